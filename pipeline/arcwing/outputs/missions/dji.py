"""DJI's WPML `.kmz`, for the enterprise aircraft that DJI Pilot 2 flies."""

from __future__ import annotations

import io
import math
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from arcwing.outputs.missions.dji_models import DjiCodes, codes_of
from arcwing.outputs.missions.markup import KML_NAMESPACE, Value, document, node
from arcwing.outputs.missions.mission import Mission, with_dji_speeds
from arcwing.scenario import Scenario

ABOVE_TAKE_OFF = "relativeToStartPoint"
STOP = "toPointAndStopWithDiscontinuityCurvature"
FLY_THROUGH = "toPointAndPassWithContinuityCurvature"
LOWEST_SAFE_HEIGHT_M, HIGHEST_SAFE_HEIGHT_M = 2.0, 1500.0

Action = tuple[str, dict[str, Value]]


class ActionGroup(NamedTuple):
    first: int
    last: int
    trigger: dict[str, Value]
    actions: list[Action]


def encode(mission: Mission, scenario: Scenario) -> bytes:
    """Pilot 2 may rebuild the waylines from the template, so both hold the whole mission."""
    settings = scenario.export.dji
    assert settings is not None
    namespaces = {
        "xmlns": KML_NAMESPACE,
        "xmlns:wpml": f"http://www.dji.com/wpmz/{settings.wpml_version}",
    }
    mission, codes = with_dji_speeds(mission), codes_of(settings)
    config = _config(mission, codes)
    folders = {
        "wpmz/template.kml": _template(mission, scenario, codes),
        "wpmz/waylines.wpml": _waylines(mission, scenario, codes),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, folder in folders.items():
            root = node("kml", node("Document", config, folder), **namespaces)
            # A ZipInfo carries a fixed date, so the bytes do not change from run to run.
            archive.writestr(zipfile.ZipInfo(name), document(root), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _fields(**values: Value) -> list[Element]:
    return [node(f"wpml:{tag}", value) for tag, value in values.items()]


def _group(tag: str, **values: Value) -> Element:
    return node(f"wpml:{tag}", *_fields(**values))


def _config(mission: Mission, codes: DjiCodes) -> Element:
    aircraft, variant, camera, _ = codes
    first, pads = mission.points[0], (mission.origin, mission.destination)
    failsafe, top_m = mission.failsafe, math.ceil(max(p.height_m for p in mission.points))
    returns = failsafe is not None and not failsafe.fault
    # After flying on, this action comes before the landing, and "back" is the take-off point.
    goes_back = returns or len({(pad.lon, pad.lat) for pad in pads}) == 1
    return node(
        "wpml:missionConfig",
        *_fields(
            flyToWaylineMode="safely",
            finishAction="autoLand",
            exitOnRCLost="executeLostAction" if returns else "goContinue",
            executeRCLostAction="goBack" if goes_back else "landing",
            takeOffSecurityHeight=_safe_height(first.height_m),
            globalTransitionalSpeed=first.speed_mps,
            globalRTHHeight=_safe_height(failsafe.height_m if failsafe else top_m),
        ),
        _group("droneInfo", droneEnumValue=aircraft, droneSubEnumValue=variant),
        _group(
            "payloadInfo", payloadEnumValue=camera, payloadSubEnumValue=0, payloadPositionIndex=0
        ),
    )


def _safe_height(height_m: float) -> float:
    return min(max(height_m, LOWEST_SAFE_HEIGHT_M), HIGHEST_SAFE_HEIGHT_M)


def _template(mission: Mission, scenario: Scenario, codes: DjiCodes) -> Element:
    first = mission.points[0]
    own_values = [
        _fields(
            ellipsoidHeight=point.height_m,
            height=point.height_m,
            useGlobalHeight=0,
            useGlobalSpeed=0,
            useGlobalHeadingParam=0,
            useGlobalTurnParam=0,
        )
        for point in mission.points
    ]
    return node(
        "Folder",
        *_fields(templateType="waypoint", templateId=0),
        _group("waylineCoordinateSysParam", coordinateMode="WGS84", heightMode=ABOVE_TAKE_OFF),
        *_fields(
            autoFlightSpeed=first.speed_mps,
            globalHeight=first.height_m,
            gimbalPitchMode="manual",
            globalWaypointTurnMode=STOP,
            globalUseStraightLine=1,
        ),
        _heading("globalWaypointHeadingParam"),
        *_placemarks(mission, scenario, codes, own_values),
        _group("payloadParam", payloadPositionIndex=0, imageFormat=codes.lenses),
    )


def _waylines(mission: Mission, scenario: Scenario, codes: DjiCodes) -> Element:
    heights = [_fields(executeHeight=point.height_m) for point in mission.points]
    return node(
        "Folder",
        *_fields(
            templateId=0,
            executeHeightMode=ABOVE_TAKE_OFF,
            waylineId=0,
            autoFlightSpeed=mission.points[0].speed_mps,
        ),
        *_placemarks(mission, scenario, codes, heights),
    )


def _heading(tag: str) -> Element:
    return _group(tag, waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc")


def _placemarks(
    mission: Mission, scenario: Scenario, codes: DjiCodes, heights: list[list[Element]]
) -> Iterator[Element]:
    groups = defaultdict(list)
    actions = sorted(_actions(mission, scenario, codes), key=lambda group: group.first)
    for number, group in enumerate(actions):
        groups[group.first].append(_action_group(number, group))
    for index, (point, turn_m) in enumerate(zip(mission.points, mission.radii_m, strict=True)):
        yield node(
            "Placemark",
            node("Point", node("coordinates", f"{point.lon:.7f},{point.lat:.7f}")),
            *_fields(index=index),
            *heights[index],
            *_fields(waypointSpeed=point.speed_mps),
            _heading("waypointHeadingParam"),
            _group(
                "waypointTurnParam",
                waypointTurnMode=FLY_THROUGH if turn_m else STOP,
                waypointTurnDampingDist=turn_m,
            ),
            *_fields(useStraightLine=1),
            *groups[index],
        )


def _actions(mission: Mission, scenario: Scenario, codes: DjiCodes) -> Iterator[ActionGroup]:
    for index, point in enumerate(mission.points):
        actions = [_tilt(scenario.drones.gimbal_pitch)] if index == 0 else []
        hover_s = mission.hover_s if point is mission.points[-1] else 0
        if hold_s := round(point.hold_s + hover_s, 1):
            actions.append(("hover", {"hoverTime": hold_s}))
        if point.snapshot:
            actions.append(_photo(index, codes))
        if actions:
            yield ActionGroup(index, index, {"actionTriggerType": "reachPoint"}, actions)
    by_distance: dict[str, Value] = {
        "actionTriggerType": "multipleDistance",
        "actionTriggerParam": scenario.drones.photo_spacing,
    }
    for photos, run in groupby(range(len(mission.points)), lambda i: mission.points[i].photos):
        if photos and scenario.drones.photo_spacing:
            indices = list(run)
            yield ActionGroup(indices[0], indices[-1] + 1, by_distance, [_photo(indices[0], codes)])


def _photo(waypoint: int, codes: DjiCodes) -> Action:
    return "takePhoto", {
        "payloadPositionIndex": 0,
        "fileSuffix": f"waypoint{waypoint}",
        "payloadLensIndex": codes.lenses,
        "useGlobalPayloadLensIndex": 1,
    }


def _tilt(pitch: float) -> Action:
    return "gimbalRotate", {
        "gimbalHeadingYawBase": "north",
        "gimbalRotateMode": "absoluteAngle",
        "gimbalPitchRotateEnable": 1,
        "gimbalPitchRotateAngle": pitch,
        "gimbalRollRotateEnable": 0,
        "gimbalRollRotateAngle": 0,
        "gimbalYawRotateEnable": 0,
        "gimbalYawRotateAngle": 0,
        "gimbalRotateTimeEnable": 0,
        "gimbalRotateTime": 0,
        "payloadPositionIndex": 0,
    }


def _action_group(number: int, group: ActionGroup) -> Element:
    return node(
        "wpml:actionGroup",
        *_fields(
            actionGroupId=number,
            actionGroupStartIndex=group.first,
            actionGroupEndIndex=group.last,
            actionGroupMode="sequence",
        ),
        _group("actionTrigger", **group.trigger),
        *(
            node(
                "wpml:action",
                *_fields(actionId=index, actionActuatorFunc=function),
                _group("actionActuatorFuncParam", **parameters),
            )
            for index, (function, parameters) in enumerate(group.actions)
        ),
    )
