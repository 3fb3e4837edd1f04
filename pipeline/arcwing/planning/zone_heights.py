"""The last word on zones with heights: no timed sortie may be inside one."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.errors import InfeasibleError
from arcwing.flight.terrain import Terrain
from arcwing.geo.projection import Frame
from arcwing.model.flights import Flights
from arcwing.model.geometry import Floats
from arcwing.model.site import HEIGHT_SLACK_M, LayeredZone, Site
from arcwing.scenario import Scenario

STEP_M = 1.0


def require_clear_of_zones(scenario: Scenario, site: Site, flights: Flights) -> None:
    """Refuse flights that enter a zone which marking left open to pass over or under."""
    if not site.layered_zones:
        return
    frame = Frame(site.crs)
    terrain = Terrain(scenario.terrain, site.crs) if scenario.terrain else None
    tree = shapely.STRtree([shapely.Polygon(z.rings[0], z.rings[1:]) for z in site.layered_zones])
    for vehicle in flights.vehicles:
        for sortie in vehicle.sorties:
            waypoints = np.array([point[:4] for leg in sortie.legs for point in leg.waypoints])
            path = _sampled(np.column_stack([frame.project(waypoints[:, :2]), waypoints[:, 3]]))
            for index in sorted(tree.query(shapely.linestrings(path[:, :2]))):
                zone = site.layered_zones[index]
                over = path[shapely.intersects_xy(tree.geometries[index], *path[:, :2].T)]
                if len(over) and len(inside := over[_within(zone, over, terrain)]):
                    lon, lat = frame.unproject(inside[0, :2])
                    raise InfeasibleError(
                        f"sortie {sortie.number} of {vehicle.name} would enter the no-fly zone "
                        f"{zone.name!r} ({zone.heights}) at lat {lat:.5f}, lon {lon:.5f}; change "
                        "drones.height, or set `at_any_height: true` under no_fly to plan around it"
                    )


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
