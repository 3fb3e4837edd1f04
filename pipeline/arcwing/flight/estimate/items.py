"""The items of a `.waypoints` or `.plan` file, whoever wrote it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from arcwing.errors import InputError
from arcwing.limits import MB
from arcwing.text import read_text

LARGEST_FILE = 50 * MB
FIRMWARES = {3: "ardupilot", 12: "px4"}
# Generic, quadrotor, coaxial, helicopter, hexarotor, octorotor, tricopter and two with more rotors.
ROTORCRAFT = (0, 2, 3, 4, 13, 14, 15, 29, 35)
_BLANKS = b" \t\r\n\xef\xbb\xbf\xfe\xff"  # with the bytes of byte-order marks


class FileItem(NamedTuple):
    number: int  # by which a jump names it
    frame: int
    command: int
    params: tuple[float, ...]  # four, with 0 for those unset
    lat: float
    lon: float
    altitude_m: float  # NaN if unset


class MissionFile(NamedTuple):
    home: FileItem
    items: list[FileItem]
    autopilot: str | None  # if the file says


def begins_like_mission(path: Path) -> bool:
    """In any encoding, and whatever the file is called."""
    try:
        with path.open("rb") as file:
            start = file.read(200)
    except OSError:
        return False
    return start.replace(b"\0", b"").lstrip(_BLANKS).upper().startswith((b"{", b"QGC WPL"))


def read_mission_file(path: Path) -> MissionFile:
    text = read_text(path, limit=LARGEST_FILE).content.strip()
    if text.startswith("{"):
        return _plan(text, path)
    if text.upper().startswith("QGC WPL"):
        return _waypoints(text, path)
    raise InputError(f"{path} is neither a .waypoints file (QGC WPL 110) nor a .plan file")


def _item(number: Any, frame: Any, command: Any, values: Sequence[Any]) -> FileItem:
    *params, lat, lon, altitude = (math.nan if v is None else float(v) for v in values)
    if len(params) != 4 or any(map(math.isinf, (*params, lat, lon, altitude))):
        raise ValueError("an item needs seven finite numbers")
    *params, lat, lon = (0.0 if math.isnan(value) else value for value in (*params, lat, lon))
    return FileItem(int(number), int(frame), int(command), tuple(params), lat, lon, altitude)


def _waypoints(text: str, path: Path) -> MissionFile:
    items = []
    for number, line in enumerate(text.split("\n")[1:], 2):
        if not (cells := line.partition("#")[0].replace(",", ".").split()):
            continue
        try:
            if len(cells) != 12:
                raise ValueError(f"it has {len(cells)} fields, not 12")
            items.append(_item(cells[0], cells[2], cells[3], cells[4:11]))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: not a mission item: {error}") from None
    if not items:
        raise InputError(f"{path} has no items")
    return MissionFile(items[0], items[1:], None)  # ArduPilot puts its home in the first row


def _plan(text: str, path: Path) -> MissionFile:
    try:
        mission = json.loads(text)["mission"]
        if mission.get("vehicleType", 0) not in ROTORCRAFT:
            raise InputError(f"{path} is not for a multicopter, and only those can be timed")
        home = _item(0, 0, 16, [0, 0, 0, 0, *mission["plannedHomePosition"]])
        items = list(_plan_items(mission["items"], path))
        return MissionFile(home, items, FIRMWARES.get(mission.get("firmwareType")))
    except KeyError as error:
        raise InputError(f"{path}: not a QGroundControl plan: it lacks {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: not a QGroundControl plan: {error}") from None


def _plan_items(entries: Any, path: Path) -> Iterator[FileItem]:
    for entry in entries:
        if entry["type"] == "SimpleItem":
            values = [*entry["params"], *entry.get("coordinate", ())]  # apart in old plans
            yield _item(entry.get("doJumpId", -1), entry["frame"], entry["command"], values)
        elif inner := entry.get("TransectStyleComplexItem", {}).get("Items"):
            yield from _plan_items(inner, path)
        else:
            raise InputError(
                f"{path}: the pattern {entry.get('complexItemType')!r} does not list its "
                "waypoints; upload the plan, download it again, and save that"
            )
