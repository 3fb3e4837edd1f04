"""The work that a run has left, planned anew."""

from __future__ import annotations

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

from arcwing.errors import InfeasibleError
from arcwing.geo.projection import Frame
from arcwing.geo.tracks import Swath
from arcwing.model.flights import Flights, Vehicle
from arcwing.model.geometry import curve, distances_along, part_of
from arcwing.model.instance import Instance
from arcwing.model.plan import StopVisit, Visit
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of, with_wind
from arcwing.planning.outcome import SKIP, Outcome, plan_sorties
from arcwing.planning.replan.earlier import Earlier
from arcwing.planning.replan.evidence import open_album, photographed, tracked, without_photo_work
from arcwing.planning.replan.fleets import drones_now, trucks_now, with_batteries_now
from arcwing.planning.replan.places import CLOSED, depot_node
from arcwing.planning.replan.state import DayReport, DayState
from arcwing.planning.work import Work, as_points, counts_worth, length_m
from arcwing.scenario import Scenario
from arcwing.scenario.work import POINT_WORTH_M
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)

# A crew is waiting.
EFFORT = 0.25


def plan_the_rest(
    scenario: Scenario, earlier: Earlier, state: DayState, options: Options
) -> tuple[Site, Outcome]:
    """Times still count from the start of the first plan."""
    report = DayReport(state, scenario, earlier.flights)
    closed = {depot_node(earlier.site, name, "--closed") for name in state.closed}
    site = with_batteries_now(_with_closed(earlier.site, closed), earlier.plan, report)
    now = trucks_now if earlier.planned.trucks else drones_now
    instance, done, numbers = now(earlier.planned, earlier.plan, site, report, closed)
    instance = _with_deadline(instance, scenario.deadline, earlier)
    work = Work(instance, earlier.stop_numbers(), earlier.flights.gaps[len(site.gaps) :])
    if state.photos:
        done = without_photo_work(done, earlier)
        done += photographed(open_album(state.photos, earlier, scenario.drones), earlier)
    within_m = state.within_m
    for path in state.track:
        done += tracked(Swath(Path(path), Frame(site.crs), within_m), earlier)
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


def _with_deadline(instance: Instance, deadline_s: float | None, earlier: Earlier) -> Instance:
    """Work that had no worth gets that of priority 1."""
    if deadline_s is None or counts_worth(earlier.whole, earlier.site):
        return instance.replace(deadline=deadline_s)
    places = [earlier.site.stops[number] for number in earlier.stop_numbers()]
    shots = Counter(place.shot.tower for place in earlier.site.stops if place.shot)
    return instance.replace(
        deadline=deadline_s,
        lines=tuple(n.replace(worth=length_m(instance, i)) for i, n in enumerate(instance.lines)),
        stops=tuple(
            stop.replace(worth=POINT_WORTH_M / (shots[place.shot.tower] if place.shot else 1))
            for stop, place in zip(instance.stops, places, strict=True)
        ),
    )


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
    said = f"Re-planned with {', '.join(facts)}."
    if not any(vehicle.sorties or vehicle.legs for vehicle in flights.vehicles):
        return f"{said} Nothing is left to fly."
    return f"{said} Sorties count from 1 again: do not use the mission files of the earlier plan."
