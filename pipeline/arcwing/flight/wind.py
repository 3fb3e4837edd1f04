"""The wind at flying height, and the ground speed that it leaves an aircraft."""

from __future__ import annotations

import math
from datetime import datetime, time
from typing import Any

import numpy as np

from arcwing import scenario
from arcwing.errors import InfeasibleError, InputError
from arcwing.geo.readers.rasters.raster import bilinear
from arcwing.geo.readers.rasters.wind_field import WindField
from arcwing.model.geometry import Floats, flight_time
from arcwing.model.steps import subdivide

FINEST_STEP_M, COARSEST_STEP_M = 10.0, 200.0


class Wind:
    """A constant wind or a field, as the air's eastward and northward velocity.

    Of a file's levels and times, those nearest `height_m` and `start` are taken.
    """

    def __init__(
        self,
        settings: scenario.WindSettings | None,
        crs: Any,
        *,
        height_m: float = 0.0,
        start: datetime | time | None = None,
    ) -> None:
        self._constant = np.array(settings.velocity if settings else (0.0, 0.0))
        self._field = None
        if settings and settings.raster:
            self._field = WindField(settings.raster, settings, crs, height_m, start)
        self.notes = self._field.notes if self._field else []

    @property
    def calm(self) -> bool:
        return not self._field and not self._constant.any()

    def steady_over_m(self, point: Floats) -> float:
        """The distance over which the wind near a point stays much the same."""
        return self._field.raster.cell_m(point) if self._field else math.inf

    def at(self, points: Floats) -> Floats:
        if not (field := self._field):
            return np.broadcast_to(self._constant, points.shape)
        velocity = bilinear(field.cells, field.raster.grid(points))
        if (unknown := np.isnan(velocity)).any():
            where = field.raster.place(points[unknown.argmax()])
            raise InputError(
                f"wind.raster: {field.path} has no wind at {where}; "
                "give a file that covers the depots, the work and the ways between them"
            )
        return np.column_stack([velocity.real, velocity.imag])

    def spread_mps(self, points: Floats, usual: Floats) -> float:
        """The most that the wind differs from `usual` within the box around some points."""
        if not (field := self._field):
            return float(np.hypot(*(self._constant - usual)))
        grid, source = field.raster.grid(points), field.raster.source
        low = np.maximum(grid.min(axis=0) - 1, 0).astype(np.int64)
        high = np.minimum(grid.max(axis=0) + 2, (source.width, source.height)).astype(np.int64)
        columns, spread = np.arange(low[0], high[0]), 0.0
        for row in range(low[1], high[1]):
            gaps = np.abs(field.cells(columns, np.full_like(columns, row)) - complex(*usual))
            spread = max(spread, gaps.max(initial=0.0, where=~np.isnan(gaps)))
        return float(spread)

    def flight_times(self, starts: Floats, ends: Floats, airspeed_mps: Floats) -> Floats:
        """The time of level flight along straight segments, by the wind triangle."""
        if not len(starts):
            return np.empty(0)
        step_m = self.steady_over_m(starts[0]) / 2
        if self._field:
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
            where = f" at {self._field.raster.place(points[worst])}" if self._field else ""
            raise InfeasibleError(
                f"the aircraft cannot fly against a wind of {wind_mps[worst]:.3g} m/s{where} with "
                f"an airspeed of {airspeed_mps[worst]:.3g} m/s; drones.speed and "
                "the speed of inspection must both be above the wind"
            )
