import numpy as np
import pytest

from arcwing.errors import InfeasibleError, InputError
from arcwing.flight.timing import Conditions, Route
from arcwing.model.geometry import distances_along, points_at
from tests.support.ground import FRAME, write_field
from tests.support.scenarios import minimal_scenario

AIRCRAFT = {"drones.height": "40 m", "drones.climb_rate": "4 m/s", "drones.descent_rate": "2 m/s"}
# ArduPilot: up at 2.5 m/s, and down at 1.5 m/s until the last 10 m.
UP_S, DOWN_S = 6.1 + 16 + 2.5, 2.8 + 20 + 20
EAST = [(-1500, 0), (1500, 0)]


def conditions(max_speed_mps=np.inf, **keys):
    return Conditions(minimal_scenario(AIRCRAFT | keys), FRAME.crs, max_speed_mps)


def time(within, points, hold_s=0.0, slowdown=1.0, room_m=0.0):
    """Each segment is a stretch, unless the path has room to be shaped."""
    count = len(points) - 1
    ends = np.array([0, count]) if room_m else np.arange(count + 1)
    each = (np.broadcast_to(values, len(ends) - 1) for values in (15.0, hold_s, slowdown))
    return within.time(Route(np.array(points, dtype=float), np.full(count, room_m), ends, *each))


def straight_s(length_m, speed_mps):
    """From pad to pad. Speeding up and slowing down lose one ramp between them."""
    ramp_s = speed_mps / 2.5 + 2.8
    return UP_S + length_m / speed_mps + ramp_s + DOWN_S


def over(tmp_path, ground, tolerance="10 m", cell=10):
    dem = write_field(tmp_path / "dem.tif", ground, cell=cell, half_m=1800)
    return conditions(terrain={"dem": dem, "tolerance": tolerance})


def clearances(timed, within):
    """Every metre: the height above the interpolated ground, and above the cell below."""
    points, terrain = timed.points[1:-1], within.terrain
    along_m = distances_along(points)
    at_m = np.arange(0, along_m[-1])
    altitude_m = np.interp(at_m, along_m, timed.altitude_m[1:-1])
    samples = points_at(points, at_m / along_m[-1])
    return altitude_m - terrain.under(samples).height_m, altitude_m - terrain.sample(samples)


def test_take_off_and_landing_count_against_the_battery():
    timed = time(conditions(), EAST)
    assert timed.battery_s == pytest.approx(straight_s(3000, 15), abs=0.1)
    assert timed.altitude_m.tolist() == [0, 40, 40, 0]


@pytest.mark.parametrize(("source", "ground_speed"), [(270, 24), (90, 6), (0, 12), (180, 12)])
def test_the_wind_triangle_sets_the_ground_speed(source, ground_speed):
    timed = time(conditions(wind={"speed": "9 m/s", "from": source}), EAST)
    assert timed.speed_mps[1] == pytest.approx(ground_speed)
    assert timed.battery_s == pytest.approx(straight_s(3000, ground_speed), abs=0.1)


def test_a_tail_wind_is_of_no_use_past_the_top_speed_of_the_missions():
    timed = time(conditions(15, wind={"speed": "9 m/s", "from": 270}), EAST)
    assert timed.battery_s == pytest.approx(straight_s(3000, 15), abs=0.1)


def test_a_wind_field_acts_where_it_blows(tmp_path):
    field = write_field(tmp_path / "w.tif", lambda x, y: np.where(x < 0, 5, -5), lambda x, y: 0)
    timed = time(conditions(wind={"raster": field}), EAST)
    # ArduPilot slows down only after the waypoint, which gains a little.
    assert -7 < timed.battery_s - straight_s(1500, 20) - 1500 / 10 < 0
    assert timed.speed_mps[[1, -3]] == pytest.approx([20, 10])


def test_a_wind_as_fast_as_the_aircraft_is_refused(tmp_path):
    with pytest.raises(InfeasibleError, match="wind of 15 m/s"):
        time(conditions(wind={"speed": "15 m/s", "from": 270}), EAST)
    storm = write_field(tmp_path / "w.tif", lambda x, y: 0, lambda x, y: 20 * (abs(x) < 100))
    with pytest.raises(InfeasibleError, match="wind of 20 m/s at lat 50"):
        time(conditions(wind={"raster": storm}), EAST)


def test_a_path_off_the_wind_field_is_refused(tmp_path):
    field = write_field(tmp_path / "w.tif", lambda x, y: 1, lambda x, y: 1, half_m=600)
    with pytest.raises(InputError, match="no wind at lat"):
        time(conditions(wind={"raster": field}), EAST)


def test_a_load_slows_the_flight_and_drains_a_hold_without_lengthening_it():
    points = [(0, 0), (1500, 0), (1500, 0), (0, 0)]
    timed = time(conditions(), points, hold_s=[0, 60, 0], slowdown=[1.5, 1.5, 1])
    assert timed.time_s[-1] == pytest.approx(straight_s(1500, 10) + 60 + 100 + 8.8, abs=0.1)
    assert timed.battery_s == pytest.approx(timed.time_s[-1] + (UP_S + 6.8 + 60) / 2, abs=0.1)
    assert timed.speed_mps[[1, 3]] == pytest.approx([10, 15])


