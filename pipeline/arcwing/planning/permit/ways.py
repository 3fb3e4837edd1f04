"""Ways between tasks that keep a permit, where the quickest one would not."""

from __future__ import annotations

import math
from functools import lru_cache

import shapely

from arcwing.model.geometry import Floats
from arcwing.model.travel import Place
from arcwing.planning.permit.areas import Permit
from arcwing.planning.permit.clearing import Clearing

# A way round steep ground is looked for this far from the quickest one.
DETOURS_M = (300.0, 1500.0)
SHAPES_KEPT = 64

Tiles = tuple[tuple[int, int], ...]


class Detours:
    def __init__(self, permit: Permit) -> None:
        self.permit = permit
        self._between = lru_cache(SHAPES_KEPT)(permit.between)
        self._clearing = lru_cache(SHAPES_KEPT)(self._find_clearing)

    def permitted(self, points: Floats, ends: tuple[Place, Place], pads: frozenset[int]) -> Floats:
        """The given way if it keeps the permit or none does. Timing then names the breach."""
        permit, steep = self.permit, self.permit.steep
        pads = pads if permit.has_range else frozenset()
        if pads and not self._between(pads).covers(shapely.linestrings(points)):
            if permit.by_road:
                travel = permit.road_travel(pads)
                return travel.path(*ends) if math.isfinite(travel.time(*ends)) else points
            if (way := self._way(points, pads, ())) is None:
                return points
            points = way
        if not steep or permit.by_road:  # steep roads are not in the instance
            return points
        quickest = shapely.linestrings(points)
        if not steep.near(quickest).intersects(quickest):
            return points
        for within_m in DETOURS_M:
            if (way := self._way(points, pads, steep.tiles_near(quickest, within_m))) is not None:
                return way
        return points

    def _way(self, points: Floats, pads: frozenset[int], tiles: Tiles) -> Floats | None:
        return self._clearing(pads, tiles).path(points[0], points[-1])

    def _find_clearing(self, pads: frozenset[int], tiles: Tiles) -> Clearing:
        steep = self.permit.steep
        if not steep or not tiles:
            return Clearing(self._between(pads))
        free = steep.extent(tiles) - steep.on(tiles) - self.permit.zones
        return Clearing(free & self._between(pads) if pads else free)
