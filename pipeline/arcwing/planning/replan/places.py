"""The node at which the crew reports a vehicle."""

from __future__ import annotations

import re

import numpy as np
import shapely
from pydantic import ValidationError

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.geo.readers.coordinates import distance_m, swap_hint
from arcwing.model.instance import Instance, Road
from arcwing.model.site import Site
from arcwing.planning.replan.state import DayReport, one_of
from arcwing.scenario import Place

CLOSED = " (closed)"
FARTHEST_M = 200_000
FARTHEST_FROM_ROAD_M = 1_000
ZONES_KNOWN_M = 1_000  # around the work and the depots


def depot_node(site: Site, typed: str, option: str) -> int:
    nodes = {depot.name.removesuffix(CLOSED): depot.node for depot in site.depots}
    return nodes[one_of(typed.removesuffix(CLOSED), nodes, option)]


def with_position(
    instance: Instance, site: Site, report: DayReport, vehicle: str
) -> tuple[Instance, int]:
    """The node of a depot's name or of `latitude,longitude`, added to the instance if need be."""
    typed = report.positions[vehicle]
    parts = re.split(r"\s*[,;]\s*", typed)
    named = any(typed == depot.name for depot in site.depots)
    if named or len(parts) != 2 or not all(re.search(r"\d", part) for part in parts):
        return instance, depot_node(site, typed, "--position")
    point = _point(instance, site, typed, parts)
    way = shapely.Point(point)
    if (
        report.has_zones
        and way.distance(shapely.MultiPoint(instance.points).envelope) > ZONES_KNOWN_M
    ):
        raise InputError(
            f"--position {typed}: this run does not know the no-fly zones that far from its "
            "work; add a depot there, and run the scenario again"
        )
    roads = instance.roads
    if roads:
        nearest = _nearest_road_node(instance, point)
        way = shapely.LineString([point, instance.points[nearest]])
        if way.length > FARTHEST_FROM_ROAD_M:
            raise InputError(
                f"--position {typed}: it lies {way.length:,.0f} m from the roads of this run"
            )
        if instance.trucks:
            return instance, nearest
        roads += (Road(tail=instance.nodes, head=nearest, cost=way.length),)
    for rings in (*instance.obstacles, *(zone.rings for zone in site.zones)):
        if way.intersects(shapely.Polygon(rings[0], rings[1:])):
            raise InputError(f"--position {typed}: a drone cannot set out from a no-fly zone")
    added = instance.replace(
        nodes=instance.nodes + 1, points=(*instance.points, point), roads=roads
    )
    return added, instance.nodes


def _point(instance: Instance, site: Site, typed: str, parts: list[str]) -> tuple[float, float]:
    try:
        place = Place.model_validate({"lat": parts[0], "lon": parts[1]})
    except ValidationError:
        raise InputError(
            f"--position {typed}: expected a depot, or latitude and longitude like 50.02,11.51"
        ) from None
    frame, lonlat = Frame(site.crs), np.array([[place.lon, place.lat]])
    known = frame.unproject(instance.points)
    if distance_m(lonlat, known) > FARTHEST_M:
        raise InputError(f"--position {typed}: it lies far from the work{swap_hint(lonlat, known)}")
    x, y = frame.project(lonlat)[0].tolist()
    return x, y


def _nearest_road_node(instance: Instance, point: tuple[float, float]) -> int:
    nodes = sorted({node for road in instance.roads for node in (road.tail, road.head)})
    return nodes[int(np.hypot(*(np.array(instance.points)[nodes] - point).T).argmin())]
