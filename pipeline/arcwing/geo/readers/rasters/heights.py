"""Terrain files as one grid of metres: each file's unit is applied, and tiles are joined."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.transform import Affine

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.rasters.band import Band, Grid, Values, apply, is_picture, opened, unit_in
from arcwing.geo.readers.rasters.files import tiles_in
from arcwing.model.geometry import Floats
from arcwing.scenario import TerrainSettings

# Values outside this range mark voids in files that do not declare their marker.
LOWEST_M, HIGHEST_M = -500.0, 9000.0
# Two surveys of one place agree better than this, even in forest and mountains.
DISAGREEMENT_M, FEWEST_COMPARED = 25.0, 16
STRIP_CELLS = 250_000
METRES_IN = {"m": 1.0, "ft": 0.3048, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_SPELLINGS = {
    "ft": r"(us|intl?)?(ft|foot|feet)(us)?",
    "m": r"m|met(er|re)s?|gpm|m?a?msl|masl",
    **{f"{p[0]}m": rf"{p[0]}m|{p}met(er|re)s?" for p in ("deci", "centi", "milli", "kilo")},
}
_NO_UNIT = ("", "unknown", "unspecified", "none", "-")
_HEIGHTS = re.compile(r"elev|height|altitude|(?<![a-z])(dem|dtm|dsm|z)(?![a-z])", re.I)
_DERIVED = re.compile(r"hillshade|shaded|slope|aspect|roughness|canopy.height|depth", re.I)


class HeightTile(Band):
    """The heights of one file, in metres."""

    def __init__(self, path: Path, settings: TerrainSettings) -> None:
        with opened(path) as file:
            index = _height_band(file, path)
            declared, in_bytes = _declared(file, index), file.dtypes[:1] == ("uint8",)
        super().__init__(path, index)
        self._nodata = settings.nodata
        axes = self.crs.axis_info
        if any(axis.direction == "down" for axis in axes):
            raise InputError(f"terrain.dem: {path} holds depths; give heights above sea level")
        declared |= {axis.unit_name for axis in axes if axis.direction == "up"}
        self.is_ellipsoidal = len(axes) == 3 and not self.crs.is_compound
        self.stated = settings.unit or self._one_unit(declared or self._units_of_sources())
        if not self.stated and in_bytes:
            raise self._open_unit("holds values from 0 to 255, as a grey picture does")
        if not self.stated and _unit_named(axes[0].unit_name) == "ft":
            raise self._open_unit("has its positions in feet, and declares no unit for its heights")

    def _read_inside(self, rows: range, columns: range) -> Values:
        values = super()._read_inside(rows, columns)
        if isinstance(self._nodata, float):
            values[values == np.float32(self._nodata)] = np.nan
        heights = values * np.float32(METRES_IN[self.stated or "m"])
        # In a small unit, the usual markers would fall among the possible heights.
        marked = np.isin(values, (-999, -9999, -32767, -32768, 32767, 65535))
        return np.where((heights > LOWEST_M) & (heights < HIGHEST_M) & ~marked, heights, np.nan)

    def holds_only_zeros(self) -> bool:
        if self.read(range(1), range(1)).any():  # which settles it for nearly every file
            return False
        strip = max(1, STRIP_CELLS // self.width)
        rows = (range(top, min(top + strip, self.height)) for top in range(0, self.height, strip))
        return not any(self.read(some, range(self.width)).any() for some in rows)

    def _units_of_sources(self) -> set[str]:
        """A VRT forgets the units of its tiles."""
        units = []
        for source in self.sources:
            with opened(source) as file:
                units.append(_declared(file, _height_band(file, source)))
        return {unit for own in units for unit in own or {"m"}} if any(units) else set()

    def _one_unit(self, declared: set[str]) -> str | None:
        units = set(map(_unit_named, declared))
        if None in units or len(units) > 1:
            raise self._open_unit(f"gives the unit of its values as {listed(sorted(declared))}")
        return units.pop() if units else None

    def _open_unit(self, fault: str) -> InputError:
        return InputError(
            f"terrain.dem: {self.path} {fault}; if it holds heights, set terrain.unit to theirs, "
            "such as m or ft"
        )


class Mosaic(Grid):
    """Tiles on the cells of the finest. Where they overlap the highest counts; gaps are voids."""

    def __init__(self, settings: TerrainSettings) -> None:
        paths = settings.dem if isinstance(settings.dem, tuple) else (Path(settings.dem),)
        self.tiles = [HeightTile(path, settings) for path in tiles_in(paths)]
        self.name = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
        self.notes = _assumed(self.tiles)
        self.is_all_zero = all(tile.holds_only_zeros() for tile in self.tiles)
        if self.is_all_zero:
            self.notes.append("it holds nothing but 0, so the ground is flat and at sea level")
        self.is_ellipsoidal = any(tile.is_ellipsoidal for tile in self.tiles)
        finest = min(self.tiles, key=_cell_area_m2)
        self.cell_m = math.sqrt(_cell_area_m2(finest))
        self.crs, self.affine = finest.crs, finest.affine
        boxes = np.array([self._box_of(tile) for tile in self.tiles])
        left, top = np.floor(boxes[:, :2].min(axis=0) + 1e-3)
        self._boxes = boxes - (left, top, left, top)
        self.width, self.height = map(int, np.ceil(self._boxes[:, 2:].max(axis=0) - 1e-3))
        a, b, _, d, e, _ = finest.affine[:6]
        x, y = apply(finest.affine, left, top)
        self.affine = Affine(a, b, x, d, e, y)

    def _box_of(self, tile: Band) -> Floats:
        shares = np.linspace(0, 1, 9)
        x, y = apply(tile.affine, *np.meshgrid(shares * tile.width, shares * tile.height))
        columns, rows = apply(~self.affine, *_moved(x, y, tile.crs, self.crs))
        box = np.array([columns.min(), rows.min(), columns.max(), rows.max()])
        if not np.isfinite(box).all():
            raise InputError(f"terrain.dem: {tile.name} cannot be placed among the other tiles")
        return box

    def _read_inside(self, rows: range, columns: range) -> Values:
        if len(self.tiles) == 1:
            return self.tiles[0].read(rows, columns)
        left, top, right, bottom = self._boxes.T
        near = (left < columns.stop) & (right > columns.start)
        near &= (top < rows.stop) & (bottom > rows.start)
        x, y = apply(self.affine, *np.meshgrid(np.add(columns, 0.5), np.add(rows, 0.5)))
        joined = np.full(x.shape, np.nan, dtype=np.float32)
        for tile in (self.tiles[index] for index in np.flatnonzero(near)):
            heights = _sampled(tile, *_moved(x, y, self.crs, tile.crs))
            # A tile's collar of zeros may lie over its neighbour's heights.
            gaps = (heights - joined)[np.abs(heights * joined) > 0]
            if len(gaps) >= FEWEST_COMPARED and abs(gap := np.median(gaps)) > DISAGREEMENT_M:
                raise InputError(
                    f"terrain.dem: {tile.name} differs by {abs(gap):.0f} m from a tile that it "
                    "overlaps; check their units, and name only files of heights"
                )
            joined = np.fmax(joined, heights)
        return joined


def _sampled(tile: Band, x: Floats, y: Floats) -> Values:
    columns, rows = np.floor(tile.locate(x, y)).astype(np.int64)
    inside = (columns >= 0) & (columns < tile.width) & (rows >= 0) & (rows < tile.height)
    heights = np.full(x.shape, np.nan, dtype=np.float32)
    if inside.any():
        columns, rows = columns[inside], rows[inside]
        top, left = rows.min(), columns.min()
        window = tile.read(range(top, rows.max() + 1), range(left, columns.max() + 1))
        heights[inside] = window[rows - top, columns - left]
    return heights


def _assumed(tiles: Sequence[HeightTile]) -> list[str]:
    notes = []
    for unit in sorted({tile.stated or "m" for tile in tiles} - {"m"}):
        names = listed((tile.path.name for tile in tiles if tile.stated == unit), 3)
        if silent := [tile.path.name for tile in tiles if not tile.stated]:
            raise InputError(
                f"terrain.dem: {names} has heights in {unit}, but {silent[0]} declares no unit; "
                "set terrain.unit if they all have the same"
            )
        notes.append(f"the heights of {names} are read in {unit}")
    if any(tile.is_ellipsoidal for tile in tiles):
        notes.append("its heights are above the ellipsoid, and so are the altitudes of this plan")
    return notes


def _height_band(file: Any, path: Path) -> int:
    labels = [label or "" for label in file.descriptions]
    # Satellites store their colours in 16 bits, and often as plain bands.
    in_channels = file.count >= 3 and file.dtypes[0] == "uint16" and not any(labels)
    if file.count and (is_picture(file) or in_channels):
        raise InputError(
            f"terrain.dem: {path} is a colour picture, such as a map, a shaded relief or a "
            "Terrain-RGB tile; give a file whose values are heights"
        )
    fitting = [n for n, label in enumerate(labels, 1) if not _DERIVED.search(label)]
    if labels and not fitting:
        raise InputError(f"terrain.dem: {path} holds {listed(labels)}; give a file of heights")
    return min(fitting, key=lambda n: not _HEIGHTS.search(labels[n - 1]), default=1)


def _declared(file: Any, index: int) -> set[str]:
    if not file.count:
        return set()
    unit = file.units[index - 1] or unit_in(file.tags(index)) or unit_in(file.tags())
    label = file.descriptions[index - 1] or ""
    if not unit and _HEIGHTS.search(label):  # as in "elevation (ft)"
        unit = _unit_named(label) or ""
    return set() if unit.strip().lower() in _NO_UNIT else {unit}


def _unit_named(text: str) -> str | None:
    words = re.findall(r"[a-z]+", text.lower())
    units = (u for u, spelt in _SPELLINGS.items() if any(re.fullmatch(spelt, w) for w in words))
    return None if re.search(r"^\W*\d|/|\*\*|-[12]", text) else next(units, None)


def _cell_area_m2(tile: Band) -> float:
    # An axis in degrees gives its factor to radians.
    unit_m = tile.crs.axis_info[0].unit_conversion_factor * (6.4e6 if tile.crs.is_geographic else 1)
    return abs(tile.affine.determinant) * unit_m**2


def _moved(x: Floats, y: Floats, source: CRS, target: CRS) -> tuple[Floats, Floats]:
    return (x, y) if source is target else _transformer(source, target).transform(x, y)


@cache
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source.to_2d(), target.to_2d(), always_xy=True)
    except ProjError:
        raise InputError("terrain.dem: a tile's coordinates are not tied to the Earth") from None
