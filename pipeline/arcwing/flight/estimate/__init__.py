"""The time and energy of a flight log, or of any MAVLink mission by arcwing's own models."""

from __future__ import annotations

from pathlib import Path

from arcwing.errors import InputError
from arcwing.flight.autopilots import ArduCopter, Px4, read_tuning
from arcwing.flight.estimate.energy import LogEstimate, log_energy_wh, mission_energy_wh
from arcwing.flight.estimate.items import begins_like_mission, read_mission_file
from arcwing.flight.estimate.playback import Estimate, play
from arcwing.flight.power.samples import read_flights
from arcwing.geo.readers.tracks import LOG_SUFFIXES
from arcwing.scenario.aircraft_file import AircraftFile

__all__ = ["Estimate", "LogEstimate", "estimate", "estimate_log", "is_log"]


def is_log(path: Path) -> bool:
    return path.suffix.lower() in LOG_SUFFIXES and not begins_like_mission(path)


def estimate_log(
    log: Path, aircraft: AircraftFile | None = None, payload_kg: float = 0.0
) -> LogEstimate:
    """From the track alone; what the log says of its battery is not used."""
    notices = list[str]()
    flights = read_flights(log, notices, with_power=False)
    result = LogEstimate(
        time_s=sum(flight.time_s for flight in flights),
        length_m=sum(float(flight.speed_mps.sum()) * flight.step_s for flight in flights),
        flights=len(flights),
        notes=[f"{notice[0].upper()}{notice[1:]}." for notice in notices],
    )
    if aircraft:
        try:
            result.energy_wh = log_energy_wh(flights, aircraft, payload_kg, result.notes)
        except InputError as error:
            raise InputError(f"{log}: {error}") from None
    return result


def estimate(
    mission: Path,
    parameters: Path | None = None,
    aircraft: AircraftFile | None = None,
    payload_kg: float = 0.0,
) -> Estimate:
    file = read_mission_file(mission)
    autopilot = Px4() if file.autopilot == "px4" else ArduCopter()
    if parameters:
        autopilot = read_tuning(parameters)
        if file.autopilot not in (None, autopilot.name):
            raise InputError(f"{parameters} is for {autopilot.title}, and {mission} is not")
    try:
        result = play(file, autopilot)
        if aircraft:
            result.energy_wh = mission_energy_wh(result.legs, aircraft, payload_kg, result.notes)
    except InputError as error:
        raise InputError(f"{mission}: {error}") from None
    beside = mission.with_suffix(".params" if autopilot.name == "px4" else ".param")
    if not parameters and beside.is_file():
        result.notes.append(f"This is on factory settings; --parameters would add {beside.name}.")
    return result
