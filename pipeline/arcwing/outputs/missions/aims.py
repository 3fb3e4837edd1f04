"""The headings and gimbal pitches of a mission's points, as the two kinds of format want them."""

from __future__ import annotations

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from arcwing.outputs.missions.mission import EARTH, Mission

# Beside a line, the gimbal is left alone for less than this.
SMALLEST_TILT_DEG = 5.0


class Setting(NamedTuple):
    """None leaves a value as it is, or to the autopilot."""

    heading_deg: float | None
    pitch_deg: float | None


def on_the_way(mission: Mission) -> list[Setting]:
    """What to take up on the leg to each point. The aircraft turns on the last leg before work."""
    settings, tilted = [], math.inf
    usual = Setting(None, mission.aircraft.drones.gimbal_pitch if mission.is_aimed else None)
    for before, point in zip([None, *mission.points], mission.points, strict=False):
        aim = point.shot or (before.aim if before and before.photos else point.aim)
        works = point.photos or point.snapshot or bool(before and before.photos)
        heading, pitch = aim[:2] if aim else usual if works else (None, None)
        least_deg = SMALLEST_TILT_DEG if aim and not point.shot else 0.5
        if pitch is not None and abs(round(pitch) - tilted) >= least_deg:
            tilted = pitch = round(pitch)
        else:
            pitch = None
        settings.append(Setting(heading, pitch))
    return settings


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
