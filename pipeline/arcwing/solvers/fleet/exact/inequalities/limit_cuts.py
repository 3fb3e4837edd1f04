"""Inequalities from the limits on a trip: max-length (or max-time) and capacity."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from arcwing.solvers.fleet.exact.graph import Point
from arcwing.solvers.fleet.exact.inequalities.cuts import VIOLATED, minimum_cuts, most_violated
from arcwing.solvers.fleet.exact.tasks import Bools, Ints, Tasks, lenient
from arcwing.solvers.mip import Row, at_least, at_most


class TripCounter:
    """Lower bounds on the number of round trips that some tasks need."""

    def __init__(self, tasks: Tasks, longest: float) -> None:
        self.tasks, self.longest = tasks, lenient(longest)
        self._time = np.minimum(tasks.time, tasks.time.T)
        self._known: dict[bytes, int] = {}

    def __call__(self, members: Bools) -> int:
        key = members.tobytes()
        if key not in self._known:
            self._known[key] = self._count(np.flatnonzero(members))
        return self._known[key]

    def _count(self, members: Ints) -> int:
        if not len(members):
            return 0
        tasks, landing = self.tasks, self.tasks.instance.drones.landing
        work = tasks.work.reshape(-1, 2)[members].min(axis=1).sum()
        share = max(work / self.longest, *(tasks.use[members].sum(axis=0) / tasks.limit))
        trips = max(1, math.ceil(min(share, len(members))))
        while self.longest < math.inf and trips < len(members):
            if work + self._least_travel(members, trips) <= trips * (self.longest - landing):
                break
            trips += 1
        return trips

    def _least_travel(self, members: Ints, trips: int) -> float:
        """Travel pairs up the ends of the tasks and of the trips; an assignment relaxes that."""
        ends = self.tasks.enter.reshape(-1, 2)[members].ravel()
        places = np.append(ends, np.zeros(2 * trips, dtype=np.int64))
        owner = np.append(np.repeat(members, 2), np.full(2 * trips, -1))
        costs = np.where(owner[:, None] == owner, np.inf, self._time[np.ix_(places, places)])
        try:
            return float(costs[linear_sum_assignment(costs)].sum()) / 2
        except ValueError:  # no pairing is finite
            return math.inf


def overfull(point: Point, needed: TripCounter) -> list[Row]:
    """One trip cannot serve all of a set of tasks that needs two."""
    order = np.argsort(-point.served, kind="stable")
    members = np.zeros(len(order), dtype=bool)
    members[order[np.cumsum(1 - point.served[order]) < 1 - VIOLATED]] = True
    if needed(members) < 2:
        return []
    for task in order[::-1]:  # the smaller the set, the stronger the cut
        if members[task]:
            members[task] = False
            members[task] = needed(members) < 2
    return [at_most(members.sum() - 1, (point.walk.once[:, np.flatnonzero(members)], 1))]


def entries(whole: Point, routes: Sequence[Point], needed: TripCounter) -> list[Row]:
    """As many trips must enter a set of nodes as its tasks need.

    If some routes enter more than once, the others must still make up the number.
    """
    flown = whole.once + whole.twice
    sides = np.vstack([minimum_cuts(whole, flown, np.empty(0)), _grown_sides(whole)])
    sides = sides[np.unique(np.packbits(sides, axis=1), axis=0, return_index=True)[1]]
    trips = np.array([needed(whole.graph.touching(side)) for side in sides], dtype=int)
    rows = [
        at_least(2 * trips[cut], *whole.walk.flown(whole.graph.crossing(sides[cut])))
        for cut in most_violated(2 * trips - whole.crossed(sides) @ flown)
    ]
    if rows or not routes:
        return rows
    crossings = np.array([route.crossed(sides) @ (route.once + route.twice) for route in routes])
    for cut in most_violated(2 * trips - np.minimum(crossings, 2).sum(axis=0))[: len(routes)]:
        edges = whole.graph.crossing(sides[cut])
        short = [route for route, n in zip(routes, crossings[:, cut], strict=True) if n < 2]
        terms = [term for route in short for term in route.walk.flown(edges)]
        rows.append(at_least(2 * (trips[cut] - len(routes) + len(short)), *terms))
    return rows


def _grown_sides(point: Point) -> Bools:
    """Grow the depot's side by the node that widens its cut least, and the far side likewise."""
    nodes = point.graph.nodes
    links = np.zeros((nodes, nodes))
    np.add.at(links, (point.tail, point.head), point.once + point.twice)
    np.fill_diagonal(links, 0)
    links += links.T
    sides = [np.arange(nodes) > 0]
    seeds = [0]
    for seed in seeds:
        inside = np.zeros(nodes, dtype=bool)
        widening, node = links.sum(axis=1), seed
        widening[0] = np.inf
        for _ in range(nodes - 2):
            inside[node] = True
            sides.append(~inside if inside[0] else inside.copy())
            widening -= 2 * links[node]
            widening[node] = np.inf
            attached = np.where(links[inside].any(axis=0), widening, widening + nodes)
            node = int(attached.argmin())
        if seed == 0 and node:
            seeds.append(node)
    return np.array(sides)
