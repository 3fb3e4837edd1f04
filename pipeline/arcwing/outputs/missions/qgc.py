"""QGroundControl's `.plan`, for PX4."""

from __future__ import annotations

import json
from typing import Any

from arcwing.model.flights import Fence
from arcwing.outputs.missions.mavlink import Item, ItemFrame, mission_items
from arcwing.outputs.missions.mission import Mission
from arcwing.scenario import Scenario

PX4 = 12
QUADROTOR = 2
RELATIVE_ALTITUDE = 1


def count_items(mission: Mission, scenario: Scenario) -> int:
    return len(mission_items(mission, scenario))


def encode(mission: Mission, scenario: Scenario) -> bytes:
    home, speed_mps = mission.origin, mission.points[0].speed_mps
    items = mission_items(mission, scenario)
    fences = mission.failsafe.fences if mission.failsafe else ()
    # To PX4 the height of a rally point is that of its ground.
    rally = [
        [round(pad.lat, 7), round(pad.lon, 7), round(pad.ground_m - home.ground_m, 2)]
        for pad in (point.pad for point in (mission.failsafe.rally if mission.failsafe else ()))
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "arcwing",
        "geoFence": {"version": 2, "circles": [], "polygons": list(map(_polygon, fences))},
        "rallyPoints": {"version": 2, "points": rally},
        "mission": {
            "version": 2,
            "firmwareType": PX4,
            "vehicleType": QUADROTOR,
            "globalPlanAltitudeMode": RELATIVE_ALTITUDE,
            "cruiseSpeed": speed_mps,
            "hoverSpeed": speed_mps,
            "plannedHomePosition": [
                round(home.lat, 7),
                round(home.lon, 7),
                round(home.ground_m, 2),
            ],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
    }
    return (json.dumps(plan, indent=1, allow_nan=False) + "\n").encode()


def _polygon(fence: Fence) -> dict[str, Any]:
    clockwise = fence.ring if fence.inclusion else fence.ring[::-1]
    corners = [[lat, lon] for lon, lat in clockwise]
    return {"version": 1, "inclusion": fence.inclusion, "polygon": corners}


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    fields = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.params, item.lat, item.lon, item.height_m],
    }
    if item.frame is ItemFrame.ABOVE_HOME:
        fields |= {
            "Altitude": item.height_m,
            "AltitudeMode": RELATIVE_ALTITUDE,
            "AMSLAltAboveTerrain": None,
        }
    return fields
