import datetime as dt
import json
import logging
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

import arcwing
from arcwing.cli import afterwards as command
from arcwing.errors import InputError
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.bent_line import TOWERS, tower_keys
from tests.support.flying import (
    DRONES,
    checked_flights,
    failed_checks,
    legs_of,
    path_of,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import FRAME, place, write_shapes
from tests.support.osm import Sketch
from tests.support.photos import along, write_photos

FIRST = dt.date(2026, 5, 4)
LINE = [(0, 100), (400, 100), (700, 300)]
LINE_M = shapely.LineString(LINE).length


def on(day):
    return {"start": f"{FIRST + dt.timedelta(day)} 08:00", "history": "history.gpkg"}


def line_keys(folder, lines, day=0, rule=None, **keys):
    keys = scenario_keys(folder, lines, export="ardupilot", **on(day), **keys)
    keys["inspect"][0] |= {"every": "10 days", **(rule or {})}
    return keys


def due(folder, keys):
    """The instance and the notes that the mark stage makes."""
    run_stages(scenario_from_dict(keys, folder), folder / "marked", last="mark")
    site = Site.read(folder / "marked/site.json")
    return Instance.read(folder / "marked/instance.json"), site


def due_m(folder, *arguments, **keys):
    return due(folder, line_keys(folder, *arguments, **keys))[1].required_m


def flown(folder, keys, **report):
    run(folder, keys, last="export")
    return arcwing.record(folder / "run", **report or {"done": "all"})


def rows(folder, layer="stretches"):
    return pyogrio.read_dataframe(folder / "history.gpkg", layer=layer)


def write_history(folder, lines, days, **columns):
    dates = [str(FIRST + dt.timedelta(day)) for day in days]
    shapes = [shapely.LineString(line) for line in lines]
    table = gpd.GeoDataFrame({"Inspected": dates, **columns}, geometry=shapes, crs=FRAME.crs)
    table.to_crs(25832).to_file(folder / "history.gpkg", layer="stretches", promote_to_multi=True)


@pytest.fixture
def recorded(tmp_path):
    flown(tmp_path, line_keys(tmp_path, [LINE]))
    return tmp_path


def test_work_is_due_on_the_last_day_of_its_cycle_and_not_before(recorded):
    assert [due_m(recorded, [LINE], day) for day in (0, 9)] == [0, 0]
    assert due_m(recorded, [LINE], 10) == pytest.approx(LINE_M, abs=0.1)
    assert due_m(recorded, [LINE], 1, {"every": "36 h"}) > 0
    assert due_m(recorded, [LINE], 0, {"every": "12 h"}) > 0
    assert [due_m(recorded, [LINE], n, {"every": "2 months"}) > 0 for n in (59, 60)] == [0, 1]


def test_with_nothing_due_the_run_says_so_and_leaves_no_missions(recorded, monkeypatch):
    monkeypatch.setattr(command.logs, "set_up", lambda _: None)
    assert list(recorded.glob("run/missions/*/*.waypoints"))
    (scenario := recorded / "s.yaml").write_text(json.dumps(line_keys(recorded, [LINE], 3)))
    result = CliRunner().invoke(command.app, ["run", str(scenario), "-o", str(recorded / "run")])
    assert result.exit_code == 0 and "Nothing is due" in result.output
    assert [file.name for file in recorded.glob("run/missions/**/*.*")] == ["NOTICE.txt"]
    assert "next work is due on 2026-05-14" in (recorded / "run/briefing.html").read_text()
    assert not failed_checks(recorded / "run") and arcwing.load(recorded / "run").legs.empty
    before = (recorded / "history.gpkg").read_bytes()
    result = CliRunner().invoke(command.app, ["record", str(recorded / "run")])
    assert "nothing is recorded" in result.output
    assert (recorded / "history.gpkg").read_bytes() == before


NEW_DATA = {
    "reversed": [LINE[::-1]],
    "split": [[LINE[0], (150, 100)], [LINE[2], LINE[1], (150, 100)]],
    "shifted": [[(x + 4, y - 4) for x, y in LINE]],
    "redrawn": [[(-3, 102), (90, 97), (200, 104), (397, 96), (410, 110), (703, 299)]],
}


@pytest.mark.parametrize("rule", [{}, {"offset": "20 m", "sides": "both"}, {"offset": "20 m"}])
def test_the_history_survives_new_map_data(tmp_path, rule):
    flown(tmp_path, line_keys(tmp_path, [LINE], rule=rule))
    depots = [place("Across", 300, 600)]  # with either side, this takes the other
    left = {name: due_m(tmp_path, own, 5, rule, depots=depots) for name, own in NEW_DATA.items()}
    assert left == dict.fromkeys(NEW_DATA, 0)


@pytest.mark.parametrize(
    "other",
    [
        [(200, 0), (200, 300)],
        [(50, 106), (350, 106)],
        [(50, 70), (350, 130)],
        [(700, 300), (850, 400)],
    ],
    ids=["crossing", "parallel", "slanting", "continuing"],
)
def test_a_neighbour_is_not_inspected_with_a_line(recorded, other):
    assert due_m(recorded, [LINE, other], 5) == pytest.approx(
        shapely.LineString(other).length, abs=2
    )


def test_a_track_records_the_line_that_it_follows_alone(tmp_path):
    lines = [[(0, 100), (600, 100)], [(0, 115), (600, 115)], [(200, 50), (200, 300)]]
    run(tmp_path, line_keys(tmp_path, lines), last="export")
    places = FRAME.unproject([(x, 100 + x % 3) for x in range(0, 401, 10)])
    log = "".join(f"{t},{lat},{lon}\n" for t, (lon, lat) in enumerate(places))
    (tmp_path / "log.csv").write_text("time_s,lat,lon\n" + log)
    assert 400 <= arcwing.record(tmp_path / "run", track=tmp_path / "log.csv")["new_m"] <= 415
    assert rows(tmp_path)[["asset", "source"]].to_numpy().tolist() == [["Line 1", "track"]]


def test_photos_record_each_side_and_each_shot_on_their_own_day(tmp_path):
    keys = tower_keys(tmp_path, {"every": "10 days"}, TOWERS[:3], **on(0))
    taken = along(run(tmp_path, keys, last="export"), start=dt.datetime(2026, 5, 6, 9))
    kept = [p for p in taken if (p.asset != "A-2" if p.shot else FRAME.project(p[:2])[1] > 200)]
    arcwing.record(tmp_path / "run", photos=write_photos(tmp_path / "card", kept), done="all")
    instance, site = due(tmp_path, keys | on(11))
    assert [stop.name for stop in site.stops] == [f"A-2 shot {n}" for n in (1, 2, 3, 4)]
    assert site.required_m == pytest.approx(500, abs=2)
    assert "and 8 stop(s). The next of it is due on 2026-05-16" in site.notes[0]
    assert len(instance.stops) == 4
    flown(tmp_path, keys | on(11))
    assert not failed_checks(tmp_path / "run")
    instance, _ = due(tmp_path, keys | on(11))
    assert not instance.lines and not instance.stops
    assert rows(tmp_path, "points").groupby("asset").size().tolist() == [4, 4, 4]


def test_each_rule_keeps_its_own_cycle_and_the_most_overdue_is_worth_most(tmp_path):
    lines = [[(0, y), (100, y)] for y in (100, 200, 300, 400)] + [[(100, 100), (200, 100)]]
    write_history(tmp_path, [*lines[:3], lines[4]], [-30, -12, -3, -30])
    keys = line_keys(tmp_path, lines[:4], rule={"priority": 2})
    slow, point = write_shapes(tmp_path / "b.geojson", lines[::4]), [shapely.Point(0, 500)]
    keys["inspect"].append({"file": slow, "every": "90 days", "priority": 2})
    keys["inspect"].append({"points": write_shapes(tmp_path / "p.geojson", point)})
    instance, site = due(tmp_path, keys)
    by_y = sorted(instance.lines, key=lambda line: instance.points[line.tail][1])
    assert [line.worth / 200 for line in by_y] == pytest.approx([3, 1.2, 4], abs=0.01)
    assert [stop.worth for stop in instance.stops] == [100]
    assert "200 m. The next of it is due on 2026-05-11" in site.notes[0]


def test_drones_still_follow_lines_that_are_not_due(tmp_path):
    write_history(tmp_path, [LINE[:2]], [0])
    keys = line_keys(tmp_path, [LINE], 1, drones=DRONES | {"travel": "lines"})
    assert 360 < flown(tmp_path, keys)["new_m"] < 600
    assert not failed_checks(tmp_path / "run")


def test_what_trucks_and_their_drones_inspect_is_recorded(tmp_path):
    sketch = Sketch()
    sketch.road((-800, 0), (0, 0), (800, 0))
    sketch.line((-500, 200), (500, 200))
    keys = sketch.keys(tmp_path, trucks={"count": 1}, drones=DRONES, **on(0))
    work = [{"osm": {"power": "line"}}, {"osm": {"highway": "*"}, "by": "truck"}]
    keys["inspect"] = [rule | {"every": "10 days"} for rule in work]
    assert flown(tmp_path, keys)["new_m"] == pytest.approx(2600, abs=1)
    days = [arcwing.record(tmp_path / "run", done="today", date=d) for d in (FIRST, "2026-05-05")]
    assert [day["flown_m"] for day in days] == pytest.approx([2600, 0], abs=1)
    assert not sorties_of(run(tmp_path, keys | on(1), last="export"))
    assert not failed_checks(tmp_path / "run")


def test_recording_again_changes_nothing_and_no_date_goes_back(recorded):
    before = (recorded / "history.gpkg").read_bytes()
    for date in (None, "2026-05-01"):
        assert arcwing.record(recorded / "run", done="drone-1", date=date)["new_m"] == 0
    assert (recorded / "history.gpkg").read_bytes() == before
    count = len(rows(recorded))
    days = [FIRST + dt.timedelta(day) for day in (3, 9, 5, 7)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda day: arcwing.record(recorded / "run", done="all", date=day), days))
    assert [day.date() for day in rows(recorded).inspected] == count * [days[1]]


