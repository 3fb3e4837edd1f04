import numpy as np
import pytest
from typer.testing import CliRunner

import arcwing.cli.calibrate  # noqa: F401 (registers the command)
from arcwing.cli.app import app
from arcwing.errors import InputError
from arcwing.flight.power.log_lists import find_logs
from arcwing.scenario.aircraft_file import AircraftFile
from tests.support import flight_logs as logs
from tests.support.flight_logs import fly, plain, saved, sortie, true_power_w


def calibrate(tmp_path, *arguments, weight="4 kg"):
    output = tmp_path / "out" / "aircraft.yaml"
    line = ["calibrate", *map(str, arguments), "--weight", weight, "-o", str(output)]
    result = CliRunner().invoke(app, line, catch_exceptions=False)
    return AircraftFile.read(output), result.stdout


def campaign(tmp_path, count, scatter=0.01, hover_s=20, **options):
    random, rows = np.random.default_rng(1), ["log,payload_kg"]
    for n in range(count):
        phases = sortie((4, 8, 12, 16)[n % 4], 30 + 18 * (n % 5), hover_s=hover_s)
        log = fly(phases, n % 3 / 2, 1 + scatter * random.standard_normal(), n, **options)
        saved(tmp_path / "logs" / f"{n}.csv", plain(log))
        rows.append(f"logs/{n}.csv,{n % 3 / 2}")
    return saved(tmp_path / "flights.csv", "\n".join(rows))


def flat_w(speed, climb, payload_kg):
    return (500 + 39.24 * np.maximum(climb, 0)) * (1 + payload_kg / 4) ** 1.5


@pytest.mark.parametrize("hover_s", [20, 0])
def test_many_flights_give_the_true_power_on_steady_legs(tmp_path, hover_s):
    aircraft, said = calibrate(tmp_path, campaign(tmp_path, 24, hover_s=hover_s))
    legs = np.array([(4, 0, 0), (8, 0, 1), (12, 0, 0.5), (16, 0, 0), (0, 3, 1), (0, -2, 0)]).T
    assert aircraft.power_w(*legs) == pytest.approx(true_power_w(*legs), rel=0.03)
    assert aircraft.power_w() == pytest.approx(500, rel=0.02 if hover_s else 0.06)
    assert aircraft.seen.model_dump() == pytest.approx(
        {"speed": 16, "climb": 3, "descent": 2, "least_payload": 0, "most_payload": 1}
    )
    assert (aircraft.fit.method, aircraft.fit.flights) == ("curves", 24)
    assert aircraft.fit.mean_error < 0.015
    assert "curves of power" in said
    assert "too few" not in said


def test_few_flights_get_the_simple_rule_and_a_caution(tmp_path):
    aircraft, said = calibrate(tmp_path, campaign(tmp_path, 3, power=flat_w))
    assert aircraft.fit.method == "rule"
    assert aircraft.power_w(7, 2, 0.5) == pytest.approx(flat_w(7, 2, 0.5), rel=0.02)
    assert "simple rule" in said
    assert "too few" in said


def test_one_flight_claims_no_error_and_keeps_its_payload_and_battery(tmp_path):
    log = saved(tmp_path / "a.csv", plain(fly(sortie(), 1.0, power=flat_w)))
    aircraft, said = calibrate(tmp_path, log, "--payload", "1", "--battery", "5000 mAh 22.2 V")
    assert (aircraft.fit.mean_error, aircraft.fit.worst_error) == (None, None)
    assert (aircraft.power.hover, aircraft.battery) == pytest.approx((500, 111), rel=0.01)
    assert "not known" in said


def test_one_flight_that_plainly_shows_drag_is_believed(tmp_path):
    phases = [(20, 0, 3), *((60, speed, 0) for speed in (0, 5, 10, 15, 18)), (30, 0, -2)]
    aircraft, _ = calibrate(tmp_path, saved(tmp_path / "a.csv", plain(fly(phases))))
    assert aircraft.power_w(18) == pytest.approx(true_power_w(18), rel=0.06)


def test_an_aircraft_that_only_hovered_is_not_trusted_to_cruise(tmp_path):
    aircraft, _ = calibrate(tmp_path, saved(tmp_path / "a.csv", plain(fly(sortie(0, 6)))))
    assert aircraft.power_w() == pytest.approx(500, rel=0.02)
    assert "speed of 5.0 m/s" in aircraft.beyond(5)


