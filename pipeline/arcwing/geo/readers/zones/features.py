"""Zones in ordinary vector files, whose columns may give a radius, a floor and a ceiling."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
import shapely

from arcwing.geo.readers.attributes import cell_text, filtered
from arcwing.geo.readers.formats import Fault
from arcwing.geo.readers.names import row_names
from arcwing.geo.readers.rows import Rows, read_place_table
from arcwing.geo.readers.tables import TABLES, NoHeaderError
from arcwing.geo.readers.vectors import Unread, read_vectors
from arcwing.geo.readers.zones.heights import FOOT_M, with_heights
from arcwing.geo.readers.zones.volumes import Entry, Volume, corridor
from arcwing.scenario import Source
from arcwing.text import fold, parse_number

Row = Mapping[str, Any]

# A smaller radius without a unit may well be in kilometres or miles.
SMALLEST_BARE_RADIUS = 50.0
_METRES_IN = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT_M),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nautical"), 1852.0),
    **dict.fromkeys(("mi", "sm", "mile", "miles"), 1609.344),
}
_RADII = {"radius", "rad", "rayon", "raio", "raggio", "straal", "radie", "umkreis", "promien"}
_RADII |= {"buffer", "buff", "diameter"}
# These may mean something else, and so count only alone, on a point, and with a number.
_REACHES = {"r", "radio", "range", "dist", "distance", "standoff", "setback", "abstand"}
_BESIDE_REACH = {"safety", "safe", "exclusion", "protection", "zone", "min", "in", *_METRES_IN}
_SIDES = {"lower": "floor", "floor": "floor", "upper": "ceiling", "ceiling": "ceiling"}
_PLAIN = {"limit", "altitude", "alt", "height", "val", "value", "ceiling", "level"}
_DATUMS = {"agl", "amsl", "msl"}
_FACILITY_MAP = re.compile(r"apt\d_\w+|map_eff|arpt_count", re.I)
_OUTLINE = re.compile(r'\( *-?[\d.]+ +-?\d|^0[01][\dA-Fa-f]{40}|"coordinates"')  # WKT, WKB, JSON
# The codes of openAIP.
_CODES = {"unit": {0: "m", 1: "ft", 6: "fl"}, "referenceDatum": {0: "agl", 1: "msl", 2: "std"}}


def read_features(source: Source) -> tuple[list[Entry], list[str]]:
    """The zones that pass the source's filter, and the notices of reading them."""
    unread: list[Unread] = []
    frame, notices = _table_of_points(source) or read_vectors(source, "any", unread)
    entries = [
        Entry(name, {}, fault=f"it is among those that {fault}")
        for name, fault in unread
        if fault != Fault.PICTURE
    ]
    columns = _Columns(frame.columns)
    cells = frame[list(dict.fromkeys(["name", *columns.used]))].to_dict("records")
    for shape, row in zip(frame["geometry"], cells, strict=True):
        try:
            volume = columns.widened(Volume(row["name"], shape), row)
            entries.append(Entry(row["name"], {}, [columns.limited(volume, row)]))
        except ValueError as error:
            entries.append(Entry(row["name"], {}, fault=str(error)))
    return entries, list(notices)


def _table_of_points(source: Source) -> tuple[pd.DataFrame, list[str]] | None:
    """The rows of a table with columns of latitude and longitude; None for any other file."""
    if source.file.suffix.lower() not in TABLES:
        return None
    notices: list[str] = []
    try:
        table = read_place_table(source, notices)
    except NoHeaderError:
        return None
    # Beside outlines, readable or not, such columns give only the centres.
    if source.columns.geometry or table.map(_OUTLINE.search).any(axis=None):
        return None
    table, told = filtered(table, source)
    points = shapely.points(Rows(table, source, "row").positions(notices))
    names = zip(row_names(table, source), table.index, strict=True)
    table = table.assign(name=[name or f"row {n}" for name, n in names], geometry=points)
    return table, [*notices, *told]


