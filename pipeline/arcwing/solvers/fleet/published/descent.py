"""The local searches of the LC K-DRPP and MP K-DGRP matheuristics, on round trips."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.tasks import Bools, Ints, Tasks
from arcwing.solvers.options import Options

Routes = list[list[int]]  # the ways of each trip
Move = Callable[[Routes], Routes | None]  # returns better routes, if it finds any

LONGEST_CHAIN = 10
FRUITLESS_REPAIRS = 10
REMOVED = (2, 8)
GAIN = 1e-9  # the least share of the total that counts as better


class TaskRuns(NamedTuple):
    """Every run of `length` consecutive tasks; with length 0, every gap."""

    length: int
    route: Ints
    start: Ints
    before: Ints  # the places around the chain
    after: Ints
    first: Ints  # the places at its ends
    last: Ints
    inner: Floats  # the time from first to last
    span: Floats  # the time from before to after
    use: Floats


class RouteTable:
    """Routes laid end to end, with an entry for each gap between tasks."""

    def __init__(self, tasks: Tasks, routes: Routes) -> None:
        self.tasks = tasks
        sizes = np.array([len(route) + 1 for route in routes], dtype=np.int64)
        ways = np.array([way for route in routes for way in (*route, -1)], dtype=np.int64)
        self.route = np.repeat(np.arange(len(routes)), sizes)
        opening = np.cumsum(sizes) - sizes
        self.position = np.arange(len(ways)) - opening[self.route]
        self.after = np.where(ways < 0, 0, tasks.enter[ways])
        self.before = np.roll(np.where(ways < 0, 0, tasks.leave[ways]), 1)
        self.leg = tasks.time[self.before, self.after]
        step = self.leg + np.where(ways < 0, tasks.instance.drones.landing, tasks.work[ways])
        use = tasks.use[ways // 2] * (ways >= 0)[:, None]
        self.elapsed, self.used = np.cumsum(step) - step, np.cumsum(use, axis=0) - use
        self.time_left = tasks.endurance() - np.add.reduceat(step, opening)
        self.use_left = tasks.limit - np.add.reduceat(use, opening)

    def chains(self, length: int) -> TaskRuns:
        low = np.arange(max(0, len(self.route) - length))
        low = low[self.route[low] == self.route[low + length]]
        high = low + length
        between = self.elapsed[high] - self.elapsed[low]
        return TaskRuns(
            length,
            *(self.route[low], self.position[low], self.before[low], self.after[high]),
            *(self.after[low], self.before[high], between - self.leg[low]),
            *(between + self.leg[high], self.used[high] - self.used[low]),
        )

    def replacing(self, old: TaskRuns, new: TaskRuns) -> tuple[Floats, Bools]:
        """By old and new chain: the added time, infinite if unfit, and whether to reverse."""
        time, before, after = self.tasks.time, old.before[:, None], old.after[:, None]
        if new.length:
            forth = time[before, new.first] + time[new.last, after]
            back = time[before, new.last] + time[new.first, after]
            added = np.minimum(forth, back) + new.inner - old.span[:, None]
        else:
            forth = back = np.broadcast_to(time[before, after], (len(before), len(new.route)))
            added = forth - old.span[:, None]
        fits = added <= self.time_left[old.route, None]
        for kind in np.flatnonzero(np.isfinite(self.tasks.limit)):
            room = self.use_left[old.route, kind] + old.use[:, kind]
            fits &= new.use[:, kind] <= room[:, None]
        return np.where(fits, added, math.inf), back < forth


class Descent:
    def __init__(
        self, tasks: Tasks, most_trips: int, random: np.random.Generator, options: Options
    ) -> None:
        self.tasks, self.most_trips, self.random, self.options = tasks, most_trips, random, options

    def total(self, routes: Routes) -> float:
        return sum(self.tasks.duration(route) for route in routes)

    def in_turn(self, routes: Routes) -> Routes:
        """The three searches of the LC K-DRPP, each until it finds nothing."""
        for move in (self.shift_chain, self.swap_chains, self.destroy_and_repair):
            routes = self._descend(routes, [move])
        return routes

    def variable_neighbourhoods(self, routes: Routes) -> Routes:
        """The descent of the MP K-DGRP: every gain leads back to the first neighbourhood."""
        moves = [self.move_within, self.destroy_and_repair, self.shift_chain, self.swap_chains]
        return self._descend(routes, moves)

    def shift_chain(self, routes: Routes) -> Routes | None:
        """The 0 to l exchange."""
        return self._exchange(routes, ((0, length) for length in range(1, LONGEST_CHAIN + 1)))

    def swap_chains(self, routes: Routes) -> Routes | None:
        """The l1 to l2 exchange."""
        lengths = range(1, LONGEST_CHAIN + 1)
        return self._exchange(routes, ((a, b) for a in lengths for b in lengths if a <= b))

    def move_within(self, routes: Routes) -> Routes | None:
        """Move one task to another position of its own trip."""
        layout, time = RouteTable(self.tasks, routes), self.tasks.time
        gaps, moved = layout.chains(0), layout.chains(1)
        saved = moved.span - time[moved.before, moved.after]
        layout.time_left[:], layout.use_left[:] = math.inf, math.inf  # the trip only gets shorter
        added, reverse = layout.replacing(gaps, moved)
        offset = gaps.start[:, None] - moved.start
        allowed = (gaps.route[:, None] == moved.route) & ((offset < 0) | (offset > 1))
        change = np.where(allowed, added - saved, math.inf)
        gap, task = np.unravel_index(change.argmin(), change.shape)
        if change[gap, task] > -GAIN * (1 + layout.elapsed[-1]):
            return None
        routes = [list(route) for route in routes]
        route = routes[moved.route[task]]
        way = route.pop(moved.start[task]) ^ int(reverse[gap, task])
        route.insert(gaps.start[gap] - int(offset[gap, task] > 0), way)
        return routes

    def destroy_and_repair(self, routes: Routes) -> Routes | None:
        count, to_beat = self.tasks.count, self.total(routes) * (1 - GAIN)
        for _ in range(FRUITLESS_REPAIRS):
            size = min(count, int(self.random.integers(REMOVED[0], REMOVED[1] + 1)))
            removed = self.random.choice(count, size, replace=False).tolist()
            draft = [[way for way in route if way // 2 not in removed] for route in routes]
            if all(self._insert(draft, task) for task in removed):
                draft = [route for route in draft if route]
                longest = max(self.tasks.duration(route) for route in draft)
                if self.total(draft) < to_beat and longest <= self.tasks.endurance():
                    return draft
        return None

    def _descend(self, routes: Routes, moves: Sequence[Move]) -> Routes:
        level = 0
        while level < len(moves) and not self.options.expired():
            better = moves[level](routes)
            routes, level = (better, 0) if better else (routes, level + 1)
        return routes

    def _insert(self, routes: Routes, task: int) -> bool:
        """Put a task where it adds least, or else on a new trip."""
        layout = RouteTable(self.tasks, routes)
        gaps = layout.chains(0)
        added, reverse = layout.replacing(gaps, self._chain_of(task))
        gap = added[:, 0].argmin()
        if math.isfinite(added[gap, 0]):
            routes[gaps.route[gap]].insert(gaps.start[gap], 2 * task + int(reverse[gap, 0]))
            return True
        routes.append([2 * task])
        return len(routes) <= self.most_trips

    def _chain_of(self, task: int) -> TaskRuns:
        tasks, way, unused = self.tasks, [2 * task], np.zeros(1, dtype=np.int64)
        ends, work = (tasks.enter[way], tasks.leave[way]), tasks.work[way]
        return TaskRuns(1, unused, unused, unused, unused, *ends, work, work, tasks.use[[task]])

    def _exchange(self, routes: Routes, lengths: Iterable[tuple[int, int]]) -> Routes | None:
        """The best exchange between two trips, for the first pair of lengths that gains."""
        if len(routes) < 2:
            return None
        layout, sizes = RouteTable(self.tasks, routes), np.array([len(route) for route in routes])
        for short, long in lengths:
            one, other = layout.chains(short), layout.chains(long)
            if not len(other.route) or self.options.expired():
                continue
            (here, turn_other), (there, turn_one) = (
                layout.replacing(one, other),
                layout.replacing(other, one),
            )
            emptied = (sizes[other.route] == long) & (short == 0)
            change = here + there.T - emptied * self.tasks.instance.drones.landing
            change[one.route[:, None] == other.route] = math.inf
            a, b = np.unravel_index(change.argmin(), change.shape)
            if change[a, b] < -GAIN * (1 + layout.elapsed[-1]):
                routes = [list(route) for route in routes]
                first, second = routes[one.route[a]], routes[other.route[b]]
                given = slice(one.start[a], one.start[a] + short)
                taken = slice(other.start[b], other.start[b] + long)
                first[given], second[taken] = (
                    _turned(second[taken], bool(turn_other[a, b])),
                    _turned(first[given], bool(turn_one[b, a])),
                )
                return [route for route in routes if route]
        return None


def _turned(ways: list[int], reverse: bool) -> list[int]:
    return [way ^ 1 for way in ways[::-1]] if reverse else ways
