"""CSV files as a spreadsheet may have saved them. No row is ever passed over."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Collection
from pathlib import Path

from arcwing import limits
from arcwing.errors import InputError
from arcwing.text import parse_number, read_text

_DECIMAL_COMMA = re.compile(r"^(-?\d+),(\d+)$")


def number(text: object, what: str) -> float:
    try:
        value = float(str(text))
    except ValueError:
        try:
            value = parse_number(str(text))
        except ValueError:
            value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} is {text!r:.40}, which is not a number")
    return value


def read_rows(path: Path, needed: Collection[str]) -> list[dict[str, str]]:
    """The rows by the lower-case names of their columns."""
    lines = read_text(path, limit=limits.TABLE_BYTES).content.split("\n")
    for separator in ",;\t":
        try:
            table = [[cell.strip() for cell in r] for r in csv.reader(lines, delimiter=separator)]
        except csv.Error as error:
            raise InputError(f"it is no table: {error}") from None
        table = [row for row in table if any(row) and not row[0].lower().startswith("sep=")]
        header = [name.lower() for name in table[0]] if table else []
        if not {*needed} <= {*header}:
            continue
        while not header[-1]:
            header.pop()
        if len({*header}) < len(header):
            raise InputError("its first row names a column twice")
        for index, row in enumerate(table[1:], 1):
            if len(row) < len(header) or any(row[len(header) :]):
                raise InputError(f"row {index} has {len(row)} cells under {len(header)} headers")
        if separator != ",":  # where commas do not part the cells, they are decimal marks
            table = [[_DECIMAL_COMMA.sub(r"\1.\2", cell) for cell in row] for row in table]
        return [dict(zip(header, row, strict=False)) for row in table[1:]]
    raise InputError(f"its first row must name the columns {', '.join(needed)}")
