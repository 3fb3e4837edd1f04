"""The formats that an aircraft flies, with what each can hold. docs/missions.md explains them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from arcwing.outputs.missions import ardupilot, dji, litchi, qgc
from arcwing.outputs.missions.mission import Mission
from arcwing.scenario import Scenario

# Autopilots measure on a sphere, on which a leg may be 0.6% longer than on the ellipsoid.
SPHERE_MARGIN = 0.99
DJI_TOP_SPEED_MPS = 15


def _count_points(mission: Mission, _: Scenario) -> int:
    return len(mission.points)


@dataclass(frozen=True)
class Format:
    title: str
    extension: str
    encode: Callable[[Mission, Scenario], bytes]
    max_items: int
    count_items: Callable[[Mission, Scenario], int] = _count_points
    items_per_point: int = 1  # when each point changes the speed, as in wind or over hills
    max_leg_m: float = math.inf
    max_length_m: float = math.inf
    max_speed_mps: float = math.inf
    max_hold_s: float = math.inf
    heights_m: tuple[float, float] = (-math.inf, math.inf)


def flyable_formats(scenario: Scenario) -> Iterator[Format]:
    """Those that the scenario exports, with its limits."""
    export = scenario.export
    if export.qgc:
        yield Format(
            "QGroundControl (PX4)",
            "plan",
            qgc.encode,
            max_items=export.qgc.max_items,
            count_items=qgc.count_items,
            items_per_point=2,
            max_leg_m=SPHERE_MARGIN * export.qgc.max_leg,
        )
    if export.ardupilot:
        yield Format(
            "ArduPilot",
            "waypoints",
            ardupilot.encode,
            max_items=export.ardupilot.max_items,
            count_items=ardupilot.count_items,
            items_per_point=2,
        )
    if export.dji:
        yield Format(
            "DJI Pilot 2",
            "kmz",
            dji.encode,
            max_items=export.dji.max_waypoints,
            max_leg_m=SPHERE_MARGIN * export.dji.max_leg,
            max_speed_mps=DJI_TOP_SPEED_MPS,
        )
    if export.litchi:
        yield Format(
            "Litchi",
            "csv",
            litchi.encode,
            max_items=export.litchi.max_waypoints,
            max_leg_m=SPHERE_MARGIN * export.litchi.max_leg,
            max_length_m=SPHERE_MARGIN * litchi.LONGEST_MISSION_M,
            max_speed_mps=DJI_TOP_SPEED_MPS,
            max_hold_s=litchi.LONGEST_HOLD_S,
            heights_m=litchi.HEIGHTS_M,
        )
