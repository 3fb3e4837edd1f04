"""Finds round trips by their reduced cost: the cheapest ones, or all below a budget."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.columns.kernels import NONE, Labels, Limits, Steps, find_labels
from arcwing.solvers.fleet.exact.tasks import Ints, Tasks

MAX_TASKS = 62  # a set of tasks is one integer
NEIGHBOURS = 8
MAX_LABELS = 4_000_000
MAX_LABELS_BY_WAY = 30_000
MAX_BEGINNINGS = 12_000_000  # about 1 GB
TIME_BUCKETS = 1000
BATCH = 20_000


class GivenUpError(Exception):
    """Time or room ran out."""


class Beginnings(NamedTuple):
    """Beginnings of trips that hold the same number of tasks."""

    sets: Ints
    way: Ints
    time: Floats
    cost: Floats
    parent: Ints


class Listing(NamedTuple):
    """Whole trips. `way` and `parent` of each refer to the level of its size."""

    trips: Beginnings
    levels: list[tuple[Ints, Ints]]

    def ways(self, trip: int) -> list[int]:
        ways, parent = [int(self.trips.way[trip])], self.trips.parent[trip]
        for way, parents in self.levels[: int(self.trips.sets[trip]).bit_count() - 1][::-1]:
            ways.append(int(way[parent]))
            parent = parents[parent]
        return ways[::-1]


class Pricer:
    def __init__(self, tasks: Tasks, longest: float, stop: Ints) -> None:
        self.tasks, self.stop = tasks, stop
        own = np.where(tasks.distinct, tasks.work, math.inf)
        self.times = self.steps(tasks.time, own, tasks.instance.drones.landing)
        shares = tasks.use.sum(axis=0) / tasks.limit
        tightest = int(shares.argmax())
        use = np.repeat(tasks.use[:, tightest], 2) * (shares[tightest] > 1)
        self.limits = Limits(longest, use, tasks.limit[tightest], self._neighbours())

    def steps(self, travel: Floats, own: Floats, fixed: float) -> Steps:
        enter, leave = self.tasks.enter, self.tasks.leave
        return Steps(travel[0, enter], own, travel[np.ix_(leave, enter)], travel[leave, 0] + fixed)

    def cheapest(self, costs: Steps, count: int, *, exact: bool) -> list[tuple[float, list[int]]]:
        """Some cheap trips, the cheapest first. They may serve a task more than once."""
        labels, kept = self._labels(self.times, costs, exact=exact)
        totals = labels.cost[kept] + costs.finish[labels.way[kept]]
        found = []
        for position in np.argsort(totals, kind="stable")[:count]:
            ways, label = [], kept[position]
            while label != NONE:
                ways.append(int(labels.way[label]))
                label = labels.parent[label]
            found.append((float(totals[position]), ways[::-1]))
        return found

    def completions(self, costs: Steps) -> Floats:
        """By way and bucket of time left: a bound on the cost from that way home."""
        labels, kept = self._labels(_backwards(self.times), _backwards(costs), exact=True)
        least = np.full((len(costs.own), TIME_BUCKETS + 1), math.inf)
        where = labels.way[kept], self._bucket(labels.time[kept] * (1 - 1e-9))
        np.minimum.at(least, where, labels.cost[kept])
        return np.minimum.accumulate(least, axis=1)

    def all_within(self, costs: Steps, completions: Floats, budget: float) -> Listing:
        """For each set of tasks, the quickest trip among those whose cost is within a budget."""
        depot = len(costs.own)  # as a way, for the first step
        times = np.vstack([self.times.between, self.times.start])
        between = np.vstack([costs.between, costs.start])
        level = Beginnings(*(np.array([value]) for value in (0, depot, 0.0, 0.0, NONE)))
        levels, whole, total = [], [], 0
        while len(level.sets):
            parts = []
            for low in range(0, len(level.sets), BATCH):
                rows = np.arange(low, min(low + BATCH, len(level.sets)))
                time = level.time[rows, None] + times[level.way[rows]]
                cost = level.cost[rows, None] + between[level.way[rows]]
                rest = completions[np.arange(depot), self._bucket(self.limits.longest - time)]
                row, way = np.nonzero(cost + rest <= budget)
                time, cost = (
                    time[row, way] + self.times.own[way],
                    cost[row, way] + costs.own[way],
                )
                parts.append(self._possible(level, Beginnings(way, way, time, cost, rows[row])))
                total += len(parts[-1].sets)
                if self.stop[0] or total > MAX_BEGINNINGS:
                    raise GivenUpError
            level = _quickest(_joined(parts), by_way=True)
            levels.append((level.way, level.parent))
            time, cost = (
                level.time + self.times.finish[level.way],
                level.cost + costs.finish[level.way],
            )
            ended = _taken(level._replace(time=time, cost=cost), np.flatnonzero(cost <= budget))
            whole.append(_quickest(ended, by_way=False))
        return Listing(_joined(whole), levels)

    def _possible(self, before: Beginnings, new: Beginnings) -> Beginnings:
        """Fill in the sets, and keep the beginnings that repeat no task and break no limit."""
        tasks, done, task = self.tasks, before.sets[new.parent], 1 << new.way // 2
        fits = (done & task == 0) & (new.time + self.times.finish[new.way] <= self.limits.longest)
        new = _taken(new._replace(sets=done | task), np.flatnonzero(fits))
        if (tasks.use.sum(axis=0) <= tasks.limit).all():
            return new
        used = (new.sets[:, None] >> np.arange(tasks.count) & 1) @ tasks.use
        return _taken(new, np.flatnonzero((used <= tasks.limit).all(axis=1)))

    def _bucket(self, time: Floats) -> Ints:
        return (np.maximum(time, 0) * (TIME_BUCKETS / self.limits.longest)).astype(np.int64)

    def _labels(self, times: Steps, costs: Steps, *, exact: bool) -> tuple[Labels, Ints]:
        ways = len(times.own)
        cost, time, used = np.empty((3, MAX_LABELS))
        memory, way, parent, following = np.empty((4, MAX_LABELS), dtype=np.int64)
        waiting, counts = np.full(TIME_BUCKETS, NONE), np.zeros(ways, dtype=np.int64)
        kept = np.empty((ways, MAX_LABELS_BY_WAY), dtype=np.int64)
        labels = Labels(cost, time, used, memory, way, parent, following, waiting, kept, counts)
        if not find_labels(times, costs, self.limits, labels, exact, self.stop):
            raise GivenUpError
        return labels, np.concatenate([row[:n] for row, n in zip(kept, counts, strict=True)])

    def _neighbours(self) -> Ints:
        count = self.tasks.count
        apart = self.times.between.reshape(count, 2, count, 2).min(axis=(1, 3))
        work = self.times.own.reshape(count, 2).min(axis=1)
        nearest = np.argsort(apart + apart.T + work, axis=1, kind="stable")[:, :NEIGHBOURS]
        return np.repeat((1 << nearest).sum(axis=1), 2)


def _backwards(steps: Steps) -> Steps:
    return Steps(steps.finish, steps.own, np.ascontiguousarray(steps.between.T), steps.start)


def _taken(level: Beginnings, rows: Ints) -> Beginnings:
    return Beginnings._make(column[rows] for column in level)


def _joined(parts: list[Beginnings]) -> Beginnings:
    return Beginnings._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def _quickest(level: Beginnings, *, by_way: bool) -> Beginnings:
    way = level.way * by_way
    order = np.lexsort((level.time, way, level.sets))
    first = (np.diff(level.sets[order], prepend=NONE) != 0) | (np.diff(way[order], prepend=0) != 0)
    return _taken(level, order[first])
