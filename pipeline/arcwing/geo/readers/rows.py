"""The cells of a table of places as positions, weights and times."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import cell_text, column_named, listed
from arcwing.geo.readers.coordinates import given_crs, to_degrees
from arcwing.geo.readers.headers import (
    coordinate_columns,
    hints_at_time,
    owned_columns,
    time_columns,
    weight_columns,
    words,
)
from arcwing.geo.readers.tables import SUMMARY, NoHeaderError, read_table
from arcwing.model.geometry import Floats
from arcwing.model.instance import By
from arcwing.scenario import Source
from arcwing.scenario.degrees import Axis, parse_degrees, position_fault
from arcwing.scenario.places import MOST_OWNED, Owned
from arcwing.scenario.units import MASS, TIME, Dimension
from arcwing.text import decimal_mark, fold, parse_number

T = TypeVar("T")

_KEYS = ("lat", "lon", "weight", "time")
_CARRIERS: dict[str, By | None] = {"": None, "any": "any", "drone": "drone", "truck": "truck"}
_REGROUPED = re.compile(r"-?\d{1,3}([.,])\d{3}(\1\d{3})+")
_AVERAGE = re.compile(r"average|avg|mean|mittel(wert)?|moyenne", re.IGNORECASE)


def read_place_table(source: Source, notices: list[str]) -> pd.DataFrame:
    """The rows of a table that has columns of latitude and longitude, before its filter."""

    def is_header(cells: list[str]) -> bool:
        lat, lon = (_headed(cells, key, source) for key in ("lat", "lon"))
        return bool(lat and lon and lat != lon)

    try:
        frame = read_table(source, is_header, notices)
    except NoHeaderError as error:
        begins = f"it begins with {error!s:.80}" if str(error) else "it is empty"
        raise NoHeaderError(
            f"{source.file}: found no header with columns of latitude and longitude; {begins}. "
            "Call them lat and lon, or name them with columns: {lat: ..., lon: ...}"
        ) from None
    if frame.empty:
        raise InputError(f"{source.file} has no rows below its header")
    sums = Rows(frame, source, "row").sums()
    if sums.any():
        notices.append(f"skipped the rows {listed(frame.index[sums], 3)}, which sum up the others")
    return frame[~sums]


def _headed(headers: Sequence[str], key: str, source: Source) -> list[str]:
    if named := getattr(source.columns, key):
        return [header for header in headers if fold(header) == fold(named)]
    if key in ("lat", "lon"):
        return coordinate_columns(headers, key)
    return weight_columns(headers) if key == "weight" else time_columns(headers)


class Rows:
    """Reads the cells of a table, and names the row and column of a bad one.

    Attributes
    ----------
    used
        The column that each key was read from.
    decimal
        The decimal mark that the table's numbers prove to be in use.
    """

    def __init__(self, frame: pd.DataFrame, source: Source, row_word: str) -> None:
        self.frame, self._source, self._row_word = frame, source, row_word
        self.used: dict[str, str] = {}
        cells = (cell_text(v) for key in _KEYS for c in self._matches(key) for v in frame[c])
        marks = {decimal_mark(c) for c in cells if re.fullmatch(r"-?[\d.,]+", c)} - {None}
        self.decimal = marks.pop() if len(marks) == 1 else None

    def positions(self, notices: list[str]) -> Floats:
        crs, label = given_crs(self._source), str(self._source.file)
        east, north = self._column("lon") or "", self._column("lat") or ""
        if crs and crs.is_projected:
            xy = [self._parsed(column, self._number) for column in (east, north)]
            return to_degrees(np.column_stack(xy), crs, label, notices)
        lons = self._parsed(east, lambda text: _degrees(text, "longitude"))
        lats = self._parsed(north, lambda text: _degrees(text, "latitude"))
        for (number, name), lon, lat in zip(self.frame.iloc[:, 0].items(), lons, lats, strict=True):
            if position_fault(lon, lat):
                to_degrees(np.array([[lon, lat]]), crs, f"{label}, row {number} ({name})", [])
        return to_degrees(np.column_stack([lons, lats]), crs, label, notices)

    def coordinates(self) -> Floats:
        """The two numbers of each row as they stand, with NaN for what is none."""

        def lenient(text: str, axis: Axis) -> float:
            for parse in (self._number, lambda text: parse_degrees(text, axis)):
                try:
                    return parse(text)
                except ValueError:
                    continue
            return np.nan

        east, north = (self.frame[self._column(key)] for key in ("lon", "lat"))
        pairs = zip(east, north, strict=True)
        return np.array([(lenient(x, "longitude"), lenient(y, "latitude")) for x, y in pairs])

    def sums(self) -> np.ndarray:
        """Which rows hold the sum or the mean of the coordinates above them, or of all others."""
        xy = np.nan_to_num(self.coordinates())
        found, whole = np.zeros(len(xy), dtype=bool), xy.sum(axis=0)
        above, group, count = np.zeros(2), np.zeros(2), 0
        usual = np.quantile(np.abs(xy), 0.25, axis=0, method="nearest")
        for row, cells in enumerate(self.frame.itertuples(index=False)):
            label = next(filter(None, cells), "")
            totals = []
            # A name alone is no proof, as there are places called Total; nor are small numbers.
            if SUMMARY.fullmatch(label) or (np.abs(xy[row]) > np.maximum(1.5 * usual, 10)).any():
                totals = [above, group, whole - xy[row]]
            elif _AVERAGE.fullmatch(label) and count:
                totals = [above / count]
            if any(np.allclose(xy[row], total, rtol=1e-4, atol=0) for total in totals):
                found[row], group = True, np.zeros(2)
            else:
                above, group, count = above + xy[row], group + xy[row], count + 1
        return found

    def weights(self) -> list[float]:
        column = self._column("weight")
        if column is None:
            raise InputError(
                f"{self._source.file}: found no weights among {listed(self.frame.columns)}; "
                "add a column weight_kg, or name one with columns: {weight: ...}"
            )
        return self._parsed(column, self._quantity(column, MASS))

    def times(self, notices: list[str], *, expected: bool) -> Sequence[float | None]:
        if column := self._column("time"):
            return self._parsed(column, self._quantity(column, TIME), optional=True)
        if unsure := [column for column in map(str, self.frame.columns) if hints_at_time(column)]:
            notices.append(
                f"did not take {listed(unsure, 3)} for the time at a stop; if it is, name it "
                "with columns: {time: ...}"
            )
        elif expected:
            notices.append("found no service times; add a column minutes if stops take time")
        return [None] * len(self.frame)

    def carriers(self) -> Sequence[By | None]:
        column = next((c for c in self.frame.columns if fold(str(c)) == "by"), None)
        if column is None:
            return [None] * len(self.frame)
        self.used["vehicle"] = column
        return self._parsed(column, _carrier, optional=True)

    def owned(self, notices: list[str]) -> list[Owned]:
        """What each depot has. An empty cell says nothing."""
        counts = []
        for key in Owned._fields:
            plain, unsure = owned_columns(list(map(str, self.frame.columns)), key)
            if len(plain) > 1:
                raise InputError(
                    f"{self._source.file}: {listed(plain)} could each count the {key}; rename one"
                )
            if not plain:
                if unsure:
                    notices.append(
                        f"did not take {listed(unsure, 3)} for the number of {key}; if it is, "
                        f"call it {key}"
                    )
                counts.append([None] * len(self.frame))
                continue
            self.used[key] = plain[0]
            parse = partial(self._count, least=int(key == "pads"))
            counts.append(self._parsed(plain[0], parse, optional=True))
        return [Owned(*row) for row in zip(*counts, strict=True)]

    def _count(self, text: str, least: int) -> int:
        number = self._number(text)
        if not least <= number <= MOST_OWNED or number % 1:
            raise ValueError(f"expected a whole number from {least} to {MOST_OWNED:,}: {text!r}")
        return int(number)

    def _matches(self, key: str) -> list[str]:
        return _headed([str(column) for column in self.frame.columns], key, self._source)

    def _column(self, key: str) -> str | None:
        matches = self._matches(key)
        if named := getattr(self._source.columns, key):
            column_named(self.frame, named, self._source, f"columns.{key}")
        elif key == "time":
            matches = [column for column in matches if self._holds_durations(column)]
        if len(matches) > 1:
            raise InputError(
                f"{self._source.file}: {listed(matches)} could each hold the {key}; "
                f"rename one, or choose with columns: {{{key}: ...}}"
            )
        if matches:
            self.used[key] = matches[0]
        return self.used.get(key)

    def _holds_durations(self, column: str) -> bool:
        """A column such as `time` or `service` may as well hold dates, years or a status."""
        vague = not self._unit(column, TIME) and (
            words(column) == ["service"] or words(column)[-1] in ("time", "zeit")
        )
        # A bare number or a clock may be a duration, and gets an error that asks for its unit.
        bare = r"\d{0,3}([.,]\d+)?" if vague else r"-?[\d.,]+|\d+:\d\d(:\d\d)?"
        for text in filter(None, map(cell_text, self.frame[column])):
            unit = re.fullmatch(r"-?[\d.,]+\s*([a-z]+).*", text.lower())
            if unit and (not vague or unit[1] in TIME.units):
                return True
            if re.fullmatch(bare, text) and not (vague and words(column) == ["service"]):
                return True
        return False

    def _number(self, text: str) -> float:
        return parse_number(text, self.decimal)

    def _unit(self, column: str, dimension: Dimension) -> str | None:
        said = words(f"{column} {self.frame.attrs.get('units', {}).get(column, '')}")
        return next((word for word in reversed(said) if word in dimension.units), None)

    def _quantity(self, column: str, dimension: Dimension) -> Callable[[str], float]:
        unit = self._unit(column, dimension)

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


def _degrees(text: str, axis: Axis) -> float:
    if _REGROUPED.fullmatch(text):
        raise ValueError(
            f"{text!r} is not in degrees. A spreadsheet may have taken its decimal point for a "
            "mark of thousands: import the column as text. If it is in metres or feet, give crs:"
        )
    return parse_degrees(text, axis)


def _carrier(text: str) -> By | None:
    if fold(text) not in _CARRIERS:
        raise ValueError(f"expected drone, truck or any, but found {text!r}")
    return _CARRIERS[fold(text)]
