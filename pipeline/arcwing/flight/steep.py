"""The ground that is too steep to clear under a ceiling.

A flight clears the highest cell beside it, while the ceiling counts from the ground below it.
"""

from __future__ import annotations

import math

import numpy as np
import rasterio.features
import shapely
from rasterio.transform import Affine
from scipy import ndimage

from arcwing.flight.terrain import Terrain

TILE_M = 1000.0
SLACK_M = 4.0  # of an outline


class Steep:
    """Where a cell within `reach_m` stands more than `allowed_m` above the ground. Found lazily."""

    def __init__(self, terrain: Terrain, allowed_m: float, reach_m: float, cell_m: float) -> None:
        self._terrain, self._allowed_m = terrain, allowed_m
        self._parts = math.ceil(cell_m / reach_m)  # of a cell, along each side
        self._reach = math.ceil(reach_m * self._parts / cell_m)  # in parts
        self._size = math.ceil(TILE_M / cell_m)  # of a tile, in cells
        self._tiles: dict[tuple[int, int], shapely.Geometry] = {}

    def near(self, shape: shapely.Geometry, within_m: float = 0.0) -> shapely.Geometry:
        """The steep ground of the tiles that come so near to a planar shape."""
        return self.on(self.tiles_near(shape, within_m))

    def tiles_near(self, shape: shapely.Geometry, within_m: float) -> tuple[tuple[int, int], ...]:
        source, size = self._terrain.source, self._size
        shape = shape.segmentize(TILE_M) if shape.length else shapely.extract_unique_points(shape)
        grid = shapely.transform(shape, self._terrain.grid)
        cells = (within_m + 4 * SLACK_M) / TILE_M * size + 1
        low, high = np.reshape(grid.bounds, (2, 2)) + np.array([[-cells], [cells]])
        left, top = np.maximum(low, 0).astype(int) // size
        right, bottom = np.clip(high, 0, (source.width, source.height)).astype(int) // size
        columns, rows = np.mgrid[left : max(left, right) + 1, top : max(top, bottom) + 1]
        columns, rows = columns.ravel(), rows.ravel()
        boxes = shapely.box(*np.array([columns, rows, columns + 1, rows + 1]) * size)
        near = shapely.STRtree(boxes).query(shapely.get_parts(grid), "dwithin", cells)[1]
        return tuple((int(columns[index]), int(rows[index])) for index in np.unique(near))

    def on(self, tiles: tuple[tuple[int, int], ...]) -> shapely.Geometry:
        for tile in tiles:
            if tile not in self._tiles:
                self._tiles[tile] = self._find(*tile)
        return shapely.union_all([self._tiles[tile] for tile in tiles])

    def extent(self, tiles: tuple[tuple[int, int], ...]) -> shapely.Geometry:
        """The part of some tiles that the terrain covers."""
        source, corners = self._terrain.source, np.array(tiles) * self._size
        boxes = shapely.union_all(shapely.box(*corners.T, *(corners + self._size).T))
        return self._terrain.to_plane(
            boxes & shapely.box(1, 1, source.width - 1, source.height - 1)
        )

    def _find(self, column: int, row: int) -> shapely.Geometry:
        parts, size, rim = self._parts, self._size, self._reach // self._parts + 2
        columns, rows = (range(n * size - rim, (n + 1) * size + rim) for n in (column, row))
        cells = self._terrain.window(rows, columns)
        known = np.nan_to_num(cells, nan=-np.inf)  # no flight is planned over unknown ground
        if not (ndimage.maximum_filter(known, 2 * rim + 1) - cells > self._allowed_m).any():
            return shapely.Polygon()
        top = ndimage.maximum_filter(known.repeat(parts, 0).repeat(parts, 1), 2 * self._reach + 1)
        corners = (np.mgrid[: top.shape[0] + 1, : top.shape[1] + 1] / parts) - 0.5
        ground = ndimage.map_coordinates(cells, corners, order=1, mode="nearest")
        lowest = np.fmin.reduce(
            [ground[1:, 1:], ground[1:, :-1], ground[:-1, 1:], ground[:-1, :-1]]
        )
        inner = slice(rim * parts, -rim * parts)
        steep = (top - lowest > self._allowed_m)[inner, inner]
        origin = Affine(1 / parts, 0, column * size, 0, 1 / parts, row * size)
        shapes = rasterio.features.shapes(steep.astype(np.uint8), steep, 4, origin)
        patches = shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in shapes])
        planar = self._terrain.to_plane(patches) if steep.any() else patches
        return planar.buffer(1.5 * SLACK_M, quad_segs=1).simplify(SLACK_M)
