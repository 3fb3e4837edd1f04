"""The matheuristics for the LC K-DRPP and, where there are stops, for the MP K-DGRP.

Campbell, Corberán, Plana, Sanchis and Segura describe the first; Segura's thesis has both.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan, Trip, Visit
from arcwing.model.visits import joined, reverse
from arcwing.solvers import features
from arcwing.solvers.fleet.exact.round_trips import trips_allowed
from arcwing.solvers.fleet.exact.tasks import Tasks, dealt_out
from arcwing.solvers.fleet.published import giant_tour, splitting
from arcwing.solvers.fleet.published.descent import Descent, Routes
from arcwing.solvers.fleet.published.pilot import dead_end, small_enough
from arcwing.solvers.fleet.published.splitting import RoundTrips
from arcwing.solvers.fleet.reach import require_reachable
from arcwing.solvers.options import Options

REFUSED = (
    features.LOAD_DEPENDENCE,
    features.SEVERAL_DEPOTS,
    features.START_AWAY,
    features.MIXED_SPEEDS,
    features.MIXED_ENDURANCES,
    features.MAKESPAN,
)
KEPT = 10  # solutions that go on to the next phase


def solve(instance: Instance, options: Options) -> Plan:
    return plan_from(instance, best_trips("matheuristic", instance, options))


def best_trips(method: str, instance: Instance, options: Options) -> RoundTrips:
    tasks = Tasks(instance)
    features.refuse(method, tasks.instance, (*REFUSED, tasks.asymmetry))
    require_reachable(instance)
    if not tasks.count:
        return []
    run, divisible = _Phases(instance, options.seed), splitting.divisible(instance)
    pool = run.first_solutions(tasks, options.portion(0.5 if divisible else 1))
    if not pool:
        raise dead_end(method, instance, "no cut of the giant tour fits the trips")
    phases: list[Callable[[RoundTrips], RoundTrips]] = [splitting.one_splitting] * divisible
    if divisible and not instance.stops:
        phases += [partial(splitting.refined, instance, step=step) for step in (1 / 4, 1 / 8)]
    for done, add_points in enumerate(phases):
        budget = options.portion(1 / (len(phases) - done))
        pool = run.ranked([run.improved(add_points(trips), budget) for trips in pool])
    if divisible and instance.stops:
        pool = run.ranked([splitting.p_splitting(instance, trips) for trips in pool])
    return pool[0]


def plan_from(instance: Instance, trips: RoundTrips) -> Plan:
    depot = instance.depots[0]
    return dealt_out(
        instance,
        [Trip(origin=depot, destination=depot, visits=tuple(joined(v))) for v in trips],
    )


def total_time(instance: Instance, trips: RoundTrips) -> float:
    return sum(splitting.trip_time(instance, visits) for visits in trips)


class _Phases:
    def __init__(self, instance: Instance, seed: int) -> None:
        self.instance = instance
        self.random = np.random.default_rng(seed)
        self._tours: dict[frozenset[Visit], list[Visit]] = {}

    def first_solutions(self, whole: Tasks, options: Options) -> list[RoundTrips]:
        """Cut several Euler circuits of the optimal tour into trips, and improve each result."""
        instance = self.instance
        quick = giant_tour.nearest_first(small_enough(whole))
        tasks = Tasks(instance, giant_tour.optimal_tour(instance, quick, options.portion(0.4)))
        budget, seen = options.portion(0.7), []
        found: list[RoundTrips] = []
        for tour in islice(giant_tour.euler_tours(tasks, self.random), tasks.count):
            if found and budget.expired():
                break
            routes = giant_tour.split(tasks, tour, trips_allowed(tasks), flips=bool(instance.stops))
            if routes and routes not in seen:
                seen.append(routes)
                found.append(self._descended(tasks, routes, budget))
        return self.ranked([self._reordered(trips, options) for trips in self.ranked(found)])

    def improved(self, trips: RoundTrips, options: Options) -> RoundTrips:
        if options.expired():
            return trips
        tasks = Tasks(self.instance, [visit for visits in trips for visit in visits])
        ways = iter(range(0, 2 * tasks.count, 2))
        routes = [list(islice(ways, len(visits))) for visits in trips]
        return self._reordered(self._descended(tasks, routes, options), options)

    def ranked(self, pool: list[RoundTrips]) -> list[RoundTrips]:
        """The best few, without those that take the same time."""
        by_time = {f"{total_time(self.instance, trips):.9g}": trips for trips in pool}
        return [by_time[time] for time in sorted(by_time, key=float)[:KEPT]]

    def _descended(self, tasks: Tasks, routes: Routes, options: Options) -> RoundTrips:
        descent = Descent(tasks, trips_allowed(tasks), self.random, options)
        search = descent.variable_neighbourhoods if self.instance.stops else descent.in_turn
        return [[tasks.visits[way] for way in route] for route in search(routes)]

    def _reordered(self, trips: RoundTrips, options: Options) -> RoundTrips:
        """Solve each trip exactly, as a postman problem of its own."""
        result = []
        for visits in trips:
            key = frozenset([*visits, *map(reverse, visits)])
            if key not in self._tours and not options.expired():
                self._tours[key] = giant_tour.optimal_tour(self.instance, visits, options)
            orders = (visits, self._tours.get(key, visits))
            result.append(min(orders, key=partial(splitting.trip_time, self.instance)))
        return result
