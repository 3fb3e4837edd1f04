"""The altitude that a flight needs to clear the known structures beside it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from arcwing.flight.terrain import Terrain
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.site import BESIDE_M, KnownStructure
from arcwing.model.steps import Indices, subdivide

# A span counts in level pieces of this length, each as high as its higher end.
PIECE_M = 25.0
# Between two samples, a path may come this much nearer to a structure than at either.
BULGE_M = 0.25
POINT_M = 0.01


class Skyline:
    """A span runs straight from top to top, and over a rise it keeps its height as well."""

    def __init__(
        self, structures: Sequence[KnownStructure], clearance_m: float, terrain: Terrain | None
    ) -> None:
        self.clearance_m, self._terrain = clearance_m, terrain
        rows = [
            (*one, first_m, *two, last_m, index, each.reach_m)
            for index, each in enumerate(structures)
            for tops in [list(zip(each.points, each.heights_m, strict=True))]
            for (one, first_m), (two, last_m) in zip(tops, tops[1:] or tops, strict=False)
        ]
        table = np.reshape(rows, (-1, 8))
        self._spans = table[:, :6].reshape(-1, 2, 3)
        self._spans[:, 1, 0] += POINT_M * (self._spans[:, 0, :2] == self._spans[:, 1, :2]).all(1)
        offsets = self._spans[:, 1] - self._spans[:, 0]
        self._span, begin, share = subdivide(np.hypot(*offsets[:, :2].T), PIECE_M)
        self._shares = np.column_stack([begin, begin + share])
        starts, along = self._spans[self._span, :1], offsets[self._span, None]
        self._ends = starts + along * self._shares[..., None]  # x, y and the height
        self._reach_m = BESIDE_M + table[self._span, 7]
        self._names = [structures[int(index)].name for index in table[:, 6]]
        self._tree = shapely.STRtree(shapely.linestrings(self._ends[..., :2]) if rows else [])

    def __bool__(self) -> bool:
        return bool(self._names)

    def is_near(self, corners: Floats, cut_m: float) -> bool:
        return bool(self._beside(corners, cut_m).size)

    def over(self, corners: Floats, places: Floats, ground_m: Floats, cut_m: float) -> Floats:
        """The least altitude at some `places` along a path; minus infinity in the open."""
        least_m = np.full(len(places), -np.inf)
        leg, piece = self._beside(corners, cut_m)
        if not len(leg):
            return least_m
        # Only the samples of a leg that lie about abeam of a piece can be near it.
        along_m, corners_m = distances_along(places), distances_along(corners)
        lengths_m, reach_m = np.diff(corners_m)[leg], self._reach_m[piece] + cut_m + BULGE_M
        headings = np.diff(corners, axis=0)[leg] / np.maximum(lengths_m, 1e-9)[:, None]
        abeam_m = ((self._ends[piece, :, :2] - corners[leg, None]) * headings[:, None]).sum(axis=2)
        begin_m = corners_m[leg] + np.maximum(abeam_m.min(axis=1) - reach_m, 0)
        end_m = corners_m[leg] + np.minimum(abeam_m.max(axis=1) + reach_m, lengths_m)
        first, after = np.searchsorted(along_m, [begin_m - 1e-6, end_m + 1e-6])
        pair = np.repeat(np.arange(len(leg)), np.maximum(after - first, 0))
        sample = first[pair] + np.arange(len(pair)) - np.searchsorted(pair, pair)

        starts, ends = self._ends[piece[pair], 0, :2], self._ends[piece[pair], 1, :2]
        away, span = (places[sample] - starts) @ (1, 1j), (ends - starts) @ (1, 1j)
        near = np.abs(away - (away / span).real.clip(0, 1) * span) <= reach_m[pair]
        sample, piece = sample[near], piece[pair[near]]
        # A structure off the terrain is taken to stand on the ground beside it.
        on_ground_m = ground_m[sample] + self._ends[piece, :, 2].max(axis=1)
        tops_m = np.where(np.isnan(self._tops_m[piece]), on_ground_m, self._tops_m[piece])
        np.maximum.at(least_m, sample, tops_m + self.clearance_m)
        # A step between two samples must be high at both of its ends.
        moved = np.diff(along_m, prepend=-1) > 1e-6
        distinct = np.maximum.reduceat(least_m, np.flatnonzero(moved))
        return maximum_filter1d(distinct, 3)[np.cumsum(moved) - 1]

    def highest_over(self, area: shapely.Geometry, peak_m: float) -> float:
        """The least altitude that clears all near an area, whose highest ground is `peak_m`."""
        if not self:
            return -np.inf
        pieces = self._tree.query(area, "dwithin", self._reach_m.max())
        on_ground_m = peak_m + self._ends[pieces, :, 2].max(axis=1)
        tops_m = np.where(np.isnan(self._tops_m[pieces]), on_ground_m, self._tops_m[pieces])
        return float(tops_m.max(initial=-np.inf)) + self.clearance_m

    def name_near(self, point: Floats) -> str:
        return self._names[self._span[self._tree.nearest(shapely.Point(point))]]

    def _beside(self, corners: Floats, cut_m: float) -> Indices:
        """The legs of a path and the pieces that may be near each, as two rows."""
        if not self:
            return np.empty((2, 0), dtype=np.intp)
        legs = np.stack([corners[:-1], corners[1:]], axis=1)
        legs[:, 1, 0] += POINT_M * (legs[:, 0] == legs[:, 1]).all(axis=1)
        within_m = self._farthest_m + cut_m + BULGE_M
        return self._tree.query(shapely.linestrings(legs), "dwithin", within_m)

    @cached_property
    def _farthest_m(self) -> float:
        return float(self._reach_m.max())

    @cached_property
    def _tops_m(self) -> Floats:
        """Above sea level; NaN where the ground is not known."""
        supports_m = (self._ground_m(self._spans) + self._spans[..., 2])[self._span]
        straight_m = supports_m[:, :1] + np.diff(supports_m) * self._shares
        return np.fmax(
            straight_m, self._ground_m(self._ends, sloped=True) + self._ends[..., 2]
        ).max(1)

    def _ground_m(self, ends: Floats, *, sloped: bool = False) -> Floats:
        """Under a support, the higher of the terrain's two readings."""
        if not self._terrain:
            return np.zeros(ends.shape[:2])
        points = ends[..., :2].reshape(-1, 2)
        ground_m = self._terrain.interpolate(self._terrain.grid(points))
        if not sloped:
            ground_m = np.fmax(ground_m, self._terrain.sample(points))
        return ground_m.reshape(-1, 2)
