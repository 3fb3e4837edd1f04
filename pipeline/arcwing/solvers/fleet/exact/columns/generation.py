"""An exact method for the total time of round trips from one depot.

Column generation, with parity and limit cuts, gives a bound and a reduced cost for every trip. A
better plan can use only trips whose costs sum to less than the gap, so those are listed and
combined. In this folder a trip's cost is its reduced cost: its time less what the duals pay.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_matrix, hstack, identity, vstack

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.columns.kernels import NONE, Pool, Stack, Steps, best_cover
from arcwing.solvers.fleet.exact.columns.pricing import GivenUpError, Listing, Pricer
from arcwing.solvers.fleet.exact.graph import Graph, Point, Walk
from arcwing.solvers.fleet.exact.inequalities import cuts, limit_cuts
from arcwing.solvers.fleet.exact.proof import Proof
from arcwing.solvers.fleet.exact.round_trips import longest_trip, trips_worth_flying
from arcwing.solvers.fleet.exact.tasks import Ints, Tasks, dealt_out, lenient
from arcwing.solvers.mip import ABSENT, Row, at_least, at_most
from arcwing.solvers.mip.watch import until_expired
from arcwing.solvers.options import Options

COLUMNS_PER_ROUND = 100
MAX_COLUMNS = 1500
CUT_ROUNDS = 40
FIRST_BUDGET = 1e-3  # as a share of the bound
BUDGET_GROWTH = 1.3


def prove(tasks: Tasks, options: Options, cutoff: float) -> Proof:
    if not tasks.count:
        return Proof(dealt_out(tasks.instance, []), 0.0, True)
    proofs = [Proof()]

    def work(stop: Ints) -> None:
        try:
            _Generation(tasks, min(cutoff, _ceiling(tasks)), stop, proofs).solve()
        except GivenUpError:
            return

    until_expired(options, work)
    return proofs[-1]


def _ceiling(tasks: Tasks) -> float:
    """More than any plan takes."""
    leg, work = (times[np.isfinite(times)].max(initial=0) for times in (tasks.time, tasks.work))
    return 1 + tasks.count * (2 * leg + work + tasks.instance.drones.landing)


class Duals(NamedTuple):
    """Any plan takes at least `floor` plus the costs of its trips."""

    floor: float
    costs: Steps
    least: float = -math.inf  # no trip has a lower cost


class Master:
    """The linear program over trips. Its rows count how often the trips fly each edge."""

    def __init__(self, tasks: Tasks, pricer: Pricer, penalty: float) -> None:
        self.tasks, self.pricer, self.penalty = tasks, pricer, penalty
        self.graph = graph = Graph.of(tasks, np.ones(tasks.time.shape, dtype=bool))
        self.trip_count = edges = len(graph.tail)  # the column after the edges counts the trips
        self.link = np.full(tasks.time.shape, ABSENT)
        travel = np.arange(tasks.count, edges)
        self.link[graph.tail[travel], graph.head[travel]] = travel
        self.link = np.maximum(self.link, self.link.T)
        self.walk = Walk(graph, np.arange(edges)[None], np.full((1, edges), ABSENT), graph.is_task)
        self.rows = csr_matrix((0, edges + 1))
        self.lows = np.empty(0)
        self.columns: dict[tuple[int, ...], tuple[float, Row]] = {}
        self.flown = np.zeros(edges + 1)
        self.add_rows([at_least(1, (task, 1)) for task in range(tasks.count)])

    def add_rows(self, rows: list[Row]) -> None:
        rows = [
            r if r.low > -math.inf else at_least(-r.high, (r.columns, -r.weights)) for r in rows
        ]
        self.rows = vstack([self.rows, self._matrix(rows)], format="csr")
        self.lows = np.append(self.lows, [row.low for row in rows])

    def add_trips(self, trips: list[list[int]]) -> bool:
        """Returns whether any was new."""
        tasks, before = self.tasks, len(self.columns)
        for ways in trips:
            links = self.link[[0, *tasks.leave[ways]], [*tasks.enter[ways], 0]]
            edges = at_least(0, (links, 1), (np.array(ways) // 2, 1), (self.trip_count, 1))
            self.columns[tuple(ways)] = tasks.duration(ways), edges
        return len(self.columns) > before

    def solve(self) -> Duals:
        """Solve with the trips so far; slack at a penalty keeps the program feasible."""
        served, size = self.tasks.count, len(self.lows)
        edges = self._matrix([edges for _, edges in self.columns.values()])
        table = hstack([self.rows @ edges.T, identity(size)], format="csr")
        costs = np.append([time for time, _ in self.columns.values()], np.full(size, self.penalty))
        result = linprog(
            costs,
            -table[served:],
            -self.lows[served:],
            table[:served],
            self.lows[:served],
            method="highs-ds",
            options={"presolve": False},
        )
        if result.status:
            raise GivenUpError
        duals = np.append(result.eqlin.marginals, np.maximum(0, -result.ineqlin.marginals))
        self.flown = result.x[:-size] @ edges
        if len(self.columns) > MAX_COLUMNS:
            dearness = (costs - duals @ table)[:-size]
            kept = dearness <= max(np.median(dearness), 1e-6 * self.penalty)
            self.columns = dict(
                item for item, k in zip(self.columns.items(), kept, strict=True) if k
            )
        return Duals(float(duals @ self.lows), self._costs(duals @ self.rows))

    def _costs(self, earned: Floats) -> Steps:
        tasks = self.tasks
        travel = tasks.time - np.append(earned, 0.0)[self.link]
        own = tasks.work - np.repeat(earned[: tasks.count], 2)
        return self.pricer.steps(travel, own, tasks.instance.drones.landing - earned[-1])

    def _matrix(self, rows: list[Row]) -> csr_matrix:
        starts = np.cumsum([0] + [len(row.columns) for row in rows])
        weights = np.concatenate([np.empty(0), *(row.weights for row in rows)])
        columns = np.concatenate([np.empty(0, int), *(row.columns for row in rows)])
        return csr_matrix((weights, columns, starts), shape=(len(rows), self.trip_count + 1))


class _Generation:
    def __init__(self, tasks: Tasks, cutoff: float, stop: Ints, proofs: list[Proof]) -> None:
        self.tasks, self.cutoff, self.stop, self.proofs = tasks, cutoff, stop, proofs
        self.longest = lenient(longest_trip(tasks, cutoff))
        self.most = trips_worth_flying(tasks, cutoff)
        self.needed = limit_cuts.TripCounter(tasks, self.longest)
        self.pricer = Pricer(tasks, self.longest, stop)
        self.master = Master(tasks, self.pricer, cutoff + 1)
        self.master.add_rows([at_most(self.most, (self.master.trip_count, 1))])

    @property
    def bound(self) -> float:
        return self.proofs[-1].bound

    def solve(self) -> None:
        duals = self._relax()
        floor = self._floor(duals)
        completions = self.pricer.completions(duals.costs)
        budget = FIRST_BUDGET * self.cutoff
        while self.bound < self.cutoff:
            target = min(
                self.cutoff, self.bound + (BUDGET_GROWTH - 1) * (self.bound - floor) + budget
            )
            listing = self.pricer.all_within(duals.costs, completions, lenient(target) - floor)
            time, trips = self._cover(listing, floor, target)
            if trips:
                plan = dealt_out(self.tasks.instance, [self.tasks.trip(ways) for ways in trips])
                finished = not self.stop[0]
                self.proofs.append(Proof(plan, time if finished else self.bound, finished))
                return
            if self.stop[0]:
                return
            self._raise_bound(target)

    def _floor(self, duals: Duals) -> float:
        """The floor that holds if negative costs are counted as zero."""
        return duals.floor + self.most * min(0.0, duals.least)

    def _raise_bound(self, bound: float) -> None:
        if bound > self.bound or bound >= self.cutoff:
            self.proofs.append(Proof(None, min(bound, self.cutoff), bound >= self.cutoff))

    def _relax(self) -> Duals:
        for _ in range(CUT_ROUNDS):
            duals = self._generate(exact=False)
            if not self._add_cuts():
                duals = self._generate(exact=True)
                if self.bound >= self.cutoff or not self._add_cuts():
                    return duals
        return self._generate(exact=True)

    def _generate(self, *, exact: bool) -> Duals:
        """Add trips until none has a negative cost."""
        while True:
            duals = self.master.solve()
            if self._add_trips(self.pricer.cheapest(duals.costs, COLUMNS_PER_ROUND, exact=False)):
                continue
            if not exact:
                return duals
            found = self.pricer.cheapest(duals.costs, COLUMNS_PER_ROUND, exact=True)
            duals = duals._replace(least=found[0][0] if found else 0.0)
            self._raise_bound(self._floor(duals))
            if self.bound >= self.cutoff or not self._add_trips(found):
                return duals

    def _add_trips(self, found: list[tuple[float, list[int]]]) -> bool:
        return self.master.add_trips([ways for cost, ways in found if cost < -1e-9 * self.cutoff])

    def _add_cuts(self) -> bool:
        master = self.master
        point = Point(master.walk, master.flown)
        least = max(self.needed(np.ones(self.tasks.count, bool)), self.bound / self.longest)
        rows = cuts.parity(point) + limit_cuts.entries(point, [], self.needed)
        rows.append(at_least(math.ceil(least - 1e-9), (master.trip_count, 1)))
        rows = [row for row in rows if row.violation(master.flown) > cuts.VIOLATED]
        master.add_rows(rows)
        return bool(rows)

    def _cover(
        self, listing: Listing, floor: float, target: float
    ) -> tuple[float, list[list[int]]]:
        order = np.argsort(listing.trips.cost, kind="stable")
        sets, singles = listing.trips.sets[order], 1 << np.arange(self.tasks.count)
        rarest = singles[np.argsort([np.count_nonzero(sets & task) for task in singles])]
        pool = Pool(
            sets, np.maximum(0, listing.trips.cost[order]), listing.trips.time[order], rarest
        )
        count, cursor, chosen, open_tasks = np.zeros((4, self.most), dtype=np.int64)
        fitting = np.empty((self.most, len(sets)), dtype=np.int64)
        fitting[0], count[0], open_tasks[0] = np.arange(len(sets)), len(sets), singles.sum()
        stack = Stack(fitting, count, cursor, chosen, open_tasks, *np.zeros((2, self.most)))
        best = np.full(self.most, NONE)
        time = best_cover(pool, stack, floor - 1e-9 * target, target, best, self.stop)
        return time, [listing.ways(order[trip]) for trip in best if trip != NONE]
