"""Validation errors as messages with the file, the line, the key and the remedy."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import ValidationError

from arcwing.model.record import ERRORS_SHOWN
from arcwing.scenario.document import Location
from arcwing.scenario.root import Scenario
from arcwing.scenario.section import KeyFaultError, UnknownKeyError, nearest
from arcwing.text import fold

_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values, as in {key: value}",
    "tuple_type": "a list",
    "string_type": "text",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}
_OUTER_SECTIONS = ("area", "drones", "terrain", "wind", "solver")


def explain(error: ValidationError, source: str, lines: Mapping[Location, int]) -> str:
    messages = []
    for fault in error.errors()[:ERRORS_SHOWN]:
        # Union tags and mapping markers are in brackets, and are no keys.
        at = tuple(str(part) for part in fault["loc"] if not str(part).startswith(("<", "[")))
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, KeyFaultError):
            at += (cause.key,) if isinstance(cause, UnknownKeyError) else (*cause.key.split("."),)
        key = "".join(f"[{part}]" if part.isdecimal() else f".{part}" for part in at).lstrip(".")
        line = _line_of(tuple(map(fold, at)), lines)
        place = f"{source}, line {line}" if line else source
        messages.append(": ".join(filter(None, (place, key, _describe(fault, cause)))))
    if error.error_count() > ERRORS_SHOWN:
        messages.append(f"and {error.error_count() - ERRORS_SHOWN} more")
    return "\n".join(messages)


def _line_of(at: Location, lines: Mapping[Location, int]) -> int | None:
    return next((lines[at[:n]] for n in range(len(at), 0, -1) if at[:n] in lines), None)


def _describe(fault: Mapping[str, Any], cause: Exception | None) -> str:
    if isinstance(cause, UnknownKeyError) and not cause.near and (home := _home_of(cause.key)):
        return f"unknown key here; it belongs {home}"
    if isinstance(cause, ValidationError):
        inner = cause.errors()[0]
        return _describe(inner, inner.get("ctx", {}).get("error"))
    if cause is not None:
        return str(cause)
    kind, found = fault["type"], f"but found {fault['input']!r:.60}"
    if kind == "missing":
        return "is missing; add it (`arcwing init` writes an example)"
    if kind == "literal_error":
        expected = fault["ctx"]["expected"]
        near = nearest(str(fault["input"]), re.findall(r"'([^']+)'", expected))
        return f"expected {expected}, {found}" + (f"; did you mean {near!r}?" if near else "")
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, {found}"
    return f"{fault['msg'].replace('Input should', 'must')}, {found}"


def _home_of(key: str) -> str | None:
    """Where a key belongs that was indented wrongly."""
    if fold(key) in Scenario.known_keys():
        return "at the top level"
    for name in _OUTER_SECTIONS:
        hint: Any = Scenario.model_fields[name].annotation
        section = next(iter(get_args(hint)), hint)  # it may be optional
        if fold(key) in section.known_keys():
            return f"under {name}"
    return None
