"""Users' vector files as clean lines, polygons or points in WGS 84."""

from __future__ import annotations

import logging
from collections import Counter
from typing import Any, Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.attributes import cell_text, filtered, listed
from arcwing.geo.readers.coordinates import WGS84, given_crs, to_degrees
from arcwing.geo.readers.formats import FAULT, Fault
from arcwing.geo.readers.formats.json_features import malformed
from arcwing.geo.readers.formats.markup import described_attributes
from arcwing.geo.readers.layers import Layer, read_layers
from arcwing.geo.readers.names import row_names
from arcwing.scenario import Source
from arcwing.text import fold

logger = logging.getLogger(__name__)

Kind = Literal["points", "lines", "polygons", "any"]
Shapes = NDArray[np.object_]

_KINDS = ("points", "lines", "polygons")  # by dimension
_KEYS = {"points": "points:", "lines": "file:", "polygons": "areas:"}
_WKB_VERTEX_BYTES = 16
_DESCRIPTIONS = ("description", "descriptio", "popupinfo")
MOST_DESCRIBED = 200


class Features(NamedTuple):
    """Single-part, flat, valid geometries with a `name`, and what the user was told of them.

    The frame keeps the file's attributes. A polygon across the antimeridian has longitudes
    above 180.
    """

    frame: gpd.GeoDataFrame
    notices: tuple[str, ...]


class Unread(NamedTuple):
    """A feature that passes the source's `layer` and `filter`, and gave no geometry."""

    name: str
    fault: Fault


def read_vectors(source: Source, kind: Kind, unread: list[Unread] | None = None) -> Features:
    """Read the features of one kind. Whatever is left out or repaired gets a notice.

    The features that could not be read are also added to `unread`, for a caller that must stop.
    For such a caller, an unknown datum is an error.
    """
    notices: list[str] = []
    must_be_exact, unread = unread is not None, [] if unread is None else unread
    layers = _relevant(read_layers(source, notices), source, kind, notices)
    systems = [crs_of(layer, source, notices) for layer in layers]
    frame = pd.concat([layer.frame for layer in layers], keys=range(len(layers)))
    frame, told = filtered(with_described(frame), source)
    notices += told
    faults = frame.pop(FAULT).to_numpy() if FAULT in frame else np.full(len(frame), None)
    numbers = frame.index.get_level_values(1)
    names = [
        name or f"{source.file.stem} {n}"
        for name, n in zip(row_names(frame, source, apart=kind == "points"), numbers, strict=True)
    ]
    shapes, faults = _parsed(frame["geometry"].to_numpy(), faults, source)
    frame = frame.assign(name=names, geometry=shapes)
    if (broken := faults == Fault.MALFORMED).any() and all(layer.is_json for layer in layers):
        raise malformed(f"{source.file} ({listed(frame['name'][broken], 3)})", broken.sum())
    for fault in Fault:
        unread += [Unread(name, fault) for name in frame["name"][faults == fault]]
        _without(frame, faults == fault, fault, notices)
    if not (frame := frame[pd.isna(faults)]).size:
        raise InputError(f"{source.file} has no feature with a usable geometry: {notices[-1]}")
    frame = _in_degrees(frame, systems, source, doubts := list[str]())
    if doubts and must_be_exact:
        raise InputError(f"{source.file}: {doubts[0]}")
    notices += doubts
    frame = _cleaned(_in_parts(frame), notices)
    shapes = frame["geometry"].to_numpy()
    dots = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) == 0)
    if kind == "any":  # it still marks a place
        frame = frame.assign(geometry=np.where(dots, shapely.get_point(shapes, 0), shapes))
    else:
        frame = _without(frame, dots, "have no length", notices)
    frame = _of_kind(frame, kind, source, notices)
    if kind == "lines":
        frame = _joined(frame, notices)
    result = gpd.GeoDataFrame(frame.reset_index(drop=True), geometry="geometry", crs=WGS84)
    return Features(result, announce(source, notices))


def announce(source: Source, notices: list[str]) -> tuple[str, ...]:
    """Log a file's notices, and return them for the crew's notes."""
    told = tuple(f"{source.file.name}: {notice}" for notice in dict.fromkeys(notices))
    for notice in told:
        logger.warning("%s", notice)
    return told


