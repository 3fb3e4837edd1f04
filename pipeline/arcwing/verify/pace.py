"""A small model of how long an itinerary takes. docs/check.md says what it is trusted with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcwing.model.geometry import Floats
from arcwing.verify.files.itinerary import Itinerary
from arcwing.verify.files.tuning import Tuning

LANDING_DELAY_S, RAMP_DELAY_S = 3.0, 0.3
CORNER_ACCEL_MPS2 = 1.5
TINY = 1e-9


class Pace(NamedTuple):
    """A sortie from the ground to the ground. Its first leg is the climb, its last the landing."""

    points: Floats  # x, y and the height above take-off
    hold_s: Floats
    length_m: Floats  # this and the rest for each leg
    speed_mps: Floats  # along the leg, once it is up to speed
    peak_mps: Floats  # the most that the leg leaves room for
    time_s: Floats

    @property
    def total_s(self) -> float:
        return float(self.time_s.sum() + self.hold_s.sum())


def pace_of(way: Itinerary, places: Floats, pad_m: float) -> Pace:
    """`places` are the fixes in the plane, and `pad_m` is the landing's height above take-off."""
    tuning = way.tuning
    table = [(f.height_m, f.hold_s, f.speed_mps, f.climb_mps, f.descent_mps) for f in way.fixes]
    height_m, hold_s, *commanded = np.array(table).T
    speed, climb, descent = (column[1:] for column in commanded)
    air = np.column_stack([places, height_m])
    offsets = np.diff(air, axis=0)
    length_m = np.maximum(np.linalg.norm(offsets, axis=1), TINY)
    headings = offsets / length_m[:, None]
    flat, steep = np.maximum([np.hypot(*headings[:, :2].T), np.abs(headings[:, 2])], TINY)
    climb = np.minimum(climb, tuning.top_climb_mps)
    descent = np.minimum(descent, tuning.top_descent_mps)
    # DJI's speeds count along the path, the others' over the ground.
    speed = np.minimum(speed, tuning.top_speed_mps) / (1.0 if tuning.is_dji else flat)
    speed = np.minimum(speed, np.where(headings[:, 2] > 0, climb, descent) / steep)
    accel = np.minimum(tuning.accel_mps2 / flat, tuning.vertical_accel_mps2 / steep)
    cosine = np.clip((headings[:-1] * headings[1:]).sum(axis=1), -1, 1)
    halts = hold_s[1:-1] > 0
    if tuning.autopilot == "litchi":  # it acts only in the mode that halts at every waypoint
        halts |= hold_s[:-1].any()
    fly = _overlapping if tuning.autopilot == "ardupilot" else _braking
    peak, time_s = fly(tuning, length_m, speed, accel, cosine, halts)

    up_m, down_m = height_m[0], max(height_m[-1] - pad_m, 0.0)
    up_s = tuning.take_off_delay_s + up_m / min(tuning.climb_mps, tuning.top_climb_mps)
    down_s = _landing_s(tuning, down_m, pad_m)

    def framed(legs: Floats, up: float, down: float) -> Floats:
        return np.concatenate([[up], legs, [down]])

    rates = up_m / up_s, max(down_m, TINY) / down_s
    return Pace(
        np.vstack([[*places[0], 0.0], air, [*places[-1], pad_m]]),
        framed(hold_s, 0, 0),
        framed(length_m, up_m, max(down_m, TINY)),
        framed(speed, *rates),
        framed(peak, *rates),
        framed(time_s, up_s, down_s),
    )


def _overlapping(
    tuning: Tuning,
    length: Floats,
    speed: Floats,
    accel: Floats,
    cosine: Floats,
    halts: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    """ArduPilot: each leg is a move from rest to rest, and overlaps with the next."""
    jerk = tuning.jerk_mps3
    knee = accel**2 / jerk  # below this speed, the acceleration never reaches its limit
    long = (np.sqrt(knee**2 + 4 * accel * length) - knee) / 2
    peak = np.minimum(speed, np.where(long > knee, long, np.cbrt(length**2 * jerk / 4)))
    ramp_s = np.where(peak > knee, peak / accel + accel / jerk, 2 * np.sqrt(peak / jerk))
    ramp_s += RAMP_DELAY_S
    half_turn = np.maximum(np.sqrt((1 - cosine) / 2), TINY)  # its sine
    room_s = 2 * np.cbrt(3 * tuning.radius_m / (jerk * half_turn))
    overlap_s = np.minimum(np.minimum(ramp_s[:-1], ramp_s[1:]), room_s) * ~halts
    overlap_s = np.concatenate([[0], overlap_s, [0]])[: len(length) + 1]
    return peak, length / peak + ramp_s - (overlap_s[:-1] + overlap_s[1:]) / 2


def _braking(
    tuning: Tuning,
    length: Floats,
    speed: Floats,
    accel: Floats,
    cosine: Floats,
    halts: NDArray[np.bool_],
) -> tuple[Floats, Floats]:
    """PX4 and DJI: brake for each corner by its angle, and be able to stop within either leg."""
    cotangent = np.sqrt((1 + cosine) / np.maximum(1 - cosine, TINY))  # of half the turn
    radius_m = tuning.radius_m / np.sqrt(np.maximum(1 - np.maximum(cosine, 0) ** 2, TINY))
    most = np.minimum(speed, np.sqrt(2 * accel * length))
    corner = np.sqrt(CORNER_ACCEL_MPS2 * radius_m * cotangent)
    corner = np.minimum(corner, np.minimum(most[:-1], most[1:])) * ~halts
    corner = np.concatenate([[0], corner, [0]])[: len(length) + 1]
    ends = np.array([corner[:-1], corner[1:]])
    peak = np.minimum(speed, np.sqrt(accel * length + (ends**2).mean(axis=0)))
    change = np.maximum(peak - ends, 0)
    ramp_s = change / accel + np.minimum(accel / tuning.jerk_mps3, change / accel)
    return peak, (length + (change * ramp_s / 2).sum(axis=0)) / peak


def _landing_s(tuning: Tuning, down_m: float, pad_m: float) -> float:
    """Only DJI senses the ground. The others slow down by their height above take-off."""
    slow_m = (tuning.slow_below_m + max(tuning.slowing_below_m, tuning.slow_below_m)) / 2
    slow_m = min(max(slow_m - (0.0 if tuning.is_dji else pad_m), 0.0), down_m)
    is_px4 = tuning.autopilot == "px4"
    fast_mps = tuning.top_descent_mps if is_px4 else tuning.high_landing_mps or tuning.descent_mps
    fast_mps = max(fast_mps, tuning.landing_mps)
    return LANDING_DELAY_S + (down_m - slow_m) / fast_mps + slow_m / tuning.landing_mps
