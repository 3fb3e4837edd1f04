"""Parameter files as Mission Planner, MAVProxy and QGroundControl save them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from arcwing.errors import InputError
from arcwing.limits import MB
from arcwing.text import read_text

LARGEST_FILE = 2 * MB
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"
# QGroundControl puts the vehicle and the component first, and the type last.
_ROW = re.compile(
    rf"(?:\d+\s+\d+\s+)?(?P<name>[A-Z][A-Z0-9_]*)\s*[\s,;=]\s*(?P<value>{_NUMBER})(?:\s+\d+|[,;]*)",
    re.IGNORECASE,
)


class Parameter(NamedTuple):
    """A field of an autopilot's model, the values that make sense, and its names with units."""

    field: str
    lowest: float
    highest: float
    names: Mapping[str, float]

    def spelt(self, autopilot: object, name: int = 0) -> tuple[str, float]:
        spelling, unit = list(self.names.items())[name]
        return spelling, round(getattr(autopilot, self.field) / unit, 2)


def read_parameters(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    for number, line in enumerate(read_text(path, limit=LARGEST_FILE).content.split("\n"), 1):
        text = re.sub(r"#.*|@READONLY", "", line).replace('"', "").strip()
        if not text.strip(",;"):
            continue
        if not (row := _ROW.fullmatch(text)):
            raise InputError(f"{path}, line {number}: expected NAME,VALUE, but found {text!r:.60}")
        name, value = row["name"].upper(), float(row["value"].replace(",", "."))
        if values.setdefault(name, value) != value:
            raise InputError(f"{path}, line {number}: {name} is given twice; keep one value")
    return values


def fields_from(
    known: Iterable[Parameter], values: Mapping[str, float], source: Path
) -> dict[str, float]:
    """The fields that some values set, in SI units."""
    fields: dict[str, float] = {}
    for field, lowest, highest, names in known:
        for name in names.keys() & values.keys():
            value = values[name] * names[name]
            if not lowest <= value <= highest:
                raise InputError(
                    f"{source}: {name} is {values[name]:g}; expected {lowest / names[name]:g} to "
                    f"{highest / names[name]:g}. Check its unit"
                )
            if abs(fields.setdefault(field, value) - value) > 1e-6:
                raise InputError(f"{source}: {' and '.join(names)} disagree; keep one of them")
    return fields
