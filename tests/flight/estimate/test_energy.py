import json

import numpy as np
import pytest
from typer.testing import CliRunner

import arcwing.cli.estimate  # noqa: F401 (registers the command)
from arcwing.cli.app import app
from arcwing.errors import InputError
from arcwing.flight.estimate import estimate
from tests.flight.estimate.test_estimate import (
    HOLDS,
    LAND,
    RETURN,
    SPEED,
    TAKE_OFF,
    WAYPOINT,
    do,
    go,
    waypoints,
)
from tests.support.flight_logs import AIRCRAFT, fly, plain, saved, sortie, track_only

SORTIE_WH = (20 * 620 + 20 * 500 + 80 * 550 + 30 * 460) / 3600


def printed(path, *options, aircraft=True):
    options += ("--aircraft", saved(path.with_name("a.yaml"), AIRCRAFT)) * aircraft
    line = ["estimate", str(path), "--json", *map(str, options)]
    return json.loads(CliRunner().invoke(app, line, catch_exceptions=False).stdout)


@pytest.mark.parametrize("payload", ["0.5", "0,5", "500 g"])
def test_a_log_needs_no_battery_columns(tmp_path, payload):
    result = printed(saved(tmp_path / "a.csv", track_only(fly(sortie(10)))), "--payload", payload)
    assert result["time_s"] == 149.5
    assert result["energy_wh"] == pytest.approx(SORTIE_WH * 1.125**1.5, rel=0.01)


def test_the_battery_columns_of_a_log_are_not_used(tmp_path):
    log = fly([(30, None, 0), *sortie(10)])
    results = [
        printed(saved(tmp_path / "a.csv", plain(log._replace(power_w=power_w))))
        for power_w in (log.power_w, log.power_w * np.nan, log.power_w * 0 + 900)
    ]
    assert results[0] == results[1] == results[2]


def test_a_log_without_an_aircraft_gives_its_time(tmp_path):
    result = printed(saved(tmp_path / "a.csv", plain(fly(sortie()))), aircraft=False)
    assert (result["time_s"], result["length_m"]) == pytest.approx((149.5, 640), abs=1)
    assert "energy_wh" not in result


def test_an_overshoot_and_noise_pass_and_a_faster_flight_does_not(tmp_path):
    log = fly([(20, 0, 3), (40, 10, 0), (3, 13, 0), (40, 10, 0), (30, 0, -2)])
    log.lon[:] += 5e-6 * np.random.default_rng(0).standard_normal(len(log.lon))
    assert printed(saved(tmp_path / "a.csv", track_only(log)))["energy_wh"] > 0
    with pytest.raises(InputError, match=r"a speed of 13\.0 m/s is beyond the 10 m/s"):
        printed(saved(tmp_path / "a.csv", plain(fly(sortie(13)))))


def test_a_faster_descent_gets_no_further_saving_and_a_note(tmp_path):
    result = printed(saved(tmp_path / "a.csv", plain(fly([(40, 0, 3), (30, 0, -4)]))))
    assert result["energy_wh"] == pytest.approx((40 * 620 + 30 * 460) / 3600, rel=0.01)
    assert "A descent of 4.0 m/s" in result["notes"][0]


def test_the_legs_of_a_mission_fill_its_time(tmp_path):
    items = *HOLDS[:-1], do(93, 7), go(18, 50, hold_s=2), do(RETURN)
    result = estimate(waypoints(tmp_path, *items))
    assert sum(leg.time_s for leg in result.legs) == pytest.approx(result.time_s)
    assert sum(leg.rise_m for leg in result.legs) == pytest.approx(0)


def test_a_mission_pays_for_its_legs_holds_and_climb(tmp_path):
    def flown(east_m, hold_s=0):
        way = go(WAYPOINT, east_m, hold_s=hold_s), go(LAND, east_m, height_m=0)
        return printed(waypoints(tmp_path, go(TAKE_OFF), do(SPEED, 1, 5), *way))

    short = flown(1000, 1)
    assert flown(1000, 37)["energy_wh"] - short["energy_wh"] == pytest.approx(5, abs=0.01)
    assert flown(2000, 1)["energy_wh"] - short["energy_wh"] == pytest.approx(25, rel=0.01)
    upright = flown(0)  # 30 m up at 40 J each, and down at 20 J less
    assert upright["energy_wh"] * 3600 == pytest.approx(upright["time_s"] * 500 + 600, abs=40)


def test_a_mission_is_refused_by_the_speed_that_it_reaches(tmp_path):
    def mission(east_m):
        return waypoints(tmp_path, go(TAKE_OFF), do(SPEED, 1, 14), go(WAYPOINT, east_m))

    assert printed(mission(30))["energy_wh"] > 0
    with pytest.raises(InputError, match=r"a speed of 14\.0 m/s"):
        printed(mission(200))
    with pytest.raises(InputError, match="a payload of 3 kg"):
        printed(mission(30), "--payload", "3 kg")


def test_a_mission_saved_as_text_is_no_log(tmp_path):
    mission = waypoints(tmp_path, *HOLDS)
    as_text = saved(tmp_path / "m.txt", mission.read_text().encode("utf-16"))
    assert printed(as_text) == printed(mission)
