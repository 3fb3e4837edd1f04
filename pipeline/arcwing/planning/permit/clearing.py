"""The shortest way inside a shape.

`Airspace` joins all corners beforehand, as a search needs. Shadows and steep ground have thousands,
and few ways are asked for, so here corners are joined only as A* comes to them.
"""

from __future__ import annotations

import heapq
import math
from functools import cache

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from arcwing.model.geometry import Floats, cross


class Clearing:
    def __init__(self, shape: shapely.Geometry) -> None:
        self._parts = [orient(part) for part in shapely.get_parts(shape) if part.area]
        # To test a way against a wall just outside is far quicker than to ask if it is covered.
        self._walls = shapely.MultiPolygon(self._parts).buffer(0.001, join_style="mitre").boundary
        shapely.prepare([self._walls, *self._parts])
        rings = [
            shapely.get_coordinates(r)[:-1]
            for r in shapely.get_rings(np.array(self._parts, dtype=object))
        ]
        at, before, after = (
            np.vstack([np.empty((0, 2)), *(np.roll(ring, shift, axis=0) for ring in rings)])
            for shift in (0, 1, -1)
        )
        # The inside lies to the left, so a way can only bend where the edge turns right.
        bends = cross(at - before, after - at) < 0
        self._corners, self._flanks = at[bends], np.stack([before - at, after - at])[:, bends]
        self._seen_from_corner = cache(self._find_seen_from_corner)

    def path(self, start: Floats, end: Floats) -> Floats | None:
        """Its points, both ends included; None if there is none."""
        if not any(shapely.intersects_xy(part, [start, end]).all() for part in self._parts):
            return None
        if not self._walls.intersects(shapely.linestrings([start, end])):
            return np.array([start, end])
        corners, last = self._corners, set(self._seen(end, self._grazed(end)))
        to_end_m = np.hypot(*(corners - end).T).tolist()
        queue = [
            (way_m + to_end_m[corner], way_m, corner, -1)
            for corner in self._seen(start, self._grazed(start))
            for way_m in [math.dist(start, corners[corner])]
        ]
        heapq.heapify(queue)
        came_from: dict[int, int] = {}
        while queue:
            _, way_m, corner, before = heapq.heappop(queue)
            if came_from.setdefault(corner, before) != before:
                continue
            if corner in last:
                turns = [corner]
                while came_from[turns[-1]] >= 0:
                    turns.append(came_from[turns[-1]])
                return np.vstack([start, corners[turns[::-1]], end])
            for other in self._seen_from_corner(corner):
                if other not in came_from:
                    onward_m = way_m + math.dist(corners[corner], corners[other])
                    heapq.heappush(queue, (onward_m + to_end_m[other], onward_m, other, corner))
        return None

    def _grazed(self, point: Floats) -> Floats:
        """For each corner, a value that is negative if a line from the point runs into it."""
        heading = self._corners - point
        return cross(heading, self._flanks[0]) * cross(heading, self._flanks[1])

    def _find_seen_from_corner(self, corner: int) -> list[int]:
        heading = self._corners - self._corners[corner]
        one, two = (cross(heading, flank) for flank in self._flanks[:, corner])
        return self._seen(
            self._corners[corner], np.minimum(one * two, self._grazed(self._corners[corner]))
        )

    def _seen(self, point: Floats, grazed: Floats) -> list[int]:
        corners = np.flatnonzero((grazed >= 0) & (self._corners != point).any(axis=1))
        ends = self._corners[corners]
        ways = shapely.linestrings(np.stack([np.broadcast_to(point, ends.shape), ends], axis=1))
        return corners[~shapely.intersects(self._walls, ways)].tolist()
