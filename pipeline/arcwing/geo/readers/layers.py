"""The layers of a vector file, whatever holds them and however its text is encoded."""

from __future__ import annotations

import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.archives import unpack
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.geojson_faults import syntax_fault, unread_geometries
from arcwing.scenario import Source
from arcwing.text import LEGACY_ENCODING, decode, fold, read_bytes

_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
_XML = (".kml", ".gpx", ".gml")
_BINARY = (".shp", ".gpkg", ".fgb", ".gdb")
_ARCHIVES = (".zip", ".kmz")
# These repeat the vertices of the routes and tracks.
_GPX_VERTEX_LAYERS = ("route_points", "track_points")
_XML_DECLARATION = re.compile(r"^<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
# GDAL follows what such files point to, which may be on the network.
_INDIRECT = re.compile(r"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")


@dataclass(frozen=True)
class Layer:
    """Attributes, with WKB in the column `geometry`. The index counts features from 1."""

    name: str
    frame: pd.DataFrame
    crs: str | None
    is_folder: bool  # of KML or GPX, where layers only tidy up one set of features


def read_layers(source: Source, notices: list[str]) -> list[Layer]:
    """Every layer that has features with a place, or those that the source names."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        datasets = _datasets(source.file, Path(scratch))
        try:
            layers = _read_chosen(source, datasets, Path(scratch), notices)
        except (DataSourceError, DataLayerError, ValueError, RecursionError) as error:
            cause = str(error).split(";")[0].replace(scratch, "")
            for text in Path(scratch).glob("text-*/*json"):
                cause = syntax_fault(text) or cause
            by_encoding = isinstance(error, UnicodeError) or any("encoding:" in n for n in notices)
            remedy = "check its encoding:" if by_encoding else "repair it, or export it again"
            raise InputError(f"cannot read {source.file}: {cause}; {remedy}") from None
    complaints = {str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)}
    # A repeated id loses nothing: GDAL numbers those features again.
    notices += sorted(c.replace(scratch, "") for c in complaints if "features with id" not in c)[:3]
    return layers


def _read_chosen(
    source: Source, datasets: list[Path], scratch: Path, notices: list[str]
) -> list[Layer]:
    found = []
    for number, dataset in enumerate(datasets):
        suffix, encoding = dataset.suffix.lower(), None
        if suffix in _JSON + _XML:
            dataset = _as_utf8(dataset, scratch / f"text-{number}", source, notices)
        elif suffix == ".shp":
            encoding = _shapefile_encoding(dataset, source, notices)
        found += [
            (name, dataset, encoding)
            for name, shape in pyogrio.list_layers(dataset)
            if shape and (source.layer or suffix != ".gpx" or name not in _GPX_VERTEX_LAYERS)
        ]
    names = [name for name, _, _ in found]
    for wanted in source.layer:
        if fold(wanted) not in map(fold, names):
            raise InputError(
                f"{source.file}: layer: there is no {wanted!r}; it has {listed(names)}"
            )
    chosen = [f for f in found if not source.layer or fold(f[0]) in map(fold, source.layer)]
    layers: list[Layer] = []
    for name, dataset, encoding in chosen:
        room = limits.FEATURES - sum(len(layer.frame) for layer in layers)
        layers.append(_read_layer(source, dataset, name, encoding, room))
    return [layer for layer in layers if len(layer.frame)]


def _read_layer(source: Source, dataset: Path, name: str, encoding: str | None, room: int) -> Layer:
    count = pyogrio.read_info(dataset, layer=name, force_feature_count=True)["features"]
    if count > room:
        raise InputError(
            f"{source.file} has more than the limit of {limits.FEATURES:,} features; "
            "cut it to the area, or choose one layer:"
        )
    meta, _, shapes, fields = pyogrio.raw.read(
        dataset, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True
    )
    if dataset.suffix.lower() in _JSON and (
        unread := unread_geometries(dataset, sum(shape is not None for shape in shapes))
    ):
        raise InputError(
            f"{source.file}: {unread} of its features cannot be read; each needs "
            '"type": "Feature", a known type of geometry, and numbers as coordinates'
        )
    columns = dict(zip(meta["fields"], fields, strict=True)) | {"geometry": shapes}
    frame = pd.DataFrame(columns, index=np.arange(1, len(shapes) + 1))
    return Layer(name, frame, meta["crs"], dataset.suffix.lower() in (".kml", ".gpx"))


def _datasets(path: Path, scratch: Path) -> list[Path]:
    readable = _JSON + _XML + _BINARY
    if path.suffix.lower() in _ARCHIVES:
        files = unpack(path, scratch)
        datasets = [f for f in (*files, *{f.parent for f in files}) if f.suffix.lower() in readable]
        if not datasets:
            inside = listed(file.name for file in files) or "nothing"
            raise InputError(f"{path} holds no vector file that can be read, but {inside}")
        return sorted(datasets)
    if path.suffix.lower() in readable:
        if path.is_file() and path.stat().st_size > limits.VECTOR_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {limits.VECTOR_BYTES / limits.MB:g} MB; "
                "cut it to the area"
            )
        return [path]
    if path.is_dir() and (members := [f for f in path.iterdir() if f.suffix.lower() in readable]):
        return [dataset for file in sorted(members) for dataset in _datasets(file, scratch)]
    raise InputError(
        f"{path} is not a vector file that can be read; "
        "give GeoJSON, GeoPackage, a shapefile (.shp or zipped), KML, KMZ or GPX"
    )


def _as_utf8(path: Path, folder: Path, source: Source, notices: list[str]) -> Path:
    data = read_bytes(path, limits.TEXT_VECTOR_BYTES)
    declared = _DECLARED_ENCODING.match(data)
    encoding = declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
    text = decode(data, str(source.file), source.encoding or encoding)
    if text.guessed:
        notices.append(guessed_encoding(text.guessed))
    content = _XML_DECLARATION.sub('<?xml version="1.0" encoding="UTF-8"?>', text.content.strip())
    if not content:
        raise InputError(f"{source.file} is empty")
    if _INDIRECT.search(content[:10_000]):
        raise InputError(f"{source.file} only points to other data; give the data itself")
    # GDAL needs hundreds of bytes for each vertex of a JSON feature.
    if path.suffix.lower() in _JSON and content.count("],") > limits.VERTICES:
        raise InputError(
            f"{source.file} has more than the limit of {limits.VERTICES:,} vertices; cut it to "
            "the area, simplify it, or save it as a GeoPackage and give a filter:"
        )
    folder.mkdir()
    (folder / path.name).write_text(content, encoding="utf-8")
    return folder / path.name


def guessed_encoding(encoding: str) -> str:
    return f"it is not UTF-8 and was read as {encoding}; if accents look wrong, set encoding:"


def _shapefile_encoding(path: Path, source: Source, notices: list[str]) -> str | None:
    parts = {f.suffix.lower(): f for f in path.parent.iterdir() if f.stem == path.stem}
    if ".shx" not in parts:
        raise InputError(f"{source.file}: {path.stem}.shx is missing; a shapefile needs it beside")
    if source.encoding or ".cpg" in parts or ".dbf" not in parts:
        return source.encoding
    table = read_bytes(parts[".dbf"], limits.VECTOR_BYTES)
    try:
        table[int.from_bytes(table[8:10], "little") :].decode("utf-8")
    except UnicodeDecodeError:
        if table[29]:  # the language driver, which GDAL knows
            return None
        notices.append(guessed_encoding(LEGACY_ENCODING))
        return LEGACY_ENCODING
    return "utf-8"
