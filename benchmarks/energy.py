"""Measure the energy that a fitted aircraft predicts, on flights that it was not fitted to.

    python -m benchmarks.energy TABLE_OF_LOGS WEIGHT_KG

Each figure covers all that `arcwing calibrate` does, with its choice between rule and curves.
The table should list the logs in the order flown, so that neighbours share their weather.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from arcwing.errors import InputError
from arcwing.flight.estimate.energy import log_energy_wh
from arcwing.flight.power.fit import calibrate, energy_error, fit_curves, fit_rule
from arcwing.flight.power.log_lists import find_logs
from arcwing.flight.power.samples import LoggedFlight
from arcwing.flight.power.screening import usable_flights
from arcwing.scenario.aircraft_file import AircraftFile

DRAWS, REPEATS, FOLDS = 30, 3, 5


def error_by_legs(aircraft: AircraftFile, flight: LoggedFlight) -> float:
    """With the flight cut into climbs, holds, descents and legs from stop to stop, as in a plan."""
    vertical = np.digitize(median_filter(flight.climb_mps, 5), (-0.4, 0.4))
    kind = np.where(median_filter(flight.speed_mps, 3) > 2, 3, vertical)
    cuts = [0, *(1 + np.flatnonzero(np.diff(kind))), len(kind)]
    predicted = 0.0
    for leg in (slice(*ends) for ends in pairwise(cuts)):
        means = flight.speed_mps[leg].mean(), flight.climb_mps[leg].mean()
        predicted += aircraft.power_w(*means, flight.payload_kg) * flight.metered[leg].sum()
    return float(predicted / np.nansum(flight.power_w) - 1)


def is_refused(aircraft: AircraftFile, flight: LoggedFlight) -> bool:
    try:
        log_energy_wh([flight], aircraft, flight.payload_kg, [])
    except InputError:
        return True
    return False


def report(
    title: str, flights: Sequence[LoggedFlight], weight_kg: float, splits: Sequence[np.ndarray]
) -> None:
    """Each split marks the flights to fit. Refused flights count in the errors too."""
    rows, curves = [], 0
    for fitted in splits:
        own = [flight for flight, taken in zip(flights, fitted, strict=True) if taken]
        chosen = calibrate(own, weight_kg).aircraft
        curves += chosen.fit.method == "curves"
        fits = chosen, fit_rule(own, weight_kg), fit_curves(own, weight_kg)
        rows += [
            [*(energy_error(a, f) for a in fits), error_by_legs(chosen, f), is_refused(chosen, f)]
            for f, taken in zip(flights, fitted, strict=True)
            if not taken
        ]
    *errors, refused = np.abs(rows).T
    cells = [f"{sizes.mean():.1%}, {sizes.max():.1%}" for sizes in errors]
    shares = f"{curves / len(splits):.0%}", f"{refused.mean():.1%}"
    print("|", " | ".join([title, *cells, *shares]), "|", flush=True)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    weight_kg, notices, random = float(sys.argv[2]), list[str](), np.random.default_rng(0)
    flights = usable_flights(find_logs([Path(sys.argv[1])], None, notices), weight_kg, notices)
    count = len(flights)
    print(*notices, f"{count} flights; the mean and the worst error of those left out", sep="\n")
    print("| Fitted to | As chosen | Rule | Curves | By legs | Curves chosen | Refused |")
    print("|---" * 7 + "|")
    for size in (size for size in (1, 3, 10, 30) if size < count):
        splits = [random.permutation(count) < size for _ in range(DRAWS)]
        report(f"{size} at random", flights, weight_kg, splits)
    groupings = {
        "All but a fifth": [random.permutation(count) % FOLDS for _ in range(REPEATS)],
        "All but a tenth in a row": [np.arange(count) * 10 // count],
        "All but one payload": [np.array([flight.payload_kg for flight in flights])],
        "All but one speed": [np.round([f.held(6, f.metered)[0] / 2 for f in flights])],
    }
    for title, labels in groupings.items():
        splits = [own != group for own in labels for group in np.unique(own)]
        if all(split.any() for split in splits):
            report(title, flights, weight_kg, splits)


if __name__ == "__main__":
    main()
