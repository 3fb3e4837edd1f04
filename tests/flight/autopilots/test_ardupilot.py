"""The times are those that ArduCopter 4.6.2 took in its simulator, on courses of the same shape."""

import numpy as np
import pytest

from arcwing.flight.autopilots import ArduCopter, Course, Needs

BRISK = {"climb_mps": 4.0, "descent_mps": 3.0}


def course(points, speeds_mps, stops=(), pilot=None):
    pilot, legs = pilot or ArduCopter(), len(points) - 1
    rates = (
        np.broadcast_to(r, legs).astype(float)
        for r in (speeds_mps, pilot.climb_mps, pilot.descent_mps)
    )
    at_rest = np.isin(np.arange(len(points)), stops)
    return Course(np.array(points, dtype=float), at_rest, np.zeros(len(points)), *rates)


def north(*distances_m):
    return [(0, at_m, 30) for at_m in np.cumsum([0, *distances_m])]


def test_short_legs_are_slow_even_on_a_straight_line():
    legs = ArduCopter().legs(course(north(*[20] * 9), 15))
    assert 20 / legs.time_s[4] == pytest.approx(4.4, abs=0.1)
    legs = ArduCopter().legs(course(north(*[60] * 9), 15))
    assert 60 / legs.time_s[4] == pytest.approx(9.2, abs=0.2)


def test_speed_commands_are_obeyed_late_and_only_where_there_is_room():
    points = north(*[400] * 5, *[150] * 5, *[60] * 5)
    legs = ArduCopter().legs(course(points, [15, 8, 15, 5, 12] * 3))
    assert legs.time_s.sum() == pytest.approx(340.8, rel=0.01)


def test_a_slope_is_flown_within_the_vertical_limits():
    north_m = [0, 200, 400, 500, 500, 700, 900, 1000, 1000, 1100, 1200, 1300, 1400]
    heights_m = [30, 50, 110, 170, 200, 180, 120, 60, 30, 45, 30, 45, 30]
    points = [(0, *point) for point in zip(north_m, heights_m, strict=True)]
    legs = ArduCopter().legs(course(points, 10, pilot=ArduCopter(**BRISK)))
    assert legs.time_s.sum() == pytest.approx(190.0, rel=0.01)


def test_a_hold_stops_the_aircraft_and_a_corner_only_slows_it():
    square = [(0, 0, 30), (0, 150, 30), (150, 150, 30), (150, 0, 30), (0, 0, 30)]
    legs = ArduCopter().legs(course(square, 10, stops=[1, 2]))
    assert legs.time_s.sum() == pytest.approx(117.8 - 10 - 5 - 20, rel=0.01)


@pytest.mark.parametrize(
    ("tuning", "height_m", "flown_s"),
    [
        ({}, 30, 20.0),
        ({}, 80, 40.7),
        (BRISK, 60, 25.0),
        (BRISK | {"vertical_accel_mps2": 2}, 80, 28.1),
    ],
)
def test_take_off(tuning, height_m, flown_s):
    assert ArduCopter(**tuning).take_off_s(height_m) == pytest.approx(flown_s, abs=1)


@pytest.mark.parametrize(
    ("tuning", "height_m", "pad_m", "flown_s", "touchdown_mps"),
    [
        ({}, 60, 0, 56.4, 0.5),
        ({}, 100, 40, 42.3, 1.5),
        (BRISK, 100, 40, 23.2, 3.0),
        ({}, 10, -50, 121.6, 0.5),
        (BRISK | {"high_landing_mps": 0.5}, 50, 40, 21.8, 0.5),
    ],
)
def test_a_landing_slows_by_the_height_above_take_off(
    tuning, height_m, pad_m, flown_s, touchdown_mps
):
    landing = ArduCopter(**tuning).landing(height_m, pad_m)
    assert landing == pytest.approx((flown_s, touchdown_mps), rel=0.02)


def test_setting_up_never_raises_a_vertical_rate_and_narrows_the_radius_only_if_it_must():
    needs = Needs(speed_mps=14, climb_mps=4, descent_mps=1, cut_m=2, approach_m=None)
    assert ArduCopter().set_up(needs).parameters() == {
        **{"WPNAV_SPEED": 1400, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 100},
        **{"LAND_SPEED": 50, "LAND_SPEED_HIGH": 0, "LAND_ALT_LOW": 1000},
    }
    assert ArduCopter(radius_m=8).set_up(needs).parameters()["WPNAV_RADIUS"] == 200
