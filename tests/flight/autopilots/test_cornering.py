import math

import numpy as np
import pytest

from arcwing.flight.autopilots import Course, Needs, Px4
from arcwing.flight.autopilots.dji import DjiPilot


def bend(degrees, radius_m=0.0, speed_mps=12.0, stop=False):
    turn = math.radians(degrees)
    points = np.array([(-500, 0, 30), (0, 0, 30), (500 * math.cos(turn), 500 * math.sin(turn), 30)])
    rates = (np.full(2, rate) for rate in (speed_mps, 3.0, 2.0))
    return Course(points, np.array([False, stop, False]), np.array([0, radius_m, 0.0]), *rates)


def time_s(pilot, course):
    return pilot.legs(course).time_s.sum()


@pytest.mark.parametrize("pilot", [Px4(), DjiPilot()])
def test_a_sharper_corner_takes_longer_and_a_stop_longest(pilot):
    times = [time_s(pilot, bend(degrees, 2.0)) for degrees in (0, 10, 45, 90, 170)]
    assert 1000 / 12 < times[0] < times[1] < times[2] < times[3] < times[4]
    assert times[3] < time_s(pilot, bend(90, 2.0, stop=True))


def test_px4_brakes_for_a_right_angle_as_its_formulas_say():
    # It may turn at sqrt(1.5 * 2) m/s, which lets it pass 2 m before the corner at 1.44 m/s.
    braking_s = (12 - 1.44) / 3 + 1.5 * math.log(12 / 1.44) - 39.5 / 12
    speeding_up_s = (12 / 3 + 3 / 4) / 2
    lost_s = time_s(Px4(), bend(90)) - time_s(Px4(), bend(0, radius_m=60))
    assert lost_s == pytest.approx(braking_s + speeding_up_s, abs=0.05)


def test_a_waypoints_own_radius_lets_px4_keep_its_speed():
    assert time_s(Px4(), bend(10, radius_m=15)) < time_s(Px4(), bend(10)) - 1


def test_px4_is_held_to_its_top_speed_until_it_is_set_up():
    fast = bend(0, speed_mps=15.0)
    assert Px4().legs(fast).peak_mps.max() == 12
    assert Px4().set_up(Needs(15, None, None, 2, None)).legs(fast).peak_mps.max() == 15


def test_px4_meets_a_higher_pad_slowly_only_when_it_is_set_up_for_it():
    assert Px4().landing(50, 40).touchdown_mps == 1.5
    ready = Px4().set_up(Needs(10, None, 3, 2, approach_m=50))
    assert ready.landing(50, 40) == pytest.approx((2 + 10 / 0.7, 0.7))
