"""The one function that times a sortie: autopilot, wind, terrain, load, take-off and landing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from arcwing.flight.aircraft import SHORTEST_LEG_M, Aircraft, Waypoints
from arcwing.flight.bends import with_turning_points
from arcwing.flight.drain import drained_s
from arcwing.flight.heights import SAME_PLACE_M, Heights, following, with_ramps
from arcwing.flight.levels import Levels
from arcwing.flight.limits import FlightLimits
from arcwing.flight.profile import HeightBand
from arcwing.flight.shaping import shape
from arcwing.flight.skyline import Skyline
from arcwing.flight.speeds import commanded
from arcwing.flight.terrain import Terrain
from arcwing.flight.wind import Wind
from arcwing.geo.projection import Frame
from arcwing.model.geometry import Floats
from arcwing.model.instance import View
from arcwing.model.site import KnownStructure
from arcwing.model.steps import Indices, densify
from arcwing.scenario import Scenario

# In a wind field, the commanded ground speed is renewed no more often than this.
SHORTEST_WIND_LEG_M = 500.0
# A ramp to a lifted transit is as steep as the aircraft can fly at this share of its speed.
RAMP_SPEED_SHARE = 0.7


class Route(NamedTuple):
    """A planar path from take-off to landing, in stretches."""

    points: Floats
    room_m: Floats  # how far from each segment the aircraft may be
    ends: Indices  # the points where the stretches begin and end
    airspeed_mps: Floats  # of each stretch
    hold_s: Floats  # of a stretch without length
    slowdown: Floats  # the weight with the load on board, over the empty weight
    lift_m: Floats | None = None  # by which each stretch is flown higher
    levels: Levels | None = None  # of the stretches, if some have a height of their own
    top_mps: Floats | None = None  # over the ground on each stretch, for the camera's sake
    load_kg: Floats | None = None  # on board on each stretch
    looks: Floats | None = None  # 1 to the left of a stretch and -1 to the right, if some do


class Pacing(NamedTuple):
    """How fast a line is flown."""

    airspeed_mps: float
    top_mps: float = math.inf  # over the ground


class TimedRoute(NamedTuple):
    """A route as it is flown. Its first and last waypoint are on the ground."""

    points: Floats
    ground_m: Floats
    altitude_m: Floats
    time_s: Floats
    speed_mps: Floats  # commanded for the leg to the next waypoint; 0 for take-off and landing
    ends: Indices  # the waypoints where the stretches begin and end, in the air
    battery_s: float
    highest_m: float  # above the ground
    voids: tuple[str, ...]
    waypoints: Waypoints  # as the autopilots are told them
    clocks_s: Floats  # a row like `time_s` for each autopilot
    breach: str | None  # of the ceiling, the range or the sight
    cleared_m: float  # its greatest height where a structure has raised it


class Conditions:
    """The aircraft, the air and the ground of a scenario, in the plane `crs`."""

    def __init__(
        self,
        scenario: Scenario,
        crs: Any,
        max_speed_mps: float = math.inf,
        structures: Sequence[KnownStructure] = (),
    ) -> None:
        self.drones, self.aircraft = scenario.drones, Aircraft(scenario)
        self.wind = Wind(scenario.wind, crs, height_m=self.drones.height, start=scenario.start)
        self.terrain = Terrain(scenario.terrain, crs) if scenario.terrain else None
        self.tolerance_m, self.lowest_m = scenario.tolerance_m, scenario.heights_m[0]
        self.skyline = Skyline(structures, self.drones.clearance, self.terrain)
        self.frame = Frame(crs)
        self.limits = FlightLimits(scenario, self.terrain, self.frame)
        self.band = HeightBand(self.drones.height, self.tolerance_m, self.limits.ceiling_m)
        self.max_speed_mps = max_speed_mps
        self.counts_turns = scenario.solver.method == "search"  # no other method can

    def pacing(self, view: View) -> Pacing:
        """Of a line, for a drone of the usual speed."""
        drones, spacing_m = self.drones, view.photo_spacing or self.drones.photo_spacing
        airspeed_mps = view.speed or drones.inspection_speed_mps
        if not drones.camera or not spacing_m:
            return Pacing(airspeed_mps)
        # Files round speeds up to the centimetre.
        top_mps = max(math.floor(100 * spacing_m / drones.camera.optics.interval_s), 1) / 100
        return Pacing(airspeed_mps, top_mps)

    def level_times(
        self, starts: Floats, ends: Floats, airspeed_mps: Floats, top_mps: Floats | float = math.inf
    ) -> Floats:
        """The time of an empty aircraft along level segments, at full speed throughout."""
        shortest = np.hypot(*(ends - starts).T) / np.minimum(self.max_speed_mps, top_mps)
        return np.maximum(self.wind.flight_times(starts, ends, airspeed_mps), shortest)

    def time(self, route: Route) -> TimedRoute:
        """Give a route its waypoints and speeds, and time it by the slowest of the autopilots."""
        points, ground, altitude, stretch, highest, voids, breach, cleared = self._heights(route)
        hold_s, slowdown = route.hold_s[stretch], route.slowdown[stretch]
        level_s = self._level_times(route, points, stretch)
        in_air = np.column_stack([points, altitude - ground[0]])
        # A mission takes waypoints that nearly coincide as one.
        real = np.linalg.norm(np.diff(in_air, axis=0), axis=1) >= SHORTEST_LEG_M
        merged = np.concatenate([[0], np.cumsum(real)])
        stops = np.bincount(merged[1:], hold_s, merged[-1] + 1) > 0
        length_m = np.hypot(*np.diff(points, axis=0).T)
        wanted = np.maximum(length_m, SAME_PLACE_M) / np.maximum(level_s, SAME_PLACE_M)
        told = Waypoints(in_air[np.append(True, real)], stops, wanted[real], ground[-1] - ground[0])
        told = told._replace(speed_mps=self._commanded(told))

        clocks = []
        for pilot in self.aircraft.autopilots:
            flown, moving_s = self.aircraft.fly(pilot, told), level_s.copy()
            moving_s[real] = flown.legs_s
            # A leg can gain by slowing down late, but a plan never counts on a sortie gaining.
            moving_s *= max(1.0, level_s.sum() / max(moving_s.sum(), 1e-9))
            steps_s = [0.0, flown.take_off_s], moving_s + hold_s, [flown.landing_s]
            clocks.append(np.cumsum(np.concatenate(steps_s)))
        time_s = max(clocks, key=lambda clock: clock[-1])
        moving_s = np.diff(time_s[1:-1]) - hold_s
        # A load slows level flight. The rest takes no longer for it, but drains the battery faster.
        loaded_s = (np.maximum(moving_s - level_s, 0.0) + hold_s) @ (slowdown - 1)
        loaded_s += time_s[1] * (route.slowdown[0] - 1)
        speed_mps = np.append(told.speed_mps, 0.0)[merged[:-1]]
        battery_s, path = float(time_s[-1] + loaded_s), np.vstack([points[0], points, points[-1]])
        altitude_m = np.concatenate([ground[:1], altitude, ground[-1:]])
        if power := self.drones.power:
            load_kg = np.pad(
                0.0 * stretch if route.load_kg is None else route.load_kg[stretch], 1, "edge"
            )
            in_space = np.column_stack([path, altitude_m])
            battery_s = drained_s(self.drones, self.wind, in_space, time_s, load_kg)
            breach = breach or power.beyond(payload_kg=load_kg)
        return TimedRoute(
            points=path,
            ground_m=np.concatenate([ground[:1], ground, ground[-1:]]),
            altitude_m=altitude_m,
            time_s=time_s,
            speed_mps=np.concatenate([[0.0], speed_mps, [0.0, 0.0]]),
            ends=1 + np.searchsorted(stretch, np.arange(len(route.ends))),
            battery_s=battery_s,
            highest_m=highest,
            voids=voids,
            waypoints=told,
            clocks_s=np.array(clocks),
            breach=breach,
            cleared_m=cleared,
        )

    def _level_times(self, route: Route, points: Floats, stretch: Indices) -> Floats:
        top_mps = math.inf if route.top_mps is None else route.top_mps[stretch]
        empty_s = self.level_times(points[:-1], points[1:], route.airspeed_mps[stretch], top_mps)
        return empty_s * route.slowdown[stretch]

    def _commanded(self, wanted: Waypoints) -> Floats:
        points, stops, speed_mps, _ = wanted
        if not len(speed_mps):
            return speed_mps
        length_m, top_mps = np.hypot(*np.diff(points[:, :2], axis=0).T), float(speed_mps.max())
        pilots = [self.aircraft.set_up(p, top_mps, 0.0) for p in self.aircraft.autopilots]
        # Only its length spares a leg its command, not its slope: aircraft may climb faster.
        level = points * (1, 1, 0)
        reachable, obeyed = (
            np.max([self.aircraft.legs(p, level, stops, told).peak_mps for p in pilots], axis=0)
            for told in (np.full_like(speed_mps, 2 * top_mps), speed_mps)
        )
        # An autopilot that cannot pass the top speed says nothing of the leg by keeping to it.
        reachable[reachable > 0.999 * top_mps] = np.inf
        return commanded(length_m, speed_mps, reachable, obeyed)

    def _heights(self, route: Route) -> Heights:
        agility, speed_mps = self.aircraft.agility, route.airspeed_mps / route.slowdown
        if route.top_mps is not None:
            speed_mps = np.minimum(speed_mps, route.top_mps)
        corners, ends = shape(route.points, route.room_m, route.ends, speed_mps, agility)
        longest_m = max(self.wind.steady_over_m(corners[0]), SHORTEST_WIND_LEG_M)
        points, leg = densify(corners, longest_m)
        stretch = np.searchsorted(ends, leg, side="right") - 1
        if route.looks is not None:
            points, stretch = with_turning_points(points, stretch, route.looks)
        lift_m = np.zeros(len(points))
        if route.lift_m is not None:
            ramp_mps = RAMP_SPEED_SHARE * speed_mps.max()
            points, stretch, lift_m = with_ramps(points, stretch, route.lift_m, agility, ramp_mps)
        if self.terrain or route.levels or self.skyline.is_near(points, agility.cut):
            usual = Levels(np.full(len(ends), np.nan), *np.zeros((2, len(ends)), dtype=bool))
            level_s, levels = self._level_times(route, points, stretch), route.levels or usual
            heights = following(
                self.terrain,
                self.skyline,
                points,
                level_s,
                lift_m,
                levels.at(stretch),
                self.band,
                self.limits,
                agility,
            )
            heights = heights._replace(stretch=stretch[heights.stretch])
        else:
            altitude_m = np.minimum(self.band.height_m + lift_m, self.limits.top_m)
            heights = Heights(points, 0 * lift_m, altitude_m, stretch, float(altitude_m.max()))
        return heights._replace(breach=self.limits.range_breach(corners) or heights.breach)
