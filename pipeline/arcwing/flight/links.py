"""What a leg and a corner cost, roughly: the measure by which waypoints are chosen.

It is ArduPilot's rule in closed form. Few and long legs suit the other autopilots too.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from arcwing.compiled import inlined
from arcwing.flight.autopilots.ramps import along, ramp_s, rest_to_rest_mps

EASE_S = 0.3
# On top of its time, since missions hold only so many.
WAYPOINT_S = 0.5


class Agility(NamedTuple):
    accel: float
    jerk: float
    cut: float  # the most by which a corner is cut
    drift: float  # the part of a cut that is made good only by the end of the next leg
    climb: float
    descent: float


@inlined
def leg_s(agility: Agility, length: float, up: float, speed: float) -> tuple[float, float]:
    """The time of a leg at its peak speed, and the time of its ramp."""
    reachable = rest_to_rest_mps(length, agility.accel, agility.jerk, EASE_S)
    peak = min(reachable, along(up, speed, agility.climb, agility.descent))
    return length / peak + WAYPOINT_S, ramp_s(peak, agility.accel, agility.jerk, EASE_S)


@inlined
def corner_s(agility: Agility, before_s: float, after_s: float, cosine: float) -> float:
    """The time lost between two legs with these ramps: half of each, less their overlap."""
    overlap, bend = min(before_s, after_s), agility.jerk * math.sqrt(max(1 - cosine, 0.0) / 2)
    if bend * overlap**3 > 24 * agility.cut:
        overlap = (24 * agility.cut / bend) ** (1 / 3)
    return (before_s + after_s) / 2 - overlap
