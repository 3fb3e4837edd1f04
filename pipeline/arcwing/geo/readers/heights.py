"""The structures whose height a user's file gives, whether or not they are to be inspected."""

from __future__ import annotations

import logging
import math
import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import cell_text, column_named, listed
from arcwing.geo.readers.coordinates import given_crs, to_degrees
from arcwing.geo.readers.headers import height_columns, words
from arcwing.geo.readers.layers import JSON, Layer, read_layers
from arcwing.geo.readers.names import row_names
from arcwing.geo.readers.rows import Rows, read_place_table
from arcwing.geo.readers.tables import TABLES, NoHeaderError
from arcwing.geo.readers.vectors import crs_of, with_described
from arcwing.geo.readers.voltages import assumed_height_m, voltage_columns, voltages_kv
from arcwing.scenario import Source
from arcwing.scenario.units import LENGTH
from arcwing.text import parse_number

logger = logging.getLogger(__name__)

ASSUMED = "The height is assumed from the voltage"

_METRES_IN = {
    **{unit: size for unit, size in LENGTH.units.items() if size <= 1000},
    **{"cm": 0.01, "mm": 0.001, "dm": 0.1, "м": 1.0, "米": 1.0, "ftus": 0.3048, "\u2019": 0.3048},
    **dict.fromkeys(("inch", "inches", '"'), 0.0254),
}
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+| \d{3}\b)*(?:e\+?\d\b)?)\s*([^\W\d]+|['\"\u2019])?")
_UNKNOWN = re.compile(r"-\s*\d.*|9{4,}([.,][09]+)?")  # what databases write for no value
_UNIT_WORDS = {"unit", "units", "uom"}


class Structure(NamedTuple):
    name: str
    shape: shapely.Geometry
    height_m: float
    origin: str  # where the height was read, and what to do if it was misread
    reach_m: float = 0.0  # how far it extends beyond its shape, as a rotor does
    is_bystander: bool = False  # mapped beside the work, and no part of it
    tops_m: tuple[float, ...] = ()  # at each vertex, where they differ
    assumed_m: float = 0.0  # the height that stands in for those it lacks
    known_share: float = 0.0  # of its supports, if it has an assumed height


def height_in(text: str, unit_m: float = 1.0, decimal: str | None = None) -> float:
    """The greatest height in a text such as `85`, `280 ft`, `92'6"` or `80-85 m`; 0 if none."""
    text = unicodedata.normalize("NFKC", text).lower().strip()
    amounts = [] if _UNKNOWN.fullmatch(text) else _AMOUNT.findall(text)
    heights = [0.0]
    for number, unit in reversed(amounts):  # a unit holds for the bare numbers before it
        try:
            size = parse_number(number, decimal)
        except ValueError:
            size = max(
                float(part)
                for part in re.findall(r"\d+", number.replace(" ", "").replace(",", "", 1))
            )
        inches_m = heights[-1] if len(heights) > 1 and unit_m == _METRES_IN["inch"] else 0
        unit_m = _METRES_IN.get("inch" if unit == "in" else unit, unit_m)
        heights.append(size * unit_m + (inches_m if unit_m == _METRES_IN["ft"] else 0))
    return max(heights)


def may_hold_heights(source: Source, features: pd.DataFrame) -> bool:
    """False if the features that were read show that a second reading would find none."""
    has_one_layer = source.file.suffix.lower() in (*JSON, ".shp", ".fgb", ".csv")
    said = source.columns.height or height_columns(list(features))
    return not has_one_layer or bool(said or voltage_columns(features, source))


def read_structures(source: Source, notices: list[str], *, of_points: bool) -> list[Structure]:
    """In WGS 84. What `filter` leaves out still stands, as do the points of other layers."""
    if (source.columns.height or "").lower() == "none":
        return []
    if of_points and source.file.suffix.lower() in TABLES and not source.columns.geometry:
        with suppress(NoHeaderError):
            frame = read_place_table(source, [])
            rows = Rows(frame, source, "row")
            require_height_column([frame], source)
            heights, origin = row_heights(frame, source, rows.decimal, notices)
            shapes = shapely.points(rows.coordinates()) if heights.any() else []
            return _placed(Layer("", frame, None, False), shapes, heights, origin, source)
    layers = [layer._replace(frame=with_described(layer.frame)) for layer in _layers(source)]
    require_height_column([layer.frame for layer in layers], source)
    structures = []
    for layer in layers:
        heights, origin = row_heights(layer.frame, source, None, notices)
        voltages = _voltages_kv(layer.frame, source)
        if heights.any() or voltages.any():
            wkb = [shape if isinstance(shape, bytes) else None for shape in layer.frame["geometry"]]
            shapes = shapely.from_wkb(wkb, "fix")
            structures += _placed(layer, shapes, heights, origin, source)
            # Lines with a voltage are power lines, whether or not the file says how high.
            lacking = voltages.any() & (heights == 0) & (shapely.get_dimensions(shapes) == 1)
            guesses = lacking * np.array([*map(assumed_height_m, voltages)])
            guessed = _placed(layer, shapes, guesses, ASSUMED, source)
            structures += [each._replace(assumed_m=each.height_m) for each in guessed]
    return structures


def _voltages_kv(frame: pd.DataFrame, source: Source) -> np.ndarray:
    try:
        return np.array(voltages_kv(frame, voltage_columns(frame, source)))
    except InputError:  # columns.voltage is for another layer
        return np.zeros(len(frame))


def _layers(source: Source) -> list[Layer]:
    """The layers that are inspected, and the points of the rest. Others may be contours."""
    everything = layers = read_layers(source, [])
    if source.layer:
        with suppress(InputError):  # the user chose layers to leave that fault out
            everything = read_layers(source.model_copy(update={"layer": ()}), [])
    chosen = {layer.name for layer in layers}
    for layer in [layer for layer in everything if layer.name not in chosen]:
        shapes = shapely.from_wkb(layer.frame["geometry"].to_numpy(), on_invalid="ignore")
        layers.append(layer._replace(frame=layer.frame[shapely.get_dimensions(shapes) == 0]))
    return layers


def require_height_column(frames: list[pd.DataFrame], source: Source) -> None:
    if named := source.columns.height:
        headers = pd.DataFrame(columns=list({c: None for frame in frames for c in frame.columns}))
        column_named(headers, named, source, "columns.height")


def row_heights(
    frame: pd.DataFrame, source: Source, decimal: str | None, notices: list[str]
) -> tuple[np.ndarray, str]:
    """Each row's greatest height in metres, or 0, and where the heights come from."""
    headers, named = [str(column) for column in frame.columns], source.columns.height
    columns = [h for h in headers if words(h) == words(named)] if named else height_columns(headers)
    heights, used = np.zeros(len(frame)), list[str]()
    for column in columns:
        units, texts = _units(frame, column), [cell_text(value) for value in frame[column]]
        own = [height_in(t, unit or 1.0, decimal) for t, unit in zip(texts, units, strict=True)]
        if any(own):
            heights, used = np.maximum(heights, own), [*used, column]
        pairs = zip(texts, units, strict=True)
        if any(re.fullmatch(r"[\d.,]+", text) and not unit for text, unit in pairs):
            notices.append(f"the heights in {column} have no unit, and were taken as metres")
    if used:
        logger.info("%s: heights of structures: %s", source.file.name, listed(used))
    origin = (
        f"The height is from {listed(used)} in {source.file.name}. If that is in feet, put ft in "
        "its header; if it is no structure's height, write columns: {height: none}"
    )
    return heights, origin


def _units(frame: pd.DataFrame, column: str) -> list[float | None]:
    """For each row, the unit that the header, a row of units or a column of units gives."""
    said = words(f"{column} {frame.attrs.get('units', {}).get(column, '')}")
    # In a header, the foot is that of the mast.
    if unit := next((_METRES_IN[w] for w in said[::-1] if w in _METRES_IN and w != "foot"), None):
        return [unit] * len(frame)
    for other in frame.columns:
        own = set(words(str(other)))
        if own & _UNIT_WORDS and own - _UNIT_WORDS <= set(said):
            return [_METRES_IN.get(cell_text(value).lower()) for value in frame[other]]
    return [None] * len(frame)


def _placed(
    layer: Layer, shapes: np.ndarray | list[None], heights: np.ndarray, origin: str, source: Source
) -> list[Structure]:
    if not heights.any():
        return []
    crs = crs_of(layer, source, []) if layer.crs else given_crs(source)
    most = (math.inf,) * 4 if crs and crs.is_projected else (360, 90, 360, 90)
    with np.errstate(invalid="ignore"):
        # A row that has no position and is work has stopped the run already.
        rows = np.flatnonzero((heights > 0) & (np.abs(shapely.bounds(shapes)) <= most).all(axis=1))
    if not len(rows):
        return []
    placed = shapely.transform(
        np.asarray(shapes)[rows], lambda xy: to_degrees(xy, crs, str(source.file), [])
    )
    try:
        names = row_names(layer.frame, source, apart=True)
    except InputError:  # columns.name is for another layer
        names = [""] * len(heights)
    return [
        Structure(
            names[row] or f"{source.file.stem} {layer.frame.index[row]}",
            shape,
            heights[row],
            origin,
        )
        for row, shape in zip(rows, placed, strict=True)
    ]
