"""A sortie as the list of points that every mission format spells in its own way."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from pyproj import Geod

from arcwing.flight.aircraft import SHORTEST_LEG_M, Aircraft, Waypoints, held_s
from arcwing.flight.autopilots import Autopilot
from arcwing.flight.autopilots.dji import SLOWEST_MPS
from arcwing.model.flights import Aim, Failsafe, Leg, Pad, Sortie
from arcwing.scenario import DroneSettings

EARTH = Geod(ellps="WGS84")
LONGEST_PHOTO_NAME = 80


@dataclass(frozen=True)
class MissionPoint:
    """A point in the air. The fields up to `subject` hold from here to the next point."""

    lon: float
    lat: float
    height_m: float  # above take-off
    speed_mps: float
    photos: bool = False
    spacing_m: float = 0.0  # of the photos; 0 leaves the camera alone
    aim: Aim | None = None
    subject: str = ""  # for the names of the photos
    hold_s: int = 0
    parcels: int = 0  # left here after the hold
    snapshot: bool = False  # one photo of a point to inspect
    shot: Aim | None = None  # if that is of a tower
    shot_name: str = ""


@dataclass(frozen=True)
class Mission:
    """Climb from `origin` to the first point, fly the points, and land below the last."""

    origin: Pad
    destination: Pad
    points: tuple[MissionPoint, ...]
    hover_s: float  # the wait for a truck at the last point
    grippers_used: int
    aircraft: Aircraft
    pilot: Autopilot
    failsafe: Failsafe | None

    @property
    def legs_m(self) -> list[float]:
        return [leg_length(*pair) for pair in pairwise(self.points)]

    @cached_property
    def is_aimed(self) -> bool:
        return any(point.aim or point.shot for point in self.points)

    @property
    def pad_m(self) -> float:
        """The height of the landing above take-off."""
        return self.destination.ground_m - self.origin.ground_m

    @property
    def approach_m(self) -> float | None:
        return self.aircraft.approach_m(self.pilot, self.pad_m)

    @property
    def radii_m(self) -> list[float]:
        """How far before each point the turn may begin: 0 where the aircraft must stop."""
        radii_m = self.aircraft.radii_m(self._waypoints.points, self._waypoints.stops)
        return (np.floor(100 * radii_m) / 100).tolist()

    @property
    def time_s(self) -> float:
        holds_s = self.hover_s + sum(point.hold_s for point in self.points)
        return self.aircraft.fly(self.pilot, self._waypoints).time_s + holds_s

    @cached_property
    def _waypoints(self) -> Waypoints:
        rows = np.array([(p.lon, p.lat, p.height_m, p.speed_mps, p.hold_s) for p in self.points])
        lons, lats, heights_m, speeds_mps, holds_s = rows.T
        home = np.full(len(rows), self.origin.lon), np.full(len(rows), self.origin.lat)
        azimuths, _, away_m = EARTH.inv(*home, lons, lats)
        east, north = away_m * np.sin(np.radians(azimuths)), away_m * np.cos(np.radians(azimuths))
        points = np.column_stack([east, north, heights_m])
        return Waypoints(points, holds_s > 0, speeds_mps[:-1], self.pad_m)


def build_mission(sortie: Sortie, aircraft: Aircraft, pilot: Autopilot) -> Mission:
    """The sortie's path in the air, with no leg too short or too long to upload."""
    points = _subdivided(
        _merged(_in_the_air(sortie, aircraft.drones.photo_spacing)), aircraft.longest_leg_m(pilot)
    )
    points = [_rounded(point) for point in _with_speeds(points)]
    ends, grippers = (sortie.origin, sortie.destination), grippers_used(sortie, aircraft.drones)
    return Mission(*ends, tuple(points), sortie.hover_s, grippers, aircraft, pilot, sortie.failsafe)


def with_dji_speeds(mission: Mission) -> Mission:
    """No command limits DJI's vertical rates, so a steep leg is given a lower speed."""
    climb_mps, descent_mps = mission.aircraft.rates(mission.pilot)
    points = []
    for start, end in pairwise([*mission.points, mission.points[-1]]):
        speed_mps, rise_m = start.speed_mps, end.height_m - start.height_m
        if rise_m:
            rate_mps = climb_mps if rise_m > 0 else descent_mps
            speed_mps = min(speed_mps, round(rate_mps * leg_length(start, end) / abs(rise_m), 2))
        points.append(replace(start, speed_mps=max(speed_mps, SLOWEST_MPS)))
    return replace(mission, points=tuple(points))


def grippers_used(sortie: Sortie, drones: DroneSettings) -> int:
    """None, unless each parcel has its own or all parcels go to one place."""
    places = [leg.waypoints[-1][:2] for leg in sortie.legs if leg.kind == "deliver"]
    singly = len(places) <= drones.grippers or len(set(places)) == 1
    return min(len(places), drones.grippers) if drones.release and singly else 0


def photo_name(leg: Leg) -> str:
    """What a DJI camera adds to the names of a leg's photos. It refuses most punctuation."""
    name = re.sub(r"[\W_]+", "-", leg.asset).strip("-")[:LONGEST_PHOTO_NAME]
    return f"{name}-shot{leg.shot}" if leg.shot else name


def leg_length(start: MissionPoint, end: MissionPoint) -> float:
    ground_m = EARTH.inv(start.lon, start.lat, end.lon, end.lat)[2]
    return math.hypot(ground_m, end.height_m - start.height_m)


def _in_the_air(sortie: Sortie, usual_spacing_m: float) -> list[MissionPoint]:
    """Every leg's waypoints, without the two on the ground. Legs repeat their shared ends."""
    points, owed = list[MissionPoint](), dict[str, Any]()
    for leg in sortie.legs:
        photos = leg.kind == "inspect" and leg.stop is None
        airborne = leg.waypoints
        if leg is sortie.legs[0]:
            airborne = airborne[1:]
        if leg is sortie.legs[-1]:
            airborne = airborne[:-1]
        first = len(points)
        camera: dict[str, Any] = {}
        if photos:
            spacing_m = leg.photo_spacing_m or usual_spacing_m
            camera = {"photos": True, "spacing_m": spacing_m, "subject": photo_name(leg)}
        for index, (lon, lat, _, altitude_m, _, speed_mps) in enumerate(airborne):
            if photos and leg.aims[index:]:
                camera["aim"] = leg.aims[index]
            height_m = altitude_m - sortie.origin.ground_m
            points.append(MissionPoint(lon, lat, height_m, speed_mps, **camera))
        # An inspection that is too short to be a leg gets its photo on the next.
        is_point = all(leg_length(points[first], p) < SHORTEST_LEG_M for p in points[first:])
        if owed and not photos:
            points[first] = replace(points[first], **owed)
        owed = (camera or owed) if is_point else {}
        if leg.stop is not None:
            points[-1] = replace(
                points[-1],
                hold_s=held_s(leg.hold_s),
                parcels=int(leg.kind == "deliver"),
                snapshot=leg.kind == "inspect",
                shot=leg.aims[0] if leg.shot else None,
                shot_name=photo_name(leg),
            )
    points[-1] = replace(points[-1], photos=False, spacing_m=0.0, aim=None)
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
        shot=first.shot or second.shot,
        shot_name=first.shot_name or second.shot_name,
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
            camera = start.photos, start.spacing_m, start.aim, start.subject
            result.append(MissionPoint(lon, lat, height_m, start.speed_mps, *camera))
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
    )