def test_a_run_without_a_date_is_recorded_on_the_day_that_it_was_made(tmp_path, monkeypatch):
    keys = line_keys(tmp_path, [LINE]) | {"start": None}
    with monkeypatch.context() as patch:
        patch.setattr("arcwing.runs.chain.plan_date", lambda _: FIRST)
        run(tmp_path, keys, last="export")
    arcwing.replan(tmp_path / "run", tmp_path / "later", threads=1)
    arcwing.record(tmp_path / "later", done="all")
    assert {day.date() for day in rows(tmp_path).inspected} == {FIRST}


@pytest.mark.parametrize(
    ("start", "begin", "end", "day"),
    [
        ("2026-10-24 08:00", "23:15", "23:55", "2026-10-26"),
        ("2026-03-28 08:00", "00:15", "00:55", "2026-03-30"),
    ],
)
def test_a_sortie_keeps_its_day_when_the_clocks_change(tmp_path, start, begin, end, day):
    shift = {"from": begin, "to": end, "weekdays": "mon-fri", "time_zone": "Europe/Berlin"}
    flown(tmp_path, line_keys(tmp_path, [LINE]) | {"start": start, "shift": shift})
    assert {str(date)[:10] for date in rows(tmp_path).inspected} == {day}


def test_one_day_of_a_longer_plan_is_recorded_alone(tmp_path):
    lines = [[(x, 200), (x, 1700)] for x in (-400, 0, 400, 800)]
    flights = run(tmp_path, line_keys(tmp_path, lines, shift="08:00-08:10"), last="export")
    second = [s for s in sorties_of(flights) if s.legs[0].start_s // 86_400 == 1]
    sums = arcwing.record(tmp_path / "run", done="today", date=FIRST + dt.timedelta(1))
    flown_m = sum(leg.inspected_m for sortie in second for leg in sortie.legs)
    assert 0 < sums["flown_m"] == pytest.approx(flown_m, abs=1) and flown_m < 5000


def test_a_plan_that_nobody_reported_is_marked_as_assumed(tmp_path, caplog):
    flights = run(tmp_path, line_keys(tmp_path, [LINE]), last="export")
    assert "there is no history.gpkg yet" in caplog.text and sorties_of(flights)
    assert arcwing.record(tmp_path / "run", done=[])["flown_m"] == 0
    arcwing.record(tmp_path / "run")
    assert set(rows(tmp_path).source) == {"assumed"} and "Nothing says what was" in caplog.text


def test_a_re_plan_records_what_was_done_before_it_too(tmp_path):
    lines = [[(x, 100), (x, 1700)] for x in (-400, 0, 400, 800)]
    assert len(sorties_of(run(tmp_path, line_keys(tmp_path, lines), last="export"))) > 1
    arcwing.record(tmp_path / "run", done="drone-1:1")
    assert not failed_checks(tmp_path / "run")
    (tmp_path / "history.gpkg").unlink()
    arcwing.replan(tmp_path / "run", tmp_path / "later", done="drone-1:1", threads=1)
    arcwing.record(tmp_path / "later", done="all")
    assert set(rows(tmp_path).source) == {"re-plan", "sortie"} and due_m(tmp_path, lines, 1) == 0


def test_a_run_finds_its_history_when_it_moves_alone_or_with_its_project(tmp_path):
    (home := tmp_path / "home").mkdir()
    run(home, line_keys(home, [LINE]), last="export")
    shutil.copytree(home / "run", alone := tmp_path / "archive/may/run")
    assert arcwing.record(alone, done="all")["history"] == str(home / "history.gpkg")
    shutil.copytree(home, copy := tmp_path / "copy")
    assert arcwing.record(copy / "run", done="all")["history"] == str(copy / "history.gpkg")


def test_a_history_from_a_gis_keeps_its_system_its_columns_and_its_layers(tmp_path):
    write_history(tmp_path, [[(-500, 100), (400, 100)]], [-20], crew=["Ann"], count=[3])
    mine = gpd.GeoDataFrame(geometry=[shapely.Point(11, 50)], crs=4326)
    mine.to_file(tmp_path / "history.gpkg", layer="mine")
    flown(tmp_path, line_keys(tmp_path, [LINE]))
    table = rows(tmp_path)
    assert table.crs == 25832 and len(rows(tmp_path, "mine")) == 1
    assert (
        table.Inspected.unique().tolist() == ["2026-04-14", "2026-05-04"] and table.crew[0] == "Ann"
    )
    assert table.offset_m[1] == 0 and due_m(tmp_path, [LINE], 5) == 0

    write_history(tmp_path, [[(-500, 100), (900, 100)]], [-20], crew=["Ann"], offset_m=[0.0])
    arcwing.record(tmp_path / "run", done="all")
    kept = rows(tmp_path).query("crew == 'Ann'")
    assert kept.length.tolist() == pytest.approx([500, 500], abs=2)


def test_a_history_that_is_being_edited_is_left_alone(recorded):
    with closing(sqlite3.connect(recorded / "history.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("SELECT * FROM gpkg_contents").fetchall()
        with pytest.raises(InputError, match="is being edited"):
            arcwing.record(recorded / "run", date="2026-05-09")
    assert arcwing.record(recorded / "run", date="2026-05-09")["new_m"]


def _foreign(path):
    path.unlink()
    gpd.GeoDataFrame(geometry=[shapely.Point(11, 50)], crs=4326).to_file(path, layer="roads")


def _dated(path):
    table = pyogrio.read_dataframe(path, layer="stretches").assign(inspected="04.05.2026")
    table.to_file(path, layer="stretches")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("line,date\n"), "not a GeoPackage"),
        (lambda path: path.write_bytes(b""), "not a GeoPackage"),
        (lambda path: path.write_bytes(path.read_bytes()[:30_000]), "cannot read"),
        (_foreign, "is no history.*but roads"),
        (_dated, "feature 1: inspected is '04.05.2026'"),
    ],
)
def test_a_faulty_history_is_an_error_and_is_not_replaced(recorded, spoil, message):
    spoil(path := recorded / "history.gpkg")
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        due_m(recorded, [LINE], 1)
    with pytest.raises(InputError, match=message):
        arcwing.record(recorded / "run", date="2026-05-09")
    assert path.read_bytes() == before


