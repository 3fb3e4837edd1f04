"""`QGC WPL 110`, for ArduPilot's Mission Planner."""

from __future__ import annotations

from collections.abc import Iterator

from arcwing.flight.mavlink import Command
from arcwing.model.flights import Failsafe
from arcwing.outputs.missions.mavlink import Item, ItemFrame, mission_items
from arcwing.outputs.missions.mission import Mission
from arcwing.scenario import Scenario


def count_items(mission: Mission, scenario: Scenario) -> int:
    return len(_items(mission, scenario))


def encode(mission: Mission, scenario: Scenario) -> bytes:
    return _table(_items(mission, scenario))


def failsafe_files(failsafe: Failsafe | None) -> Iterator[tuple[str, bytes]]:
    """The ending of each file's name, and its content. Unlike a mission, they have no home row."""
    if failsafe and failsafe.fences:
        corners = []
        for fence in failsafe.fences:
            command = Command.FENCE_INCLUSION if fence.inclusion else Command.FENCE_EXCLUSION
            head = command, ItemFrame.SEA_LEVEL, (len(fence.ring), 0, 0, 0)
            corners += [Item(*head, lat, lon) for lon, lat in fence.ring]
        yield "-fence.txt", _table(corners)
    if failsafe and failsafe.rally:
        head = Command.RALLY_POINT, ItemFrame.ABOVE_HOME, (0, 0, 0, 0)
        points = [Item(*head, r.pad.lat, r.pad.lon, r.height_m) for r in failsafe.rally]
        yield "-rally.txt", _table(points)


def _table(items: list[Item]) -> bytes:
    rows = [_row(index, item) for index, item in enumerate(items)]
    return "\n".join(["QGC WPL 110", *rows, ""]).encode()


def _items(mission: Mission, scenario: Scenario) -> list[Item]:
    # ArduPilot overwrites row 0 with its home, so the take-off must not stand there.
    pad = mission.origin
    home = Item(Command.WAYPOINT, ItemFrame.SEA_LEVEL, (0, 0, 0, 0), pad.lat, pad.lon, pad.ground_m)
    return [home, *mission_items(mission, scenario)]


def _row(index: int, item: Item) -> str:
    head = (index, int(index == 0), item.frame, item.command)
    params = (f"{param or 0:.2f}" for param in item.params)  # ArduPilot has refused NaN
    place = (f"{item.lat:.7f}", f"{item.lon:.7f}", f"{item.height_m:.2f}")
    return "\t".join([*map(str, head), *params, *place, "1"])
