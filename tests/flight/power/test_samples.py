from functools import partial

import numpy as np
import pytest

from arcwing.errors import InputError
from arcwing.flight.power.samples import read_flights
from tests.support import flight_logs as logs
from tests.support.flight_logs import fly, plain, saved, sortie

GROUND = (30, None, 0)
FORMATS = {
    "plain.csv": plain,
    "airdata.csv": logs.airdata,
    "converted.csv": logs.converted,
    "units.csv": logs.table(
        "time,lat,lon,alt,speed,voltage_v,current\ns,deg,deg,ft,km/h,V,mA",
        lambda t, x, y, h, v, p, _: f"{t} s,{y},{x},{h / 0.3048},{v * 3.6},20,{p * 50}",
    ),
    "one.ulg": logs.ulog,
    "two.ulg": partial(logs.ulog, batteries=2),
    "new.bin": logs.dataflash,
    "new.log": partial(logs.dataflash, as_text=True),
    "old.bin": partial(logs.dataflash, old=True),
    "old.log": partial(logs.dataflash, old=True, as_text=True),
    "one.tlog": logs.tlog,
    "two.tlog": partial(logs.tlog, batteries=2),
}


def read(tmp_path, content, name="log.csv", with_power=True):
    notices = []
    flights = read_flights(saved(tmp_path / name, content), notices, with_power=with_power)
    return flights, " ".join(notices)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_flight_without_its_time_on_the_ground(tmp_path, name):
    log = fly([GROUND, *sortie(), GROUND])
    (flight,), notices = read(tmp_path, FORMATS[name](log), name)
    assert flight.time_s == pytest.approx(150, abs=2)
    assert flight.power_w.sum() * flight.step_s / 3600 == pytest.approx(log.energy_wh, rel=0.015)
    assert flight.held(4, flight.metered) == pytest.approx((8, 3, 2), abs=0.05)
    assert ("2 batteries" in notices) == name.startswith("two")


def test_tracks_without_a_battery_give_speeds_and_heights(tmp_path):
    rows = [
        (f"00:{t // 60:02.0f}:{t % 60:06.3f}", x, y, h) for t, x, y, h, *_ in fly(sortie()).rows()
    ]
    points = "".join(
        f'<trkpt lon="{x}" lat="{y}"><ele>{h}</ele><time>2026-05-04T{t}Z</time></trkpt>'
        for t, x, y, h in rows
    )
    cues = "".join(
        f"1\n{t} --> {t}\n[latitude: {y}] [longitude: {x}] [rel_alt: {h}]\n\n"
        for t, x, y, h in rows
    )
    for name, text in (
        ("a.gpx", f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"),
        ("a.srt", cues),
    ):
        (flight,), notices = read(tmp_path, text, name, with_power=False)
        assert flight.held(4, ~flight.in_gap) == pytest.approx((8, 3, 2), abs=0.05)
        assert not notices
        with pytest.raises(InputError, match="no battery data"):
            read(tmp_path, text, name)


@pytest.mark.parametrize("with_power", [True, False])
def test_several_flights_in_a_log_are_told_apart(tmp_path, with_power):
    log = fly([*sortie(4), GROUND, *sortie(9, cruise_s=40)])
    flights, notices = read(tmp_path, plain(log), with_power=with_power)
    assert [flight.time_s for flight in flights] == pytest.approx([150, 110], abs=2)
    assert flights[1].name == "log.csv, flight 2"
    assert "2 flights" in notices


def test_a_clock_that_starts_again_begins_another_flight(tmp_path):
    flights, _ = read(tmp_path, plain(fly(sortie(4))) + b"\n" + plain(fly(sortie(9))))
    assert [flight.speed_mps.max() for flight in flights] == pytest.approx([4, 9])


def test_flying_at_the_height_of_the_pad_is_no_landing(tmp_path):
    valley = [(10, 0, 3), (15, 6, -2), (30, 6, 0), (10, 6, 3), (15, 0, -2)]
    (flight,), _ = read(tmp_path, logs.airdata(fly(valley)))
    assert flight.time_s == pytest.approx(80, abs=1)


def test_a_gap_counts_as_time_and_not_as_measured(tmp_path):
    log = fly(sortie())
    (flight,), notices = read(tmp_path, plain(log.only((log.time_s <= 60) | (log.time_s >= 90))))
    assert flight.time_s == pytest.approx(150, abs=1)
    assert flight.metered.sum() == pytest.approx(120, abs=1)
    assert flight.speed_mps[flight.in_gap] == pytest.approx(8, abs=0.05)
    assert "gaps of 30 s" in notices


def test_a_false_fix_and_a_reset_of_the_height_are_no_movement(tmp_path):
    log = fly(sortie())
    log.lat[120:122] += 0.01
    log.height_m[160:] += 17
    (flight,), _ = read(tmp_path, logs.track_only(log), with_power=False)
    assert (flight.speed_mps.max(), flight.climb_mps.max()) == pytest.approx((8, 3), abs=0.05)


def test_what_was_assumed_is_said(tmp_path):
    content = plain(fly(sortie()))
    assert "read as metres" in read(tmp_path, content.replace(b"alt_m", b"altitude"))[1]
    assert "no heights" in read(tmp_path, content.replace(b"alt_m", b"other"))[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (plain(fly([GROUND])), "shows no flight"),
        (plain(fly(sortie())).replace(b"speed_mps", b"speed(mph)"), "3.6 m/s where its positions"),
        (plain(fly(sortie())).replace(b"time_s", b"row"), "has no times"),
        (plain(fly(sortie())).replace(b"current_a", b"other"), "no battery data"),
    ],
    ids=["grounded", "unit", "untimed", "unmetered"],
)
def test_a_log_that_cannot_serve_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_power_that_stops_being_logged_is_not_made_up(tmp_path):
    log = fly(sortie())
    log.power_w[200:] = np.nan
    (flight,), _ = read(tmp_path, plain(log))
    assert 100 <= flight.metered.sum() <= 105
