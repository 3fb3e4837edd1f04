"""From an instance and its site to a checked plan and the sorties that carry it out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from arcwing.errors import InfeasibleError, InputError
from arcwing.model.flights import Flights, Vehicle
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan, Visit
from arcwing.model.site import Site
from arcwing.model.worth import total_worth
from arcwing.planning.bound import general_bound
from arcwing.planning.costs import conditions_of
from arcwing.planning.fitting.depot_fleet import DepotFleet
from arcwing.planning.fitting.fleet import Fleet
from arcwing.planning.fitting.flyable import flyable_plan
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.fitting.truck_fleet import TruckFleet
from arcwing.planning.flights import flights_of, with_later
from arcwing.planning.lost_link import with_failsafes
from arcwing.planning.permit import Permit, with_pads
from arcwing.planning.programme.depots import require_room
from arcwing.planning.programme.restrictions import no_longer_than, with_batteries_of
from arcwing.planning.programme.shifts import Shifts
from arcwing.planning.reach import (
    UnflyableError,
    from_depots,
    in_scenario_words,
    out_of_reach,
    refusal,
    with_limits_named,
)
from arcwing.planning.siting import suggest_depots
from arcwing.planning.timetable import StuckError, Timetabler
from arcwing.planning.work import Work, counts_worth
from arcwing.scenario import Scenario
from arcwing.solvers.deadline import worth_bound
from arcwing.solvers.options import Options, available_cores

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
    scenario: Scenario,
    work: Work,
    site: Site,
    options: Options,
    numbers: Sequence[int] = (),
    earlier: Sequence[Vehicle] = (),
) -> Outcome:
    """Plan the work so that every timed sortie fits.

    `numbers` name the drones or the trucks. `earlier` has sorties that may still be in the air.
    """
    try:
        return _plan(scenario, work, site, options, numbers, earlier)
    except (InfeasibleError, InputError) as error:
        error.args = (in_scenario_words(str(error)),)
        raise


def _plan(
    scenario: Scenario,
    work: Work,
    site: Site,
    options: Options,
    numbers: Sequence[int],
    earlier: Sequence[Vehicle],
) -> Outcome:
    if site.gaps and scenario.unreachable != "skip":
        raise InfeasibleError(refusal(site.gaps, SKIP))
    worth = total_worth(work.instance) if counts_worth(work.instance, site) else 0.0
    permit = Permit(work.instance, conditions_of(scenario, site.crs, site.structures))
    work, reasons = with_pads(work, permit)
    if reasons:
        work = _leave_out(scenario, work, site, permit, reasons)
    timetabler = Timetabler(scenario.kept_apart, permit.conditions, earlier, options.seed)
    batteries = work.instance.drones
    work, shifts, shift_s = under_programme(scenario, work, site)
    while True:
        # Leaving out work can take away a way to other work, so reach is tested until it holds.
        if reasons := out_of_reach(scenario, work, site):
            work = _leave_out(scenario, work, site, permit, reasons, shift_s)
            continue
        timer = SortieTimer(scenario, work, site, permit)
        fleet: Fleet = (
            TruckFleet(timer, site, timetabler, numbers, shifts)
            if work.instance.trucks
            else DepotFleet(timer, site, timetabler, numbers, shifts, batteries)
        )
        try:
            scheduled = flyable_plan(fleet, scenario.solver.method, options)
        except UnflyableError as error:
            work = _leave_out(scenario, work, site, permit, error.reasons, shift_s)
        except StuckError:
            raise
        except InfeasibleError:
            # A start that is no depot serves one sortie, too few for the work near it.
            moved = replace(work, instance=from_depots(work.instance))
            if not (reasons := out_of_reach(scenario, moved, site)):
                raise
            work = _leave_out(scenario, work, site, permit, reasons, shift_s)
        else:
            plan = scheduled.plan
            if shift_s:  # a re-plan, and whoever checks the plan, go by the true batteries
                work = replace(work, instance=with_batteries_of(batteries, work.instance))
                plan = _with_bounds_of(work.instance, plan)
            flights = flights_of(fleet, scheduled._replace(plan=plan), work, site, earlier)
            flights = with_later(flights, work, plan, worth) if worth else flights
            flights = with_failsafes(flights, site, timer.conditions, work.instance.depots)
            return Outcome(work.instance, plan, flights)


def under_programme(
    scenario: Scenario, work: Work, site: Site
) -> tuple[Work, Shifts | None, float | None]:
    """The work with no sortie longer than a shift, the shifts, and their time if it binds."""
    instance = work.instance
    require_room(site.depots, instance.drones.starts)
    shifts = Shifts.of(scenario, site, instance)
    first_s = shifts.at(0.0).start_s if shifts and (instance.lines or instance.stops) else 0.0
    if instance.deadline and first_s >= instance.deadline:
        raise InfeasibleError(
            f"deadline: the first shift begins only {first_s / 3600:.1f} h after the start; "
            "move the deadline, or the start"
        )
    if shift_s := _short_shift_s(instance, shifts):
        work = replace(work, instance=no_longer_than(shift_s, instance))
    return work, shifts, shift_s


def _with_bounds_of(instance: Instance, plan: Plan) -> Plan:
    if instance.deadline is not None:
        return plan.replace(worth_bound=worth_bound(instance))
    return plan.replace(lower_bound=min(general_bound(instance), plan.objective))


def _short_shift_s(instance: Instance, shifts: Shifts | None) -> float | None:
    """The time in a shift, if a sortie from a depot could last longer."""
    drones = range(len(instance.drones.starts))
    if not shifts or instance.trucks:
        return None
    shift_s = shifts.usual_s(min(map(instance.drones.ready_of, drones)))
    return shift_s if shift_s < max(map(instance.drones.endurance_of, drones)) else None


def _leave_out(
    scenario: Scenario,
    work: Work,
    site: Site,
    permit: Permit,
    reasons: Mapping[Visit, str],
    shift_s: float | None = None,
) -> Work:
    reasons = {visit: with_limits_named(scenario, why, shift_s) for visit, why in reasons.items()}
    rest = work.skipping(reasons)
    anything_left = bool(rest.instance.lines or rest.instance.stops)
    if scenario.unreachable == "skip" and (anything_left or scenario.history):
        return rest
    faults = UnflyableError(reasons)
    advice = suggest_depots(work.instance, site, faults.lines, faults.stops, permit.limits)
    remedies = [advice, SKIP if anything_left else ""]
    message = refusal(rest.gaps, " ".join(filter(None, remedies)))
    raise InfeasibleError(message.rstrip(), faults.lines, faults.stops)
