"""Trips timed as they will be flown, and measured against the battery and the mission formats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arcwing.errors import InvalidPlanError
from arcwing.flight.terrain import UnknownGroundError
from arcwing.flight.timing import Conditions, TimedRoute
from arcwing.model.flights import Sortie
from arcwing.model.plan import Visit
from arcwing.model.rules import Ledger, within
from arcwing.model.site import Site
from arcwing.model.steps import Indices
from arcwing.model.travel import Place, Travel
from arcwing.outputs.missions import Usage, mission_limits, mission_usage
from arcwing.planning.costs import ROUNDING_SHARE
from arcwing.planning.fitting.legs import LegWriter
from arcwing.planning.fitting.routes import Stretch, as_route, stretches_of, with_vertical_ends
from arcwing.planning.work import Work
from arcwing.scenario import Scenario

# How far a path may stray from a line or road to save waypoints: hardly at all if no format
# counts them, and most in a mission that is not roomy. The guard around zones allows for it.
FINE_SMOOTHING_M, SMOOTHINGS_M = 0.05, (0.5, 2.5)
ROOMY = 0.5
FAR_OVER = 1.02  # of a battery; more smoothing cannot save this much
CACHED_TRIPS = 4096


class TimedSortie(NamedTuple):
    """One trip of one drone."""

    drone: int
    stretches: list[Stretch]
    flight: TimedRoute
    rows: Indices  # stretch i runs from waypoint rows[i] to rows[i + 1], take-off and landing apart
    estimate_s: float  # by the instance's own costs
    usage: Usage

    @property
    def time_s(self) -> float:
        return float(self.flight.time_s[-1])


class SortieTimer:
    """Times the trips of some work, and remembers them."""

    def __init__(self, scenario: Scenario, work: Work, site: Site, conditions: Conditions) -> None:
        self.scenario, self.instance, self.conditions = scenario, work.instance, conditions
        self.legs = LegWriter(work, site)
        self._roomy_points = ROOMY * mission_limits(scenario).max_points
        self.limited = math.isfinite(self._roomy_points)
        drones = self.instance.drones
        each = tuple(own.replace(endurance=None) for own in drones.each)
        # Limits are judged here, on the timed flight, so the ledger only has to time things.
        self.ledger = Ledger(
            self.instance.replace(drones=drones.replace(endurance=None, each=each))
        )
        # Drones that do not differ share their times.
        count = max(len(drones.starts), drones.per_truck)
        kinds = [(drones.speed_of(drone), drones.endurance_of(drone)) for drone in range(count)]
        self._alike = [kinds.index(kind) for kind in kinds]
        self._remembered = lru_cache(CACHED_TRIPS)(self._time)

    def time(
        self,
        drone: int,
        start: Place,
        visits: tuple[Visit, ...],
        end: Place,
        *,
        hasty: bool = False,
    ) -> TimedSortie:
        """If `hasty`, a trip that is beyond its battery is not measured against the formats."""
        return self._remembered(self._alike[drone], start, visits, end, hasty and self.limited)

    def usable_s(self, drone: int) -> float:
        """The battery less the reserve."""
        return self.instance.drones.endurance_of(drone) / (1 - ROUNDING_SHARE)

    def fault(self, trip: TimedSortie) -> str | None:
        """Why a trip on a full battery may not be flown; None if it may."""
        too_long = self._shortfall(trip.drone, max(trip.flight.battery_s, trip.estimate_s))
        return too_long or (trip.usage.reason if trip.usage.share > 1 else None)

    def trial(self, drone: int, start: Place, visits: tuple[Visit, ...], end: Place) -> str | None:
        """Like `fault`, for a trip that may be impossible altogether."""
        try:
            too_long = self._shortfall(drone, self.ledger.flight(drone, start, visits, end))
            return too_long or self.fault(self.time(drone, start, visits, end, hasty=True))
        except (InvalidPlanError, UnknownGroundError) as error:
            return str(error)

    def _shortfall(self, drone: int, needed_s: float) -> str | None:
        planned_s = self.instance.drones.endurance_of(drone)
        if within(needed_s, planned_s):
            return None
        missing_m = (needed_s - planned_s) * self.instance.drones.speed_of(drone)
        return (
            f"a sortie needs {needed_s / 60:.1f} min, and the battery gives {planned_s / 60:.1f}; "
            f"{math.ceil(missing_m):,} m of range is missing"
        )

    def sortie(self, trip: TimedSortie, number: int, start_s: float, pads: Sequence[str]) -> Sortie:
        """The record of a trip between two named pads."""
        usable_s, flight = self.usable_s(trip.drone), trip.flight
        origin, destination = self.legs.pads(flight, pads)
        return Sortie(
            number=number,
            origin=origin,
            destination=destination,
            legs=self.legs.flown(trip.stretches, flight, trip.rows, start_s),
            battery_used_s=flight.battery_s,
            battery_usable_s=usable_s,
            battery_full_s=usable_s / (1 - self.scenario.drones.reserve),
        )

    def _time(
        self, drone: int, start: Place, visits: tuple[Visit, ...], end: Place, hasty: bool
    ) -> TimedSortie:
        estimate_s = self.ledger.flight(drone, start, visits, end)
        smoothings_m = SMOOTHINGS_M if self.limited else (FINE_SMOOTHING_M,)
        for smoothing_m in smoothings_m:
            flown = self._fly(self.ledger.travel(drone), start, visits, end, smoothing_m)
            trip = TimedSortie(drone, *flown, estimate_s, Usage(0.0, "", True))
            if not self.limited or (
                hasty and self._shortfall(drone, trip.flight.battery_s / FAR_OVER)
            ):
                break
            if smoothing_m == smoothings_m[-1] or len(trip.flight.points) <= self._roomy_points:
                sortie = self.sortie(trip, 1, 0, ("", ""))
                trip = trip._replace(usage=mission_usage(sortie, self.scenario))
                if trip.usage.share <= ROOMY:
                    break
        return trip

    def _fly(
        self, travel: Travel, start: Place, visits: Sequence[Visit], end: Place, smoothing_m: float
    ) -> tuple[list[Stretch], TimedRoute, Indices]:
        drones = self.scenario.drones
        stretches = with_vertical_ends(
            stretches_of(travel, start, visits, end, smoothing_m),
            np.array(travel.xy(start)),
            np.array(travel.xy(end)),
        )
        inspection_mps = drones.inspection_speed_mps * travel.speed / drones.speed
        flight = self.conditions.time(
            as_route(self.instance, stretches, travel.speed, inspection_mps)
        )
        rows = flight.rows[np.cumsum([0, *(len(part.points) - 1 for part in stretches)])]
        return stretches, flight, rows
