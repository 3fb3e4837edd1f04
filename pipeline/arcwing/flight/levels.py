"""The heights that a route asks for, where its work has its own or structures stand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from arcwing.flight.autopilots.course import Flags
from arcwing.model.geometry import Floats

# Metres of height for each metre over the ground. Transit leaves the usual height only this
# steeply, since nobody has looked at the ground beside low work.
STEEP = 1.0
# Before and after something high, a flight may change height this gently.
GENTLE = 0.12


class Levels(NamedTuple):
    """For each leg of a path."""

    own_m: Floats  # above the ground; NaN for the usual height
    in_transit: Flags
    holds: Flags

    def at(self, legs: np.ndarray) -> Levels:
        return Levels._make(values[legs] for values in self)


class Asked(NamedTuple):
    """For each sample of a path, above the ground."""

    height_m: Floats
    up_to_m: Floats  # transit may stay at the usual height until it must come down
    is_own: Flags
    is_exact: Flags  # a photo is taken here


def asked_along(steps: Levels, along_m: Floats, usual_m: float) -> Asked:
    """`steps` lie between the samples. Where two meet, the higher counts."""

    def of_samples(values: np.ndarray) -> np.ndarray:
        padded = np.concatenate([values[:1], values, values[-1:]])
        return np.array([padded[:-1], padded[1:]])

    own_m, in_transit = of_samples(steps.own_m), of_samples(steps.in_transit)
    lowest_m = np.nan_to_num(np.fmin.reduce(own_m), nan=np.inf)
    transit_m = np.minimum(-cones(-lowest_m, along_m, STEEP), usual_m)
    height_m = np.where(in_transit, transit_m, np.nan_to_num(own_m, nan=usual_m)).max(axis=0)
    is_own = ~np.isnan(own_m)
    is_exact = (is_own & of_samples(steps.holds)).any(axis=0)
    up_to_m = np.where(in_transit.all(axis=0), usual_m, height_m)
    return Asked(height_m, up_to_m, is_own.any(axis=0), is_exact)


def cones(peaks_m: Floats, along_m: Floats, slope: float) -> Floats:
    """At each sample, the highest of the slopes that fall away from all peaks."""
    drop_m = slope * along_m
    onwards = np.maximum.accumulate(peaks_m + drop_m) - drop_m
    return np.maximum(onwards, np.maximum.accumulate((peaks_m - drop_m)[::-1])[::-1] + drop_m)
