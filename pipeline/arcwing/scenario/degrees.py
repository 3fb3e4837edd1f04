"""Latitudes and longitudes in decimal degrees, or in degrees, minutes and seconds."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, WithJsonSchema

from arcwing.text import parse_number

Axis = Literal["latitude", "longitude"]

_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_PART = r"(\d+(?:[.,]\d+)?)"
_GAP = r"[\s°º˚:'\u2032\u2019\u00b4\"\u2033\u201d]"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([+\-\u2212\u2013])?{_PART}(?:{_GAP}+{_PART})?(?:{_GAP}+{_PART})?{_GAP}*([NSEW])?"
)


def parse_degrees(value: Any, axis: Axis) -> float:
    """Read `50.5`, `50,5`, `50°30'N` or `N 50 30 0`. The range is not checked."""
    text = str(value).strip()
    found = _ANGLE.fullmatch(text.upper())
    if not found:
        return parse_number(text)
    before, sign, degrees, minutes, seconds, after = found.groups()
    letter, minus = before or after, sign not in (None, "+")
    if letter and letter not in _HEMISPHERES[axis]:
        raise ValueError(f"{text!r} is not a {axis}; latitude and longitude look swapped")
    parts = [float(part.replace(",", ".")) for part in (degrees, minutes, seconds) if part]
    if (
        (before and after)
        or (minus and letter in ("N", "E"))
        or any(part >= 60 for part in parts[1:])
        or any(part % 1 for part in parts[:-1])
    ):
        raise ValueError(f"{text!r} is not a {axis}; write it like 50.0277 or 50°01.66'")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if minus or letter in ("S", "W") else size


def position_fault(lon: float, lat: float) -> str | None:
    """Why a position is not on the globe, with the likely cause."""
    if abs(lon) <= 180 and abs(lat) <= 90:
        return None
    if abs(lat) <= 180 and abs(lon) <= 90:
        return f"the latitude {lat:g} is beyond 90°; latitude and longitude look swapped"
    if abs(lat) <= 90 and 180 < lon <= 360:
        return f"the longitude {lon:g} is beyond 180°; write it as {lon - 360:g}"
    return f"({lon:.10g}, {lat:.10g}) is not in degrees and looks like metres or feet"


_SCHEMA = WithJsonSchema({"title": "degrees", "type": ["number", "string"]})
Latitude = Annotated[float, BeforeValidator(lambda v: parse_degrees(v, "latitude")), _SCHEMA]
Longitude = Annotated[float, BeforeValidator(lambda v: parse_degrees(v, "longitude")), _SCHEMA]
