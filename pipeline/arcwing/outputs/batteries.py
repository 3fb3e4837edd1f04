"""Which battery goes where, and what more equipment would save."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from arcwing.model.flights import Saving
from arcwing.model.site import Depot
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import duration


class Equipment(NamedTuple):
    depot: Depot
    batteries: str  # their numbers, when the report's time begins
    battery_saves: str
    charger_saves: str


def equipment(report: Report) -> list[Equipment]:
    """Of the depots that say what they own."""
    savings = {saving.depot: saving for saving in report.flights.savings}
    return [
        Equipment(depot, _numbers(report, depot), *_saves(savings.get(depot.name), depot))
        for depot in report.site.depots
        if depot.is_limited
    ]


def afterwards(report: Report, facts: SortieFacts) -> str:
    """What becomes of a sortie's battery."""
    sortie = facts.sortie
    if not sortie.charging_s:
        return f"stays at {sortie.destination.name}"
    start, end = map(report.clock.label, sortie.charging_s)
    return f"charges at {sortie.destination.name} from {start} to {end}"


def _numbers(report: Report, depot: Depot) -> str:
    if depot.batteries is None:
        return "enough"
    here = {battery.number for battery in depot.batteries}
    for sortie in sorted(report.before, key=lambda sortie: sortie.legs[0].start_s):
        if sortie.destination.name == depot.name:
            here.add(sortie.battery or 0)
        else:
            here.discard(sortie.battery or 0)
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(sorted(here)), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{r[0]} to {r[-1]}" if r[1:] else str(r[0]) for r in runs) or "none"


def _saves(saving: Saving | None, depot: Depot) -> tuple[str, str]:
    def text(time_s: float | None) -> str:
        return "" if time_s is None else duration(time_s) if time_s >= 1 else "nothing"

    if saving:
        return text(saving.battery_s), text(saving.charger_s)
    return ("", "") if depot.batteries is None else ("not measured", "not measured")
