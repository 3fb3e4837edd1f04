"""A rule's priority for each row of its file."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import cell_text, column_named
from arcwing.scenario import Source
from arcwing.scenario.work import HIGHEST_PRIORITY
from arcwing.text import parse_number


def priorities(
    frame: pd.DataFrame, source: Source, priority: float | str, labels: Sequence[str]
) -> list[float]:
    """`priority` is a number or names a column. `labels` say which row a fault is in."""
    if not isinstance(priority, str):
        return [priority] * len(frame)
    column, found = column_named(frame, priority, source, "priority"), []
    for label, text in zip(labels, map(cell_text, frame[column]), strict=True):
        try:
            if not text:
                raise ValueError("is empty; give a number, or leave it out with filter")
            found.append(parse_number(text))
            if not 0 <= found[-1] <= HIGHEST_PRIORITY:
                raise ValueError(f"{text} is no priority from 0 to {HIGHEST_PRIORITY:,}")
        except ValueError as error:
            raise InputError(f"{source.file}, {label}: {column}: {error}") from None
    return found
