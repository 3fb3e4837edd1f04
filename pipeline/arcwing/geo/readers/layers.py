"""The layers of a vector file, whatever holds them and however its text is encoded."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from arcwing import limits
from arcwing.code_pages import WESTERN, legacy_encoding
from arcwing.errors import InputError
from arcwing.geo.readers.archives import ARCHIVES, unpack
from arcwing.geo.readers.attributes import cell_text, listed
from arcwing.geo.readers.formats import FAULT, Fault
from arcwing.geo.readers.formats.esri_curves import ARC_STEP_DEGREES, straightened
from arcwing.geo.readers.formats.json_features import malformed_rows, why_unreadable
from arcwing.geo.readers.formats.kml import Folder, read_folders
from arcwing.geo.readers.formats.markup import parse_xml, read_markup
from arcwing.geo.readers.formats.partial import require_whole_gml
from arcwing.geo.readers.formats.wkt_tables import read_wkt_table
from arcwing.geo.readers.tables import TABLES
from arcwing.scenario import Source
from arcwing.text import fold, guessed_encoding, read_bytes

JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
_GIS = (*JSON, ".kml", ".gpx", ".gml", ".shp", ".gpkg", ".fgb", ".gdb")
# Beside a GIS file these are mostly a copy of it or notes, so they count only when alone.
_LAST_RESORTS = ((".dxf",), (".csv", ".tsv"))
# These repeat the vertices of the routes and tracks.
_GPX_VERTEX_LAYERS = ("route_points", "track_points")
# GDAL follows what such files point to, which may be on the network.
_INDIRECT = re.compile(r"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
_DXF_SYMBOLS = "AcDbBlockReference|AcDbCircle$"
_DBF_ANSI = 0x57
_GDAL_OPTIONS = {
    "OGR_ARC_STEPSIZE": str(ARC_STEP_DEGREES),
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
}
# These warnings lose nothing: GDAL numbers such features again, and curves are followed.
_HARMLESS = re.compile(r"features with id|Ignoring invalid WKT|Non closed ring")


class Layer(NamedTuple):
    """Attributes, with WKB in the column `geometry`. The index counts features from 1."""

    name: str
    frame: pd.DataFrame
    crs: str | None
    is_folder: bool  # of KML, GPX or DXF, where layers only tidy up one set of features
    is_json: bool = False


class _Offer(NamedTuple):
    """A layer that is not read yet."""

    name: str
    aliases: tuple[str, ...]  # what else chooses it, such as the folders around it
    read: Callable[[int], Layer]  # given how many features there is room for


def read_layers(source: Source, notices: list[str]) -> list[Layer]:
    """Every layer that has features with a place, or those that the source names."""
    with tempfile.TemporaryDirectory() as scratch, _gdal() as caught:
        try:
            layers = _read_chosen(source, Path(scratch), notices)
        except (DataSourceError, DataLayerError, ValueError, RecursionError) as error:
            cause = str(error).split(";")[0].replace(scratch, "")
            for text in Path(scratch).glob("text-*/*json"):
                cause = why_unreadable(text) or cause
            by_encoding = isinstance(error, UnicodeError) or any("encoding:" in n for n in notices)
            remedy = "check its encoding:" if by_encoding else "repair it, or export it again"
            raise InputError(f"cannot read {source.file}: {cause}; {remedy}") from None
    complaints = {str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)}
    notices += sorted(c.replace(scratch, "") for c in complaints if not _HARMLESS.search(c))[:3]
    return [layer for layer in layers if len(layer.frame)]


@contextmanager
def _gdal() -> Iterator[list[warnings.WarningMessage]]:
    before = {key: pyogrio.get_gdal_config_option(key) for key in _GDAL_OPTIONS}
    pyogrio.set_gdal_config_options(_GDAL_OPTIONS)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    finally:
        pyogrio.set_gdal_config_options(before)


def _read_chosen(source: Source, scratch: Path, notices: list[str]) -> list[Layer]:
    datasets = _datasets(source.file, scratch)
    if tables := [file for file in datasets if file.suffix.lower() in TABLES]:
        return [
            Layer(
                f.stem,
                *read_wkt_table(source.model_copy(update={"file": f}), scratch, notices),
                False,
            )
            for f in tables
        ]
    offers = list(_offers(datasets, source, scratch, notices))
    chosen = set() if source.layer else set(range(len(offers)))
    for wanted in source.layer:
        fitting = {
            n for n, o in enumerate(offers) if fold(wanted) in map(fold, (o.name, *o.aliases))
        }
        if not fitting:
            names = listed(dict.fromkeys(offer.name for offer in offers))
            raise InputError(f"{source.file}: layer: there is no {wanted!r}; it has {names}")
        chosen |= fitting
    layers, room = [], limits.FEATURES
    for number in sorted(chosen):
        layers.append(offers[number].read(room))
        room -= len(layers[-1].frame)
    return layers


def _offers(
    datasets: Mapping[Path, str], source: Source, scratch: Path, notices: list[str]
) -> Iterator[_Offer]:
    documents = {
        name: parse_xml(_text(file, source, notices), str(source.file))
        for file, name in datasets.items()
        if file.suffix.lower() == ".kml"
    }
    for folder in read_folders(documents):
        ends = range(1, len(folder.path) + 1)
        paths = ["/".join(folder.path[first:end]) for end in ends for first in range(end)]
        yield _Offer(folder.path[-1], (folder.numbered, *paths), partial(_kml, source, folder))
    for number, dataset in enumerate(datasets):
        suffix, encoding = dataset.suffix.lower(), None
        if suffix in (*JSON, ".gpx", ".gml"):
            dataset = _as_utf8(dataset, scratch / f"text-{number}", source, notices)
        elif suffix == ".shp":
            encoding = _shapefile_encoding(dataset, source, notices)
        if suffix == ".dxf":
            yield from _drawing(source, dataset, notices)
        elif suffix != ".kml":
            for name, shape in pyogrio.list_layers(dataset):
                if shape and (source.layer or suffix != ".gpx" or name not in _GPX_VERTEX_LAYERS):
                    yield _Offer(name, (), partial(_read_layer, source, dataset, name, encoding))


def _kml(source: Source, folder: Folder, room: int) -> Layer:
    if folder.links:
        raise InputError(
            f"{source.file}: the network link {folder.path[-1]!r} points to data outside the "
            f"file ({folder.links[0].partition('?')[0]:.80}); save that data and give it "
            "instead, or choose other folders with layer:"
        )
    if folder.repeats and source.layer:
        raise InputError(
            f"{source.file}: layer: several folders link to {folder.repeats[0]}; "
            "choose it by its own name, or leave layer: out"
        )
    _require_room(source, len(folder.rows), room)
    rows = [{"folder": folder.path[-1]} | row for row in folder.rows]
    frame = pd.DataFrame(rows, index=np.arange(1, len(rows) + 1), dtype=object)
    return Layer(folder.path[-1], frame, "EPSG:4326", True)


def _drawing(source: Source, dataset: Path, notices: list[str]) -> Iterator[_Offer]:
    """GDAL gives a drawing as one layer, and the drawing's own layers as an attribute."""

    def read(name: str, rows: pd.DataFrame, _room: int) -> Layer:
        if count := rows["SubClasses"].map(cell_text).str.contains(_DXF_SYMBOLS).sum():
            notices.append(f"the layer {name} has {count} blocks or circles, which count as drawn")
        return Layer(name, rows, whole.crs, True)

    whole = _read_layer(source, dataset, "entities", source.encoding, limits.FEATURES)
    on_the_ground = whole.frame[whole.frame["PaperSpace"] != 1]
    for name, rows in on_the_ground.groupby("Layer", sort=False, dropna=False):
        yield _Offer(str(name), (whole.name,), partial(read, str(name), rows))