def _relevant(layers: list[Layer], source: Source, kind: Kind, notices: list[str]) -> list[Layer]:
    if not layers:
        raise InputError(f"{source.file} has no features")
    if source.layer or len(layers) == 1:
        return layers
    if all(layer.is_folder for layer in layers):
        if source.file.suffix.lower() == ".dxf" and not source.filter:
            names = listed(layer.name for layer in layers)
            notices.append(f"read all the drawing's layers, {names}; choose some with layer:")
        return layers
    fitting = [layer for layer in layers if kind == "any" or kind in _kinds_in(layer)]
    if len(fitting) != 1:
        raise InputError(
            f"{source.file} has several layers; choose with layer: from "
            + listed(layer.name for layer in fitting or layers)
        )
    others = listed(layer.name for layer in layers if layer is not fitting[0])
    notices.append(f"read the layer {fitting[0].name}, as there are no {kind} in {others}")
    return fitting


def _kinds_in(layer: Layer) -> set[str]:
    shapes = shapely.from_wkb(layer.frame["geometry"].dropna()[:1000], on_invalid="ignore")
    return {_KINDS[dimension] for dimension in shapely.get_dimensions(shapes) if dimension >= 0}


def crs_of(layer: Layer, source: Source, notices: list[str]) -> CRS | None:
    given, declared = given_crs(source), CRS.from_user_input(layer.crs) if layer.crs else None
    if declared and declared.name.lower().startswith("undefined"):
        declared = None
    # GeoJSON and KML claim WGS 84 whatever they hold.
    if given and declared and not (declared.equals(given) or declared.equals(WGS84)):
        notices.append(f"it declares {declared.name}, but crs: says {given.name}, which is used")
    if not (given or declared):
        notices.append("it declares no coordinate system; WGS 84 is assumed, or set crs:")
    return given or declared


def with_described(frame: pd.DataFrame) -> pd.DataFrame:
    """Exports to KML often hold their attributes only in the text of the balloon."""
    for column in [c for c in frame.columns if fold(str(c)) in _DESCRIPTIONS]:
        found = [described_attributes(cell_text(value)) for value in frame[column]]
        keys = Counter(key for attributes in found for key in attributes)
        known = {fold(str(name)): name for name in frame.columns}
        added: dict[str, Any] = {}
        for key, _ in keys.most_common(MOST_DESCRIBED):
            if (name := known.setdefault(fold(key), key)) != "geometry":
                own = added.get(name, frame.get(name, [None] * len(frame)))
                added[name] = [
                    value if cell_text(value) else attributes.get(key)
                    for value, attributes in zip(own, found, strict=True)
                ]
        frame = frame.assign(**added)
    return frame


def _parsed(wkb: Shapes, faults: Shapes, source: Source) -> tuple[Shapes, Shapes]:
    """The geometries, and why each is of no use, if it is not."""
    wkb = np.where(pd.isna(wkb), None, wkb)  # type: ignore[call-overload]
    if sum(len(shape) for shape in wkb if shape) > limits.VERTICES * _WKB_VERTEX_BYTES:
        raise InputError(
            f"{source.file} has more than the limit of {limits.VERTICES:,} vertices; "
            "narrow it with filter:, or simplify it"
        )
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    faults = faults.astype(object)
    faults[pd.isna(faults) & (pd.isna(wkb) | shapely.is_empty(shapes))] = Fault.NO_GEOMETRY
    faults[pd.isna(faults) & shapely.is_missing(shapes)] = Fault.MALFORMED
    # GDAL turns curves into lines, but not those within a collection.
    for row in np.flatnonzero(shapely.get_type_id(shapes) >= 7):
        if "CIRCULARSTRING" in (text := shapes[row].wkt) or "CURVE" in text:
            faults[row] = Fault.MALFORMED
    return shapes, faults


def _without(
    frame: pd.DataFrame, unwanted: NDArray[np.bool_], reason: str, notices: list[str]
) -> pd.DataFrame:
    if unwanted.any():
        names = listed(frame["name"][unwanted].unique(), 3)
        notices.append(f"left out {unwanted.sum()} that {reason}: {names}")
    return frame[~unwanted]


