"""What every reader of flight logs gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arcwing.model.geometry import Floats

Flags = NDArray[np.bool_]

# ArduPilot, PX4 and MAVLink all number their kinds of fix alike.
FIX_3D = 3


@dataclass(frozen=True)
class Recording:
    """One aircraft's samples, in the order and with the faults of the log."""

    lonlat: Floats  # NaN where the log has no position
    time_s: Floats  # from any start; NaN where the log has no time
    has_fix: Flags
    airborne: Flags  # true unless the log says otherwise

    @classmethod
    def of(
        cls,
        lonlat: ArrayLike,
        time_s: ArrayLike = np.nan,
        has_fix: ArrayLike = True,
        airborne: ArrayLike = True,
    ) -> Recording:
        """A single value stands for all samples."""
        points = np.asarray(lonlat, dtype=float).reshape(-1, 2)
        with np.errstate(invalid="ignore"):
            # Receivers without a fix write zeros.
            real = (np.abs(points) <= (180, 90)).all(axis=1) & (np.abs(points) > 1e-3).any(axis=1)
        return cls(
            points,
            np.full(len(points), time_s, dtype=float),
            real & np.asarray(has_fix, dtype=bool),
            np.full(len(points), airborne, dtype=bool),
        )


def held(time_s: ArrayLike, changes_s: ArrayLike, states: ArrayLike, before: ArrayLike) -> Flags:
    """A state that is logged at other times, as it was at each of `time_s`."""
    known = np.append(before, states).astype(bool)
    return known[np.searchsorted(np.asarray(changes_s), np.asarray(time_s), side="right")]
