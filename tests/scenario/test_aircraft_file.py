import numpy as np
import pytest

from arcwing.errors import InputError
from arcwing.scenario.aircraft_file import AircraftFile, parse_energy
from tests.support.flight_logs import AIRCRAFT, saved


def read(tmp_path, old="", new=""):
    return AircraftFile.read(saved(tmp_path / "a.yaml", AIRCRAFT.replace(old, new)))


def test_power_follows_the_points_and_the_load(tmp_path):
    speed, climb = [0, 7.5, 11, 0, 5, 0, 0], [0, 0, 0, 4, 1.5, -1, -9]
    power_w = read(tmp_path).power_w(speed, climb, [[0], [4]])
    assert power_w[0] == pytest.approx([500, 500, 570, 660, 510, 480, 460])
    assert power_w[1] == pytest.approx(power_w[0] * 2**1.5)


def test_power_stays_positive_where_savings_add_up(tmp_path):
    aircraft = read(tmp_path, "hover: 500 W", "hover: 620 W")
    thrifty = aircraft.power.replace(cruise={5: 200}, descent={2: 200})
    assert aircraft.replace(power=thrifty).power_w(np.arange(30), -2).min() == pytest.approx(186)


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"speed_mps": [0, 11], "climb_mps": [4, -3], "payload_kg": [0, 1.7]}, None),
        ({}, None),
        ({"speed_mps": [3, 11.1]}, "a speed of 11.1 m/s is beyond the 10 m/s"),
        ({"climb_mps": 4.1}, "a climb of 4.1 m/s"),
        ({"climb_mps": -3.1}, "a descent of 3.1 m/s"),
        ({"payload_kg": 1.8}, "a payload of 1.8 kg"),
    ],
)
def test_what_lies_beyond_the_logs_is_named(tmp_path, asked, reason):
    said = read(tmp_path).beyond(**asked)
    assert said.startswith(reason) if reason else said is None


def test_a_far_lighter_aircraft_is_beyond_the_logs_too(tmp_path):
    assert "payload of 0 kg" in read(tmp_path, "payload: 0 kg", "payload: 1 kg").beyond(
        payload_kg=0
    )


@pytest.mark.parametrize("text", ["111 Wh", "0,111 kWh", "5000 mAh 22.2 V", "5Ah at 22,2V"])
def test_energy_is_read_as_it_is_printed_on_a_battery(text):
    assert parse_energy(text) == pytest.approx(111)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("500 W", "-500 W", "line 5: power.hover: must not be negative"),
        ("500 W", "500", "power.hover: '500' has no unit"),
        ("550 W", "550 kW", "power.cruise: no aircraft of 4 kg flies on 550000 W"),
        ("5 m/s: 450", "5: 450", "power.cruise.*has no unit"),
        ("620 W", "400 W", "power.climb: needs a rate, and no less power than hover"),
        ("1.5", "15", "load_exponent: must be less than or equal to 3"),
        ("weight: 4 kg", "", "weight: is missing.*arcwing calibrate"),
        ("battery", "speed", "speed: unknown key; the keys here are format"),
        ("hover", "hovver", "did you mean 'hover'"),
        ("least_payload: 0", "least_payload: 2", "is more than most_payload"),
        ("aircraft/1", "aircraft/2", "expected 'arcwing-aircraft/1'"),
        (AIRCRAFT, "", "lacks the line `format"),
    ],
)
def test_a_faulty_file_is_refused_with_the_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, old, new)
