import numpy as np
import pytest

from arcwing.errors import InfeasibleError, InputError
from arcwing.flight.timing import Conditions, Route
from arcwing.model.geometry import distances_along, points_at
from tests.support.ground import FRAME, write_field
from tests.support.scenarios import minimal_scenario

AIRCRAFT = {"drones.height": "40 m", "drones.climb_rate": "4 m/s", "drones.descent_rate": "2 m/s"}
UP_AND_DOWN_S = 5 + 10 + 20 + 10
EAST = [(-1500, 0), (1500, 0)]


def conditions(max_speed_mps=np.inf, **keys):
    return Conditions(minimal_scenario(AIRCRAFT | keys), FRAME.crs, max_speed_mps)


def time(within, points, hold_s=0.0, slowdown=1.0):
    each = (np.broadcast_to(values, len(points) - 1) for values in (15.0, hold_s, slowdown))
    return within.time(Route(np.array(points, dtype=float), *each))


def over(tmp_path, ground, tolerance="10 m", cell=10):
    dem = write_field(tmp_path / "dem.tif", ground, cell=cell, half_m=1800)
    return conditions(terrain={"dem": dem, "tolerance": tolerance})


def clearances(flight, within):
    """Every metre: the height above the interpolated ground, and above the cell below."""
    points, terrain = flight.points[1:-1], within.terrain
    along_m = distances_along(points)
    at_m = np.arange(0, along_m[-1])
    altitude_m = np.interp(at_m, along_m, flight.altitude_m[1:-1])
    samples = points_at(points, at_m / along_m[-1])
    return altitude_m - terrain.under(samples).height_m, altitude_m - terrain.sample(samples)


def test_take_off_and_landing_count_against_the_battery():
    flight = time(conditions(), EAST)
    assert flight.battery_s == pytest.approx(3000 / 15 + UP_AND_DOWN_S)
    assert flight.altitude_m.tolist() == [0, 40, 40, 0]


@pytest.mark.parametrize(("source", "ground_speed"), [(270, 24), (90, 6), (0, 12), (180, 12)])
def test_the_wind_triangle_sets_the_ground_speed(source, ground_speed):
    flight = time(conditions(wind={"speed": "9 m/s", "from": source}), EAST)
    assert flight.speed_mps[1] == pytest.approx(ground_speed)
    assert flight.battery_s == pytest.approx(3000 / ground_speed + UP_AND_DOWN_S)


def test_a_tail_wind_is_of_no_use_past_the_top_speed_of_the_missions():
    flight = time(conditions(15, wind={"speed": "9 m/s", "from": 270}), EAST)
    assert flight.battery_s == pytest.approx(3000 / 15 + UP_AND_DOWN_S)


def test_a_wind_field_acts_where_it_blows(tmp_path):
    field = write_field(tmp_path / "w.tif", lambda x, y: np.where(x < 0, 5, -5), lambda x, y: 0)
    flight = time(conditions(wind={"raster": field}), EAST)
    assert flight.battery_s == pytest.approx(1500 / 20 + 1500 / 10 + UP_AND_DOWN_S, abs=0.5)
    assert flight.speed_mps[[1, -3]] == pytest.approx([20, 10])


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
    flight = time(conditions(), points, hold_s=[0, 60, 0], slowdown=[1.5, 1.5, 1])
    assert flight.time_s[-1] == pytest.approx(1.5 * (15 + 100) + 60 + 100 + 30)
    assert flight.battery_s == pytest.approx(flight.time_s[-1] + 30)
    assert flight.speed_mps[1:4] == pytest.approx([10, 0, 15])


def test_an_even_slope_needs_no_waypoint_between_its_ends(tmp_path):
    flight = time(over(tmp_path, lambda x, y: 1500 + 0.1 * x), EAST)
    assert flight.altitude_m == pytest.approx([1350, 1390, 1690, 1650], abs=0.01)


def test_bumps_within_the_tolerance_need_no_waypoints(tmp_path):
    assert len(time(over(tmp_path, lambda x, y: 300 + 4 * np.sin(x / 90)), EAST).points) == 4


def test_a_ridge_between_two_points_gets_the_few_waypoints_that_clear_it(tmp_path):
    within = over(tmp_path, lambda x, y: 200 + np.maximum(0, 80 - abs(x) / 4))
    flight = time(within, EAST)
    sloped, stepped = clearances(flight, within)
    assert 30 <= stepped.min() <= sloped.min() + 2 and sloped.max() <= 50
    assert len(flight.points) == 4 + 3


def test_a_steep_slope_is_flown_no_faster_than_the_climb_or_descent_allows(tmp_path):
    within = over(tmp_path, lambda x, y: 1000 + 0.5 * x)
    assert time(within, EAST).battery_s == pytest.approx(1500 / 4 + UP_AND_DOWN_S)
    down = time(within, EAST[::-1])
    assert down.battery_s == pytest.approx(1500 / 2 + UP_AND_DOWN_S)
    assert down.speed_mps[1] == pytest.approx(4)


def test_a_hold_over_terrain_keeps_its_altitude(tmp_path):
    within = over(tmp_path, lambda x, y: 500 + 50 * np.sin(x / 200))
    flight = time(within, [(0, 0), (900, 0), (900, 0), (0, 50)], hold_s=[0, 60, 0])
    arrive, leave = flight.rows[1:3]
    assert flight.altitude_m[arrive] == flight.altitude_m[leave]
    assert flight.time_s[leave] - flight.time_s[arrive] == pytest.approx(60)


@pytest.mark.parametrize(("seed", "cell", "roughness"), [(0, 90, 40), (1, 30, 15), (2, 4, 3)])
def test_no_path_over_rough_ground_comes_lower_than_the_tolerance(tmp_path, seed, cell, roughness):
    random = np.random.default_rng(seed)
    within = over(tmp_path, lambda x, y: random.normal(800, roughness, x.shape), cell=cell)
    flight = time(within, random.uniform(-1600, 1600, (6, 2)))
    assert np.min(clearances(flight, within)) >= 30
    rates = np.diff(flight.altitude_m) / np.diff(flight.time_s)
    assert rates.min() >= -2 - 1e-9 and rates.max() <= 4 + 1e-9
