"""Quickest direct flight around an instance's obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from arcwing.model.geometry import Floats, cross, flight_time
from arcwing.model.instance import Polygon

# Paths turn this far outside a corner, as a share of the obstacles' extent. Touching an
# obstacle can then count as entering it, which needs no tolerance.
CLEARANCE = 1e-7
# Lets a path run along a wall, although the clearance tilts it a little.
TANGENT_SLACK = 0.02


class Airspace:
    """The visibility graph of the obstacles, for one airspeed and wind.

    Attributes
    ----------
    walls
        Rows of x, y, x, y. Ring `r` owns the rows `ring_starts[r]` to `ring_starts[r + 1]`,
        and lies in `ring_boxes[r]` (least x and y, greatest x and y).
    corners
        The points where a path may turn. `flanks` holds the vertices before and after each.
    corner_times
        The quickest time from corner to corner.
    """

    def __init__(self, obstacles: Sequence[Polygon], speed: float, wind: ArrayLike) -> None:
        self.speed, self.wind = speed, np.asarray(wind, dtype=float)
        self._polygons = [[_walls(ring) for ring in polygon] for polygon in obstacles]
        rings = [ring for polygon in self._polygons for ring in polygon if len(ring)]
        self.walls = np.vstack([np.empty((0, 4)), *rings])
        self.ring_starts = np.cumsum([0, *map(len, rings)])
        self.ring_boxes = np.array(
            [[*ring[:, :2].min(axis=0), *ring[:, :2].max(axis=0)] for ring in rings]
        ).reshape(-1, 4)
        self.corners, self.flanks = self._find_corners(rings)
        self.corner_times, self._before = self._join_corners()
        self._seen_from = lru_cache(maxsize=4096)(self._tangent_corners)

    def inside(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Which points lie in an obstacle."""
        points = np.asarray(points, dtype=float).reshape(-1, 2)
        x, y = points.T
        found = np.zeros(len(points), dtype=bool)
        for polygon in self._polygons:
            odd = np.zeros(len(points), dtype=bool)
            for ax, ay, bx, by in np.vstack(polygon):
                if ay != by:
                    odd ^= ((ay > y) != (by > y)) & (x < ax + (y - ay) * (bx - ax) / (by - ay))
            found |= odd
        return found

    def blocked(self, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
        """Which straight segments touch a wall. The arguments broadcast."""
        a, b = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
        low, high = np.minimum(a, b), np.maximum(a, b)
        hit = np.zeros(len(a), dtype=bool)
        for ring, box in enumerate(self.ring_boxes):
            near = np.flatnonzero(~hit & ((low <= box[2:]) & (high >= box[:2])).all(axis=1))
            walls = self.walls[self.ring_starts[ring] : self.ring_starts[ring + 1]]
            c, d = walls[:, :2], walls[:, 2:]
            batch = max(1, 500_000 // len(walls))
            for rows in (near[i : i + batch] for i in range(0, len(near), batch)):
                p, q = a[rows, None], b[rows, None]
                one, two = _side(p, q, c), _side(p, q, d)
                meets = (one * two <= 0) & (one != two) & (_side(c, d, p) * _side(c, d, q) <= 0)
                hit[rows] = meets.any(axis=1)
        return hit

    def path(self, start: ArrayLike, end: ArrayLike) -> Floats | None:
        """The points of the quickest path, both ends included; None if there is none."""
        a, b = np.asarray(start, dtype=float), np.asarray(end, dtype=float)
        if not len(self.walls) or not self.blocked(a, b)[0]:
            return np.array([a, b])
        first, last = self._seen_from(*a), self._seen_from(*b)
        times = (
            self._time(self.corners[first] - a)[:, None]
            + self.corner_times[np.ix_(first, last)]
            + self._time(b - self.corners[last])
        )
        if not np.isfinite(times).any():
            return None
        row, column = np.unravel_index(times.argmin(), times.shape)
        turns = [last[column]]
        while turns[-1] != first[row]:
            turns.append(self._before[first[row], turns[-1]])
        return np.vstack([a, self.corners[turns[::-1]], b])

    def time(self, start: ArrayLike, end: ArrayLike) -> float:
        """The time of the quickest path; infinite if there is none."""
        path = self.path(start, end)
        return np.inf if path is None else float(self._time(np.diff(path, axis=0)).sum())

    def times(self, starts: Floats, ends: Floats) -> Floats:
        """The times of the quickest paths from some points to others."""
        times = self._time(ends[None] - starts[:, None])
        if not len(self.walls) or not times.size:
            return times
        seen = [self._seen_from(*end) for end in ends]
        owner = np.repeat(np.arange(len(ends)), [len(corners) for corners in seen])
        last = np.concatenate(seen)
        last_legs = self._time(ends[owner] - self.corners[last])
        for row, start in enumerate(starts):
            blocked = self.blocked(start, ends)
            if blocked.any():
                first = self._seen_from(*start)
                via = self._time(self.corners[first] - start)[:, None] + self.corner_times[first]
                around = np.full(len(ends), np.inf)
                np.minimum.at(around, owner, via.min(axis=0, initial=np.inf)[last] + last_legs)
                times[row, blocked] = around[blocked]
        return times

    def _time(self, offset: Floats) -> Floats:
        return flight_time(offset, self.speed, self.wind)

    def _find_corners(self, rings: list[Floats]) -> tuple[Floats, Floats]:
        if not rings:
            return np.empty((0, 2)), np.empty((0, 4))
        vertex, after = self.walls[:, :2], self.walls[:, 2:]
        before = np.vstack([np.roll(ring[:, :2], 1, axis=0) for ring in rings])
        outward = _unit(vertex - before) + _unit(vertex - after)
        bent = np.hypot(*outward.T) > 1e-9
        corners = vertex[bent] + _unit(outward[bent]) * CLEARANCE * np.ptp(vertex, axis=0).max()
        free = ~self.inside(corners)
        flanks = np.hstack([before, after])[bent]
        return corners[free], flanks[free]

    def _tangent(self, corner: NDArray[np.intp], other: Floats) -> NDArray[np.bool_]:
        """A quickest path turns only at corners whose two flanks lie on one side of it."""
        at, flanks = self.corners[corner], self.flanks[corner]
        heading = _unit(at - other)
        sides = [cross(heading, _unit(flanks[..., i : i + 2] - at)) for i in (0, 2)]
        return sides[0] * sides[1] >= -TANGENT_SLACK

    def _tangent_corners(self, x: float, y: float) -> NDArray[np.intp]:
        point = np.array([x, y])
        found = np.flatnonzero(self._tangent(np.arange(len(self.corners)), point))
        return found[~self.blocked(point, self.corners[found])]

    def _join_corners(self) -> tuple[Floats, NDArray[np.int32]]:
        count = len(self.corners)
        times = np.full((count, count), np.inf)
        if not count:
            return times, np.empty((0, 0), dtype=np.int32)
        for corner, point in enumerate(self.corners):
            seen = np.arange(corner + 1, count)
            seen = seen[self._tangent(seen, point)]
            seen = seen[self._tangent(np.full_like(seen, corner), self.corners[seen])]
            seen = seen[~self.blocked(point, self.corners[seen])]
            times[corner, seen] = self._time(self.corners[seen] - point)
            times[seen, corner] = self._time(point - self.corners[seen])
        return dijkstra(csgraph_from_dense(times, null_value=np.inf), return_predecessors=True)


def _walls(ring: ArrayLike) -> Floats:
    points = np.asarray(ring, dtype=float)
    walls = np.hstack([points, np.roll(points, -1, axis=0)])
    return walls[(walls[:, :2] != walls[:, 2:]).any(axis=1)]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.hypot(vectors[..., :1], vectors[..., 1:]), 1e-300)


def _side(a: Floats, b: Floats, point: Floats) -> Floats:
    return np.sign(cross(b - a, point - a))
