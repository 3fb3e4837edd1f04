"""The height, speed and power in a log that is a table, by the units in its headers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from arcwing.geo.readers.headers import words
from arcwing.model.geometry import Floats
from arcwing.scenario.units import LENGTH, SPEED

# The best first. A height above the ground would not tell a climb.
_HEIGHTS = (
    "height above take ?off|alt(itude)? rel(ative)?|rel(ative)? alt(itude)?",
    "(baro(metric)? )?(alt|altitude|height|hohe)",
    "(gps )?(alt|altitude|elevation|ele)( above sea ?level| a?msl)?",
)
_SPEEDS = ("(ground ?|h ?|horizontal |gps )?speed|geschwindigkeit",)
_BATTERY = "((battery|batt?|pack|total)( ?[01])? ?)?"
_VOLTAGES = (f"{_BATTERY}(voltage|volts?|spannung)( battery)?|current voltage|vbat",)
_CURRENTS = (f"{_BATTERY}(current|curr|amps|amperage|strom)( battery)?|current current",)
_POWERS = (f"{_BATTERY}(power|watts|leistung)",)

# The empty unit is that of a header which names none.
_METRES = {"": 1.0, **LENGTH.units}
_METRES_A_SECOND = {unit.replace("/", ""): factor for unit, factor in SPEED.units.items()}
_VOLTS = {"": 1.0, "v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3}
_AMPERES = {"": 1.0, "a": 1.0, "amp": 1.0, "amps": 1.0, "amperes": 1.0, "ma": 1e-3, "ca": 0.01}
_WATTS = {"": 1.0, "w": 1.0, "watts": 1.0, "kw": 1e3}


class _Measure(NamedTuple):
    values: Floats
    unlabelled: str | None = None  # its header, if that has no unit


def numbers(cells: pd.Series) -> Floats:
    plain = cells.str.replace(",", ".").str.replace("\u2212", "-")
    return pd.to_numeric(plain, errors="coerce").to_numpy(float, copy=True)


def measured(frame: pd.DataFrame) -> dict[str, Any]:
    """The arguments of a recording. A speed without a unit is left to the positions."""
    height = _measure(frame, _HEIGHTS, _METRES)
    # Some makers log a discharge as negative.
    power_w = np.abs(
        _measure(frame, _VOLTAGES, _VOLTS).values * _measure(frame, _CURRENTS, _AMPERES).values
    )
    if np.isnan(power_w).all():
        power_w = np.abs(_measure(frame, _POWERS, _WATTS).values)
    doubt = f"the column {height.unlabelled!r} names no unit, and was read as metres"
    return {
        "height_m": height.values,
        "speed_mps": _measure(frame, _SPEEDS, _METRES_A_SECOND).values,
        "power_w": power_w,
        "doubts": [doubt] if height.unlabelled else [],
    }


def _measure(frame: pd.DataFrame, names: Sequence[str], units: Mapping[str, float]) -> _Measure:
    for name in names:
        for header in frame.columns:
            said, below = words(header), words(frame.attrs.get("units", {}).get(header, ""))
            said += [] if said[-len(below) :] == below else below
            said = said[1:] if said[:1] == ["osd"] else said
            for cut in range(1, len(said) + 1):
                unit = "".join(said[cut:]).removeprefix("in")
                if unit in units and re.fullmatch(name, " ".join(said[:cut])):
                    values = numbers(frame[header]) * units[unit]
                    values[np.isinf(values)] = np.nan
                    # Some converters fill a column that they know nothing of with zeros.
                    if np.nan_to_num(values).any():
                        return _Measure(values, None if unit else header)
    return _Measure(np.full(len(frame), np.nan))
