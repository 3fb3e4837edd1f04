"""`.waypoints` and `.plan` files, as ArduPilot and PX4 run them."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from arcwing import limits
from arcwing.errors import InputError
from arcwing.text import read_text
from arcwing.verify.files import failsafes
from arcwing.verify.files.itinerary import RETURN as STRAIGHT
from arcwing.verify.files.itinerary import Itinerary
from arcwing.verify.files.tables import number

WAYPOINT, LOITER_TIME, RETURN, LAND, TAKE_OFF, DELAY = 16, 19, 20, 21, 22, 93
SPEED, ONE_PHOTO, PHOTOS_BY_DISTANCE = 178, 203, 206
START_PHOTOS, STOP_PHOTOS, START_VIDEO, STOP_VIDEO = 2000, 2001, 2500, 2501
YAW, TILTS = 115, (205, 1000)
# Servos, markers, camera settings and the gripper: none changes path or time.
HARMLESS = {*range(181, 185), 189, *range(195, 198), 201, 202, 204, 211, 214}
HARMLESS |= {530, 531, 532, 600, 1001}
NAMES = {17: "loiter without end", 18: "loiter in turns", 82: "spline", 177: "jump", 601: "jump"}
NAMES |= {112: "delay of commands", 179: "set home", 207: "fence on or off"}
SEA_LEVEL, ABOVE_HOME, ABOVE_GROUND = (0, 5), (3, 6), (10, 11)
PX4_FIRMWARES = (0, 12)


class MavItem(NamedTuple):
    frame: float
    command: float
    first: float
    second: float
    third: float
    fourth: float
    lat: float
    lon: float
    height_m: float


def read_waypoints(path: Path, way: Itinerary) -> None:
    if not (rows := _rows(path)):
        raise InputError("it has no items")
    fence, rally = (path.with_name(f"{path.stem}-{what}.txt") for what in ("fence", "rally"))
    way.fences, way.rally = (
        _beside(fence, failsafes.listed_fences),
        _beside(rally, failsafes.listed_rally),
    )
    _run(rows[1:], rows[0].height_m, way)  # ArduPilot takes row 0 for home, whatever it holds


def _beside(path: Path, read: Callable[[Sequence[MavItem]], list[Any]]) -> list[Any]:
    try:
        return read(_rows(path)) if path.exists() else []
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _rows(path: Path) -> list[MavItem]:
    content = read_text(path, limit=limits.TABLE_BYTES).content
    lines = [text for line in content.split("\n") if (text := line.partition("#")[0].strip())]
    if not lines or not re.match(r"QGC\s+WPL\s+110", lines[0]):
        raise InputError("it does not begin with QGC WPL 110")
    items = []
    for index, cells in enumerate(line.split() for line in lines[1:]):
        if len(cells) != 12:
            raise InputError(f"item {index} has {len(cells)} fields in place of 12")
        items.append(_item(cells[2:11], index))
    return items


def read_plan(path: Path, way: Itinerary) -> None:
    try:
        plan = json.loads(read_text(path, limit=limits.TABLE_BYTES).content)
        mission, items = plan["mission"], []
        if mission["firmwareType"] not in PX4_FIRMWARES:
            raise InputError("it is saved for another autopilot than PX4")
        for index, item in enumerate(mission["items"], 1):
            if item["type"] != "SimpleItem":
                kind = item.get("complexItemType", item["type"])
                raise InputError(f"item {index} is a complex item ({kind!s:.30})")
            if not item["autoContinue"]:
                raise InputError(f"item {index} waits for the pilot")
            if len(values := [*item["params"], *item.get("coordinate", ())]) != 7:
                raise InputError(f"item {index} has {len(values)} parameters in place of 7")
            items.append(_item([item["frame"], item["command"], *values], index))
            if values[3] is None:  # since 0 is north
                items[-1] = items[-1]._replace(fourth=math.nan)
        way.fences = failsafes.plan_fences(plan.get("geoFence", {}))
        way.rally = failsafes.plan_rally(plan.get("rallyPoints", {}))
        home_m = number(mission["plannedHomePosition"][2] or 0, "the height of home")
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(f"it is not a whole plan of QGroundControl ({error!r})") from None
    _run(items, home_m, way)


def _item(values: Sequence[Any], index: int) -> MavItem:
    """An unset parameter is null or NaN."""
    try:
        item = MavItem(*map(float, values))
        if abs(sum(item)) < 1e30:
            return item
    except (TypeError, ValueError):
        pass
    unset = ("none", "nan")
    return MavItem(
        *(0.0 if str(v).lower() in unset else number(v, f"a field of item {index}") for v in values)
    )


def _run(items: Sequence[MavItem], home_m: float, way: Itinerary) -> None:
    landed, turned = False, False
    for index, item in enumerate(items, 1):
        try:
            if item.command in (WAYPOINT, LOITER_TIME, RETURN, LAND, TAKE_OFF):
                if landed:
                    raise InputError("it comes after the landing")
                if not turned:  # ArduPilot keeps a commanded heading for one waypoint
                    way.heading_deg = math.nan
                _move(item, home_m, way)
                turned = False
                landed = item.command in (RETURN, LAND)
            elif item.command == YAW:
                way.heading_deg, turned = math.nan if item.fourth else item.first, True
            elif item.command not in HARMLESS:
                _do(item, way)
                turned &= item.command != DELAY
        except InputError as error:
            raise InputError(f"item {index}: {error}") from None
    if not landed:
        raise InputError("it ends in the air, with no landing and no return")


def _move(item: MavItem, home_m: float, way: Itinerary) -> None:
    is_px4 = way.tuning.autopilot == "px4"
    if item.command == RETURN:
        if is_px4 and way.on_lost_link != STRAIGHT:
            raise InputError("it is a return, which this sortie's parameters do not make straight")
        return way.go_home()
    if item.command == TAKE_OFF:
        if way.fixes:
            raise InputError("it is a second take-off")
        way.take_off(_height_m(item, way.pad.lon, way.pad.lat, home_m, way))
        if not is_px4:  # ArduPilot ignores where a take-off lies
            return None
    here = way.here
    unset = not (item.lon or item.lat) and abs(here.lon) + abs(here.lat) > 1
    lon, lat = (here.lon, here.lat) if unset else (item.lon, item.lat)
    # A landing is approached on the level. To ArduPilot a height of 0 means the same.
    level = item.command in (LAND, TAKE_OFF) or not (item.height_m or is_px4)
    if is_px4:
        way.heading_deg = item.fourth
    fix = way.fly_to(lon, lat, here.height_m if level else _height_m(item, lon, lat, home_m, way))
    if fix is not here:
        fix.follows_ground = item.frame in ABOVE_GROUND
    if item.command in (WAYPOINT, LOITER_TIME):
        way.hold(item.first)
    if item.command == WAYPOINT and is_px4:
        fix.radius_m = max(fix.radius_m, item.second)
    return None


def _height_m(item: MavItem, lon: float, lat: float, home_m: float, way: Itinerary) -> float:
    if item.frame in ABOVE_HOME:
        return item.height_m
    if item.frame in SEA_LEVEL:
        return way.from_sea_level(item.height_m, home_m)
    if item.frame in ABOVE_GROUND and way.tuning.autopilot == "ardupilot":
        return item.height_m + way.rise_m(lon, lat)
    raise InputError(f"its height is in frame {item.frame:g}, which this autopilot does not fly")


def _do(item: MavItem, way: Itinerary) -> None:
    if item.command == SPEED:
        kind = item.first if way.tuning.autopilot == "ardupilot" else 1
        field = {2: "climb_mps", 3: "descent_mps"}.get(int(kind), "speed_mps")
        if item.second > 0 or item.second == -2:  # which asks for the autopilot's own
            setattr(way, field, item.second if item.second > 0 else getattr(way.tuning, field))
    elif item.command == DELAY and item.first >= 0:
        way.hold(item.first)
    elif item.command == PHOTOS_BY_DISTANCE:
        way.camera, way.spacing_m = item.first > 0, item.first
    elif item.command in TILTS:
        way.pitch_deg = item.first
    elif item.command == START_VIDEO or (item.command == START_PHOTOS and not item.third):
        way.camera = True
    elif item.command in (STOP_PHOTOS, STOP_VIDEO):
        way.camera = False
    elif item.command in (START_PHOTOS, ONE_PHOTO):
        way.take_photo()
    else:
        name = NAMES.get(int(item.command))
        raise InputError(
            f"command {item.command:g}{f' ({name})' if name else ''} is not known here"
        )
