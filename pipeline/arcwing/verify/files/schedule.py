"""`schedule.csv`: when each sortie takes off, and how high it would return."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from arcwing.errors import InputError
from arcwing.verify.files.tables import number, read_rows

DAY_S, MINUTE_S, LATEST_S = 86_400, 60, 1e10

Wall = Callable[[float], dt.datetime]  # what the clock shows at a time of the plan


class Departure(NamedTuple):
    start_s: float
    return_height_m: float | None = None  # None: fly on
    battery: int | None = None


def read_schedule(path: Path, wall: Wall) -> dict[tuple[str, int], Departure]:
    """By drone and number of the sortie."""
    departures = {}
    for index, row in enumerate(read_rows(path, ("vehicle", "sortie", "start_s")), 1):
        key = row["vehicle"].lower(), int(number(row["sortie"], f"row {index}: sortie"))
        if key in departures:
            raise InputError(f"row {index} repeats {key[0]}, sortie {key[1]}")
        start_s = number(row["start_s"], f"row {index}: start_s")
        if abs(start_s) > LATEST_S:
            raise InputError(f"row {index}: start_s is {start_s:g}, which is no time of a plan")
        shown = wall(start_s)
        of_day = shown - shown.replace(hour=0, minute=0, second=0, microsecond=0)
        if not _shows(row.get("take_off", ""), of_day.total_seconds()):
            raise InputError(
                f"{key[0]}, sortie {key[1]} has take_off {row['take_off']} but start_s "
                f"{start_s:g}; change both"
            )
        height = row.get("return_height_m")
        height_m = number(height, f"row {index}: return_height_m") if height else None
        battery = row.get("battery")
        numbered = int(number(battery, f"row {index}: battery")) if battery else None
        departures[key] = Departure(start_s, height_m, numbered)
    return departures


def _shows(label: str, time_s: float) -> bool:
    """The crew goes by the label. A spreadsheet may have cut its seconds, or added AM or PM."""
    if not (found := re.search(r"(\d+):(\d\d)(?::(\d\d))?", label)):
        return True
    shown_s = 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    period_s = DAY_S / 2 if re.search("[ap]m", label, re.IGNORECASE) else DAY_S
    off_s = abs((shown_s - time_s + period_s / 2) % period_s - period_s / 2)
    return off_s <= (1 if found[3] else MINUTE_S)
