"""Whole runs of small scenarios drawn in metres, and what they fly."""

import shapely

from arcwing.model.check import check
from arcwing.model.flights import Flights
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.runs.chain import run_stages
from arcwing.runs.checking import check_folder
from arcwing.scenario import scenario_from_dict
from tests.support.ground import FRAME, place, write_shapes

DRONES = {"speed": "10 m/s", "endurance": "10 min", "reserve": "0%", "recharge": "1 min"}
UP_AND_DOWN_S = 88.7  # ArduPilot, with the default height


def scenario_keys(folder, lines=(), **keys):
    names = [f"Line {n}" for n in range(1, len(lines) + 1)]
    work = [{"file": write_shapes(folder / "lines.geojson", lines, name=names)}] if lines else []
    return {"inspect": work, "depots": [place("Yard", 0, 0)], "drones": DRONES, **keys}


def run(folder, keys, overrides=None, last="solve"):
    """Run a scenario into `folder / "run"`, and return its flights."""
    scenario = scenario_from_dict(keys, folder, {"solver.effort": 0.1, **(overrides or {})})
    run_stages(scenario, folder / "run", last=last, threads=1)
    return checked_flights(folder / "run")


def run_and_check_exports(folder, keys, overrides=None):
    """The export checks its missions. Here they may not even earn a note."""
    flights = run(folder, {"export": "ardupilot", **keys}, overrides, last="export")
    notes = [f for f in check_folder(folder / "run") if f.verdict != "ok"]
    assert not [f for f in notes if f.topic in ("files", "speed", "pads")]
    return flights


def failed_checks(run_folder):
    return [str(finding) for finding in check_folder(run_folder) if finding.failed]


def checked_flights(run_folder):
    check(Instance.read(run_folder / "planned.json"), Plan.read(run_folder / "plan.json"))
    flights = Flights.read(run_folder / "flights.json")
    assert all(s.battery_used_s <= s.battery_usable_s for s in sorties_of(flights))
    return flights


def sorties_of(flights):
    return [sortie for vehicle in flights.vehicles for sortie in vehicle.sorties]


def legs_of(flights, kind=None):
    legs = [leg for sortie in sorties_of(flights) for leg in sortie.legs]
    return [leg for leg in legs if kind in (None, leg.kind)]


def inspected_m(flights):
    return sum(leg.inspected_m for leg in legs_of(flights))


def path_of(leg):
    return shapely.LineString(FRAME.project([point[:2] for point in leg.waypoints]))