def test_the_error_is_that_of_flights_left_out(tmp_path):
    for n, weather in enumerate((1.0, 1.2)):
        saved(tmp_path / f"{n}.csv", plain(fly(sortie(), weather=weather, power=flat_w)))
    aircraft, _ = calibrate(tmp_path, tmp_path)
    assert aircraft.fit.worst_error == pytest.approx(0.2, abs=0.002)  # it is 0.09 within the fit


def test_all_that_is_left_out_is_named(tmp_path, caplog):
    campaign(tmp_path, 4)
    good, dropout = fly(sortie(5, 45, 200)), fly(sortie(6, 45, 300))
    dropout.power_w[100:160] = 0
    for name, content in {
        "good.bin": logs.dataflash(good),
        "twin.tlog": logs.tlog(good),
        "copy.csv": (tmp_path / "logs" / "0.csv").read_bytes(),
        "bare.csv": logs.track_only(good),
        "bench.csv": plain(fly([(60, None, 0)])),
        "milliamps.csv": plain(fly(sortie(), weather=1000)),
        "other.csv": plain(fly(sortie(), weather=2)),
        "dropout.csv": plain(dropout),
        "broken.ulg": b"ULog\x01",
        "photo.jpg": b"",
    }.items():
        saved(tmp_path / "logs" / name, content)
    aircraft, _ = calibrate(tmp_path, tmp_path)
    assert (aircraft.fit.flights, aircraft.seen.most_payload) == (6, 1)
    for notice in (
        "twin.tlog is the same flight as good.bin",
        "copy.csv is the same flight as 0.csv",
        "bare.csv has no battery data",
        "bench.csv shows no flight",
        "check --weight and the units",
        "other.csv draws 2.0 times",
        "dropout.csv: left out 30 s",
        "broken.ulg",
        "no logs: photo.jpg",
        "in no table, so taken as without payload: bare.csv",
    ):
        assert notice in caplog.text


@pytest.mark.parametrize(
    ("arguments", "weight", "message"),
    [
        ((), "4", "--weight: '4' has no unit"),
        ((), "0 kg", "--weight: must be more than zero"),
        ((), "4 g", "no flight can be fitted: a.csv draws"),
        (("--payload", "500"), "4 kg", "lifts no 500 kg"),
        (("--payload", "-1"), "4 kg", "--payload: must not be negative"),
        (("--battery", "5700 mAh"), "4 kg", "like 99 Wh or 5700 mAh 22.8 V"),
        (("missing.csv",), "4 kg", "no file or folder missing.csv"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, arguments, weight, message):
    log = saved(tmp_path / "a.csv", plain(fly(sortie())))
    with pytest.raises(InputError, match=message):
        calibrate(tmp_path, log, *arguments, weight=weight)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "content",
    [
        b"log,payload_kg\nlogs/a.csv,0.25\nTotal,0.25\n",
        "\ufeffMay flights;\r\nLog;Payload (kg)\r\nlogs\\a.csv;0,25\r\n;\r\n".encode(),
        "Pilot\tPayload [g]\tFile\nZoë\t250\tlogs/a.csv".encode("utf-16"),
        b"log,payload\nlogs/a.csv,250 g\nlogs/../logs/a.csv,0.25",
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, content):
    log = saved(tmp_path / "logs" / "a.csv", b"").resolve()
    assert find_logs([saved(tmp_path / "t.csv", content)], None, []) == {log: 0.25}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("b.csv,0", "row 2: there is no log 'b.csv'"),
        ("a.csv,", "row 2: it has no payload"),
        ("a.csv,heavy", "row 2: expected a weight"),
        ("a.csv,0,25", "row 2: 3 cells under 2 headers"),
        ("a.csv,0\na.csv,1", "listed with 0 kg and with 1 kg"),
        ("", "lists no logs"),
    ],
)
def test_a_faulty_table_is_refused_by_its_row(tmp_path, rows, message):
    saved(tmp_path / "a.csv", b"")
    with pytest.raises(InputError, match=message):
        find_logs([saved(tmp_path / "t.csv", f"log,payload_kg\n{rows}")], None, [])


def test_only_an_aircraft_file_is_overwritten(tmp_path):
    log = saved(tmp_path / "a.csv", plain(fly(sortie())))
    calibrate(tmp_path, log)
    assert calibrate(tmp_path, log, "--battery", "99 Wh")[0].battery == 99
    other = saved(tmp_path / "out/aircraft.yaml", "drones: {speed: 10 m/s}")
    with pytest.raises(InputError, match="is no aircraft file"):
        calibrate(tmp_path, log)
    assert other.read_text() == "drones: {speed: 10 m/s}"
