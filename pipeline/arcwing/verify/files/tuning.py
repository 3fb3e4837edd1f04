"""What the check needs to know of an autopilot, and the parameter files that change it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from arcwing import limits
from arcwing.errors import InputError
from arcwing.scenario import DroneSettings
from arcwing.text import read_text
from arcwing.verify.files.tables import number

CM = 0.01


@dataclass(frozen=True)
class Tuning:
    autopilot: str
    speed_mps: float  # until a mission commands one
    climb_mps: float
    descent_mps: float
    accel_mps2: float
    vertical_accel_mps2: float
    jerk_mps3: float
    landing_mps: float
    take_off_delay_s: float = 8.0
    top_speed_mps: float = math.inf
    top_climb_mps: float = math.inf
    top_descent_mps: float = math.inf
    radius_m: float = 2.0
    high_landing_mps: float = 0.0  # 0 stands for the descent rate
    slow_below_m: float = 10.0
    slowing_below_m: float = 0.0  # PX4 slows from here down to `slow_below_m`
    return_height_m: float = 0.0
    return_speed_mps: float = 0.0  # 0 stands for the speed
    return_wait_s: float = 0.0
    return_cone: float = 0.0  # lowers a return near home: ArduPilot's slope, PX4's angle

    @property
    def is_dji(self) -> bool:
        return self.autopilot in ("dji", "litchi")


_DJI = Tuning("dji", 10, 3, 2, 2, 2, 4, 0.5, top_speed_mps=15)
FACTORY = {
    "ardupilot": Tuning(
        *("ardupilot", 10, 2.5, 1.5, 2.5, 1, 1, 0.5),
        return_height_m=15,
        return_wait_s=5,
        return_cone=3,
    ),
    "px4": Tuning(
        *("px4", 5, 3, 1.5, 3, 3, 4, 0.7, 10),
        top_speed_mps=12,
        top_climb_mps=3,
        top_descent_mps=1.5,
        slow_below_m=5,
        slowing_below_m=10,
        return_height_m=30,
        return_cone=45,
    ),
    "dji": _DJI,
    "litchi": replace(_DJI, autopilot="litchi"),
}
# For each field, its names and what one of their units is worth.
_NAMES: dict[str, dict[str, dict[str, float]]] = {
    "ardupilot": {
        "speed_mps": {"WPNAV_SPEED": CM, "WP_SPD": 1},
        "climb_mps": {"WPNAV_SPEED_UP": CM, "WP_SPD_UP": 1},
        "descent_mps": {"WPNAV_SPEED_DN": CM, "WP_SPD_DN": 1},
        "accel_mps2": {"WPNAV_ACCEL": CM, "WP_ACC": 1},
        "vertical_accel_mps2": {"WPNAV_ACCEL_Z": CM, "WP_ACC_Z": 1},
        "jerk_mps3": {"WPNAV_JERK": 1, "WP_JERK": 1},
        "radius_m": {"WPNAV_RADIUS": CM, "WP_RADIUS_M": 1},
        "landing_mps": {"LAND_SPEED": CM, "LAND_SPD_MS": 1},
        "high_landing_mps": {"LAND_SPEED_HIGH": CM, "LAND_SPD_HIGH_MS": 1},
        "slow_below_m": {"LAND_ALT_LOW": CM, "LAND_ALT_LOW_M": 1},
        "return_height_m": {"RTL_ALT": CM, "RTL_ALT_M": 1},
        "return_speed_mps": {"RTL_SPEED": CM, "RTL_SPEED_MS": 1},
        "return_wait_s": {"RTL_LOIT_TIME": 0.001},
        "return_cone": {"RTL_CONE_SLOPE": 1},
    },
    "px4": {
        "speed_mps": {"MPC_XY_CRUISE": 1},
        "top_speed_mps": {"MPC_XY_VEL_MAX": 1},
        "climb_mps": {"MPC_Z_V_AUTO_UP": 1},
        "top_climb_mps": {"MPC_Z_VEL_MAX_UP": 1},
        "descent_mps": {"MPC_Z_V_AUTO_DN": 1},
        "top_descent_mps": {"MPC_Z_VEL_MAX_DN": 1},
        "accel_mps2": {"MPC_ACC_HOR": 1},
        "jerk_mps3": {"MPC_JERK_AUTO": 1},
        "radius_m": {"NAV_ACC_RAD": 1},
        "landing_mps": {"MPC_LAND_SPEED": 1},
        "slowing_below_m": {"MPC_LAND_ALT1": 1},
        "slow_below_m": {"MPC_LAND_ALT2": 1},
        "return_height_m": {"RTL_RETURN_ALT": 1},
        "return_wait_s": {"RTL_LAND_DELAY": 1},
        "return_cone": {"RTL_CONE_ANG": 1},
    },
}
_MAY_BE_ZERO = ("high_", "slow", "return_")
# QGroundControl puts the vehicle and the component first, and the type last.
_ROW = re.compile(r"(?:\d+\s+\d+\s+)?([A-Z]\w*)\s*[\s,;=]\s*([^\s;]+?)(?:\s+\d+|[\s,;]*)", re.I)


def read_parameters(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    for index, line in enumerate(read_text(path, limit=2 * limits.MB).content.split("\n"), 1):
        text, where = re.sub(r'#.*|@READONLY|"', "", line).strip(), f"{path.name}, line {index}"
        if not text.strip(",;"):
            continue
        if not (row := _ROW.fullmatch(text)):
            raise InputError(f"{where}: expected NAME,VALUE, but found {text!r:.60}")
        name, value = row[1].upper(), number(row[2], f"{where}: {row[1]}")
        if values.setdefault(name, value) != value:
            raise InputError(f"{where}: {name} is given twice")
    return values


def tuned(tuning: Tuning, values: Mapping[str, float]) -> Tuning:
    """An autopilot after some parameters are loaded. It ignores those of another."""
    changes: dict[str, float] = {}
    for field, names in _NAMES.get(tuning.autopilot, {}).items():
        for name in (name for name in names if name in values):
            value = values[name] * names[name]
            if value <= 0 and not field.startswith(_MAY_BE_ZERO):
                raise InputError(f"the parameter {name} is {values[name]:g}, but must be above 0")
            if not math.isclose(changes.setdefault(field, value), value, abs_tol=CM):
                raise InputError(f"the parameters {' and '.join(names)} disagree")
    return replace(tuning, **changes)  # type: ignore[arg-type]


def as_planned(own: Tuning, drones: DroneSettings, approach_m: float | None) -> Tuning:
    """The aircraft as a plan counts on it to be set up: see docs/missions.md."""
    climb_mps, descent_mps = drones.climb_rate, drones.descent_rate
    if own.autopilot == "ardupilot":
        high_mps = min(own.high_landing_mps, descent_mps or math.inf)
        return replace(
            own,
            climb_mps=min(own.climb_mps, climb_mps or math.inf),
            descent_mps=min(own.descent_mps, descent_mps or math.inf),
            high_landing_mps=high_mps if approach_m is None else own.landing_mps,
        )
    own = replace(
        own, climb_mps=climb_mps or own.climb_mps, descent_mps=descent_mps or own.descent_mps
    )
    if own.is_dji:
        return replace(
            own,
            speed_mps=drones.speed if own.autopilot == "litchi" else own.speed_mps,  # set by hand
            climb_mps=min(own.climb_mps, 4),
            descent_mps=min(own.descent_mps, 3),
        )
    lift_m = 0 if approach_m is None else math.ceil(max(approach_m - own.slow_below_m, 0))
    return replace(
        own,
        top_speed_mps=math.inf,
        top_climb_mps=math.inf,
        top_descent_mps=descent_mps or own.top_descent_mps,
        slow_below_m=own.slow_below_m + lift_m,
        slowing_below_m=own.slowing_below_m + lift_m,
    )
