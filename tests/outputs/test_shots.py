"""One run on a tower list, as each of its files and the check see it."""

import csv
import json
import re
import zipfile
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from arcwing.geo.projection import Frame
from tests.support.browser import DESKTOP, opened
from tests.support.edits import COMMAND, FIRST, HEIGHT, EditedRun, waypoints
from tests.support.flying import run_and_check_exports
from tests.support.ground import FRAME
from tests.support.towers import TOWERS, tower_keys, write_towers

LINE = "=Süd_1<b>"
AT = {f"{LINE}-{number}": (x, y, height_m) for number, x, y, height_m in TOWERS}
WIRES = shapely.LineString([at[:2] for at in AT.values()])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towers")
    keys = tower_keys(folder, drones={"camera": "m3e"}, offset="20 m", sides="both", shots=4)
    write_towers(folder, line=LINE)
    run_and_check_exports(folder, keys | {"export": ["qgc", "ardupilot", "dji", "litchi", "kml"]})
    return folder / "run"


@pytest.fixture
def run(folder, tmp_path):
    return EditedRun(folder, tmp_path)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def mavlink_photos(items, *, is_px4):
    heading = pitch = place = None
    for command, first, _, _, yaw, lat, lon, height_m in items:
        if command == 16:
            place, heading = (lon, lat, height_m), yaw if is_px4 else heading
        heading = first if command == 115 else heading
        pitch = first if command == (205 if is_px4 else 1000) else pitch
        if command == 2000:
            yield *place, heading, pitch


def photos_in(stem, ending):
    """The longitude, latitude, height, heading and pitch of each single photo."""
    path = stem.with_suffix(ending)
    if ending == ".plan":
        items = json.loads(path.read_text())["mission"]["items"]
        yield from mavlink_photos([(i["command"], *i["params"]) for i in items], is_px4=True)
    elif ending == ".waypoints":
        rows = [line.split("\t")[3:11] for line in path.read_text().splitlines()[1:]]
        yield from mavlink_photos(np.array(rows, dtype=float).tolist(), is_px4=False)
    elif ending == ".csv":
        keys = ("longitude", "latitude", "altitude(m)", "heading(deg)", "gimbalpitchangle")
        yield from ([float(r[k]) for k in keys] for r in rows_of(path) if r["actiontype2"] == "1")
    elif ending == ".kml":
        for view in ElementTree.parse(path).findall(".//{*}Camera"):
            *pose, tilt = (float(part.text) for part in view[:5])
            yield *pose, tilt - 90
    else:
        root = ElementTree.fromstring(zipfile.ZipFile(path).read("wpmz/waylines.wpml"))
        keys = ("executeHeight", "waypointHeadingAngle", "gimbalPitchRotateAngle")
        for mark in root.findall(".//{*}Placemark"):
            if any("shot" in name.text for name in mark.findall(".//{*}fileSuffix")):
                place = mark.findtext(".//{*}coordinates").split(",")
                yield [*map(float, place), *(float(mark.findtext(f".//{{*}}{k}")) for k in keys)]


@pytest.mark.parametrize("ending", [".plan", ".waypoints", ".kmz", ".csv", ".kml"])
def test_each_format_looks_at_the_tower_in_every_shot(folder, ending):
    photos = list(photos_in(folder / "missions/drone-1/sortie-01", ending))
    assert len(photos) == 16
    for lon, lat, height_m, heading, pitch in photos:
        at = FRAME.project((lon, lat))
        x, y, top_m = min(AT.values(), key=lambda tower: np.hypot(*(at - tower[:2])))
        sight = 25 * np.array([np.sin(np.radians(heading)), np.cos(np.radians(heading))])
        assert at + sight == pytest.approx((x, y), abs=0.5)
        assert 0.3 * top_m < height_m + 25 * np.tan(np.radians(pitch)) < top_m


def test_the_table_lists_each_shot_with_its_asset_as_text(folder):
    rows = rows_of(folder / "shots.csv")
    assert [(row["asset"], row["shot"]) for row in rows] == [
        (f"'{asset}", str(shot)) for asset in AT for shot in (1, 2, 3, 4)
    ]
    planned = {(float(row["lon"]), float(row["lat"]), float(row["heading_deg"])) for row in rows}
    flown = photos_in(folder / "missions/drone-1/sortie-01", ".plan")
    assert planned == {(lon, lat, heading) for lon, lat, _, heading, _ in flown}