def _read_layer(source: Source, dataset: Path, name: str, encoding: str | None, room: int) -> Layer:
    count = pyogrio.read_info(dataset, layer=name, force_feature_count=True)["features"]
    _require_room(source, count, room)
    meta, _, shapes, fields = pyogrio.raw.read(
        dataset, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True
    )
    columns = dict(zip(meta["fields"], fields, strict=True)) | {"geometry": shapes}
    suffix = dataset.suffix.lower()
    if suffix in JSON:
        columns[FAULT] = np.full(len(shapes), None)
        columns[FAULT][malformed_rows(dataset, shapes, str(source.file))] = Fault.MALFORMED
    frame = pd.DataFrame(columns, index=np.arange(1, len(shapes) + 1))
    return Layer(name, frame, meta["crs"], suffix == ".gpx", suffix in JSON)


def _require_room(source: Source, count: int, room: int) -> None:
    if count > room:
        raise InputError(
            f"{source.file} has more than the limit of {limits.FEATURES:,} features; "
            "cut it to the area, or choose one layer:"
        )


def _datasets(path: Path, scratch: Path) -> dict[Path, str]:
    """The files to read, each with its path within its archive."""
    suffix = path.suffix.lower()
    if suffix in ARCHIVES:
        files = unpack(path, scratch)
        members = files | {file.parent: "" for file in files}
        if not (datasets := _readable(list(members))):
            inside = listed(file.name for file in files) or "nothing"
            raise InputError(f"{path} holds no vector file that can be read, but {inside}")
        return {dataset: members[dataset] for dataset in datasets}
    if suffix in (*_GIS, ".dxf", *TABLES):
        if path.is_file() and path.stat().st_size > limits.VECTOR_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {limits.VECTOR_BYTES / limits.MB:g} MB; "
                "cut it to the area"
            )
        return {path: path.name}
    if path.is_dir() and (datasets := _readable(list(path.iterdir()))):
        return {file: name for each in datasets for file, name in _datasets(each, scratch).items()}
    raise InputError(
        f"{path} is not a vector file that can be read; give GeoJSON, GeoPackage, a shapefile "
        "(.shp or zipped), KML, KMZ, GPX, DXF or a CSV with WKT"
    )


