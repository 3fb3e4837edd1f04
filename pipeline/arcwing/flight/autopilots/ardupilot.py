"""ArduPilot Copter, as version 4.6 flies in its simulator."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from arcwing.flight.autopilots.course import Course, Landing, LegTimes, Needs
from arcwing.flight.autopilots.parameters import Parameter
from arcwing.flight.autopilots.scurves import Dynamics, fly_scurves

GRAVITY_MPS2 = 9.81
# Measured: spooling up and settling at the top, and the pause before a landing's descent.
TAKE_OFF_DELAY_S, LANDING_DELAY_S = 6.1, 1.7
# Fitted to briskly tuned flights. In a corner that asks for more than this share of what the lean
# angle gives, the aircraft falls behind, and the autopilot waits for it.
EASY_SHARE, LAG = 0.8, 1.15
CM = 0.01
FENCE_MARGIN_M = 1.0  # the least that it takes


@dataclass(frozen=True)
class ArduCopter:
    """The defaults are the factory tuning."""

    speed_mps: float = 10.0
    climb_mps: float = 2.5
    descent_mps: float = 1.5
    leg_accel_mps2: float = 2.5
    vertical_accel_mps2: float = 1.0
    corner_accel_mps2: float = 0.0  # 0 stands for twice that of a leg
    jerk_mps3: float = 1.0
    radius_m: float = 2.0
    lean_deg: float = 30.0
    input_lag_s: float = 0.15
    landing_mps: float = 0.5
    high_landing_mps: float = 0.0  # 0 stands for the descent rate
    slow_below_m: float = 10.0
    return_height_m: float = 15.0
    return_speed_mps: float = 0.0  # 0 stands for the speed
    return_wait_s: float = 5.0
    renamed: bool = False  # whether its parameters have the names from version 4.7
    narrowed: bool = False  # whether the plan has made the radius smaller

    name: ClassVar = "ardupilot"
    title: ClassVar = "ArduPilot"
    senses_ground: ClassVar = False
    takes_fences: ClassVar = True
    highest_return_m: ClassVar = 3000.0
    fastest_return_mps: ClassVar = 20.0
    # Each name up to version 4.6, then the one from 4.7.
    PARAMETERS: ClassVar = (
        Parameter("speed_mps", 0.1, 60, {"WPNAV_SPEED": CM, "WP_SPD": 1}),
        Parameter("climb_mps", 0.1, 30, {"WPNAV_SPEED_UP": CM, "WP_SPD_UP": 1}),
        Parameter("descent_mps", 0.1, 30, {"WPNAV_SPEED_DN": CM, "WP_SPD_DN": 1}),
        Parameter("leg_accel_mps2", 0.2, 30, {"WPNAV_ACCEL": CM, "WP_ACC": 1}),
        Parameter("vertical_accel_mps2", 0.2, 30, {"WPNAV_ACCEL_Z": CM, "WP_ACC_Z": 1}),
        Parameter("corner_accel_mps2", 0, 40, {"WPNAV_ACCEL_C": CM, "WP_ACC_CNR": 1}),
        Parameter("jerk_mps3", 0.1, 50, {"WPNAV_JERK": 1, "WP_JERK": 1}),
        Parameter("radius_m", 0.05, 100, {"WPNAV_RADIUS": CM, "WP_RADIUS_M": 1}),
        Parameter("lean_deg", 5, 80, {"ANGLE_MAX": 0.01, "ATC_ANGLE_MAX": 1}),
        Parameter("input_lag_s", 0, 2, {"ATC_INPUT_TC": 1}),
        Parameter("landing_mps", 0.1, 5, {"LAND_SPEED": CM, "LAND_SPD_MS": 1}),
        Parameter("high_landing_mps", 0, 20, {"LAND_SPEED_HIGH": CM, "LAND_SPD_HIGH_MS": 1}),
        Parameter("slow_below_m", 0, 330, {"LAND_ALT_LOW": CM, "LAND_ALT_LOW_M": 1}),
        Parameter("return_height_m", 0, 3000, {"RTL_ALT": CM, "RTL_ALT_M": 1}),
        Parameter("return_speed_mps", 0, 60, {"RTL_SPEED": CM, "RTL_SPEED_MS": 1}),
        Parameter("return_wait_s", 0, 600, {"RTL_LOIT_TIME": 0.001}),
    )

    @property
    def accel_mps2(self) -> float:
        return min(self.leg_accel_mps2, self._leaning_mps2)

    @property
    def _leaning_mps2(self) -> float:
        return GRAVITY_MPS2 * math.tan(math.radians(self.lean_deg))

    def take_off_s(self, height_m: float) -> float:
        climb_mps = min(self.climb_mps, math.sqrt(height_m * self.vertical_accel_mps2))
        return TAKE_OFF_DELAY_S + height_m / climb_mps + climb_mps / self.vertical_accel_mps2

    def legs(self, course: Course) -> LegTimes:
        dynamics = Dynamics(
            accel=self.accel_mps2,
            vertical_accel=self.vertical_accel_mps2,
            corner_accel=self.corner_accel_mps2 or 2 * self.accel_mps2,
            jerk=self.jerk_mps3,
            ease=2 * max(self.input_lag_s, 0.1),
            radius=self.radius_m,
            easy_accel=EASY_SHARE * self._leaning_mps2,
            lag=LAG / self._leaning_mps2**2,
        )
        times = LegTimes(*np.empty((2, len(course.speed_mps))))
        fly_scurves(dynamics, course, times)
        return times

    def landing(self, height_m: float, pad_m: float) -> Landing:
        """It slows by the height above take-off, wherever the pad is."""
        slow_mps, accel = self.landing_mps, self.vertical_accel_mps2
        fast_mps = max(self.high_landing_mps or self.descent_mps, slow_mps)
        slow_from_m = max(self.slow_below_m, 1.0)
        turn_m = min(max(slow_from_m, pad_m), height_m)
        if turn_m == height_m:
            fast_mps = slow_mps
        to_brake_m = max(pad_m - slow_from_m, 0.0)
        touchdown_mps = min(fast_mps, math.sqrt(slow_mps**2 + 2 * accel * to_brake_m))
        ramps_s = (fast_mps + (fast_mps - touchdown_mps) ** 2 / fast_mps) / (2 * accel)
        moving_s = (height_m - turn_m) / fast_mps + (turn_m - pad_m) / slow_mps
        return Landing(LANDING_DELAY_S + ramps_s + moving_s, touchdown_mps)

    def set_up(self, needs: Needs) -> Self:
        """A mission commands its own speeds on the way, so no vertical rate is raised here.

        One that was would stay, and make a later landing on a higher pad harder.
        """
        descent_mps = min(self.descent_mps, needs.descent_mps or math.inf)
        high_mps = min(self.high_landing_mps, needs.descent_mps or math.inf)
        return replace(
            self,
            speed_mps=needs.speed_mps,
            climb_mps=min(self.climb_mps, needs.climb_mps or math.inf),
            descent_mps=descent_mps,
            high_landing_mps=high_mps if needs.approach_m is None else self.landing_mps,
            radius_m=min(self.radius_m, needs.cut_m),
            narrowed=needs.cut_m < self.radius_m,
        )

    def parameters(self, *, renamed: bool = False) -> Mapping[str, float]:
        """In the names up to version 4.6, or the `renamed` ones from 4.7."""
        fields = {"speed_mps", "climb_mps", "descent_mps"}
        fields |= {"landing_mps", "high_landing_mps", "slow_below_m"}
        fields |= {"radius_m"} if self.narrowed else set()
        return dict(p.spelt(self, -renamed) for p in self.PARAMETERS if p.field in fields)
