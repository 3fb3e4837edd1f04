"""Fitting an aircraft to flights: by a simple rule, or by curves if the flights bear them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from arcwing.flight.power.samples import MOVING_MPS, STILL_MPS, LoggedFlight
from arcwing.model.geometry import Floats
from arcwing.scenario.aircraft_file import FORMAT, AircraftFile, FitRecord, PowerCurves, SeenRange

FitMethod = Literal["rule", "curves"]

GRAVITY_MPS2 = 9.81
RULE_EXPONENT = 1.5  # of the weight, by momentum theory
SEEN_FOR_S = 4
KNOT_MPS = 4.0
# Means over this long are like the legs of a plan: speeding up and braking cancel in them.
WINDOW_S = 10
# The motors spool up and down in these steps, which count in a flight's total but are no hover.
FIRST_S, LAST_S = 4, 2
ENOUGH_HOVER_S = 30
# Standard deviations, in shares of the usual power: of a window, and of a whole flight.
WINDOW_NOISE, FLIGHT_NOISE = 0.05, 0.012
# How far the curves are expected to stray from the rule: level power (over so many m/s), the
# power for each m/s of climb or descent, and the exponent.
LEVEL_SPREAD, LEVEL_OVER_MPS, RATE_SPREAD, EXPONENT_SPREAD = 0.1, 6.0, 0.03, 0.15
MOST_FOLDS = FEW_FLIGHTS = 10
# More than weather explains: a gain in the mean error, and a ratio of powers in level flight.
PLAIN_GAIN, PLAIN_RATIO = 0.02, 1.2


class FittedAircraft(NamedTuple):
    aircraft: AircraftFile
    errors: dict[FitMethod, Floats]  # of each flight when left out; none with a single flight


def calibrate(flights: Sequence[LoggedFlight], weight_kg: float) -> FittedAircraft:
    fitted = {name: fit(flights, weight_kg) for name, fit in FITS.items()}
    errors: dict[FitMethod, Floats] = {}
    if len(flights) > 1:
        errors = {name: _left_out(fit, flights, weight_kg) for name, fit in FITS.items()}
    method: FitMethod = "curves" if _curves_are_earned(fitted["curves"], errors) else "rule"
    record = {}
    if errors:
        sizes = np.minimum(np.abs(errors[method]), 1.0)
        record = {"mean_error": float(sizes.mean()), "worst_error": float(sizes.max())}
    fit = FitRecord.model_construct(None, method=method, flights=len(flights), **record)
    return FittedAircraft(fitted[method].replace(fit=fit), errors)


def _curves_are_earned(curves: AircraftFile, errors: Mapping[FitMethod, Floats]) -> bool:
    """Many flights earn them unless the rule is clearly better; few, only on plain evidence."""
    gain = np.abs(errors["rule"]) - np.abs(errors["curves"]) if errors else np.zeros(1)
    if len(gain) >= FEW_FLIGHTS:
        return bool(gain.mean() > -2 * gain.std(ddof=1) / np.sqrt(len(gain)))
    level_w = [curves.power.hover, *curves.power.cruise.values()]
    if len(gain) > 2 and abs(gain.mean()) > PLAIN_GAIN:
        return bool(gain.mean() > 0)
    return max(level_w) / min(level_w) > PLAIN_RATIO


def energy_error(aircraft: AircraftFile, flight: LoggedFlight) -> float:
    """By which share the predicted energy lies above the measured one."""
    return float(flight.predicted_w(aircraft)[flight.metered].sum() / np.nansum(flight.power_w) - 1)


def fit_rule(flights: Sequence[LoggedFlight], weight_kg: float) -> AircraftFile:
    """One power for all level flight and descents, and the work of lifting for a climb."""
    lift_w = weight_kg * GRAVITY_MPS2
    shares, climbs = [], []
    for flight in flights:
        shares.append(_load(flight, weight_kg) / np.nanmean(flight.power_w))
        climbs.append(np.maximum(flight.climb_mps[flight.metered], 0).mean())
    # The energy comes out right on average, unless climbing would explain most of it.
    usual_w = 1 / np.mean(shares)
    level_w = max(usual_w - lift_w * np.average(climbs, weights=shares), usual_w / 2)
    seen = _seen(flights)
    knots = np.unique(_knots(seen)[[0, -1]])
    return _aircraft(
        weight_kg, seen, knots, np.full(len(knots), level_w), (lift_w, 0.0), RULE_EXPONENT
    )


def fit_curves(flights: Sequence[LoggedFlight], weight_kg: float) -> AircraftFile:
    """Least squares, drawn towards the rule wherever the flights say little.

    Wind and weather shift a whole flight, so its total and the differences within it are
    weighed apart.
    """
    rule = fit_rule(flights, weight_kg)
    knots, usual_w = _knots(rule.seen), rule.power.hover
    count = len(knots)
    # The unknowns: the power at each knot, for climb and for descent, and the exponent's change.
    expected = np.array([*np.ones(count), weight_kg * GRAVITY_MPS2 / usual_w, 0.0, 0.0])
    spread = np.diag(
        [*np.full(count, LEVEL_SPREAD / 10), RATE_SPREAD, RATE_SPREAD, EXPONENT_SPREAD]
    )
    spread **= 2
    apart = (knots[:, None] - knots) / LEVEL_OVER_MPS
    spread[:count, :count] += 1 + LEVEL_SPREAD**2 * np.exp(-(apart**2) / 2)
    normal = np.linalg.inv(spread)
    target = normal @ expected
    for flight in flights:
        rows = _equations(flight, knots, weight_kg, usual_w)
        normal += rows[:, :-1].T @ rows[:, :-1]
        target += rows[:, :-1].T @ rows[:, -1]
    solved = np.linalg.solve(normal, target)
    level_w = usual_w * np.maximum(solved[:count], 0.3)
    climb, descent, change = solved[count:]
    if sum(map(_hover_s, flights)) < ENOUGH_HOVER_S:  # rotors need less in slow flight, never more
        level_w[0] = level_w[:2].max()
    rates_w = usual_w * max(climb, 0.0), usual_w * descent
    exponent = float(np.clip(RULE_EXPONENT + change, 0.5, 2.5))
    return _aircraft(weight_kg, rule.seen, knots, level_w, rates_w, exponent)


FITS: dict[FitMethod, Callable[[Sequence[LoggedFlight], float], AircraftFile]] = {
    "rule": fit_rule,
    "curves": fit_curves,
}


def _equations(flight: LoggedFlight, knots: Floats, weight_kg: float, usual_w: float) -> Floats:
    """Rows of factors for the unknowns, then the power that they should give, over its noise."""
    share = flight.power_w / _load(flight, weight_kg) / usual_w
    steps = np.column_stack(
        [
            *(np.interp(flight.speed_mps, knots, unit) for unit in np.eye(len(knots))),
            np.maximum(flight.climb_mps, 0),
            np.maximum(-flight.climb_mps, 0),
            np.full(len(share), np.log1p(flight.payload_kg / weight_kg)),
            share,
        ]
    )[flight.metered]
    inner = steps[FIRST_S:-LAST_S]
    windows = inner[: len(inner) // WINDOW_S * WINDOW_S].reshape(-1, WINDOW_S, steps.shape[1])
    means = windows.mean(axis=1)
    within = (means - means.mean(axis=0)) if len(means) else means
    total_noise = np.sqrt(FLIGHT_NOISE**2 + WINDOW_NOISE**2 * WINDOW_S / len(steps))
    return np.vstack([within / WINDOW_NOISE, steps.mean(axis=0) / total_noise])


def _left_out(
    fit: Callable[[Sequence[LoggedFlight], float], AircraftFile],
    flights: Sequence[LoggedFlight],
    weight_kg: float,
) -> Floats:
    folds, errors = min(len(flights), MOST_FOLDS), np.empty(len(flights))
    for fold in range(folds):
        aircraft = fit([f for n, f in enumerate(flights) if n % folds != fold], weight_kg)
        errors[fold::folds] = [energy_error(aircraft, flight) for flight in flights[fold::folds]]
    return errors


def _load(flight: LoggedFlight, weight_kg: float) -> float:
    return (1 + flight.payload_kg / weight_kg) ** RULE_EXPONENT


def _hover_s(flight: LoggedFlight) -> int:
    still = (flight.speed_mps < STILL_MPS) & (np.abs(flight.climb_mps) < STILL_MPS / 2)
    return int((still & flight.metered)[FIRST_S:-LAST_S].sum())


def _seen(flights: Sequence[LoggedFlight]) -> SeenRange:
    held = [flight.held(SEEN_FOR_S, flight.metered) for flight in flights]
    speed, climb, descent = np.max(held, axis=0).round(1).tolist()
    loads = [flight.payload_kg for flight in flights]
    return SeenRange.model_construct(
        speed=speed, climb=climb, descent=descent, least_payload=min(loads), most_payload=max(loads)
    )


def _knots(seen: SeenRange) -> Floats:
    if seen.speed < MOVING_MPS:
        return np.zeros(1)
    return np.linspace(0, seen.speed, max(round(seen.speed / KNOT_MPS), 1) + 1).round(1)


def _aircraft(
    weight_kg: float,
    seen: SeenRange,
    knots: Floats,
    level_w: Floats,
    rates_w: tuple[float, float],  # the change for each m/s of climb, and of descent
    exponent: float,
) -> AircraftFile:
    hover_w, up, down = float(level_w[0]), max(seen.climb, 1.0), max(seen.descent, 1.0)
    power = PowerCurves.model_construct(
        hover=hover_w,
        cruise=dict(zip(knots[1:].tolist(), level_w[1:].tolist(), strict=True)),
        climb={up: hover_w + rates_w[0] * up},
        descent={down: max(hover_w + rates_w[1] * down, hover_w / 2)},
        load_exponent=exponent,
    )
    return AircraftFile.model_construct(format=FORMAT, weight=weight_kg, power=power, seen=seen)
