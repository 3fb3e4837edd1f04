import numpy as np
import pytest

from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import DronePlan, LineVisit, Plan, Trip
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of
from arcwing.planning.fitting.depot_fleet import DepotFleet
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.permit import Permit
from arcwing.planning.timetable import Timetabler
from arcwing.planning.work import Work
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.flying import scenario_keys
from tests.support.ground import place, write_field

WHOLE = LineVisit(line=0, enter=0, leave=1)


def fleet_of(folder, keys, overrides=None):
    scenario = scenario_from_dict(keys, folder, overrides)
    run_stages(scenario, folder / "run", last="mark")
    instance, site = (
        Instance.read(folder / "run/instance.json"),
        Site.read(folder / "run/site.json"),
    )
    timer = SortieTimer(
        scenario, Work(instance, ()), site, Permit(instance, conditions_of(scenario, site.crs))
    )
    return DepotFleet(timer, site, Timetabler(None, timer.conditions)), instance


def plan_of(*trips):
    trips = [Trip(origin=a, destination=b, visits=visits) for a, b, visits in trips]
    return Plan(objective=0.0, drones=(DronePlan(trips=tuple(trips)),))


def test_a_trip_that_is_too_long_is_cut_into_few_that_fit(tmp_path):
    loop = [(0, 0), (1500, 0), (1500, 1500), (-1500, 1500), (-1500, 0), (-100, 0)]
    fleet, instance = fleet_of(
        tmp_path, scenario_keys(tmp_path, [loop]), {"drones.endurance": "11 min"}
    )
    plan = plan_of((instance.depots[0], instance.depots[0], (WHOLE,)))
    mended = fleet.mend(plan)
    assert not fleet.fits(plan) and fleet.fits(mended)
    assert evaluate(instance, mended) == pytest.approx(fleet.objective(mended), rel=0.005)
    assert len(mended.drones[0].trips) <= 3


@pytest.mark.parametrize("end", ["any", "start"])
def test_a_hop_over_a_mountain_that_drains_the_battery_goes_round_by_another_depot(tmp_path, end):
    dem = write_field(tmp_path / "dem.tif", lambda x, y: np.maximum(0, 900 - np.hypot(x, y)))
    depots = [place("West", -2000, 0), place("East", 2000, 0), place("North", 0, 2500)]
    keys = scenario_keys(tmp_path, [[(2000, -900), (2000, -1900)]], terrain=dem, depots=depots)
    fleet, instance = fleet_of(tmp_path, keys, {"drones.end": end})
    west, east, north = instance.depots
    mended = fleet.mend(plan_of((west, east, ()), (east, east, (WHOLE,))))
    assert fleet.fits(mended) and evaluate(instance, mended)
    landings = [trip.destination for trip in mended.drones[0].trips]
    assert landings[0] == north and landings[-1] == (west if end == "start" else east)
