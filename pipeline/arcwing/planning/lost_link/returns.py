"""Whether a straight return is safe: home, and to each of the other pads.

A return climbs on the spot to its height, or stays at its own if that is higher, flies level to
the pad and descends there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.errors import InfeasibleError, InputError
from arcwing.flight.autopilots import Autopilot
from arcwing.flight.terrain import UnknownGroundError
from arcwing.flight.timing import Conditions
from arcwing.geo.projection import Frame
from arcwing.model.flights import Failsafe, Pad, Rally, Sortie
from arcwing.model.geometry import Floats
from arcwing.model.site import LayeredZone, Region, Site
from arcwing.planning.lost_link.ways import Moments, StraightWays, finest_step_m
from arcwing.scenario import DroneSettings

CLEARANCE_M = 20.0
# For the ground between two samples, and the rounding of a pad's height.
ROUNDING_M = 0.5
# To notice the loss and come to rest.
REACTION_S = 10.0
SLOWEST_MPS, FASTEST_MPS = 0.5, 20.0
FLAT_STEP_M, FINEST_STEP_M = 50.0, 2.0
# An aircraft that is this much nearer to one pad may still choose another, once it has stopped.
DOUBT_M = 150.0
MOST_RALLY_POINTS = 6  # what the smallest boards store
HARDEST_LANDING_MPS = 1.5


class UnsafeReturnError(Exception):
    """Its text goes on from "a return"."""


class Surroundings:
    """What the sorties of a plan share."""

    def __init__(self, site: Site, conditions: Conditions) -> None:
        self.conditions, self.frame = conditions, Frame(site.crs)
        self.zones: list[Region] = [*site.zones, *site.layered_zones]
        self.tree = shapely.STRtree([shapely.Polygon(z.rings[0], z.rings[1:]) for z in self.zones])
        drones = conditions.drones
        self.airspeed_mps = min([drones.speed, *(own.speed or drones.speed for own in drones.each)])

    def places(self, pads: Sequence[Pad]) -> Floats:
        return self.frame.project([(pad.lon, pad.lat) for pad in pads])


class Checked(NamedTuple):
    failsafe: Failsafe
    ways: list[StraightWays]  # that the aircraft may take


class Returns:
    """The returns of one sortie."""

    def __init__(self, sortie: Sortie, around: Surroundings) -> None:
        self.sortie, self._around = sortie, around
        self._terrain, self._drones = around.conditions.terrain, around.conditions.drones
        self.path = _moments(sortie, around.frame, self._drones)
        step_m = finest_step_m(self._terrain, self.path.points[0]) / 2
        is_plain = not self._terrain and not around.zones
        self._moments = self.path.every(FLAT_STEP_M if is_plain else max(step_m, FINEST_STEP_M))
        aircraft, pad_m = around.conditions.aircraft, self._above_take_off(sortie.destination)
        self._pilots = [aircraft.set_up(p, self._drones.speed, pad_m) for p in aircraft.autopilots]

    def check(self, pads: Sequence[Pad], deserted: str) -> Checked:
        """`deserted` says why the take-off point is no place to land, if it is none."""
        home, everywhere = self.sortie.origin, np.ones(len(self._moments.points), bool)
        ways = StraightWays(self._moments, everywhere, self.path.points[0], self._terrain)
        top_m = math.ceil(self.path.altitude_m.max() - home.ground_m)
        failsafe = Failsafe(height_m=top_m, speed_mps=min(self._around.airspeed_mps, FASTEST_MPS))
        try:
            failsafe = failsafe.replace(height_m=self._clearing_m(ways))
            failsafe = failsafe.replace(speed_mps=self._ground_speed_mps(ways))
            if deserted:
                raise UnsafeReturnError(deserted)
            for pilot in self._pilots:
                if failsafe.height_m > pilot.highest_return_m:
                    raise UnsafeReturnError(
                        f"needs {failsafe.height_m:,.0f} m above take-off, and {pilot.title} "
                        f"takes {pilot.highest_return_m:,.0f} m"
                    )
            highest_m = self._fly(ways, home, failsafe.height_m, failsafe.speed_mps, self._pilots)
        except UnsafeReturnError as error:
            return self._with_rally(Checked(failsafe.replace(fault=str(error)), []), pads)
        return self._with_rally(Checked(failsafe.replace(highest_m=highest_m), [ways]), pads)

    def _with_rally(self, home: Checked, pads: Sequence[Pad]) -> Checked:
        """A return goes to the nearest pad, so leaving one out gives the others more ways."""
        if not pads or not any(pilot.takes_fences for pilot in self._pilots):
            return home
        places = self._around.places([self.sortie.origin, *pads])
        away_m = np.hypot(*(self._moments.points - places[:, None]).T).T
        kept = np.argsort(away_m[1:].min(axis=1), kind="stable")[:MOST_RALLY_POINTS].tolist()
        left_out = []
        while True:
            nearest_m = away_m[[0, *(index + 1 for index in kept)]].min(axis=0)
            rally, taken, highest_m = [], list(home.ways), home.failsafe.highest_m
            for index in kept:
                pad, chosen = pads[index], away_m[index + 1] <= nearest_m + DOUBT_M
                height_m = math.ceil(self._above_take_off(pad) + CLEARANCE_M)
                if chosen.any():
                    ways = StraightWays(self._moments, chosen, places[index + 1], self._terrain)
                    try:
                        height_m, above_m = self._to_rally_point(ways, pad, home.failsafe)
                    except UnsafeReturnError as error:
                        left_out.append(f"{pad.name} is no rally point: a return there {error}.")
                        kept.remove(index)
                        break
                    highest_m = max(highest_m, above_m)
                    taken.append(ways)
                rally.append(Rally(pad=pad, height_m=max(height_m, home.failsafe.height_m)))
            else:
                found = {"rally": tuple(rally), "left_out": tuple(left_out), "highest_m": highest_m}
                return Checked(home.failsafe.replace(**found), taken)

    def _to_rally_point(
        self, ways: StraightWays, pad: Pad, failsafe: Failsafe
    ) -> tuple[int, float]:
        """The height for the ways there, and the greatest above the ground."""
        clearing_m, pad_m, highest_m = self._clearing_m(ways), self._above_take_off(pad), 0.0
        speed_mps = min(failsafe.speed_mps, self._ground_speed_mps(ways))
        for pilot in (pilot for pilot in self._pilots if pilot.takes_fences):
            height_m = max(failsafe.height_m, clearing_m)
            if pilot.name == "px4":  # it counts the one return height from the pad that it goes to
                height_m = failsafe.height_m + pad_m
                if self._safe_m(ways, ways.peak_m) > pad.ground_m + failsafe.height_m:
                    raise UnsafeReturnError(
                        "would not clear the ground or a structure at PX4's height"
                    )
            touchdown_mps = pilot.landing(pad_m + CLEARANCE_M, pad_m).touchdown_mps
            if touchdown_mps > HARDEST_LANDING_MPS:
                raise UnsafeReturnError(f"would meet the higher ground at {touchdown_mps:.1f} m/s")
            highest_m = max(highest_m, self._fly(ways, pad, height_m, speed_mps, [pilot]))
        return clearing_m, highest_m

    def _above_take_off(self, pad: Pad) -> float:
        return pad.ground_m - self.sortie.origin.ground_m

    def _clearing_m(self, ways: StraightWays) -> int:
        try:
            peak_m = ways.peak_m + (ROUNDING_M if self._terrain else 0.0)
        except UnknownGroundError:
            raise UnsafeReturnError("would cross ground that the terrain does not cover") from None
        except InputError:
            raise UnsafeReturnError("would cross more terrain cells than can be read") from None
        return math.ceil(self._safe_m(ways, peak_m) - self.sortie.origin.ground_m)

    def _safe_m(self, ways: StraightWays, peak_m: float) -> float:
        """The altitude that clears the ground and the structures."""
        skyline = self._around.conditions.skyline
        built_m = skyline.highest_over(ways.area, peak_m) if skyline else -math.inf
        return max(peak_m + CLEARANCE_M, built_m)

    def _ground_speed_mps(self, ways: StraightWays) -> float:
        """One speed serves every way, so it is that of the way with the most head wind."""
        wind, speed_mps = self._around.conditions.wind, self._around.airspeed_mps
        far = ways.length_m > 1
        if not wind.calm and far.any():
            some = np.flatnonzero(far)[:: 1 + int(far.sum()) // 200]
            starts, airspeeds = ways.moments.points[some], np.full(len(some), speed_mps)
            try:
                times_s = wind.flight_times(starts, np.tile(ways.pad, (len(some), 1)), airspeeds)
            except (InputError, InfeasibleError):
                raise UnsafeReturnError("would meet a wind that is unknown or too strong") from None
            speed_mps = min(speed_mps, (ways.length_m[some] / times_s).min())
        return min(max(math.floor(10 * speed_mps) / 10, SLOWEST_MPS), FASTEST_MPS)

    def _fly(
        self,
        ways: StraightWays,
        pad: Pad,
        height_m: float,
        speed_mps: float,
        pilots: Sequence[Autopilot],
    ) -> float:
        """The greatest height above the ground, unless a limit is broken."""
        around, moments = self._around, ways.moments
        altitude_m = np.maximum(moments.altitude_m, self.sortie.origin.ground_m + height_m)
        for index in sorted(around.tree.query(ways.area, "intersects")) if around.zones else ():
            zone, shape = around.zones[index], around.tree.geometries[index]
            if not isinstance(zone, LayeredZone) or ways.enters(zone, shape, altitude_m):
                raise UnsafeReturnError(f"would cross the no-fly zone {zone.name!r}")
        highest_m, ceiling_m = float((altitude_m - ways.lowest_m).max()), self._drones.ceiling
        if ceiling_m and highest_m > ceiling_m + 0.01:
            raise UnsafeReturnError(
                f"would pass {math.ceil(highest_m):,} m above the ground, over the ceiling of "
                f"{ceiling_m:.0f} m"
            )
        for pilot in pilots:
            time_s = self._times_s(pilot, ways, pad, altitude_m, speed_mps)
            share = (moments.used_s + time_s * moments.slowdown).max() / self.sortie.battery_full_s
            if share > 1:
                raise UnsafeReturnError(
                    f"would need up to {math.ceil(100 * share)}% of the battery"
                )
        return round(highest_m, 1)

    def _times_s(
        self, pilot: Autopilot, ways: StraightWays, pad: Pad, altitude_m: Floats, speed_mps: float
    ) -> Floats:
        speed_mps = min(speed_mps, pilot.fastest_return_mps)
        ramp_s = speed_mps / pilot.accel_mps2 + pilot.accel_mps2 / pilot.jerk_mps3
        pad_m, height_m = self._above_take_off(pad), altitude_m - self.sortie.origin.ground_m
        tops_m = np.unique(np.linspace(height_m.min(), height_m.max(), 5))
        landing_s = np.maximum(
            np.interp(height_m, tops_m, [pilot.landing(top, pad_m).time_s for top in tops_m]),
            self._drones.landing + (height_m - pad_m) / pilot.descent_mps,
        )
        climb_s = (altitude_m - ways.moments.altitude_m) / pilot.climb_mps
        waits_s = REACTION_S + 2 * ramp_s + max(pilot.return_wait_s, 0.0)
        return waits_s + climb_s + ways.length_m / speed_mps + landing_s


def _moments(sortie: Sortie, frame: Frame, drones: DroneSettings) -> Moments:
    legs = sortie.legs
    rows = np.array([point[:5] for leg in legs for point in leg.waypoints])
    load_kg = np.repeat([leg.load_kg for leg in legs], [len(leg.waypoints) for leg in legs])
    # Counted back from the landing, all that a load or an earlier sortie takes is gone at once.
    used_s = sortie.battery_used_s - (rows[-1, 4] - rows[:, 4])
    # A return's climb and its descent nearly cancel, so it counts as hover or cruise throughout.
    slowdown = np.maximum(*(drones.drain(mps, 0.0, load_kg) for mps in (0.0, drones.speed)))
    return Moments(frame.project(rows[:, :2]), rows[:, 3], used_s, slowdown)
