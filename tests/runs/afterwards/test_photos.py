import csv
import math
import shutil
from itertools import pairwise

import numpy as np
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

import arcwing
from arcwing.cli import afterwards as command
from tests.support.bent_line import TOWERS, tower_keys
from tests.support.flying import (
    DRONES,
    checked_flights,
    failed_checks,
    inspected_m,
    legs_of,
    path_of,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import FRAME, place, write_shapes
from tests.support.osm import files_in
from tests.support.photos import Exposure, along, write_photos

NOTHING = {"missing_towers": 0, "missing_shots": 0, "missing_points": 0, "missing_m": 0}


def at(photo):
    return FRAME.project(photo[:2])


def by_hand(x, y, heading=None, pitch=-30.0):
    return Exposure(*FRAME.unproject((x, y)).tolist(), heading, pitch)


def sort(run_folder, folder, exposures):
    counts = arcwing.photos(run_folder, write_photos(folder / "card", exposures), folder)
    tables = (folder / name for name in ("photos.csv", "photos-missing.csv"))
    return counts, *(list(csv.DictReader(t.read_text().splitlines())) for t in tables)


def again(run_folder, folder, exposures=None, **day):
    if exposures:
        day["photos"] = write_photos(folder / "card", exposures)
    arcwing.replan(run_folder, folder / "again", threads=1, **day)
    assert not failed_checks(folder / "again")
    return checked_flights(folder / "again")


def shots_of(flights):
    return sorted((leg.asset, leg.shot) for leg in legs_of(flights) if leg.shot)


def lines_of(flights):
    return [path_of(leg) for leg in legs_of(flights, "inspect") if leg.stop is None]


@pytest.mark.parametrize("seed", range(3))
def test_each_photo_along_a_plan_gets_its_asset_and_nothing_is_missing(towers, tmp_path, seed):
    taken = along(checked_flights(towers), seed=seed)
    counts, rows, _ = sort(towers, tmp_path, taken)
    assert counts == {"photos": len(taken), "tied": len(taken), **NOTHING}
    for photo, row in zip(taken, rows, strict=True):
        x, y = at(photo)
        if photo.shot:
            assert (row["asset"], row["shot"]) == (photo.asset, str(photo.shot))
        elif x < 700 and 1 < x % 250 < 249:
            span, side = int(x // 250) + 1, "left" if y > 200 else "right"
            assert (row["asset"], row["side"]) == (f"A-{span} to {span + 1}", side)


@pytest.mark.parametrize("tower", ["A-2", "A-4"])
def test_a_tower_without_its_shots_is_re_planned_alone(towers, tmp_path, tower):
    """Photos of the line are taken at the same places. A-4 stands at the bend."""
    taken = [photo for photo in along(checked_flights(towers)) if photo.asset != tower]
    _, _, missing = sort(towers, tmp_path, taken)
    listed = [(row["asset"], row["kind"]) for row in missing]
    assert listed == [(tower, "tower"), *4 * [(tower, "shot")]]
    flights = again(towers, tmp_path, taken)
    assert shots_of(flights) == [(tower, n) for n in (1, 2, 3, 4)] and inspected_m(flights) == 0


def test_a_tower_without_any_photo_near_it_is_re_planned_with_the_line_there(towers, tmp_path):
    taken = [p for p in along(checked_flights(towers)) if math.dist(at(p), TOWERS[2]) > 70]
    flights = again(towers, tmp_path, taken)
    assert shots_of(flights) == [("A-3", n) for n in (1, 2, 3, 4)]
    assert 2 * 80 < inspected_m(flights) < 2 * 140
    assert shapely.Point(TOWERS[2]).buffer(80).covers(shapely.union_all(lines_of(flights)))

    later = along(flights)
    assert sort(tmp_path / "again", tmp_path / "new", later)[0].items() >= NOTHING.items()
    for name, folder in (("first", towers), ("second", tmp_path / "again")):
        counts = sort(folder, tmp_path / name, taken + later)[0]
        assert counts == {"photos": len(taken + later), "tied": len(taken + later), **NOTHING}


@pytest.mark.parametrize("has_heading", [True, False])
def test_one_side_never_counts_for_the_other(tmp_path, has_heading):
    rule = {"offset": "8 m", "shots": 0}
    flights = run(tmp_path, tower_keys(tmp_path, rule, TOWERS[:3]), last="export")
    north = [p for p in along(flights, error_m=1) if at(p)[1] > 200]
    north = north if has_heading else [photo._replace(heading=None) for photo in north]
    counts, _, missing = sort(tmp_path / "run", tmp_path, north)
    assert counts["missing_m"] == pytest.approx(500, abs=1)
    assert {row["side"] for row in missing} == {"right"}


def test_with_every_photo_the_re_plan_is_empty_and_says_so(towers, tmp_path, caplog):
    caplog.set_level("INFO", "arcwing")
    assert not sorties_of(again(towers, tmp_path, along(checked_flights(towers))))
    assert "Nothing is left to fly" in caplog.text


def test_a_sortie_that_is_done_is_flown_again_where_it_has_no_photo(towers, tmp_path):
    first = checked_flights(towers)
    taken = [p for p in along(first) if (p.asset, p.shot) != ("A-1", 3)]
    flights = again(towers, tmp_path, taken, done="drone-1")
    assert shots_of(flights) == [("A-1", 3)]
    assert legs_of(flights)[0].start_s > legs_of(first)[-1].end_s


def test_photos_flown_by_hand_are_tied_to_what_they_look_at(towers, tmp_path):
    taken = {
        by_hand(250, 140, 3): ("A-2", ""),
        by_hand(505, 203, 77, -90): ("A-3", ""),
        by_hand(130, 270, 170): ("A-1 to 2", ""),
        by_hand(130, 205): ("A-1 to 2", ""),
        by_hand(250, 140, 180): ("", "looks away from A-"),
        by_hand(130, 220, 0, -60): ("", "looks away from A-1 to 2"),
        by_hand(250, -900, 0): ("", "far from all work: 1.1 km"),
        Exposure(-79.0, 0.5, 10.0): ("", "far from all work"),
        Exposure(0.0, 0.0): ("", "no position"),
    }
    counts, rows, _ = sort(towers, tmp_path, taken)
    for (asset, reason), row in zip(taken.values(), rows, strict=True):
        assert row["asset"] == asset and row["reason"].startswith(reason) and not row["shot"]
    assert (counts["missing_towers"], counts["missing_shots"]) == (3, 20)
    layer = pyogrio.read_dataframe(tmp_path / "photos.geojson")
    assert [(layer.status == own).sum() for own in ("tied", "untied")] == [4, 4]


def test_shots_from_one_place_are_told_apart_and_several_lenses_are_one_shot(tmp_path):
    shots = [{"bearing": 90, "height": f"{m} m"} for m in (50, 80)]
    keys = tower_keys(tmp_path, {"shots": shots}, TOWERS[:2])
    keys["inspect"] = [{"towers": "towers.csv", "shots": shots, "spans": False}]
    low = [p for p in along(run(tmp_path, keys, last="export")) if p.shot == 1]
    counts, rows, missing = sort(tmp_path / "run", tmp_path, 3 * low)
    assert {row["shot"] for row in rows} == {"1"} and {row["shot"] for row in missing} == {"2"}
    assert [row["same_as"] for row in rows[::2]] == ["", "DJI_00000.JPG", "DJI_00000.JPG"]
    assert counts["missing_towers"] == 0


def test_without_towers_photos_go_to_lines_points_and_areas(tmp_path):
    keys = scenario_keys(tmp_path, [[(100, 100), (600, 100), (600, 400)], [(300, 0), (300, 300)]])
    field = write_shapes(tmp_path / "a.geojson", [shapely.box(-300, 0, -200, 200)], name=["Field"])
    mast = write_shapes(tmp_path / "p.geojson", [shapely.Point(0, 300)], name=["=Mast"])
    keys["inspect"] += [{"areas": field, "spacing": "14 m"}, {"points": mast}]
    keys |= {"deliver": [place("Farm", 0, -200, weight="1 kg")], "export": "ardupilot"}
    taken = along(flights := run(tmp_path, keys, last="export"), error_m=1)
    counts, rows, _ = sort(tmp_path / "run", tmp_path / "all", taken)
    assert counts.items() >= NOTHING.items()
    assert {(row["asset"], row["kind"]) for row in rows} == {
        *(("Line 1", "line"), ("Line 2", "line"), ("Field", "area"), ("'=Mast", "point"))
    }
    sweep_x = min((line.centroid.x for line in lines_of(flights)), key=lambda x: abs(x + 250))
    kept = [p for p in taken if abs(at(p)[0] - sweep_x) > 6 and p.asset != "=Mast"]
    counts, _, missing = sort(tmp_path / "run", tmp_path, kept)
    assert {row["asset"] for row in missing} == {"Field", "'=Mast"}
    assert 150 < counts["missing_m"] <= 200
    assert legs_of(again(tmp_path / "run", tmp_path / "a", taken), "deliver")
    assert not sorties_of(again(tmp_path / "run", tmp_path / "b", taken, done="drone-1"))


def test_a_stub_that_is_too_short_for_a_photo_is_not_missing(tmp_path):
    lines = [[(0, 100), (250, 100)], [(250, 100), (500, 100)], [(250, 100), (250, 120)]]
    run(tmp_path, scenario_keys(tmp_path, [*lines, [(0, 300), (20, 300)]]))
    taken = [by_hand(x, 100, 90, -90) for x in range(12, 500, 25)]
    missing = sort(tmp_path / "run", tmp_path, taken)[2]
    assert [row["asset"] for row in missing] == ["Line 4"]


def test_one_lost_photo_is_missing_only_where_the_others_do_not_overlap(tmp_path):
    for name, drones, lost_m in (("bare", DRONES, 25), ("wide", DRONES | {"camera": "m3e"}, 0)):
        (folder := tmp_path / name).mkdir()
        keys = scenario_keys(folder, [[(0, 100), (500, 100)]], drones=drones)
        taken = along(run(folder, keys), error_m=0)
        counts = sort(folder / "run", folder, taken[:9] + taken[10:])[0]
        assert counts["missing_m"] == pytest.approx(lost_m, abs=0.5)


def test_the_command_changes_no_photo_and_its_tables_go_with_the_run(towers, tmp_path, monkeypatch):
    monkeypatch.setattr(command.logs, "set_up", lambda _: None)
    shutil.copytree(towers, copy := tmp_path / "run")
    card = write_photos(copy / "photos", along(checked_flights(towers)))
    before = files_in(card)
    result = CliRunner().invoke(command.app, ["photos", str(copy), str(card)])
    assert "Nothing is missing" in result.output
    assert len(list(copy.glob("photos*.*"))) == 3 and not failed_checks(copy)
    (copy / "photos-missing.csv").write_text("my own notes")
    run(tmp_path, tower_keys(tmp_path, towers=TOWERS[:2]))
    assert [file.name for file in copy.glob("photos*.*")] == ["photos-missing.csv"]
    assert files_in(card) == before


def write_log(path, samples):
    rows = (f"{t},{lat},{lon}\n" for t, xy in samples for lon, lat in [FRAME.unproject(xy)])
    path.write_text("time_s,lat,lon\n" + "".join(rows))
    return path


def test_a_track_counts_for_its_own_side_and_for_shots_where_it_halts(towers, tmp_path):
    xs = [*range(-40, 232, 8), 232, 232, 232, 232, *range(240, 500, 8)]
    north = write_log(tmp_path / "n.csv", [(t, (x, 218)) for t, x in enumerate(xs)])
    above = write_log(tmp_path / "a.csv", [(t, (8 * t, 200)) for t in range(90)])
    flights = again(towers, tmp_path, track=[north, above], within="50 m")
    assert flights.done_m == pytest.approx(510, abs=10)
    assert all(FRAME.project(part)[:, 1].min() > 200 for part in flights.done)
    assert {*shots_of(checked_flights(towers))} - {*shots_of(flights)} == {("A-2", 3)}


def test_the_track_of_the_whole_plan_leaves_nothing(towers, tmp_path):
    logs = []
    for sortie in sorties_of(checked_flights(towers)):
        points = [point for leg in sortie.legs for point in leg.waypoints]
        assert all(one.time_s <= two.time_s for one, two in pairwise(points))
        known_s, xy = [point.time_s for point in points], FRAME.project([p[:2] for p in points])
        times = np.arange(known_s[0], known_s[-1])
        places = np.column_stack([np.interp(times, known_s, axis) for axis in xy.T])
        logs.append(write_log(tmp_path / f"{len(logs)}.csv", zip(times, places, strict=True)))
    assert not sorties_of(again(towers, tmp_path, track=logs))
