"""An exact dynamic program for few tasks, which takes every feature of a fleet instance.

It finds the best trip for each set of tasks, then the best chain of trips for each drone and
set, then the best division of the tasks among the drones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.model.plan import Trip
from arcwing.solvers.fleet.exact.proof import Proof
from arcwing.solvers.fleet.exact.subset_kernels import Legs, Table, fill_tails, fill_trips, join
from arcwing.solvers.fleet.exact.tasks import Bools, Ints, Tasks, TooLargeError, lenient, plan_of
from arcwing.solvers.mip.watch import until_expired
from arcwing.solvers.options import Options

MAX_TASKS = 20  # then the table of one depot takes up to 340 MB
MAX_ENTRIES = 40_000_000  # in the tables of all depots
FAR = 1e300  # a limit that every finite time keeps

NOTHING_DONE = Table(np.zeros(1, dtype=np.int64), np.zeros(1))


def prove(tasks: Tasks, options: Options, cutoff: float) -> Proof:
    proof = until_expired(options, lambda stop: _solve(tasks, min(cutoff, FAR), stop))
    if proof is None:
        return Proof()
    return proof if proof.plan else Proof(None, cutoff, True)


def _solve(tasks: Tasks, cutoff: float, stop: Ints) -> Proof:
    shifts = list(_shifts(tasks, cutoff, stop))
    add, everything = tasks.instance.objective == "total", (1 << tasks.count) - 1
    divided = [NOTHING_DONE]
    for shift in shifts[:-1]:
        least = np.full(everything + 1, math.inf)
        _join(divided[-1], shift.table, least, stop, add=add)
        divided.append(_table(least, least <= cutoff))
    _, value = _best_part(divided[-1], shifts[-1].table, everything, add=add)
    if stop[0] or value > cutoff:
        return Proof()
    trips, left = [], everything
    for before, shift in zip(divided[::-1], shifts[::-1], strict=True):
        part, _ = _best_part(before, shift.table, left, add=add)
        trips.append(shift.trips(part))
        left ^= part
    return Proof(plan_of(trips[::-1]), value, True)


def _shifts(tasks: Tasks, cutoff: float, stop: Ints) -> Iterator[_Shift]:
    """One for each drone; drones that are alike share their tables."""
    drones = tasks.instance.drones

    @cache
    def best_trips(speed: float, endurance: float) -> _Trips:
        seen = tasks if speed == tasks.speed else Tasks(tasks.instance, speed=speed, repeats=True)
        return _Trips(seen, min(endurance, cutoff), stop)

    @cache
    def shift(best: _Trips, start: int, home: int | None, ready: float) -> _Shift:
        return _Shift(best, start, home, ready, cutoff)

    for drone, start in enumerate(drones.starts):
        home = tasks.place_of[drones.home_of(drone)] if drones.end == "start" else None
        best = best_trips(drones.speed_of(drone), tasks.endurance(drone))
        yield shift(best, tasks.place_of[start], home, drones.ready_of(drone))


class _Trips:
    """`tables[origin][depot]` holds the quickest trip for each set that fits one."""

    def __init__(self, tasks: Tasks, longest: float, stop: Ints) -> None:
        self.tasks, self.longest, self.stop = tasks, longest, stop
        self.tables: list[list[Table]] = [[] for _ in tasks.pads]
        entries = tasks.depots << tasks.count
        for depot in range(tasks.depots):
            if entries > MAX_ENTRIES:
                raise TooLargeError(f"{tasks.depots} depots are too many for {tasks.count} tasks")
            legs, weight, alive, tails = self._tails(np.arange(2 * tasks.count), depot)
            sets = np.flatnonzero(alive)
            for origin, tables in enumerate(self.tables):
                costs = np.empty(len(sets))
                fill_trips(
                    tasks.time[origin, tasks.enter], weight, tails, Table(sets[1:], costs[1:])
                )
                costs[0] = (tasks.time[origin, depot] + tasks.instance.drones.landing) * weight[0]
                fits = costs <= legs.longest
                tables.append(Table(sets[fits], costs[fits]))
                entries += int(fits.sum())

    def trip(self, members: int, origin: int, depot: int) -> Trip:
        """Find the order of a set again; keeping it for every set would take too much room."""
        tasks = self.tasks
        ways = np.flatnonzero(members >> (np.arange(2 * tasks.count) // 2) & 1)
        _, weight, _, tails = self._tails(ways, depot)
        order, here, left = [], origin, len(weight) - 1
        while left and not self.stop[0]:
            first = int(np.argmin(tasks.time[here, tasks.enter[ways]] * weight[left] + tails[left]))
            order.append(ways[first])
            here, left = tasks.leave[ways[first]], left ^ (1 << first // 2)
        return tasks.trip(order, origin, depot)

    def _tails(self, ways: Ints, depot: int) -> tuple[Legs, Floats, Bools, Floats]:
        tasks, drones = self.tasks, self.tasks.instance.drones
        enter, leave = tasks.enter[ways], tasks.leave[ways]
        legs = Legs(
            work=np.where(tasks.distinct, tasks.work, math.inf)[ways],
            between=tasks.time[np.ix_(leave, enter)],
            finish=tasks.time[leave, depot] + drones.landing,
            approach=tasks.time[: len(tasks.pads), enter].min(axis=0),
            longest=lenient(self.longest),
        )
        used = _sums_over_sets(tasks.use[ways[::2] // 2])
        alive = np.asarray((used <= tasks.limit).all(axis=1))
        weight = used[:, 0] + drones.empty_weight if drones.empty_weight else np.ones(len(used))
        tails = np.empty((len(used), len(ways)))
        fill_tails(legs, weight, alive, tails, self.stop)
        return legs, weight, alive, tails


class _Shift:
    """`table` holds what each set adds to the objective when one drone does it."""

    def __init__(
        self, best: _Trips, start: int, home: int | None, ready: float, cutoff: float
    ) -> None:
        tasks, drones = best.tasks, best.tasks.instance.drones
        timed = tasks.instance.objective == "makespan"
        self.best, self.home = best, home
        self.recharge = drones.recharge if timed else 0.0
        # After each count of trips: by depot, the sets done more quickly than with fewer trips.
        self.layers = [{start: Table(NOTHING_DONE.sets, np.array([ready if timed else 0.0]))}]
        quickest = np.full((tasks.depots, 1 << tasks.count), math.inf)
        while self.layers[-1] and len(self.layers) <= (drones.max_trips or math.inf):
            self.layers.append(self._fly_again(quickest, cutoff))
        costs = quickest.min(axis=0) if home is None else quickest[home]
        self.may_rest = home in (None, start)
        if self.may_rest:
            costs[0] = 0.0
        self.table = _table(costs, costs <= cutoff)

    def trips(self, members: int) -> list[Trip]:
        if members == 0 and self.may_rest:
            return []
        _, count, depot = min(
            (_cost_of(table, members), count, depot)
            for count, layer in enumerate(self.layers)
            for depot, table in layer.items()
            if count and self.home in (None, depot)
        )
        trips = []
        for layer in self.layers[count - 1 :: -1]:
            parts = {
                origin: _best_part(table, self.best.tables[origin][depot], members, add=True)
                for origin, table in layer.items()
            }
            origin, (part, _) = min(parts.items(), key=lambda item: item[1][1])
            trips.append(self.best.trip(part, origin, depot))
            members, depot = members ^ part, origin
        return trips[::-1]

    def _fly_again(self, quickest: Floats, cutoff: float) -> dict[int, Table]:
        pause = self.recharge if len(self.layers) > 1 else 0.0
        layer = {}
        for depot, known in enumerate(quickest):
            least = np.full(len(known), math.inf)
            for origin, done in self.layers[-1].items():
                trips = self.best.tables[origin][depot]
                if len(trips.sets):
                    early = done.costs + pause + trips.costs.min() <= cutoff
                    rested = Table(done.sets[early], done.costs[early] + pause)
                    _join(rested, trips, least, self.best.stop, add=True)
            better = (least < known * (1 - 1e-12)) & (least <= cutoff)
            if better.any():
                known[better] = least[better]
                layer[depot] = _table(least, better)
        return layer


def _sums_over_sets(amounts: Floats) -> Floats:
    sums = np.zeros((1, amounts.shape[1]))
    for amount in amounts:
        sums = np.vstack([sums, sums + amount])
    return sums


def _table(costs: Floats, kept: Bools) -> Table:
    return Table(np.flatnonzero(kept), costs[kept])


def _join(first: Table, second: Table, least: Floats, stop: Ints, *, add: bool) -> None:
    if len(first.sets):
        by_set = np.full(len(least), math.inf)
        by_set[second.sets] = second.costs
        join(first, second, by_set, add, least, stop)


def _cost_of(table: Table, members: int) -> float:
    return float(table.costs[table.sets == members].min(initial=math.inf))


def _best_part(first: Table, second: Table, members: int, *, add: bool) -> tuple[int, float]:
    """Divide a set between two tables. Returns the second one's part, and the cost."""
    inside = first.sets & ~members == 0
    parts, here, there = np.intersect1d(
        members ^ first.sets[inside], second.sets, assume_unique=True, return_indices=True
    )
    if not len(parts):
        return 0, math.inf
    costs = (np.add if add else np.maximum)(first.costs[inside][here], second.costs[there])
    return int(parts[costs.argmin()]), float(costs.min())
