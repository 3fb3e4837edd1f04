"""PX4, as read from its source. No flight has been compared with this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from arcwing.flight.autopilots.cornering import Handling, fly_corners
from arcwing.flight.autopilots.course import Course, Landing, LegTimes, Needs
from arcwing.flight.autopilots.parameters import Parameter

SPOOL_UP_S, SETTLE_S, LANDING_DELAY_S = 1.0, 1.5, 2.0


@dataclass(frozen=True)
class Px4:
    """The defaults are the factory tuning of a multicopter."""

    speed_mps: float = 5.0
    top_speed_mps: float = 12.0
    climb_mps: float = 3.0
    top_climb_mps: float = 3.0
    descent_mps: float = 1.5
    top_descent_mps: float = 1.5
    accel_mps2: float = 3.0
    vertical_accel_mps2: float = 3.0
    jerk_mps3: float = 4.0
    turn_share: float = 0.5  # of the acceleration, in a corner
    radius_m: float = 2.0
    height_band_m: float = 0.8
    take_off_mps: float = 1.5
    take_off_ramp_s: float = 3.0
    landing_mps: float = 0.7
    slowing_below_m: float = 10.0  # a take-off is slow up to here too
    slow_below_m: float = 5.0
    return_height_m: float = 30.0
    return_wait_s: float = 0.0

    name: ClassVar = "px4"
    title: ClassVar = "PX4"
    senses_ground: ClassVar = False
    return_speed_mps: ClassVar = 0.0
    takes_fences: ClassVar = True
    highest_return_m: ClassVar = math.inf
    fastest_return_mps: ClassVar = 20.0
    PARAMETERS: ClassVar = (
        Parameter("speed_mps", 0.1, 60, {"MPC_XY_CRUISE": 1}),
        Parameter("top_speed_mps", 0.1, 60, {"MPC_XY_VEL_MAX": 1}),
        Parameter("climb_mps", 0.1, 30, {"MPC_Z_V_AUTO_UP": 1}),
        Parameter("top_climb_mps", 0.1, 30, {"MPC_Z_VEL_MAX_UP": 1}),
        Parameter("descent_mps", 0.1, 30, {"MPC_Z_V_AUTO_DN": 1}),
        Parameter("top_descent_mps", 0.1, 30, {"MPC_Z_VEL_MAX_DN": 1}),
        Parameter("accel_mps2", 0.2, 30, {"MPC_ACC_HOR": 1}),
        Parameter("vertical_accel_mps2", 0.2, 30, {"MPC_ACC_DOWN_MAX": 1}),
        Parameter("jerk_mps3", 0.1, 500, {"MPC_JERK_AUTO": 1}),
        Parameter("turn_share", 0.05, 5, {"MPC_XY_TRAJ_P": 1}),
        Parameter("radius_m", 0.05, 200, {"NAV_ACC_RAD": 1}),
        Parameter("height_band_m", 0.05, 200, {"NAV_MC_ALT_RAD": 1}),
        Parameter("take_off_mps", 0.1, 30, {"MPC_TKO_SPEED": 1}),
        Parameter("take_off_ramp_s", 0, 30, {"MPC_TKO_RAMP_T": 1}),
        Parameter("landing_mps", 0.1, 5, {"MPC_LAND_SPEED": 1}),
        Parameter("slowing_below_m", 0, 10_000, {"MPC_LAND_ALT1": 1}),
        Parameter("slow_below_m", 0, 10_000, {"MPC_LAND_ALT2": 1}),
        Parameter("return_height_m", 0, 10_000, {"RTL_RETURN_ALT": 1}),
        Parameter("return_wait_s", -1, 600, {"RTL_LAND_DELAY": 1}),
    )

    def take_off_s(self, height_m: float) -> float:
        climb_mps, slow_m = min(self.climb_mps, self.top_climb_mps), self.slowing_below_m
        slow_s = min(slow_m, height_m) / min(self.take_off_mps, climb_mps)
        delay_s = SPOOL_UP_S + self.take_off_ramp_s + 2 * SETTLE_S
        return delay_s + slow_s + max(height_m - slow_m, 0.0) / climb_mps

    def legs(self, course: Course) -> LegTimes:
        """No command changes a vertical rate, so those of the course do not count."""
        handling = Handling(
            top_speed=self.top_speed_mps,
            accel=self.accel_mps2,
            vertical_accel=self.vertical_accel_mps2,
            jerk=self.jerk_mps3,
            turn_accel=self.turn_share * self.accel_mps2,
            radius=self.radius_m,
            height_band=self.height_band_m,
            settle=SETTLE_S,
        )
        course = course._replace(
            climb_mps=np.full_like(course.speed_mps, min(self.climb_mps, self.top_climb_mps)),
            descent_mps=np.full_like(course.speed_mps, min(self.descent_mps, self.top_descent_mps)),
        )
        times = LegTimes(*np.empty((2, len(course.speed_mps))))
        fly_corners(handling, course, times)
        return times

    def landing(self, height_m: float, pad_m: float) -> Landing:
        """The speed falls evenly between two heights above take-off, wherever the pad is."""
        low_m = min(self.slow_below_m, self.slowing_below_m - 1e-3)
        heights = np.linspace(pad_m, height_m, 65)
        speeds = np.interp(
            heights, (low_m, self.slowing_below_m), (self.landing_mps, self.top_descent_mps)
        )
        return Landing(LANDING_DELAY_S + float(np.trapezoid(1 / speeds, heights)), float(speeds[0]))

    def set_up(self, needs: Needs) -> Self:
        climb_mps = needs.climb_mps or self.climb_mps
        descent_mps = needs.descent_mps or self.descent_mps
        lift_m = 0.0 if needs.approach_m is None else needs.approach_m - self.slow_below_m
        lift_m = math.ceil(max(lift_m, 0.0))
        return replace(
            self,
            top_speed_mps=max(self.top_speed_mps, needs.speed_mps),
            climb_mps=climb_mps,
            top_climb_mps=max(self.top_climb_mps, climb_mps),
            descent_mps=descent_mps,
            top_descent_mps=needs.descent_mps or self.top_descent_mps,
            slowing_below_m=self.slowing_below_m + lift_m,
            slow_below_m=self.slow_below_m + lift_m,
        )

    def parameters(self) -> Mapping[str, float]:
        fields = {"top_speed_mps", "climb_mps", "top_climb_mps", "descent_mps", "top_descent_mps"}
        fields |= {"landing_mps", "slowing_below_m", "slow_below_m"}
        return dict(p.spelt(self) for p in self.PARAMETERS if p.field in fields)
