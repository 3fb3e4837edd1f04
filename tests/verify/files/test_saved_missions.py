"""Missions as ground stations save them again."""

import re

import pytest

from tests.support.edits import COMMAND, FRAME_AT, HEIGHT, LAT, LON, detour, item, waypoints
from tests.support.ground import FRAME
from tests.verify.conftest import ground_m

MAVLINK = pytest.mark.parametrize("ending", [".waypoints", ".plan"])


def ground_under(lon, lat):
    return float(ground_m(*FRAME.project((float(lon), float(lat)))))


def test_untouched_files_are_timed_as_planned_in_every_format(hills):
    assert hills.faults() == hills.findings("note") == []


def test_line_ends_marks_and_separators_change_nothing(hills):
    before = hills.findings("ok")
    hills.rows(hills.file(".csv"), lambda rows: None, delimiter=";")
    for path in (
        *map(hills.file, (".waypoints", ".plan", ".param")),
        hills.folder / "schedule.csv",
    ):
        path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    hills.file(".params").write_text(hills.file(".params").read_text(), encoding="utf-16")
    assert hills.findings("ok") == before


def test_a_comma_is_a_decimal_mark_only_where_it_cannot_part_thousands(hills):
    def with_commas(rows):
        for row in rows:
            row.update({name: cell.replace(".", ",") for name, cell in row.items()})
        rows[0]["altitude(m)"] = "60,000"

    hills.rows(hills.file(".csv"), with_commas)
    assert "altitude(m) is '60,000', which is not a number" in hills.faults()[0]
    hills.rows(hills.file(".csv"), with_commas, delimiter=";")
    assert hills.faults() == []


@MAVLINK
def test_a_harmless_detour_passes_and_is_named(hills, ending):
    hills.items(detour((150, 50), height=62), ending)
    assert hills.faults() == []
    assert hills.findings("note") == [
        f"not as planned, and timed anew: drone-1, sortie 1 ({ending})"
    ]


@pytest.mark.parametrize(("ending", "frame"), [(".plan", 0), (".waypoints", 0), (".waypoints", 10)])
def test_heights_may_count_from_the_sea_or_the_ground(hills, ending, frame):
    def convert(items):
        for row in waypoints(items):
            row[HEIGHT] += 300 - (ground_under(row[LON], row[LAT]) if frame else 0)
            row[FRAME_AT] = frame

    hills.items(convert, ending)
    assert hills.faults() == hills.findings("note") == []


def test_a_leg_above_the_terrain_follows_it_between_its_waypoints(hills):
    def over_the_hill(frame):
        def change(items):
            items[3:3] = [item(16, at=(x, -600), height=60, frame=frame) for x in (-200, 200)]

        return change

    saved = hills.file(".waypoints").read_bytes()
    hills.items(over_the_hill(3))
    assert hills.faults("clearance")
    hills.file(".waypoints").write_bytes(saved)
    hills.drones(height="50 m")  # its cells are steps of 30 m
    hills.items(over_the_hill(10))
    assert hills.faults("clearance") == []


def test_heights_that_only_change_their_frame_run_into_the_ground(hills):
    hills.items(lambda items: waypoints(items)[1].__setitem__(FRAME_AT, 0))
    assert re.search(r"is -2\d\d\.\d m above the ground", hills.faults("clearance")[0])


def test_heights_above_the_sea_need_terrain_or_a_home(pair):
    pair.items(lambda items: waypoints(items)[1].__setitem__(FRAME_AT, 0))
    assert "above sea level, but the run has no terrain" in pair.faults("files")[0]


@MAVLINK
def test_a_return_to_launch_may_replace_the_way_home(hills, ending):
    def change(items):
        items[items.index(waypoints(items)[-1], 3) :] = [item(206), item(20, frame=2)]

    hills.items(change, ending)
    assert hills.faults() == []


def test_a_return_to_launch_climbs_to_the_height_of_its_parameters(pair):
    pair.items(lambda items: items.__setitem__(-1, item(20)))
    pair.replace(".param", "RTL_ALT,2", "RTL_ALT,13")
    assert re.search(r"highest point is 13\d\.0 m", pair.findings("note", "ceiling")[0])


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        (item(177, 2, 3), "item 4: command 177 (jump)"),
        (item(82, at=(50, 50), height=60), "item 4: command 82 (spline)"),
        (item(31010), "item 4: command 31010 is not known"),
        (item(21), "comes after the landing"),
        (item(16, at=(50, 50), height=60, frame=1), "item 4: its height is in frame 1"),
        ([3, 16, 0, 0, 0, 0, 11.0, 50.0, 60], "item 4: lat 11, lon 50 is nowhere near"),
    ],
)
def test_an_item_that_cannot_be_judged_fails_by_name(pair, added, cause):
    pair.items(lambda items: items.insert(3, added))
    [fault] = pair.faults()
    assert fault.startswith("drone-1, sortie 1: sortie-01.waypoints cannot be") and cause in fault


