"""`schedule.csv`: when each sortie takes off, and how high it would return."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from arcwing.errors import InputError
from arcwing.verify.files.tables import number, read_rows

DAY_S, MINUTE_S = 86_400, 60


class Departure(NamedTuple):
    start_s: float
    return_height_m: float | None = None  # None: fly on


def read_schedule(path: Path, clock_s: float) -> dict[tuple[str, int], Departure]:
    """By drone and number of the sortie. `clock_s` is the time of day at which the plan begins."""
    departures = {}
    for index, row in enumerate(read_rows(path, ("vehicle", "sortie", "start_s")), 1):
        key = row["vehicle"].lower(), int(number(row["sortie"], f"row {index}: sortie"))
        if key in departures:
            raise InputError(f"row {index} repeats {key[0]}, sortie {key[1]}")
        start_s = number(row["start_s"], f"row {index}: start_s")
        if not _shows(row.get("take_off", ""), clock_s + start_s):
            raise InputError(
                f"{key[0]}, sortie {key[1]} has take_off {row['take_off']} but start_s "
                f"{start_s:g}; change both"
            )
        height = row.get("return_height_m")
        height_m = number(height, f"row {index}: return_height_m") if height else None
        departures[key] = Departure(start_s, height_m)
    return departures


def _shows(label: str, time_s: float) -> bool:
    """The crew goes by the label. A spreadsheet may have cut its seconds, or added AM or PM."""
    if not (found := re.search(r"(\d+):(\d\d)(?::(\d\d))?", label)):
        return True
    shown_s = 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    period_s = DAY_S / 2 if re.search("[ap]m", label, re.IGNORECASE) else DAY_S
    off_s = abs((shown_s - time_s + period_s / 2) % period_s - period_s / 2)
    return off_s <= (1 if found[3] else MINUTE_S)
