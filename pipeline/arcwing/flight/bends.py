"""Waypoints close to a sharp bend beside a line, between which the aircraft turns to the line.

DJI and Litchi turn evenly from waypoint to waypoint. Without these they would look away from the
line for most of the legs on either hand.
"""

from __future__ import annotations

import math

import numpy as np

from arcwing.flight.aircraft import SHORTEST_LEG_M
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

# Below this, no leg looks more than half of it away from the line.
SHARP = math.radians(100)
TURN_M, SHORTEST_DIVIDED_M = 10.0, 6.0


def with_turning_points(points: Floats, stretch: Indices, looks: Floats) -> tuple[Floats, Indices]:
    """`looks` is 1 for a stretch that looks to its left, -1 to its right, and else 0.

    Returns the points with the new ones, and the stretch of each leg.
    """
    offsets = np.diff(points, axis=0)
    length_m = np.hypot(*offsets.T)
    real = np.flatnonzero(length_m >= SHORTEST_LEG_M)
    views = offsets[real] * (looks[stretch[real]] / length_m[real])[:, None]
    sharp = np.flatnonzero((views[:-1] * views[1:]).sum(axis=1) < math.cos(SHARP))
    share = np.minimum(TURN_M / np.maximum(length_m, SHORTEST_LEG_M), 1 / 3)
    before, after = real[sharp], real[sharp + 1]
    places = np.sort([*(before + 1 - share[before]), *(after + share[after])])
    places = places[length_m[places.astype(int)] >= SHORTEST_DIVIDED_M]
    legs = places.astype(int)
    added = points[legs] + offsets[legs] * (places - legs)[:, None]
    return np.insert(points, legs + 1, added, axis=0), np.insert(stretch, legs, stretch[legs])
