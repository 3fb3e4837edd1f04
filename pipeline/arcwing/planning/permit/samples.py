"""Points along all work, close together, and the pads that serve each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from arcwing.model.geometry import curve, distances_along, points_at
from arcwing.model.instance import Instance
from arcwing.planning.permit.areas import Permit

FINEST_STEP_M, STEPS_IN_RANGE = 5.0, 400


class WorkSamples:
    """Line `i` has the points from `starts[i]` on; the stops follow from `starts[-1]`.

    `ends` has the two nodes of each point's line or stop.
    """

    def __init__(self, instance: Instance, permit: Permit) -> None:
        self.permit, step_m = permit, FINEST_STEP_M
        if permit.has_range and not permit.conditions.terrain:
            step_m = max(step_m, permit.limits.range_m / STEPS_IN_RANGE)
        curves = [curve(instance, line) for line in instance.lines]
        counts = [max(math.ceil(distances_along(c)[-1] / step_m), 1) + 1 for c in curves]
        parts = [points_at(c, np.linspace(0, 1, n)) for c, n in zip(curves, counts, strict=True)]
        stops = np.reshape([instance.points[stop.node] for stop in instance.stops], (-1, 2))
        self.points, self.starts = np.vstack([*parts, stops]), np.cumsum([0, *counts]).tolist()
        self.tree = KDTree(self.points)
        ends = [(line.tail, line.head) for line in instance.lines]
        ends += [(stop.node, stop.node) for stop in instance.stops]
        self.ends = np.repeat(
            np.array(ends, dtype=np.intp).reshape(-1, 2), counts + [1] * len(stops), axis=0
        )
        self.too_steep = self._too_steep()

    def served_by(self, pads: Sequence[int]) -> csr_matrix:
        """A row for each point and a column for each pad."""
        permit, found = self.permit, []
        for pad in pads:
            near = self.tree.query_ball_point(permit.instance.points[pad], permit.limits.range_m)
            rows = np.array(near, dtype=np.intp)
            rows = rows[~self.too_steep[rows] & permit.serves(pad, self.points[rows])]
            if len(rows) and (nodes := permit.area(pad).nodes) is not None:
                rows = rows[nodes[self.ends[rows]].all(axis=1)]
            found.append(rows)
        columns = np.repeat(np.arange(len(pads)), [len(rows) for rows in found])
        entries = (
            np.ones(len(columns), dtype=bool),
            (np.concatenate([columns[:0], *found]), columns),
        )
        return csr_matrix(entries, shape=(len(self.points), len(pads)))

    def _too_steep(self) -> NDArray[np.bool_]:
        if not self.permit.steep or not len(self.points):
            return np.zeros(len(self.points), dtype=bool)
        room_m = self.permit.room_m + FINEST_STEP_M / 2
        steep = self.permit.steep.near(shapely.multipoints(self.points[::4]), room_m + 20)
        return shapely.intersects_xy(steep.buffer(room_m), *self.points.T)