def test_an_even_slope_needs_no_waypoint_between_its_ends(tmp_path):
    timed = time(over(tmp_path, lambda x, y: 1500 + 0.1 * x), EAST)
    assert timed.altitude_m == pytest.approx([1350, 1390, 1690, 1650], abs=0.01)


def test_bumps_within_the_tolerance_need_no_waypoints(tmp_path):
    assert len(time(over(tmp_path, lambda x, y: 300 + 4 * np.sin(x / 90)), EAST).points) == 4


def test_a_ridge_between_two_points_gets_the_few_waypoints_that_clear_it(tmp_path):
    within = over(tmp_path, lambda x, y: 200 + np.maximum(0, 80 - abs(x) / 4))
    timed = time(within, EAST)
    sloped, stepped = clearances(timed, within)
    assert 30 <= stepped.min() <= sloped.min() + 2 and sloped.max() <= 50
    assert len(timed.points) <= 4 + 5


def test_a_steep_slope_is_flown_no_faster_than_the_climb_or_descent_allows(tmp_path):
    within = over(tmp_path, lambda x, y: 1000 + 0.5 * x)
    for points, rate_mps in ((EAST, 4), (EAST[::-1], 2)):
        assert 0 < np.diff(time(within, points).time_s)[1] - 1500 / rate_mps < 7


def test_a_hold_over_terrain_keeps_its_altitude(tmp_path):
    within = over(tmp_path, lambda x, y: 500 + 50 * np.sin(x / 200))
    timed = time(within, [(0, 0), (900, 0), (900, 0), (0, 50)], hold_s=[0, 60, 0])
    arrive, leave = timed.ends[1:3]
    assert timed.altitude_m[arrive] == timed.altitude_m[leave]
    assert timed.time_s[leave] - timed.time_s[arrive] == pytest.approx(60)


@pytest.mark.parametrize(("seed", "cell", "roughness"), [(0, 90, 40), (1, 30, 15), (2, 4, 3)])
def test_no_path_over_rough_ground_comes_lower_than_the_tolerance(tmp_path, seed, cell, roughness):
    random = np.random.default_rng(seed)
    within = over(tmp_path, lambda x, y: random.normal(800, roughness, x.shape), cell=cell)
    timed = time(within, random.uniform(-1600, 1600, (6, 2)))
    assert np.min(clearances(timed, within)) >= 30
    rates = np.diff(timed.altitude_m) / np.diff(timed.time_s)
    assert rates.min() >= -2 - 1e-9 and rates.max() <= 4 + 1e-9


def test_the_slowest_autopilot_of_the_formats_counts():
    corners = [(300 * step, 300 * (step % 2)) for step in range(12)]
    alone = {
        form: time(conditions(export=form), corners).battery_s for form in ("qgc", "ardupilot")
    }
    assert alone["qgc"] > alone["ardupilot"] == time(conditions(), corners).battery_s
    assert time(conditions(export="ardupilot, qgc"), corners).battery_s == alone["qgc"]
    assert time(conditions(**{"drones.autopilot": "px4"}), corners).battery_s == alone["qgc"]


def test_the_aircrafts_own_tuning_is_used(tmp_path):
    (tmp_path / "own.param").write_text("WP_ACC,1.25\n")
    gentle = conditions(**{"drones.parameters": str(tmp_path / "own.param")})
    ramp_s = 15 / 1.25 + 1.25 + 0.3
    assert time(gentle, EAST).battery_s == pytest.approx(UP_S + 200 + ramp_s + DOWN_S, abs=0.1)


def test_parameters_that_no_autopilot_of_the_plan_would_use_are_refused(tmp_path):
    (tmp_path / "own.param").write_text("WP_ACC,1.25\n")
    with pytest.raises(InputError, match="is for ArduPilot, which neither export nor"):
        conditions(export="qgc", **{"drones.parameters": str(tmp_path / "own.param")})


def test_a_longer_take_off_or_landing_that_the_user_gives_counts():
    slow = conditions(**{"drones.takeoff": "60 s", "drones.landing": "90 s"})
    assert np.diff(time(slow, EAST).time_s)[[0, -1]] == pytest.approx([60 + 10, 90 + 20])


def test_a_leg_too_short_for_either_speed_gets_no_command():
    points = [(0, 0), (1000, 0), (1000, 20), (0, 20)]
    timed = time(conditions(wind={"speed": "5 m/s", "from": 90}), points)
    assert timed.speed_mps[1:4] == pytest.approx([10, 10, 20])


def test_the_cut_of_a_corner_counts_against_the_terrains_tolerance(tmp_path):
    within = over(tmp_path, lambda x, y: 200 + np.maximum(0, 80 - abs(x) / 4))
    assert clearances(time(within, EAST), within)[1].min() >= 40 - 10 + 2
