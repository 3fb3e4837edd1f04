"""Values of a raster at planar points. Only the tiles under the points are read."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from arcwing import limits
from arcwing.errors import InputError
from arcwing.model.geometry import Floats

Cells = NDArray[np.int64]

TILE = 128


class Raster:
    """One band of a raster file, seen from the plane `crs`. Voids and the outside read as NaN.

    Grid coordinates are columns and rows; cell (0, 0) spans 0 to 1 in each.
    """

    def __init__(self, path: Path, crs: Any, band: int = 1) -> None:
        self.path, self.band = Path(path), band
        with self._opened() as file:
            self._require_usable(file)
            self.width, self.height = file.width, file.height
            self.unit: str = file.units[band - 1] or ""
            self.crs = CRS.from_user_input(file.crs)
            self._affine = file.transform
            self._west = min(file.bounds.left, file.bounds.right)
        plane = CRS.from_user_input(crs)
        try:
            self._to_file = Transformer.from_crs(plane, self.crs.to_2d(), always_xy=True)
        except ProjError:
            raise InputError(f"{path}: its coordinate system is not tied to the Earth") from None
        self._to_lonlat = Transformer.from_crs(plane, "EPSG:4326", always_xy=True)
        self._slots: dict[int, int] = {}
        self._tiles = np.empty((0, TILE, TILE), dtype=np.float32)

    def sample(self, points: Floats) -> Floats:
        """The value of the cell under each point."""
        return self.cells(*np.floor(self.grid(points)).astype(np.int64).T)

    def grid(self, points: Floats) -> Floats:
        """The grid coordinates of planar points."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
        x, y = self._to_file.transform(*((x, y) if len(x) > 1 else (x.tolist(), y.tolist())))
        x, y = np.nan_to_num([x, y], nan=1e12, posinf=1e12, neginf=-1e12)
        if self.crs.is_geographic:  # weather models count longitudes from 0 to 360
            x = (x - self._west) % 360 + self._west
        a, b, c, d, e, f = (~self._affine)[:6]
        return np.column_stack([a * x + b * y + c, d * x + e * y + f]).clip(-9, 2.0**40)

    def cells_per_m(self, point: Floats) -> Floats:
        """How many columns and how many rows one metre can cross near a point."""
        here, east, north = self.grid(point + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
        return np.maximum(np.hypot(east - here, north - here), 1e-9)

    def cell_m(self, point: Floats) -> float:
        """The shorter side of a cell near a point."""
        return float(1 / self.cells_per_m(point).max())

    def cell_area_m2(self, column: int, row: int) -> float:
        corners = np.reshape(self._affine[:6], (2, 3)) @ [
            np.add(column, [0, 1, 0]),
            np.add(row, [0, 0, 1]),
            np.ones(3),
        ]
        x, y = self._to_file.transform(corners[0], corners[1], direction="INVERSE")
        return float(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))

    def holds(self, columns: Cells, rows: Cells) -> NDArray[np.bool_]:
        return (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)

    def cells(self, columns: Cells, rows: Cells) -> Floats:
        inside = self.holds(columns, rows)
        columns, rows = columns[inside], rows[inside]
        slots = self._slots_of(columns, rows)
        values = np.full(inside.shape, np.nan)
        values[inside] = self._tiles[slots, rows % TILE, columns % TILE]
        return values

    def interpolate(self, grid: Floats) -> Floats:
        """Bilinear values at grid coordinates. Missing neighbours of a known cell are left out."""
        corner = np.floor(grid - 0.5)
        (columns, rows), (right, down) = corner.astype(np.int64).T, (grid - 0.5 - corner).T
        total, weights = np.zeros(len(grid)), np.zeros(len(grid))
        for column, row in ((0, 0), (1, 0), (0, 1), (1, 1)):
            values = self.cells(columns + column, rows + row)
            weight = (right if column else 1 - right) * (down if row else 1 - down)
            known = ~np.isnan(values)
            total += np.where(known, weight * values, 0.0)
            weights += weight * known
        own = self.cells(*np.floor(grid).astype(np.int64).T)
        return np.where(np.isnan(own), np.nan, total / np.maximum(weights, 1e-9))

    def place(self, point: Floats) -> str:
        """A planar point as people look it up."""
        lon, lat = self._to_lonlat.transform(*point)
        return f"lat {lat:.5f}, lon {lon:.5f}"

    def _clean(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        """Turn the values of a tile, as the file gives them, into the ones to use."""
        return np.where(np.isfinite(values), values, np.nan)

    def _slots_of(self, columns: Cells, rows: Cells) -> Cells:
        keys = (rows // TILE) << 32 | columns // TILE
        # Points along a path stay in one tile for long runs.
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        wanted, which = np.unique(keys[starts], return_inverse=True)
        missing = [key for key in wanted.tolist() if key not in self._slots]
        if missing:
            self._load(missing)
        slots = np.array([self._slots[key] for key in wanted.tolist()], dtype=np.int64)
        return np.repeat(slots[which], np.diff(starts, append=len(keys)))

    def _load(self, keys: list[int]) -> None:
        count, most = len(self._slots) + len(keys), limits.RASTER_WINDOW_CELLS // TILE**2
        if count > most:
            raise InputError(
                f"{self.path}: the work lies on more than {limits.RASTER_WINDOW_CELLS:,} of its "
                "cells, which is the limit; resample it to larger cells"
            )
        if count > len(self._tiles):
            self._tiles.resize((min(2 * count, most), TILE, TILE), refcheck=False)
        with self._opened() as file:
            scale, offset = file.scales[self.band - 1], file.offsets[self.band - 1]
            for key in keys:
                window = Window((key & 0xFFFFFFFF) * TILE, (key >> 32) * TILE, TILE, TILE)
                read = file.read(self.band, window=window, masked=True, out_dtype="float64")
                with np.errstate(over="ignore"):
                    values = (read.filled(np.nan) * scale + offset).astype(np.float32)
                slot = self._slots[key] = len(self._slots)
                self._tiles[slot, : len(values), : values.shape[1]] = self._clean(values)

    def _require_usable(self, file: Any) -> None:
        if not 1 <= self.band <= file.count:
            raise InputError(f"{self.path} has no band {self.band}; it has {file.count}")
        if not file.crs or file.transform.is_identity or file.transform.is_degenerate:
            raise InputError(
                f"{self.path} does not say where it lies; give it a coordinate system, "
                "as with `rio edit-info --crs EPSG:4326`"
            )
        rows, columns = file.block_shapes[self.band - 1]
        if rows * columns > limits.RASTER_WINDOW_CELLS:
            raise InputError(
                f"{self.path} is stored in blocks of more than {limits.RASTER_WINDOW_CELLS:,} "
                "cells, which is the limit; save it as a tiled GeoTIFF"
            )

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            with rasterio.Env(GDAL_CACHEMAX=64 * limits.MB), warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                with rasterio.open(self.path) as file:
                    yield file
        except RasterioError as error:
            raise InputError(
                f"cannot read the raster {self.path}: {error.__cause__ or error} Give a GeoTIFF, "
                "or an .hgt file with its original name (such as N50E011.hgt)"
            ) from None
