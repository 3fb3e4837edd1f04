import pytest

from arcwing.errors import InputError
from arcwing.scenario.degrees import parse_degrees
from tests.support.scenarios import minimal_scenario


@pytest.mark.parametrize(
    ("key", "typed", "held"),
    [
        ("endurance", "31 min", 1860),
        ("endurance", "1h30min", 5400),
        ("endurance", "0,5 Hours", 1800),
        ("speed", "35 mph", 15.6464),
        ("speed", "54km/h", 15),
        ("speed", "10 kt", 5.14444),
        ("height", "200 ft", 60.96),
        ("height", "60\u00a0m", 60),
        ("payload", "800 g", 0.8),
        ("payload", "1 lb 8 oz", 0.680389),
        ("reserve", "25 %", 0.25),
        ("reserve", 0.25, 0.25),
        ("recharge", 0, 0),
    ],
)
def test_quantities_are_held_in_si_units(key, typed, held):
    drones = minimal_scenario({f"drones.{key}": typed}).drones
    assert getattr(drones, key) == pytest.approx(held, rel=1e-5)


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("endurance", 31, "has no unit; write it like 31 min"),
        ("endurance", "1 h 30", "has no unit"),
        ("endurance", "31 km", "'km' is not a unit of time"),
        ("endurance", "0 min", "more than zero"),
        ("endurance", "20-30 min", "not a unit|expected a time"),
        ("endurance", "nan min", "expected a time"),
        ("height", "1,500 ft", "could be 1500 or 1.500"),
        ("speed", "-3 m/s", "must not be negative"),
        ("speed", "1e300 m/s", "too large"),
        ("reserve", 20, "like 20%"),
        ("reserve", "100%", "below 100%"),
    ],
)
def test_a_doubtful_quantity_is_refused(key, typed, message):
    with pytest.raises(InputError, match=rf"drones\.{key}: .*({message})"):
        minimal_scenario({f"drones.{key}": typed})


@pytest.mark.parametrize("origin", [270, "W", "west", "270°"])
def test_a_west_wind_blows_eastward(origin):
    wind = minimal_scenario({"wind": {"speed": "4 m/s", "from": origin}}).wind
    assert wind.velocity == pytest.approx((4, 0), abs=1e-9)


def test_the_temperature_curve_is_interpolated():
    curve = {"20 °C": "100%", "14 F": "60%"}
    scenario = minimal_scenario({"temperature": "5 C", "drones.temperature_curve": curve})
    assert scenario.temperature_factor == pytest.approx(0.8)


@pytest.mark.parametrize(
    "typed",
    ["-0.51", "-0,510", "0°30.6'S", "S 0 30 36", "-0°30\u203236\u2033", "0.51 s", "-5.1e-1"],
)
def test_degrees_are_read_in_every_usual_form(typed):
    assert parse_degrees(typed, "latitude") == pytest.approx(-0.51)


@pytest.mark.parametrize(
    ("typed", "message"),
    [("11°30'E", "swapped"), ("50°61'N", "not a latitude"), ("-50 N", "not a latitude")],
)
def test_an_impossible_latitude_is_refused(typed, message):
    with pytest.raises(ValueError, match=message):
        parse_degrees(typed, "latitude")
