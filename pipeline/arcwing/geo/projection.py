"""The metric plane in which a run is planned."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from arcwing import limits
from arcwing.errors import InputError
from arcwing.model.geometry import Floats

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
PLANE_M = 5e6  # what lies farther from the centre has no place in the plane


class Frame:
    """Converts between WGS 84 longitude and latitude and the metres of one CRS."""

    def __init__(self, crs: str) -> None:
        self.crs = crs

    @classmethod
    def around(cls, lonlat: ArrayLike, *, what: str = "the area") -> Frame:
        """A transverse Mercator plane centred on some points.

        Unlike a UTM zone it has no borders, and its grid north is true north at the centre.
        """
        west, south, east, north = extent(lonlat)
        span_km = max(size_km((west, south, east, north)))
        if span_km > limits.SPAN_KM:
            raise InputError(
                f"{what} spans {span_km:,.0f} km (longitude {west:g} to {wrap(east):g}, latitude "
                f"{south:g} to {north:g}), and the limit is {limits.SPAN_KM:,} km; check for "
                "swapped latitude and longitude, or plan it in parts with area.bbox"
            )
        lon, lat = wrap((west + east) / 2), (south + north) / 2
        return cls(f"+proj=tmerc +lat_0={lat:.4f} +lon_0={lon:.4f} +k=1 +datum=WGS84 +units=m")

    def project(self, lonlat: ArrayLike) -> Floats:
        return self._transform(lonlat, "FORWARD")

    def unproject(self, xy: ArrayLike) -> Floats:
        return self._transform(xy, "INVERSE")

    def to_plane(self, geometry: Any) -> Any:
        """Project a shapely geometry, or an array of them."""
        return shapely.transform(geometry, self.project)

    def to_lonlat(self, geometry: Any) -> Any:
        return shapely.transform(geometry, self.unproject)

    @cached_property
    def _transformer(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    def _transform(self, points: ArrayLike, direction: str) -> Floats:
        points = np.asarray(points, dtype=float)
        # pyproj mistakes an array of one point for a scalar.
        rows = np.vstack([points.reshape(-1, 2), np.zeros((2, 2))])
        moved = self._transformer.transform(rows[:, 0], rows[:, 1], direction=direction)
        return np.column_stack(moved)[:-2].reshape(points.shape)


def wrap(lon: Any, centre: float = 0.0) -> Any:
    """The same longitude, within 180 degrees of a centre."""
    return lon - 360 * np.round((lon - centre) / 360)


def extent(lonlat: ArrayLike) -> tuple[float, float, float, float]:
    """The narrowest box around some points. Across the antimeridian its east is above 180."""
    points = np.asarray(lonlat, dtype=float).reshape(-1, 2)
    lons = np.unique(wrap(points[:, 0]))
    widest = int(np.diff(lons, prepend=lons[-1] - 360).argmax())
    west, east = lons[widest], lons[widest - 1] + (360 if widest else 0)
    return float(west), float(points[:, 1].min()), float(east), float(points[:, 1].max())


def size_km(box: tuple[float, float, float, float]) -> tuple[float, float]:
    """The greatest width and the height of a box in degrees."""
    west, south, east, north = box
    shrink = np.cos(np.radians(np.clip(0, south, north)))
    return (east - west) * KM_PER_DEGREE * shrink, (north - south) * KM_PER_DEGREE


def stretch_at(x_m: float) -> float:
    """By what share the plane overstates a length this far east or west of its centre."""
    return (x_m / 1000 / EARTH_RADIUS_KM) ** 2 / 2
