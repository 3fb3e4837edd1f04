"""Values of a grid at planar points. Only the blocks under the points are read."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.rasters.band import Grid, Values, apply
from arcwing.model.geometry import Floats

Cells = NDArray[np.int64]

BLOCK = 128
# Edges are divided this finely to follow the bend between two projections.
EDGE_M, EDGE_CELLS = 200.0, 16.0


class Raster:
    """A grid seen from the plane `crs`. Voids and the outside read as NaN."""

    def __init__(self, source: Grid, crs: Any) -> None:
        self.source, plane = source, CRS.from_user_input(crs)
        try:
            self._to_file = Transformer.from_crs(plane, source.crs.to_2d(), always_xy=True)
        except ProjError:
            raise InputError(
                f"{source.name}: its coordinate system is not tied to the Earth"
            ) from None
        self._to_lonlat = Transformer.from_crs(plane, "EPSG:4326", always_xy=True)
        self._slots: dict[int, int] = {}
        self._blocks = np.empty((0, BLOCK, BLOCK), dtype=np.float32)

    def sample(self, points: Floats) -> Floats:
        """The value of the cell under each point."""
        return self.cells(*np.floor(self.grid(points)).astype(np.int64).T)

    def grid(self, points: Floats) -> Floats:
        """The grid coordinates of planar points."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        x, y = self._to_file.transform(*((x, y) if len(x) > 1 else (x.tolist(), y.tolist())))
        return np.column_stack(self.source.locate(x, y)).clip(-9, 2.0**40)

    def to_grid(self, shape: shapely.Geometry) -> shapely.Geometry:
        moved = shapely.transform(shape.segmentize(EDGE_M), self.grid) if shape else shape
        return shapely.make_valid(moved, method="structure")

    def to_plane(self, shape: shapely.Geometry) -> shapely.Geometry:
        """A shape in grid coordinates as a planar one."""

        def planar(grid: Floats) -> Floats:
            x, y = apply(self.source.affine, *grid.T)
            return np.column_stack(self._to_file.transform(x, y, direction="INVERSE"))

        return shapely.transform(shape.segmentize(EDGE_CELLS), planar)

    def north_at(self, point: Floats) -> complex:
        """The planar direction, as x + iy, in which the grid's own y coordinate rises."""
        x, y = self._to_file.transform(*point)
        step = abs(self.source.affine.e) / 100
        way = complex(*self._to_file.transform(x, y + step, direction="INVERSE")) - complex(*point)
        return way / abs(way)

    def cells_per_m(self, point: Floats) -> Floats:
        """How many columns and how many rows one metre can cross near a point."""
        here, east, north = self.grid(point + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
        return np.maximum(np.hypot(east - here, north - here), 1e-9)

    def cell_m(self, point: Floats) -> float:
        """The shorter side of a cell near a point."""
        return float(1 / self.cells_per_m(point).max())

    def cell_area_m2(self, column: int, row: int) -> float:
        corners = apply(self.source.affine, np.add(column, [0, 1, 0]), np.add(row, [0, 0, 1]))
        x, y = self._to_file.transform(*corners, direction="INVERSE")
        return float(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))

    def holds(self, columns: Cells, rows: Cells) -> NDArray[np.bool_]:
        width, height = self.source.width, self.source.height
        return (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)

    def cells(self, columns: Cells, rows: Cells) -> Floats:
        inside = self.holds(columns, rows)
        columns, rows = columns[inside], rows[inside]
        slots = self._slots_of(columns, rows)
        values = np.full(inside.shape, np.nan)
        values[inside] = self._blocks[slots, rows % BLOCK, columns % BLOCK]
        return values

    def window(self, rows: range, columns: range) -> Floats:
        across, down = np.meshgrid(columns, rows)
        return Raster.cells(self, across.ravel(), down.ravel()).reshape(across.shape)

    def interpolate(self, grid: Floats) -> Floats:
        return bilinear(self.cells, grid)

    def place(self, point: Floats) -> str:
        """A planar point as people look it up."""
        lon, lat = self._to_lonlat.transform(*point)
        return f"lat {lat:.5f}, lon {lon:.5f}"

    def _read(self, rows: range, columns: range) -> Values:
        return self.source.read(rows, columns)

    def _slots_of(self, columns: Cells, rows: Cells) -> Cells:
        keys = (rows // BLOCK) << 32 | columns // BLOCK
        # Points along a path stay in one block for long runs.
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        wanted, which = np.unique(keys[starts], return_inverse=True)
        missing = [key for key in wanted.tolist() if key not in self._slots]
        if missing:
            self._load(missing)
        slots = np.array([self._slots[key] for key in wanted.tolist()], dtype=np.int64)
        return np.repeat(slots[which], np.diff(starts, append=len(keys)))

    def _load(self, keys: list[int]) -> None:
        count, most = len(self._slots) + len(keys), limits.RASTER_WINDOW_CELLS // BLOCK**2
        if count > most:
            raise InputError(
                f"{self.source.name}: the work lies on more than {limits.RASTER_WINDOW_CELLS:,} "
                "of its cells, which is the limit; resample it to larger cells"
            )
        if count > len(self._blocks):
            self._blocks.resize((min(2 * count, most), BLOCK, BLOCK), refcheck=False)
        for key in keys:
            top, left = (key >> 32) * BLOCK, (key & 0xFFFFFFFF) * BLOCK
            values = self._read(range(top, top + BLOCK), range(left, left + BLOCK))
            self._blocks[len(self._slots)] = values
            self._slots[key] = len(self._slots)


def bilinear(cells: Callable[[Cells, Cells], NDArray[Any]], grid: Floats) -> NDArray[Any]:
    """Values at grid coordinates. Missing neighbours of a known cell are left out."""
    corner = np.floor(grid - 0.5)
    (columns, rows), (right, down) = corner.astype(np.int64).T, (grid - 0.5 - corner).T
    own = cells(*np.floor(grid).astype(np.int64).T)
    total, weights = np.zeros_like(own), np.zeros(len(grid))
    for column, row in ((0, 0), (1, 0), (0, 1), (1, 1)):
        values = cells(columns + column, rows + row)
        weight = (right if column else 1 - right) * (down if row else 1 - down)
        known = ~np.isnan(values)
        total += np.where(known, weight * values, 0.0)
        weights += weight * known
    return np.where(np.isnan(own), np.nan, total / np.maximum(weights, 1e-9))
