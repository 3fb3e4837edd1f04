"""The path formulation of Segura's thesis for the load-dependent drone general routing problem.

The one trip is a row of paths, each of which ends at a stop; within a path the load is constant.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers import features
from arcwing.solvers.fleet.exact.graph import Graph, Point, Walk, require_size
from arcwing.solvers.fleet.exact.inequalities import cuts, partition_cuts
from arcwing.solvers.fleet.exact.proof import Proof
from arcwing.solvers.fleet.exact.tasks import Ints, Tasks, plan_of
from arcwing.solvers.mip import (
    ABSENT,
    Model,
    Row,
    Term,
    at_least,
    at_most,
    equal,
    read,
    solve_model,
)
from arcwing.solvers.options import Options

FAMILIES = ("connectivity", "parity", "aggregate parity", "aggregate q-connectivity")


SEVERAL_TRIPS = features.InstanceFeature(
    "load-dependent time with several drones or trips (drones.starts, drones.max_trips)",
    lambda i: len(i.drones.starts) > 1 or i.drones.max_trips != 1,
)
LOADED_LINES = features.InstanceFeature(
    "load-dependent time with a demand on lines", lambda i: any(line.demand for line in i.lines)
)


def refused(tasks: Tasks) -> tuple[features.InstanceFeature, ...]:
    pads = features.SEVERAL_DEPOTS, features.START_AWAY
    return SEVERAL_TRIPS, *pads, tasks.asymmetry, LOADED_LINES


def prove(tasks: Tasks, options: Options, cutoff: float) -> Proof:
    if not tasks.count:
        return Proof(plan_of([[]]), 0.0, True)
    if (tasks.use.sum(axis=0) > tasks.limit).any():
        return Proof(None, cutoff, True)
    return LoadPaths(tasks).solve(options, cutoff)


class LoadPaths:
    def __init__(self, tasks: Tasks, *, families: Collection[str] = FAMILIES) -> None:
        self.tasks, self.families = tasks, families
        self.lines, stops = len(tasks.instance.lines), len(tasks.instance.stops)
        self.empty = tasks.instance.drones.empty_weight or 1.0
        self.graph = graph = Graph.of(tasks, np.isfinite(tasks.time))
        require_size(variables=3 * (stops + 1) * len(graph.tail), nodes=graph.nodes)
        self.cost = tasks.time[graph.tail, graph.head]
        self.cost[: tasks.count] = tasks.work[::2]
        self.demand = tasks.use[self.lines :, 0]
        self.end_nodes = np.append(0, graph.tail[self.lines : tasks.count])
        line_ends = tasks.enter[: 2 * self.lines]
        self.duties = np.bincount([*line_ends, *self.end_nodes], minlength=graph.nodes)
        self.model = model = Model()
        self.ready = tasks.instance.drones.ready_of(0) if features.MAKESPAN(tasks.instance) else 0.0
        model.offset = self.ready + self.empty * tasks.instance.drones.landing
        # Row p says where path p starts, which is where the one before it ends.
        self.ends = np.full((stops + 2, stops + 1), ABSENT)
        self.ends[[0, -1], 0] = model.variables(2, low=1)
        self.ends[1:-1, 1:] = model.variables((stops, stops), priority=2)
        model.add(*(equal(1, (row, 1)) for row in self.ends[1:-1]))
        self.walks = [self._add_path(path) for path in range(stops + 1)]
        self.whole = Walk.together(self.walks)
        model.add(*(equal(1, (self.whole.once[:, task], 1)) for task in range(tasks.count)))

    def solve(self, options: Options, cutoff: float) -> Proof:
        cutoff = min(cutoff, self.ready + self.tasks.endurance())
        values, _, bound, complete = solve_model(
            self.model, options, lazy=self.broken_rows, cuts=self.cuts, cutoff=cutoff
        )
        if values is None:
            return Proof(None, bound, complete)
        starts = self.end_nodes[read(values, self.ends[:-1]).argmax(axis=1)]
        paths = zip(self.walks, starts, strict=True)
        ways = [way for walk, start in paths for way in Point(walk, values).ways(start)]
        return Proof(plan_of([[self.tasks.trip(ways)]]), bound, complete)

    def broken_rows(self, values: Floats) -> list[Row]:
        points = [Point(walk, values) for walk in self.walks]
        return [row for point in points for row in cuts.parity(point) or cuts.connectivity(point)]

    def cuts(self, values: Floats, node: int) -> list[Row]:
        whole, paths = [Point(self.whole, values)], [Point(walk, values) for walk in self.walks]
        separators = {
            "connectivity": (cuts.connectivity, whole + paths),
            "parity": (cuts.parity, paths),
            "aggregate parity": (cuts.parity, whole),
            "aggregate q-connectivity": (partition_cuts.p_connectivity, whole),
        }
        chosen = [separators[family] for family in self.families]
        return [row for separate, points in chosen for point in points for row in separate(point)]

    def _add_path(self, path: int) -> Walk:
        model, graph = self.model, self.graph
        left = np.sort(self.demand)[: len(self.demand) - path].sum()
        stops = slice(self.lines, graph.tasks)
        spare = self.duties + (np.arange(graph.nodes) == 0) * (not len(self.demand))
        doubled = ~graph.is_task & (spare[graph.tail] > 1) & (spare[graph.head] > 1)
        present = np.ones(len(self.cost), dtype=bool)
        present[stops] = path < len(self.demand)
        cost = (self.empty + left) * self.cost
        once = model.variables(len(cost), cost=cost, where=present)
        twice = model.variables(len(cost), cost=cost, where=doubled)
        ends = self.ends[path : path + 2]
        walk = Walk(graph, once[None], twice[None], np.ones_like(present), ends, self.end_nodes)
        served = zip(once[stops], ends[1, 1:], strict=True)
        model.add(*(equal(0, (stop, 1), (end, -1)) for stop, end in served if stop != ABSENT))
        model.add(*(at_most(0, (twice[e], 1), (once[e], -1)) for e in np.flatnonzero(doubled)))
        for node, edges in enumerate(graph.incident()):
            signs = (edges < self.lines) * 1.0 - (edges >= graph.tasks)
            terms = [*walk.flown(edges, signs), (ends[:, self.end_nodes == node], 1)]
            model.add(equal(0, *terms) if self.duties[node] == 1 else at_least(0, *terms))
        self._charge_load(path, left, np.append(once, twice), np.tile(self.cost, 2))
        return walk

    def _charge_load(self, path: int, least: float, flown: Ints, cost: Floats) -> None:
        """Pay for the load above the least that a path can carry: a product, made linear."""
        model = self.model
        spread = np.sort(self.demand)[path:].sum() - least
        if spread <= 1e-12:
            return
        extra = model.variable(high=math.inf, integer=False)
        dropped: Term = (self.ends[1 : path + 1, 1:], self.demand)
        model.add(equal(self.demand.sum() - least, (extra, 1), dropped))
        for edge, time in zip(flown, cost, strict=True):
            if edge != ABSENT and time > 0:
                carried = model.variable(cost=time, high=math.inf, integer=False)
                model.add(at_least(-spread, (carried, 1), (extra, -1), (edge, -spread)))
