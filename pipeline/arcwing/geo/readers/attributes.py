"""The columns of a table or vector file: finding one, and filtering by them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from arcwing.errors import InputError
from arcwing.geo.readers.formats import FAULT
from arcwing.scenario import Source
from arcwing.scenario.section import nearest
from arcwing.scenario.sources import Range
from arcwing.text import fold, parse_number

SHOWN = 12
# Only a unit tells `20-110 kV` from a date or a reference.
_BETWEEN_NUMBERS = re.compile(r"[;|/+&]|, | and |(?<=[\dV]) ?-(?=.*\d ?k?V$)", re.IGNORECASE)
_UNIT_AFTER = re.compile(r"(?<=\d)\s*k?V$", re.IGNORECASE)


def listed(values: Iterable[Any], most: int = SHOWN) -> str:
    texts = [f"{value!s:.40}" for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def cell_text(value: Any) -> str:
    """A value as the user sees it in a table; empty if it is missing."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, list | np.ndarray):
        return ";".join(map(cell_text, value))
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value).strip()


def column_named(frame: pd.DataFrame, wanted: str, source: Source, key: str) -> str:
    """The column that the scenario's `key` names, in any letter case."""
    columns = [str(column) for column in frame.columns if column not in ("geometry", FAULT)]
    for column in sorted(columns, key=lambda column: column != wanted):
        if fold(column) == fold(wanted):
            return column
    near = nearest(wanted, columns)
    remedy = f"did you mean {near!r}?" if near else f"it has {listed(columns, 30) or 'none'}"
    raise InputError(f"{source.file}: {key}: there is no column {wanted!r}; {remedy}")


def filtered(frame: pd.DataFrame, source: Source) -> tuple[pd.DataFrame, list[str]]:
    """The rows that pass the source's filter, and what the user should know of the rest."""
    keep, notices = np.ones(len(frame), dtype=bool), []
    for wanted, condition in source.filter.items():
        texts = frame[column_named(frame, wanted, source, "filter")].map(cell_text)
        # Each layer or folder may spell the column in its own way.
        for twin in [column for column in frame.columns if fold(str(column)) == fold(wanted)]:
            texts = texts.where(texts != "", frame[twin].map(cell_text).to_numpy())
        present = sorted(set(texts))
        passing = [text for text in present if _passes(text, condition)]
        if not passing:
            raise InputError(
                f"{source.file}: filter: no {wanted} passes; its values are {listed(present)}"
            )
        if isinstance(condition, Range):
            if wordy := [
                t for t in present if t and np.isnan([*map(_number_in, _values(t))]).all()
            ]:
                notices.append(f"filter: left out where {wanted} is no number: {listed(wordy, 3)}")
        else:
            absent = [v for v in condition if not any(_passes(text, (v,)) for text in passing)]
            notices += [f"filter: no {wanted} is {value!r}" for value in absent]
        keep &= texts.isin(passing).to_numpy()
    if source.filter:
        if not keep.any():
            raise InputError(f"{source.file}: filter: nothing meets all its conditions at once")
        notices.append(f"the filter keeps {keep.sum()} of {len(keep)} features")
    return frame[keep], notices


def _passes(text: str, condition: Range | tuple[str, ...]) -> bool:
    values = _values(text)
    if isinstance(condition, Range):
        return any(condition.admits(_number_in(value)) for value in values)
    return any(
        fold(value) == fold(wanted) or _number_in(value) == _number_in(wanted)
        for value in values
        for wanted in condition
    )


def _values(text: str) -> list[str]:
    """A cell, and each value in it if it lists several, as in `380000;110000` or `110/20 kV`."""
    if text.startswith("[") and text.endswith("]"):  # GDAL's text for a list among single values
        return [text, *(part.strip(' "') for part in text[1:-1].split(","))]
    if re.fullmatch(r"[1-9]\d{3,}(,[1-9]\d{3,})+|([1-9]\d+,){2,}[1-9]\d+", text):
        return text.split(",")
    if not math.isnan(_number_in(text)):
        return [text]
    if re.fullmatch(r"\d+,0\d\d", text):  # no value of a list begins with a zero
        return [text, text.replace(",", "")]
    parts = [part.strip() for part in re.split(r"[;|]|,(?!\d\d?\b)", text)]
    numbers = [part.strip() for part in _BETWEEN_NUMBERS.split(text)]
    return [text, *(parts if np.isnan([*map(_number_in, numbers)]).any() else numbers)]


def _number_in(text: str) -> float:
    try:
        return parse_number(_UNIT_AFTER.sub("", text))
    except ValueError:
        return math.nan
