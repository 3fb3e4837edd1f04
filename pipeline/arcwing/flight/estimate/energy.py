"""The energy of a played mission or a logged track, within what the aircraft's logs showed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arcwing.errors import InputError
from arcwing.flight.estimate.playback import PlayedLeg
from arcwing.flight.power.samples import LoggedFlight
from arcwing.scenario.aircraft_file import AircraftFile

# In a log, what lasts less than this is an overshoot, a gust or noise.
ASKED_FOR_S = 6


@dataclass
class LogEstimate:
    """The time in the air, over all flights of a log."""

    time_s: float
    length_m: float
    flights: int
    notes: list[str]
    energy_wh: float | None = None


def mission_energy_wh(
    legs: Sequence[PlayedLeg], aircraft: AircraftFile, payload_kg: float, notes: list[str]
) -> float:
    time_s, length_m, rise_m, peak_mps = np.array([leg for leg in legs if leg.time_s > 0]).T
    _require_seen(aircraft, peak_mps, rise_m / time_s, -rise_m / time_s, payload_kg, notes)
    return float(aircraft.power_w(length_m / time_s, rise_m / time_s, payload_kg) @ time_s) / 3600


def log_energy_wh(
    flights: Sequence[LoggedFlight], aircraft: AircraftFile, payload_kg: float, notes: list[str]
) -> float:
    speed, climb, descent = np.transpose([f.held(ASKED_FOR_S, ~f.in_gap) for f in flights])
    _require_seen(aircraft, speed, climb, descent, payload_kg, notes)
    joules = (
        aircraft.power_w(f.speed_mps, f.climb_mps, payload_kg).sum() * f.step_s for f in flights
    )
    return float(sum(joules)) / 3600


def _require_seen(
    aircraft: AircraftFile,
    speed_mps: ArrayLike,
    climb_mps: ArrayLike,
    descent_mps: ArrayLike,
    payload_kg: float,
    notes: list[str],
) -> None:
    if reason := aircraft.beyond(speed_mps, np.maximum(climb_mps, 0), payload_kg):
        raise InputError(f"{reason}; calibrate with a log of such a flight")
    # The formula grants a faster descent no further saving, so that is no guess in its favour.
    if reason := aircraft.beyond(climb_mps=-np.maximum(descent_mps, 0)):
        notes.append(f"{reason.capitalize()}; it is given the power of the fastest one seen.")
