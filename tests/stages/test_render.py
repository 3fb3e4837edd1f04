import csv
import re

import numpy as np
import pyogrio
import shapely

from arcwing.stages.render import render
from tests.support.reports import HOSTILE, Land, convoy, drone, store, valley


def rendered(report, folder, roads=None):
    render(report.scenario, store(report, folder, roads))
    return folder


def test_the_same_plan_gives_the_same_bytes(tmp_path):
    first, second = (
        {path.name: path.read_bytes() for path in rendered(valley(), tmp_path / name).iterdir()}
        for name in "ab"
    )
    assert len(first) == 10
    assert first == second


def test_the_map_links_no_remote_file_and_no_keyed_provider(tmp_path):
    page = (rendered(valley(), tmp_path, roads=[]) / "map.html").read_text()
    assert not re.search(r"<script[^>]+src=|<link[^>]+http|url\((?!data:|#)|carto", page)


def test_twenty_thousand_segments_and_as_many_roads_make_a_small_map(tmp_path):
    land = Land()
    walks = np.random.default_rng(0).uniform(-90, 90, (100, 200, 2)).cumsum(axis=1)
    sorties = [
        land.sortie((0, 0), [("inspect", walk.tolist())], number)
        for number, walk in enumerate(walks, 1)
    ]
    corners = 5 * walks.reshape(-1, 1, 2)
    roads = list(shapely.linestrings(corners + np.array([(0, 0), (80, 60)])))
    folder = rendered(land.report([drone(*sorties)]), tmp_path, roads)
    assert (folder / "map.html").stat().st_size < 1.5e6


def test_the_schedule_lists_sorties_by_take_off(tmp_path):
    text = (rendered(valley(start="08:30"), tmp_path) / "schedule.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    assert [(row["vehicle"], row["take_off"], row["from"], row["to"]) for row in rows] == [
        ("drone-1", "08:30:00", "West", "East"),
        ("drone-2", "08:30:00", "East", "East"),
        ("drone-1", "08:41:00", "East", "West"),
    ]
    assert rows[2]["mission"] == "missions/drone-1/sortie-02"


def test_names_stay_text_in_the_schedule_and_the_geopackage(tmp_path):
    rendered(valley(HOSTILE), tmp_path)
    shown = HOSTILE.replace("\x08", " ")
    rows = csv.DictReader((tmp_path / "schedule.csv").read_text(encoding="utf-8").splitlines())
    assert {row["from"] for row in rows} == {"'" + shown}
    assert set(pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="depots").name) == {shown}


def test_the_geopackage_has_a_layer_for_each_kind_of_thing(tmp_path):
    path = rendered(valley(), tmp_path) / "plan.gpkg"
    counts = {
        name: pyogrio.read_info(path, layer=name)["features"]
        for name, _ in pyogrio.list_layers(path)
    }
    singles = dict.fromkeys(["zones", "areas", "skipped", "skipped_stops", "done"], 1)
    assert counts == {"legs": 11, "sorties": 3, "depots": 2, "stops": 3} | singles
    sorties = pyogrio.read_dataframe(path, layer="sorties")
    assert sorties.crs == "EPSG:4326"
    assert sorties.geometry[0].coords[1][2] == 1550


def test_the_geopackage_has_a_trucks_meeting_points(tmp_path):
    meetings = pyogrio.read_dataframe(rendered(convoy(), tmp_path) / "plan.gpkg", layer="meetings")
    assert list(meetings.task) == ["launch drone-1", "recover drone-1"]
