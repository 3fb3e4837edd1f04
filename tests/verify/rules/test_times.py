"""The battery, the speeds, and what a later landing does to the next sortie and to the truck."""

import json
import re

import pytest

from tests.support.edits import COMMAND, FIRST, SECOND, EditedRun, detour, waypoints
from tests.support.osm import Sketch
from tests.verify.conftest import DRONES, exported


def first_sortie(flights):
    return next(v for v in flights["vehicles"] if v["name"] == "drone-1")["sorties"][0]


def spare_s(run):
    sortie = first_sortie(json.loads((run.folder / "flights.json").read_text()))
    return sortie["battery_usable_s"] - sortie["battery_used_s"]


def holding(time_s):
    return lambda items: waypoints(items)[0].__setitem__(FIRST, time_s)


def at_speed(speed_mps):
    return lambda items: [
        row.__setitem__(SECOND, speed_mps) for row in items if row[COMMAND] == 178
    ]


@pytest.mark.parametrize(("share", "faults"), [(0.85, 0), (1.01, 1)])
def test_a_hold_may_use_the_battery_up_to_the_reserve(pair, share, faults):
    pair.items(holding(share * spare_s(pair)))
    assert len(pair.faults("battery")) == faults


def test_a_slower_speed_is_timed_and_uses_the_reserve(pair):
    pair.items(at_speed(2.5))
    [fault] = pair.faults()
    needed_s = int(re.search(r"needs (\d+) s of 720, and reaches the reserve at lat", fault)[1])
    assert 1800 / 2.5 + 80 < needed_s < 1.1 * (1800 / 2.5 + 110)


def test_many_close_waypoints_slow_ardupilot_down_on_a_straight(pair):
    pair.drones(endurance=f"{(720 - spare_s(pair) + 15) / 0.8} s")
    assert pair.faults() == []
    pair.items(detour(*((-x, 0) for x in range(5, 100, 5))))
    assert pair.faults("battery")


@pytest.mark.parametrize(
    ("ending", "old", "new"),
    [
        (".param", "LAND_SPEED,50", "LAND_SPEED,2"),
        (".param", "LAND_SPEED,50", "LAND_SPEED,50\nWPNAV_JERK,0.001"),
        (".params", "MPC_XY_VEL_MAX\t12", "MPC_XY_VEL_MAX\t2"),
    ],
)
def test_the_parameters_beside_a_mission_count(hills, ending, old, new):
    hills.replace(ending, old, new)
    assert len(hills.faults("battery")) == 1


def test_the_battery_is_that_of_the_scenario_and_not_of_the_plan(pair):
    pair.json("scenario.json", lambda scenario: scenario.update(temperature="-20 C"))
    pair.drones(each=[{}, {"endurance": "10 min"}])
    [fault] = pair.faults()
    assert fault.startswith("drone-2, sortie 1") and " of 240," in fault


def test_times_of_a_plan_that_its_path_cannot_keep_are_not_believed(pair):
    def hurry(flights):
        for leg in first_sortie(flights)["legs"]:
            leg.update(start_s=leg["start_s"] * 0.6, end_s=leg["end_s"] * 0.6)
            for point in leg["waypoints"]:
                point[4] *= 0.6

    pair.json("flights.json", hurry)
    assert "but its path and speeds take about" in pair.faults("battery")[0]


def test_a_speed_above_the_airspeed_fails_and_so_does_a_head_wind(pair):
    pair.items(at_speed(12))
    assert "above the drone's airspeed of 10 m/s" in pair.faults("speed")[0]
    pair.json("scenario.json", lambda keys: keys.update(wind={"speed": "2 m/s", "from": 90}))
    assert len(pair.faults("speed")) == 2


def test_inspecting_faster_than_asked_is_noted(pair):
    pair.drones(inspection_speed="6 m/s")
    assert pair.faults() == [] and len(pair.findings("note", "speed")) == 2


@pytest.fixture(scope="module")
def twice_run(tmp_path_factory):
    """One drone that needs two sorties."""
    lines, drones = [[(0, 100), (0, 900)], [(0, -100), (0, -900)]], DRONES | {"endurance": "8 min"}
    return exported(tmp_path_factory.mktemp("twice"), lines, drones=drones, export="ardupilot")


def test_a_longer_sortie_holds_up_the_next_and_may_not_overlap_it(twice_run, tmp_path):
    run = EditedRun(twice_run, tmp_path)
    run.items(holding(30))
    assert run.faults() == [] and "is ready 30 s later" in run.findings("note", "pads")[0]
    run.items(holding(65))
    assert "but sortie 1 lands at" in run.faults("pads")[0]


@pytest.fixture(scope="module")
def truck_run(tmp_path_factory):
    folder, sketch = tmp_path_factory.mktemp("truck"), Sketch()
    sketch.road(*((x, 0) for x in range(0, 1801, 300)))
    sketch.line((1300, 100), (1700, 100))
    drones = DRONES | {"per_truck": 1, "range": "500 m", "retrieve": "10 s"}
    keys = sketch.keys(folder, drones=drones, trucks={"speed": "10 m/s"}, export="ardupilot")
    return exported(folder, [], **keys)


def test_a_drone_in_range_of_its_truck_must_find_it_standing(truck_run, tmp_path):
    run = EditedRun(truck_run, tmp_path)
    assert "where its truck has stood since take-off" in run.findings("ok", "pads")[0]
    run.items(holding(100))
    gone, driving = run.faults("pads")
    assert "when truck-1 is not there" in gone and "while truck-1 drives" in driving
    run.delay(1, 5)
    assert "takes off at" in run.faults("pads")[0]


def test_a_drone_in_range_of_its_truck_must_land_where_it_took_off(truck_run, tmp_path):
    run = EditedRun(truck_run, tmp_path)
    run.json("flights.json", lambda f: first_sortie(f)["destination"].update(lon=11.0))
    assert any("and not where it took off" in fault for fault in run.faults("pads"))
