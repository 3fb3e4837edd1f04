"""The time of any MAVLink mission file, by the models that time arcwing's own sorties."""

from __future__ import annotations

from pathlib import Path

from arcwing.errors import InputError
from arcwing.flight.autopilots import ArduCopter, Px4, read_tuning
from arcwing.flight.estimate.items import read_mission_file
from arcwing.flight.estimate.playback import Estimate, play

__all__ = ["Estimate", "estimate"]


def estimate(mission: Path, parameters: Path | None = None) -> Estimate:
    file = read_mission_file(mission)
    autopilot = Px4() if file.autopilot == "px4" else ArduCopter()
    if parameters:
        autopilot = read_tuning(parameters)
        if file.autopilot not in (None, autopilot.name):
            raise InputError(f"{parameters} is for {autopilot.title}, and {mission} is not")
    try:
        result = play(file, autopilot)
    except InputError as error:
        raise InputError(f"{mission}: {error}") from None
    beside = mission.with_suffix(".params" if autopilot.name == "px4" else ".param")
    if not parameters and beside.is_file():
        result.notes.append(f"This is on factory settings; --parameters would add {beside.name}.")
    return result
