"""The cases of a comparison: every combination of the values of some scenario keys."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import product
from typing import Any

from arcwing.errors import InputError
from arcwing.scenario.document import YamlText
from arcwing.scenario.objects import is_object
from arcwing.text import fold

MOST_CASES = 200
EXAMPLE = "drones.count=2..8"

_NUMBER, _UNIT = r"\s*(-?\d+(?:\.\d+)?)\s*", r"([^\d\s.,:-][^\d,:]*?)?\s*"
_RANGE = re.compile(rf"{_NUMBER}{_UNIT}\.\.{_NUMBER}{_UNIT}(?::{_NUMBER}{_UNIT})?")


def parse_variations(texts: Iterable[str]) -> dict[str, str]:
    """Split each `KEY=VALUES` of the command line."""
    variations: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f"--vary {text}: expected KEY=VALUES, as in {EXAMPLE}")
        if fold(key) in map(fold, variations):
            raise InputError(f"--vary {key} is given twice; list its values once, with commas")
        variations[key] = values
    return variations


def combinations(vary: Mapping[str, str | Iterable[Any]]) -> list[dict[str, Any]]:
    """The changes of each case. The last key changes fastest."""
    if not vary:
        raise InputError(f"name a key to vary, as in --vary {EXAMPLE}")
    values = {key: _values(key, given) for key, given in vary.items()}
    _require_few(math.prod(map(len, values.values())))
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


def labelled(cases: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The cases with `#1`, `#2` and so on in place of each key's tables and graphs."""
    numbers: dict[str, dict[int, int]] = defaultdict(dict)

    def label(key: str, value: Any) -> Any:
        if not _holds_object(value):
            return value
        return f"#{numbers[key].setdefault(id(value), len(numbers[key]) + 1)}"

    return [{key: label(key, value) for key, value in case.items()} for case in cases]


def _holds_object(value: Any) -> bool:
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(_holds_object, value)) if isinstance(value, list | tuple) else is_object(value)


def _values(key: str, given: str | Iterable[Any]) -> list[Any]:
    if is_object(given):
        raise InputError(f"{key}: give its values as a list, even if there is only one")
    if isinstance(given, str):
        items = YamlText(f"[{given}]", f"the values of {key}").data
        given = [value for item in items or () for value in _expanded(key, item)]
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{key} has no values; list them with commas, or as in {EXAMPLE}")
    _require_few(len(values))
    if _holds_object(values):
        return values
    return [value for index, value in enumerate(values) if value not in values[:index]]


def _expanded(key: str, item: Any) -> list[Any]:
    """The values of a range such as `2..8` or `20..40:5 min`, or else the item itself."""
    if not isinstance(item, str) or not (match := _RANGE.fullmatch(item)):
        return [item]
    first, last, step = (Decimal(match[group] or 1) for group in (1, 3, 5))
    units = {match[group] for group in (2, 4, 6)} - {None}
    if len(units) > 1 or step <= 0 or last < first:
        raise InputError(
            f"{key}: {item!r} is no range; go from low to high in one unit, as in 20..40:5 min"
        )
    count = int((last - first) / step) + 1
    _require_few(count)
    return [" ".join([f"{(first + i * step).normalize():f}", *units]) for i in range(count)]


def _require_few(count: int) -> None:
    if count > MOST_CASES:
        raise InputError(
            f"{count:,} cases are more than the limit of {MOST_CASES}; "
            "vary fewer keys, or give a range a step, as in 20..40:5 min"
        )
