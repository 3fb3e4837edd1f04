import json

import numpy as np
import pytest
from typer.testing import CliRunner

import arcwing.cli.estimate  # noqa: F401 (registers the command)
from arcwing.cli.app import app
from arcwing.errors import InputError
from arcwing.flight.estimate import estimate
from tests.support.ground import FRAME

TAKE_OFF, WAYPOINT, LAND, RETURN, SPEED, JUMP = 22, 16, 21, 20, 178, 177


def go(command, east=0, north=0, height_m=30, hold_s=0, frame=3):
    lon, lat = FRAME.unproject((east, north)).tolist()
    return frame, command, [hold_s, 0, 0, 0, lat, lon, height_m]


def do(command, first=0, second=0):
    return 2, command, [first, second, 0, 0, 0, 0, 0]


def waypoints(tmp_path, *items):
    rows = [go(WAYPOINT, height_m=350, frame=0), *items]
    lines = ["\t".join(map(str, (n, 0, f, c, *p, 1))) for n, (f, c, p) in enumerate(rows)]
    (tmp_path / "m.waypoints").write_text("\n".join(["QGC WPL 110", *lines]))
    return tmp_path / "m.waypoints"


def simple(item):
    return {"type": "SimpleItem", "frame": item[0], "command": item[1], "params": item[2]}


def plan(tmp_path, entries, **keys):
    mission = {"plannedHomePosition": [50, 11, 350], "firmwareType": 3, "items": entries, **keys}
    (tmp_path / "m.plan").write_text(json.dumps({"mission": mission}))
    return tmp_path / "m.plan"


# ArduCopter 4.6.2 flew a mission of this shape in 174.1 s.
HOLDS = [
    *(go(TAKE_OFF), go(WAYPOINT), do(SPEED, 1, 10), go(WAYPOINT, 0, 150, hold_s=10)),
    *(go(WAYPOINT, 150, 150, hold_s=5.9), go(WAYPOINT, 150, 0, hold_s=0.9)),
    *(go(WAYPOINT, hold_s=20), go(LAND, height_m=0)),
]


def test_the_command_prints_the_time_of_a_recorded_flight(tmp_path):
    result = CliRunner().invoke(app, ["estimate", str(waypoints(tmp_path, *HOLDS)), "--json"])
    assert json.loads(result.stdout)["time_s"] == pytest.approx(174.1, rel=0.01)


BRISK = "WP_SPD_UP,4\nWP_SPD_DN,3\nWP_ACC,4\nWP_ACC_Z,2\nWP_JERK,4\nWP_RADIUS_M,5"


@pytest.mark.parametrize(
    ("leg_m", "speed_mps", "tuning", "flown_s"),
    [
        (20, 15, "WP_JERK,1", 229.5),
        (60, 8, "WP_JERK,1", 348.5),
        (60, 15, "WP_JERK,1", 329.0),
        (200, 15, "WP_JERK,1", 592.1),
        (60, 15, BRISK, 242.0),
        (200, 15, BRISK, 516.2),
    ],
)
def test_ever_sharper_zigzags_take_what_they_took_in_the_simulator(
    tmp_path, leg_m, speed_mps, tuning, flown_s
):
    bearings = np.radians(np.outer([0, 7.5, 22.5, 45, 67.5, 90], [1, -1, 1, -1, 1]).ravel())
    corners = leg_m * np.cumsum([np.sin(bearings), np.cos(bearings)], axis=1).T
    legs = [go(WAYPOINT, *at, hold_s=int(n in (4, 9, 14, 19, 24))) for n, at in enumerate(corners)]
    items = go(TAKE_OFF), go(WAYPOINT), do(SPEED, 1, speed_mps), *legs, go(LAND, *corners[-1], 0)
    (tmp_path / "own.param").write_text(tuning)
    timed = estimate(waypoints(tmp_path, *items), tmp_path / "own.param")
    assert timed.time_s == pytest.approx(flown_s, rel=0.01)


def test_a_plan_is_timed_for_its_firmware_and_its_surveys_are_unpacked(tmp_path):
    entries = list(map(simple, HOLDS))
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": entries[3:6]}}
    entries[3:6] = [survey]
    assert estimate(plan(tmp_path, entries)).time_s == estimate(waypoints(tmp_path, *HOLDS)).time_s
    assert estimate(plan(tmp_path, entries, firmwareType=12)).autopilot == "PX4"


def test_a_height_of_zero_keeps_the_height_as_in_the_recorded_flight(tmp_path):
    legs = [go(WAYPOINT, 0, north, up) for north, up in ((300, -30), (600, 0), (900, 30))]
    mission = waypoints(tmp_path, go(TAKE_OFF), *legs, go(LAND, 0, 900, 0))
    assert estimate(mission).time_s == pytest.approx(163.9, rel=0.01)


def test_heights_above_sea_level_count_from_home(tmp_path):
    relative = estimate(waypoints(tmp_path, go(TAKE_OFF), go(WAYPOINT, 0, 100, 90))).time_s
    absolute = waypoints(tmp_path, go(TAKE_OFF, 0, 0, 380, 0, 0), go(WAYPOINT, 0, 100, 440, 0, 0))
    assert estimate(absolute).time_s == pytest.approx(relative)


def test_a_jump_repeats_its_items(tmp_path):
    lap = [go(WAYPOINT, 0, 200), go(WAYPOINT)]
    written_out = estimate(waypoints(tmp_path, go(TAKE_OFF), *lap * 3)).time_s
    assert estimate(waypoints(tmp_path, go(TAKE_OFF), *lap, do(JUMP, 2, 2))).time_s == written_out


def test_a_return_flies_home_waits_and_lands(tmp_path):
    out = [go(TAKE_OFF), go(WAYPOINT, 0, 500, hold_s=1)]
    by_hand = estimate(waypoints(tmp_path, *out, go(LAND, height_m=0))).time_s
    assert estimate(waypoints(tmp_path, *out, do(RETURN))).time_s == pytest.approx(by_hand + 5)


def test_a_hard_landing_and_a_missing_one_are_pointed_out(tmp_path):
    out = [go(TAKE_OFF), go(WAYPOINT, 0, 400, 100)]
    assert "ends in the air" in estimate(waypoints(tmp_path, *out)).notes[0]
    assert "1.5 m/s" in estimate(waypoints(tmp_path, *out, go(LAND, 0, 400, 40))).notes[0]


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (go(17), "item 2: how long command 17 takes is not known"),
        (do(JUMP, 1, -1), "jumps for ever"),
        (do(JUMP, 9, 1), "item 9, which is missing"),
        (go(WAYPOINT, frame=1), "frame 1"),
        ((3, WAYPOINT, [0, 0, 0, 0, 5e8, 1e8, 30]), "not in degrees"),
        ((3, WAYPOINT, [0, 0, 0]), "line 4: not a mission item"),
    ],
)
def test_what_cannot_be_timed_is_refused(tmp_path, item, words):
    with pytest.raises(InputError, match=words):
        estimate(waypoints(tmp_path, go(TAKE_OFF), item))


def test_a_plan_for_other_aircraft_or_parameters_is_refused(tmp_path):
    with pytest.raises(InputError, match="not for a multicopter"):
        estimate(plan(tmp_path, [], vehicleType=1))
    (tmp_path / "own.params").write_text("MPC_ACC_HOR 3")
    with pytest.raises(InputError, match="is for PX4"):
        estimate(plan(tmp_path, list(map(simple, HOLDS))), tmp_path / "own.params")
