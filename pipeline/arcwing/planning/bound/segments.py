"""Lines that may be split, segment by segment, each with the times of its own heading and wind."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from arcwing.flight.timing import Conditions
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.planning.costs import Curves, room_of, with_times
from arcwing.planning.work import as_points
from arcwing.solvers.fleet.bounds.flight import Flight


def in_segments(
    easier: Instance, airspeeds_mps: Sequence[float], conditions: Conditions
) -> Instance:
    """`easier` with a line for each straight segment of its lines, which have some speeds."""
    curves = Curves.of(easier, easier.lines)
    starts, ends, owner = curves.segments()
    times_s = _least_times(easier, curves, airspeeds_mps, conditions)
    inner = np.diff(owner, prepend=-1) == 0
    added = (easier.nodes + np.cumsum(inner) - 1).tolist()
    lengths = np.maximum(np.hypot(*(ends - starts).T), 1e-300)
    lines = []
    for index, share in enumerate((lengths / np.bincount(owner, lengths)[owner]).tolist()):
        line, goes_on = easier.lines[owner[index]], inner[index + 1 : index + 2].any()
        part = line.replace(
            tail=added[index] if inner[index] else line.tail,
            head=added[index + 1] if goes_on else line.head,
            via=(),
            demand=line.demand * share,
            waypoints=line.waypoints * share,
        )
        lines.append(part)
    return easier.replace(
        nodes=easier.nodes + int(inner.sum()),
        points=easier.points + as_points(starts[inner]),
        lines=with_times(lines, times_s, easier.drones.speed),
        drones=easier.drones.replace(max_visits=None),
    )


def _least_times(
    easier: Instance, curves: Curves, airspeeds_mps: Sequence[float], conditions: Conditions
) -> list[Floats]:
    """Of each segment, forth and back.

    The gradient of the time at a segment, times any offset, is at most the time of that offset. The
    flown path passes each vertex within its room, so it can save no more than the room times the
    change of the gradient there.
    """
    (starts, ends, owner), wind = curves.segments(), conditions.wind
    room_m = np.array([room_of(line) for line in easier.lines])
    slopes, offsets = np.empty((2, len(owner), 2)), ends - starts
    for rows in np.split(np.arange(len(owner)), np.flatnonzero(np.diff(owner)) + 1):
        points, reach_m = np.vstack([starts[rows], ends[rows]]), room_m[owner[rows[0]]]
        east, north = wind.at(points).mean(axis=0)
        around = np.vstack([points - reach_m, points + reach_m])
        speed_mps = airspeeds_mps[owner[rows[0]]] + wind.spread_mps(around, np.array([east, north]))
        flight = Flight(speed_mps, (east, north), conditions.max_speed_mps)
        slopes[:, rows] = [flight.slope(*sign * offsets[rows].T).T for sign in (1, -1)]
    times_s = np.maximum((slopes * np.array([offsets, -offsets])).sum(axis=2), 0.0)
    changes = np.linalg.norm(np.diff(slopes, axis=1), axis=2).max(axis=0) * (np.diff(owner) == 0)
    paces = np.bincount(owner[1:], changes, len(room_m)) + _at_joints(
        easier, curves, slopes, room_m
    )
    # The saving is spread over its line, whichever way the parts are flown.
    quicker_s = times_s.min(axis=0)
    share = room_m * paces / np.maximum(np.bincount(owner, quicker_s), 1e-300)
    return list(np.where(share[owner] < 1, times_s - share[owner] * quicker_s, 0.0))


def _at_joints(easier: Instance, curves: Curves, slopes: Floats, room_m: Floats) -> Floats:
    """What each line saves at its ends, by metre of room. An end that meets no other stays put."""
    tips, rooms_m = curves.points[np.append(curves.firsts, curves.lasts)], np.tile(room_m, 2)
    segments = np.append(curves.firsts, curves.lasts - 1) - np.tile(np.arange(len(room_m)), 2)
    near = KDTree(tips).query_ball_point(tips, 2 * rooms_m)
    # Both lines of a joint move alike, so any one vector may be taken from all gradients.
    mean = slopes.mean(axis=(0, 1))
    steepest = np.linalg.norm(slopes[:, segments] - mean, axis=2).max(axis=0)
    # A hop of up to twice the room is shaped as one with its lines, and may shrink to nothing.
    hops_m = [np.hypot(*(tips[rows] - tip).T).max() for tip, rows in zip(tips, near, strict=True)]
    pace = 1 / (easier.drones.speed - np.hypot(*easier.wind)) + np.hypot(*mean)
    saved = steepest * [len(rows) > 1 for rows in near] + pace * np.array(hops_m) / 2 / rooms_m
    return saved.reshape(2, -1).sum(axis=0)
