"""The optimum of a tiny fleet instance with whole lines, by trying everything."""

import heapq
import math
from itertools import permutations, product

import numpy as np

from arcwing.model.travel import Travel


def optimum(instance):
    """The least objective, or infinity if there is no plan."""
    tasks = [*instance.lines, *instance.stops]
    combine = max if instance.objective == "makespan" else lambda a, b: a + b
    best, tables = {0: 0.0}, {}
    for drone in range(len(instance.drones.starts)):
        kind = instance.drones.speed_of(drone), instance.drones.endurance_of(drone)
        if kind not in tables:
            tables[kind] = _trips(instance, tasks, *kind)
        days, merged = _days(instance, drone, tables[kind]), {}
        for (done, value), (more, time) in product(best.items(), days.items()):
            if not done & more:
                merged[done | more] = min(merged.get(done | more, math.inf), combine(value, time))
        best = merged
    return best.get(2 ** len(tasks) - 1, math.inf)


def _trips(instance, tasks, speed, endurance):
    """For each origin, the rows (tasks as bits, destination, least time) of all valid trips."""
    drones, nodes = instance.drones, range(instance.nodes)
    times = Travel(instance, speed=speed).matrix(nodes, nodes)
    origins = sorted({*instance.depots, *drones.starts})
    empty, trips = drones.empty_weight or 1, {origin: [] for origin in origins}
    for bits in range(2 ** len(tasks)):
        chosen = [task for index, task in enumerate(tasks) if bits >> index & 1]
        load = sum(task.demand for task in chosen)
        used = load, len(chosen), sum(task.waypoints for task in chosen)
        limits = drones.capacity, drones.max_visits, drones.max_waypoints
        if any(limit is not None and use > limit for use, limit in zip(used, limits, strict=True)):
            continue
        least = np.full((len(origins), instance.nodes), math.inf)
        for order in permutations(chosen):
            reach, aboard = times[origins] * 1.0, load
            spent = None
            for task in order:
                weight = empty + aboard if drones.empty_weight else 1
                arrivals = _arrivals(spent, reach, times, weight)
                spent = [
                    (leave, arrivals(enter) + work * weight)
                    for enter, leave, work in _ways(task, speed)
                ]
                aboard -= task.demand
            least = np.minimum(least, _arrivals(spent, reach, times, empty)(slice(None)))
        for (row, origin), depot in product(enumerate(origins), set(instance.depots)):
            time = least[row, depot] + drones.landing * empty
            if time <= endurance * (1 + 1e-9) and math.isfinite(time):
                trips[origin].append((bits, depot, time))
    return trips


def _arrivals(spent, from_origins, times, weight):
    def at(node):
        if spent is None:
            return from_origins[:, node] * weight
        return np.min([np.add.outer(time, times[here, node] * weight) for here, time in spent], 0)

    return at


def _ways(task, speed):
    if hasattr(task, "node"):
        return [(task.node, task.node, task.time)]
    return [(task.tail, task.head, task.cost / speed), (task.head, task.tail, task.back / speed)]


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
        for bits, depot, flown in trips[here] if count != drones.max_trips else ():
            if not bits & done:
                heapq.heappush(queue, (time + wait + flown, done | bits, depot, count + 1))
    return days
