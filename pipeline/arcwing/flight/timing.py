"""The one function that times a flight: wind, terrain, load, take-off and landing."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from arcwing.flight.profile import choose_waypoints, corridor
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
    """A planar path from take-off to landing. The other arrays describe its segments."""

    points: Floats
    airspeed_mps: Floats
    hold_s: Floats  # of a segment without length
    slowdown: Floats  # the weight with the load on board, over the empty weight


class TimedRoute(NamedTuple):
    """A timed route. Its first and last waypoint are on the ground."""

    points: Floats
    ground_m: Floats
    altitude_m: Floats
    time_s: Floats
    speed_mps: Floats  # over the ground to the next waypoint; 0 where that is straight up or down
    rows: Indices  # the waypoint of each point of the route
    battery_s: float
    highest_m: float  # above the ground
    voids: tuple[str, ...]


class _Heights(NamedTuple):
    points: Floats
    ground_m: Floats
    altitude_m: Floats
    segment: Indices  # of the route, for the step after each waypoint
    highest_m: float
    voids: tuple[str, ...] = ()


class Conditions:
    """The aircraft, the air and the ground of a scenario, in the plane `crs`."""

    def __init__(self, scenario: Scenario, crs: Any, max_speed_mps: float = math.inf) -> None:
        self.drones = scenario.drones
        self.wind = Wind(scenario.wind, crs)
        self.terrain = Terrain(scenario.terrain, crs) if scenario.terrain else None
        self.tolerance_m = scenario.terrain.tolerance if scenario.terrain else 0.0
        self.max_speed_mps = max_speed_mps

    @property
    def take_off_and_landing_s(self) -> float:
        """What every flight of an empty aircraft spends on getting up and down."""
        drones = self.drones
        vertical_s = drones.height / drones.climb_rate + drones.height / drones.descent_rate
        return drones.takeoff + vertical_s + drones.landing

    def level_times(self, starts: Floats, ends: Floats, airspeed_mps: Floats) -> Floats:
        """The time of an empty aircraft along level segments."""
        shortest = np.hypot(*(ends - starts).T) / self.max_speed_mps
        return np.maximum(self.wind.flight_times(starts, ends, airspeed_mps), shortest)

    def time(self, route: Route) -> TimedRoute:
        """Give a route its altitudes and speeds, and work out its time and battery use.

        The aircraft climbs and descends as it goes, and slows down where the slope demands it.
        """
        drones = self.drones
        points, ground, altitude, segment, highest, voids = self._heights(route)
        rise, length = np.diff(altitude), np.hypot(*np.diff(points, axis=0).T)
        level_s = self.level_times(points[:-1], points[1:], route.airspeed_mps[segment])
        vertical_s = np.maximum(rise / drones.climb_rate, -rise / drones.descent_rate)
        moving_s = np.maximum(level_s, vertical_s) * route.slowdown[segment]
        up_s = drones.takeoff + (altitude[0] - ground[0]) / drones.climb_rate
        down_s = drones.landing + (altitude[-1] - ground[-1]) / drones.descent_rate
        steps_s = [up_s * route.slowdown[0]], moving_s + route.hold_s[segment], [down_s]
        time_s = np.cumsum(np.concatenate([[0.0], *steps_s]))
        speed = np.where(length > SAME_PLACE_M, length / np.maximum(moving_s, 1e-12), 0.0)
        return TimedRoute(
            points=np.vstack([points[0], points, points[-1]]),
            ground_m=np.concatenate([ground[:1], ground, ground[-1:]]),
            altitude_m=np.concatenate([ground[:1], altitude, ground[-1:]]),
            time_s=time_s,
            speed_mps=np.concatenate([[0.0], np.minimum(speed, self.max_speed_mps), [0.0, 0.0]]),
            rows=1 + np.searchsorted(segment, np.arange(len(route.points))),
            # A load makes a hold no longer, but it drains the battery faster.
            battery_s=float(time_s[-1] + route.hold_s @ (route.slowdown - 1)),
            highest_m=highest,
            voids=voids,
        )

    def _heights(self, route: Route) -> _Heights:
        longest_m = max(self.wind.steady_over_m(route.points[0]), SHORTEST_WIND_LEG_M)
        points, segment = densify(route.points, longest_m)
        if not self.terrain:
            ground, height = np.zeros(len(points)), self.drones.height
            return _Heights(points, ground, ground + height, segment, height)
        heights = self._follow(self.terrain, points, route.airspeed_mps[segment])
        return heights._replace(segment=segment[heights.segment])

    def _follow(self, terrain: Terrain, corners: Floats, airspeed_mps: Floats) -> _Heights:
        step_m = min(max(terrain.cell_m(corners[0]) / 2, FINEST_SAMPLE_M), COARSEST_SAMPLE_M)
        samples, segment = densify(corners, step_m)
        ground = terrain.under(samples, within_m=step_m)
        along_m = distances_along(samples)
        corner_s = np.cumsum([0, *self.level_times(corners[:-1], corners[1:], airspeed_mps)])
        level_s = np.interp(along_m, distances_along(corners), corner_s)
        corner = np.diff(segment, prepend=-1, append=-1) != 0

        # A hold repeats a sample, and must keep its altitude.
        moved = np.diff(along_m, prepend=-1) > SAME_PLACE_M
        way = corridor(
            along_m[moved],
            level_s[moved],
            corner[moved],
            ground._replace(height_m=ground.height_m[moved], top_m=ground.top_m[moved]),
            self.drones.height,
            self.tolerance_m,
        )
        chosen, altitudes = choose_waypoints(way, self.drones.climb_rate, self.drones.descent_rate)
        altitude_m = np.interp(along_m, way.along_m[chosen], altitudes)
        kept = np.union1d(np.flatnonzero(moved)[chosen], np.flatnonzero(corner))
        voids = tuple(
            f"{terrain.place(samples[sample])} (taken as {void.filled_m:.0f} m)"
            for sample, void in sorted(ground.voids.items())
        )
        highest_m = float((altitude_m - ground.height_m).max())
        return _Heights(
            samples[kept],
            ground.height_m[kept],
            altitude_m[kept],
            segment[kept[:-1]],
            highest_m,
            voids,
        )
