"""Floors and ceilings as aviation writes them. Every doubt makes the zone larger."""

from __future__ import annotations

import re
from functools import lru_cache

from arcwing.geo.readers.zones.volumes import Volume
from arcwing.model.site import Limit

FOOT_M = 0.3048
GEOID_M = 110.0  # the sea is never farther than this from the ellipsoid
WEATHER_M = 500.0  # how far low pressure and cold air move a low flight level

_OPEN = re.compile(r"(gnd|sfc|surface|ground|grd|unl\w*|none|0+(\.0+)? ?[a-z' ]*)?")
_FLIGHT_LEVEL = re.compile(r"fl ?(\d+)( std)?|(\d+) ?fl( std)?")
_HEIGHT = re.compile(
    r"(?P<number>\d+(?:[,.]\d+)?) ?"
    r"(?:(?P<feet>ft|f|feet|foot|')|(?P<metres>m|met(?:er|re)s?))?\.? ?"
    r"(?:(?P<ground>agl|a?gnd|a?sfc|ground|surface)|(?P<sea>a?msl|asl|alt|qnh)"
    r"|(?P<ellipsoid>wgs ?84|w84|hae)|(?P<pressure>std))?"
)


def with_heights(volume: Volume, floor: str, ceiling: str, *, unit: str = "") -> Volume:
    """The volume with limits such as `GND`, `400 ft AGL` or `FL65`. `unit` is the default."""
    (low, first), (high, second) = _limit(floor, unit, -1), _limit(ceiling, unit, 1)
    assumed = [*volume.assumed, *filter(None, (first, second))]
    if low and high and low.above == high.above and low.height_m >= high.height_m:
        low = high = None
        assumed.append("the floor is not below the ceiling, so they count at any height")
    return volume._replace(floor=low, ceiling=high, assumed=tuple(dict.fromkeys(assumed)))


@lru_cache(maxsize=1024)
def _limit(written: str, unit: str, outwards: int) -> tuple[Limit | None, str]:
    """A floor (`outwards` is -1) or a ceiling (1), and what was assumed of it."""
    text, side = " ".join(written.lower().split()), "ceiling" if outwards > 0 else "floor"
    unread = (
        None,
        f"the {side} {written.strip()!r:.40} is not plain, so they are taken to have none",
    )
    if _OPEN.fullmatch(text):
        return None, ""
    if level := _FLIGHT_LEVEL.fullmatch(text):
        text = f"{100 * int(level[1] or level[3])} ft std"
    if not (found := _HEIGHT.fullmatch(text)) or not (found["feet"] or found["metres"] or unit):
        return unread
    in_feet = found["feet"] or (unit == "ft" and not found["metres"])
    number = found["number"]
    if re.fullmatch(r"[1-9]\d{0,2}[,.]\d{3}", number) and (
        outwards > 0 or (in_feet and "," in number)
    ):
        number = number[:-4] + number[-3:]  # the mark may group thousands
    height_m = float(number.replace(",", ".")) * (FOOT_M if in_feet else 1.0)
    if height_m > 1e6:
        return None, ""
    if found["ground"] or found["sea"]:
        return Limit(height_m=height_m, above="ground" if found["ground"] else "sea"), ""
    if found["ellipsoid"] or found["pressure"]:
        doubt_m = GEOID_M if found["ellipsoid"] else WEATHER_M
        kind = "above the ellipsoid" if found["ellipsoid"] else "by air pressure"
        limit = Limit(height_m=height_m + outwards * doubt_m, above="sea")
        return limit, f"a {side} {kind} is given {doubt_m:g} m of room"
    limit = Limit(height_m=height_m, above="ground" if outwards > 0 else "sea")
    return limit, f"the {side} names no reference, and is taken as above the {limit.above}"
