"""The straight ways to one pad from every point of a path, and what lies on them."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.flight.terrain import Terrain
from arcwing.model.geometry import Floats
from arcwing.model.site import HEIGHT_SLACK_M, LayeredZone
from arcwing.model.steps import Indices, densify, subdivide

SAMPLES_A_CELL, FLAT_STEP_M, MOST_SAMPLES = 3, 15.0, 300_000
EDGE_STEP_M = 2.0


class Moments(NamedTuple):
    """Points of a sortie at which the link may be lost."""

    points: Floats
    altitude_m: Floats
    used_s: Floats  # of the battery
    slowdown: Floats  # the battery that a second of a return takes

    def every(self, step_m: float) -> Moments:
        leg, begin, _ = subdivide(np.hypot(*np.diff(self.points, axis=0).T), step_m)
        at, known = np.append(leg + begin, len(self.points) - 1), np.arange(len(self.points))
        x, y, *rest = (np.interp(at, known, values) for values in (*self.points.T, *self[1:]))
        return Moments(np.column_stack([x, y]), *rest)


class _Rays(NamedTuple):
    """The ground on rays from the pad, one to a row. Ways with nearly one bearing share a ray."""

    step_m: float
    points: Floats
    cell_m: Floats  # under each sample; NaN past the end of a ray
    top_m: Floats  # the highest and the lowest ground within a step
    bottom_m: Floats
    row: Indices  # where the way of each moment begins
    column: Indices

    def least(self, values: Floats) -> Floats:
        """The least value on the way from each moment."""
        return np.fmin.accumulate(values, axis=1)[self.row, self.column]

    def most(self, values: Floats) -> Floats:
        return -self.least(-values)


def finest_step_m(terrain: Terrain | None, point: Floats) -> float:
    return terrain.cell_m(point) / SAMPLES_A_CELL if terrain else FLAT_STEP_M


class StraightWays:
    """The ways from the `chosen` moments. Asking about unknown ground raises InputError."""

    def __init__(
        self, moments: Moments, chosen: NDArray[np.bool_], pad: Floats, terrain: Terrain | None
    ) -> None:
        self.moments = Moments(*(values[chosen] for values in moments))
        self.pad, self._terrain = pad, terrain
        self._path, self._chosen = moments.points, chosen
        self.length_m: Floats = np.hypot(*(self.moments.points - pad).T)

    @cached_property
    def area(self) -> shapely.Geometry:
        """All that the ways pass over."""
        ends = np.flatnonzero(np.diff(self._chosen, prepend=False, append=False)).reshape(-1, 2)
        triangles = []
        for first, last in ends:
            path = shapely.LineString(self._path[[first, *range(first, last)]])
            corners = shapely.get_coordinates(path.simplify(0.01, preserve_topology=False))
            pads = np.broadcast_to(self.pad, corners[1:].shape)
            triangles.append(shapely.multipoints(np.stack([corners[:-1], corners[1:], pads], 1)))
        hulls = shapely.convex_hull(np.concatenate(triangles))
        return shapely.union_all(shapely.buffer(hulls, 0.05, quad_segs=1))

    @cached_property
    def peak_m(self) -> float:
        """The highest ground under any way, whether cells are read as a slope or as steps."""
        if not (terrain := self._terrain):
            return 0.0
        rays = self._rays
        if rays.step_m > finest_step_m(terrain, self.pad):  # the samples skip cells
            return float(np.nanmax(rays.top_m))
        # A slope is highest at the centre of a cell or on the edge of the area.
        rings = shapely.get_rings(shapely.get_parts(self.area))
        edge = np.vstack([densify(shapely.get_coordinates(r), EDGE_STEP_M)[0] for r in rings])
        ground = terrain.under(edge, within_m=EDGE_STEP_M / 2)
        edge_m = max(ground.height_m.max(), ground.top_m.max())
        higher = rays.cell_m > edge_m
        inside = shapely.contains_xy(self.area, rays.points[higher])
        return float(rays.cell_m[higher][inside].max(initial=edge_m))

    @property
    def lowest_m(self) -> Floats:
        """No ground on the way from each moment is lower than this."""
        if not self._terrain:
            return np.zeros_like(self.length_m)
        return self._rays.least(self._rays.bottom_m)

    def enters(self, zone: LayeredZone, shape: shapely.Geometry, altitude_m: Floats) -> bool:
        """Whether a climb to some altitudes, the level way or the descent is within a zone."""
        rays = self._rays
        near = shape.buffer(1.5 * rays.step_m)
        over = shapely.contains_xy(near, *np.moveaxis(rays.points, 2, 0)) & ~np.isnan(rays.top_m)
        floor_m = zone.floor.altitude_m(rays.bottom_m) if zone.floor else -np.inf
        ceiling_m = zone.ceiling.altitude_m(rays.top_m) if zone.ceiling else np.inf
        ceilings_m = np.where(over, ceiling_m, -np.inf)
        under = altitude_m + HEIGHT_SLACK_M < rays.least(np.where(over, floor_m, np.inf))
        above = altitude_m - HEIGHT_SLACK_M > rays.most(ceilings_m)
        climbs_in = shapely.intersects_xy(shape, self.moments.points) & (
            self.moments.altitude_m < ceilings_m[rays.row, rays.column]
        )
        descends_in = shapely.intersects_xy(shape, *self.pad)
        return not (under | (above & ~climbs_in & ~descends_in)).all()

    @cached_property
    def _rays(self) -> _Rays:
        east, north = (self.moments.points - self.pad).T
        step_m = finest_step_m(self._terrain, self.pad)
        while True:
            turn = step_m / max(self.length_m.max(), step_m)
            bearings, row = np.unique(np.round(np.arctan2(north, east) / turn), return_inverse=True)
            column = np.round(self.length_m / step_m).astype(np.intp)
            if len(bearings) * column.max() <= MOST_SAMPLES:
                break
            step_m *= 1.25
        lasts, steps = np.zeros(len(bearings), np.intp), np.arange(column.max() + 1)
        np.maximum.at(lasts, row, column)
        headings = np.column_stack([np.cos(bearings * turn), np.sin(bearings * turn)])
        points = self.pad + headings[:, None] * steps[:, None] * step_m
        used, heights = steps <= lasts[:, None], np.full((3, *points.shape[:2]), np.nan)
        heights[:, used] = _ground(self._terrain, points[used], step_m) if self._terrain else 0.0
        return _Rays(step_m, points, heights[0], heights[1], heights[2], row, column)


def _ground(terrain: Terrain, points: Floats, within_m: float) -> Floats:
    """Rows of the cell under each point, and of the highest and the lowest ground near it."""
    near = terrain.under(points, within_m)
    cell_m = terrain.cells(*np.floor(terrain.grid(points)).astype(np.int64).T)
    top_m, bottom_m = np.fmax(near.top_m, near.height_m), np.fmin(near.bottom_m, near.height_m)
    return np.array([cell_m, top_m, bottom_m])
