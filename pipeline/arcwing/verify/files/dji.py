"""DJI's WPML `.kmz`, and Litchi's CSV."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.archives import open_archive
from arcwing.geo.readers.formats.markup import parse_xml
from arcwing.text import decode
from arcwing.verify.files.itinerary import FLY_ON, RETURN, Itinerary
from arcwing.verify.files.tables import number, read_rows

FOOT_M = 0.3048
SAME_DEGREES, SAME_VALUE = 2e-6, 0.1
ABOVE_TAKE_OFF = "relativeToStartPoint"
PHOTOS = ("takePhoto", "orientedShoot", "accurateShoot")
HARMLESS = {"gimbalRotate", "gimbalEvenlyRotate", "gimbalAngleLock", "gimbalAngleUnlock"}
HARMLESS |= {"focus", "zoom", "customDirName", "setFocusType", "recordPointCloud"}
TURN_S = 5.0  # the aircraft stands while an action turns it
WAIT, PHOTO, START_VIDEO, STOP_VIDEO, TURN, TILT = range(6)


class RoutePoint(NamedTuple):
    lon: float
    lat: float
    height_m: float
    speed_mps: float  # of the leg that follows


def read_kmz(path: Path, way: Itinerary) -> None:
    with open_archive(path, limits.TABLE_BYTES) as archive:
        flown, template = (
            parse_xml(decode(archive.read(name), name).content.strip(), name)
            if name in archive.namelist()
            else None
            for name in ("wpmz/waylines.wpml", "wpmz/template.kml")
        )
    if flown is None or template is None:
        raise InputError("it lacks wpmz/waylines.wpml or wpmz/template.kml")
    if len(flown.findall(".//Folder")) != 1 or _text(template, "templateType") != "waypoint":
        raise InputError("it is not one route of waypoints")
    marks, points = _marks(flown), _points(flown, "executeHeight", "executeHeight")
    if (mode := _text(flown, "executeHeightMode")) != ABOVE_TAKE_OFF:
        # Only a template in EGM96 tells how far the sea lies from the ellipsoid.
        if (mode, _text(template, "heightMode")) != ("WGS84", "EGM96"):
            raise InputError(f"its heights are {mode}; use heights above take-off")
        first = _marks(template)[0]
        zero_m = _value(first, "ellipsoidHeight") - _value(first, "height")
        points = [point._replace(height_m=point.height_m - zero_m) for point in points]
    _compare(flown, template, points, way)
    if mode != ABOVE_TAKE_OFF:
        points = [p._replace(height_m=way.from_sea_level(p.height_m, 0)) for p in points]

    way.tuning = replace(way.tuning, return_height_m=_value(flown, "globalRTHHeight"))
    way.on_lost_link = FLY_ON
    if _text(flown, "exitOnRCLost") != "goContinue":
        action = _text(flown, "executeRCLostAction")
        way.on_lost_link = RETURN if action == "goBack" else action
    safe_m, level = _value(flown, "takeOffSecurityHeight"), _text(flown, "flyToWaylineMode")
    way.take_off(max(safe_m, points[0].height_m) if level == "safely" else safe_m)
    way.speed_mps = _value(flown, "globalTransitionalSpeed")
    if level == "safely":
        way.fly_to(points[0].lon, points[0].lat, way.here.height_m)
    filmed, actions = _actions(flown, len(points))
    recording = False
    for index, (mark, point) in enumerate(zip(marks, points, strict=True)):
        try:
            way.turn_evenly_to(heading_deg := _heading_deg(mark))
            way.fly_to(*point[:3]).radius_m = _radius_m(mark)
            way.heading_deg = heading_deg
            for element in actions[index]:
                recording = _act(element, way, recording)
        except InputError as error:
            raise InputError(f"waypoint {index + 1}: {error}") from None
        way.speed_mps, way.camera = point.speed_mps, filmed[index] is not None or recording
        way.spacing_m = filmed[index] or 0.0
    if (finish := _text(flown, "finishAction")) == "goHome":
        way.go_home()
    elif finish != "autoLand":
        raise InputError(f"it ends in the air, with the finish action {finish}")


def _text(parent: Element, tag: str) -> str:
    if (found := next(parent.iter(tag), None)) is None:
        raise InputError(f"it lacks {tag}")
    return (found.text or "").strip()


def _value(parent: Element, tag: str) -> float:
    return number(_text(parent, tag), tag)


def _marks(root: Element) -> list[Element]:
    marks = list(root.iter("Placemark"))
    if not marks or [_value(mark, "index") for mark in marks] != list(range(len(marks))):
        raise InputError("its waypoints are not numbered from 0 without a gap")
    return marks


def _points(root: Element, height: str, shared_height: str) -> list[RoutePoint]:
    points = []
    for mark in _marks(root):
        lon, lat, *_ = *_text(mark, "coordinates").split(","), ""
        own_height, own_speed = (
            (mark.findtext(f"useGlobal{what}") or "0").strip() == "0"
            for what in ("Height", "Speed")
        )
        height_m = _value(mark, height) if own_height else _value(root, shared_height)
        speed_mps = _value(mark, "waypointSpeed") if own_speed else _value(root, "autoFlightSpeed")
        points.append(RoutePoint(number(lon, "lon"), number(lat, "lat"), height_m, speed_mps))
    return points


def _compare(
    flown: Element, template: Element, points: Sequence[RoutePoint], way: Itinerary
) -> None:
    """Pilot 2 may rebuild the waylines from the template."""
    drawn = _points(template, "height", "globalHeight")
    slack = (SAME_DEGREES, SAME_DEGREES, SAME_VALUE, SAME_VALUE)
    same = len(drawn) == len(points) and all(
        math.isclose(one, other, abs_tol=most)
        for pair in zip(drawn, points, strict=True)
        for one, other, most in zip(*pair, slack, strict=True)
    )
    relative = _text(flown, "executeHeightMode") == ABOVE_TAKE_OFF
    same &= _value(flown, "globalRTHHeight") == _value(template, "globalRTHHeight")
    same &= relative == (_text(template, "heightMode") == ABOVE_TAKE_OFF)
    for tag in ("finishAction", "exitOnRCLost", "executeRCLostAction", "hoverTime"):
        one, other = ([(e.text or "").strip() for e in r.iter(tag)] for r in (flown, template))
        same &= one == other
    if not same:
        way.doubts.append("its template and its waylines differ, and either may be flown")


def _heading_deg(mark: Element) -> float:
    given = (mark.findtext(".//waypointHeadingMode") or "").strip() == "smoothTransition"
    return _value(mark, "waypointHeadingAngle") if given else math.nan


def _radius_m(mark: Element) -> float:
    mode = _text(mark, "waypointTurnMode")
    if mode == "toPointAndStopWithDiscontinuityCurvature":
        return 0.0
    if mode != "coordinateTurn" and not _value(mark, "useStraightLine"):
        raise InputError("it is flown on a curve; use straight lines")
    return 0.0 if "Stop" in mode else _value(mark, "waypointTurnDampingDist")


def _actions(root: Element, count: int) -> tuple[list[float | None], list[list[Element]]]:
    """The spacing of photos on the leg from each waypoint, 0 if by time; what is done at each."""
    filmed: list[float | None] = [None] * count
    actions = [list[Element]() for _ in range(count)]
    for group in root.iter("actionGroup"):
        first, last = (int(_value(group, f"actionGroup{end}Index")) for end in ("Start", "End"))
        if not 0 <= first <= last < count:
            raise InputError(f"an action belongs to waypoints {first + 1} to {last + 1} of {count}")
        trigger, own = _text(group, "actionTriggerType"), list(group.iter("action"))
        functions = {_text(action, "actionActuatorFunc") for action in own}
        if trigger == "reachPoint":
            for index in range(first, last + 1):
                actions[index] += own
        elif unknown := functions - {*PHOTOS, *HARMLESS}:
            raise InputError(f"the action {min(unknown)} is not known here with {trigger}")
        elif trigger.startswith("multiple") and functions & {*PHOTOS}:
            by_distance = trigger == "multipleDistance"
            filmed[first:last] = [by_distance * _value(group, "actionTriggerParam")] * (
                last - first
            )
    return filmed, actions


def _act(action: Element, way: Itinerary, recording: bool) -> bool:
    """Returns whether a video is being recorded afterwards."""
    function = _text(action, "actionActuatorFunc")
    if function in ("hover", "rotateYaw"):
        way.hold(_value(action, "hoverTime") if function == "hover" else TURN_S)
        if function == "rotateYaw" and action.find(".//aircraftHeading") is not None:
            way.heading_deg = _value(action, "aircraftHeading")
    elif function == "gimbalRotate" and _value(action, "gimbalPitchRotateEnable"):
        way.pitch_deg = _value(action, "gimbalPitchRotateAngle")
    elif function in PHOTOS:
        way.take_photo()
    elif function in ("startRecord", "stopRecord"):
        return function == "startRecord"
    elif function not in HARMLESS:
        raise InputError(f"the action {function} is not known here")
    return recording


def read_litchi(path: Path, way: Itinerary) -> None:
    """The finish action and the cruising speed are not in the file, but as the briefing asks."""
    rows, recording = read_rows(path, ("latitude", "longitude", "altitudemode")), False
    if not rows:
        raise InputError("it has no waypoints")
    first_m = None  # the ground under the first waypoint, which Litchi takes for that of take-off
    for index, row in enumerate(rows, 1):
        try:
            lon, lat = _cell(row, "longitude"), _cell(row, "latitude")
            height_m, mode = _length_m(row, "altitude"), _cell(row, "altitudemode")
            if mode not in (0, 1):
                raise InputError(f"its altitudemode is {mode:g}")
            if first_m is None:
                first_m = way.rise_m(lon, lat)
                way.take_off(height_m)
            height_m += way.rise_m(lon, lat) - first_m if mode else 0.0
            way.turn_evenly_to(heading_deg := _cell(row, "heading(deg)"))
            way.fly_to(lon, lat, height_m).radius_m = _length_m(row, "curvesize")
            way.heading_deg, way.pitch_deg = heading_deg, _cell(row, "gimbalpitchangle")
            recording = _act_litchi(row, way, recording)
            way.speed_mps = _cell(row, "speed(m/s)") or way.tuning.speed_mps
            intervals = (name for name in row if name.startswith("photo_"))
            way.camera = recording or any(_cell(row, name) > 0 for name in intervals)
            way.spacing_m = max(number(row.get("photo_distinterval", 0), "photo_distinterval"), 0)
        except InputError as error:
            raise InputError(f"waypoint {index}: {error}") from None


def _cell(row: dict[str, str], name: str) -> float:
    if name not in row:
        raise InputError(f"there is no column {name}")
    return number(row[name], name)


def _length_m(row: dict[str, str], name: str) -> float:
    in_feet = f"{name}(ft)" in row
    return FOOT_M * _cell(row, f"{name}(ft)") if in_feet else _cell(row, f"{name}(m)")


def _act_litchi(row: dict[str, str], way: Itinerary, recording: bool) -> bool:
    for name in (name for name in row if name.startswith("actiontype") and row[name] != "-1"):
        kind = _cell(row, name)
        if kind in (WAIT, TURN):
            way.hold(_cell(row, name.replace("type", "param")) / 1000 if kind == WAIT else TURN_S)
        elif kind == PHOTO:
            way.take_photo()
        elif kind in (START_VIDEO, STOP_VIDEO):
            recording = kind == START_VIDEO
        elif kind not in (TILT, -1):
            raise InputError(f"the action {kind:g} is not known here")
    return recording
