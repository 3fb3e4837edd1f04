"""The record of a plan as it is flown, with what the crew must know about it."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from arcwing.errors import ArcwingError
from arcwing.flight.timing import Conditions
from arcwing.geo.zones.outlines import polygons
from arcwing.model.flights import Apart, Flights, Pad, PadRange, Vehicle
from arcwing.model.instance import Polygon
from arcwing.model.plan import Plan
from arcwing.model.rules import within
from arcwing.model.site import Site
from arcwing.model.worth import left_out
from arcwing.planning.advice import tuning_advice
from arcwing.planning.bound import timed_bound
from arcwing.planning.fitting.fleet import Fleet
from arcwing.planning.notes import flight_notes
from arcwing.planning.timetable import Scheduled, closest_approach
from arcwing.planning.work import SLIVER_M, Work, as_points

logger = logging.getLogger(__name__)

SHADOW_DETAIL = 1 / 300  # of the range


def flights_of(
    fleet: Fleet, scheduled: Scheduled, work: Work, site: Site, earlier: Sequence[Vehicle]
) -> Flights:
    """`earlier` has sorties of earlier plans, which may still be in the air."""
    scenario, conditions, gaps = fleet.timer.scenario, fleet.timer.conditions, site.gaps + work.gaps
    sorties = [booking.timed for day in scheduled.days for booking in day.bookings]
    notes = flight_notes(scenario, conditions, sorties, gaps)
    shifts = fleet.shifts.until(scheduled.finish_s) if fleet.shifts else ()
    if shifts and shifts[0].start_s:
        on = f", on {shifts[0].date}" if shifts[0].date else ""
        late_h = shifts[0].start_s / 3600
        notes += (f"The start lies in no shift. The first begins {late_h:,.1f} h later{on}.",)
    for note in notes:
        logger.warning("%s", note)
    advice = tuning_advice(conditions.aircraft, sorties)
    for tip in advice:
        logger.info("%s", tip)
    deadline_s, bound_s = work.instance.deadline, 0.0
    if deadline_s is None:
        bound_s = timed_bound(work.instance, conditions, scenario.solver.effort)
    objective_s = fleet.objective(scheduled.plan)
    if not within(bound_s, objective_s):
        raise ArcwingError(f"bug: a bound of {bound_s:g} s on sorties that take {objective_s:g} s")
    apart = None
    if kept := scenario.kept_apart:
        cost_s = round(scheduled.cost_s if scheduled.apart_s is None else scheduled.apart_s, 3)
        apart = Apart(
            horizontal_m=kept.horizontal, vertical_m=kept.vertical, time_s=kept.time, cost_s=cost_s
        )
        if cost_s >= 1:
            logger.info("Keeping the drones apart adds %.0f s", cost_s)
    first_s = min((b.start_s for day in scheduled.days for b in day.bookings), default=0.0)
    airborne = _down_after(earlier, first_s - (kept.time if kept else 0.0))
    return Flights(
        objective=work.instance.objective,
        lower_bound_s=bound_s,
        has_terrain=conditions.terrain is not None,
        vehicles=scheduled.vehicles,
        gaps=gaps,
        notes=notes,
        autopilots=tuple(pilot.name for pilot in conditions.aircraft.autopilots),
        advice=advice,
        apart=apart,
        clearance_m=scenario.drones.clearance,
        closest=closest_approach(scheduled.vehicles, airborne, conditions.frame),
        ranges=_ranges(scheduled.vehicles, site, conditions) if scenario.drones.range else (),
        airborne=airborne,
        shifts=shifts,
        time_zone=fleet.shifts.time_zone if fleet.shifts else "",
        savings=scheduled.savings(),
        deadline_s=deadline_s,
    )


def with_later(flights: Flights, work: Work, plan: Plan, all_worth: float) -> Flights:
    """`all_worth` includes that of the work which is out of reach."""
    left = left_out(work.instance, plan) if flights.deadline_s is not None else []
    later = work.as_gaps(dict.fromkeys(left, "left for later"))
    later = tuple(gap for gap in later if gap.length_m > SLIVER_M or len(gap.points) == 1)
    return flights.replace(later=later, all_worth=round(all_worth, 3))


def _down_after(vehicles: Sequence[Vehicle], time_s: float) -> tuple[Vehicle, ...]:
    late = (
        vehicle.replace(sorties=tuple(s for s in vehicle.sorties if s.legs[-1].end_s > time_s))
        for vehicle in vehicles
    )
    return tuple(vehicle for vehicle in late if vehicle.sorties)


def _ranges(
    vehicles: Sequence[Vehicle], site: Site, conditions: Conditions
) -> tuple[PadRange, ...]:
    frame, limits, terrain = conditions.frame, conditions.limits, conditions.terrain
    sorties = (sortie for vehicle in vehicles for sortie in vehicle.sorties)
    pads = dict.fromkeys(pad for sortie in sorties for pad in (sortie.origin, sortie.destination))
    if not any(vehicle.kind == "truck" for vehicle in vehicles):
        for depot in (d for d in site.depots if d.name not in {pad.name for pad in pads}):
            point = frame.project([(depot.lon, depot.lat)])
            ground_m = np.nan_to_num(terrain.interpolate(terrain.grid(point))[0]) if terrain else 0
            pads[Pad(name=depot.name, lon=depot.lon, lat=depot.lat, ground_m=ground_m)] = None
    ranges = []
    for pad in pads:
        shadows: tuple[Polygon, ...] = ()
        if limits.antenna_m is not None:
            sight = limits.sight(*frame.project((pad.lon, pad.lat)).tolist())
            shadow = sight.shadow(conditions.band.height_m)
            shadows = polygons(shadow.simplify(SHADOW_DETAIL * limits.range_m))
        rings = (tuple(as_points(frame.unproject(r).round(6)) for r in each) for each in shadows)
        ranges.append(PadRange(pad=pad, range_m=limits.range_m, shadows=tuple(rings)))
    return tuple(ranges)
