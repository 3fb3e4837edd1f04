"""Whole runs with shifts, batteries and docks. The export checks each before it is written."""

import csv
import os
import re
import zipfile
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import arcwing
from arcwing.errors import InfeasibleError, InputError
from arcwing.model.site import Site
from tests.support.flying import (
    DRONES,
    checked_flights,
    failed_checks,
    inspected_m,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import place
from tests.support.osm import Sketch
from tests.test_random_scenarios import CAUSES, RandomScenario

SEEDS = range(*map(int, os.environ.get("ARCWING_TEST_SEEDS", "0-8").split("-")))
LINES = [[(x, 200), (x, 1700)] for x in range(-1200, 1201, 400)]
DAY_S = 86_400
REFUSALS = CAUSES + r"|shift|runs out|pad\(s\)|docks|at one place"


def planned(folder, lines=LINES, drones=(), **keys):
    keys = scenario_keys(folder, lines, drones=DRONES | dict(drones), **keys)
    flights = run(folder, keys, last="export")
    assert inspected_m(flights) == pytest.approx(1500 * len(lines), abs=1)
    return flights


def spans(flights):
    return sorted((s.legs[0].start_s, s.legs[-1].end_s) for s in sorties_of(flights))


def assert_within(times_s, shift_s):
    assert all(end <= start // DAY_S * DAY_S + shift_s for start, end in times_s)
    assert max(times_s)[0] > DAY_S


def test_a_shift_shorter_than_the_battery_shortens_the_sorties_and_not_the_battery(tmp_path):
    flights = planned(tmp_path, drones={"endurance": "30 min"}, shift="08:00-08:10")
    assert_within(spans(flights), 600)
    assert {round(s.battery_full_s) for s in sorties_of(flights)} == {1800}


def test_a_shift_that_may_mean_the_afternoon_gets_a_warning(tmp_path, caplog):
    planned(tmp_path, LINES[:1], shift={"from": "08:00", "to": "4:00"})
    assert "it lasts 20 h" in caplog.text


@pytest.mark.parametrize("batteries", [1, 20])
def test_only_long_waits_get_rounds_past_the_time_limit(tmp_path, caplog, batteries):
    caplog.set_level("INFO", "arcwing")
    depots = [place(f"At {x}", x, 0, batteries=batteries, chargers=1) for x in (-50, 50)]
    drones = {"count": 2, "charge_time": "1 h"}
    planned(tmp_path, drones=drones, depots=depots, solver={"time_limit": "0.001 s"})
    said = ["With its timetable" in caplog.text, "still wait long" in caplog.text]
    assert said == [batteries == 1] * 2


def test_work_beyond_a_shift_is_refused_by_name(tmp_path):
    with pytest.raises(InfeasibleError, match=r"Line 1.*a shift of 5 min"):
        planned(tmp_path, shift="08:00-08:05")


def test_one_battery_waits_for_its_charge_and_the_briefing_knows_what_a_second_saves(tmp_path):
    def finish(folder, batteries):
        folder.mkdir()
        yard = place("Yard", 0, 0, batteries=batteries, chargers=1)
        return planned(folder, drones={"charge_time": "30 min"}, depots=[yard], separation="off")

    one, two = finish(tmp_path / "one", 1), finish(tmp_path / "two", 2)
    sorties = sorties_of(one)
    for before, after in pairwise(sorties):
        ground_s = after.legs[0].start_s - before.legs[-1].end_s
        assert ground_s == pytest.approx(3 * before.battery_used_s, abs=2)
    [saving] = one.savings
    assert saving.charger_s == 0
    assert saving.battery_s == pytest.approx(spans(one)[-1][1] - spans(two)[-1][1], abs=1)
    assert "One more battery saves" in (tmp_path / "one/run/briefing.html").read_text()


def test_the_drone_with_the_better_chargers_gets_more_of_the_work(tmp_path):
    depots = [
        place("A", -50, 0, batteries=6, chargers=6),
        place("B", 50, 0, batteries=1, chargers=1),
    ]
    flights = planned(tmp_path, drones={"count": 2, "charge_time": "1 h"}, depots=depots)
    assert Counter(s.origin.name for s in sorties_of(flights))["B"] == 1
    assert not any(s.battery_wait_s for s in sorties_of(flights))


def test_batteries_that_nothing_charges_run_out_by_name(tmp_path):
    with pytest.raises(InfeasibleError, match=r"Yard runs out.*no chargers"):
        planned(tmp_path, depots=[place("Yard", 0, 0, batteries=2)])


def test_a_depot_that_would_run_out_is_avoided(tmp_path):
    depots = [place("Yard", 0, 0, batteries=2, chargers=2), place("Hut", 0, 1000, batteries=0)]
    flights = planned(tmp_path, drones={"charge_time": "5 min"}, depots=depots)
    assert {s.origin.name for s in sorties_of(flights)} == {"Yard"}


def test_two_drones_cannot_start_in_one_dock(tmp_path):
    with pytest.raises(InputError, match="2 drones start at Dock, which has 1 pad"):
        planned(tmp_path, drones={"count": 2}, depots=[place("Dock", 0, 0, pads=1)])


def test_depots_in_a_table_own_what_their_columns_say(tmp_path):
    rows = [place("A", -600, 0, n="3,2,"), place("B", 600, 0, n=",,1")]
    lines = (f"{r['name']},{r['lat']},{r['lon']},{r['n']}\n" for r in rows)
    (tmp_path / "d.csv").write_text(
        "name,lat,lon,No. of batteries,Chargers,pads\n" + "".join(lines)
    )
    planned(tmp_path, LINES[:2], {"charge_time": "5 min"}, depots="d.csv")
    a, b = Site.read(tmp_path / "run/site.json").depots
    assert (len(a.batteries), a.chargers, a.pads, b.batteries, b.pads) == (3, 2, None, None, 1)


def test_a_re_plan_finds_the_batteries_as_the_first_sorties_left_them(tmp_path):
    yard = place("Yard", 0, 0, batteries=2, chargers=1)
    first = planned(tmp_path, drones={"charge_time": "1 h"}, depots=[yard], shift="08:00-09:30")
    arcwing.replan(tmp_path / "run", tmp_path / "rest", done=["drone-1:1-2"], threads=1)
    assert not failed_checks(tmp_path / "rest")
    full_s = min(sortie.charging_s[1] for sortie in sorties_of(first)[:2])
    assert spans(checked_flights(tmp_path / "rest"))[0][0] == pytest.approx(full_s, abs=0.01)


def test_a_re_plan_reads_the_clock_of_its_day(tmp_path):
    planned(tmp_path, start="2027-10-30 08:00", shift="08:00-08:25")
    folders = tmp_path / "run", tmp_path / "rest"
    with pytest.raises(InputError, match="give the date too"):
        arcwing.replan(*folders, now="08:05", threads=1)
    arcwing.replan(*folders, now="2027-10-31 08:05", threads=1)  # winter time
    assert spans(checked_flights(folders[1]))[0][0] == 25 * 3600 + 300


def test_each_day_has_an_archive_with_its_own_sorties(tmp_path):
    planned(tmp_path, start="2027-03-27 08:00", shift="08:00-08:25", export="qgc")
    rows = list(csv.DictReader((tmp_path / "run/schedule.csv").read_text().splitlines()))
    second = next(row for row in rows if row["day"] == "2")
    assert (second["take_off"], second["start_s"]) == ("08:00:00 (+1 d)", "82800.0")  # summer time
    for date in {row["date"] for row in rows}:
        with zipfile.ZipFile(tmp_path / f"run/missions/days/{date}.zip") as archive:
            own = list(csv.DictReader(archive.read("schedule.csv").decode().splitlines()))
            assert own == [row for row in rows if row["date"] == date]
            plans = {name for name in archive.namelist() if name.endswith(".plan")}
            assert plans == {row["mission"] + ".plan" for row in own}
            assert date in archive.read("briefing.html").decode()


@pytest.fixture
def truck_keys(tmp_path):
    sketch = Sketch()
    sketch.road(*((x, 0) for x in range(-1800, 1801, 200)))
    sketch.line((-1800, 300), (1800, 300))
    sketch.line((-1800, -400), (1800, -300))
    drones = {"speed": "10 m/s", "endurance": "6 min", "per_truck": 2, "recharge": "30 s"}
    return sketch.keys(tmp_path, trucks={"speed": "40 km/h"}, drones=drones)


@pytest.mark.parametrize("minutes", [10, 15])
def test_a_truck_drives_home_after_each_shift(tmp_path, truck_keys, minutes):
    flights = run(tmp_path, truck_keys | {"shift": f"08:00-08:{minutes}"}, last="export")
    legs = flights.vehicles[0].legs
    assert inspected_m(flights) == pytest.approx(7201, abs=5)
    assert_within([*spans(flights), *((leg.start_s, leg.end_s) for leg in legs)], 60 * minutes)
    evenings = {leg.start_s // DAY_S: leg.waypoints[-1][:2] for leg in legs}
    assert set(evenings.values()) == {legs[0].waypoints[0][:2]}
    arcwing.replan(tmp_path / "run", tmp_path / "rest", now="24 h", on_schedule=True, threads=1)
    assert not failed_checks(tmp_path / "rest")
    assert spans(checked_flights(tmp_path / "rest"))[0][0] >= DAY_S


def test_work_beyond_a_trucks_round_trip_is_refused_by_name(tmp_path, truck_keys):
    with pytest.raises(InfeasibleError, match="a shift has 5 min, and a truck's round trip"):
        run(tmp_path, truck_keys | {"shift": "08:00-08:05"})


def with_programme(case):
    keys, pick = case.keys, case.pick
    keys["start"] = pick(["2027-03-27 08:05", "2027-10-29 17:00", "2027-06-01 23:55+02:00"])
    daylight = {"daylight": True, "weekdays": "tue-thu"}
    keys["shift"] = pick(["08:00-08:12", "08:00-08:30", "23:50-00:15", daylight, None])
    if "trucks" in keys:
        return
    depots = keys["depots"]
    for depot in depots if isinstance(depots, list) else depots["keep"]:
        depot["pads"] = pick([None, 1, 1, 2])
        if batteries := pick([None, 1, 2, 4]):
            depot |= {"batteries": batteries, "chargers": pick([0, 1, 1, 2])}
            keys["drones"]["charge_time"] = "20 min"


def is_planned(seed, folder):
    case = RandomScenario(seed, folder)
    with_programme(case)
    try:
        metrics = arcwing.run(arcwing.Scenario(**case.keys), folder / "run", threads=1)
    except (InputError, InfeasibleError) as error:
        assert re.search(REFUSALS, str(error)), error
        return False
    checked_flights(folder / "run")
    assert not failed_checks(folder / "run")
    assert metrics["inspected_m"] + metrics["skipped_m"] == pytest.approx(
        metrics["required_m"], abs=1
    )
    if case.keys["objective"] == "makespan":
        assert metrics["lower_bound_s"] <= metrics["makespan_s"] + 0.01
    return True


def test_random_programmes_pass_the_check_or_are_refused_by_name(tmp_path_factory):
    assert np.mean([is_planned(s, tmp_path_factory.mktemp(f"seed{s}-")) for s in SEEDS]) >= 1 / 3


@pytest.mark.parametrize("pads", [None, 1])
def test_no_lost_link_leads_to_a_dock_that_another_may_hold(tmp_path, pads):
    depots = [place(name, x, 0, pads=pads) for name, x in (("A", 0), ("B", 1500), ("C", 700))]
    keys = {"depots": depots, "export": "ardupilot"}
    [sortie] = sorties_of(planned(tmp_path, [[(0, 200), (1500, 200)]], **keys))
    assert (sortie.origin.name, sortie.destination.name) == ("A", "B")
    rally = {point.pad.name for point in sortie.failsafe.rally}
    assert rally == ({"B"} if pads else {"B", "C"})
    assert ("dock" in sortie.failsafe.fault) == bool(pads)
