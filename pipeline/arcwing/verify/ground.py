"""The ground under points and along straight lines. Where it is not known it reads as NaN."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from arcwing.geo.readers.rasters.band import Values
from arcwing.geo.readers.rasters.fills import Fills
from arcwing.geo.readers.rasters.heights import Mosaic
from arcwing.geo.readers.rasters.raster import Cells, Raster
from arcwing.model.geometry import Floats
from arcwing.model.steps import subdivide
from arcwing.scenario import TerrainSettings

LARGEST_VOID_M2 = 250_000
VOID_REACHES = (16, 128, 1024)  # cells
SAMPLES_AT_ONCE = 200_000
FINEST_STEP_M, COARSEST_STEP_M = 1.0, 20.0


class Relief(Raster):
    """The terrain of a run. A small void is as high as the highest ground around it."""

    def __init__(self, settings: TerrainSettings, crs: str) -> None:
        mosaic = Mosaic(settings)
        super().__init__(mosaic, crs)
        plain = settings.nodata == "none" or mosaic.is_all_zero
        self._fills = None if plain else Fills(mosaic, mosaic.cell_m)
        self._voids: dict[tuple[int, int], float] = {}
        self.step_m = min(max(mosaic.cell_m / 4, FINEST_STEP_M), COARSEST_STEP_M)

    def under(self, points: Floats) -> Floats:
        """Interpolated between the centres of the cells."""
        return self._sloped(self.grid(points[:, :2]))

    def under_both_ways(self, points: Floats) -> tuple[Floats, Floats]:
        """Interpolated, and with each cell as a flat step."""
        grid = self.grid(points[:, :2])
        return self._sloped(grid), self.cells(*np.floor(grid).astype(np.int64).T)

    def headroom(self, start: Floats, ends: Floats) -> Floats:
        """The least height above the ground on the straight line from `start` to each end."""
        least = np.empty(len(ends))
        for chosen, line, share, ground_m, firsts in self._fan(start, ends):
            altitude_m = start[2] + share * (ends[chosen, 2] - start[2])[line]
            least[chosen] = np.minimum.reduceat(altitude_m - ground_m, firsts)
        return least

    def extremes(self, start: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest ground between `start` and each end."""
        lowest, highest = np.empty((2, len(ends)))
        for chosen, _, _, ground_m, firsts in self._fan(start, ends):
            lowest[chosen] = np.minimum.reduceat(ground_m, firsts)
            highest[chosen] = np.maximum.reduceat(ground_m, firsts)
        return lowest, highest

    def _fan(
        self, start: Floats, ends: Floats
    ) -> Iterator[tuple[slice, Cells, Floats, Floats, Cells]]:
        """For some lines at a time: each sample's line, share and ground, and each line's first."""
        lengths = np.hypot(*(ends[:, :2] - start[:2]).T)
        # A straight line of the plane is a parabola on the grid, to within centimetres.
        origin = self.grid(start[:2])
        far, middle = (self.grid(start[:2] + s * (ends[:, :2] - start[:2])) for s in (1, 0.5))
        bend = 2 * (far + origin) - 4 * middle
        slope = far - origin - bend
        count = max(1, int(SAMPLES_AT_ONCE / (lengths.max(initial=0) / self.step_m + 1)))
        for first in range(0, len(ends), count):
            chosen = slice(first, first + count)
            line, begin, span = subdivide(lengths[chosen], self.step_m)
            share = (begin + span)[:, None]
            grid = origin + share * (slope[chosen][line] + share * bend[chosen][line])
            yield chosen, line, share[:, 0], self._sloped(grid), np.flatnonzero(begin == 0)

    def _sloped(self, grid: Floats) -> Floats:
        if not len(grid):
            return np.empty(0)
        centred = np.ascontiguousarray(grid.T) - 0.5
        (left, top), (right, bottom) = np.floor([centred.min(axis=1), centred.max(axis=1)])
        if (right - left + 2) * (bottom - top + 2) > len(grid):
            return self.interpolate(grid)
        # Many points on few cells are quicker from one window.
        columns, rows = np.meshgrid(np.arange(left, right + 2), np.arange(top, bottom + 2))
        window = self.cells(*(np.ravel(c).astype(np.int64) for c in (columns, rows)))
        at = [centred[1] - top, centred[0] - left]
        heights = ndimage.map_coordinates(window.reshape(rows.shape), at, order=1, mode="nearest")
        if (beside_void := np.isnan(heights)).any():
            heights[beside_void] = self.interpolate(grid[beside_void])
        return heights

    def cells(self, columns: Cells, rows: Cells) -> Floats:
        heights = super().cells(columns, rows)
        for index in np.flatnonzero(np.isnan(heights) & self.holds(columns, rows)).tolist():
            cell = int(rows[index]), int(columns[index])
            if cell not in self._voids:
                self._fill(*cell)
            heights[index] = self._voids[cell]
        return heights

    def _fill(self, row: int, column: int) -> None:
        around, most = np.ones((3, 3)), LARGEST_VOID_M2 / self.cell_area_m2(column, row)
        for reach in VOID_REACHES:
            top, left = row - reach, column - reach
            heights = self.window(range(top, row + reach + 1), range(left, column + reach + 1))
            patches = ndimage.label(np.isnan(heights), around)[0]
            void = patches == patches[reach, reach]
            rows, columns = np.nonzero(void)
            fillable = len(rows) <= most and self.holds(columns + left, rows + top).all()
            enclosed = void[1:-1, 1:-1].sum() == len(rows)
            if enclosed or not fillable:
                break
        rim = heights[ndimage.binary_dilation(void, around) & ~void]
        height_m = float(rim.max()) if enclosed and fillable else math.nan
        cells = zip((rows + top).tolist(), (columns + left).tolist(), strict=True)
        self._voids |= dict.fromkeys(cells, height_m)

    def _read(self, rows: range, columns: range) -> Values:
        heights = super()._read(rows, columns)
        if self._fills:
            heights[self._fills.within(rows, columns)] = np.nan
        return heights
