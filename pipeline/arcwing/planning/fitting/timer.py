"""Trips timed as they will be flown, and measured against the battery and the mission formats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arcwing.errors import InvalidPlanError
from arcwing.flight.terrain import UnknownGroundError
from arcwing.flight.timing import TimedRoute
from arcwing.model.flights import Sortie
from arcwing.model.geometry import Floats
from arcwing.model.plan import Visit
from arcwing.model.rules import Ledger, within
from arcwing.model.site import Site
from arcwing.model.travel import Place, Travel
from arcwing.outputs.missions import Usage, flyable_formats, mission_usage
from arcwing.planning.costs import ROUNDING_SHARE
from arcwing.planning.fitting.keep_out import KeepOut
from arcwing.planning.fitting.legs import LegWriter
from arcwing.planning.fitting.routes import Stretch, as_route, stretches_of, with_vertical_ends
from arcwing.planning.fitting.zone_heights import LayeredZones
from arcwing.planning.permit import Detours, Permit
from arcwing.planning.work import Work
from arcwing.scenario import Scenario

CACHED_TRIPS = 8192


class TimedSortie(NamedTuple):
    """One trip of one drone."""

    drone: int
    pads: tuple[Place, Place]
    stretches: list[Stretch]
    route: TimedRoute
    estimate_s: float  # by the instance's own costs
    usage: Usage
    lift_m: float = 0.0  # of its transit

    @property
    def time_s(self) -> float:
        return float(self.route.time_s[-1])


class SortieTimer:
    """Times the trips of some work, and remembers them."""

    def __init__(self, scenario: Scenario, work: Work, site: Site, permit: Permit) -> None:
        self.scenario, self.instance, self.conditions = scenario, work.instance, permit.conditions
        self._detours, self._layered = Detours(permit), LayeredZones(site, permit.conditions)
        self.legs, self._keep_out = (
            LegWriter(work, site, self.conditions.terrain),
            KeepOut(site.zones),
        )
        self._limited = bool(flyable_formats(scenario))
        drones = self.instance.drones
        each = tuple(own.replace(endurance=None) for own in drones.each)
        # Limits are judged here, on the timed sortie, so the ledger only has to time things.
        self.ledger = Ledger(
            self.instance.replace(drones=drones.replace(endurance=None, each=each))
        )
        # Drones that do not differ share their times.
        count = max(len(drones.starts), drones.per_truck)
        kinds = [(drones.speed_of(drone), drones.endurance_of(drone)) for drone in range(count)]
        self.alike = [kinds.index(kind) for kind in kinds]
        self._remembered = lru_cache(CACHED_TRIPS)(self._time)

    @property
    def has_true_costs(self) -> bool:
        """The instance knows no heights, wind fields, road junctions, mission items or power."""
        direct = self.instance.drones.travel == "direct"
        steady = not (self.scenario.wind and self.scenario.wind.raster)
        level = not self.conditions.terrain and len(set(self.scenario.heights_m)) == 1
        unknown = self.conditions.skyline or self._limited or self.scenario.drones.power
        return direct and steady and level and not unknown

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
        return self._remembered(self.alike[drone], start, visits, end, hasty and self._limited)

    def variant(
        self, drone: int, start: Place, visits: tuple[Visit, ...], end: Place, lift_m: float
    ) -> tuple[TimedSortie, bool]:
        """A trip with its transit higher by `lift_m`, and whether it may be flown so."""
        timed = level = self.time(drone, start, visits, end)
        if lift_m:
            timed = self._remembered(self.alike[drone], start, visits, end, False, lift_m)
        highest_m = max(self.conditions.limits.top_m, level.route.highest_m)
        return timed, not self.fault(timed) and timed.route.highest_m <= highest_m

    def usable_s(self, drone: int) -> float:
        """The battery less the reserve."""
        return self.instance.drones.endurance_of(drone) / (1 - ROUNDING_SHARE)

    def fault(self, timed: TimedSortie) -> str | None:
        """Why a sortie on a full battery may not be flown; None if it may."""
        too_long = self._shortfall(timed.drone, max(timed.route.battery_s, timed.estimate_s))
        return (
            timed.route.breach
            or too_long
            or (timed.usage.reason if timed.usage.share > 1 else None)
        )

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

    def sortie(
        self, timed: TimedSortie, number: int, start_s: float, pads: Sequence[str]
    ) -> Sortie:
        """The record of a trip between two named pads."""
        usable_s, route = self.usable_s(timed.drone), timed.route
        origin, destination = self.legs.pads(route, pads)
        return Sortie(
            number=number,
            origin=origin,
            destination=destination,
            legs=self.legs.flown(timed.stretches, route, start_s),
            highest_m=round(route.highest_m, 1),
            battery_used_s=route.battery_s,
            battery_usable_s=usable_s,
            battery_full_s=usable_s / (1 - self.scenario.drones.reserve),
        )

    def _time(
        self,
        drone: int,
        start: Place,
        visits: tuple[Visit, ...],
        end: Place,
        hasty: bool,
        lift_m: float = 0.0,
    ) -> TimedSortie:
        estimate_s = self.ledger.flight(drone, start, visits, end)
        travel = self.ledger.travel(drone)
        stretches = self._stretches(travel, start, visits, end)
        route = as_route(self.instance, stretches, travel.speed, self.conditions, self.legs.stops)
        if lift_m:
            route = route._replace(
                lift_m=lift_m * np.array([s.kind == "travel" for s in stretches])
            )
        flown = self.conditions.time(self._keep_out.narrowed(route))
        flown = flown._replace(breach=flown.breach or self._layered.breach(flown))
        unused = Usage(0.0, "", True)
        timed = TimedSortie(drone, (start, end), stretches, flown, estimate_s, unused, lift_m)
        if not self._limited or (hasty and self._shortfall(drone, timed.route.battery_s)):
            return timed
        sortie = self.sortie(timed, 1, 0, ("", ""))
        return timed._replace(usage=mission_usage(sortie, self.scenario, self.conditions.aircraft))

    def _stretches(
        self, travel: Travel, start: Place, visits: Sequence[Visit], end: Place
    ) -> list[Stretch]:
        pads = frozenset(pad for pad in (start, end) if isinstance(pad, int))

        def way(here: Place, there: Place) -> Floats:
            points = travel.path(here, there)
            points = points if travel.by_road else self._keep_out.widened(points)
            return self._detours.permitted(points, (here, there), pads)

        stretches = stretches_of(travel, start, visits, end, way)
        return with_vertical_ends(stretches, np.array(travel.xy(start)), np.array(travel.xy(end)))
