"""Users' vector files as clean lines, polygons or points in WGS 84."""

from __future__ import annotations

import logging
from collections import Counter
from typing import Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.attributes import filtered, listed, row_names
from arcwing.geo.readers.coordinates import WGS84, given_crs, to_degrees
from arcwing.geo.readers.layers import Layer, read_layers
from arcwing.scenario import Source

logger = logging.getLogger(__name__)

Kind = Literal["points", "lines", "polygons", "any"]
Shapes = NDArray[np.object_]

_KINDS = ("points", "lines", "polygons")  # by dimension
_KEYS = {"points": "points:", "lines": "file:", "polygons": "areas:"}
_WKB_VERTEX_BYTES = 16


class Features(NamedTuple):
    """Single-part, flat, valid geometries with a `name`, and what the user was told of them.

    The frame keeps the file's attributes. A polygon across the antimeridian has longitudes
    above 180.
    """

    frame: gpd.GeoDataFrame
    notices: tuple[str, ...]


def read_vectors(source: Source, kind: Kind) -> Features:
    """Read the features of one kind. Whatever is left out or repaired gets a notice."""
    notices: list[str] = []
    layers = _relevant(read_layers(source, notices), source, kind, notices)
    systems = [_crs_of(layer, source, notices) for layer in layers]
    frame = pd.concat([layer.frame for layer in layers], keys=range(len(layers)))
    frame, told = filtered(frame, source)
    notices += told
    numbers = frame.index.get_level_values(1)
    names = [
        name or f"{source.file.stem} {n}"
        for name, n in zip(row_names(frame, source), numbers, strict=True)
    ]
    frame = frame.assign(name=names, geometry=_parsed(frame["geometry"].to_numpy(), source))
    frame = _without(frame, _is_void(frame["geometry"].to_numpy()), "have no geometry", notices)
    frame = _in_degrees(frame, systems, source)
    frame = _of_kind(_cleaned(_in_parts(frame), notices), kind, source, notices)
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
    if source.layer or len(layers) == 1 or all(layer.is_folder for layer in layers):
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


def _crs_of(layer: Layer, source: Source, notices: list[str]) -> CRS | None:
    given, declared = given_crs(source), CRS.from_user_input(layer.crs) if layer.crs else None
    if declared and declared.name.lower().startswith("undefined"):
        declared = None
    # GeoJSON and KML claim WGS 84 whatever they hold.
    if given and declared and not (declared.equals(given) or declared.equals(WGS84)):
        notices.append(f"it declares {declared.name}, but crs: says {given.name}, which is used")
    if not (given or declared):
        notices.append("it declares no coordinate system; WGS 84 is assumed, or set crs:")
    return given or declared


def _parsed(wkb: Shapes, source: Source) -> Shapes:
    if sum(len(shape) for shape in wkb if shape) > limits.VERTICES * _WKB_VERTEX_BYTES:
        raise InputError(
            f"{source.file} has more than the limit of {limits.VERTICES:,} vertices; "
            "narrow it with filter:, or simplify it"
        )
    with np.errstate(invalid="ignore"):
        return shapely.from_wkb(wkb, on_invalid="fix")


def _is_void(shapes: Shapes) -> NDArray[np.bool_]:
    return shapely.is_missing(shapes) | shapely.is_empty(shapes)


def _without(
    frame: pd.DataFrame, unwanted: NDArray[np.bool_], reason: str, notices: list[str]
) -> pd.DataFrame:
    if unwanted.any():
        names = listed(frame["name"][unwanted].unique(), 3)
        notices.append(f"left out {unwanted.sum()} that {reason}: {names}")
    return frame[~unwanted]


def _in_degrees(frame: pd.DataFrame, systems: list[CRS | None], source: Source) -> pd.DataFrame:
    shapes = frame["geometry"].to_numpy().copy()
    for number, crs in enumerate(systems):
        if (rows := frame.index.get_level_values(0) == number).any():
            lonlat = to_degrees(shapely.get_coordinates(shapes[rows]), crs, str(source.file))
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
    shapes[across] = shapely.transform(shapes[across], _east_of_antimeridian)
    broken = polygons & ~shapely.is_valid(shapes)
    if broken.any():
        names = listed(frame["name"][broken].unique(), 3)
        notices.append(f"repaired {broken.sum()} invalid polygons: {names}")
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    frame = _in_parts(frame.assign(geometry=shapes))
    shapes = frame["geometry"].to_numpy()
    dots = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) == 0)
    frame = _without(frame, dots, "have no length", notices)
    return frame.assign(geometry=shapely.remove_repeated_points(frame["geometry"].to_numpy()))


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
