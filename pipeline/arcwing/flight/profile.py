"""The altitudes that follow the terrain within a tolerance, with few waypoints.

The ground is sampled along the path, which gives a corridor between a floor and a ceiling.
A dynamic program then joins straight lines that stay inside it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from arcwing.flight.terrain import Ground
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

# A waypoint is added only where it saves this much time, or where the corridor demands it.
WAYPOINT_S = 10.0
# Among equal choices, the one nearest the nominal height wins.
STRAY_S_PER_M = 0.02
# Covers the rounding of heights in mission files.
PAD_M = 0.15
NARROWEST_M = 0.5
CANDIDATE_SPACING = 4  # samples
NOMINAL = 2  # the middle one of the five levels


class Corridor(NamedTuple):
    """The samples of a path. `levels` holds the altitudes that a waypoint may take at each."""

    along_m: Floats
    level_s: Floats  # the time to get here in level flight
    floor_m: Floats
    ceiling_m: Floats
    levels: Floats
    corner: NDArray[np.bool_]  # the path turns or changes speed: always a waypoint
    candidate: NDArray[np.bool_]


def corridor(
    along_m: Floats,
    level_s: Floats,
    corner: NDArray[np.bool_],
    ground: Ground,
    height_m: float,
    tolerance_m: float,
) -> Corridor:
    """The floor clears the ground whether its cells are read as a slope or as flat steps."""
    # Between two samples the ground can peak by up to half the change in its slope.
    bend = np.pad(np.diff(ground.height_m, 2), 1)[: len(along_m)] / 2
    highest = np.maximum(ground.height_m + np.maximum(-bend, 0), ground.top_m)
    room = max(tolerance_m - PAD_M, 0.0)
    floor = highest + height_m - room
    ceiling = ground.height_m - np.maximum(bend, 0) + height_m + room
    ceiling = np.maximum(ceiling, floor + NARROWEST_M)
    nominal = np.clip(ground.height_m + height_m, floor, ceiling)
    levels = np.column_stack(
        [floor, (floor + nominal) / 2, nominal, (nominal + ceiling) / 2, ceiling]
    )
    levels[[0, -1]] = nominal[[0, -1], None]
    candidate = _candidates(along_m, floor, nominal, ceiling, corner)
    return Corridor(along_m, level_s, floor, ceiling, levels, corner, candidate)


def choose_waypoints(way: Corridor, climb_mps: float, descent_mps: float) -> tuple[Indices, Floats]:
    """The samples that become waypoints, and their altitudes."""
    before = _compiled()(way, climb_mps, descent_mps).ravel()
    states = [(len(way.along_m) - 1) * way.levels.shape[1] + NOMINAL]
    while before[states[-1]] >= 0:
        states.append(int(before[states[-1]]))
    samples, levels = np.divmod(states[::-1], way.levels.shape[1])
    return samples, way.levels[samples, levels]


def _candidates(
    along_m: Floats, floor: Floats, nominal: Floats, ceiling: Floats, corner: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Every few samples, and all of them where the nominal levels of those see no way through."""
    candidate = corner.copy()
    candidate[::CANDIDATE_SPACING] = True
    straight = np.interp(along_m, along_m[candidate], nominal[candidate])
    stretch = np.cumsum(candidate)
    return candidate | np.isin(stretch, stretch[(straight < floor) | (straight > ceiling)])


@cache
def _compiled() -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, nogil=True)(_cheapest_links)
    except RuntimeError:  # no folder is writable
        return numba.njit(nogil=True)(_cheapest_links)


def _cheapest_links(way: Corridor, climb_mps: float, descent_mps: float) -> NDArray[np.int64]:
    """For each sample and level, the state before it on the cheapest way there."""
    along_m, level_s, floor_m, ceiling_m, levels, corner, candidate = way
    count, width = levels.shape
    cost = np.full((count, width), np.inf)
    before = np.full((count, width), -1, dtype=np.int64)
    cost[0, NOMINAL] = 0.0
    next_corner = 0
    for start in np.flatnonzero(candidate[:-1]):
        if corner[start]:
            next_corner = int(start + 1 + corner[start + 1 :].argmax())
        for level in range(width):
            spent, altitude = cost[start, level], levels[start, level]
            if spent >= cost[next_corner].min():
                continue
            low, high = -np.inf, np.inf  # the slopes that have stayed in the corridor so far
            for end in range(start + 1, next_corner + 1):
                run = along_m[end] - along_m[start]
                low = max(low, (floor_m[end] - altitude - 1e-9) / run)
                high = min(high, (ceiling_m[end] - altitude + 1e-9) / run)
                if low > high:
                    break
                for target in range(width if candidate[end] else 0):
                    rise = levels[end, target] - altitude
                    if not low <= rise / run <= high:
                        continue
                    vertical_s = max(rise / climb_mps, -rise / descent_mps)
                    delay_s = max(0.0, vertical_s - (level_s[end] - level_s[start]))
                    stray_m = abs(levels[end, target] - levels[end, NOMINAL])
                    items = 2 if delay_s else 1  # slowing down takes a command of its own
                    total = spent + items * WAYPOINT_S + delay_s + STRAY_S_PER_M * stray_m
                    if total < cost[end, target]:
                        cost[end, target], before[end, target] = total, start * width + level
    return before
