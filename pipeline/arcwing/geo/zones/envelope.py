"""Where a zone with a floor or a ceiling can touch a flight, judged before any is planned."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import rasterio.features
import shapely
from rasterio.transform import Affine
from scipy import ndimage

from arcwing.geo.readers.rasters.raster import Raster
from arcwing.geo.readers.zones.volumes import Volume
from arcwing.model.geometry import Floats
from arcwing.model.site import HEIGHT_SLACK_M, Limit
from arcwing.scenario import Scenario

# A flight begins to rise this far before a higher cell, and may clear it by this much extra.
RAMP_M, OVERSHOOT_M = 50.0, 4.0
SQUARE = 256  # cells
# Past this many cells under a zone, only the ground beside the work is looked at.
MOST_CELLS, BESIDE_WORK_M = 16_000_000, 100.0
FINEST_OUTLINE_M, MOST_CORNERS = 2.0, 400


class _Altitudes(NamedTuple):
    """For each cell of a square, above sea level."""

    ground: Floats  # the lowest, whether cells are read as a slope or as steps
    lowest: Floats  # of flight
    highest: Floats


class Envelope:
    """The altitudes that flights can have. Without terrain the ground is taken as flat."""

    def __init__(self, scenario: Scenario, terrain: Raster | None, work: shapely.Geometry) -> None:
        self.terrain, self._work = terrain, work
        tolerance_m = scenario.terrain.tolerance if terrain and scenario.terrain else 0.0
        lowest_m, highest_m = scenario.heights_m
        self._low_m, self._high_m = lowest_m - tolerance_m, highest_m + tolerance_m
        self._over_cells_m = highest_m - tolerance_m
        self._squares: dict[tuple[int, int], _Altitudes] = {}

    def touched(self, volume: Volume, *, from_ground: bool = False) -> shapely.Geometry:
        """The part of a planar volume that level flight can touch, or a climb `from_ground`."""
        floor, ceiling = volume.floor, volume.ceiling
        if ceiling and ceiling.above == "ground":
            if not from_ground and ceiling.height_m + HEIGHT_SLACK_M < self._low_m:
                return shapely.Polygon()
            ceiling = None
        if floor and floor.above == "ground" and floor.height_m - HEIGHT_SLACK_M <= self._high_m:
            floor = None
        if not floor and not ceiling:
            return volume.shape
        if not self.terrain:
            return shapely.Polygon() if floor and floor.above == "ground" else volume.shape
        cells = [
            shape
            for square in self._squares_under(volume.shape, self.terrain)
            for shape in self._touched_cells(square, floor, ceiling, from_ground)
        ]
        if cells:  # a way round them must not lead on through the zone, off the terrain
            cells.append(self.terrain.to_grid(volume.shape).buffer(1) - _extent(self.terrain))
        planar = self.terrain.to_plane(shapely.union_all(cells)).buffer(0)
        return volume.shape & _outline(planar & volume.shape)

    def _touched_cells(
        self, square: tuple[int, int], floor: Limit | None, ceiling: Limit | None, from_ground: bool
    ) -> Iterator[shapely.Geometry]:
        heights = self._squares[square]
        touched = ~np.isnan(heights.ground)  # no flight is planned over unknown ground
        if floor:
            touched &= heights.highest + HEIGHT_SLACK_M >= floor.altitude_m(heights.ground)
        if ceiling:
            lowest = heights.ground if from_ground else heights.lowest
            touched &= lowest - HEIGHT_SLACK_M <= ceiling.height_m
        if touched.any():
            corner = Affine.translation(square[0] * SQUARE, square[1] * SQUARE)
            for shape, _ in rasterio.features.shapes(touched.astype(np.uint8), touched, 4, corner):
                yield shapely.geometry.shape(shape)

    def _squares_under(self, shape: shapely.Geometry, terrain: Raster) -> list[tuple[int, int]]:
        whole = _extent(terrain)
        region = terrain.to_grid(shape) & whole
        if region.area > MOST_CELLS:
            region = terrain.to_grid(shape & self._work.buffer(BESIDE_WORK_M)) & whole
        if region.is_empty:
            return []
        left, top, right, bottom = (int(bound // SQUARE) for bound in region.bounds)
        columns, rows = np.mgrid[left : right + 1, top : bottom + 1].reshape(2, -1)
        boxes = shapely.box(*np.array([columns, rows, columns + 1, rows + 1]) * SQUARE)
        near = np.sort(shapely.STRtree(boxes).query(region, "intersects"))
        squares = list(zip(columns[near].tolist(), rows[near].tolist(), strict=True))
        for square in squares:
            if square not in self._squares:
                self._squares[square] = self._heights_over(square, terrain)
        return squares

    def _heights_over(self, square: tuple[int, int], terrain: Raster) -> _Altitudes:
        rim = math.ceil(RAMP_M / terrain.cell_m(shapely.get_coordinates(self._work)[0]))
        columns, rows = (range(n * SQUARE - rim, (n + 1) * SQUARE + rim) for n in square)
        cells = terrain.window(rows, columns)

        def beside(down: int, right: int, values: Floats = cells) -> Floats:
            return values[rim + down :, rim + right :][:SQUARE, :SQUARE]

        # Within a cell, the interpolated ground is extreme at the centre, a side or a corner.
        slopes = [
            (beside(0, 0) + beside(down, 0) + beside(0, right) + beside(down, right)) / 4
            for down, right in itertools.product((-1, 0, 1), repeat=2)
        ]
        top = ndimage.maximum_filter(np.nan_to_num(cells, nan=-np.inf), 2 * rim + 1)
        over_top = beside(0, 0, top) + self._over_cells_m + OVERSHOOT_M
        highest = np.fmax(np.fmax.reduce(slopes) + self._high_m, over_top)
        return _Altitudes(np.fmin.reduce(slopes), beside(0, 0) + self._low_m, highest)


def _extent(terrain: Raster) -> shapely.Polygon:
    return shapely.box(0, 0, terrain.source.width, terrain.source.height)


def _outline(cells: shapely.Geometry) -> shapely.Geometry:
    """A shape that holds the cells, with few enough corners to plan around."""
    slack_m = FINEST_OUTLINE_M
    while True:
        outline = cells.buffer(2 * slack_m, quad_segs=2).simplify(slack_m)
        if shapely.get_num_coordinates(outline) <= MOST_CORNERS:
            return outline
        slack_m *= 2
