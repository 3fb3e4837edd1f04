"""The columns of a table or vector file: finding one, filtering by them, naming rows."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from arcwing.errors import InputError
from arcwing.scenario import Source
from arcwing.scenario.section import nearest
from arcwing.scenario.sources import Range
from arcwing.text import fold, parse_number, tidy_name

SHOWN = 12
# The best first.
_NAME_COLUMNS = (
    *("name", "nome", "nombre", "nom", "naam", "navn", "nimi", "bezeichnung", "label", "title"),
    *("*name", "name_*", "depot", "site", "station", "stop", "place", "location", "description"),
    *("ref", "identifier", "id", "objectid"),
)


def listed(values: Iterable[Any], most: int = SHOWN) -> str:
    texts = [f"{value!s:.40}" for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def cell_text(value: Any) -> str:
    """A value as the user sees it in a table; empty if it is missing."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value).strip()


def column_named(frame: pd.DataFrame, wanted: str, source: Source, key: str) -> str:
    """The column that the scenario's `key` names, in any letter case."""
    columns = [str(column) for column in frame.columns if column != "geometry"]
    for column in sorted(columns, key=lambda column: column != wanted):
        if fold(column) == fold(wanted):
            return column
    near = nearest(wanted, columns)
    remedy = f"did you mean {near!r}?" if near else f"it has {listed(columns, 30) or 'none'}"
    raise InputError(f"{source.file}: {key}: there is no column {wanted!r}; {remedy}")


def select(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """The rows that pass the source's filter. It is an error if none does."""
    return filtered(frame, source)[0]


def filtered(frame: pd.DataFrame, source: Source) -> tuple[pd.DataFrame, list[str]]:
    """The rows that pass the source's filter, and what the user should know of the rest."""
    keep, notices = np.ones(len(frame), dtype=bool), []
    for wanted, condition in source.filter.items():
        texts = frame[column_named(frame, wanted, source, "filter")].map(cell_text)
        present = sorted(set(texts))
        passing = [text for text in present if _passes(text, condition)]
        if not passing:
            raise InputError(
                f"{source.file}: filter: no {wanted} passes; its values are {listed(present)}"
            )
        if not isinstance(condition, Range):
            absent = [v for v in condition if not any(_passes(text, (v,)) for text in passing)]
            notices += [f"filter: no {wanted} is {value!r}" for value in absent]
        keep &= texts.isin(passing).to_numpy()
    if source.filter:
        if not keep.any():
            raise InputError(f"{source.file}: filter: nothing meets all its conditions at once")
        notices.append(f"the filter keeps {keep.sum()} of {len(keep)} features")
    return frame[keep], notices


def row_names(frame: pd.DataFrame, source: Source) -> list[str]:
    """Each row's name from the likeliest column; empty where it has none."""
    if source.columns.name:
        columns = [column_named(frame, source.columns.name, source, "columns.name")]
    else:
        columns = [c for usual in _NAME_COLUMNS for c in frame.columns if _is_like(c, usual)]
    for column in columns:
        names = [tidy_name(cell_text(value)) for value in frame[column]]
        if any(names):
            return names
    return [""] * len(frame)


def _is_like(column: Any, usual: str) -> bool:
    name = fold(str(column))
    if usual.startswith("*"):
        return name.endswith(usual[1:])
    return name.startswith(usual[:-1]) if usual.endswith("*") else name == usual


def _passes(text: str, condition: Range | tuple[str, ...]) -> bool:
    number = _number_in(text)
    if isinstance(condition, Range):
        return bool(condition.admits(number))
    return any(fold(text) == fold(value) or number == _number_in(value) for value in condition)


def _number_in(text: str) -> float:
    try:
        return parse_number(text)
    except ValueError:
        return math.nan