def test_dji_s_photo_names_carry_the_asset_id(folder):
    for name in ("wpmz/waylines.wpml", "wpmz/template.kml"):
        text = zipfile.ZipFile(folder / "missions/drone-1/sortie-01.kmz").read(name).decode()
        names = set(re.findall(r"fileSuffix>([^<\s]+)<", text))
        shots = {row["photo_name"] for row in rows_of(folder / "shots.csv")}
        assert "Süd-1-b-2A-shot3" in shots
        assert names - shots == {f"Süd-1-b-{span}" for span in ("1-to-2", "2-to-2A", "2A-to-10")}


def test_the_asset_follows_the_work_into_the_layers(folder):
    legs = gpd.read_file(folder / "plan.geojson").query("kind == 'inspect'").to_crs(FRAME.crs)
    spans = gpd.read_file(folder / "plan.gpkg", layer="spans")
    assert set(legs.asset) == {*AT, *spans.asset}
    for side in (20, -20):
        path = WIRES.offset_curve(side)
        assert path.difference(legs.buffer(5).union_all()).length < 1
    assert list(gpd.read_file(folder / "plan.gpkg", layer="towers").height_m) == [35, 40, 72, 40]


def test_the_briefing_gives_resolution_photos_and_the_limit(folder):
    text = " ".join((folder / "briefing.html").read_text("utf-8").split())
    photos = json.loads((folder / "metrics.json").read_text())["photos"]
    assert photos == pytest.approx(16 + 2 * WIRES.length / 25, abs=12)
    assert f"M3E: about {photos} photos" in text
    assert re.search(r"1\.\d\d to 1\.\d\d cm a pixel at the towers", text)
    assert "Flying among the conductors is out of scope" in text
    assert "<b>-" not in text


def test_the_map_draws_towers_and_the_shots_of_the_selected_sortie(browser, folder):
    with opened(browser, folder / "map.html", **DESKTOP) as seen:
        expect(seen.page.locator("path.tower")).to_have_count(4)
        expect(seen.page.locator("path.shot")).to_have_count(0)
        seen.page.locator(".bar").click()
        expect(seen.page.locator("path.shot")).to_have_count(16)
        towers = seen.page.locator("path.tower")
        towers.first.click()
        expect(seen.page.locator(".leaflet-popup")).to_contain_text(f"{LINE}-1")
        # A wedge opens towards its tower.
        gaps = seen.page.evaluate(
            """() => {
                const gaps = [];
                map.eachLayer((layer) => {
                    if (layer.options.className !== "shot") return;
                    const away = (p) => Math.min(...plan.towers.map((t) => p.distanceTo(t.at)));
                    gaps.push(layer.getLatLngs()[0].map(away));
                });
                return gaps;
            }"""
        )
        assert all(max(corners) < tip - 10 for tip, *corners in gaps)
        assert (seen.errors, seen.requests) == ([], [])


def test_the_check_sees_a_wrong_heading_and_a_lost_gimbal_command(run):
    def turn_round(items):
        for row in (row for row in items if row[COMMAND] == 115):
            row[FIRST] = (row[FIRST] + 180) % 360

    def never_tilt(items):
        items[:] = [row for row in items if row[COMMAND] != 205]

    run.items(turn_round)
    run.items(never_tilt, ".plan")
    run.kmz(lambda text: text.replace("smoothTransition", "followWayline"))
    faults = "\n".join(run.faults("camera"))
    assert re.search(r"\(\.waypoints\): .* shot \d' has a heading of \d+, and the tower", faults)
    assert re.search(r"\(\.waypoints\) does not look at line", faults)
    assert re.search(r"\(\.plan\): .* has no gimbal pitch", faults)
    assert re.search(r"\(\.kmz\): .* has no heading", faults)


def test_the_check_sees_a_flight_too_near_a_tower(run):
    def level(items):
        for row in waypoints(items):
            row[HEIGHT] = min(row[HEIGHT], 80)

    run.items(level)
    [fault] = run.faults("structures")
    assert re.search(r"\(\.waypoints\) is 8\.0 m above '.*2A.*must keep 15 m", fault)


def test_the_check_sees_a_return_through_a_mast(run):
    def add_mast(site):
        at = Frame(site["crs"]).project(FRAME.unproject((700, 205))).tolist()
        site["structures"].append({"name": "Mast", "points": [at], "heights_m": [80]})

    run.json("site.json", add_mast)
    assert re.search(r"a return .* clears 'Mast' by 7\.0 m", run.faults("lost link")[0])


def test_the_check_notes_a_camera_that_cannot_keep_up(run):
    def hurry(items):
        for row in (row for row in items if row[COMMAND] == 206 and row[FIRST]):
            row[FIRST] = 2

    assert not run.findings("note", "camera")
    run.items(hurry)
    assert "a photo every 0.25 s" in run.findings("note", "camera")[0]
