"""A fitted aircraft as the text of its file, and as a few sentences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from arcwing.flight.power.fit import FEW_FLIGHTS, FittedAircraft
from arcwing.flight.power.samples import LoggedFlight
from arcwing.scenario.aircraft_file import AircraftFile


def aircraft_text(aircraft: AircraftFile) -> str:
    power, seen, fit = aircraft.power, aircraft.seen, aircraft.fit
    battery = f"battery: {aircraft.battery:g} Wh" if aircraft.battery else "# battery: 99 Wh"
    lines = [
        "# Written by `arcwing calibrate`. Any figure may be edited.",
        f"format: {aircraft.format}",
        f"weight: {aircraft.weight:g} kg  # with its battery, without payload",
        f"{battery}  # when full",
        "power:  # without payload; straight lines join hover and the points",
        f"  hover: {power.hover:.1f} W",
        f"  cruise: {_curve(power.cruise)}",
        f"  climb: {_curve(power.climb)}  # straight up",
        f"  descent: {_curve(power.descent)}  # straight down",
        f"  load_exponent: {power.load_exponent:.2f}  # power grows as the whole weight to this",
        "seen:  # in the logs; what lies well beyond is refused",
        f"  speed: {seen.speed:g} m/s",
        f"  climb: {seen.climb:g} m/s",
        f"  descent: {seen.descent:g} m/s",
        f"  least_payload: {seen.least_payload:g} kg",
        f"  most_payload: {seen.most_payload:g} kg",
    ]
    if fit:
        lines += ["fit:", f"  method: {fit.method}", f"  flights: {fit.flights}"]
        if fit.mean_error is not None and fit.worst_error is not None:
            lines += [
                f"  mean_error: {fit.mean_error:.1%}  # in the energy of flights left out",
                f"  worst_error: {fit.worst_error:.1%}",
            ]
    return "\n".join([*lines, ""])


def summary(fitted: FittedAircraft, flights: Sequence[LoggedFlight]) -> list[str]:
    aircraft, errors = fitted
    seen, method = aircraft.seen, aircraft.fit.method if aircraft.fit else "rule"
    minutes = sum(flight.time_s for flight in flights) / 60
    count = f"{len(flights)} flights" if flights[1:] else "1 flight"
    how = "curves of power" if method == "curves" else "the simple rule (one power at all speeds)"
    lines = [
        f"Fitted {how} to {count}, {minutes:.1f} min in all: "
        f"{aircraft.power.hover:.0f} W in hover without payload.",
        f"Seen: up to {seen.speed:g} m/s, {seen.climb:g} m/s up and {seen.descent:g} m/s down, "
        f"with {seen.least_payload:g} to {seen.most_payload:g} kg.",
    ]
    if not errors:
        return [*lines, "The error is not known: with one flight, none can be left out of the fit."]
    sizes = np.abs(errors[method])
    title = "simple rule" if method == "curves" else "curves"
    rival = np.abs(errors["rule" if method == "curves" else "curves"])
    lines.append(
        f"Error in the energy of flights left out: {sizes.mean():.1%} on average, "
        f"{sizes.max():.1%} at worst ({flights[int(sizes.argmax())].name}). "
        f"By the {title}: {rival.mean():.1%} and {rival.max():.1%}."
    )
    if len(flights) < FEW_FLIGHTS:
        lines.append(f"{count} are too few to tell the error well; other days may be further off.")
    return lines


def _curve(points: Mapping[float, float]) -> str:
    return "{" + ", ".join(f"{at:g} m/s: {watts:.1f} W" for at, watts in points.items()) + "}"
