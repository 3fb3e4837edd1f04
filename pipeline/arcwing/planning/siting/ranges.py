"""There-and-back flight times between many places, kept only where they are short."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, vstack
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats, flight_time
from arcwing.model.instance import Instance
from arcwing.model.travel import Travel
from arcwing.planning.permit import Permit

Indices = NDArray[np.intp]

BATCH_CELLS = 1_000_000
# A sparse matrix cannot tell a time of zero from no way.
INSTANT_S = 1e-6
LONGEST_DETOUR = 2.0  # within a range, as a factor on the straight way


class RoundTripTimes:
    """Times between places: the instance's nodes and, for direct flight, points added later.

    Places that are `range_m` apart cannot serve each other. A `permit` is more exact about nodes.
    """

    def __init__(
        self, instance: Instance, range_m: float = math.inf, permit: Permit | None = None
    ) -> None:
        self.instance, self.range_m, self.permit = instance, range_m, permit
        self.travel = Travel(instance)
        self.points = np.array(instance.points, dtype=float)

    @property
    def longer_way_share(self) -> float:
        """The most of a there-and-back time that its upwind half takes."""
        return 0.5 + 0.5 * float(np.hypot(*self.instance.wind)) / self.travel.speed

    def add(self, points: Floats) -> Indices:
        self.points = np.vstack([self.points, points])
        return np.arange(len(self.points) - len(points), len(self.points))

    def thinned(self, places: Indices, cell_m: float) -> tuple[Indices, Indices]:
        """The position of the first place in each cell of a grid, and each place's cell."""
        cells = np.floor(self.points[places] / max(cell_m, 1e-3))
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        return first, cell.ravel()

    def spread(self, places: Indices, cell_m: float, most: float = math.inf) -> Indices:
        """One place for each cell of a grid that is coarse enough to leave at most so many."""
        while len(first := self.thinned(places, cell_m)[0]) > max(most, 4):
            cell_m *= 1.3
        return places[np.sort(first)]

    def there_and_back(self, offsets: Floats) -> Floats:
        speed, wind = self.travel.speed, self.instance.wind
        return flight_time(offsets, speed, wind) + flight_time(-offsets, speed, wind)

    def round_trips(
        self, starts: Indices, ends: Indices, limit_s: float, apart_m: float
    ) -> csr_matrix:
        """The times from some places to others and back, where they are within both limits."""
        if not len(starts) or not len(ends):
            return csr_matrix((len(starts), len(ends)))
        if self.travel.by_road:
            blocks = self._by_road(starts, ends, limit_s)
        else:
            slowest_mps = self.travel.speed - float(np.hypot(*self.instance.wind))
            limit_s = min(limit_s, LONGEST_DETOUR * 2 * apart_m / slowest_mps)
            blocks = self._direct(self.points[starts], self.points[ends], limit_s)
        times = vstack(list(blocks), format="csr")
        if math.isfinite(apart_m):
            pairs = times.tocoo()
            offsets = self.points[starts[pairs.row]] - self.points[ends[pairs.col]]
            times.data *= np.hypot(*offsets.T) <= apart_m
            times.eliminate_zeros()
        return times

    def _by_road(self, starts: Indices, ends: Indices, limit_s: float) -> Iterator[csr_matrix]:
        graph = self.travel.graph
        backward = graph.T.tocsr()
        for rows in _batches(len(starts), self.instance.nodes):
            out, back = (
                dijkstra(way, indices=starts[rows], limit=limit_s * self.longer_way_share)[:, ends]
                for way in (graph, backward)
            )
            yield _within(out + back, limit_s)

    def _direct(self, starts: Floats, ends: Floats, limit_s: float) -> Iterator[csr_matrix]:
        corners = self.travel.airspace.corners
        if not len(corners):
            yield from (
                self._in_sight(starts[r], ends, limit_s) for r in _batches(len(starts), 5000)
            )
            return
        # A detour runs from corner to corner. Starts are only left, and ends only entered.
        places = np.vstack([starts, corners, ends])
        last = len(starts) + len(corners)
        legs = vstack(
            [
                self._in_sight(places[r], places[len(starts) :], limit_s)
                for r in _batches(last, 5000)
            ]
        ).tocoo()
        graph = csr_matrix((legs.data, (legs.row, legs.col + len(starts))), (len(places),) * 2)
        for rows in _batches(len(starts), len(places)):
            yield _within(dijkstra(graph, indices=rows, limit=limit_s)[:, last:], limit_s)

    def _in_sight(self, starts: Floats, ends: Floats, limit_s: float) -> csr_matrix:
        # Wind never shortens a flight there and back, so calm air bounds the distance.
        radius_m = limit_s * self.travel.speed / 2
        pairs = KDTree(starts).sparse_distance_matrix(KDTree(ends), radius_m, output_type="ndarray")
        here, there = starts[pairs["i"]], ends[pairs["j"]]
        times = self.there_and_back(there - here)
        keep = times <= limit_s
        if self.travel.obstacles and len(times):
            keep &= ~self.travel.airspace.blocked(here, there)
        entries = times[keep] + INSTANT_S, (pairs["i"][keep], pairs["j"][keep])
        return csr_matrix(entries, shape=(len(starts), len(ends)))


def _batches(count: int, width: int) -> list[Indices]:
    size = max(1, BATCH_CELLS // width)
    return [np.arange(low, min(low + size, count)) for low in range(0, count, size)]


def _within(times: Floats, limit_s: float) -> csr_matrix:
    return csr_matrix(np.where(times <= limit_s, times + INSTANT_S, 0.0))
