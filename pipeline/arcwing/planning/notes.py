"""What the crew must know about how the sorties were timed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from arcwing.flight.timing import Conditions
from arcwing.model.instance import View
from arcwing.model.site import Gap
from arcwing.outputs.missions import flyable_formats
from arcwing.planning.fitting.timer import TimedSortie
from arcwing.scenario import Scenario
from arcwing.scenario.root import USUAL_CEILING_M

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
    notes += _structures(scenario, sorties)
    notes += _camera(scenario, conditions, sorties)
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
    highest_m = max(
        (s.route.highest_m for s in sorties if not s.lift_m and not s.route.cleared_m), default=0.0
    )
    if highest_m <= scenario.heights_m[1] + conditions.tolerance_m + 0.5:
        return
    if scenario.drones.antenna is not None:
        yield f"To stay in sight, flights rise up to {highest_m:.0f} m above the ground."
    else:
        yield (
            f"Where neighbouring terrain cells differ much, flights clear the higher one and rise "
            f"up to {highest_m:.0f} m above the ground; a finer terrain file would lower that."
        )


def _structures(scenario: Scenario, sorties: Sequence[TimedSortie]) -> Iterator[str]:
    if highest_m := max((sortie.route.cleared_m for sortie in sorties), default=0.0):
        yield (
            f"To stay {scenario.drones.clearance:g} m above towers and spans, flights rise "
            f"above their usual height, up to {highest_m:.0f} m above the ground. Flying among the "
            "conductors is out of scope."
        )


def _camera(
    scenario: Scenario, conditions: Conditions, sorties: Sequence[TimedSortie]
) -> Iterator[str]:
    drones, fastest = scenario.drones, dict[View, float]()
    for sortie in sorties:
        route = sortie.route
        for part, low, high in zip(sortie.stretches, route.ends, route.ends[1:], strict=False):
            steady = route.speed_mps[low:high][np.diff(route.time_s[low : high + 1]) > STEADY_S]
            if part.kind == "lines":
                fastest[part.view] = max(fastest.get(part.view, 0.0), steady.max(initial=0.0))
    tops_mps = (conditions.pacing(view).top_mps for view in fastest)
    held = [top for top, mps in zip(tops_mps, fastest.values(), strict=True) if mps > 0.999 * top]
    if held and drones.camera:
        yield (
            f"The camera needs {drones.camera.optics.interval_s:g} s for a photo, so lines are "
            f"flown more slowly: at {min(held):.3g} m/s over the ground, at the least."
        )
    paces = [(view.photo_spacing or drones.photo_spacing, mps) for view, mps in fastest.items()]
    paces = [(spacing_m, mps) for spacing_m, mps in paces if spacing_m and mps]
    if not paces or not flyable_formats(scenario) or (drones.camera and not scenario.export.litchi):
        return
    spacing_m, fastest_mps = min(paces, key=lambda pace: pace[0] / pace[1])
    shortest_s = LITCHI_INTERVAL_S if scenario.export.litchi else SHORTEST_INTERVAL_S
    if fastest_mps * shortest_s > spacing_m * 1.001:
        who = "Under Litchi, cameras need" if drones.camera else "Many cameras need"
        remedy = (
            "set drones.camera.interval to that"
            if drones.camera
            else "give drones.camera, raise drones.photo_spacing, or lower drones.inspection_speed"
        )
        yield (
            f"A photo every {spacing_m:g} m at {fastest_mps:.3g} m/s is one every "
            f"{spacing_m / fastest_mps:.2f} s. {who} {shortest_s:g} s and would miss "
            f"some; {remedy}."
        )
