"""The outline of a scenario's area, in degrees, and the boxes to fetch for it."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import shapely

from arcwing.errors import InputError, ServiceError
from arcwing.geo.projection import KM_PER_DEGREE, extent, wrap
from arcwing.scenario import Area

logger = logging.getLogger(__name__)

Box = tuple[float, float, float, float]

POLICY = "https://operations.osmfoundation.org/policies/nominatim/"


def outline(area: Area) -> shapely.Geometry | None:
    """The area's polygons. Across the antimeridian their longitudes go on past 180."""
    if area.bbox:
        west, south, east, north = area.bbox
        return shapely.box(west, south, east if west < east else east + 360, north)
    if area.polygon:
        from arcwing.geo.readers.vectors import read_vectors

        return _unwrapped(read_vectors(area.polygon, "polygons").frame.geometry.to_numpy())
    return _unwrapped(_look_up(area)) if area.place else None


def widened(box: Box, margin_m: float) -> Box:
    west, south, east, north = box
    tall = margin_m / 1000 / KM_PER_DEGREE
    wide = tall / max(np.cos(np.radians(max(abs(south), abs(north)))), 0.01)
    sides = west - wide, max(south - tall, -90), east + wide, min(north + tall, 90)
    west, south, east, north = (round(float(side), 6) for side in sides)
    return west, south, east, north


def halves(box: Box) -> list[Box]:
    """A box within longitudes -180 to 180: two boxes if it crosses the antimeridian."""
    west, south, east, north = box
    shifted = [(max(west + turn, -180), min(east + turn, 180)) for turn in (0, -360, 360)]
    return [(round(low, 6), south, round(high, 6), north) for low, high in shifted if low < high]


def describe(box: Box) -> str:
    west, south, east, north = box
    return f"longitude {wrap(west):g} to {wrap(east):g}, latitude {south:g} to {north:g}"


def _unwrapped(polygons: Any) -> shapely.Geometry:
    west, _, east, _ = extent(shapely.get_coordinates(polygons))
    centre = (west + east) / 2
    moved = shapely.transform(
        polygons, lambda points: np.column_stack([wrap(points[:, 0], centre), points[:, 1]])
    )
    return shapely.union_all(shapely.make_valid(moved, method="structure"))


def _look_up(area: Area) -> shapely.Geometry:
    from arcwing.geo.osm.web import ask, host_of

    host = host_of(area.geocoder)
    logger.info("Looking up %r at %s; its usage policy applies: %s", area.place, host, POLICY)
    fields = {"q": area.place or "", "format": "json", "polygon_geojson": "1", "limit": "10"}
    _, matches = ask("GET", area.geocoder, fields, timeout_s=area.timeout, retries=area.retries)
    try:
        for match in matches:
            if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon"):
                logger.info("Found %s", match.get("display_name", area.place))
                return shapely.geometry.shape(match["geojson"])
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise ServiceError(f"the reply of {host} is not a list of places") from error
    fault = "is only a point or a line on the map" if matches else "was not found"
    raise InputError(f"area.place: {area.place!r} {fault}; give area.bbox or area.polygon instead")
