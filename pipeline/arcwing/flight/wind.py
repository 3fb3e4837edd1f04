"""The wind at flying height, and the ground speed that it leaves an aircraft."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from arcwing import scenario
from arcwing.errors import InfeasibleError, InputError
from arcwing.geo.readers.rasters import Raster
from arcwing.model.geometry import Floats, flight_time
from arcwing.model.steps import subdivide

FINEST_STEP_M, COARSEST_STEP_M = 10.0, 200.0
FASTEST_WIND_MPS = 150.0  # larger values mark voids


class Wind:
    """A constant wind or a field, as the air's eastward and northward velocity."""

    def __init__(self, settings: scenario.WindSettings | None, crs: Any) -> None:
        self._constant = np.array(settings.velocity if settings else (0.0, 0.0))
        file = settings.raster if settings else None
        self._bands = [Raster(file, crs, band) for band in (1, 2)] if file else []

    @property
    def calm(self) -> bool:
        return not self._bands and not self._constant.any()

    def steady_over_m(self, point: Floats) -> float:
        """The distance over which the wind near a point stays much the same."""
        return self._bands[0].cell_m(point) if self._bands else math.inf

    def at(self, points: Floats) -> Floats:
        if not self._bands:
            return np.broadcast_to(self._constant, points.shape)
        east = self._bands[0]
        grid = east.grid(points)
        velocity = np.column_stack([band.interpolate(grid) for band in self._bands])
        unknown = ~(np.hypot(*velocity.T) < FASTEST_WIND_MPS)
        if unknown.any():
            raise InputError(
                f"wind.raster: {east.path} has no wind at {east.place(points[unknown.argmax()])}; "
                "give a file that covers the depots, the work and the ways between them"
            )
        return velocity

    def spread_mps(self, points: Floats, usual: Floats) -> float:
        """The most that the wind differs from `usual` within the box around some points."""
        if not self._bands:
            return float(np.hypot(*(self._constant - usual)))
        east = self._bands[0]
        grid = east.grid(points)
        low = np.maximum(grid.min(axis=0) - 1, 0).astype(np.int64)
        high = np.minimum(grid.max(axis=0) + 2, (east.width, east.height)).astype(np.int64)
        columns, spread = np.arange(low[0], high[0]), 0.0
        for row in range(low[1], high[1]):
            cells = [band.cells(columns, np.full_like(columns, row)) for band in self._bands]
            gaps = np.hypot(cells[0] - usual[0], cells[1] - usual[1])
            spread = max(spread, gaps.max(initial=0.0, where=gaps < FASTEST_WIND_MPS))
        return float(spread)

    def flight_times(self, starts: Floats, ends: Floats, airspeed_mps: Floats) -> Floats:
        """The time of level flight along straight segments, by the wind triangle."""
        if not len(starts):
            return np.empty(0)
        step_m = self.steady_over_m(starts[0]) / 2
        if self._bands:
            step_m = min(max(step_m, FINEST_STEP_M), COARSEST_STEP_M)
        segment, begin, share = subdivide(np.hypot(*(ends - starts).T), step_m)
        offsets = (ends - starts)[segment]
        middles = starts[segment] + offsets * (begin + share / 2)[:, None]
        velocity, airspeed = self.at(middles), airspeed_mps[segment]
        self._require_flyable(middles, np.hypot(*velocity.T), airspeed)
        # In units of the airspeed, one call serves every speed.
        times = flight_time(offsets * share[:, None], 1.0, velocity / airspeed[:, None]) / airspeed
        return np.add.reduceat(times, np.flatnonzero(begin == 0))

    def _require_flyable(self, points: Floats, wind_mps: Floats, airspeed_mps: Floats) -> None:
        worst = int((wind_mps - airspeed_mps).argmax())
        if wind_mps[worst] >= airspeed_mps[worst] * (1 - 1e-6):
            where = f" at {self._bands[0].place(points[worst])}" if self._bands else ""
            raise InfeasibleError(
                f"the aircraft cannot fly against a wind of {wind_mps[worst]:.3g} m/s{where} with "
                f"an airspeed of {airspeed_mps[worst]:.3g} m/s; drones.speed and "
                "drones.inspection_speed must both be above the wind"
            )
