"""What ArduPilot and PX4 are told to do without a link, with their fences and rally points."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from arcwing.errors import InputError
from arcwing.verify.files.itinerary import FLY_ON, RETURN, Barrier, RallyPoint
from arcwing.verify.files.tables import number

HOME, FENCE_RETURN, RALLY_POINT = 16, 5000, 5100
POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT = range(5001, 5005)
ABOVE_HOME = (3, 6)


def lost_link_action(autopilot: str, parameters: Mapping[str, float]) -> str:
    """`RETURN` straight at the return height, `FLY_ON`, or the parameter that says neither."""
    if autopilot == "ardupilot":
        flies_on = int(parameters.get("FS_OPTIONS", 0)) & 1
        wanted = {"FS_THR_ENABLE": 1, "RTL_ALT_TYPE": 0, "RTL_CONE_SLOPE": 0}
    else:
        flies_on = int(parameters.get("COM_RCL_EXCEPT", 0)) & 1
        wanted = {"NAV_RCL_ACT": 2, "RTL_TYPE": 0, "RTL_CONE_ANG": 0}
    if flies_on:
        return FLY_ON
    for name, value in wanted.items():
        if parameters.get(name) != value:
            return f"{name} {parameters[name]:g}" if name in parameters else f"no {name}"
    return RETURN


def plan_fences(section: Mapping[str, Any]) -> list[Barrier]:
    polygons = [
        Barrier(_corners(fence["polygon"], 3), bool(fence["inclusion"]))
        for fence in section.get("polygons", ())
    ]
    return polygons + [
        _circle(fence["circle"]["center"], fence["circle"]["radius"], bool(fence["inclusion"]))
        for fence in section.get("circles", ())
    ]


def plan_rally(section: Mapping[str, Any]) -> list[RallyPoint]:
    points = section.get("points", ())
    return [RallyPoint(*_corners([p], 1)[0], number(p[2], "a rally height")) for p in points]


def listed_fences(rows: Sequence[Any]) -> list[Barrier]:
    """From the rows of a `QGC WPL 110` file."""
    rows, fences = [row for row in rows if row.command not in (HOME, FENCE_RETURN)], []
    while rows:
        first = rows[0]
        if first.command not in (POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT):
            raise InputError(f"its fence holds the command {first.command:g}")
        count = 1 if first.command in (CIRCLE_IN, CIRCLE_OUT) else max(int(first.first), 3)
        own, rows = rows[:count], rows[count:]
        if [(row.command, row.first) for row in own] != [(first.command, first.first)] * count:
            raise InputError("a polygon of its fence lacks corners")
        places, inclusion = [(r.lat, r.lon) for r in own], first.command in (POLYGON_IN, CIRCLE_IN)
        if count == 1:
            fences.append(_circle(places[0], first.first, inclusion))
        else:
            fences.append(Barrier(_corners(places, 3), inclusion))
    return fences


def listed_rally(rows: Sequence[Any]) -> list[RallyPoint]:
    rows = [row for row in rows if row.command != HOME]
    if any(row.command != RALLY_POINT or row.frame not in ABOVE_HOME for row in rows):
        raise InputError("its rally points must have heights above home, and be nothing else")
    return [RallyPoint(*_corners([(row.lat, row.lon)], 1)[0], row.height_m) for row in rows]


def _circle(centre: Sequence[Any], radius: Any, inclusion: bool) -> Barrier:
    if (radius_m := number(radius, "the radius of a fence")) <= 0:
        raise InputError("a circle of its fence has no radius")
    return Barrier(_corners([centre], 1), inclusion, radius_m)


def _corners(places: Iterable[Sequence[Any]], fewest: int) -> list[tuple[float, float]]:
    """From latitude and longitude to longitude and latitude."""
    corners = [
        (number(place[1], "a longitude"), number(place[0], "a latitude")) for place in places
    ]
    if len(corners) < fewest or any(abs(lat) > 90 or abs(lon) > 360 for lon, lat in corners):
        raise InputError("a fence or a rally point is damaged")
    return corners
