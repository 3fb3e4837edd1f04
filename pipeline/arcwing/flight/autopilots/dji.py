"""DJI's aircraft, flown by Pilot 2 or by Litchi.

DJI publishes no rules of flight. These are PX4's with gentler figures, and are unverified.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from arcwing.flight.autopilots.cornering import Handling, fly_corners
from arcwing.flight.autopilots.course import Course, Landing, LegTimes, Needs

SLOWEST_MPS, FASTEST_MPS = 1.0, 15.0
FASTEST_CLIMB_MPS, FASTEST_DESCENT_MPS = 4.0, 3.0
TAKE_OFF_DELAY_S, LANDING_DELAY_S, SETTLE_S = 8.0, 3.0, 1.5
LANDING_MPS, SLOW_BELOW_M = 0.5, 10.0


@dataclass(frozen=True)
class DjiPilot:
    climb_mps: float = 3.0
    descent_mps: float = 2.0

    name: ClassVar[str] = "dji"
    title: ClassVar[str] = "DJI"
    senses_ground: ClassVar = True
    accel_mps2: ClassVar = 2.0
    jerk_mps3: ClassVar = 4.0
    radius_m: ClassVar = 2.0
    return_wait_s: ClassVar = 0.0
    takes_fences: ClassVar = False
    highest_return_m: ClassVar[float] = 1500.0
    fastest_return_mps: ClassVar = 10.0  # no file sets it

    def take_off_s(self, height_m: float) -> float:
        return TAKE_OFF_DELAY_S + height_m / self.climb_mps + self.climb_mps / self.accel_mps2

    def legs(self, course: Course) -> LegTimes:
        handling = Handling(
            top_speed=FASTEST_MPS,
            accel=self.accel_mps2,
            vertical_accel=self.accel_mps2,
            jerk=self.jerk_mps3,
            turn_accel=0.75 * self.accel_mps2,
            radius=0.5,
            height_band=math.inf,
            settle=SETTLE_S,
        )
        # A speed may count along the path, and a waypoint without a radius is a halt.
        offsets = np.diff(course.points, axis=0)
        flat = np.hypot(*offsets[:, :2].T) / np.maximum(np.linalg.norm(offsets, axis=1), 1e-9)
        course = course._replace(
            stops=course.stops | (course.radius_m == 0),
            speed_mps=course.speed_mps * np.maximum(flat, 1e-6),
        )
        times = LegTimes(*np.empty((2, len(course.speed_mps))))
        fly_corners(handling, course, times)
        return times

    def landing(self, height_m: float, pad_m: float) -> Landing:
        slow_m = min(SLOW_BELOW_M, height_m - pad_m)
        fast_s = (height_m - pad_m - slow_m) / self.descent_mps
        return Landing(LANDING_DELAY_S + fast_s + slow_m / LANDING_MPS, LANDING_MPS)

    def set_up(self, needs: Needs) -> Self:
        return replace(
            self,
            climb_mps=min(needs.climb_mps or self.climb_mps, FASTEST_CLIMB_MPS),
            descent_mps=min(needs.descent_mps or self.descent_mps, FASTEST_DESCENT_MPS),
        )


@dataclass(frozen=True)
class LitchiPilot(DjiPilot):
    name: ClassVar[str] = "litchi"
    title: ClassVar[str] = "Litchi"
    highest_return_m: ClassVar[float] = 500.0
