"""Polygons as parallel lines whose swaths cover them."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Polygon

from arcwing import limits
from arcwing.errors import InputError
from arcwing.model.geometry import Floats

# Rounding must not add a sweep to a field that is a whole number of swaths wide.
SLACK = 1e-9
SHORTEST_M = 1.0


def sweep_lines(area: Polygon | MultiPolygon, spacing_m: float) -> list[LineString]:
    """Lines along the longest axis of each planar polygon, at most `spacing_m` apart.

    Every point of the polygon is abeam of a line and within half the spacing of it, so a line
    runs on past a slanted edge for as long as its swath touches the polygon.
    """
    return [line for part in shapely.get_parts(area) for line in _sweep(part, spacing_m)]


def _sweep(polygon: Polygon, spacing_m: float) -> list[LineString]:
    if polygon.is_empty:
        return []
    origin, axes = shapely.get_coordinates(polygon)[0], _long_axes(polygon)
    level = shapely.transform(polygon, lambda xy: (xy - origin) @ axes.T)
    left, bottom, right, top = level.bounds
    count = max(1, math.ceil((top - bottom) / spacing_m - SLACK))
    if count > limits.SWEEPS:
        raise InputError(
            f"an area {top - bottom:,.0f} m wide needs {count:,} sweeps at {spacing_m:g} m, past "
            f"the limit of {limits.SWEEPS:,}; widen the spacing, or split the area"
        )
    edges = np.linspace(bottom, top, count + 1)
    swaths = shapely.intersection(level, shapely.box(left - 1, edges[:-1], right + 1, edges[1:]))
    return [
        LineString(np.array([[begin, y], [end, y]]) @ axes + origin)
        for swath, y in zip(swaths, (edges[:-1] + edges[1:]) / 2, strict=True)
        for begin, end in _stretches(swath, spacing_m)
    ]


def _long_axes(polygon: Polygon) -> Floats:
    """Unit vectors along and across the direction in which the polygon is narrowest.

    That direction needs the fewest sweeps, and is always that of an edge of the convex hull.
    """
    hull = shapely.get_coordinates(polygon.convex_hull)
    sides = np.diff(hull - hull[0], axis=0)
    sides = sides[:: max(1, len(sides) // 720)]
    along = sides / np.hypot(*sides.T)[:, None]
    across = along[:, ::-1] * (-1, 1)
    best = np.ptp((hull - hull[0]) @ across.T, axis=0).argmin()
    return np.array([along[best], across[best]])


def _stretches(swath: shapely.Geometry, spacing_m: float) -> list[tuple[float, float]]:
    """Where along a swath there is ground to map. A gap too short to save a photo is flown."""
    parts = [part for part in shapely.get_parts(swath) if part.area > SLACK]
    stretches: list[tuple[float, float]] = []
    for begin, _, end, _ in sorted(part.bounds for part in parts):
        if stretches and begin - stretches[-1][1] < spacing_m / 2:
            stretches[-1] = stretches[-1][0], max(end, stretches[-1][1])
        else:
            stretches.append((begin, max(end, begin + SHORTEST_M)))
    return stretches
