"""What every format of zones is read into, and the round shapes that they share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod

from arcwing.model.geometry import Floats
from arcwing.model.site import Limit

CIRCLE_CORNERS = 360
LARGEST_RADIUS_M = 1_000_000
EARTH = Geod(ellps="WGS84")


class Volume(NamedTuple):
    """One part of a zone. Without a floor it stands on the ground; without a ceiling it is open."""

    name: str
    shape: shapely.Geometry
    floor: Limit | None = None
    ceiling: Limit | None = None
    assumed: tuple[str, ...] = ()  # each ends the phrase "for these zones"
    caps_flight: bool = False  # its floor is a limit on the flying height, not an airspace's


class Entry(NamedTuple):
    """A zone of a file. A `fault` stops the run only once the zone has passed the filter."""

    name: str
    attributes: dict[str, Any]
    volumes: Sequence[Volume] = ()
    fault: str = ""


def circle(centre: Any, radius_m: float) -> shapely.Polygon:
    """A polygon in degrees that holds the circle."""
    if not 0 < radius_m <= LARGEST_RADIUS_M:
        raise ValueError(f"its radius is {radius_m:g} m")
    bearings = np.linspace(0, 360, CIRCLE_CORNERS, endpoint=False)
    return shapely.Polygon(around(centre, bearings, radius_m / math.cos(math.pi / CIRCLE_CORNERS)))


def corridor(points: Any, radius_m: float) -> shapely.Geometry:
    """All that lies within a radius of a point, or of a path."""
    circles = [circle(point, radius_m) for point in _unwrapped(points)]
    hulls = [shapely.MultiPolygon(pair).convex_hull for pair in pairwise(circles)]
    return shapely.union_all(hulls or circles)


def around(centre: Any, bearings: Floats, distances_m: ArrayLike) -> Floats:
    """The points at some bearings from a centre, with longitudes that run on from its own."""
    lon, lat = float(centre[0]), float(centre[1])
    if not (abs(lon) <= 540 and abs(lat) <= 90):
        raise ValueError("its coordinates are not longitude and latitude")
    lons, lats, _ = EARTH.fwd(*np.array(np.broadcast_arrays(lon, lat, bearings, distances_m)))
    return np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats])


def _unwrapped(lonlat: ArrayLike) -> Floats:
    """A path whose longitudes do not jump at the antimeridian."""
    lons, lats = np.asarray(lonlat, dtype=float).T
    return np.column_stack([np.unwrap(lons, period=360), lats])
