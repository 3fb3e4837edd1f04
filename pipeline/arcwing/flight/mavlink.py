"""The numbers of MAVLink's mission commands."""

from __future__ import annotations

from enum import IntEnum


class Command(IntEnum):
    WAYPOINT = 16
    LOITER_TURNS = 18
    LOITER_TIME = 19
    RETURN = 20
    LAND = 21
    TAKE_OFF = 22
    LOITER_TO_ALTITUDE = 31
    REGION_OF_INTEREST = 80
    SPLINE = 82
    VTOL_TAKE_OFF = 84
    VTOL_LAND = 85
    DELAY = 93
    YAW = 115
    JUMP = 177
    CHANGE_SPEED = 178
    MOUNT = 205
    TRIGGER_DISTANCE = 206
    GRIPPER = 211
    GIMBAL = 1000
    TAKE_PHOTOS = 2000
    FENCE_INCLUSION = 5001
    FENCE_EXCLUSION = 5002
    RALLY_POINT = 5100


class SpeedKind(IntEnum):
    GROUND = 1
    CLIMB = 2
    DESCENT = 3
