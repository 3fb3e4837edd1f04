"""Dynamic programs over sets of tasks. A set is a bit mask, and indexes the tables."""

from __future__ import annotations

import math
from typing import NamedTuple

from arcwing.compiled import entry, inlined
from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.tasks import Bools, Ints


class Legs(NamedTuple):
    """The times of a trip to one depot, by way."""

    work: Floats
    between: Floats  # from the end of one way to the start of another
    finish: Floats  # from its end to the depot, landing included
    approach: Floats  # from the nearest origin to its start
    longest: float


class Table(NamedTuple):
    """Sets of tasks in rising order, each with a cost."""

    sets: Ints
    costs: Floats


@entry
def fill_tails(legs: Legs, weight: Floats, alive: Bools, tails: Floats, stop: Ints) -> None:
    """Set `tails[set, way]` to the least time to fly a set, beginning with a way.

    Working backwards, the load on board is that of the set itself: `weight[set]`. On entry
    `alive` marks the sets within the load limits; on return, those that fit a trip. Only
    their rows are written, so the rest of `tails` takes no memory.
    """
    ways = len(legs.work)
    for tasks in range(1, len(alive)):
        if stop[0]:
            return
        if not alive[tasks]:
            continue
        alive[tasks] = False
        for way in range(ways):
            rest = tasks ^ (1 << (way >> 1))
            if rest > tasks or not alive[rest] or legs.work[way] == math.inf:
                continue
            time = _onward(legs, tails, way, rest, weight[rest]) + legs.work[way] * weight[tasks]
            if time + legs.approach[way] * weight[tasks] <= legs.longest:
                if not alive[tasks]:
                    alive[tasks] = True
                    for other in range(ways):
                        tails[tasks, other] = math.inf
                tails[tasks, way] = time


@inlined
def _onward(legs: Legs, tails: Floats, way: int, rest: int, weight: float) -> float:
    if rest == 0:
        return legs.finish[way] * weight
    least = math.inf
    for following in range(len(legs.work)):
        least = min(least, legs.between[way, following] * weight + tails[rest, following])
    return least


@entry
def fill_trips(approach: Floats, weight: Floats, tails: Floats, trips: Table) -> None:
    """Cost each set as a trip from the origin whose times to the ways are `approach`."""
    for row, tasks in enumerate(trips.sets):
        least = math.inf
        for way in range(len(approach)):
            least = min(least, approach[way] * weight[tasks] + tails[tasks, way])
        trips.costs[row] = least


@entry
def join(first: Table, second: Table, by_set: Floats, add: bool, least: Floats, stop: Ints) -> None:
    """Lower `least` for each union of disjoint sets to the sum, or the larger, of their costs.

    `by_set` is the second table again, indexed by set and infinite elsewhere.
    """
    for row, done in enumerate(first.sets):
        if stop[0]:
            return
        cost, free = first.costs[row], (len(least) - 1) ^ done
        if _subset_count(free) < len(second.sets):
            part = free
            while True:
                _lower(least, done | part, cost, by_set[part], add)
                if part == 0:
                    break
                part = (part - 1) & free
        else:
            for other, part in enumerate(second.sets):
                if part & done == 0:
                    _lower(least, done | part, cost, second.costs[other], add)


@inlined
def _lower(least: Floats, tasks: int, one: float, other: float, add: bool) -> None:
    least[tasks] = min(least[tasks], one + other if add else max(one, other))


@inlined
def _subset_count(tasks: int) -> int:
    count = 1
    while tasks:
        tasks &= tasks - 1
        count *= 2
    return count
