"""Route first, split second: the optimal tour of all tasks, cut into trips (Ulusoy)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import Visit
from arcwing.solvers.fleet.exact import subsets, undirected
from arcwing.solvers.fleet.exact.graph import euler_path
from arcwing.solvers.fleet.exact.proof import MARGIN
from arcwing.solvers.fleet.exact.tasks import Tasks, trips_of
from arcwing.solvers.fleet.published.descent import Routes
from arcwing.solvers.options import Options

FEW_TASKS = 14  # up to here the subset program is quicker than branch and cut
NODE_LIMIT = 1000


def optimal_tour(instance: Instance, visits: Sequence[Visit], options: Options) -> list[Visit]:
    """The best order of some visits in one trip; the given one if time runs out."""
    drones = instance.drones.replace(
        starts=instance.drones.starts[:1],
        each=(),
        speed=instance.drones.speed_of(0),
        max_trips=1,
        **dict.fromkeys(("endurance", "capacity", "max_visits", "max_waypoints")),
    )
    tasks = Tasks(instance.replace(drones=drones), visits)
    cutoff = tasks.duration(range(0, 2 * tasks.count, 2)) * (1 - MARGIN)
    if tasks.count <= FEW_TASKS:
        plan = subsets.prove(tasks, options, cutoff).plan
    elif options.expired():
        plan = None
    else:
        plan = undirected.Undirected(tasks, 1, cutoff).solve(options, NODE_LIMIT).plan
    return list(trips_of(plan)[0].visits if plan else visits)


def nearest_first(tasks: Tasks) -> list[Visit]:
    """A quick tour, for the exact one to beat."""
    wanted, here, tour = np.ones(2 * tasks.count, dtype=bool), 0, []
    while len(ways := np.flatnonzero(wanted)):
        way = ways[tasks.time[here, tasks.enter[ways]].argmin()]
        tour.append(tasks.visits[way])
        wanted[[way, way ^ 1]], here = False, tasks.leave[way]
    return tour


def euler_tours(tasks: Tasks, random: np.random.Generator) -> Iterator[list[int]]:
    """Circuits through the edges of the tour 0, 2, 4, ..., starting with each task in turn."""
    ways = np.arange(0, 2 * tasks.count, 2)
    legs = zip([0, *tasks.leave[ways]], [*tasks.enter[ways], 0], strict=True)
    edges = [*zip(tasks.enter[ways], tasks.leave[ways], strict=True), *legs]
    yield ways.tolist()
    for first in random.permutation(tasks.count):
        # The edge listed last is taken first.
        order = np.append(random.permutation(np.delete(np.arange(len(edges)), first)), first)
        steps = euler_path([edges[edge] for edge in order], edges[first][0])
        tour = [2 * int(order[step // 2]) + step % 2 for step in steps]
        yield [way for way in tour if way < 2 * tasks.count]


def split(tasks: Tasks, tour: list[int], most: int, *, flips: bool) -> Routes | None:
    """The best cut of a tour into at most `most` trips; `flips` re-chooses directions too."""
    count = len(tour)
    trips = np.full((count + 1, count + 1), math.inf)
    for first in range(count):
        times = _trip_times(tasks, tour[first:], flips)
        trips[first, first + 1 : first + 1 + len(times)] = times
    reached, before = np.where(np.arange(count + 1) == 0, 0.0, math.inf), []
    np.fill_diagonal(trips, 0.0)  # a trip may stay unused
    for _ in range(most):
        totals = reached[:, None] + trips
        if np.array_equal(totals.min(axis=0), reached):
            break
        before.append(totals.argmin(axis=0))
        reached = totals.min(axis=0)
    if math.isinf(reached[-1]):
        return None
    routes, end = [], count
    for starts in before[::-1]:
        if ways := tour[starts[end] : end]:
            routes.append(_directed(tasks, ways) if flips else ways)
        end = starts[end]
    return routes[::-1]


def _trip_times(tasks: Tasks, tour: list[int], flips: bool) -> list[float]:
    """The time of the trip that flies each beginning of a tour, while one fits."""
    used = np.cumsum(tasks.use[np.array(tour) // 2], axis=0)
    times = []
    for (ways, elapsed, _), load in zip(_sweep(tasks, tour, flips), used, strict=True):
        if elapsed.min() > tasks.endurance() or (load > tasks.limit).any():
            break
        time = (elapsed + tasks.time[tasks.leave[ways], 0]).min() + tasks.instance.drones.landing
        times.append(time if time <= tasks.endurance() else math.inf)
    return times


def _sweep(
    tasks: Tasks, tour: list[int], flips: bool
) -> Iterator[tuple[list[int], Floats, list[int]]]:
    """For each task: its ways, the least time to have flown each, and from which way before."""
    places, elapsed = np.zeros(1, dtype=np.int64), np.zeros(1)
    for way in tour:
        ways = [way, way ^ 1] if flips else [way]
        times = elapsed[:, None] + tasks.time[places[:, None], tasks.enter[ways]]
        places, elapsed = tasks.leave[ways], times.min(axis=0) + tasks.work[ways]
        yield ways, elapsed, times.argmin(axis=0).tolist()


def _directed(tasks: Tasks, route: list[int]) -> list[int]:
    stages = list(_sweep(tasks, route, True))
    ways, elapsed, _ = stages[-1]
    choice, best = int((elapsed + tasks.time[tasks.leave[ways], 0]).argmin()), []
    for ways, _, before in stages[::-1]:
        best.append(ways[choice])
        choice = before[choice]
    return best[::-1]
