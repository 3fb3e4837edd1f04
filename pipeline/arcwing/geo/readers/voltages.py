"""The voltage of a power line, and the height that is assumed from it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import pandas as pd

from arcwing.geo.readers.attributes import cell_text, column_named
from arcwing.geo.readers.headers import words
from arcwing.scenario import Source

# Up to each voltage in kV, a height in metres that few ordinary supports pass.
HEIGHTS_M = ((1, 12.0), (45, 20.0), (150, 40.0), (250, 45.0), (550, 60.0), (math.inf, 70.0))
UNKNOWN_KV, MINOR_KV = 220.0, 20.0
HIGHEST_KV = 1200  # a greater number is in volts

_VOLTAGE = re.compile(r"volt|^kv$|spannung|tensao|tension|spanning|napiecie|напряжение|电压")
_NUMBER = re.compile(r"(?<![-\d.,])(\d{1,3}(?:[ ,.]000)+\b|\d+(?:[.,]\d{1,2}(?!\d))?)")


def kilovolts(text: str, *, in_volts: bool = False) -> float:
    """The greatest voltage in a text such as `110 kV` or `380000;110000`; 0 if it has none."""
    in_volts = in_volts and "kv" not in text.lower()
    numbers = [
        float(re.sub(r"[ ,.](?=000)", "", found).replace(",", "."))
        for found in _NUMBER.findall(re.sub(r"(?<=\d)-", " ", text))
        if not re.fullmatch(r"9{4,}([.,]\d+)?", found)  # what databases write for no value
    ]
    return max((n / 1000 if in_volts or n > HIGHEST_KV else n for n in numbers), default=0.0)


def assumed_height_m(voltage_kv: float) -> float:
    return next(height_m for most, height_m in HEIGHTS_M if (voltage_kv or UNKNOWN_KV) <= most)


def voltage_columns(frame: pd.DataFrame, source: Source) -> list[str]:
    if named := source.columns.voltage:
        wanted = named.lower() != "none"
        return [column_named(frame, named, source, "columns.voltage")] if wanted else []
    return [str(c) for c in frame.columns if any(map(_VOLTAGE.search, words(str(c))))]


def voltages_kv(frame: pd.DataFrame, columns: Sequence[str]) -> list[float]:
    """Each row's greatest voltage, or 0."""
    rows = zip(*(frame[column] for column in columns), strict=True)
    found = [max(kilovolts(cell_text(value)) for value in row) for row in rows]
    return found or [0.0] * len(frame)