def _in_degrees(
    frame: pd.DataFrame, systems: list[CRS | None], source: Source, doubts: list[str]
) -> pd.DataFrame:
    shapes = frame["geometry"].to_numpy().copy()
    for number, crs in enumerate(systems):
        if (rows := frame.index.get_level_values(0) == number).any():
            xy, owners = shapely.get_coordinates(shapes[rows], return_index=True)
            lonlat = to_degrees(xy, crs, str(source.file), doubts)
            if crs is None or crs.is_geographic:
                # A mask from 0 to 360 degrees would fold up if its longitudes were wrapped.
                west, south, east, north = shapely.bounds(shapes[rows]).T
                masks = (east - west > 180) & (north - south > 90)
                lonlat[:, 0] += 360 * (masks[owners] & (xy[:, 0] - lonlat[:, 0] > 180))
            shapes[rows] = shapely.set_coordinates(shapes[rows], lonlat)
    return frame.assign(geometry=shapes).reset_index(drop=True)


def _in_parts(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each part. The parts of a feature share its index."""
    while (shapely.get_type_id(shapes := frame["geometry"].to_numpy()) > 3).any():
        parts, rows = shapely.get_parts(shapes, return_index=True)
        frame = frame.iloc[rows].assign(geometry=parts)
    return frame[~shapely.is_empty(frame["geometry"].to_numpy())]


def _cleaned(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    shapes = frame["geometry"].to_numpy().copy()
    polygons = shapely.get_dimensions(shapes) == 2
    west, _, east, _ = shapely.bounds(shapes).T
    across = polygons & (east - west > 180)
    shapes[across] = [in_one_piece(polygon) for polygon in shapes[across]]
    broken = polygons & ~shapely.is_valid(shapes)
    if broken.any():
        names = listed(frame["name"][broken].unique(), 3)
        notices.append(f"repaired {broken.sum()} invalid polygons: {names}")
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    frame = _in_parts(frame.assign(geometry=shapes))
    return frame.assign(geometry=shapely.remove_repeated_points(frame["geometry"].to_numpy()))


def in_one_piece(polygon: shapely.Polygon) -> shapely.Polygon:
    """The polygon, with longitudes above 180 where it crosses the antimeridian."""
    crosses = _crosses_antimeridian(polygon)
    return shapely.transform(polygon, _east_of_antimeridian) if crosses else polygon


def _crosses_antimeridian(polygon: shapely.Polygon) -> bool:
    """Whether a wide polygon is really a narrow one, and not a mask over much of the world."""
    west, south, east, north = polygon.bounds
    steps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
    is_mask = north - south > 90 or (bool(polygon.interiors) and polygon.is_valid)
    return west < 0 < east <= 180 and ((steps > 180) & (steps < 360)).any() and not is_mask


def _east_of_antimeridian(lonlat: NDArray[np.float64]) -> NDArray[np.float64]:
    return lonlat + np.outer(lonlat[:, 0] < 0, (360, 0))


def _of_kind(frame: pd.DataFrame, kind: Kind, source: Source, notices: list[str]) -> pd.DataFrame:
    if kind == "polygons":
        frame = _with_rings_filled(frame, notices)
    kinds = np.array(_KINDS)[shapely.get_dimensions(frame["geometry"].to_numpy())]
    counts = Counter(kinds.tolist())
    if not counts:
        raise InputError(f"{source.file} has no feature with a usable geometry")
    if kind == "any":
        return frame
    if kind not in counts:
        found, count = counts.most_common(1)[0]
        raise InputError(
            f"{source.file} has no {kind}, but {count} {found}; give another file or layer:, "
            f"or list it under inspect with {_KEYS[found]}"
        )
    return _without(frame, kinds != kind, f"are not {kind}", notices)


def _with_rings_filled(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """People often draw an outline as a closed path."""
    shapes = frame["geometry"].to_numpy().copy()
    rings = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    if not rings.any():
        return frame
    notices.append(f"took {rings.sum()} closed lines as polygons")
    shapes[rings] = [shapely.Polygon(ring.coords) for ring in shapes[rings]]
    return _cleaned(frame.assign(geometry=shapes), notices)


def _joined(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Each line once, with the touching parts of a feature end to end."""
    outlines = pd.Series(shapely.to_wkb(shapely.normalize(frame["geometry"].to_numpy())))
    frame = _without(frame, outlines.duplicated().to_numpy(), "repeat another line", notices)
    _, first, feature = np.unique(frame.index, return_index=True, return_inverse=True)
    merged = shapely.line_merge(shapely.multilinestrings(frame["geometry"], indices=feature))
    return _in_parts(frame.iloc[first].assign(geometry=merged))
