"""What the chosen mission formats ask of a plan."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from arcwing.flight.aircraft import Aircraft
from arcwing.model.flights import Sortie
from arcwing.outputs.missions.formats import Format, flyable_formats
from arcwing.outputs.missions.mission import Mission, build_mission
from arcwing.scenario import Scenario


class Usage(NamedTuple):
    """How much of one limit a sortie takes. With a `share` above 1 it does not fit."""

    share: float
    reason: str
    shortening_helps: bool


def top_speed_mps(scenario: Scenario) -> float:
    """The greatest ground speed that every chosen format takes."""
    return min((form.max_speed_mps for form in flyable_formats(scenario)), default=math.inf)


def mission_usage(sortie: Sortie, scenario: Scenario, aircraft: Aircraft) -> Usage:
    """The limit that a sortie breaks most, or else the item or length limit that it fills most."""
    usages = [
        usage
        for form in flyable_formats(scenario)
        for usage in _usages(
            build_mission(sortie, aircraft, aircraft.pilot(form.autopilot)), form, scenario
        )
        if usage.shortening_helps or usage.share > 1
    ]
    return max(usages, default=Usage(0.0, "no flyable format is exported", True))


def _usages(mission: Mission, form: Format, scenario: Scenario) -> Iterator[Usage]:
    def usage(what: str, value: float, limit: float, unit: str, *, helps: bool = False) -> Usage:
        reason = f"{what} is {round(value, 2):g}{unit}, and {form.title} takes {limit:g}{unit}"
        return Usage(value / limit, reason, helps)

    heights_m = [point.height_m for point in mission.points]
    items = form.count_items(mission, scenario)
    yield usage("the number of mission items", items, form.max_items, "", helps=True)
    yield usage("the length", sum(mission.legs_m), form.max_length_m, " m", helps=True)
    yield usage("the lowest height above take-off", min(heights_m), form.heights_m[0], " m")
    yield usage("the greatest height above take-off", max(heights_m), form.heights_m[1], " m")
    yield usage("the speed", max(p.speed_mps for p in mission.points), form.max_speed_mps, " m/s")
    yield usage("a hold", max(p.hold_s for p in mission.points), form.max_hold_s, " s")
