import zipfile

import pytest

from tests.support.edits import EditedRun, detour
from tests.support.flying import DRONES, run, scenario_keys
from tests.support.ground import place
from tests.support.osm import Sketch


@pytest.fixture(scope="module")
def docks_run(tmp_path_factory):
    """Two docks with a battery each, and work for two mornings."""
    folder, dock = tmp_path_factory.mktemp("docks"), {"batteries": 1, "chargers": 1, "pads": 1}
    keys = scenario_keys(
        folder,
        [[(x, 200), (x, 1900)] for x in (-3300, -3000, -2700, 2700, 3000, 3300)],
        depots=[place("West", -3000, 0, **dock), place("East", 3000, 0, **dock)],
        drones=DRONES | {"count": 2, "charge_time": "12 min", "endurance": "9 min"},
        start="2027-04-12 08:00",
        shift="08:00-08:30",
        export="ardupilot",
    )
    run(folder, keys, last="export")
    return folder / "run"


@pytest.fixture
def docks(docks_run, tmp_path):
    return EditedRun(docks_run, tmp_path)


def has(faults, *words):
    return any(all(word in text for word in words) for text in faults)


def test_the_plan_passes_each_rule(docks):
    assert not docks.faults()
    assert all(docks.findings("ok", topic) for topic in ("shifts", "batteries", "docks"))


def test_a_sortie_that_lands_late_or_leaves_at_night_fails(docks):
    docks.schedule(1, 2, start_s=1740, take_off="08:29:00")
    docks.schedule(2, 2, start_s=7200, take_off="10:00:00")
    assert has(docks.faults("shifts"), "drone-1, sortie 2", "ends at 8:30:00")
    assert has(docks.faults("shifts"), "drone-2, sortie 2", "in no shift")
    assert has(docks.faults("files"), "2027-04-12.zip", "schedule.csv differs")


def test_a_day_off_and_the_dark_fail(docks):
    docks.json("scenario.json", lambda keys: keys["shift"].update(weekdays=["tuesday"]))
    assert has(docks.faults("shifts"), "sortie 1", "in no shift")
    docks.json(
        "scenario.json", lambda keys: keys.update(start="2027-12-21 08:00", shift="daylight")
    )
    assert has(docks.faults("shifts"), "sortie 1", "the sun is down")


def test_a_battery_must_be_there_and_full(docks):
    docks.schedule(2, 1, battery=1)
    docks.schedule(1, 2, start_s=660, take_off="08:11:00")
    assert has(docks.faults("batteries"), "drone-2, sortie 1", "not there")
    docks.schedule(2, 1, battery=2)
    assert has(docks.faults("batteries"), "drone-1, sortie 2", "not full until")


def test_a_longer_mission_needs_a_longer_charge_and_outdates_its_copy(docks):
    docks.items(detour((-3000, 100), (3000, 100), hold_s=5))
    assert has(docks.faults("batteries"), "drone-1, sortie 2", "not full until")
    assert has(docks.faults("files"), "2027-04-12.zip", "sortie-01.waypoints differs")


def test_without_its_charger_a_depot_runs_out(docks):
    docks.json("site.json", lambda site: site["depots"][0].pop("chargers"))
    assert has(docks.faults("batteries"), "from West", "nothing charges it")


def test_a_landing_at_a_full_dock_fails(docks):
    def land_east(flights):
        flights["vehicles"][0]["sorties"][0]["destination"]["name"] = "East"

    docks.json("flights.json", land_east)
    assert has(docks.faults("docks"), "lands at East", "no pad is free")


def test_a_broken_archive_fails(docks):
    zipfile.ZipFile(docks.folder / "missions/days/2027-04-12.zip", "w").close()
    assert has(docks.faults("files"), "2027-04-12.zip cannot be judged")


def test_a_truck_that_is_home_late_fails(tmp_path):
    sketch = Sketch()
    sketch.road(*((x, 0) for x in range(0, 1801, 300)))
    sketch.line((1500, 300), (1800, 300))
    drones = {"speed": "10 m/s", "endurance": "5 min"}
    keys = sketch.keys(tmp_path, trucks={"speed": "8 km/h"}, drones=drones, shift="08:00-09:00")
    run(tmp_path, keys, last="export")
    edited = EditedRun(tmp_path / "run", tmp_path / "copy")
    edited.json("scenario.json", lambda keys: keys["shift"].update(to="08:18"))
    assert has(edited.faults("shifts"), "truck-1 is out", "ends at 8:18:00")
