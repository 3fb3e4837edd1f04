"""Depots, parcels and points to inspect, from a list, a table or a vector file."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.attributes import cell_text, column_named, filtered, listed, row_names
from arcwing.geo.readers.coordinates import given_crs, to_degrees
from arcwing.geo.readers.tables import TABLES, NoHeaderError, read_table
from arcwing.geo.readers.vectors import announce, read_vectors
from arcwing.model.geometry import Floats
from arcwing.model.instance import By
from arcwing.scenario import Parcel, Place, Source
from arcwing.scenario.degrees import parse_degrees, position_fault
from arcwing.scenario.units import MASS, TIME, Dimension
from arcwing.text import decimal_mark, fold, parse_number

Role = Literal["depot", "parcel", "point"]
T = TypeVar("T")

# For each column of Source.columns, the usual words of its header: the best first.
_HEADERS = {
    "lat": ("lat latitude latitud latitudine breite breitengrad", "y northing north ycoord"),
    "lon": (
        "lon lng long longitude longitud longitudine lange langengrad",
        "x easting east xcoord",
    ),
    "weight": ("weight mass payload load demand gewicht poids peso", "kg g grams lb lbs pounds"),
    "time": ("service duration dwell hold dauer", "minutes min mins seconds sec", "time zeit"),
}
_DURATION = re.compile(r"-?\d*[.,]?\d+\s*([a-zA-Z]+.*)?|\d+:\d\d(:\d\d)?")
_CARRIERS: dict[str, By | None] = {"": None, "any": "any", "drone": "drone", "truck": "truck"}


class Spot(NamedTuple):
    name: str
    lon: float
    lat: float
    weight_kg: float = 0.0
    time_s: float | None = None
    by: By | None = None


class PlaceList(NamedTuple):
    places: tuple[Spot, ...]
    notices: tuple[str, ...] = ()


def read_places(places: Sequence[Place] | Source, role: Role) -> PlaceList:
    """Read places in WGS 84. Each has a name, and no two depots share one."""
    if isinstance(places, Source):
        spots, notices = _read_file(places, role)
    else:
        spots, notices = [_inline(place) for place in places], ()
    taken: set[str] = set()
    for index, spot in enumerate(spots):
        name = spot.name or f"{role.title()} {index + 1}"
        while role == "depot" and name in taken:
            name = f"{name} ({index + 1})"
        taken.add(name)
        spots[index] = spot._replace(name=name)
    return PlaceList(tuple(spots), notices)


def _inline(place: Place) -> Spot:
    load = (place.weight, place.time, place.by) if isinstance(place, Parcel) else ()
    return Spot(place.name, place.lon, place.lat, *load)


def _read_file(source: Source, role: Role) -> tuple[list[Spot], tuple[str, ...]]:
    notices: list[str] = []
    if source.file.suffix.lower() in TABLES:
        told: tuple[str, ...] = ()
        rows = _Rows(_table(source, notices), source, "row")
        names, lonlat = row_names(rows.frame, source), rows.positions()
    else:
        frame, told = read_vectors(source, "points")
        if len(frame) > limits.PLACES:
            raise InputError(f"{source.file} has more than the limit of {limits.PLACES:,} points")
        rows = _Rows(frame.set_axis(frame.index + 1), source, "point")
        names, lonlat = list(frame["name"]), shapely.get_coordinates(frame.geometry)
    weights, times = [0.0] * len(names), [None] * len(names)
    details = zip(
        rows.weights() if role == "parcel" else weights,
        times if role == "depot" else rows.times(notices if role == "parcel" else []),
        times if role == "depot" else rows.carriers(),
        strict=True,
    )
    spots = [
        Spot(name, lon, lat, *detail)
        for name, (lon, lat), detail in zip(names, lonlat.tolist(), details, strict=True)
    ]
    return spots, told + announce(source, notices)


def _table(source: Source, notices: list[str]) -> pd.DataFrame:
    def is_header(cells: list[str]) -> bool:
        lat, lon = (_headed(cells, key, source) for key in ("lat", "lon"))
        return bool(lat and lon and lat != lon)

    try:
        frame = read_table(source, is_header, notices)
    except NoHeaderError as error:
        begins = f"it begins with {error!s:.80}" if str(error) else "it is empty"
        raise InputError(
            f"{source.file}: found no header with columns of latitude and longitude; {begins}. "
            "Call them lat and lon, or name them with columns: {lat: ..., lon: ...}"
        ) from None
    if frame.empty:
        raise InputError(f"{source.file} has no rows below its header")
    frame, told = filtered(frame, source)
    notices += told
    return frame


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)))


def _headed(headers: Sequence[str], key: str, source: Source) -> list[str]:
    """The headers that may stand for a column. One that is just the usual word wins."""
    if named := getattr(source.columns, key):
        return [header for header in headers if fold(header) == fold(named)]
    for usual in map(str.split, _HEADERS[key]):
        exact = [header for header in headers if re.sub(r"_\(\d+\)$", "", fold(header)) in usual]
        loose = [h for h in headers if len(_words(h)) <= 4 and set(_words(h)) & set(usual)]
        if exact or loose:
            return exact or loose
    return []


class _Rows:
    """Reads the cells of a table, and names the row and column of a bad one."""

    def __init__(self, frame: pd.DataFrame, source: Source, row_word: str) -> None:
        self.frame, self._source, self._row_word = frame, source, row_word
        cells = (cell_text(v) for key in _HEADERS for c in self._matches(key) for v in frame[c])
        marks = {decimal_mark(c) for c in cells if re.fullmatch(r"-?[\d.,]+", c)} - {None}
        self._decimal = marks.pop() if len(marks) == 1 else None

    def positions(self) -> Floats:
        crs, label = given_crs(self._source), str(self._source.file)
        east, north = self._column("lon") or "", self._column("lat") or ""
        if crs and crs.is_projected:
            xy = [self._parsed(column, self._number) for column in (east, north)]
            return to_degrees(np.column_stack(xy), crs, label)
        lons = self._parsed(east, lambda text: parse_degrees(text, "longitude"))
        lats = self._parsed(north, lambda text: parse_degrees(text, "latitude"))
        for (number, name), lon, lat in zip(self.frame.iloc[:, 0].items(), lons, lats, strict=True):
            if position_fault(lon, lat):
                to_degrees(np.array([[lon, lat]]), crs, f"{label}, row {number} ({name})")
        return to_degrees(np.column_stack([lons, lats]), crs, label)

    def weights(self) -> list[float]:
        column = self._column("weight")
        if column is None:
            raise InputError(
                f"{self._source.file}: found no weights among {listed(self.frame.columns)}; "
                "add a column weight_kg, or name one with columns: {weight: ...}"
            )
        return self._parsed(column, self._quantity(column, MASS))

    def times(self, notices: list[str]) -> Sequence[float | None]:
        column = self._column("time")
        if column is None or not self._holds_durations(column):
            notices.append("found no service times; add a column minutes if stops take time")
            return [None] * len(self.frame)
        return self._parsed(column, self._quantity(column, TIME), optional=True)

    def carriers(self) -> Sequence[By | None]:
        column = next((c for c in self.frame.columns if fold(str(c)) == "by"), None)
        return self._parsed(column, _carrier, optional=True) if column else [None] * len(self.frame)

    def _matches(self, key: str) -> list[str]:
        return _headed([str(column) for column in self.frame.columns], key, self._source)

    def _column(self, key: str) -> str | None:
        if named := getattr(self._source.columns, key):
            column_named(self.frame, named, self._source, f"columns.{key}")
        matches = self._matches(key)
        if len(matches) > 1:
            raise InputError(
                f"{self._source.file}: {listed(matches)} could each hold the {key}; "
                f"rename one, or choose with columns: {{{key}: ...}}"
            )
        return matches[0] if matches else None

    def _holds_durations(self, column: str) -> bool:
        """A column such as `time` or `service` may as well hold dates or a status."""
        cells = (cell_text(value) for value in self.frame[column])
        return bool(self._source.columns.time) or any(map(_DURATION.fullmatch, cells))

    def _number(self, text: str) -> float:
        return parse_number(text, self._decimal)

    def _quantity(self, column: str, dimension: Dimension) -> Callable[[str], float]:
        unit = next((word for word in reversed(_words(column)) if word in dimension.units), None)

        def parse(text: str) -> float:
            if re.search(r"[a-df-z]", text.lower()):
                return dimension.parse(text)
            if unit is None and self._number(text):
                example = f"{column}_{next(iter(dimension.units))}"
                raise ValueError(f"{text!r} has no unit; put one in the header, as in {example}")
            return dimension.parse(f"{self._number(text):.15g} {unit or ''}")

        return parse

    def _parsed(self, column: str, parse: Callable[[str], T], optional: bool = False) -> list[Any]:
        values: list[T | None] = []
        for number, value in self.frame[column].items():
            try:
                if not (text := cell_text(value)) and not optional:
                    raise ValueError("is empty; fill it in, or remove the row")
                values.append(parse(text) if text else None)
            except ValueError as error:
                raise InputError(
                    f"{self._source.file}, {self._row_word} {number}: {column}: {error}"
                ) from None
        return values


def _carrier(text: str) -> By | None:
    if fold(text) not in _CARRIERS:
        raise ValueError(f"expected drone, truck or any, but found {text!r}")
    return _CARRIERS[fold(text)]
