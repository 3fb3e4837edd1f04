"""The columns of a table or vector file: finding one, filtering by them, naming rows."""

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
from arcwing.text import fold, parse_number, tidy_name

SHOWN = 12
# The best first.
_NAME_COLUMNS = (
    *("name", "nome", "nombre", "nom", "naam", "navn", "nimi", "bezeichnung", "label", "title"),
    *map(
        fold, ("название", "наименование", "имя", "назва", "名称", "名稱", "名前", "이름", "명칭")
    ),
    *("*name", "name_*", "depot", "site", "station", "stop", "place", "location", "description"),
    *("ref", "identifier", "id", "objectid"),
)
_STRUCTURE = "tower|pole|pylon|mast|structure|str|support|turbine|asset|point|опора"
_NUMBER = "no|nr|num|number|nummer|id|ref|code|name|tag"
# What tells apart the rows that share a name, the best first; and what they share.
_NUMBER_COLUMNS = (rf"({_STRUCTURE})_?({_NUMBER})?", _NUMBER, "objectid|fid")
_GROUP_COLUMNS = r"(line|circuit|feeder|leitung)_?(id|no|nr)?"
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


def select(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """The rows that pass the source's filter. It is an error if none does."""
    return filtered(frame, source)[0]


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


def row_names(frame: pd.DataFrame, source: Source, *, apart: bool = False) -> list[str]:
    """Each row's name from the likeliest columns; empty where it has none."""
    columns = name_columns(frame, source, apart=apart)
    parts = [[tidy_name(cell_text(value)) for value in frame[column]] for column in columns]
    names = [" ".join(filter(None, own)) for own in zip(*parts, strict=True)] or [""] * len(frame)
    if apart and len(columns) == 1 and (kind := re.match(_STRUCTURE, fold(columns[0]))):
        return [f"{kind[0].title()} {name}" if name.isdecimal() else name for name in names]
    return names


def name_columns(frame: pd.DataFrame, source: Source, *, apart: bool = False) -> list[str]:
    """With `apart`, a name that many rows share, such as their line's, gets their number too."""
    if source.columns.name:
        return [column_named(frame, source.columns.name, source, "columns.name")]

    def filled(columns: Iterable[str]) -> list[str]:
        return next(([c] for c in columns if any(map(cell_text, frame[c]))), [])

    def headed(*patterns: str) -> list[str]:
        bare = {column: fold(str(column)).strip("._#") for column in frame.columns}
        return filled(c for p in patterns for c in frame.columns if re.fullmatch(p, bare[c]))

    def distinct(columns: list[str]) -> int:
        return len(set(zip(*(map(cell_text, frame[column]) for column in columns), strict=True)))

    name = filled(c for usual in _NAME_COLUMNS for c in frame.columns if _is_like(c, usual))
    if not apart or distinct(name) >= 0.9 * len(frame):
        return name
    both = [*(name or headed(_GROUP_COLUMNS)), *headed(*_NUMBER_COLUMNS)]
    return both if distinct(both) > distinct(name) else name


def _is_like(column: Any, usual: str) -> bool:
    name = fold(str(column))
    if usual.startswith("*"):
        return name.endswith(usual[1:])
    return name.startswith(usual[:-1]) if usual.endswith("*") else name == usual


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
    if re.fullmatch(r"[1-9]\d{3,}(,[1-9]\d{3,})+|([1-9]\d+,){2,}[1-9]\d+", text):
        return text.split(",")
    if not math.isnan(_number_in(text)):
        return [text]
    if re.fullmatch(r"\d+,0\d\d", text):  # no value of a list begins with a zero
        return [text, text.replace(",", "")]
    parts = [part.strip() for part in re.split(r"[;|]|,(?!\d\d?\b)", text)]
    numbers = [part.strip() for part in re.split(r"[;|/+&]|, ", text)]
    return [text, *(parts if np.isnan([*map(_number_in, numbers)]).any() else numbers)]


def _number_in(text: str) -> float:
    try:
        return parse_number(_UNIT_AFTER.sub("", text))
    except ValueError:
        return math.nan
