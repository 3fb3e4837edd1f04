"""Airspace in the OpenAir text format, with Naviter's extensions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.geo.readers.vectors import in_one_piece
from arcwing.geo.readers.zones.heights import with_heights
from arcwing.geo.readers.zones.volumes import (
    EARTH,
    Entry,
    Volume,
    around,
    circle,
    corridor,
)
from arcwing.text import tidy_name

Position = tuple[float, float]

NAUTICAL_MILE_M = 1852.0
ARC_STEP_DEGREES = 0.25
_ATTRIBUTES = {"AC": "class", "AY": "type", "AN": "name", "AL": "floor", "AH": "ceiling"}
_DRAWING = ("DP", "DA", "DB", "DC", "DY")
_PASSED_OVER = ("AT", "AF", "AG", "AI", "AA", "AX", "SP", "SB")  # labels, radio, times and pens
_BACKDROP = ("TO", "TC")  # lakes and roads, drawn with the same commands
_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = rf"({_NUMBER})(?::\s*({_NUMBER}))?(?::\s*({_NUMBER}))?\s*"
_POSITION = re.compile(rf"{_ANGLE}([NS])[\s,]*{_ANGLE}([EW])[\s,]*", re.I)


class _Line(NamedTuple):
    number: int
    command: str
    value: str


def read_openair(text: str) -> list[Entry] | None:
    """The airspaces of a text; None if it is not OpenAir."""
    if not re.search(r"^\s*(D[PABCY]\s*\d|V\s+X\s*=)", text, re.I | re.M):
        return None
    entries = []
    for block in _blocks(text):
        commands = {line.command for line in block}
        # A class with nothing but pens only sets a style.
        if commands & {"AN", "AL", "AH", *_DRAWING} and block[0].command not in _BACKDROP:
            entries.append(_entry(block))
    return entries


def _blocks(text: str) -> Iterator[list[_Line]]:
    block: list[_Line] = []
    seen: set[str] = set()
    for number, written in enumerate(text.split("\n"), 1):
        if not (found := re.match(r"\s*([A-Z]+|[^\s*#]+)\s*([^*]*)", written, re.I)):
            continue
        # A stray sentence that begins with "to" must not turn the rest of an outline into a lake.
        command = found[1] if found[1].upper() in _BACKDROP else found[1].upper()
        line = _Line(number, command, found[2].strip())
        if not block and line.command not in (*_ATTRIBUTES, *_DRAWING, *_BACKDROP, "V"):
            continue  # a title
        again = line.command in _ATTRIBUTES and seen & {line.command, *_BACKDROP}
        after = line.command == "AC" and seen & {*_DRAWING}
        if block and (again or after or line.command in _BACKDROP):
            yield block
            block, seen = [], set()
        block.append(line)
        seen.add(line.command)
    if block:
        yield block


def _entry(block: list[_Line]) -> Entry:
    attributes = dict.fromkeys(_ATTRIBUTES.values(), "")
    attributes |= {_ATTRIBUTES[c]: value for _, c, value in block if c in _ATTRIBUTES}
    name = tidy_name(attributes["name"]) or f"airspace at line {block[0].number}"
    pen = _Pen()
    try:
        for line in block:
            if line.command not in (*_ATTRIBUTES, *_PASSED_OVER):
                pen.follow(line.command, line.value.split(";")[0].strip())
        shapes = pen.shapes()
    except ValueError as error:
        return Entry(name, attributes, fault=f"line {line.number}: {error}")
    limits = attributes["floor"], attributes["ceiling"]
    return Entry(
        name, attributes, [with_heights(Volume(name, s), *limits, unit="ft") for s in shapes]
    )


class _Pen:
    """Draws the outline of one airspace."""

    def __init__(self) -> None:
        self._variables: dict[str, str] = {}
        self._ring: list[Position] = []
        self._airway: list[Position] = []
        self._circles: list[shapely.Geometry] = []

    def follow(self, command: str, value: str) -> None:
        if command == "V":
            key, _, setting = (part.strip() for part in value.upper().partition("="))
            if key not in ("X", "D", "W", "Z") or (key == "D" and setting not in ("+", "-")):
                raise ValueError(f"V {value:.40} is not known")
            self._variables[key] = setting
        elif command in ("DP", "DY"):
            (self._ring if command == "DP" else self._airway).extend(_positions(value, 1))
        elif command == "DC":
            self._circles.append(circle(self._centre(), _miles(value)))
        elif command == "DA":
            radius, *angles = value.split(",")
            if len(angles) != 2:
                raise ValueError("DA needs a radius and two bearings")
            self._arc(float(angles[0]), float(angles[1]), _miles(radius), _miles(radius))
        elif command == "DB":
            start, end = (EARTH.inv(*self._centre(), *point) for point in _positions(value, 2))
            self._arc(start[0], end[0], start[2], end[2])
        else:
            raise ValueError(f"{command:.20} is no command of OpenAir")

    def shapes(self) -> list[shapely.Geometry]:
        shapes = list(self._circles)
        if self._airway:
            shapes.append(corridor(self._airway, _miles(self._variable("W")) / 2))
        if len(set(self._ring)) >= 3:
            shapes.append(in_one_piece(shapely.Polygon(self._ring)))
        elif self._ring or not shapes:
            raise ValueError("its outline has fewer than three points")
        return shapes

    def _arc(self, first: float, last: float, first_m: float, last_m: float) -> None:
        if not math.isfinite(first + last):
            raise ValueError("its bearings are not numbers")
        sense = -1 if self._variables.get("D") == "-" else 1
        sweep = (sense * (last - first)) % 360 or 360
        shares = np.linspace(0, 1, math.ceil(sweep / ARC_STEP_DEGREES) + 1)
        distances_m = first_m + shares * (last_m - first_m)
        self._ring += map(
            tuple, around(self._centre(), first + sense * sweep * shares, distances_m)
        )

    def _centre(self) -> Position:
        return _positions(self._variable("X"), 1)[0]

    def _variable(self, key: str) -> str:
        if key not in self._variables:
            raise ValueError(f"V {key}= is missing")
        return self._variables[key]


def _positions(text: str, count: int) -> list[Position]:
    found = _POSITION.findall(text)
    if len(found) != count or _POSITION.sub("", text):
        raise ValueError(f"expected {count} like 49:59:24 N 011:30:36 E, but found {text!r:.60}")
    return [(_degrees(parts[4:], 180), _degrees(parts[:4], 90)) for parts in found]


def _degrees(parts: tuple[str, ...], most: float) -> float:
    whole, minutes, seconds = (float(part or 0) for part in parts[:3])
    degrees = whole + minutes / 60 + seconds / 3600
    if degrees > most or max(minutes, seconds) > 60:
        raise ValueError(f"{':'.join(filter(None, parts[:3]))} {parts[3]} is not on the globe")
    return -degrees if parts[3].upper() in "SW" else degrees


def _miles(text: str) -> float:
    if not (found := re.fullmatch(r"\s*(\d+(?:\.\d*)?|\.\d+)\s*(nm)?\s*", text, re.I)):
        raise ValueError(f"expected nautical miles, but found {text!r:.40}")
    return float(found[1]) * NAUTICAL_MILE_M
