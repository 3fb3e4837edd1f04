"""The headings and gimbal pitches of a mission's points, as the two kinds of format want them."""

from __future__ import annotations

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from arcwing.model.flights import Aim
from arcwing.outputs.missions.mission import EARTH, Mission

# Beside a line, the gimbal is left alone for less than this.
SMALLEST_TILT_DEG = 5.0


class Setting(NamedTuple):
    """None leaves a value as it is, or to the autopilot."""

    heading_deg: float | None
    pitch_deg: float | None


AS_IT_IS = Setting(None, None)


class Arrival(NamedTuple):
    """For one point."""

    on_the_way: Setting
    on_arrival: Setting | None = None  # for a shot that ends a filmed leg


def arrivals(mission: Mission) -> list[Arrival]:
    """The aircraft turns on the last leg before its work, unless it films there."""
    usual = Setting(None, mission.aircraft.drones.gimbal_pitch if mission.is_aimed else None)
    tilted = math.inf

    def setting(wanted: Aim | Setting, least_deg: float) -> Setting:
        nonlocal tilted
        heading, pitch = wanted[:2]
        if pitch is None or abs(round(pitch) - tilted) < least_deg:
            return Setting(heading, None)
        tilted = round(pitch)
        return Setting(heading, tilted)

    found = []
    for before, point in zip([None, *mission.points], mission.points, strict=False):
        films = before if before and before.photos else None
        if point.shot and not (films and films.aim):
            found.append(Arrival(setting(point.shot, 1)))
            continue
        aim, works = (films or point).aim, films or point.photos or point.snapshot
        first = setting(aim, SMALLEST_TILT_DEG) if aim else setting(usual if works else AS_IT_IS, 1)
        found.append(Arrival(first, setting(point.shot, 1) if point.shot else None))
    return found


def at_the_points(mission: Mission) -> list[tuple[float, float]]:
    """For aircraft that turn evenly from point to point. At a bend, the middle of both views."""
    points, found = mission.points, []
    tracks = [EARTH.inv(a.lon, a.lat, b.lon, b.lat)[0] for a, b in pairwise(points)]
    for before, point, track in zip([None, *points], points, [*tracks, tracks[-1]], strict=False):
        aims = [point.shot] if point.shot else [p.aim for p in (point, before) if p and p.aim]
        if not aims:
            found.append((track % 360, mission.aircraft.drones.gimbal_pitch))
            continue
        ahead = [cmath.rect(1, math.radians(aim.heading_deg)) for aim in aims]
        mean = sum(ahead) if abs(sum(ahead)) > 0.5 else ahead[0]
        found.append((math.degrees(cmath.phase(mean)) % 360, aims[0].pitch_deg))
    return found
