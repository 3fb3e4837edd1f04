"""From an instance and its site to a checked plan and the sorties that carry it out."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from arcwing.errors import ArcwingError, InfeasibleError, InputError
from arcwing.model.flights import Flights
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan, Visit
from arcwing.model.rules import within
from arcwing.model.site import Site
from arcwing.planning.advice import tuning_advice
from arcwing.planning.bound import timed_bound
from arcwing.planning.costs import conditions_of
from arcwing.planning.fitting.depot_fleet import DepotFleet
from arcwing.planning.fitting.rounds import Fleet, flyable_plan
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.fitting.truck_fleet import TruckFleet
from arcwing.planning.lost_link import with_failsafes
from arcwing.planning.notes import flight_notes
from arcwing.planning.permit import Permit, with_pads
from arcwing.planning.reach import (
    UnflyableError,
    from_depots,
    in_scenario_words,
    out_of_reach,
    refusal,
    with_limits_named,
)
from arcwing.planning.siting import suggest_depots
from arcwing.planning.work import Work
from arcwing.scenario import Scenario
from arcwing.solvers.options import Options, available_cores

logger = logging.getLogger(__name__)

SKIP = "Set `unreachable: skip` to plan the rest."


class Outcome(NamedTuple):
    """`plan` answers `instance`, which is the given one less the work left out."""

    instance: Instance
    plan: Plan
    flights: Flights


def search_options(scenario: Scenario, threads: int | None, scheduler: str | None) -> Options:
    solver = scenario.solver
    return Options(
        seed=solver.seed,
        time_limit=solver.time_limit,
        effort=solver.effort,
        threads=threads or solver.threads or available_cores(),
        backend=solver.backend,
        scheduler=scheduler,
    )


def plan_sorties(
    scenario: Scenario, work: Work, site: Site, options: Options, numbers: Sequence[int] = ()
) -> Outcome:
    """Plan the work so that every timed sortie fits. `numbers` name the drones or the trucks."""
    try:
        return _plan(scenario, work, site, options, numbers)
    except (InfeasibleError, InputError) as error:
        error.args = (in_scenario_words(str(error)),)
        raise


def _plan(
    scenario: Scenario, work: Work, site: Site, options: Options, numbers: Sequence[int]
) -> Outcome:
    if site.gaps and scenario.unreachable != "skip":
        raise InfeasibleError(refusal(site.gaps, SKIP))
    permit = Permit(work.instance, conditions_of(scenario, site.crs))
    work, reasons = with_pads(work, permit)
    if reasons:
        work = _leave_out(scenario, work, site, reasons)
    while True:
        # Leaving out work can take away a way to other work, so reach is tested until it holds.
        if reasons := out_of_reach(scenario, work, site):
            work = _leave_out(scenario, work, site, reasons)
            continue
        timer = SortieTimer(scenario, work, site, permit)
        fleet: Fleet = (TruckFleet if work.instance.trucks else DepotFleet)(timer, site, numbers)
        try:
            plan = flyable_plan(fleet, scenario.solver.method, options)
        except UnflyableError as error:
            work = _leave_out(scenario, work, site, error.reasons)
        except InfeasibleError:
            # A start that is no depot serves one sortie, too few for the work near it.
            moved = replace(work, instance=from_depots(work.instance))
            if not (reasons := out_of_reach(scenario, moved, site)):
                raise
            work = _leave_out(scenario, work, site, reasons)
        else:
            flights = _flights(fleet, plan, work, site)
            flights = with_failsafes(flights, site, timer.conditions, work.instance.depots)
            return Outcome(work.instance, plan, flights)


def _leave_out(scenario: Scenario, work: Work, site: Site, reasons: Mapping[Visit, str]) -> Work:
    reasons = {visit: with_limits_named(scenario, why) for visit, why in reasons.items()}
    rest = work.skipping(reasons)
    anything_left = bool(rest.instance.lines or rest.instance.stops)
    if scenario.unreachable == "skip" and anything_left:
        return rest
    faults = UnflyableError(reasons)
    advice = suggest_depots(work.instance, site, faults.lines, faults.stops)
    remedies = [advice, SKIP if anything_left else ""]
    message = refusal(rest.gaps, " ".join(filter(None, remedies)))
    raise InfeasibleError(message.rstrip(), faults.lines, faults.stops)


def _flights(fleet: Fleet, plan: Plan, work: Work, site: Site) -> Flights:
    timer, sorties, gaps = fleet.timer, fleet.sorties(plan), site.gaps + work.gaps
    notes = flight_notes(timer.scenario, timer.conditions, sorties, gaps)
    for note in notes:
        logger.warning("%s", note)
    advice = tuning_advice(timer.conditions.aircraft, sorties)
    for tip in advice:
        logger.info("%s", tip)
    bound_s, objective_s = timed_bound(work.instance, timer.conditions), fleet.objective(plan)
    if not within(bound_s, objective_s):
        raise ArcwingError(f"bug: a bound of {bound_s:g} s on sorties that take {objective_s:g} s")
    return Flights(
        objective=work.instance.objective,
        lower_bound_s=bound_s,
        has_terrain=timer.conditions.terrain is not None,
        vehicles=fleet.vehicles(plan),
        gaps=gaps,
        notes=notes,
        autopilots=tuple(pilot.name for pilot in timer.conditions.aircraft.autopilots),
        advice=advice,
    )
