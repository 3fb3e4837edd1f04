"""The work that a run has left, planned anew."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from arcwing.errors import InfeasibleError, InputError
from arcwing.geo.projection import Frame
from arcwing.geo.tracks import Swath
from arcwing.model.flights import Flights, Vehicle
from arcwing.model.geometry import curve, distances_along, part_of
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan, StopVisit, Visit
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of, with_wind
from arcwing.planning.outcome import SKIP, Outcome, plan_sorties
from arcwing.planning.replan.fleets import drones_now, trucks_now
from arcwing.planning.replan.places import CLOSED, depot_node
from arcwing.planning.replan.state import DayReport, DayState
from arcwing.planning.work import Work, as_points
from arcwing.scenario import Scenario
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)

# A crew is waiting.
EFFORT = 0.25


class Earlier(NamedTuple):
    """The files of a run. `planned` is what `plan` answers, and `whole` the original job."""

    whole: Instance
    planned: Instance
    site: Site
    plan: Plan
    flights: Flights


def plan_the_rest(
    scenario: Scenario, earlier: Earlier, state: DayState, options: Options
) -> tuple[Site, Outcome]:
    """Times still count from the start of the first plan."""
    report = DayReport(state, scenario, earlier.flights)
    closed = {depot_node(earlier.site, name, "--closed") for name in state.closed}
    site = _with_closed(earlier.site, closed)
    now = trucks_now if earlier.planned.trucks else drones_now
    instance, done, numbers = now(earlier.planned, earlier.plan, site, report, closed)
    work = Work(instance, _stop_numbers(earlier), earlier.flights.gaps[len(site.gaps) :])
    done += _tracked(work, site, state)
    rest = work.without(done)
    rest = replace(rest, instance=with_wind(rest.instance, conditions_of(scenario, site.crs)))
    options = replace(options, effort=options.effort * EFFORT)
    if any(instance.own_trip_limits()) and scenario.solver.method != "search":
        logger.warning("The drones have unequal numbers of sorties left, so the search plans this")
        scenario = scenario.replace(solver=scenario.solver.replace(method="search"))
    try:
        outcome = plan_sorties(scenario, rest, site, options, numbers, _airborne(report, earlier))
    except InfeasibleError as error:
        message = str(error).replace(SKIP, "Add --skip-unreachable to plan the rest.")
        raise InfeasibleError(message, error.lines, error.stops) from None
    flights = _with_done(outcome.flights, earlier, work, done)
    note = _summary(flights, report, state)
    logger.info("%s", note)
    return site, outcome._replace(flights=flights.replace(notes=(note, *flights.notes)))


def _airborne(report: DayReport, earlier: Earlier) -> tuple[Vehicle, ...]:
    """The sorties that count as done. Unless the crew says otherwise, some are still in the air."""
    down = report.lost | report.ready_s.keys()
    flying = (
        vehicle.replace(sorties=tuple(s for s in vehicle.sorties if s.number in report.done[name]))
        for name, vehicle in report.vehicles.items()
        if not down & {name, vehicle.truck}
    )
    return (*earlier.flights.airborne, *flying)


def _with_closed(site: Site, closed: set[int]) -> Site:
    depots = (
        depot.replace(name=depot.name.removesuffix(CLOSED) + CLOSED)
        if depot.node in closed
        else depot
        for depot in site.depots
    )
    return site.replace(depots=tuple(depots))


def _stop_numbers(earlier: Earlier) -> tuple[int, ...]:
    """The planned stops are those of the whole job that are neither done nor gaps, in order."""
    done = set(earlier.flights.done_stops)
    left = (pair for pair in enumerate(earlier.whole.stops) if pair[0] not in done)
    numbers = [
        next((n for n, stop in left if stop.replace(pads=own.pads, by=own.by) == own), -1)
        for own in earlier.planned.stops
    ]
    if -1 in numbers:
        raise InputError("planned.json does not belong to instance.json; run the scenario again")
    return tuple(numbers)


def _tracked(work: Work, site: Site, state: DayState) -> Iterator[Visit]:
    """What the tracks cover. Flying over a parcel's stop does not prove its delivery."""
    instance, within_m = work.instance, state.within_m
    for path in map(Path, state.track):
        swath = Swath(path, Frame(site.crs), within_m)
        covered: list[Visit] = [
            LineVisit(line=index, enter=low, leave=high)
            for index, line in enumerate(instance.lines)
            for low, high in swath.spans(curve(instance, line))
        ]
        covered += [
            StopVisit(stop=index)
            for index, (stop, number) in enumerate(
                zip(instance.stops, work.stop_numbers, strict=True)
            )
            if site.stops[number].kind == "inspect" and swath.holds(instance.points[stop.node])
        ]
        if not covered:
            logger.warning("%s comes within %g m of no open work", path, within_m)
        yield from covered


def _with_done(flights: Flights, earlier: Earlier, work: Work, done: list[Visit]) -> Flights:
    instance, frame = work.instance, Frame(earlier.site.crs)
    parts = [
        part_of(curve(instance, instance.lines[index]), *span)
        for index, spans in work.removable(done).items()
        for span in spans
    ]
    stops = {work.stop_numbers[visit.stop] for visit in done if isinstance(visit, StopVisit)}
    return flights.replace(
        done=(*earlier.flights.done, *(as_points(frame.unproject(p).round(7)) for p in parts)),
        done_m=earlier.flights.done_m + sum(float(distances_along(p)[-1]) for p in parts),
        done_stops=tuple(sorted({*earlier.flights.done_stops, *stops})),
    )


def _summary(flights: Flights, report: DayReport, state: DayState) -> str:
    stops = f" and {len(flights.done_stops)} stop(s)" if flights.done_stops else ""
    facts = [f"{flights.done_m / 1000:,.1f} km{stops} done"]
    facts += [f"{name} lost" for name in sorted(report.lost)]
    facts += [f"{name} closed" for name in state.closed]
    if isinstance(state.wind, str):
        facts.append(f"wind {state.wind}")
    elif state.wind:
        facts.append(" ".join(["wind", *(f"{key} {value}" for key, value in state.wind.items())]))
    return (
        f"Re-planned with {', '.join(facts)}. Sorties count from 1 again: "
        "do not use the mission files of the earlier plan."
    )
