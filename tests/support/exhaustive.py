"""The optimum of a tiny fleet instance with whole lines, by trying everything."""

import heapq
import math
from functools import cache
from itertools import product

from arcwing.model.plan import LineVisit, StopVisit
from arcwing.model.rules import Ledger
from arcwing.model.travel import step_ends


def optimum(instance):
    """The least objective, or infinity if there is no plan."""
    return _by_set(instance).get(2 ** (len(instance.lines) + len(instance.stops)) - 1, math.inf)


def most_worth(instance):
    """The most worth that can be seen by the deadline, and the earliest finish with that much."""
    tasks = [*instance.lines, *instance.stops]
    worth, finish = max(
        (sum(task.worth for index, task in enumerate(tasks) if bits >> index & 1), -time)
        for bits, time in _by_set(instance).items()
        if time <= instance.deadline
    )
    return worth, -finish


def _by_set(instance):
    """The least objective for each set of tasks that can be done."""
    combine = max if instance.objective == "makespan" else lambda a, b: a + b
    best, tables = {0: 0.0}, {}
    for drone in range(len(instance.drones.starts)):
        kind = instance.drones.speed_of(drone), instance.drones.endurance_of(drone)
        if kind not in tables:
            tables[kind] = _trips(instance, drone)
        days, merged = _days(instance, drone, tables[kind]), {}
        for (done, value), (more, time) in product(best.items(), days.items()):
            if not done & more:
                merged[done | more] = min(merged.get(done | more, math.inf), combine(value, time))
        best = merged
    return best


def _trips(instance, drone):
    """For each origin, the rows (tasks as bits, destination, least time) of all valid trips."""
    drones, ledger = instance.drones, Ledger(instance)
    tasks, speed = [*instance.lines, *instance.stops], drones.speed_of(drone)
    ways = [
        [
            (LineVisit(line=i, enter=end, leave=1 - end), cost / speed)
            for end, cost in enumerate((line.cost, line.back))
        ]
        for i, line in enumerate(instance.lines)
    ] + [[(StopVisit(stop=i), stop.time)] for i, stop in enumerate(instance.stops)]

    @cache
    def link(*pair):
        one, two = ((m, m) if isinstance(m, int) else step_ends(instance, m) for m in pair)
        return ledger.travel(drone).time(one[1], two[0]) + ledger.lost_between(drone, *pair)

    @cache
    def finishing(here, bits, depot):
        """The least time from a pad or a visit, over some tasks, to a depot."""
        left = [index for index in range(len(tasks)) if bits >> index & 1]
        aboard = sum(tasks[index].demand for index in left)
        weight = drones.empty_weight + aboard if drones.empty_weight else 1
        options = (
            (link(here, visit) + work) * weight + finishing(visit, bits ^ 1 << index, depot)
            for index in left
            for visit, work in ways[index]
        )
        return min(options) if left else (link(here, depot) + drones.landing) * weight

    trips = {origin: [] for origin in sorted({*instance.depots, *drones.starts})}
    for bits in range(2 ** len(tasks)):
        chosen = [task for index, task in enumerate(tasks) if bits >> index & 1]
        used = sum(t.demand for t in chosen), len(chosen), sum(t.waypoints for t in chosen)
        limits = drones.capacity, drones.max_visits, drones.max_waypoints
        if any(limit is not None and use > limit for use, limit in zip(used, limits, strict=True)):
            continue
        for origin, depot in product(trips, set(instance.depots)):
            pairs = drones.pad_pairs
            if pairs is not None and origin != depot and {origin, depot} not in map(set, pairs):
                continue
            if any(task.pads is not None and not {origin, depot} & {*task.pads} for task in chosen):
                continue
            time = finishing(origin, bits, depot)
            if time <= drones.endurance_of(drone) * (1 + 1e-9) and math.isfinite(time):
                trips[origin].append((bits, depot, time))
    return trips


def _days(instance, drone, trips):
    """The least time in which one drone does each set of tasks."""
    drones, makespan = instance.drones, instance.objective == "makespan"
    queue, seen, days = [(0.0, 0, drones.starts[drone], 0)], set(), {}
    while queue:
        time, done, here, count = heapq.heappop(queue)
        state = done, here, count if drones.max_trips else min(count, 1)
        if state in seen:
            continue
        seen.add(state)
        if drones.end == "any" or here == drones.home_of(drone):
            days.setdefault(done, time)
        wait = (drones.recharge if count else drones.ready_of(drone)) * makespan
        for bits, depot, flown in trips[here] if count != drones.max_trips_of(drone) else ():
            if not bits & done:
                heapq.heappush(queue, (time + wait + flown, done | bits, depot, count + 1))
    return days
