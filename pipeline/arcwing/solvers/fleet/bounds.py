"""Lower bounds for drones that work from depots. docs/search.md gives the arguments."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra, min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats, flight_time
from arcwing.model.instance import Instance
from arcwing.model.travel import Travel
from arcwing.solvers.fleet.chains import (
    BACK,
    COST,
    DEMAND,
    GAP,
    WAYPOINTS,
    Chains,
    Ints,
    fastest_speed,
)
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.ranges import Ranges
from arcwing.solvers.fleet.reach import share_of

MATCHED_AT_MOST = 4000
MATCHING_NEIGHBOURS = 12
# Above this many depots times tasks, or nodes times odd nodes, weaker bounds stand in.
LARGEST_TABLE = 4_000_000


def lower_bound(instance: Instance) -> float:
    """A value that no plan's objective is below."""
    return Bounds(Ranges(instance, Chains(instance), shortcuts=True)).best()


class Bounds:
    """The bounds of an instance, all for its fastest and longest-lasting drone."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges, self.instance, self.chains = ranges, ranges.instance, ranges.chains
        self.drones, self.empty = self.instance.drones, self.instance.drones.empty_weight or 1.0
        self.endurance = max(group.endurance for group in ranges.groups) * (1 + 1e-6)
        world = ranges.groups[0].travel.instance.replace(obstacles=())
        self.travel = Travel(world, speed=fastest_speed(self.instance))
        self.slots = np.flatnonzero((self.chains.line != GAP) | (self.chains.stop != GAP))
        # A line that may be cut counts by its two ends; anything else counts whole.
        cuttable = self.chains.divisible[self.slots]
        self.low = np.concatenate([self.slots, self.slots[cuttable] + 1]) * 1.0
        self.high = self.low + np.pad(~cuttable, (0, cuttable.sum()))
        ends, pads = np.concatenate([self.low, self.high]), tuple(ranges.pads)
        self.outward = ranges.legs(self.travel, pads, ends, outward=True).reshape(2, -1)
        self.inward = ranges.legs(self.travel, pads, ends, outward=False).reshape(2, -1)

    def best(self) -> float:
        if not len(self.slots):
            return 0.0
        trips, total = self.workload()
        if self.instance.objective == "total":
            bound = max(total, self._solo(self.outward).min(axis=0).max(), self.hauling())
        else:
            count = len(self.drones.starts)
            ready = min(map(self.drones.ready_of, range(count)))
            recharges = self.drones.recharge * max(0, trips - count)
            shared = (max(total, self.hauling()) + recharges) / count
            turns = self.drones.recharge * (math.ceil(trips / count) - 1)
            bound = max(ready + max(shared, turns), self.hardest_task())
        return float(bound) if math.isfinite(bound) else 0.0

    def hardest_task(self) -> float:
        """The earliest finish of the task that takes longest to get to, ferries included."""
        pads, ends = self.ranges.pads, np.concatenate([self.low, self.high])
        if len(pads) * len(ends) > LARGEST_TABLE:
            return self._solo(self.outward).min(axis=0).max()
        finishes = np.full(len(self.low), math.inf)
        for pad, arrival in zip(pads, self.ranges.arrivals, strict=True):
            outward = self.ranges.legs(self.travel, (pad,), ends, outward=True).reshape(2, -1)
            times = self._solo(outward).min(axis=0)
            times[times > self.endurance] = math.inf
            finishes = np.minimum(finishes, arrival + times)
        return finishes.max()

    def hauling(self) -> float:
        """Each task pays for its own round trip with the share of a load that it uses."""
        whole = self.high > self.low
        shares = share_of(self.chains.amounts[self.low[whole].astype(int), DEMAND], self._capacity)
        solo = self._solo(self.outward).min(axis=0)[whole]
        return float((shares[shares > 0] * solo[shares > 0]).sum())

    def workload(self) -> tuple[int, float]:
        """The least number of trips, and the least time in the air."""
        amounts = self.chains.amounts
        work = np.where(self.chains.one_way, amounts[:, COST], amounts[:, [COST, BACK]].min(axis=1))
        clearance = self._clearance()
        flown = (work.sum() + self.parity(clearance)) * self.empty
        per_trip = (2 * clearance + self.drones.landing) * self.empty
        needs = [
            flown / max(self.endurance - per_trip, 1e-9 * self.endurance),
            share_of(amounts[:, DEMAND], self._capacity).sum(),
            share_of(amounts[:, WAYPOINTS], self.drones.max_waypoints).sum(),
            len(self.slots) / (self.drones.max_visits or math.inf),
        ]
        trips = max(1, math.ceil(min(max(needs), 1e15) / SLACK - 1e-4))
        carrying = 0.0
        if self.drones.empty_weight:
            whole = self.high > self.low
            slots = self.low[whole].astype(int)
            carrying = amounts[slots, DEMAND] @ (self.outward.min(axis=0)[whole] + work[slots])
        return trips, flown + trips * per_trip + carrying

    def parity(self, clearance: float) -> float:
        """Deadheading outside the clearance: each odd node needs a way to another, or to a pad."""
        lines = np.flatnonzero(self.chains.line != GAP)
        positions = np.concatenate([lines, lines + 1])
        nodes, first, degrees = np.unique(
            self.chains.node[positions], return_index=True, return_counts=True
        )
        odd = (degrees % 2 == 1) & ~np.isin(nodes, self.ranges.pads)
        if not odd.any():
            return 0.0
        if self.travel.by_road:
            graph = _undirected(self.travel.graph)
            to_pad = dijkstra(graph, indices=self.ranges.pads, min_only=True)[nodes[odd]]
            others, times = _nearest_by_road(graph, nodes[odd])
        else:
            points = self.chains.points(positions[first[odd]] * 1.0)
            to_pad = self._direct_time(self._pad_tree().query(points)[0])
            gaps, others = KDTree(points).query(points, range(1, MATCHING_NEIGHBOURS + 2))
            # Where nodes coincide, a node need not be its own nearest.
            ranks = np.argsort(others == np.arange(len(points))[:, None], axis=1, kind="stable")
            gaps, others = (np.take_along_axis(a, ranks[:, :-1], axis=1) for a in (gaps, others))
            times = self._direct_time(gaps)
        return _fractional_matching(others, times, np.maximum(to_pad - clearance, 0.0))

    @property
    def _capacity(self) -> float | None:
        return self.drones.capacity and self.drones.capacity * (1 + 1e-6) + 1e-6

    def _solo(self, outward: Floats) -> Floats:
        return self.ranges.trip_times(self.travel.speed, self.low, self.high, outward, self.inward)

    def _clearance(self) -> float:
        """A time around the pads in which no work lies, so that every trip crosses it twice."""
        nodes = self.chains.node[np.concatenate([self.slots, self.slots + 1])]
        if self.travel.by_road:
            graph = _undirected(self.travel.graph)
            return dijkstra(graph, indices=self.ranges.pads, min_only=True)[nodes].min()
        gaps = self._pad_tree().query(np.array(self.instance.points)[nodes])[0]
        times = self._direct_time(gaps).reshape(2, -1)
        # No point of a line is nearer than its ends by more than the time to fly there.
        inner = (times.sum(axis=0) - self.chains.amounts[self.slots, COST]) / 2
        times = np.where(self.chains.divisible[self.slots], np.minimum(inner, times), times)
        return max(0.0, times.min())

    def _pad_tree(self) -> KDTree:
        return KDTree([self.instance.points[pad] for pad in self.ranges.pads])

    def _direct_time(self, distances: Floats) -> Floats:
        """The time with the wind from behind, at the pace of the quickest line."""
        tail_wind = (math.hypot(*self.instance.wind), 0.0)
        pace = self.ranges.scale * flight_time((1.0, 0.0), self.travel.speed, tail_wind)
        return np.where(np.isfinite(distances), np.minimum(distances, 1e300) * pace, math.inf)


def _undirected(graph: csr_matrix) -> csr_matrix:
    """The graph with each arc usable both ways, at the lesser of the two times."""
    arcs = graph.tocoo()
    tails, heads = np.concatenate([arcs.row, arcs.col]), np.concatenate([arcs.col, arcs.row])
    times = np.tile(arcs.data, 2)
    order = np.argsort(times, kind="stable")
    keys = tails[order].astype(np.int64) * graph.shape[0] + heads[order]
    kept = order[np.unique(keys, return_index=True)[1]]
    return csr_matrix((times[kept], (tails[kept], heads[kept])), shape=graph.shape)


def _nearest_by_road(graph: csr_matrix, nodes: Ints) -> tuple[Ints, Floats]:
    """For each node its nearest others, in order, and the times to them."""
    if len(nodes) * graph.shape[0] <= LARGEST_TABLE:
        times = dijkstra(graph, indices=nodes)[:, nodes]
        np.fill_diagonal(times, math.inf)
        others = np.argsort(times, axis=1, kind="stable")[:, :MATCHING_NEIGHBOURS]
        return others, np.take_along_axis(times, others, axis=1)
    # The way to the very nearest one crosses the border of a node's own Voronoi cell.
    reached, _, owner = dijkstra(graph, indices=nodes, min_only=True, return_predecessors=True)
    arcs = graph.tocoo()
    border = owner[arcs.row] != owner[arcs.col]
    nearest = np.full(graph.shape[0], math.inf)
    lengths = reached[arcs.row] + arcs.data + reached[arcs.col]
    np.minimum.at(nearest, owner[arcs.row[border]], lengths[border])
    return np.zeros((len(nodes), 1), dtype=np.int64), nearest[nodes, None]


def _fractional_matching(others: Ints, times: Floats, to_pad: Floats) -> float:
    """A bound on matching all nodes: each pays half the way to a partner of its own.

    A node may instead go to a pad, or pay as for the farthest partner that is listed.
    """
    count = len(times)
    alone = np.minimum(to_pad, times[:, -1] / 2)
    if count > MATCHED_AT_MOST or times.shape[1] == 1 or not np.isfinite(alone).all():
        return float(np.minimum(alone, times[:, 0] / 2).sum())
    rows, columns = np.nonzero(times / 2 < alone[:, None])
    costs = np.concatenate([times[rows, columns] / 2, alone])
    pairs = np.append(rows, range(count)), np.append(others[rows, columns], range(count, 2 * count))
    # Whole numbers keep the solver from cycling, and rounding down keeps the bound valid.
    step = max(costs.max(), 1e-300) / 2**30
    table = csr_matrix((np.floor(costs / step) + 1, pairs), shape=(count, 2 * count))
    return float((table[min_weight_full_bipartite_matching(table)].sum() - count) * step)
