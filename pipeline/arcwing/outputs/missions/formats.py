"""The formats that an aircraft flies, with what each can hold. docs/missions.md explains them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from arcwing.flight.aircraft import SPHERE_MARGIN
from arcwing.flight.autopilots.dji import FASTEST_MPS
from arcwing.outputs.missions import ardupilot, dji, litchi, qgc
from arcwing.outputs.missions.mission import Mission
from arcwing.scenario import Export, Scenario


def _count_points(mission: Mission, _: Scenario) -> int:
    return len(mission.points)


@dataclass(frozen=True)
class Format:
    title: str
    extension: str
    autopilot: str
    encode: Callable[[Mission, Scenario], bytes]
    max_items: int
    count_items: Callable[[Mission, Scenario], int] = _count_points
    max_length_m: float = math.inf
    max_speed_mps: float = math.inf
    max_hold_s: float = math.inf
    heights_m: tuple[float, float] = (-math.inf, math.inf)


def flyable_formats(scenario: Scenario) -> list[Format]:
    """Those that the scenario exports, with its limits."""
    return list(_formats(scenario.export))


def _formats(export: Export) -> Iterator[Format]:
    if export.qgc:
        yield Format(
            "QGroundControl (PX4)",
            "plan",
            "px4",
            qgc.encode,
            max_items=export.qgc.max_items,
            count_items=qgc.count_items,
        )
    if export.ardupilot:
        yield Format(
            "ArduPilot",
            "waypoints",
            "ardupilot",
            ardupilot.encode,
            max_items=export.ardupilot.max_items,
            count_items=ardupilot.count_items,
        )
    if export.dji:
        yield Format(
            "DJI Pilot 2",
            "kmz",
            "dji",
            dji.encode,
            max_items=export.dji.max_waypoints,
            max_speed_mps=FASTEST_MPS,
        )
    if export.litchi:
        yield Format(
            "Litchi",
            "csv",
            "litchi",
            litchi.encode,
            max_items=export.litchi.max_waypoints,
            max_length_m=SPHERE_MARGIN * litchi.LONGEST_MISSION_M,
            max_speed_mps=FASTEST_MPS,
            max_hold_s=litchi.LONGEST_HOLD_S,
            heights_m=litchi.HEIGHTS_M,
        )
