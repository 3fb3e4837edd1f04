"""Reading mission files back, with no help from the code that wrote them."""

import csv
import json
import math
import zipfile
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree

from pymavlink import mavwp
from pyproj import Geod

EARTH = Geod(ellps="WGS84")


@dataclass
class Flown:
    """A point in the air. Speed and photo spacing hold until the next one."""

    lon: float
    lat: float
    height_m: float
    speed_mps: float
    photo_spacing_m: float = 0
    hold_s: float = 0
    photos: int = 0
    grippers: tuple = ()


def legs_m(points):
    return [
        math.hypot(EARTH.inv(a.lon, a.lat, b.lon, b.lat)[2], b.height_m - a.height_m)
        for a, b in pairwise(points)
    ]


def plan_items(path):
    """Rows of command, frame and the seven parameters."""
    items = json.loads(path.read_text())["mission"]["items"]
    return [(item["command"], item["frame"], *item["params"]) for item in items]


def wpl_items(path):
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    return [
        (w.command, w.frame, w.param1, w.param2, w.param3, w.param4, w.x, w.y, w.z)
        for w in loader.wpoints
    ]


def _run_items(items):
    """A waypoint that repeats the last one only adds to its hold, and an approach is no point."""
    points = []
    for command, frame, first, second, _, _, lat, lon, height_m in items:
        if command == 16:
            assert frame == 3
            if points and (lon, lat, height_m) == (
                points[-1].lon,
                points[-1].lat,
                points[-1].height_m,
            ):
                points[-1].hold_s += first
                continue
            kept = (points[-1].speed_mps, points[-1].photo_spacing_m) if points else (0, 0)
            points.append(Flown(lon, lat, height_m, *kept, hold_s=first))
        elif command == 178:
            assert first in (1, 2, 3)  # over the ground, up, down
            if first == 1:
                points[-1].speed_mps = second
        elif command == 206:
            points[-1].photo_spacing_m = first
        elif command == 2000:
            points[-1].photos += 1
        elif command == 211:
            assert second == 0  # release
            points[-1].grippers += (first,)
        elif command == 21:
            *_, above, last = points
            if (above.lon, above.lat) == (lon, lat) and last.height_m < above.height_m:
                points.pop()
        else:
            assert command == 22
    return points


def wpml(path, name="waylines.wpml"):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(f"wpmz/{name}"))


def read_dji(path, name="waylines.wpml", height="executeHeight"):
    root = wpml(path, name)
    points = [
        Flown(
            *map(float, mark.findtext(".//{*}coordinates").split(",")),
            float(mark.findtext("{*}" + height)),
            float(mark.findtext("{*}waypointSpeed")),
        )
        for mark in root.iterfind(".//{*}Placemark")
    ]
    for group in root.iterfind(".//{*}actionGroup"):
        first, last = (int(group.findtext(f"{{*}}actionGroup{e}Index")) for e in ("Start", "End"))
        functions = [e.text for e in group.iterfind(".//{*}actionActuatorFunc")]
        if group.findtext(".//{*}actionTriggerType") == "multipleDistance":
            assert functions == ["takePhoto"]
            for point in points[first:last]:
                point.photo_spacing_m = float(group.findtext(".//{*}actionTriggerParam"))
        else:
            points[first].hold_s += float(group.findtext(".//{*}hoverTime", "0"))
            points[first].photos += functions.count("takePhoto")
    return points


def _read_litchi(path):
    points = []
    for texts in csv.DictReader(path.read_text().splitlines()):
        row = {key: float(text) for key, text in texts.items()}
        assert row["altitudemode"] == 0
        actions = [(row[f"actiontype{n}"], row[f"actionparam{n}"]) for n in range(1, 16)]
        assert all(value <= 32_000 for _, value in actions)
        points.append(
            Flown(
                *(row[key] for key in ("longitude", "latitude", "altitude(m)", "speed(m/s)")),
                photo_spacing_m=max(row["photo_distinterval"], 0),
                hold_s=sum(value for kind, value in actions if kind == 0) / 1000,
                photos=sum(kind == 1 for kind, _ in actions),
            )
        )
    return points


def read_mission(path):
    """The points that an aircraft would fly, with heights above take-off."""
    if path.suffix == ".plan":
        return _run_items(plan_items(path))
    if path.suffix == ".waypoints":
        return _run_items(wpl_items(path)[1:])
    return read_dji(path) if path.suffix == ".kmz" else _read_litchi(path)
