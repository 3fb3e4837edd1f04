"""The quickest legs that keep near a path in the plane.

A dynamic program picks waypoints among the vertices of the path and the points beside them.
Every vertex stays within its room of the legs, with an allowance near each corner for its cut.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from arcwing.compiled import entry, kernel
from arcwing.flight.autopilots.course import Flags
from arcwing.flight.links import Agility, corner_s, leg_s
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

# Of the room, this much is kept for thinning and for the aircraft's own error.
SPARE_M, SPARE_SHARE = 0.5, 0.25
THINNING_SHARE = 0.3  # of what is spare
LONGEST_REACH = 48  # vertices that one leg may pass
GIVE_UP_AFTER = 3  # vertices in a row that a leg cannot get to
# A rounded corner has rejoined its leg after this distance, or by the middle of the leg.
SHORTEST_TAPER_M = 15.0
SIDES = (0.0, 1.0, -1.0)
NO_LENGTH_M = 1e-6


class _Path(NamedTuple):
    points: Floats
    room_m: Floats
    fixed: Flags
    speed_mps: Floats  # from each point on


class _Table(NamedTuple):
    """For each vertex and side: the waypoint, and the cheapest way there."""

    places: Floats
    cost_s: Floats
    before: Indices
    arrival: Floats  # the direction of its last leg, and the time of that leg's ramp


def usable_m(room_m: Floats) -> Floats:
    return room_m - np.minimum(SPARE_M, SPARE_SHARE * room_m)


def thinned(points: Floats, tolerance_m: Floats, fixed: Flags) -> Indices:
    """The vertices that must stay if each of the others may be off by its tolerance."""
    kept = fixed.copy()
    kept[[0, -1]] = True
    _thin(_Path(points, tolerance_m, kept, tolerance_m))
    return np.flatnonzero(kept)


def shape(
    points: Floats, room_m: Floats, ends: Indices, speed_mps: Floats, agility: Agility
) -> tuple[Floats, Indices]:
    """Shape the stretches of a path. Returns its waypoints, and where the ends are among them.

    `room_m` is how far each segment may be from the flight. `ends` are the points where stretches
    meet, which stay, and each stretch has a speed.
    """
    room_m = np.minimum(np.append(room_m, np.inf), np.append(np.inf, room_m))
    fixed = np.zeros(len(points), dtype=bool)
    fixed[ends] = True
    speeds = np.append(np.repeat(speed_mps, np.diff(ends)), 1.0)
    free_m = usable_m(room_m)
    kept = thinned(points, THINNING_SHARE * (room_m - free_m), fixed)
    # A vertex answers for those that were thinned out on either side of it.
    dropped_m = free_m.copy()
    dropped_m[kept] = np.inf
    onwards_m = np.minimum.reduceat(dropped_m, kept)
    free_m = np.minimum(np.minimum(onwards_m, np.append(np.inf, onwards_m[:-1])), free_m[kept])
    path = _Path(points[kept], free_m, fixed[kept], speeds[kept])

    size = (len(kept), len(SIDES))
    places = _beside(path, agility.cut)
    table = _Table(places, np.full(size, np.inf), np.full(size, -1), np.zeros((*size, 3)))
    _cheapest_legs(path, agility, table)
    before, states = table.before.ravel().tolist(), [(len(kept) - 1) * len(SIDES)]
    while before[states[-1]] >= 0:
        states.append(before[states[-1]])
    vertices, sides = np.divmod(states[::-1], len(SIDES))
    return places[vertices, sides], np.flatnonzero(path.fixed[vertices])


def _beside(path: _Path, cut_m: float) -> Floats:
    """Each vertex, and the points as far inside and outside its corner as its room allows."""
    offsets = np.diff(path.points, axis=0)
    headings = offsets / np.maximum(np.hypot(*offsets.T), NO_LENGTH_M)[:, None]
    inwards = np.pad(np.diff(headings, axis=0), ((1, 1), (0, 0)))
    reach_m = np.where(path.fixed, 0.0, np.maximum(path.room_m - cut_m, 0.0))
    inwards *= (reach_m / np.maximum(np.hypot(*inwards.T), 1e-9))[:, None]
    return path.points[:, None] + inwards[:, None] * np.array(SIDES)[:, None]


@entry
def _thin(path: _Path) -> None:
    points, start = path.points, 0
    for end in range(1, len(points) - 1):
        a, b = points[start], points[end + 1]
        if path.fixed[end] or not (
            end - start < LONGEST_REACH and _keeps_near(path, start, end + 1, a, b, 0.0, 0.0, 1.0)
        ):
            path.fixed[end], start = True, end


@kernel
def _keeps_near(
    path: _Path, start: int, end: int, a: Floats, b: Floats, cut: float, drift: float, taper: float
) -> bool:
    """Whether the leg from `a` to `b` passes the vertices in between, in their order."""
    length = max(math.hypot(b[0] - a[0], b[1] - a[1]), NO_LENGTH_M)
    east, north, at = (b[0] - a[0]) / length, (b[1] - a[1]) / length, 0.0
    taper = min(taper, length / 2)
    for vertex in range(start + 1, end):
        x, y = path.points[vertex, 0] - a[0], path.points[vertex, 1] - a[1]
        at = min(max(x * east + y * north, at), length)
        off = max(cut * (1 - min(at, length - at) / taper), drift * (1 - at / length))
        allowed = path.room_m[vertex] - off
        if allowed < 0 or (x - at * east) ** 2 + (y - at * north) ** 2 > allowed * allowed:
            return False
    return True


@entry
def _cheapest_legs(path: _Path, agility: Agility, table: _Table) -> None:
    table.cost_s[0, 0] = 0.0
    for start in range(len(path.points) - 1):
        for side in range(1 if path.fixed[start] else len(SIDES)):
            missed = 0
            for end in range(start + 1, min(start + LONGEST_REACH + 1, len(path.points))):
                missed += 1
                for target in range(1 if path.fixed[end] else len(SIDES)):
                    if _try_leg(path, agility, table, start, side, end, target):
                        missed = 0
                if path.fixed[end] or missed == GIVE_UP_AFTER:
                    break


@kernel
def _try_leg(
    path: _Path, agility: Agility, table: _Table, start: int, side: int, end: int, target: int
) -> bool:
    """Record a leg if it is the best way to its end so far. False if it strays."""
    a, b, speed = table.places[start, side], table.places[end, target], path.speed_mps[start]
    taper = max(
        SHORTEST_TAPER_M, speed * (speed / agility.accel + agility.accel / agility.jerk) / 2
    )
    if not _keeps_near(path, start, end, a, b, agility.cut, agility.drift, taper):
        return False
    length, cost = math.hypot(b[0] - a[0], b[1] - a[1]), table.cost_s[start, side]
    if cost + length / speed >= table.cost_s[end, target]:
        return True
    east, north, ramp = 0.0, 0.0, 0.0
    if length > NO_LENGTH_M:
        east, north = (b[0] - a[0]) / length, (b[1] - a[1]) / length
        time, ramp = leg_s(agility, length, 0.0, speed)
        cost += time
    came = table.arrival[start, side]
    cost += corner_s(agility, came[2], ramp, came[0] * east + came[1] * north)
    if cost < table.cost_s[end, target]:
        table.cost_s[end, target], table.before[end, target] = cost, start * len(SIDES) + side
        arrival = table.arrival[end, target]
        arrival[0], arrival[1], arrival[2] = east, north, ramp
    return True
