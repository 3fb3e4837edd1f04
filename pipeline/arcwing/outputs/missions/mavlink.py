"""A mission as MAVLink items, which PX4 and ArduPilot share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from arcwing.flight.aircraft import LINGER_S, SHORTEST_LEG_M
from arcwing.flight.mavlink import Command, SpeedKind
from arcwing.outputs.missions.aims import Setting, arrivals
from arcwing.outputs.missions.mission import Mission, MissionPoint
from arcwing.scenario import Scenario

KEEP_THROTTLE = -1
RELEASE = 0
NO_CLOCK_TIME = -1
ANGLES_AS_GIVEN = 2  # a mode of the mount
# To ArduPilot a height of 0 means "keep the height".
NOT_ZERO_M = 0.05


class ItemFrame(IntEnum):
    SEA_LEVEL = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class Item(NamedTuple):
    command: Command
    frame: ItemFrame
    params: tuple[float, float, float, float | None]  # None leaves the yaw to the autopilot
    lat: float = 0
    lon: float = 0
    height_m: float = 0


def mission_items(mission: Mission, scenario: Scenario) -> list[Item]:
    """Take-off, the points with their commands, and a landing. Home is not among them."""
    drones, first, last = scenario.drones, mission.points[0], mission.points[-1]
    items = [_move(Command.TAKE_OFF, first, first.height_m)]
    grippers = islice(count(1), mission.grippers_used)
    is_ardupilot, speed_mps, spacing_m = mission.pilot.name == "ardupilot", 0.0, 0.0
    radii_m = [0.0] * len(mission.points) if is_ardupilot else mission.radii_m
    for point, radius_m, (setting, turn) in zip(
        mission.points, radii_m, arrivals(mission), strict=True
    ):
        hold_s = point.hold_s + (math.floor(mission.hover_s) if point is last else 0)
        items += _turns(setting, is_ardupilot=is_ardupilot)
        arrive: Callable[..., Item] = partial(_waypoint, point, point.height_m)
        # Another waypoint would turn ArduPilot back to its track.
        stay = _delay if point.shot and is_ardupilot else arrive
        if turn:
            items += [arrive(0, 0, setting), *_turns(turn, is_ardupilot=is_ardupilot)]
            arrive, setting = stay, turn
        if actions := list(_stop_actions(point, grippers)):
            items += [arrive(hold_s - LINGER_S, 0, setting), *actions]
            arrive, hold_s = stay, LINGER_S
        items.append(arrive(hold_s, radius_m, setting))
        if point is first and is_ardupilot:  # PX4 would take these for the level speed
            rates = {SpeedKind.CLIMB: drones.climb_rate, SpeedKind.DESCENT: drones.descent_rate}
            items += [_speed(kind, rate) for kind, rate in rates.items() if rate]
        if point.speed_mps != speed_mps:
            items.append(_speed(SpeedKind.GROUND, point.speed_mps))
        if point.spacing_m != spacing_m:
            items.append(_do(Command.TRIGGER_DISTANCE, point.spacing_m, 0, int(point.photos)))
        speed_mps, spacing_m = point.speed_mps, point.spacing_m
    if mission.approach_m is not None and mission.approach_m < last.height_m - SHORTEST_LEG_M:
        items.append(_waypoint(last, round(mission.approach_m, 2)))
    # Always a landing: "return to launch" would leave the checked path, or miss another depot.
    return [*items, _move(Command.LAND, last, round(mission.pad_m, 2))]


def _turns(setting: Setting, *, is_ardupilot: bool) -> Iterator[Item]:
    """ArduPilot ignores a waypoint's yaw, and forgets a commanded one at each waypoint.

    That command comes last, since it holds up those after it until the aircraft has turned.
    """
    if setting.pitch_deg is not None and is_ardupilot:
        yield _do(Command.GIMBAL, setting.pitch_deg, 0, 0)
    elif setting.pitch_deg is not None:
        yield _do(Command.MOUNT, setting.pitch_deg, 0, 0)._replace(height_m=ANGLES_AS_GIVEN)
    if setting.heading_deg is not None and is_ardupilot:
        yield _do(Command.YAW, setting.heading_deg, 0, 0)


def _stop_actions(point: MissionPoint, grippers: Iterator[int]) -> Iterator[Item]:
    if point.snapshot:
        yield _do(Command.TAKE_PHOTOS, 0, 0, 1)
    for gripper in islice(grippers, point.parcels):
        yield _do(Command.GRIPPER, gripper, RELEASE, 0)


def _waypoint(
    point: MissionPoint,
    height_m: float,
    hold_s: float = 0,
    radius_m: float = 0,
    setting: Setting | None = None,
) -> Item:
    height_m = NOT_ZERO_M if abs(height_m) < NOT_ZERO_M else height_m
    params = hold_s, radius_m, 0, setting.heading_deg if setting else None
    return _move(Command.WAYPOINT, point, height_m)._replace(params=params)


def _delay(hold_s: float, *_: object) -> Item:
    return _do(Command.DELAY, hold_s, NO_CLOCK_TIME, NO_CLOCK_TIME)


def _move(command: Command, point: MissionPoint, height_m: float) -> Item:
    return Item(command, ItemFrame.ABOVE_HOME, (0, 0, 0, None), point.lat, point.lon, height_m)


def _speed(kind: SpeedKind, speed_mps: float) -> Item:
    return _do(Command.CHANGE_SPEED, kind, speed_mps, KEEP_THROTTLE)


def _do(command: Command, first: float, second: float, third: float) -> Item:
    return Item(command, ItemFrame.NO_POSITION, (first, second, third, 0))
