"""The flights that a fit can trust, and the reason for each that it cannot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_opening

from arcwing.errors import InputError
from arcwing.flight.power.fit import RULE_EXPONENT
from arcwing.flight.power.samples import IDLE_SHARE, SHORTEST_S, TOUCH_S, LoggedFlight, read_flights
from arcwing.geo.readers.coordinates import distance_m
from arcwing.scenario.aircraft_file import PLAUSIBLE_W_PER_KG

HEAVIEST_LOAD = 3.0  # times the aircraft's weight
# A flight that differs from the usual one by this factor had another aircraft, or a bad sensor.
STRANGER = 1.6
# Logs of two kinds are of one flight if they agree this well in start, length and mean power.
SAME_START_M, SAME_TIME_S, SAME_POWER_SHARE = 5.0, 10.0, 0.05


def usable_flights(
    logs: Mapping[Path, float], weight_kg: float, notices: list[str]
) -> list[LoggedFlight]:
    kept: list[tuple[Path, LoggedFlight]] = []
    for path, payload_kg in logs.items():
        if payload_kg > HEAVIEST_LOAD * weight_kg:
            raise InputError(
                f"{path.name}: an aircraft of {weight_kg:g} kg lifts no {payload_kg:g} kg; "
                "check the units of the payload and the weight"
            )
        own = list[str]()
        try:
            found = read_flights(path, own, with_power=True)
        except InputError as error:
            notices.append(f"left out: {error}")
            continue
        notices += [f"{path.name}: {notice}" for notice in own]
        for flight in found:
            flight = _without_dropouts(replace(flight, payload_kg=payload_kg), notices)
            if fault := _fault(flight, weight_kg) or _repeated(path, flight, kept):
                notices.append(f"left out: {flight.name} {fault}")
            else:
                kept.append((path, flight))
    return _without_strangers([flight for _, flight in kept], weight_kg, notices)


def _without_dropouts(flight: LoggedFlight, notices: list[str]) -> LoggedFlight:
    if flight.metered.any():
        idle = flight.power_w < IDLE_SHARE * np.nanquantile(flight.power_w, 0.75)
        idle = binary_opening(idle, np.ones(TOUCH_S))
        flight = replace(flight, power_w=np.where(idle, np.nan, flight.power_w))
        if lost := (~flight.metered & ~flight.in_gap).sum():
            notices.append(f"{flight.name}: left out {lost} s with no or hardly any power")
    return flight


def _fault(flight: LoggedFlight, weight_kg: float) -> str | None:
    if flight.metered.sum() < SHORTEST_S:
        return "has no battery data while in the air"
    (least, most), total_kg = PLAUSIBLE_W_PER_KG, weight_kg + flight.payload_kg
    if not least <= (mean_w := np.nanmean(flight.power_w)) / total_kg <= most:
        return (
            f"draws {mean_w:,.0f} W, and {total_kg:g} kg need {least * total_kg:,.0f} to "
            f"{most * total_kg:,.0f} W; check --weight and the units of voltage and current"
        )
    return None


def _repeated(
    path: Path, flight: LoggedFlight, kept: Sequence[tuple[Path, LoggedFlight]]
) -> str | None:
    """A copy would be in the fit while its twin is left out, and flatter the error."""
    for other_path, other in kept:
        if abs(flight.time_s - other.time_s) > SAME_TIME_S:
            continue
        if other_path.suffix.lower() == path.suffix.lower():
            same = len(flight.power_w) == len(other.power_w) and all(
                np.allclose(a, b, rtol=1e-3, atol=1e-2, equal_nan=True)
                for a, b in ((flight.power_w, other.power_w), (flight.speed_mps, other.speed_mps))
            )
        else:
            ratio = np.nanmean(flight.power_w) / np.nanmean(other.power_w)
            same = (
                flight.payload_kg == other.payload_kg
                and abs(ratio - 1) < SAME_POWER_SHARE
                and distance_m(np.array([flight.start]), np.array([other.start])) < SAME_START_M
            )
        if same:
            return f"is the same flight as {other.name}"
    return None


def _without_strangers(
    flights: list[LoggedFlight], weight_kg: float, notices: list[str]
) -> list[LoggedFlight]:
    if len(flights) < 3:  # nothing tells which is the odd one
        return flights
    empty_w = np.array(
        [np.nanmean(f.power_w) / (1 + f.payload_kg / weight_kg) ** RULE_EXPONENT for f in flights]
    )
    ratios = empty_w / np.quantile(empty_w, 0.5, method="higher")
    usual = (ratios < STRANGER) & (ratios > 1 / STRANGER)
    notices += [
        f"left out: {flight.name} draws {ratio:.1f} times the power of the others; "
        "check its aircraft, payload and units"
        for flight, ratio, fits in zip(flights, ratios, usual, strict=True)
        if not fits
    ]
    return [flight for flight, fits in zip(flights, usual, strict=True) if fits]
