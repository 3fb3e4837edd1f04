"""The fleet search: build a first plan, then anneal it in epochs on all cores."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.cluster import workers
from arcwing.solvers.fleet.bounds import Bounds
from arcwing.solvers.fleet.chains import Chains
from arcwing.solvers.fleet.hops import Hops
from arcwing.solvers.fleet.ranges import Ranges
from arcwing.solvers.fleet.reach import fitting_cuts
from arcwing.solvers.fleet.search.annealer import Annealer
from arcwing.solvers.fleet.search.deadline import see_most
from arcwing.solvers.fleet.search.dealing import deal_trips
from arcwing.solvers.fleet.search.plans import to_plan, to_tours
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.refusal import settle
from arcwing.solvers.fleet.search.road_map import time_table
from arcwing.solvers.fleet.search.tours import Tours
from arcwing.solvers.options import BOUND_SHARE, Options

LEAST_BOUND_S = 0.15  # less is used up by loading its kernels
ATTEMPTS = 3
RETRIED_UP_TO = 200  # tasks


def solve(instance: Instance, options: Options) -> Plan:
    chains, hops = Chains(instance), Hops(instance, partial(time_table, threads=options.threads))
    if instance.deadline is not None:
        return see_most(hops, chains, options)
    ranges = Ranges(instance, chains, shortcuts=False, hops=hops)
    relaxed = Ranges(instance, chains, shortcuts=True, hops=hops)
    cuts, doubt = _first_cuts(ranges, relaxed)
    problem, bounds = FleetProblem(hops, chains, cuts), Bounds(relaxed)
    # The bound comes first, as the search ends early if it reaches it.
    tighten = options.tighten and BOUND_SHARE * options.remaining() >= LEAST_BOUND_S
    bound = bounds.tightened(options.portion(BOUND_SHARE)) if tighten else bounds.best()
    if not len(chains.spans):
        return to_plan(problem, Tours.empty(), bound)
    start = to_tours(problem, options.start) if options.start else None
    annealer = _anneal(problem, options, bound, start)
    if annealer.best is None:
        return settle(bounds, instance, options, doubt)
    tours = annealer.best.tours
    if instance.objective == "total":
        tours = deal_trips(instance, problem, tours, annealer.load(tours).loaded_trips())
    return to_plan(problem, tours, bound)


def _anneal(problem: FleetProblem, options: Options, bound: float, start: Tours | None) -> Annealer:
    """Search, and begin afresh a few times if no plan keeps the limits."""
    with workers(options) as run:
        for attempt in range(ATTEMPTS):
            annealer = Annealer(
                problem, replace(options, seed=options.seed + attempt), bound, start
            )
            annealer.improve(run)
            if annealer.best or options.expired() or annealer.size > RETRIED_UP_TO:
                break
            start = None
    return annealer


def _first_cuts(ranges: Ranges, relaxed: Ranges) -> tuple[Floats, InfeasibleError | None]:
    """Cuts for a first plan, and the error to raise if the search finds none.

    A line that no trip of its own can do may still be done on a trip over other lines.
    """
    if not set(ranges.pads) <= set(ranges.instance.depots):
        with suppress(InfeasibleError):
            return fitting_cuts(ranges.from_depots_only()), None
    try:
        return fitting_cuts(ranges), None
    except InfeasibleError as error:
        if relaxed.chains.divisible.any():
            raise
        fitting_cuts(relaxed)
        return relaxed.chains.joints, error
