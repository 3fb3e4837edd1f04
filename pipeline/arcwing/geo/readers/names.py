"""What to call each row of a table or vector file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from arcwing.geo.readers.attributes import cell_text, column_named
from arcwing.scenario import Source
from arcwing.text import fold, tidy_name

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
_NUMBER_COLUMNS = (
    rf"({_STRUCTURE})_?({_NUMBER})?|(номер|no)_?опоры|.*塔(号|编号|番号|名称?)",
    f"{_NUMBER}|номер|编号|番号|{fold('번호')}",
    "objectid|fid",
)
_GROUP_COLUMNS = r"(line|circuit|feeder|leitung)_?(id|no|nr)?"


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
