"""What the crew must know about the mission files of a plan."""

from __future__ import annotations

from collections.abc import Iterator

from arcwing.flight.aircraft import Aircraft
from arcwing.model.flights import Flights, Sortie
from arcwing.outputs.missions.mission import build_mission, grippers_used
from arcwing.scenario import Scenario

NAMES_SHOWN = 5


def mission_notes(scenario: Scenario, aircraft: Aircraft, flights: Flights) -> Iterator[str]:
    sorties = {f"{v.name} sortie {s.number}": s for v in flights.vehicles for s in v.sorties}
    if not flights.autopilots:
        needs = {title: battery_s(s, aircraft) for title, s in sorties.items()}
        if over := [title for title, s in sorties.items() if needs[title] > s.battery_usable_s]:
            most = max(needs[title] / sorties[title].battery_full_s for title in over)
            yield (
                "Plan again before you fly: this plan was made without a model of the autopilot. "
                f"As they will be flown, {_listed(over)} need the reserve, and up to {most:.0%} "
                "of a full battery."
            )
    drones, export = scenario.drones, scenario.export
    if drones.release and (export.qgc or export.ardupilot):
        loaded = [title for title, s in sorties.items() if any(x.kind == "deliver" for x in s.legs)]
        if by_hand := [title for title in loaded if not grippers_used(sorties[title], drones)]:
            yield (
                f"The missions of {_listed(by_hand)} only hold at each parcel's stop: release by "
                f"hand. They carry more parcels than drones.grippers ({drones.grippers}), and a "
                "gripper drops all that it holds."
            )


def battery_s(sortie: Sortie, aircraft: Aircraft) -> float:
    """What a stored sortie takes of the battery, if its mission files are timed anew."""
    missions = [build_mission(sortie, aircraft, pilot) for pilot in aircraft.autopilots]
    planned_s = sortie.legs[-1].end_s - sortie.legs[0].start_s
    return sortie.battery_used_s - planned_s + max(mission.time_s for mission in missions)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more
