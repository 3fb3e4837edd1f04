"""What the crew must know about how the flights were timed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from arcwing.flight.timing import Conditions
from arcwing.model.site import Gap
from arcwing.planning.fitting.timer import TimedSortie
from arcwing.scenario import Scenario

VOIDS_SHOWN = 5


def flight_notes(
    scenario: Scenario, conditions: Conditions, trips: Sequence[TimedSortie], gaps: Sequence[Gap]
) -> tuple[str, ...]:
    notes = list(_ground(scenario, conditions, trips))
    if scenario.temperature_factor < 1:
        notes.append(
            f"At {scenario.temperature:.0f} C a battery is taken to give "
            f"{scenario.temperature_factor:.0%} of its rated endurance."
        )
    cap = conditions.max_speed_mps
    could_exceed = scenario.drones.speed > cap or not conditions.wind.calm
    if could_exceed and any(trip.flight.speed_mps.max() >= cap - 1e-6 for trip in trips):
        notes.append(f"The ground speed is held to {cap:g} m/s, the most that the missions take.")
    if gaps:
        stops = sum(not gap.length_m for gap in gaps)
        metres = sum(gap.length_m for gap in gaps)
        parts = [f"{metres:,.0f} m of line" if metres else "", f"{stops} stop(s)" if stops else ""]
        notes.append(f"Left out: {' and '.join(filter(None, parts))}. The map shows where and why.")
    return tuple(notes)


def _ground(
    scenario: Scenario, conditions: Conditions, trips: Sequence[TimedSortie]
) -> Iterator[str]:
    height_m = scenario.drones.height
    if not conditions.terrain:
        yield (
            f"No terrain is given, so the ground is taken as flat: flights stay {height_m:.0f} m "
            "above their take-off point, whatever lies below."
        )
        return
    if trips and not any(trip.flight.ground_m.any() for trip in trips):
        yield "The terrain reads 0 m under every flight; check that it holds real heights."
    if voids := list(dict.fromkeys(void for trip in trips for void in trip.flight.voids)):
        more = f", and {len(voids) - VOIDS_SHOWN} more" if len(voids) > VOIDS_SHOWN else ""
        yield (
            "Small voids in the terrain were filled with the highest ground around them, at "
            f"{'; '.join(voids[:VOIDS_SHOWN])}{more}."
        )
    highest_m = max((trip.flight.highest_m for trip in trips), default=0.0)
    if highest_m > height_m + conditions.tolerance_m + 0.5:
        yield (
            f"Where neighbouring terrain cells differ much, flights clear the higher one and rise "
            f"up to {highest_m:.0f} m above the ground; a finer terrain file would lower that."
        )
