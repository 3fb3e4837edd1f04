import numpy as np
import pytest

from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit
from arcwing.model.rules import Ledger
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of
from arcwing.planning.fitting.calibration import Margins, calibrated
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.permit import Permit
from arcwing.planning.work import Work
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.flying import DRONES, scenario_keys
from tests.support.ground import write_field

FLAT, HILLY = [(0, 100), (0, 900)], [(300, 0), (1100, 0)]


def timer_for(folder, lines=(FLAT, HILLY), endurance="30 min", **keys):
    def hills(x, y):
        return 300 + np.where(x > 300, 60 * np.sin((x - 300) / 64) ** 2, 0) + y / 1000

    terrain = write_field(folder / "dem.tif", hills, cell=10, half_m=1500)
    drones = DRONES | {"endurance": endurance}
    keys = scenario_keys(folder, lines, terrain=terrain, drones=drones, **keys)
    scenario = scenario_from_dict(keys, folder)
    run_stages(scenario, folder / "run", last="mark")
    instance, site = (
        Instance.read(folder / "run/instance.json"),
        Site.read(folder / "run/site.json"),
    )
    return SortieTimer(
        scenario, Work(instance, ()), site, Permit(instance, conditions_of(scenario, site.crs))
    )


def trips_of(timer):
    """A round trip for each line, the flat one first."""
    instance, yard = timer.instance, timer.instance.depots[0]
    order = sorted(
        range(len(instance.lines)), key=lambda i: instance.points[instance.lines[i].tail]
    )
    return [(0, yard, (LineVisit(line=line, enter=0, leave=1),), yard) for line in order]


def estimate_s(instance, trip):
    return Ledger(instance.replace(drones=instance.drones.replace(endurance=None))).flight(*trip)


def test_a_trip_costs_in_the_stricter_instance_what_it_took(tmp_path):
    timer = timer_for(tmp_path)
    hilly = trips_of(timer)[1]
    timed = timer.time(*hilly)
    assert timed.time_s > 1.5 * timed.estimate_s
    strict, doubtful = calibrated(timer, [timed], Margins())
    assert estimate_s(strict, hilly) == pytest.approx(timed.time_s, rel=0.01)
    assert not doubtful


def test_the_line_that_took_too_long_bears_the_cost_and_nothing_gets_cheaper(tmp_path):
    timer = timer_for(tmp_path)
    trips = trips_of(timer)
    strict, _ = calibrated(timer, [timer.time(*trip) for trip in trips], Margins())
    flat, hilly = (
        strict.lines[line].cost / strict.drones.speed * 10 / timer.instance.lines[line].cost
        for line in (trip[2][0].line for trip in trips)
    )
    assert flat == pytest.approx(1, abs=0.05) and flat >= 1 - 1e-9
    assert hilly > 2
    assert strict.drones.speed <= timer.instance.drones.speed


def test_a_margin_shrinks_the_battery_but_a_trip_that_is_known_to_fit_still_does(tmp_path):
    hilly = trips_of(roomy := timer_for(tmp_path))[1]
    timer = timer_for(tmp_path, endurance=f"{roomy.time(*hilly).time_s * 1.01} s")
    strict, _ = calibrated(timer, [timer.time(*hilly)], Margins(battery=0.05))
    assert strict.drones.endurance == pytest.approx(0.95 * timer.instance.drones.endurance)
    assert 0.98 < estimate_s(strict, hilly) / strict.drones.endurance <= 1 + 1e-6


def test_a_crowded_mission_makes_items_a_limit(tmp_path):
    zigzag = [(-40 * step, 100 + 40 * (step % 2)) for step in range(24)]
    timer = timer_for(tmp_path, [zigzag], export={"litchi": {"max_waypoints": 20}})
    timed = timer.time(*trips_of(timer)[0])
    strict, _ = calibrated(timer, [timed], Margins())
    assert strict.lines[0].waypoints / strict.drones.max_waypoints == pytest.approx(
        timed.usage.share
    )
    assert timed.usage.share > 1
