"""The rules of each format that ground stations enforce."""

import csv
import json
from itertools import pairwise
from xml.etree import ElementTree

import pyogrio
import pytest
from pytest import approx

from tests.support.missions import legs_m, plan_items, read_dji, wpl_items, wpml
from tests.support.reports import HOSTILE, Land, convoy, drone, hillside, valley


def test_a_plan_has_the_keys_that_qgroundcontrol_insists_on(exported):
    text = exported(valley(), "plan").read_text()
    plan = json.loads(text, parse_constant=pytest.fail)
    assert (plan["fileType"], plan["version"], plan["mission"]["version"]) == ("Plan", 1, 2)
    assert plan["geoFence"]["polygons"] == plan["rallyPoints"]["points"] == []
    assert plan["mission"]["firmwareType"] == 12
    assert plan["mission"]["plannedHomePosition"] == [50, 11.5, 1500]
    for number, item in enumerate(plan["mission"]["items"], 1):
        assert (len(item["params"]), item["doJumpId"], item["autoContinue"]) == (7, number, True)
        together = {"Altitude", "AltitudeMode", "AMSLAltAboveTerrain"} & set(item)
        assert len(together) == (3 if item["frame"] == 3 else 0)


def test_px4_takes_off_without_pitch_and_chooses_its_own_yaw(exported):
    items = plan_items(exported(valley(), "plan"))
    assert items[0] == (22, 3, 0, 0, 0, None, 50, 11.5, 50)
    assert {item[5] for item in items if item[0] == 16} == {None}


@pytest.mark.parametrize(("extension", "read"), [("plan", plan_items), ("waypoints", wpl_items)])
def test_a_mavlink_mission_lands_at_its_destination(exported, extension, read):
    command, *_, lat, lon, height_m = read(exported(valley(), extension))[-1]
    assert command == 21
    assert (*hillside().plane(lon, lat), height_m) == approx((1500, 0, 150), abs=0.02)


def test_ardupilot_has_home_in_row_0_and_twelve_tabbed_numbers_a_row(exported):
    path = exported(valley(), "waypoints")
    header, *rows = path.read_text().splitlines()
    assert header == "QGC WPL 110"
    assert {len(row.split("\t")) for row in rows} == {12}
    assert "nan" not in path.read_text().lower()
    home, take_off = wpl_items(path)[:2]
    assert home == (16, 0, 0, 0, 0, 0, 50, 11.5, 1500)
    assert take_off[:3] == (22, 3, 0)


def test_djis_template_and_waylines_agree(exported):
    for sortie in (1, 2):
        path = exported(valley(), "kmz", sortie)
        assert read_dji(path, "template.kml", "height") == read_dji(path)
    modes = wpml(path, "template.kml").findtext(".//{*}heightMode")
    assert modes == wpml(path).findtext(".//{*}executeHeightMode") == "relativeToStartPoint"


def test_dji_declares_the_chosen_aircraft_and_lands_where_it_ends(exported):
    export = {"dji": {"aircraft": "M30T", "wpml_version": "1.0.2"}}
    root = wpml(exported(valley(export=export, **{"drones.gimbal_pitch": -45}), "kmz"))
    expected = {
        "droneEnumValue": "67",
        "droneSubEnumValue": "1",
        "payloadEnumValue": "53",
        "finishAction": "autoLand",
        "globalRTHHeight": "200",
        "gimbalPitchRotateAngle": "-45",
    }
    namespace = "{http://www.dji.com/wpmz/1.0.2}"
    assert {tag: root.findtext(f".//{namespace}{tag}") for tag in expected} == expected
    indices = [int(index.text) for index in root.iter(f"{namespace}index")]
    assert indices == list(range(6))


def test_djis_turns_fit_their_legs(exported):
    land = Land()
    steps = [("inspect", [(100, 0), (100, 1), (101, 1), (101, 4), (0, 0)])]
    path = exported(land.report([drone(land.sortie((0, 0), steps))]), "kmz")
    turns_m = [float(e.text) for e in wpml(path).iterfind(".//{*}waypointTurnDampingDist")]
    assert turns_m[0] == turns_m[-1] == 0
    modes = [e.text for e in wpml(path).iterfind(".//{*}waypointTurnMode")]
    assert [turn_m >= 0.2 for turn_m in turns_m] == ["Pass" in mode for mode in modes]
    assert any(turns_m)
    for turns, length_m in zip(pairwise(turns_m), legs_m(read_dji(path)), strict=True):
        assert sum(turns) < length_m


def test_litchi_has_all_46_columns_and_heads_for_the_next_point(exported):
    header, *rows = csv.reader(exported(valley(), "csv").read_text().splitlines())
    assert {len(row) for row in (header, *rows)} == {46}
    assert header[7:10] == ["gimbalpitchangle", "actiontype1", "actionparam1"]
    assert (header[38], header[45]) == ("altitudemode", "photo_distinterval")
    assert rows[2][3] == "90"


def test_gpx_holds_the_path_above_sea_level_with_times_if_they_are_known(exported):
    report = valley(start="2027-01-15 08:30+01:00")
    path = exported(report, "gpx")
    track = pyogrio.read_dataframe(path, layer="track_points")
    assert list(track.ele) == [1500, 1550, 1570, 1570, 1600, 1640, 1680, 1680, 1700, 1650]
    assert hillside().plane(*track.geometry[4].coords[0]) == approx((500, 700), abs=0.02)
    assert ElementTree.parse(path).findtext(".//{*}time") == "2027-01-15T07:30:00Z"
    assert ElementTree.parse(exported(valley(start="08:30"), "gpx")).find(".//{*}time") is None


def test_kml_holds_the_path_above_sea_level(exported):
    root = ElementTree.parse(exported(valley(), "kml"))
    line = root.findall(".//{*}LineString")[1]
    points = [tuple(map(float, p.split(","))) for p in line.findtext("{*}coordinates").split()]
    assert line.findtext("{*}altitudeMode") == "absolute"
    assert [altitude_m for *_, altitude_m in points] == [1570, 1600, 1640, 1680]
    assert hillside().plane(*points[1][:2]) == approx((500, 700), abs=0.02)


def test_without_terrain_viewing_formats_claim_no_height_above_sea_level(exported):
    land = Land()
    report = land.report([drone(land.sortie((0, 0), [("inspect", [(300, 0)])]))])
    assert ElementTree.parse(exported(report, "gpx")).find(".//{*}ele") is None
    mode = ElementTree.parse(exported(report, "kml")).findtext(".//{*}altitudeMode")
    assert mode == "relativeToGround"


@pytest.mark.parametrize("extension", ["gpx", "kml"])
def test_names_stay_text_in_xml(exported, tmp_path, extension):
    exported(valley(HOSTILE), extension)
    root = ElementTree.parse(next(tmp_path.glob(f"*/sortie-02.{extension}")))
    assert HOSTILE.replace("\x08", " ") in [name.text for name in root.iterfind(".//{*}name")]
    assert root.find(".//{*}img") is None


def test_the_driver_gets_a_route_even_if_nothing_is_exported(exported, tmp_path):
    exported(convoy(export=None, start="07:00"), "gpx")
    path = tmp_path / "truck-1" / "route.gpx"
    route = pyogrio.read_dataframe(path, layer="route_points")
    assert list(route.name) == ["Start", "Mill Road", "Quarry", "Finish"]
    assert route.desc[1] == "07:00:50 to 07:01:20: launch drone-1"
    track = pyogrio.read_dataframe(path, layer="tracks").to_crs(hillside().crs)
    assert track.length[0] == approx(6000, abs=0.1)
    assert not (tmp_path / "drone-1").exists()
