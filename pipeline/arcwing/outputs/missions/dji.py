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

from arcwing.outputs.missions.aims import arrivals, at_the_points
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
        "wpmz/template.kml": _template(mission, codes),
        "wpmz/waylines.wpml": _waylines(mission, codes),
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


def _template(mission: Mission, codes: DjiCodes) -> Element:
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
        *_placemarks(mission, codes, own_values),
        _group("payloadParam", payloadPositionIndex=0, imageFormat=codes.lenses),
    )


def _waylines(mission: Mission, codes: DjiCodes) -> Element:
    heights = [_fields(executeHeight=point.height_m) for point in mission.points]
    return node(
        "Folder",
        *_fields(
            templateId=0,
            executeHeightMode=ABOVE_TAKE_OFF,
            waylineId=0,
            autoFlightSpeed=mission.points[0].speed_mps,
        ),
        *_placemarks(mission, codes, heights),
    )


def _heading(tag: str, heading_deg: float | None = None) -> Element:
    """With an angle, the aircraft turns evenly to that of the next waypoint."""
    own: dict[str, Value] = {"waypointHeadingMode": "followWayline"}
    if heading_deg is not None:
        own = {
            "waypointHeadingMode": "smoothTransition",
            "waypointHeadingAngle": _signed(heading_deg),
        }
    angle: dict[str, Value] = {} if heading_deg is None else {"waypointHeadingAngleEnable": 1}
    return _group(tag, **own, **angle, waypointHeadingPathMode="followBadArc")


def _signed(heading_deg: float) -> float:
    return round((heading_deg + 180) % 360 - 180, 1)


def _placemarks(
    mission: Mission, codes: DjiCodes, heights: list[list[Element]]
) -> Iterator[Element]:
    groups, angles = defaultdict(list), at_the_points(mission)
    actions = sorted(_actions(mission, codes), key=lambda group: group.first)
    for number, group in enumerate(actions):
        groups[group.first].append(_action_group(number, group))
    for index, (point, turn_m) in enumerate(zip(mission.points, mission.radii_m, strict=True)):
        yield node(
            "Placemark",
            node("Point", node("coordinates", f"{point.lon:.7f},{point.lat:.7f}")),
            *_fields(index=index),
            *heights[index],
            *_fields(waypointSpeed=point.speed_mps),
            _heading("waypointHeadingParam", angles[index][0] if mission.is_aimed else None),
            _group(
                "waypointTurnParam",
                waypointTurnMode=FLY_THROUGH if turn_m else STOP,
                waypointTurnDampingDist=turn_m,
            ),
            *_fields(useStraightLine=1),
            *groups[index],
        )


def _actions(mission: Mission, codes: DjiCodes) -> Iterator[ActionGroup]:
    points, onwards = (
        mission.points,
        [*(a.on_the_way.pitch_deg for a in arrivals(mission)[1:]), None],
    )
    for index, point in enumerate(points):
        actions = [_tilt(at_the_points(mission)[0][1])] if index == 0 and not point.shot else []
        if point.shot:
            actions.append(_tilt(point.shot.pitch_deg))
        hover_s = mission.hover_s if point is mission.points[-1] else 0
        if hold_s := round(point.hold_s + hover_s, 1):
            actions.append(("hover", {"hoverTime": hold_s}))
        if point.snapshot:
            actions.append(_photo(point.shot_name or f"waypoint{index}", codes))
        if (pitch := onwards[index]) is not None:
            actions.append(_tilt(pitch))
        if actions:
            yield ActionGroup(index, index, {"actionTriggerType": "reachPoint"}, actions)
    cameras = [(point.spacing_m, point.subject) for point in points]
    for (spacing_m, subject), run in groupby(range(len(points)), cameras.__getitem__):
        if spacing_m:
            indices = list(run)
            trigger: dict[str, Value] = {
                "actionTriggerType": "multipleDistance",
                "actionTriggerParam": spacing_m,
            }
            photo = _photo(subject or f"waypoint{indices[0]}", codes)
            yield ActionGroup(indices[0], indices[-1] + 1, trigger, [photo])


def _photo(name: str, codes: DjiCodes) -> Action:
    return "takePhoto", {
        "payloadPositionIndex": 0,
        "fileSuffix": name,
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
