"""Litchi's waypoint CSV."""

from __future__ import annotations

from arcwing.outputs.missions.aims import at_the_points
from arcwing.outputs.missions.mission import Mission, MissionPoint, with_dji_speeds
from arcwing.outputs.text import csv_table
from arcwing.scenario import Scenario

LONGEST_MISSION_M = 30_000
HEIGHTS_M = (-200, 500)
ACTION_SLOTS = 15
LONGEST_WAIT_MS = 32_000
LONGEST_HOLD_S = (ACTION_SLOTS - 1) * LONGEST_WAIT_MS / 1000  # one slot is for a photo
NO_ACTION, WAIT, PHOTO = -1, 0, 1
GIMBAL_INTERPOLATES = 2
ABOVE_TAKE_OFF = 0
OFF = -1

COLUMNS = (
    *("latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir"),
    *("gimbalmode", "gimbalpitchangle"),
    *(f"action{part}{slot + 1}" for slot in range(ACTION_SLOTS) for part in ("type", "param")),
    *("altitudemode", "speed(m/s)"),
    *("poi_latitude", "poi_longitude", "poi_altitude(m)", "poi_altitudemode"),
    *("photo_timeinterval", "photo_distinterval"),
)


def encode(mission: Mission, scenario: Scenario) -> bytes:
    mission = with_dji_speeds(mission)
    rows = [
        (
            *(point.lat, point.lon, point.height_m, round(heading) % 360, turn_m, 0),
            *(GIMBAL_INTERPOLATES, round(pitch)),
            *_actions(point),
            *(ABOVE_TAKE_OFF, point.speed_mps),
            *(0, 0, 0, 0),
            *(OFF, point.spacing_m or OFF),
        )
        for point, (heading, pitch), turn_m in zip(
            mission.points, at_the_points(mission), mission.radii_m, strict=True
        )
    ]
    return csv_table(COLUMNS, rows).encode()


def _actions(point: MissionPoint) -> list[int]:
    hold_ms = round(1000 * point.hold_s)
    actions = [
        (WAIT, min(LONGEST_WAIT_MS, hold_ms - waited))
        for waited in range(0, hold_ms, LONGEST_WAIT_MS)
    ]
    if point.snapshot:
        actions.append((PHOTO, 0))
    actions += [(NO_ACTION, 0)] * (ACTION_SLOTS - len(actions))
    return [number for action in actions for number in action]
