"""One band of a raster file: where it lies, what it says of itself, and its values."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.rasters.files import sources_of
from arcwing.model.geometry import Floats

Values = NDArray[np.float32]

_UNIT_TAGS = ("units", "unit", "grib_unit", "unittype", "vertical_units", "z_units", "zunits")


class Grid(ABC):
    """Rows and columns of values on the Earth. Cell (0, 0) spans 0 to 1 in each."""

    name: str
    width: int
    height: int
    affine: Affine
    crs: CRS
    is_ellipsoidal = False  # its values are heights, but not above sea level

    def read(self, rows: range, columns: range) -> Values:
        """A window of values. Voids and the outside are NaN."""
        values = np.full((len(rows), len(columns)), np.nan, dtype=np.float32)
        top, bottom = max(rows.start, 0), min(rows.stop, self.height)
        left, right = max(columns.start, 0), min(columns.stop, self.width)
        if top < bottom and left < right:
            down, across = top - rows.start, left - columns.start
            inside = self._read_inside(range(top, bottom), range(left, right))
            values[down : down + bottom - top, across : across + right - left] = inside
        return values

    def locate(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The columns and rows of coordinates in `crs`."""
        x, y = np.nan_to_num([x, y], nan=1e12, posinf=1e12, neginf=-1e12)
        if self.crs.is_geographic:  # weather models count longitudes from 0 to 360
            # The seam lies opposite the grid, so that no shape over its edge is torn apart.
            west = self.affine.c + self.affine.a * self.width / 2 - 180
            x = (x - west) % 360 + west
        return apply(~self.affine, x, y)

    @abstractmethod
    def _read_inside(self, rows: range, columns: range) -> Values: ...


class Band(Grid):
    """A band of a file, or of one `variable` of a NetCDF file."""

    def __init__(self, path: Path, index: int = 1, variable: str = "") -> None:
        self.path, self.name, self.index, self.variable = Path(path), str(path), index, variable
        self.sources = sources_of(self.path)
        with opened(self.path, variable) as file:
            self._require_usable(file)
            self.width, self.height, self.affine = file.width, file.height, file.transform
            self.crs = _system(file.crs.to_wkt() if file.crs else "EPSG:4326")

    def _read_inside(self, rows: range, columns: range) -> Values:
        window = Window(columns.start, rows.start, len(columns), len(rows))
        with opened(self.path, self.variable) as file:
            read = file.read(self.index, window=window, masked=True, out_dtype="float64")
            scale, offset = file.scales[self.index - 1], file.offsets[self.index - 1]
        with np.errstate(over="ignore"):
            values = (read.filled(np.nan) * scale + offset).astype(np.float32)
        return np.where(np.isfinite(values), values, np.nan)

    def _require_usable(self, file: Any) -> None:
        if not 1 <= self.index <= file.count:
            raise InputError(f"{self.path} has no band {self.index}; it has {file.count}")
        # NetCDF names no system when its axes are longitude and latitude.
        known = file.crs or {"degrees_east", "degree_east", "degrees_E"} & {*file.tags().values()}
        if not known or file.transform.is_identity or file.transform.is_degenerate:
            raise InputError(
                f"{self.path} does not say where it lies; give it a coordinate system and evenly "
                "spaced cells, as with `rio edit-info --crs EPSG:4326` or `gdalwarp`"
            )
        rows, columns = file.block_shapes[self.index - 1]
        if rows * columns > limits.RASTER_WINDOW_CELLS:
            raise InputError(
                f"{self.path} is stored in blocks of more than {limits.RASTER_WINDOW_CELLS:,} "
                "cells, which is the limit; save it as a tiled GeoTIFF"
            )


@contextmanager
def opened(path: Path, variable: str = "") -> Iterator[Any]:
    settings = {"GDAL_CACHEMAX": 64 * limits.MB, "GTIFF_REPORT_COMPD_CS": "YES"}
    try:
        with rasterio.Env(**settings), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(f'NETCDF:"{path}":{variable}' if variable else path) as file:
                yield file
    except RasterioError as error:
        raise InputError(
            f"cannot read the raster {path}: {error.__cause__ or error} Give a GeoTIFF, GRIB or "
            "NetCDF file, or an .hgt file with its original name (such as N50E011.hgt)"
        ) from None


def unit_in(tags: dict[str, str]) -> str:
    """The unit that the tags of a band or a file give; empty if they give none."""
    lowered = {key.lower(): value for key, value in tags.items()}
    return next((lowered[key].strip("[] ") for key in _UNIT_TAGS if lowered.get(key)), "")


def is_picture(file: Any) -> bool:
    colours = {colour.name for colour in file.colorinterp}
    in_bytes = file.dtypes[0] == "uint8" and (file.count >= 3 or "palette" in colours)
    return in_bytes or {"red", "green", "blue"} <= colours


def apply(affine: Affine, x: Any, y: Any) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = affine[:6]
    return a * x + b * y + c, d * x + e * y + f


@cache
def _system(text: str) -> CRS:
    """The tiles of a mosaic share a few systems, which are slow to parse."""
    return CRS.from_user_input(text)
