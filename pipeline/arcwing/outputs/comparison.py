"""The table and the chart of `arcwing compare`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from markupsafe import Markup

from arcwing.outputs.pages import fill
from arcwing.outputs.report import drone_colour
from arcwing.outputs.text import csv_table, file_names

LEFT, RIGHT, TOP, BOTTOM = 80, 680, 30, 320
MOST_LABELS = 12


@dataclass(frozen=True)
class Case:
    changes: Mapping[str, Any]
    run: str = ""  # its folder, below the comparison's
    metrics: Mapping[str, float] = field(default_factory=dict)
    error: str = ""

    @property
    def values(self) -> list[str]:
        return [as_typed(value) for value in self.changes.values()]

    @property
    def row(self) -> dict[str, Any]:
        return {**self.changes, **self.metrics, "run": self.run, "error": self.error}

    @property
    def skips_work(self) -> bool:
        return bool(self.metrics["skipped_m"] or self.metrics["skipped_stops"])

    @property
    def leaves_work(self) -> bool:
        return bool(self.metrics.get("later_m") or self.metrics.get("later_stops"))

    @property
    def worth_percent(self) -> float:
        """A plan with no deadline and no priorities counts none, and sees it all."""
        return (self.metrics.get("worth_percent") or 100.0) if self.metrics else 0.0


def as_typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_typed(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_typed, value)) + "]"
    return "null" if value is None else str(value)


def label(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={as_typed(value)}" for key, value in changes.items())


def case_folders(changes: Sequence[Mapping[str, Any]]) -> list[str]:
    """Named by value, so that a later comparison finds the cases that it shares."""
    return file_names(
        "_".join(f"{key.rpartition('.')[2]}-{as_typed(value)}" for key, value in each.items())
        for each in changes
    )


def comparison_files(title: str, cases: Sequence[Case]) -> dict[str, str]:
    keys = list(cases[0].changes)
    names = list(next(case.metrics for case in cases if case.metrics))
    rows = (
        [*case.values, *(case.metrics.get(name) for name in names), case.run, case.error]
        for case in cases
    )
    chart = _chart(cases)
    return {
        "compare.csv": csv_table([*keys, *names, "run", "error"], rows),
        "compare.svg": chart,
        "compare.html": fill("comparison.html", title=title, keys=keys, cases=cases, chart=chart),
    }


def _chart(cases: Sequence[Case]) -> Markup:
    """The makespan against the first key, with a line for each combination of the others.

    Where a deadline leaves work for later, the worth that is seen takes the makespan's place.
    """
    axis, *others = cases[0].changes
    xs = _positions(list(dict.fromkeys(case.values[0] for case in cases)))
    chooses = any(case.leaves_work for case in cases)
    title = "Worth seen (%)" if chooses else "Makespan (min)"
    values = [
        case.worth_percent if chooses else case.metrics.get("makespan_s", 0) / 60 for case in cases
    ]
    ticks = _ticks(max(values))

    def y(value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * value / ticks[-1], 1)

    series: dict[str, list[tuple[float, float | None, bool]]] = {}
    for case, value in zip(cases, values, strict=True):
        height = y(value) if case.metrics else None
        point = (xs[case.values[0]], height, bool(case.metrics) and case.skips_work)
        series.setdefault(label({key: case.changes[key] for key in others}), []).append(point)
    return fill(
        "comparison.svg",
        frame=(LEFT, RIGHT, TOP, BOTTOM),
        axis=axis,
        x_ticks=list(xs.items())[:: math.ceil(len(xs) / MOST_LABELS)],
        y_ticks=[(tick, y(tick)) for tick in ticks],
        title=title,
        series=[
            (name, drone_colour(index), sorted(points, key=lambda point: point[0]))
            for index, (name, points) in enumerate(series.items())
        ],
        failures=not all(case.metrics for case in cases),
        skips=any(case.metrics and case.skips_work for case in cases),
    )


def _positions(values: list[str]) -> dict[str, float]:
    """To scale if the values are numbers in one unit, else evenly in their order."""
    found = [match for v in values if (match := re.fullmatch(r"(-?\d+(?:\.\d+)?)\s*(\D*)", v))]
    to_scale = len(found) == len(values) and len({match[2] for match in found}) == 1
    numbers = np.array([float(m[1]) for m in found] if to_scale else range(len(values)))
    shares = (numbers - numbers.min()) / np.ptp(numbers) if np.ptp(numbers) else 0 * numbers + 0.5
    xs = LEFT + (RIGHT - LEFT) * (0.08 + 0.84 * shares)
    return dict(zip(values, xs.round(1).tolist(), strict=True))


def _ticks(most: float) -> list[float]:
    most = max(most, 1)
    power = 10 ** math.floor(math.log10(most / 6))
    step = next(factor * power for factor in (1, 2, 5, 10) if most / (factor * power) <= 6)
    return [index * step for index in range(math.ceil(most / step) + 1)]
