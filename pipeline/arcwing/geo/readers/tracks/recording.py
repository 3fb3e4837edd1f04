"""What every reader of flight logs gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arcwing.model.geometry import Floats

Flags = NDArray[np.bool_]

# ArduPilot, PX4 and MAVLink all number their kinds of fix alike.
FIX_3D = 3
# A reading that is farther away in time than this says nothing of a sample.
STALE_S = 5.0


@dataclass(frozen=True)
class Recording:
    """One aircraft's samples, in the order and with the faults of the log."""

    lonlat: Floats  # NaN where the log has no position
    time_s: Floats  # from any start; NaN where the log has no time
    has_fix: Flags
    airborne: Flags  # true unless the log says otherwise
    # These three are NaN where the log does not give them.
    height_m: Floats  # above any fixed level
    speed_mps: Floats  # over the ground
    power_w: Floats  # drawn from the batteries
    doubts: tuple[str, ...]  # what had to be assumed for speeds and heights
    batteries: int  # whose power is added up

    @classmethod
    def of(
        cls,
        lonlat: ArrayLike,
        time_s: ArrayLike = np.nan,
        has_fix: ArrayLike = True,
        airborne: ArrayLike = True,
        *,
        height_m: ArrayLike = np.nan,
        speed_mps: ArrayLike = np.nan,
        power_w: ArrayLike = np.nan,
        doubts: Iterable[str] = (),
        batteries: int = 1,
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
            np.full(len(points), height_m, dtype=float),
            np.full(len(points), speed_mps, dtype=float),
            np.full(len(points), power_w, dtype=float),
            tuple(doubts),
            batteries,
        )


def held(time_s: ArrayLike, changes_s: ArrayLike, states: ArrayLike, before: ArrayLike) -> Flags:
    """A state that is logged at other times, as it was at each of `time_s`."""
    known = np.append(before, states).astype(bool)
    return known[np.searchsorted(np.asarray(changes_s), np.asarray(time_s), side="right")]


def between(time_s: Floats, readings_s: Floats, values: Floats) -> Floats:
    """A value that is logged at other, rising times, at each of `time_s`; NaN far from them."""
    nearest = np.rint(np.interp(np.nan_to_num(time_s), readings_s, np.arange(len(readings_s))))
    fresh = np.abs(readings_s[nearest.astype(int)] - time_s) <= STALE_S
    return np.where(fresh, np.interp(time_s, readings_s, values), np.nan)