class _Columns:
    """The columns of a file by what they say: of the radius, the floor, the ceiling, or all."""

    def __init__(self, headers: Iterable[Any]) -> None:
        self._words = {header: _words(header) for header in headers if isinstance(header, str)}
        self._roles: dict[tuple[str, str], list[str]] = {}
        for header, words in self._words.items():
            if role := _role(words):
                self._roles.setdefault(role, []).append(header)
        self.used = [header for headers in self._roles.values() for header in headers]
        self._is_facility_map = ("floor", "value") not in self._roles and (
            any(map(_FACILITY_MAP.fullmatch, self._words)) or {"CEILING", "UNIT"} <= {*self._words}
        )

    def widened(self, volume: Volume, row: Row) -> Volume:
        """A point or line with the radius that its row gives."""
        headers = self._roles.get(("radius", "value"), [])
        if not headers and not volume.shape.length:
            reaches = self._roles.get(("reach", "value"), [])
            headers = [header for header in reaches if cell_text(row[header])[:1].isdecimal()]
            said = tuple(f"{header} is taken as the radius" for header in headers)
            volume = volume._replace(assumed=said)
        if not headers or volume.shape.area:
            return volume
        radii = [self._radius_m(header, row) for header in headers if cell_text(row[header])]
        if not radii and not volume.shape.length:
            raise ValueError(f"it is a point, and its {headers[0]} is empty")
        radius_m, assumed = max(radii, default=(0.0, ()))
        if not radius_m:
            return volume
        shape = corridor(shapely.get_coordinates(volume.shape), radius_m)
        if volume.shape.is_closed:
            shape = shapely.union(shape, shapely.build_area(volume.shape))
        return volume._replace(shape=shape, assumed=(*volume.assumed, *assumed))

    def limited(self, volume: Volume, row: Row) -> Volume:
        (_, floor), (header, ceiling) = (self._height(side, row) for side in ("floor", "ceiling"))
        if self._is_facility_map and ceiling:
            said = f"{header} is read as in the FAA's facility map: flights stay below it"
            limit = ceiling if "agl" in ceiling.lower() else f"{ceiling} agl"
            capped = volume._replace(assumed=(said,), caps_flight=True)
            return with_heights(capped, limit, "", unit="ft")
        if ceiling and not floor and self._words[header][0] == "ceiling":
            said = f"{header} may be the top of the zone or of flight, so they count at any height"
            return volume._replace(assumed=(*volume.assumed, said))
        return with_heights(volume, floor, ceiling)

    def _height(self, side: str, row: Row) -> tuple[str, str]:
        """The column of a limit, and the limit as text with its unit and reference."""
        for header in self._roles.get((side, "value"), []):
            if text := _unnested(row[header]):
                words = self._words[header]
                unit = [w for w in words if w in _METRES_IN] or [self._first(side, "unit", row)]
                datum = [w for w in words if w in _DATUMS] or [self._first(side, "datum", row)]
                if re.fullmatch(r"[\d.,]+", text):
                    text = f"{text} {unit[0]}"
                if re.fullmatch(r"[\d.,]+ ?(m|ft|feet|met\w+|fl|')?", text, re.I):
                    text = f"{text} {datum[0]}"
                return header, text
        return "", ""

    def _radius_m(self, header: str, row: Row) -> tuple[float, tuple[str, ...]]:
        text = cell_text(row[header])
        number, written = re.split(r"(?=[a-df-z])|$", text.lower(), maxsplit=1)
        stated = written or self._first("radius", "unit", row, shared=False)
        units = [word for word in _words(stated or header) if word in _METRES_IN]
        value = parse_number(number) / (2 if "diameter" in self._words[header] else 1)
        grouped = isinstance(row[header], str) and re.fullmatch(r"[1-9]\d?\.\d{3}", number.strip())
        if units and not (grouped and _METRES_IN[units[0]] <= 1):
            return value * _METRES_IN[units[0]], ()
        # A unit for the whole row may be that of the heights, so it never shrinks the circle.
        metres = _METRES_IN.get(self._first("", "unit", row).lower(), 0.0)
        if stated or (0 < value < SMALLEST_BARE_RADIUS and metres < 1):
            raise ValueError(
                f"its {header} {text!r:.30} is in doubt; write the radius like 1500 m or 2 NM, "
                "or name the column radius_m"
            )
        bare = (f"{header} names no unit, and is taken as metres",)
        return value * max(metres, 1.0), () if metres >= 1 else bare

    def _first(self, subject: str, part: str, row: Row, *, shared: bool = True) -> str:
        headers = self._roles.get((subject, part), []) + shared * self._roles.get(("", part), [])
        return next(filter(None, (cell_text(row[header]) for header in headers)), "")


def _words(header: str) -> list[str]:
    return re.findall(r"[a-z]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def _role(words: list[str]) -> tuple[str, str] | None:
    """What a column is about, and whether it holds the value, its unit or its reference."""
    if not words:
        return None
    is_radius = _RADII & {*words} or words[0].startswith("radius")
    subject = "radius" if is_radius else _SIDES.get(words[0], "")
    if {"unit", "units", "uom"} & {*words}:
        about_all = {*words} <= {"unit", "units", "uom", "dimensions", "dimensi", *_PLAIN}
        return (subject, "unit") if subject or about_all else None
    if subject == "radius":
        return subject, "value"
    if _REACHES & {*words} and {*words} <= _REACHES | _BESIDE_REACH and words != ["radio"]:
        return "reach", "value"
    if subject and any(word.startswith(("ref", "vert", "code", "datum")) for word in words):
        return subject, "datum"
    plain = {*words[1:]} <= {*_PLAIN, *_DATUMS, *_METRES_IN}
    return (subject, "value") if subject and plain else None


def _unnested(cell: Any) -> str:
    """A cell as text. openAIP nests the value, the unit and the reference in one."""
    with suppress(ValueError, TypeError, KeyError):
        nested = cell if isinstance(cell, dict) else json.loads(cell)
        codes = (str(names.get(nested[key], nested[key])) for key, names in _CODES.items())
        return " ".join([cell_text(nested["value"]), *codes])
    return cell_text(cell)