# Dies at the last moment: when the new content is whole, and about to take the old one's place.
KILLED = """
import os, pathlib, signal, sys
import arcwing, arcwing.runs.folder
def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)
if sys.argv[1] == "run":
    arcwing.runs.folder._swap_in = die
    arcwing.run("s.yaml", "run", threads=1)
pathlib.Path.replace = die
arcwing.record("run", done="all")
"""


def test_in_thirty_nights_with_kills_nothing_falls_overdue_or_is_lost(tmp_path, caplog):
    """What was flown is judged from the flights alone. The map data moves a little each night."""
    caplog.set_level(logging.ERROR)
    lines = np.array([[(x, 100), (x, 500)] for x in (-300, -100, 100, 300)], dtype=float)
    cycles, random = np.array([7, 7, 7, 4]), np.random.default_rng(0)
    write_history(tmp_path, [[(-300, 100), (-300, 300)], lines[1], lines[3]], [-2, -5, -1])
    probes = shapely.points([(line[0, 0], y) for line in lines for y in (150, 280, 320, 450)])
    last = np.array([-2, -2, -7, -7, *4 * [-5], *4 * [-7], *4 * [-1]])
    every, quiet = np.repeat(cycles, 4), 0

    def kill(what):
        before = (tmp_path / "history.gpkg").read_bytes()
        died = subprocess.run([sys.executable, "-c", KILLED, what], cwd=tmp_path)
        assert died.returncode == -signal.SIGKILL
        assert (tmp_path / "history.gpkg").read_bytes() == before

    for night in range(30):
        today = [line.tolist() for line in lines + random.uniform(-2, 2, lines.shape)]
        keys = line_keys(tmp_path, today[:3], night, {"every": "7 days"}, solver={"effort": 0.05})
        often = write_shapes(tmp_path / "often.geojson", today[3:])
        keys["inspect"].append({"file": often, "every": "4 days"})
        (tmp_path / "s.yaml").write_text(json.dumps(keys))
        if night == 14:
            kill("run")
        arcwing.run(tmp_path / "s.yaml", tmp_path / "run", threads=1)
        if night == 15:
            kill("record")
        arcwing.record(tmp_path / "run", done="all")
        paths = list(map(path_of, legs_of(checked_flights(tmp_path / "run"), "inspect")))
        seen = shapely.dwithin(shapely.MultiLineString(paths), probes, 8)
        assert seen.tolist() == (night - last >= every).tolist(), night
        last[seen], quiet = night, quiet + (not paths)
    assert quiet >= 10 and len(rows(tmp_path)) <= 30
    assert not list(tmp_path.glob(".*draft*"))
