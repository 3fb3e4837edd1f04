"""The autopilots that must be able to fly a scenario, and how they are told a sortie."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from arcwing.errors import InputError
from arcwing.flight.autopilots import FACTORY, Autopilot, Course, Needs, read_tuning
from arcwing.flight.autopilots.course import Flags, LegTimes
from arcwing.flight.links import Agility
from arcwing.flight.shaping import SHORTEST_TAPER_M, usable_m
from arcwing.model.geometry import Floats
from arcwing.model.site import HEIGHT_SLACK_M
from arcwing.model.steps import subdivide
from arcwing.scenario import DroneSettings, Scenario

AUTOPILOT_OF = {"ardupilot": "ardupilot", "qgc": "px4", "dji": "dji", "litchi": "litchi"}
# DJI aircraft refuse legs under 0.6 m; the rest allows for rounding in the files.
SHORTEST_LEG_M = 0.7
# Autopilots measure on a sphere, on which a leg may be 0.6% longer than on the ellipsoid.
SPHERE_MARGIN = 0.99
SMALLEST_CUT_M, SMALLEST_RADIUS_M, RADIUS_SHARE = 0.1, 0.5, 0.4
# A pad that is this far above or below take-off is approached by a waypoint, this far above it.
LEVEL_M, APPROACH_M = 1.0, 10.0
# The aircraft stays on after a photo or a release, which would otherwise happen as it leaves.
SETTLE_S, LINGER_S = 1, 1


class Waypoints(NamedTuple):
    """A sortie from the top of its climb to above its pad. Heights count from take-off."""

    points: Floats
    stops: Flags
    speed_mps: Floats  # commanded, for each leg
    pad_m: float


class SortieTimes(NamedTuple):
    """The times of a sortie, without its holds."""

    take_off_s: float
    legs_s: Floats
    landing_s: float

    @property
    def time_s(self) -> float:
        return self.take_off_s + float(self.legs_s.sum()) + self.landing_s


def held_s(time_s: float) -> int:
    """How long a mission holds for a stop. ArduPilot counts whole seconds."""
    return max(math.ceil(time_s - 1e-6), SETTLE_S + LINGER_S)


class Aircraft:
    """The drones of a scenario as each of their autopilots flies them."""

    def __init__(self, scenario: Scenario) -> None:
        self.drones, export = scenario.drones, scenario.export
        self.autopilots = _autopilots_of(scenario)
        self._waits_for_truck = bool(scenario.trucks)
        self._approach_m = max(APPROACH_M, scenario.terrain.tolerance if scenario.terrain else 0)
        limited = {"px4": export.qgc, "dji": export.dji, "litchi": export.litchi}
        self._longest_m = {name: SPHERE_MARGIN * s.max_leg for name, s in limited.items() if s}
        rooms_m = [entry.within_m for entry in scenario.inspect if entry.kind != "points"]
        margins_m = usable_m(np.array(rooms_m)).tolist()
        # This is what flights keep above and below a zone; they keep more beside it.
        margins_m += [HEIGHT_SLACK_M] if scenario.no_fly else []
        margins_m += [scenario.terrain.tolerance / 2] if scenario.terrain else []
        widest_m = max(pilot.radius_m for pilot in self.autopilots)
        self.cut_m: float = max(min([widest_m, *margins_m]), SMALLEST_CUT_M)
        power = self.drones.power
        if power and (
            unknown := power.beyond(climb_mps=[self.rates(p)[0] for p in self.autopilots])
        ):
            raise InputError(f"drones.aircraft: {unknown}; set a lower drones.climb_rate")

    def pilot(self, name: str) -> Autopilot:
        return next(pilot for pilot in self.autopilots if pilot.name == name)

    def with_drones(self, drones: DroneSettings) -> Self:
        other = copy.copy(self)
        other.drones = drones
        return other

    @cached_property
    def agility(self) -> Agility:
        pilots = self.autopilots
        return Agility(
            accel=min(pilot.accel_mps2 for pilot in pilots),
            jerk=min(pilot.jerk_mps3 for pilot in pilots),
            cut=self.cut_m,
            drift=self.cut_m if any(pilot.name == "px4" for pilot in pilots) else 0.0,
            climb=min(self.rates(pilot)[0] for pilot in pilots),
            descent=min(self.rates(pilot)[1] for pilot in pilots),
        )

    def rates(self, pilot: Autopilot) -> tuple[float, float]:
        """The fastest climb and descent on the way."""
        if pilot.name == "ardupilot":  # its missions command them
            drones = self.drones
            return drones.climb_rate or pilot.climb_mps, drones.descent_rate or pilot.descent_mps
        pilot = self.set_up(pilot, self.drones.speed, 0.0)
        return pilot.climb_mps, pilot.descent_mps

    def longest_leg_m(self, pilot: Autopilot) -> float:
        return self._longest_m.get(pilot.name, math.inf)

    def approach_m(self, pilot: Autopilot, pad_m: float) -> float | None:
        """The height from which a landing on a pad is slow; None if the autopilot sees to that."""
        return None if pilot.senses_ground or abs(pad_m) < LEVEL_M else pad_m + self._approach_m

    def set_up(self, pilot: Autopilot, speed_mps: float, pad_m: float) -> Autopilot:
        """An autopilot with the parameters that are written beside a mission."""
        rates = self.drones.climb_rate, self.drones.descent_rate
        return pilot.set_up(Needs(speed_mps, *rates, self.cut_m, self.approach_m(pilot, pad_m)))

    def slow_descent(self, pad_m: float) -> tuple[float, list[float]]:
        """The height above a pad from which a landing is slow, and each autopilot's time for it."""
        height_m = APPROACH_M if abs(pad_m) < LEVEL_M else self._approach_m
        pilots = (self.set_up(pilot, self.drones.speed, pad_m) for pilot in self.autopilots)
        return height_m, [pilot.landing(pad_m + height_m, pad_m).time_s for pilot in pilots]

    def radii_m(self, points: Floats, stops: Flags) -> Floats:
        """How far before each waypoint a turn may begin: where the next leg is one cut away."""
        offsets = np.diff(points, axis=0)
        lengths = np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
        headings = offsets / lengths[:, None]
        sine = np.sqrt(1 - np.clip((headings[:-1] * headings[1:]).sum(axis=1), 0, 1) ** 2)
        fitting_m = np.minimum(
            RADIUS_SHARE * np.minimum(lengths[:-1], lengths[1:]), SHORTEST_TAPER_M
        )
        radii_m = np.zeros(len(points))
        radii_m[1:-1] = np.minimum(self.cut_m / np.maximum(sine, 1e-9), fitting_m)
        return np.where(stops | (radii_m < SMALLEST_RADIUS_M), 0.0, radii_m)

    def legs(self, pilot: Autopilot, points: Floats, stops: Flags, speed_mps: Floats) -> LegTimes:
        """Some legs as an autopilot flies them, from rest to rest."""
        rates = (np.full(len(speed_mps), rate) for rate in self.rates(pilot))
        return pilot.legs(Course(points, stops, self.radii_m(points, stops), speed_mps, *rates))

    def fly(self, pilot: Autopilot, waypoints: Waypoints) -> SortieTimes:
        """A sortie as its mission file has it: long legs divided, and the approach to its pad."""
        points, stops, speed_mps, pad_m = waypoints
        offsets, last_m = np.diff(points, axis=0), float(points[-1, 2])
        leg, begin, _ = subdivide(np.linalg.norm(offsets, axis=1), self.longest_leg_m(pilot))
        points = np.vstack([points[leg] + offsets[leg] * begin[:, None], points[-1]])
        stops, speed_mps = np.append(stops[leg] & (begin == 0), stops[-1]), speed_mps[leg]
        if pilot.name == "litchi" and stops.any():  # it skips actions unless it halts everywhere
            stops[:] = True
        top_mps, approach_m = speed_mps.max(initial=1.0), self.approach_m(pilot, pad_m)
        if approach_m is not None and approach_m < last_m - SHORTEST_LEG_M:
            points = np.vstack([points, [*points[-1, :2], approach_m]])
            stops[-1] |= self._waits_for_truck
            stops, speed_mps = np.append(stops, False), np.append(speed_mps, top_mps)
        pilot = self.set_up(pilot, top_mps, pad_m)
        time_s = self.legs(pilot, points, stops, speed_mps).time_s

        count, own = len(offsets), len(leg)
        first_m, drones = float(points[0, 2]), self.drones
        climb_mps, descent_mps = self.rates(pilot)
        landing_s = float(time_s[own:].sum()) + pilot.landing(float(points[-1, 2]), pad_m).time_s
        return SortieTimes(
            max(pilot.take_off_s(first_m), drones.takeoff + first_m / climb_mps),
            np.bincount(leg, time_s[:own], count).astype(float),
            max(landing_s, drones.landing + (last_m - pad_m) / descent_mps),
        )


def _autopilots_of(scenario: Scenario) -> tuple[Autopilot, ...]:
    drones, tuned = scenario.drones, dict[str, Autopilot]()
    wanted = {AUTOPILOT_OF.get(form) for form in scenario.export.formats} | {drones.autopilot}
    names = [name for name in FACTORY if name in wanted]
    for path in drones.parameters:
        pilot = read_tuning(path)
        if pilot.name in tuned:
            raise InputError(f"drones.parameters: {path} is a second file for {pilot.title}")
        if names and pilot.name not in names:
            raise InputError(
                f"drones.parameters: {path} is for {pilot.title}, which neither export nor "
                "drones.autopilot names; add it there, or remove the file"
            )
        tuned[pilot.name] = pilot
    return tuple(tuned.get(name, FACTORY[name]) for name in names or tuned or ["ardupilot"])
