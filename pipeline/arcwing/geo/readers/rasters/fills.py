"""Telling an undeclared fill from water and plains.

Both are patches of one value. Real ground comes down to a shore; a fill ends in a wall, behind
which the ground goes on as if nothing had happened.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from arcwing.geo.readers.rasters.band import Grid, Values

Mask = NDArray[np.bool_]

WALL_M = 25.0  # beyond what the slope behind it explains
SHEER_M = 150.0  # no roof or sea cliff is this high all round
DRAWN_LEVELS = 4  # no survey finds so few heights
WALLED_SHARE = 0.8
FEWEST_WALLS = 16  # a plain is not walled by a few spikes
STRAIGHT_CELLS, STRAIGHT_M = 16, 500.0  # the side of a missing tile
LARGEST_ROOF_M2 = 250_000
MARKERS = (1, 99, 255, 999, 8888)  # and all that is not above 0
SURVEY, RIM = 512, 128  # a square is judged with the cells around it
RAY_CELLS, VALUES_TRIED, DEPTH = 20_000, 8, 6


class Fills:
    """The cells of a grid that hold a fill, found square by square as they are asked for."""

    def __init__(self, grid: Grid, cell_m: float) -> None:
        self._grid, self._cell_m = grid, cell_m
        self._squares: dict[tuple[int, int], Mask] = {}

    def within(self, rows: range, columns: range) -> Mask:
        """For a window that lies in one square."""
        (row, top), (column, left) = divmod(rows.start, SURVEY), divmod(columns.start, SURVEY)
        if (row, column) not in self._squares:
            self._squares[row, column] = self._survey(row * SURVEY, column * SURVEY)
        return self._squares[row, column][top : top + len(rows), left : left + len(columns)]

    def _survey(self, top: int, left: int) -> Mask:
        heights = self._around(top + SURVEY // 2, left + SURVEY // 2)
        known = heights[~np.isnan(heights)]
        if len(known) and known.min() == known.max():
            filled = self._is_wide_fill(top, left, known[0])
        else:
            found = fill_in(heights, self._cell_m)[RIM:-RIM, RIM:-RIM]
            if filled := bool(found.any()):
                return found
        return np.broadcast_to(filled, (SURVEY, SURVEY))

    def _around(self, row: int, column: int) -> Values:
        reach = SURVEY // 2 + RIM
        rows, columns = range(row - reach, row + reach), range(column - reach, column + reach)
        return self._grid.read(rows, columns)

    def _is_wide_fill(self, row: int, column: int, value: float) -> bool:
        """Look along a row and a column for the edges of a patch that fills a whole square."""
        across = self._grid.read(range(row, row + 1), range(column - RAY_CELLS, column + RAY_CELLS))
        down = self._grid.read(range(row - RAY_CELLS, row + RAY_CELLS), range(column, column + 1))
        edges = [(row, column + step) for step in _last_of(across.ravel(), value)]
        edges += [(row + step, column) for step in _last_of(down.ravel(), value)]
        if not edges:
            return bool(value == 0)  # the rays may run along a collar
        middle = SURVEY // 2 + RIM
        return any(fill_in(self._around(*edge), self._cell_m)[middle, middle] for edge in edges)


def _last_of(ray: Values, value: float) -> list[int]:
    """From the middle of a ray, the steps to the last cell with the value, in each direction."""
    others = np.flatnonzero(np.abs(ray - value) > 0) - RAY_CELLS
    return [*(others[others < 0][-1:] + 1).tolist(), *(others[others > 0][:1] - 1).tolist()]


class _Side(NamedTuple):
    """What each cell meets in one direction. The arrays are turned so that this is rightwards."""

    turns: int
    heights: Values
    edge: Mask  # the next cell has another height
    sharp: Mask
    blurred: Mask  # as resampling leaves a wall
    low: Mask
    built: Mask  # the wall could be a terrace's or a plateau's
    drop: Mask  # or a roof's

    def walls(self, value: float, *, small: Mask, drawn: bool) -> Mask:
        """The walls that real ground would not have, around a patch of some value."""
        if value == 0 and drawn:
            return (self.sharp | self.blurred) & ~self.low
        if _is_marker(value):
            return self.sharp | self.blurred
        return self.sharp & ~(self.built | (self.drop & small) | drawn)


def fill_in(heights: Values, cell_m: float) -> Mask:
    """The patches of one value that are walled nearly all round, or along a straight side."""
    found = np.zeros(heights.shape, dtype=bool)
    if not any((np.abs(np.diff(heights, axis=axis)) > WALL_M).any() for axis in (0, 1)):
        return found
    [known] = ndimage.find_objects((~np.isnan(heights)).astype(np.int8))
    heights = heights[known]
    sides = [_side(heights, turns) for turns in range(4)]
    drawn = len(np.unique(heights[~np.isnan(heights)])) <= DRAWN_LEVELS
    for value in _suspects(sides):
        patches, count = ndimage.label(heights == value)
        sizes = np.bincount(patches.ravel())
        small = sizes * cell_m**2 < LARGEST_ROOF_M2
        edges, walls, straight = np.zeros((3, count + 1))
        for side in sides:
            own = np.rot90(patches, side.turns)
            wall = side.walls(value, small=small[own], drawn=drawn)
            edges += np.bincount(own[side.edge], minlength=count + 1)
            walls += np.bincount(own[wall], minlength=count + 1)
            length = max(STRAIGHT_CELLS, round(STRAIGHT_M / cell_m))
            runs = ndimage.minimum_filter1d(
                wall & side.sharp & (own > 0), length, 0, mode="constant"
            )
            straight[own[runs]] = 1
        filled = ((walls > 0) & (walls >= WALLED_SHARE * edges)) | (straight > 0)
        filled &= _is_marker(value) | ((sizes >= 4) & (walls >= FEWEST_WALLS))
        found[known] |= filled[patches] & (patches > 0)
    return found


def _side(heights: Values, turns: int) -> _Side:
    own = np.rot90(heights, turns)
    padded = np.pad(own, ((0, 0), (0, DEPTH)), constant_values=np.nan)
    first, second, third, last = (padded[:, n : n + own.shape[1]] for n in (1, 2, 3, DEPTH))
    step = np.abs(first - own)
    # A narrow strip of ground has the same patch behind it, which says nothing of its slope.
    onward = np.where(second == own, 0, np.nan_to_num(np.abs(second - first)))
    sharp = step > WALL_M + 2 * onward
    blurred = (step > 0) & (np.abs(third - own) > SHEER_M + 4 * np.abs(last - third))
    low = sharp & (step <= SHEER_M)
    # Whole metres make surveyed lowland level for a few cells, too.
    terrace = (second == first) & (third == first) & (low | (last == first))
    plateau = (first < own) & (np.abs(first + (DEPTH - 1) * (second - first) - last) < 0.01)
    # Ground at a marker's height says more against itself than against its neighbour.
    built = terrace | plateau | _is_marker(first)
    return _Side(turns, own, step > 0, sharp, blurred, low, built, low & (first < own))


def _suspects(sides: list[_Side]) -> Iterator[float]:
    """The values that most often lie flat before a wall, and 0."""
    before = []
    for side in sides:
        flat = (side.heights == np.roll(side.heights, 1, axis=1)) | _is_marker(side.heights)
        before.append(side.heights[(side.sharp | side.blurred) & flat])
    values, counts = np.unique(np.concatenate(before), return_counts=True)
    yield from values[np.lexsort((-counts, values != 0))[:VALUES_TRIED]]


def _is_marker(heights: Any) -> Any:
    return (heights <= 0) | np.isin(heights, MARKERS)
