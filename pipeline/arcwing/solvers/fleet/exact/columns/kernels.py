"""The inner loops of the method of columns: pricing trips, and covering the tasks with them."""

from __future__ import annotations

from typing import NamedTuple

from arcwing.compiled import entry, inlined, kernel
from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.tasks import Ints

NONE = -1


class Steps(NamedTuple):
    """The times, or the reduced costs, of the parts of a round trip, by way."""

    start: Floats
    own: Floats
    between: Floats
    finish: Floats


class Limits(NamedTuple):
    longest: float
    use: Floats  # by way, of the one other limit that pricing heeds
    most: float
    neighbours: Ints  # by way: the tasks that a trip still remembers after it


class Labels(NamedTuple):
    """Beginnings of trips. Those still to extend are chained from `waiting`, by time."""

    cost: Floats
    time: Floats
    used: Floats
    memory: Ints
    way: Ints
    parent: Ints
    following: Ints
    waiting: Ints
    kept: Ints  # by way: the labels that no other beats
    kept_count: Ints


@entry
def find_labels(
    times: Steps, costs: Steps, limits: Limits, labels: Labels, exact: bool, stop: Ints
) -> bool:
    """Extend labels over ng-routes (Baldacci, Mingozzi and Roberti). False if room ran out.

    Unless `exact`, a label beats another whatever they remember, which is much quicker.
    """
    size = _extend(times, costs, limits, labels, NONE, 0, 0, exact)
    for bucket in range(len(labels.waiting)):
        while labels.waiting[bucket] != NONE:
            label = labels.waiting[bucket]
            labels.waiting[bucket] = labels.following[label]
            if _beaten(labels, label, exact):
                continue
            way = labels.way[label]
            full = labels.kept_count[way] == labels.kept.shape[1]
            if stop[0] or full or size + len(times.own) > len(labels.way):
                return False
            labels.kept[way, labels.kept_count[way]] = label
            labels.kept_count[way] += 1
            size = _extend(times, costs, limits, labels, label, size, bucket, exact)
    return True


@kernel
def _extend(
    times: Steps,
    costs: Steps,
    limits: Limits,
    labels: Labels,
    parent: int,
    size: int,
    bucket: int,
    exact: bool,
) -> int:
    for way in range(len(times.own)):
        if parent == NONE:
            time, cost, used, memory = times.start[way], costs.start[way], 0.0, 0
        else:
            time = labels.time[parent] + times.between[labels.way[parent], way]
            cost = labels.cost[parent] + costs.between[labels.way[parent], way]
            used, memory = labels.used[parent], labels.memory[parent]
        time, used, task = time + times.own[way], used + limits.use[way], 1 << (way >> 1)
        if memory & task or time + times.finish[way] > limits.longest or used > limits.most:
            continue
        labels.cost[size], labels.time[size] = cost + costs.own[way], time
        labels.used[size], labels.memory[size] = used, memory & limits.neighbours[way] | task
        labels.way[size], labels.parent[size] = way, parent
        if not _beaten(labels, size, exact):
            due = max(bucket, int(time / limits.longest * (len(labels.waiting) - 1)))
            labels.following[size], labels.waiting[due] = labels.waiting[due], size
            size += 1
    return size


@inlined
def _beaten(labels: Labels, label: int, exact: bool) -> bool:
    way, cost = labels.way[label], labels.cost[label] + 1e-9
    forgotten = ~labels.memory[label] if exact else 0
    for position in range(labels.kept_count[way] - 1, -1, -1):
        other = labels.kept[way, position]
        if (
            labels.cost[other] <= cost
            and labels.memory[other] & forgotten == 0
            and labels.used[other] <= labels.used[label]
            and labels.time[other] <= labels.time[label]
        ):
            return True
    return False


class Pool(NamedTuple):
    """Trips in rising order of cost: their sets of tasks, costs and times."""

    sets: Ints
    cost: Floats
    time: Floats
    rarest: Ints  # each task as a set, in the order in which to cover them


class Stack(NamedTuple):
    """By depth: the trips that still fit, how many they are, the next to try, and the sums."""

    fitting: Ints
    size: Ints
    cursor: Ints
    chosen: Ints
    open_tasks: Ints
    cost: Floats
    time: Floats


@entry
def best_cover(
    pool: Pool, stack: Stack, floor: float, cutoff: float, best: Ints, stop: Ints
) -> float:
    """Search for the quickest trips that serve each task once; `best` lists them.

    Any such trips take at least `floor` plus their costs, which prunes the search.
    """
    depth = 0
    while depth >= 0 and not stop[0]:
        trip = _next_trip(pool, stack, depth, cutoff - floor - stack.cost[depth])
        if trip == NONE:
            depth -= 1
            continue
        stack.chosen[depth] = trip
        time = stack.time[depth] + pool.time[trip]
        left = stack.open_tasks[depth] ^ pool.sets[trip]
        if left == 0 and time < cutoff:
            cutoff = time
            for level in range(len(best)):
                best[level] = stack.chosen[level] if level <= depth else NONE
        elif left and depth + 1 < len(best):
            stack.open_tasks[depth + 1], stack.time[depth + 1] = left, time
            stack.cost[depth + 1] = stack.cost[depth] + pool.cost[trip]
            if _narrow(pool, stack, depth + 1, cutoff - floor - stack.cost[depth + 1]):
                depth += 1
    return cutoff


@kernel
def _next_trip(pool: Pool, stack: Stack, depth: int, budget: float) -> int:
    """The next trip within the budget that serves the rarest open task."""
    rank = 0
    while pool.rarest[rank] & stack.open_tasks[depth] == 0:
        rank += 1
    while stack.cursor[depth] < stack.size[depth]:
        trip = stack.fitting[depth, stack.cursor[depth]]
        stack.cursor[depth] += 1
        if pool.cost[trip] > budget:
            break
        if pool.sets[trip] & pool.rarest[rank]:
            return trip
    return NONE


@kernel
def _narrow(pool: Pool, stack: Stack, depth: int, budget: float) -> bool:
    """List the trips that fit at a depth. False if they cannot serve every open task."""
    count, covered, closed = 0, 0, ~stack.open_tasks[depth]
    for position in range(stack.size[depth - 1]):
        trip = stack.fitting[depth - 1, position]
        if pool.cost[trip] > budget:
            break
        if pool.sets[trip] & closed == 0:
            stack.fitting[depth, count] = trip
            covered |= pool.sets[trip]
            count += 1
    stack.size[depth], stack.cursor[depth] = count, 0
    return covered == stack.open_tasks[depth]
