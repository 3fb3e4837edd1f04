"""A sortie as the list of points that every mission format spells in its own way."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from pyproj import Geod

from arcwing.model.flights import Pad, Sortie

EARTH = Geod(ellps="WGS84")
# DJI aircraft refuse legs under 0.6 m; the rest allows for rounding in the files.
SHORTEST_LEG_M = 0.7
WIDEST_TURN_M = 3.0


@dataclass(frozen=True)
class MissionPoint:
    """A point in the air. `speed_mps` and `photos` hold from here to the next point."""

    lon: float
    lat: float
    height_m: float  # above take-off
    speed_mps: float
    photos: bool = False
    hold_s: float = 0.0
    parcels: int = 0  # left here after the hold
    snapshot: bool = False  # one photo of a point to inspect


@dataclass(frozen=True)
class Mission:
    """Climb from `origin` to the first point, fly the points, and land below the last."""

    origin: Pad
    destination: Pad
    points: tuple[MissionPoint, ...]
    hover_s: float  # the wait for a truck at the last point

    @property
    def legs_m(self) -> list[float]:
        return [leg_length(*pair) for pair in pairwise(self.points)]

    @property
    def turns_m(self) -> list[float]:
        """How far before each point the turn may begin: 0 where the aircraft must stop."""
        legs = [0.0, *self.legs_m, 0.0]
        return [
            0.0 if _stops(point) else round(min(WIDEST_TURN_M, 0.4 * before, 0.4 * after), 2)
            for point, (before, after) in zip(self.points, pairwise(legs), strict=True)
        ]


def build_mission(sortie: Sortie, max_leg_m: float) -> Mission:
    """The sortie's path in the air, with no leg too short or too long to upload."""
    points = _subdivided(_merged(_in_the_air(sortie)), max_leg_m)
    points = [_rounded(point) for point in _with_speeds(points)]
    return Mission(sortie.origin, sortie.destination, tuple(points), sortie.hover_s)


def leg_length(start: MissionPoint, end: MissionPoint) -> float:
    ground_m = EARTH.inv(start.lon, start.lat, end.lon, end.lat)[2]
    return math.hypot(ground_m, end.height_m - start.height_m)


def _stops(point: MissionPoint) -> bool:
    return bool(point.hold_s or point.parcels or point.snapshot)


def _in_the_air(sortie: Sortie) -> list[MissionPoint]:
    """Every leg's waypoints, without the two on the ground. Legs repeat their shared ends."""
    points = []
    for leg in sortie.legs:
        photos = leg.kind == "inspect" and leg.stop is None
        airborne = leg.waypoints
        if leg is sortie.legs[0]:
            airborne = airborne[1:]
        if leg is sortie.legs[-1]:
            airborne = airborne[:-1]
        for waypoint in airborne:
            height_m = waypoint.altitude_m - sortie.origin.ground_m
            points.append(
                MissionPoint(waypoint.lon, waypoint.lat, height_m, waypoint.speed_mps, photos)
            )
        if leg.stop is not None:
            points[-1] = replace(
                points[-1],
                hold_s=leg.hold_s,
                parcels=int(leg.kind == "deliver"),
                snapshot=leg.kind == "inspect",
            )
    points[-1] = replace(points[-1], photos=False)
    return points


def _as_one(first: MissionPoint, second: MissionPoint) -> MissionPoint:
    return replace(
        second,
        lon=first.lon,
        lat=first.lat,
        height_m=max(first.height_m, second.height_m),  # never costs clearance
        hold_s=first.hold_s + second.hold_s,
        parcels=first.parcels + second.parcels,
        snapshot=first.snapshot or second.snapshot,
    )


def _merged(points: list[MissionPoint]) -> list[MissionPoint]:
    kept: list[MissionPoint] = []
    for point in points:
        while kept and leg_length(kept[-1], point) < SHORTEST_LEG_M:
            point = _as_one(kept.pop(), point)
        kept.append(point)
    if len(kept) == 1:  # a stop right above the pad, yet a route needs two points
        kept.append(MissionPoint(kept[0].lon, kept[0].lat, kept[0].height_m + SHORTEST_LEG_M, 0.0))
    return kept


def _subdivided(points: list[MissionPoint], max_leg_m: float) -> list[MissionPoint]:
    result = points[:1]
    for start, end in pairwise(points):
        azimuth, _, ground_m = EARTH.inv(start.lon, start.lat, end.lon, end.lat)
        rise_m = end.height_m - start.height_m
        parts = math.ceil(math.hypot(ground_m, rise_m) / max_leg_m)
        for part in range(1, parts):
            lon, lat, _ = EARTH.fwd(start.lon, start.lat, azimuth, ground_m * part / parts)
            height_m = start.height_m + rise_m * part / parts
            result.append(MissionPoint(lon, lat, height_m, start.speed_mps, start.photos))
        result.append(end)
    return result


def _with_speeds(points: list[MissionPoint]) -> list[MissionPoint]:
    """Where no ground is covered, keep the speed in force: autopilots read 0 as their default."""
    speed_mps = next((point.speed_mps for point in points[:-1] if point.speed_mps > 0), 1.0)
    result = []
    for point in points:
        if point is not points[-1] and point.speed_mps > 0:
            speed_mps = point.speed_mps
        result.append(replace(point, speed_mps=speed_mps))
    return result


def _rounded(point: MissionPoint) -> MissionPoint:
    # Speeds round up, so that the file never takes longer than the plan that fits the battery.
    return replace(
        point,
        lon=round(point.lon, 7),
        lat=round(point.lat, 7),
        height_m=round(point.height_m, 2),
        speed_mps=max(1, math.ceil(100 * point.speed_mps - 1e-6)) / 100,
        hold_s=round(point.hold_s, 1),
    )