def _readable(files: list[Path]) -> list[Path]:
    kinds = ([f for f in files if f.suffix.lower() in kind] for kind in (_GIS, *_LAST_RESORTS))
    return sorted(next(filter(None, kinds), []))


def _text(path: Path, source: Source, notices: list[str]) -> str:
    text = read_markup(path, str(source.file), source.encoding)
    if text.guessed:
        notices.append(guessed_encoding(text.guessed))
    if _INDIRECT.search(text.content[:10_000]):
        raise InputError(f"{source.file} only points to other data; give the data itself")
    return text.content


def _as_utf8(path: Path, folder: Path, source: Source, notices: list[str]) -> Path:
    content = _text(path, source, notices)
    if path.suffix.lower() not in JSON:
        require_whole_gml(content, str(source.file))
    # GDAL needs hundreds of bytes for each vertex of a JSON feature.
    elif (content := straightened(content)).count("],") > limits.VERTICES:
        raise InputError(
            f"{source.file} has more than the limit of {limits.VERTICES:,} vertices; cut it to "
            "the area, simplify it, or save it as a GeoPackage and give a filter:"
        )
    folder.mkdir()
    (folder / path.name).write_text(content, encoding="utf-8")
    return folder / path.name


def _shapefile_encoding(path: Path, source: Source, notices: list[str]) -> str | None:
    parts = {f.suffix.lower(): f for f in path.parent.iterdir() if f.stem == path.stem}
    if ".shx" not in parts:
        raise InputError(f"{source.file}: {path.stem}.shx is missing; a shapefile needs it beside")
    if source.encoding or ".cpg" in parts or ".dbf" not in parts:
        return source.encoding
    table = read_bytes(parts[".dbf"], limits.VECTOR_BYTES)
    records = table[int.from_bytes(table[8:10], "little") :]
    try:
        records.decode("utf-8")
    except UnicodeDecodeError:
        encoding, language = legacy_encoding(records), table[29]
        # GDAL knows the language drivers, but one only says "whatever the writer's Windows had".
        if language and (language != _DBF_ANSI or encoding == WESTERN):
            return None
        notices.append(guessed_encoding(encoding))
        return encoding
    return "utf-8"
