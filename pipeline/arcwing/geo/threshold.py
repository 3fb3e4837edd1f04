"""`where`: narrowing the work by the values of a raster."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from arcwing import limits
from arcwing.geo.readers.rasters.band import Band
from arcwing.geo.readers.rasters.raster import Raster
from arcwing.geo.strands import Strand, length_m
from arcwing.model.geometry import Floats, part_of, points_at
from arcwing.scenario import Where

LONGEST_STEP_M = 5.0


class Threshold:
    """Keeps work where the raster passes, and where its value is unknown."""

    def __init__(self, where: Where, crs: str) -> None:
        self.where, self.raster = where, Raster(Band(where.raster, where.band), crs)
        self.notes: list[str] = []

    def narrow(self, strands: Sequence[Strand]) -> list[Strand]:
        if not strands:
            return []
        step_m = min(self.raster.cell_m(strands[0].points[0]) / 3, LONGEST_STEP_M)
        step_m = max(step_m, length_m(strands) / limits.VERTICES)
        counts = [int(strand.length_m / step_m) + 1 for strand in strands]
        pairs = list(zip(strands, counts, strict=True))
        samples = np.vstack([points_at(s.points, (np.arange(n) + 0.5) / n) for s, n in pairs])
        required, unknown = self._judge(samples)
        if unknown.any():
            steps_m = np.repeat([strand.length_m / count for strand, count in pairs], counts)
            self._report(f"{steps_m[unknown].sum():,.0f} m of line", samples[unknown][0])
        kept = []
        for strand, passes in zip(strands, np.split(required, np.cumsum(counts)[:-1]), strict=True):
            changes = np.flatnonzero(np.diff(passes, prepend=False, append=False))
            for enter, leave in changes.reshape(-1, 2) / len(passes):
                kept.append(strand.along(part_of(strand.points, enter, leave)))
        return kept

    def admits(self, points: Floats) -> NDArray[np.bool_]:
        required, unknown = self._judge(points)
        if unknown.any():
            self._report(f"{unknown.sum()} of the points", points[unknown][0])
        return required

    def _judge(self, points: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        values = self.raster.sample(points)
        unknown = np.isnan(values)
        # The raster is read in single precision, where 0.7 is less than the bound 0.7.
        return unknown | self.where.admits(values.astype(np.float32)), unknown

    def _report(self, amount: str, example: Floats) -> None:
        self.notes.append(
            f"{self.where.raster.name} has no value (a void, or off its edge) under {amount}, "
            f"as at {self.raster.place(example)}. That work stays required."
        )