def test_a_mission_needs_a_take_off_and_a_landing(pair):
    pair.items(lambda items: items.pop(), drone=1)
    pair.items(lambda items: items.pop(0), drone=2)
    landing, take_off = pair.faults()
    assert "ends in the air" in landing and "before any take-off" in take_off


def test_a_complex_item_fails_by_name(hills):
    survey = {"type": "ComplexItem", "complexItemType": "survey"}
    hills.json("missions/drone-1/sortie-01.plan", lambda p: p["mission"]["items"].insert(2, survey))
    assert hills.faults() == [
        "drone-1, sortie 1: sortie-01.plan cannot be judged: item 3 is a complex item (survey)"
    ]


def test_every_file_that_is_cut_short_fails(hills):
    endings = (".plan", ".waypoints", ".kmz", ".csv")
    for path in map(hills.file, endings):
        path.write_bytes(path.read_bytes()[:-60])
    assert [re.search(r"01(\.\w+) cannot be judged", f)[1] for f in hills.faults()] == [*endings]


def test_files_that_are_missing_or_too_many_fail(pair):
    pair.file(".waypoints").rename(pair.file(" (edited).waypoints"))
    pair.file(".param", drone=2).unlink()
    missing, parameters, extra = pair.faults("files")
    assert missing.endswith("it is missing") and parameters.endswith("sortie-01.param is missing")
    assert extra.startswith("missions/drone-1/sortie-01 (edited).waypoints is no file of this plan")


def test_litchi_may_be_saved_in_feet_above_the_ground_and_at_its_cruising_speed(hills):
    def change(rows):
        for row in rows:
            above_m = float(row.pop("altitude(m)")) + 300
            above_m -= ground_under(row["longitude"], row["latitude"])
            row.update({"altitude(ft)": above_m / 0.3048, "altitudemode": 1, "speed(m/s)": 0})

    hills.rows(hills.file(".csv"), change)
    assert hills.faults() == hills.findings("note") == []


def test_a_wide_curve_in_litchi_cuts_the_corner_of_the_line(hills):
    hills.rows(hills.file(".csv"), lambda rows: [r.update({"curvesize(m)": 80}) for r in rows])
    assert "is not inspected in .csv" in hills.faults("coverage")[0]


def lowered(text):
    return re.sub(r"(:(?:executeH|h)eight>)([\d.]+)", lambda m: f"{m[1]}{float(m[2]) - 20}", text)


def test_a_dji_route_is_judged_by_its_waylines_which_its_template_must_match(hills):
    hills.kmz(lowered, only="waylines")
    assert "(.kmz) is " in hills.faults("clearance")[0]
    assert "template and its waylines differ" in hills.faults("files")[0]
    hills.kmz(lowered, only="template")
    assert hills.faults("files") == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("autoLand", "noAction", "ends in the air"),
        ("useStraightLine>1", "useStraightLine>0", "flown on a curve"),
        ("relativeToStartPoint", "realTimeFollowSurface", "heights are realTimeFollowSurface"),
        (">hover<", ">panoShot<", "the action panoShot is not known"),
    ],
)
def test_a_dji_route_that_cannot_be_judged_fails_by_name(hills, old, new, cause):
    hills.kmz(lambda text: text.replace(old, new))
    [fault] = hills.faults()
    assert cause in fault


def test_a_dji_route_may_be_saved_above_the_sea_and_end_with_a_return(hills):
    def change(text):
        text = text.replace("eHeightMode>relativeToStartPoint", "eHeightMode>WGS84")
        text = text.replace("relativeToStartPoint", "EGM96").replace("autoLand", "goHome")
        zero_m = {"height": 300, "executeHeight": 347, "ellipsoidHeight": 347}
        pattern = f":({'|'.join(zero_m)})>([\\d.]+)"
        return re.sub(pattern, lambda m: f":{m[1]}>{float(m[2]) + zero_m[m[1]]}", text)

    hills.kmz(change)
    assert hills.faults() == hills.findings("note") == []


def test_the_schedule_must_list_each_sortie_at_one_time(pair):
    pair.schedule(1, take_off="0:10:00")
    assert "has take_off 0:10:00 but start_s 0; change both" in pair.faults("files")[0]
    pair.rows(pair.folder / "schedule.csv", lambda rows: rows.pop(0))
    assert pair.faults("files") == ["schedule.csv lacks drone-1, sortie 1"]


def test_a_camera_command_that_is_removed_leaves_the_line_uninspected(pair):
    pair.items(lambda items: items.remove(next(row for row in items if row[COMMAND] == 206)))
    faults = pair.faults()
    assert all(re.search(r"\(Line 1\) is not inspected.*drone-1, sortie 1 from", f) for f in faults)
    assert sum(int(fault.split()[0]) for fault in faults) == pytest.approx(800, abs=5)
