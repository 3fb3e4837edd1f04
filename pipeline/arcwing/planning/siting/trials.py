"""Telling promising sets of depots apart by planning with each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.travel import Place, Travel, step_ends
from arcwing.scenario import Scenario
from arcwing.solvers.fleet.search.method import solve
from arcwing.solvers.options import Options

MOST_TASKS = 600  # in a larger plan the estimate is close, and trials are slow
MOST_DEPOTS = 12
LAYOUTS_TRIED = 3
MOST_MOVES = 6
EFFORT = 0.15
NEAREST_SITES = 20


def best_by_trial(
    scenario: Scenario, instance: Instance, layouts: list[list[int]], candidates: Sequence[int]
) -> list[int]:
    """The layout with the best short search, after moving its depots towards their sorties."""
    tasks = len(instance.lines) + len(instance.stops)
    if not 0 < tasks <= MOST_TASKS or len(layouts[0]) > MOST_DEPOTS:
        return layouts[0]
    options = Options(seed=scenario.solver.seed, effort=EFFORT * scenario.solver.effort, threads=1)
    trials = {tuple(layout): _try(instance, layout, options) for layout in layouts[:LAYOUTS_TRIED]}

    def best() -> tuple[int, ...]:
        return min(trials, key=lambda layout: trials[layout][0])

    # A short search is noisy, so the moves go on from a layout that looks a little worse.
    layout = best()
    for _ in range(min(MOST_MOVES, 2 * MOST_TASKS // tasks)):
        if (plan := trials[layout][1]) is None:
            break
        layout = tuple(_moved(instance, plan, layout, candidates))
        if layout in trials:
            break
        trials[layout] = _try(instance, layout, options)
    return list(best())


def _try(instance: Instance, layout: Sequence[int], options: Options) -> tuple[float, Plan | None]:
    starts = tuple(layout[drone % len(layout)] for drone in range(len(instance.drones.starts)))
    trial = instance.replace(depots=tuple(layout), drones=instance.drones.replace(starts=starts))
    try:
        plan = solve(trial, options)
    except InfeasibleError:
        return math.inf, None
    return evaluate(trial, plan), plan


def _moved(
    instance: Instance, plan: Plan, layout: Sequence[int], candidates: Sequence[int]
) -> list[int]:
    """Each chosen depot at the site nearest to where its sorties begin and end their work."""
    travel, moved = Travel(instance), list(layout)
    ends: dict[int, list[Place]] = {depot: [] for depot in layout}
    for trip in (trip for drone in plan.drones or () for trip in drone.trips if trip.visits):
        ends[trip.origin].append(step_ends(instance, trip.visits[0])[0])
        ends[trip.destination].append(step_ends(instance, trip.visits[-1])[1])
    for position, depot in enumerate(layout):
        if depot not in candidates or not ends[depot]:
            continue
        free = [site for site in candidates if site not in moved]
        sites = np.array([instance.points[site] for site in free]).reshape(-1, 1, 2)
        straight = np.linalg.norm(sites - [travel.xy(end) for end in ends[depot]], axis=-1)
        near = [free[i] for i in np.argsort(straight.sum(axis=1), kind="stable")[:NEAREST_SITES]]
        moved[position] = min(
            [depot, *near], key=lambda site: sum(travel.time(end, site) for end in ends[depot])
        )
    return moved
