"""How high an aircraft must be for an antenna to see it over the ground."""

from __future__ import annotations

import math

import numpy as np
import rasterio.features
import shapely
from scipy.ndimage import map_coordinates

from arcwing.flight.terrain import Terrain
from arcwing.model.geometry import Floats

EARTH_RADIUS_M = 6_371_000.0
# Ground near the antenna hides much, so steps begin short and grow with the distance.
FIRST_STEP_M, GROWTH = 1.0, 0.02
MOST_STEPS, FEWEST_RAYS, MOST_RAYS = 400, 180, 1440
# For what lies between the samples: a height, and a slope.
SPARE_M, SPARE_SLOPE = 1.0, 0.001
KNOTS = 17  # of a ray, between which the projection is taken as linear
LARGEST_WINDOW = 4_000_000  # cells


class Sight:
    """The horizon of one antenna, along rays out to its range. Unknown ground hides all behind."""

    def __init__(self, terrain: Terrain, pad: Floats, antenna_m: float, range_m: float) -> None:
        self.pad, cell_m = pad, terrain.cell_m(pad)
        self._away_m = _steps(range_m, max(cell_m / 4, range_m / MOST_STEPS))
        count = int(np.clip(2 * math.tau * range_m / cell_m, FEWEST_RAYS, MOST_RAYS))
        self._turn = math.tau / count
        self._ground_m = self._sample(terrain, np.arange(count, dtype=float) * self._turn)
        self._antenna_m = float(terrain.interpolate(terrain.grid(pad))[0]) + antenna_m
        rise_m = self._ground_m - _bulge_m(self._away_m) - self._antenna_m
        slopes = np.maximum.accumulate(np.nan_to_num(rise_m / self._away_m, nan=np.inf), axis=1)
        # A row stands for the wedge between two rays, a column for all up to its distance.
        self._slopes = np.maximum(slopes, np.roll(slopes, -1, axis=0))

    def lowest_m(self, points: Floats) -> Floats:
        """The lowest altitude in sight above each point; infinite beyond the range."""
        east, north = (points - self.pad).T
        away_m = np.hypot(east, north)
        rays = np.floor(np.arctan2(north, east) / self._turn).astype(int) % len(self._slopes)
        steps = np.minimum(np.searchsorted(self._away_m, away_m), len(self._away_m) - 1)
        lowest_m = self._altitude_m(self._slopes[rays, steps], np.maximum(away_m, FIRST_STEP_M))
        return np.where(away_m <= self._away_m[-1], lowest_m, np.inf)

    def shadow(self, height_m: float) -> shapely.Geometry:
        """Where an aircraft that is so high above the ground is hidden."""
        ground_m = np.minimum(self._ground_m, np.roll(self._ground_m, -1, axis=0))
        hidden = ~(self._altitude_m(self._slopes, self._away_m) <= ground_m + height_m)
        shapes = rasterio.features.shapes(hidden.astype(np.uint8), hidden)
        wedges = np.array([shapely.geometry.shape(shape) for shape, _ in shapes], dtype=object)

        def planar(table: Floats) -> Floats:
            away_m = np.interp(table[:, 0], range(len(self._away_m) + 1), [0, *self._away_m])
            angles = table[:, 1] * self._turn
            headings = np.column_stack([np.cos(angles), np.sin(angles)])
            return self.pad + np.round(
                away_m[:, None] * headings, 3
            )  # the first ray meets the last

        arcs = shapely.segmentize(wedges, len(hidden) / FEWEST_RAYS)
        return shapely.union_all(shapely.buffer(shapely.transform(arcs, planar), 0))

    def _altitude_m(self, slopes: Floats, away_m: Floats) -> Floats:
        return self._antenna_m + (slopes + SPARE_SLOPE) * away_m + _bulge_m(away_m) + SPARE_M

    def _sample(self, terrain: Terrain, angles: Floats) -> Floats:
        """The interpolated ground by ray and step."""
        knots_m = np.linspace(0, self._away_m[-1], KNOTS)
        headings = np.column_stack([np.cos(angles), np.sin(angles)])
        knots = terrain.grid(self.pad + headings[:, None] * knots_m[:, None]).reshape(-1, KNOTS, 2)
        weights = np.array([np.interp(self._away_m, knots_m, row) for row in np.eye(KNOTS)])
        columns, rows = np.einsum("rka,ks->ars", knots, weights, optimize=True)
        down, across = (range(int(a.min()) - 2, int(a.max()) + 3) for a in (rows, columns))
        if len(down) * len(across) > LARGEST_WINDOW:
            grid = np.column_stack([columns.ravel(), rows.ravel()])
            return terrain.interpolate(grid).reshape(rows.shape)
        at = [rows - down[0] - 0.5, columns - across[0] - 0.5]
        return map_coordinates(terrain.window(down, across), at, order=1)


def _steps(range_m: float, longest_m: float) -> Floats:
    away_m = [FIRST_STEP_M]
    while away_m[-1] < range_m:
        away_m.append(away_m[-1] + min(max(GROWTH * away_m[-1], FIRST_STEP_M), longest_m))
    return np.minimum(away_m, range_m)


def _bulge_m(away_m: Floats) -> Floats:
    """How far the Earth falls away below a level line."""
    return away_m**2 / (2 * EARTH_RADIUS_M)
