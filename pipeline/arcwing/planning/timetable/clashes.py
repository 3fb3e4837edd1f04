"""The differences in take-off time at which two sorties would come too close."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arcwing.compiled import entry, kernel
from arcwing.model.geometry import Floats

# The columns of a trajectory. From PLANNED on they are clocks: the plan's, then each autopilot's.
X, Y, Z, PLANNED = range(4)
# Between two waypoints an aircraft speeds up and slows down, so it is off an even pace.
UNEVEN_S = 2.5
# A polygon stands for the circle of the horizontal distance.
SIDES = 12
NORMALS = np.array([(math.cos(a), math.sin(a)) for a in np.arange(SIDES) * math.tau / SIDES])
MOST_SPANS = 256


class Gaps(NamedTuple):
    horizontal_m: float
    vertical_m: float
    time_s: float


class Trajectory:
    """A sortie from pad to pad. `clocks_s` has a row of times for each clock, the plan's first.

    By the autopilots' clocks, the lowest `slow_m` of the landing take `slow_s`.
    """

    def __init__(
        self,
        points: Floats,
        altitude_m: Floats,
        clocks_s: Floats,
        slow: tuple[float, Sequence[float]],
        hold_s: float = 0.0,
    ) -> None:
        rows, (slow_m, slow_s) = np.column_stack([points, altitude_m, *clocks_s]), slow
        top, pad = rows[-2:]
        knee = pad + (top - pad) * min(slow_m / (top[Z] - pad[Z]), 1.0)
        knee[PLANNED + 1 :] = np.maximum(pad[PLANNED + 1 :] - slow_s, top[PLANNED + 1 :])
        descent = np.array([top, knee, pad])
        descent[:, PLANNED:] += hold_s
        self.rows = np.vstack([rows[:-1], descent if hold_s else descent[1:]])
        self.time_s = float(self.rows[-1, PLANNED:].max())
        self.box = (*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    @cached_property
    def without_descent(self) -> Trajectory:
        shorter = copy.copy(self)
        shorter.rows = self.rows[:-2]
        return shorter


def clashes(one: Trajectory, two: Trajectory, gaps: Gaps) -> list[tuple[float, float]]:
    """The spans of time after the first takes off in which the second must not.

    Both keep the gaps if they go by one clock. By different clocks they keep the distances.
    """
    spans, scratch = np.empty((MOST_SPANS, 2)), np.empty((2, SIDES + 8, 2))
    count = _find_spans(one.rows, two.rows, gaps, NORMALS, scratch, spans)
    return [(low, high) for low, high in spans[:count].tolist()]


@entry
def _find_spans(
    one: Floats, two: Floats, gaps: Gaps, normals: Floats, scratch: Floats, spans: Floats
) -> int:
    count, reach_m = 0, gaps.horizontal_m
    for i in range(len(one) - 1):
        west, east = min(one[i, X], one[i + 1, X]), max(one[i, X], one[i + 1, X])
        south, north = min(one[i, Y], one[i + 1, Y]), max(one[i, Y], one[i + 1, Y])
        for j in range(len(two) - 1):
            if min(two[j, X], two[j + 1, X]) > east + reach_m:
                continue
            if max(two[j, X], two[j + 1, X]) < west - reach_m:
                continue
            if min(two[j, Y], two[j + 1, Y]) > north + reach_m:
                continue
            if max(two[j, Y], two[j + 1, Y]) < south - reach_m:
                continue
            low, high = _span(one, i, two, j, gaps, normals, scratch)
            if low <= high:
                slack_s = _unevenness_s(one, i) + _unevenness_s(two, j)
                count = _add_span(spans, count, low - slack_s, high + slack_s)
    return count


@kernel
def _span(
    one: Floats, i: int, two: Floats, j: int, gaps: Gaps, normals: Floats, scratch: Floats
) -> tuple[float, float]:
    """The pairs of shares of two legs that are too close form a convex polygon.

    Times are linear in those shares, so their differences are extreme at its corners.
    """
    for corner in range(4):
        scratch[0, corner, 0], scratch[0, corner, 1] = (corner + 1) // 2 % 2, corner // 2
    count = 4
    for side in range(SIDES + 2):
        if side < 2:
            x, y, z, limit = 0.0, 0.0, 1.0 - 2 * side, gaps.vertical_m
        else:
            x, y, z, limit = normals[side - 2, 0], normals[side - 2, 1], 0.0, gaps.horizontal_m
        a, b = _along(one, i, x, y, z), _along(two, j, x, y, z)
        by_one, by_two = _along(one, i + 1, x, y, z) - a, b - _along(two, j + 1, x, y, z)
        count = _clip(scratch, side % 2, count, by_one, by_two, limit - a + b)
    low, high = math.inf, -math.inf
    for corner in range(count):
        s, u = scratch[0, corner, 0], scratch[0, corner, 1]
        for clock in range(PLANNED, one.shape[1]):
            for other in range(PLANNED, two.shape[1]):
                apart_s = _at(one, i, s, clock) - _at(two, j, u, other)
                late_s = gaps.time_s if clock == other else 0.0
                low, high = min(low, apart_s - late_s), max(high, apart_s + late_s)
    return low, high


@kernel
def _unevenness_s(rows: Floats, row: int) -> float:
    on_the_spot = rows[row, X] == rows[row + 1, X] and rows[row, Y] == rows[row + 1, Y]
    return 0.0 if on_the_spot else UNEVEN_S


@kernel
def _along(rows: Floats, row: int, x: float, y: float, z: float) -> float:
    return rows[row, X] * x + rows[row, Y] * y + rows[row, Z] * z


@kernel
def _at(rows: Floats, row: int, share: float, column: int) -> float:
    return rows[row, column] + share * (rows[row + 1, column] - rows[row, column])


@kernel
def _clip(polygons: Floats, old: int, count: int, a: float, b: float, limit: float) -> int:
    """Write the part of one polygon where a s + b u is within a limit to the other."""
    new, kept = 1 - old, 0
    for corner in range(count):
        s, u = polygons[old, corner, 0], polygons[old, corner, 1]
        next_s, next_u = (
            polygons[old, (corner + 1) % count, 0],
            polygons[old, (corner + 1) % count, 1],
        )
        here, there = a * s + b * u - limit, a * next_s + b * next_u - limit
        if here <= 0 and kept < polygons.shape[1]:
            polygons[new, kept, 0], polygons[new, kept, 1] = s, u
            kept += 1
        if here * there < 0 and kept < polygons.shape[1]:
            share = here / (here - there)
            polygons[new, kept, 0] = s + share * (next_s - s)
            polygons[new, kept, 1] = u + share * (next_u - u)
            kept += 1
    return kept


@kernel
def _add_span(spans: Floats, count: int, low: float, high: float) -> int:
    """Widen a span that this one touches. Once there is no room, the last is widened anyway."""
    for index in range(count):
        if (low <= spans[index, 1] and high >= spans[index, 0]) or index == len(spans) - 1:
            spans[index, 0], spans[index, 1] = min(spans[index, 0], low), max(spans[index, 1], high)
            return count
    spans[count, 0], spans[count, 1] = low, high
    return count + 1
