"""Whole runs under a deadline. The export checks each before it is written."""

import csv
import json
import os
import re

import numpy as np
import pytest

import arcwing
from arcwing.errors import InfeasibleError, InputError
from arcwing.planning.fitting import rounds
from arcwing.planning.fitting.depot_fleet import DepotFleet
from tests.planning.programme.test_programmes import REFUSALS, with_programme
from tests.support.edits import EditedRun
from tests.support.flying import (
    DRONES,
    checked_flights,
    failed_checks,
    legs_of,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import place, write_shapes
from tests.support.osm import Sketch
from tests.support.photos import along, write_photos
from tests.test_random_scenarios import RandomScenario

SEEDS = range(*map(int, os.environ.get("ARCWING_TEST_SEEDS", "0-8").split("-")))
LINES = [[(x, 200), (x, 1700)] for x in range(-1200, 1201, 400)]


def keys_for(folder, drones=(), **keys):
    """The line farthest west is worth ten of the others."""
    names, ranks = [f"Line {n}" for n in range(1, 8)], [10] + [1] * 6
    rule = {"file": write_shapes(folder / "work.geojson", LINES, name=names, rank=ranks)}
    own = {"inspect": [rule | {"priority": "rank"}], "drones": DRONES | dict(drones)}
    return scenario_keys(folder) | own | keys


def figures(folder):
    metrics = json.loads((folder / "metrics.json").read_bytes())
    parts = ("done_m", "inspected_m", "skipped_m", "later_m")
    assert sum(map(metrics.get, parts)) == pytest.approx(metrics["required_m"], abs=1)
    assert not failed_checks(folder)
    return metrics


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storm")
    run(folder, keys_for(folder, deadline="15 min", export="ardupilot"), last="export")
    return folder / "run"


def test_the_worthiest_line_is_seen_and_the_rest_is_left_for_later(storm):
    flights, metrics = checked_flights(storm), figures(storm)
    assert 880 < metrics["makespan_s"] <= 900
    assert not flights.gaps and "Line 1" not in {gap.name for gap in flights.later}
    assert metrics["worth"] == pytest.approx(metrics["inspected_m"] + 9 * 1500, abs=1)
    assert metrics["worth_percent"] == pytest.approx(metrics["worth"] / 240, abs=0.01)
    assert len(arcwing.load(storm).later) == len(flights.later)
    assert "Left for later" in (storm / "briefing.html").read_text()


def test_the_check_fails_on_a_late_landing_and_on_work_left_without_a_deadline(storm, tmp_path):
    edited = EditedRun(storm, tmp_path)
    edited.json("scenario.json", lambda keys: keys.update(deadline="14 min"))
    assert "the deadline is 0:14:00" in edited.faults("deadline")[0]
    edited.json("scenario.json", lambda keys: keys.pop("deadline"))
    assert "is not inspected" in edited.faults("coverage")[0]


def test_a_re_plan_keeps_the_deadline_unless_it_is_moved(storm, tmp_path):
    with pytest.raises(InfeasibleError, match="--deadline"):
        arcwing.replan(storm, tmp_path / "none", done="drone-1", threads=1)
    with pytest.raises(InputError, match="must lie after --now"):
        arcwing.replan(storm, tmp_path / "none", now="20 min", deadline="18 min")
    arcwing.replan(storm, tmp_path / "more", done="drone-1", deadline="22 min", threads=1)
    more = figures(tmp_path / "more")
    assert 900 < more["makespan_s"] <= 1320 and 0 < more["later_m"] < figures(storm)["later_m"]
    arcwing.replan(tmp_path / "more", tmp_path / "all", done="drone-1", deadline="off", threads=1)
    assert figures(tmp_path / "all")["later_m"] == 0


def test_a_re_plan_can_set_a_first_deadline(tmp_path):
    run(tmp_path, scenario_keys(tmp_path, [LINES[3], [(50, 0), (60, 0)]]), last="export")
    arcwing.replan(tmp_path / "run", tmp_path / "rest", deadline="4 min", threads=1)
    metrics = figures(tmp_path / "rest")
    assert metrics["makespan_s"] <= 240
    assert metrics["worth"] == pytest.approx(metrics["inspected_m"], abs=0.1)


def test_photos_list_what_was_left_for_later_once_and_with_its_reason(storm, tmp_path):
    card = write_photos(tmp_path / "card", along(checked_flights(storm), error_m=0.5))
    arcwing.photos(storm, card, tmp_path / "sorted")
    with (tmp_path / "sorted/photos-missing.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert {row["reason"] for row in rows} == {"not in the plan: left for later"}
    assert len(rows) == len(checked_flights(storm).later)


def test_a_loose_deadline_leaves_nothing(tmp_path):
    run(tmp_path, keys_for(tmp_path, deadline="3 h"), last="export")
    metrics = figures(tmp_path / "run")
    assert (metrics["later_m"], metrics["worth_percent"]) == (0, pytest.approx(100))
    assert metrics["makespan_s"] < 3000


def test_without_a_deadline_the_worthiest_sortie_is_flown_first(tmp_path):
    flights = run(tmp_path, keys_for(tmp_path))
    worths = [sum(leg.worth for leg in sortie.legs) for sortie in sorties_of(flights)]
    assert len(worths) > 2 and worths[0] == max(worths)


def test_work_out_of_reach_is_not_left_for_later(tmp_path):
    keys = scenario_keys(tmp_path, [*LINES, [(9000, 0), (9500, 0)]], deadline="10 min")
    with pytest.raises(InfeasibleError, match="Line 8"):
        run(tmp_path, keys)
    flights = run(tmp_path, keys | {"unreachable": "skip"})
    assert {gap.name for gap in flights.gaps} == {"Line 8"}
    assert flights.all_worth == pytest.approx(11_000, abs=1)


def test_a_deadline_that_nothing_meets_is_refused(tmp_path):
    with pytest.raises(InfeasibleError, match="deadline: no vehicle can see any"):
        run(tmp_path, keys_for(tmp_path, deadline="1 min"))


@pytest.mark.parametrize(
    ("keys", "drones", "sorties"),
    [
        ({"shift": "08:00-08:09", "deadline": "25 h"}, {}, 2),
        ({"depots": [place("Yard", 0, 0, batteries=2)], "deadline": "3 h"}, {}, 2),
        (
            {"depots": [place("Yard", 0, 0, batteries=1, chargers=1)], "deadline": "40 min"},
            {"charge_time": "20 min"},
            2,
        ),
        ({"deadline": "3 h"}, {"max_sorties": 2}, 2),
    ],
)
def test_nights_and_batteries_limit_what_is_chosen(tmp_path, keys, drones, sorties):
    flights = run(tmp_path, keys_for(tmp_path, drones, **keys), last="export")
    assert len(sorties_of(flights)) == sorties
    assert "Line 1" not in {gap.name for gap in flights.later}
    assert figures(tmp_path / "run")["inspected_m"] > 1800


@pytest.mark.parametrize("has_truck", [False, True])
def test_a_plan_that_is_a_little_late_loses_a_little_work(tmp_path, monkeypatch, has_truck):
    def too_hopeful(instance, _):
        return instance.replace(deadline=instance.deadline + 20)

    sketch = Sketch()
    sketch.road((-100, 0), (0, 0), (100, 0))
    sketch.line((0, 100), (0, 2500))
    keys = sketch.keys(tmp_path, drones=DRONES, deadline="6 min")
    keys |= {"trucks": {"count": 1}} if has_truck else {}
    fair_m = sum(leg.inspected_m for leg in legs_of(run(tmp_path / "fair", keys)))
    monkeypatch.setattr(rounds.Rounds, "may_retime", lambda *_: False)
    monkeypatch.setattr(rounds, "starting_later", too_hopeful)
    flights = run(tmp_path / "late", keys)
    assert legs_of(flights)[-1].end_s <= 360
    assert sum(leg.inspected_m for leg in legs_of(flights)) > 0.9 * fair_m > 500


def test_one_cut_clears_a_crowded_pad_and_moves_nobody_who_was_in_time(tmp_path, monkeypatch):
    cuts, cut_short = [], DepotFleet.cut_short

    def recorded(fleet, late, *times):
        cuts.append((late, cut_short(fleet, late, *times)))
        return cuts[-1][1]

    def times(day):
        return [(booking.start_s, booking.timed.time_s) for booking in day.bookings]

    monkeypatch.setattr(DepotFleet, "cut_short", recorded)
    monkeypatch.setattr(rounds.Rounds, "may_retime", lambda *_: False)
    run(tmp_path, keys_for(tmp_path, {"count": 5}, deadline="6 min"), last="export")
    [(late, cut)] = cuts
    assert cut.finish_s <= 360 < late.finish_s and figures(tmp_path / "run")["worth"] > 0
    in_time = [drone for drone, day in enumerate(late.days) if 0 < day.finish_s < 358]
    assert in_time and all(times(cut.days[n]) == times(late.days[n]) for n in in_time)


def test_due_work_that_is_all_out_of_reach_is_no_error_if_it_may_be_skipped(tmp_path):
    keys = scenario_keys(tmp_path, [[(9000, 0), (9500, 0)]], unreachable="skip", history="h.gpkg")
    keys["inspect"][0]["every"] = "30 days"
    flights = run(tmp_path, keys | {"deadline": "1 h"}, last="export")
    assert not sorties_of(flights) and {gap.name for gap in flights.gaps} == {"Line 1"}


@pytest.mark.parametrize(("deadline_s", "keys"), [(720, {}), (90_000, {"shift": "08:00-08:08"})])
def test_trucks_are_home_by_the_deadline(tmp_path, deadline_s, keys):
    sketch = Sketch()
    sketch.road(*((x, 0) for x in range(-1800, 1801, 200)))
    for y in (-700, -400, 300, 600):
        sketch.line((-1800, y), (1800, y))
    drones = {"speed": "10 m/s", "endurance": "6 min", "per_truck": 2, "recharge": "30 s"}
    own = sketch.keys(tmp_path, trucks={"speed": "40 km/h"}, drones=drones)
    flights = run(tmp_path, own | keys | {"deadline": f"{deadline_s} s"}, last="export")
    metrics = figures(tmp_path / "run")
    assert metrics["makespan_s"] <= deadline_s and metrics["later_m"] > 0
    assert sum(leg.worth for leg in legs_of(flights)) > 2000


def is_planned(seed, folder):
    case = RandomScenario(seed, folder)
    if seed % 2:
        with_programme(case)
    in_days = [2400, 90_000, 400_000]  # the start may lie in no shift
    deadline_s = case.pick(in_days if case.keys.get("shift") else [400, 700, 1200, 2400])
    case.keys |= {"objective": "makespan", "deadline": f"{deadline_s} s"}
    case.keys["inspect"][0]["priority"] = case.pick([1, 5, 0.1])
    try:
        arcwing.run(arcwing.Scenario(**case.keys), folder / "run", threads=1)
        checked_flights(folder / "run")
        metrics = figures(folder / "run")
        assert metrics["makespan_s"] <= deadline_s
        now = f"{metrics['makespan_s'] * case.rng.random():.0f} s"
        try:
            arcwing.replan(folder / "run", folder / "rest", now=now, on_schedule=True, threads=1)
        except InfeasibleError as error:
            assert re.search(REFUSALS + "|deadline", str(error)), error
        else:
            checked_flights(folder / "rest")
            assert figures(folder / "rest")["makespan_s"] <= deadline_s
    except (InputError, InfeasibleError) as error:
        assert re.search(REFUSALS + "|deadline: no vehicle", str(error)), error
        return False
    return True


def test_random_deadlines_are_kept_or_refused_by_name(tmp_path_factory):
    assert np.mean([is_planned(s, tmp_path_factory.mktemp(f"seed{s}-")) for s in SEEDS]) >= 1 / 3
