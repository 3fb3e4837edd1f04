"""The ceiling, the range and the sight that a sortie must keep."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from arcwing.flight.sight import Sight
from arcwing.flight.terrain import Terrain
from arcwing.geo.projection import Frame
from arcwing.model.geometry import Floats
from arcwing.model.steps import densify
from arcwing.scenario import Scenario

SIGHTS_KEPT = 48
STEP_M = 10.0


class FlightLimits:
    """Those of a scenario. `top_m` is the most that a flight climbs of its own accord."""

    def __init__(self, scenario: Scenario, terrain: Terrain | None, frame: Frame) -> None:
        drones, self._terrain, self._frame = scenario.drones, terrain, frame
        self.ceiling_m, self.range_m = drones.ceiling or math.inf, drones.range or math.inf
        self.antenna_m = drones.antenna
        self.top_m = scenario.top_m
        self.sight = lru_cache(SIGHTS_KEPT)(self._sight)

    def in_sight_m(self, points: Floats) -> Floats:
        """Along a whole sortie, the lowest altitude that one of its two pads sees."""
        if self.antenna_m is None:
            return np.full(len(points), -np.inf)
        pads = {(x, y) for x, y in points[[0, -1]].tolist()}
        return np.min([self.sight(*pad).lowest_m(points) for pad in pads], axis=0)

    def range_breach(self, points: Floats) -> str | None:
        if math.isinf(self.range_m):
            return None
        places = densify(points, STEP_M)[0]
        away_m = np.minimum(*(np.hypot(*(places - pad).T) for pad in points[[0, -1]]))
        if away_m.max() <= self.range_m:
            return None
        return (
            f"the way there is {away_m.max():,.0f} m from the pads at "
            f"{self.place(places[away_m.argmax()])}, and drones.range is {self.range_m:,.0f} m"
        )

    def sight_breach(self, point: Floats) -> str:
        return (
            f"the ground hides the way there from the pads at {self.place(point)} (drones.antenna)"
        )

    def ceiling_breach(self, point: Floats, structure: str | None = None) -> str:
        if structure:
            return (
                f"at {self.place(point)}, drones.clearance above {structure!r} is over "
                f"drones.ceiling ({self.ceiling_m:.0f} m)"
            )
        return (
            f"the ground at {self.place(point)} is too steep to clear under drones.ceiling "
            f"({self.ceiling_m:.0f} m); a lower drones.height or finer terrain would leave room"
        )

    def place(self, point: Floats) -> str:
        lon, lat = self._frame.unproject(point)
        return f"lat {lat:.5f}, lon {lon:.5f}"

    def _sight(self, x: float, y: float) -> Sight:
        assert self._terrain and self.antenna_m is not None
        return Sight(self._terrain, np.array([x, y]), self.antenna_m, self.range_m)
