"""The typed arguments of `arcwing.replan`, in the words of the command's options."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import shapely

from arcwing.errors import InputError

Words = str | Iterable[str]
Sorties = int | Iterable[int] | str
When = dt.timedelta | dt.time | dt.datetime | str
Where: TypeAlias = shapely.Point | str


def as_words(value: Any) -> tuple[str, ...]:
    """One value stands for a list of one, and None for an empty list."""
    if value is None:
        return ()
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(map(str, value if many else [value]))


def as_entries(
    value: Any, option: str, words: Callable[[Any, str], str | None], sign: str = "="
) -> tuple[str, ...]:
    """An entry such as `drone-1=East` for each vehicle of a mapping, or of a pandas series."""
    if not hasattr(value, "items"):
        return as_words(value)
    texts: Mapping[str, str | None] = {name: words(own, option) for name, own in value.items()}
    return tuple(f"{name}{sign}{text}" for name, text in texts.items() if text is not None)


def sortie_words(sorties: Sorties, _: str) -> str | None:
    return ",".join(as_words(sorties)) or None


def time_words(when: When, option: str) -> str:
    if isinstance(when, dt.timedelta):
        return f"{when.total_seconds():f} s"
    if isinstance(when, dt.time | dt.datetime | str) or when == 0:
        return str(when)
    raise InputError(f"{option}: {when!r} has no unit; give a timedelta, a clock time or '90 min'")


def length_words(length: float | str) -> str:
    return length if isinstance(length, str) else f"{length} m"


def place_words(where: Where, option: str) -> str:
    if isinstance(where, shapely.Point) and not where.is_empty:
        return f"{where.y:.8f},{where.x:.8f}"
    if isinstance(where, str | int):
        return str(where)
    raise InputError(
        f"{option}: expected a depot's name or shapely.Point(lon, lat), but found {where!r:.60}"
    )
