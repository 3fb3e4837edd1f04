"""The height of the ground under a path. Unknown ground is filled or refused, never taken as 0."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from arcwing import scenario
from arcwing.errors import InputError
from arcwing.geo.readers.rasters.band import Values
from arcwing.geo.readers.rasters.fills import Fills
from arcwing.geo.readers.rasters.heights import Mosaic
from arcwing.geo.readers.rasters.raster import Cells, Raster
from arcwing.model.geometry import Floats

# In a larger void a hill could stand that is higher than all the ground around it.
SMALL_VOID_M2 = 250_000
VOID_SEARCH_CELLS = (16, 128, 1024)


class UnknownGroundError(InputError):
    """A path leads over ground that the terrain file does not describe."""


class Void(NamedTuple):
    """A small hole in the terrain, filled with the highest ground around it."""

    cells: int
    filled_m: float


class Ground(NamedTuple):
    """The ground at some points, in metres above sea level."""

    height_m: Floats  # interpolated between the centres of the cells
    top_m: Floats  # of the highest cell nearby
    bottom_m: Floats  # of the lowest
    voids: dict[int, Void]  # by the first point over each

    def at(self, kept: NDArray[np.bool_]) -> Ground:
        return Ground(self.height_m[kept], self.top_m[kept], self.bottom_m[kept], {})


class Terrain(Raster):
    """A raster of ground heights."""

    def __init__(self, settings: scenario.TerrainSettings, crs: Any) -> None:
        mosaic = Mosaic(settings)
        super().__init__(mosaic, crs)
        self.notes = mosaic.notes
        is_plain = settings.nodata == "none" or mosaic.is_all_zero
        self._fills = None if is_plain else Fills(mosaic, mosaic.cell_m)
        self._voids: dict[tuple[int, int], Void | None] = {}  # by cell; None if it is large

    def under(self, points: Floats, within_m: float = 0.0) -> Ground:
        """The ground at each point, and the extreme cells that come `within_m` of it."""
        grid = self.grid(points)
        columns, rows = np.floor(grid).astype(np.int64).T
        top = bottom = self.cells(columns, rows)
        if np.isnan(top).any():
            first = int(np.isnan(top).argmax())
            raise self._unknown(points[first], int(columns[first]), int(rows[first]))
        reach = within_m * self.cells_per_m(points[0])
        offsets = [np.linspace(-cells, cells, math.ceil(2 * cells) + 1) for cells in reach]
        for offset in itertools.product(*offsets):
            beside = self.cells(*np.floor(grid + offset).astype(np.int64).T)
            top, bottom = np.fmax(top, beside), np.fmin(bottom, beside)
        voids = {}
        for index in np.flatnonzero(np.isnan(super().cells(columns, rows)))[::-1].tolist():
            void = self._voids[int(columns[index]), int(rows[index])]
            voids[void] = index
        filled = {index: void for void, index in voids.items() if void}
        return Ground(self.interpolate(grid), top, bottom, filled)

    def cells(self, columns: Cells, rows: Cells) -> Floats:
        """The heights of cells, with small voids filled."""
        heights = super().cells(columns, rows)
        for index in np.flatnonzero(np.isnan(heights) & self.holds(columns, rows)):
            cell = int(columns[index]), int(rows[index])
            if cell not in self._voids:
                self._survey_void(*cell)
            if void := self._voids[cell]:
                heights[index] = void.filled_m
        return heights

    def window(self, rows: range, columns: range) -> Floats:
        heights = super().window(rows, columns)
        holes, _ = ndimage.label(np.isnan(heights), np.ones((3, 3)))
        small = np.bincount(holes.ravel()) * self.cell_area_m2(columns[0], rows[0]) <= SMALL_VOID_M2
        down, across = np.nonzero(small[holes] & (holes > 0))
        heights[down, across] = self.cells(across + columns[0], down + rows[0])
        return heights

    def _survey_void(self, column: int, row: int) -> None:
        """Find the whole void that a cell belongs to, and note it for each of its cells."""
        neighbours = np.ones((3, 3), dtype=bool)
        most_cells = SMALL_VOID_M2 / self.cell_area_m2(column, row)
        void = None
        for radius in VOID_SEARCH_CELLS:
            rows, columns = np.mgrid[-radius : radius + 1, -radius : radius + 1]
            rows, columns = rows + row, columns + column
            heights = super().cells(columns.ravel(), rows.ravel()).reshape(rows.shape)
            labels, _ = ndimage.label(np.isnan(heights), neighbours)
            hole = labels == labels[radius, radius]
            # At the edge of the file a void has no known ground on one side.
            if hole.sum() > most_cells or not self.holds(columns[hole], rows[hole]).all():
                break
            if hole.sum() == hole[1:-1, 1:-1].sum():
                rim = heights[ndimage.binary_dilation(hole, neighbours) & ~hole]
                void = Void(int(hole.sum()), float(rim.max()))
                break
        cells = zip(columns[hole].tolist(), rows[hole].tolist(), strict=True)
        self._voids.update(dict.fromkeys(cells, void))

    def _unknown(self, point: Floats, column: int, row: int) -> UnknownGroundError:
        where, source = self.place(point), self.source
        value = source.read(range(row, row + 1), range(column, column + 1)).item()
        if not math.isnan(value):
            fault = (
                f"{source.name} reads {value:.6g} m at {where}, in a flat patch that ends in a "
                "wall, as the fill of a void does; give tiles that cover it, or set "
                "`terrain.nodata: none` if that is the real ground or water"
            )
        elif self.holds(np.array(column), np.array(row)):
            fault = (
                f"a flight crosses a void at {where} that is too large to fill, in {source.name}; "
                "give tiles that cover it, check terrain.unit, or put a no_fly zone over it"
            )
        else:
            fault = (
                f"a flight leaves {source.name} at {where}; give a file that covers the depots, "
                "the work and the ways between them"
            )
        return UnknownGroundError(f"terrain.dem: {fault}")

    def _read(self, rows: range, columns: range) -> Values:
        heights = super()._read(rows, columns)
        if self._fills:
            heights[self._fills.within(rows, columns)] = np.nan
        return heights
