"""Whether a timed sortie enters a zone that marking left open to pass over or under."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.flight.terrain import Terrain
from arcwing.flight.timing import Conditions, TimedRoute
from arcwing.model.geometry import Floats
from arcwing.model.site import HEIGHT_SLACK_M, LayeredZone, Site

STEP_M = 1.0


class LayeredZones:
    def __init__(self, site: Site, conditions: Conditions) -> None:
        self._zones, self._conditions = site.layered_zones, conditions
        self._tree = shapely.STRtree(
            [shapely.Polygon(z.rings[0], z.rings[1:]) for z in self._zones]
        )

    def breach(self, route: TimedRoute) -> str | None:
        crossed = sorted(self._tree.query(shapely.linestrings(route.points)))
        if not crossed:
            return None
        path = _sampled(np.column_stack([route.points, route.altitude_m]))
        for index in crossed:
            zone = self._zones[index]
            over = path[shapely.intersects_xy(self._tree.geometries[index], *path[:, :2].T)]
            if len(over) and len(inside := over[_within(zone, over, self._conditions.terrain)]):
                return (
                    f"a sortie would enter the no-fly zone {zone.name!r} ({zone.heights}) at "
                    f"{self._conditions.limits.place(inside[0, :2])}; change drones.height, or "
                    "set `at_any_height: true` under no_fly to plan around it"
                )
        return None


def _sampled(path: Floats) -> Floats:
    """Points close together along a path in three dimensions, so on climbs too."""
    along_m = np.cumsum([0, *np.linalg.norm(np.diff(path, axis=0), axis=1)])
    at_m = np.union1d(along_m, np.arange(0, along_m[-1], STEP_M))
    return np.column_stack([np.interp(at_m, along_m, values) for values in path.T])


def _within(zone: LayeredZone, path: Floats, terrain: Terrain | None) -> NDArray[np.bool_]:
    """Which points are between the floor and the ceiling, by either reading of the ground."""
    readings = np.zeros((1, len(path)))
    if terrain:
        grid = terrain.grid(path[:, :2])
        readings = np.array([terrain.interpolate(grid), terrain.sample(path[:, :2])])
    floor = zone.floor.altitude_m(readings.min(axis=0)) if zone.floor else -np.inf
    ceiling = zone.ceiling.altitude_m(readings.max(axis=0)) if zone.ceiling else np.inf
    return ~((path[:, 2] + HEIGHT_SLACK_M < floor) | (path[:, 2] - HEIGHT_SLACK_M > ceiling))
