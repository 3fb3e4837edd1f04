"""The one function that times a sortie: autopilot, wind, terrain, load, take-off and landing."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from arcwing.flight.aircraft import SHORTEST_LEG_M, Aircraft, Waypoints
from arcwing.flight.profile import Samples, choose_waypoints, corridor
from arcwing.flight.shaping import shape
from arcwing.flight.speeds import commanded
from arcwing.flight.terrain import Terrain
from arcwing.flight.wind import Wind
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.steps import Indices, densify
from arcwing.scenario import Scenario

FINEST_SAMPLE_M, COARSEST_SAMPLE_M = 1.5, 5.0
# In a wind field, the commanded ground speed is renewed no more often than this.
SHORTEST_WIND_LEG_M = 500.0
SAME_PLACE_M = 1e-6


class Route(NamedTuple):
    """A planar path from take-off to landing, in stretches."""

    points: Floats
    room_m: Floats  # how far from each segment the aircraft may be
    ends: Indices  # the points where the stretches begin and end
    airspeed_mps: Floats  # of each stretch
    hold_s: Floats  # of a stretch without length
    slowdown: Floats  # the weight with the load on board, over the empty weight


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


class _Heights(NamedTuple):
    points: Floats
    ground_m: Floats
    altitude_m: Floats
    stretch: Indices  # of each leg
    highest_m: float
    voids: tuple[str, ...] = ()


class Conditions:
    """The aircraft, the air and the ground of a scenario, in the plane `crs`."""

    def __init__(self, scenario: Scenario, crs: Any, max_speed_mps: float = math.inf) -> None:
        self.drones, self.aircraft = scenario.drones, Aircraft(scenario)
        self.wind = Wind(scenario.wind, crs, height_m=self.drones.height, start=scenario.start)
        self.terrain = Terrain(scenario.terrain, crs) if scenario.terrain else None
        self.tolerance_m = scenario.terrain.tolerance if scenario.terrain else 0.0
        self.max_speed_mps = max_speed_mps
        self.counts_turns = scenario.solver.method == "search"  # no other method can

    def level_times(self, starts: Floats, ends: Floats, airspeed_mps: Floats) -> Floats:
        """The time of an empty aircraft along level segments, at full speed throughout."""
        shortest = np.hypot(*(ends - starts).T) / self.max_speed_mps
        return np.maximum(self.wind.flight_times(starts, ends, airspeed_mps), shortest)

    def time(self, route: Route) -> TimedRoute:
        """Give a route its waypoints and speeds, and time it by the slowest of the autopilots."""
        points, ground, altitude, stretch, highest, voids = self._heights(route)
        hold_s, slowdown = route.hold_s[stretch], route.slowdown[stretch]
        level_s = self.level_times(points[:-1], points[1:], route.airspeed_mps[stretch]) * slowdown
        in_air = np.column_stack([points, altitude - ground[0]])
        # A mission takes waypoints that nearly coincide as one.
        real = np.linalg.norm(np.diff(in_air, axis=0), axis=1) >= SHORTEST_LEG_M
        merged = np.concatenate([[0], np.cumsum(real)])
        stops = np.bincount(merged[1:], hold_s, merged[-1] + 1) > 0
        length_m = np.hypot(*np.diff(points, axis=0).T)
        wanted = np.maximum(length_m, SAME_PLACE_M) / np.maximum(level_s, SAME_PLACE_M)
        told = Waypoints(in_air[np.append(True, real)], stops, wanted[real], ground[-1] - ground[0])
        told = told._replace(speed_mps=self._commanded(told))

        each = (self.aircraft.fly(pilot, told) for pilot in self.aircraft.autopilots)
        flown, moving_s = max(each, key=lambda flown: flown.time_s), level_s.copy()
        moving_s[real] = flown.legs.time_s
        # A leg can gain by slowing down late, but a plan never counts on a whole sortie gaining.
        moving_s *= max(1.0, level_s.sum() / max(moving_s.sum(), 1e-9))
        steps_s = [0.0, flown.take_off_s], moving_s + hold_s, [flown.landing_s]
        time_s = np.cumsum(np.concatenate(steps_s))
        # A load slows level flight. The rest takes no longer for it, but drains the battery faster.
        loaded_s = (np.maximum(moving_s - level_s, 0.0) + hold_s) @ (slowdown - 1)
        loaded_s += flown.take_off_s * (route.slowdown[0] - 1)
        speed_mps = np.append(told.speed_mps, 0.0)[merged[:-1]]
        return TimedRoute(
            points=np.vstack([points[0], points, points[-1]]),
            ground_m=np.concatenate([ground[:1], ground, ground[-1:]]),
            altitude_m=np.concatenate([ground[:1], altitude, ground[-1:]]),
            time_s=time_s,
            speed_mps=np.concatenate([[0.0], speed_mps, [0.0, 0.0]]),
            ends=1 + np.searchsorted(stretch, np.arange(len(route.ends))),
            battery_s=float(time_s[-1] + loaded_s),
            highest_m=highest,
            voids=voids,
            waypoints=told,
        )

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

    def _heights(self, route: Route) -> _Heights:
        speed_mps = route.airspeed_mps / route.slowdown
        corners, ends = shape(
            route.points, route.room_m, route.ends, speed_mps, self.aircraft.agility
        )
        longest_m = max(self.wind.steady_over_m(corners[0]), SHORTEST_WIND_LEG_M)
        points, leg = densify(corners, longest_m)
        stretch = np.searchsorted(ends, leg, side="right") - 1
        if not self.terrain:
            ground, height = np.zeros(len(points)), self.drones.height
            return _Heights(points, ground, ground + height, stretch, height)
        level_s = self.level_times(points[:-1], points[1:], route.airspeed_mps[stretch])
        heights = self._follow(self.terrain, points, level_s * route.slowdown[stretch])
        return heights._replace(stretch=stretch[heights.stretch])

    def _follow(self, terrain: Terrain, corners: Floats, level_s: Floats) -> _Heights:
        agility = self.aircraft.agility
        step_m = min(max(terrain.cell_m(corners[0]) / 2, FINEST_SAMPLE_M), COARSEST_SAMPLE_M)
        places, leg = densify(corners, step_m)
        ground = terrain.under(places, within_m=max(step_m, agility.cut))
        along_m = distances_along(places)
        corner = np.diff(leg, prepend=-1, append=-1) != 0

        # A hold repeats a sample, and must keep its altitude.
        moved = np.diff(along_m, prepend=-1) > SAME_PLACE_M
        headings = np.diff(places[moved], axis=0) / np.diff(along_m[moved])[:, None]
        straightness = np.ones(moved.sum())
        straightness[1:-1] = (headings[:-1] * headings[1:]).sum(axis=1)
        at_s = np.interp(along_m[moved], distances_along(corners), np.cumsum([0, *level_s]))
        samples = Samples(along_m[moved], at_s, corner[moved], straightness)
        below = ground._replace(height_m=ground.height_m[moved], top_m=ground.top_m[moved])
        way = corridor(samples, below, self.drones.height, self.tolerance_m, agility.cut)
        chosen, altitudes = choose_waypoints(samples, way, agility)
        altitude_m = np.interp(along_m, samples.along_m[chosen], altitudes)
        kept = np.union1d(np.flatnonzero(moved)[chosen], np.flatnonzero(corner))
        voids = tuple(
            f"{terrain.place(places[sample])} (taken as {void.filled_m:.0f} m)"
            for sample, void in sorted(ground.voids.items())
        )
        highest_m = float((altitude_m - ground.height_m).max())
        return _Heights(
            places[kept], ground.height_m[kept], altitude_m[kept], leg[kept[:-1]], highest_m, voids
        )
