"""What the crew must know about how the sorties were timed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from arcwing.flight.limits import USUAL_CEILING_M
from arcwing.flight.timing import Conditions
from arcwing.model.site import Gap
from arcwing.outputs.missions import flyable_formats
from arcwing.planning.fitting.timer import TimedSortie
from arcwing.scenario import Scenario

VOIDS_SHOWN = 5
STEADY_S = 10.0  # a shorter leg may never reach the speed in force
# Few cameras take photos more often than this, and none does under Litchi.
SHORTEST_INTERVAL_S, LITCHI_INTERVAL_S = 1.0, 2.0


def flight_notes(
    scenario: Scenario, conditions: Conditions, sorties: Sequence[TimedSortie], gaps: Sequence[Gap]
) -> tuple[str, ...]:
    notes = list(_ground(scenario, conditions, sorties))
    highest = max(sorties, key=lambda sortie: sortie.route.highest_m, default=None)
    if highest and not scenario.drones.ceiling and highest.route.highest_m > USUAL_CEILING_M:
        notes.append(
            f"Flights rise to {math.ceil(highest.route.highest_m)} m above the ground, and most "
            f"rules allow {USUAL_CEILING_M:g} m. Set drones.ceiling to what you may fly."
        )
    if scenario.temperature_factor < 1:
        notes.append(
            f"At {scenario.temperature:.0f} C a battery is taken to give "
            f"{scenario.temperature_factor:.0%} of its rated endurance."
        )
    cap = conditions.max_speed_mps
    could_exceed = scenario.drones.speed > cap or not conditions.wind.calm
    if could_exceed and any(sortie.route.speed_mps.max() >= cap - 1e-6 for sortie in sorties):
        notes.append(f"The ground speed is held to {cap:g} m/s, the most that the missions take.")
    notes += _camera(scenario, sorties)
    if gaps:
        stops = sum(not gap.length_m for gap in gaps)
        metres = sum(gap.length_m for gap in gaps)
        parts = [f"{metres:,.0f} m of line" if metres else "", f"{stops} stop(s)" if stops else ""]
        notes.append(f"Left out: {' and '.join(filter(None, parts))}. The map shows where and why.")
    return tuple(notes)


def _ground(
    scenario: Scenario, conditions: Conditions, sorties: Sequence[TimedSortie]
) -> Iterator[str]:
    height_m = scenario.drones.height
    if not conditions.terrain:
        yield (
            f"No terrain is given, so the ground is taken as flat: flights stay {height_m:.0f} m "
            "above their take-off point, whatever lies below."
        )
        return
    if voids := list(dict.fromkeys(void for sortie in sorties for void in sortie.route.voids)):
        more = f", and {len(voids) - VOIDS_SHOWN} more" if len(voids) > VOIDS_SHOWN else ""
        yield (
            "Small voids in the terrain were filled with the highest ground around them, at "
            f"{'; '.join(voids[:VOIDS_SHOWN])}{more}."
        )
    highest_m = max((s.route.highest_m for s in sorties if not s.lift_m), default=0.0)
    if highest_m <= height_m + conditions.tolerance_m + 0.5:
        return
    if scenario.drones.antenna is not None:
        yield f"To stay in sight, flights rise up to {highest_m:.0f} m above the ground."
    else:
        yield (
            f"Where neighbouring terrain cells differ much, flights clear the higher one and rise "
            f"up to {highest_m:.0f} m above the ground; a finer terrain file would lower that."
        )


def _camera(scenario: Scenario, sorties: Sequence[TimedSortie]) -> Iterator[str]:
    spacing_m = scenario.drones.photo_spacing
    speeds = (
        sortie.route.speed_mps[low:high][np.diff(sortie.route.time_s[low : high + 1]) > STEADY_S]
        for sortie in sorties
        for part, low, high in zip(
            sortie.stretches, sortie.route.ends, sortie.route.ends[1:], strict=False
        )
        if part.kind == "lines"
    )
    if not spacing_m or not flyable_formats(scenario):
        return
    fastest_mps = max((float(each.max(initial=0.0)) for each in speeds), default=0.0)
    shortest_s = LITCHI_INTERVAL_S if scenario.export.litchi else SHORTEST_INTERVAL_S
    if fastest_mps * shortest_s > spacing_m * 1.001:
        yield (
            f"A photo every {spacing_m:g} m at {fastest_mps:.3g} m/s is one every "
            f"{spacing_m / fastest_mps:.2f} s. Many cameras need {shortest_s:g} s and would miss "
            "some; raise drones.photo_spacing, or lower drones.inspection_speed."
        )
