"""A mission as MAVLink items, which PX4 and ArduPilot share."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from itertools import count, islice
from typing import NamedTuple

from arcwing.outputs.missions.mission import Mission, MissionPoint
from arcwing.scenario import Scenario

GROUND_SPEED = 1
KEEP_THROTTLE = -1
RELEASE = 0


class Command(IntEnum):
    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    CHANGE_SPEED = 178
    TRIGGER_DISTANCE = 206
    GRIPPER = 211
    TAKE_PHOTOS = 2000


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
    first, last = mission.points[0], mission.points[-1]
    items = [_move(Command.TAKE_OFF, first, first.height_m)]
    grippers = count(1)
    speed_mps, photos = 0.0, False
    for point in mission.points:
        hold_s = point.hold_s + (round(mission.hover_s, 1) if point is last else 0)
        items.append(_move(Command.WAYPOINT, point, point.height_m, hold_s))
        items += _stop_actions(point, grippers, release=scenario.drones.release)
        if point.speed_mps != speed_mps:
            items.append(_do(Command.CHANGE_SPEED, GROUND_SPEED, point.speed_mps, KEEP_THROTTLE))
        if point.photos != photos and scenario.drones.photo_spacing:
            spacing_m = scenario.drones.photo_spacing if point.photos else 0
            items.append(_do(Command.TRIGGER_DISTANCE, spacing_m, 0, int(point.photos)))
        speed_mps, photos = point.speed_mps, point.photos
    # Always a landing: "return to launch" would leave the checked path, or miss another depot.
    pad_height_m = round(mission.destination.ground_m - mission.origin.ground_m, 2)
    return [*items, _move(Command.LAND, last, pad_height_m)]


def _stop_actions(point: MissionPoint, grippers: Iterator[int], *, release: bool) -> Iterator[Item]:
    if point.snapshot:
        yield _do(Command.TAKE_PHOTOS, 0, 0, 1)
    if release:
        for gripper in islice(grippers, point.parcels):
            yield _do(Command.GRIPPER, gripper, RELEASE, 0)


def _move(command: Command, point: MissionPoint, height_m: float, hold_s: float = 0) -> Item:
    return Item(command, ItemFrame.ABOVE_HOME, (hold_s, 0, 0, None), point.lat, point.lon, height_m)


def _do(command: Command, first: float, second: float, third: float) -> Item:
    return Item(command, ItemFrame.NO_POSITION, (first, second, third, 0))
