import math
import struct

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink

from arcwing.errors import InputError
from arcwing.geo.readers.tracks import read_recordings

# Seconds, longitude, latitude, kind of fix, and whether the aircraft is in the air.
SAMPLES = [
    (0, 11.4, 49.9, 1, False),
    (1, 11.5, 50.0, 3, False),
    (2, 11.5001, 50.0, 3, True),
    (3, 11.5002, 50.0, 3, True),
    (4, 11.5003, 50.0, 1, True),
    (5, 11.5004, 50.0, 3, True),
    (6, 11.5005, 50.0, 3, False),
]
FLOWN = np.array([sample[:3] for sample in SAMPLES if sample[3] == 3 and sample[4]])


def whole(degrees):
    return round(degrees * 1e7)


def ulog(modern):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    place = "double longitude_deg;double latitude_deg" if modern else "int32_t lon;int32_t lat"
    topics = {"sensor_gps": f"{place};uint8_t fix_type", "vehicle_land_detected": "bool landed"}
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, fields in topics.items():
        data += message("F", f"{name}:uint64_t timestamp;{fields};".encode())
    for number, name in enumerate(topics):
        data += message("A", struct.pack("<BH", 0, number) + name.encode())
    for time_s, lon, lat, fix, flying in SAMPLES:
        at = struct.pack("<dd", lon, lat) if modern else struct.pack("<ii", whole(lon), whole(lat))
        data += message("D", struct.pack("<HQ", 0, time_s * 10**6) + at + bytes([fix]))
        data += message("D", struct.pack("<HQ?", 1, time_s * 10**6, not flying))
    return data


def dataflash(as_text):
    formats = {
        128: ("FMT", "BBnNZ", "Type,Length,Name,Format,Columns", "<BB4s16s64s"),
        1: ("GPS", "QBIHLL", "TimeUS,Status,GMS,GWk,Lat,Lng", "<QBIHii"),
        2: ("EV", "QB", "TimeUS,Id", "<QB"),
    }
    rows = [(128, n, 3 + struct.calcsize(own[3]), *own[:3]) for n, own in formats.items()]
    for time_s, lon, lat, fix, flying in SAMPLES:
        position = (lat, lon) if as_text else (whole(lat), whole(lon))
        rows.append((2, (time_s + 1) * 10**6, 10 if flying else 11))
        rows.append((1, (time_s + 1) * 10**6, fix, time_s * 1000, 2400, *position))
    if as_text:
        return "".join(
            ", ".join(map(str, (formats[n][0], *row))) + "\n" for n, *row in rows
        ).encode()
    return b"".join(
        bytes([0xA3, 0x95, n])
        + struct.pack(formats[n][3], *(v.encode() if isinstance(v, str) else v for v in row))
        for n, *row in rows
    )


def tlog(old):
    link, data = mavlink.MAVLink(None, srcSystem=1, srcComponent=1), b""
    for time_s, lon, lat, fix, flying in SAMPLES:
        for message in (
            link.heartbeat_encode(2, 3, 128 * flying, 0, 4),
            link.heartbeat_encode(26, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 4),
            link.attitude_encode(0, -1e38, 0, 0, 0, 0, 0),
            link.gps_raw_int_encode(0, fix, 0, 0, 0, 0, 0, 0, 0, 9),
            link.global_position_int_encode(0, whole(lat), whole(lon), 0, 0, 0, 0, 0, 0),
        ):
            data += struct.pack(">Q", (1_780_000_000 + time_s) * 10**6) + message.pack(link, old)
        data += b"\xfe\x30noise"
    return data


def table(header, row):
    rows = (row(*sample) for sample in SAMPLES)
    return "\n".join([header, *rows]).encode()


def subtitles(text):
    def cue(time_s, lon, lat, fix, flying):
        body = text(lon, lat) if fix == 3 and flying else "GPS(n/a, n/a, 0)"
        return f"{time_s + 1}\r\n00:00:0{time_s},000 --> 00:00:0{time_s + 1},000\r\n{body}\r\n\r\n"

    return "".join(cue(*sample) for sample in SAMPLES).encode()


LOGS = {
    "old.ulg": ulog(modern=False),
    "new.ulg": ulog(modern=True),
    "cut.ulg": ulog(modern=True) + b"\x20\x00D\x00",
    "binary.BIN": dataflash(as_text=False),
    "cut.bin": dataflash(as_text=False) + b"\xa3\x95\x01\x00",
    "text.log": dataflash(as_text=True),
    "v1.tlog": tlog(old=True),
    "v2.tlog": tlog(old=False),
    "airdata.csv": table(
        "time(millisecond),datetime(utc),latitude,longitude, height_above_takeoff(feet),satellites",
        lambda t, x, y, fix, up: f"{t * 1000},2026-05-04 09:00:00,{y},{x},{200 * up},{3 * fix}",
    ),
    "converted.csv": table(
        "sep=,\nHOME.latitude,HOME.longitude,OSD.flyTime,OSD.flyTime [s],OSD.latitude,"
        "OSD.longitude,OSD.gpsNum,OSD.isMotorOn",
        lambda t, x, y, fix, up: f"50,11,0m {t}s,{t},{y},{x},{3 * fix},{up}",
    ),
    "german.csv": table(
        "Datum;Zeit;Breite;Länge;armed",
        lambda t, x, y, fix, up: f"4-5-2026;09:00:0{t};{y if fix == 3 else ''};{x};{up:d}".replace(
            ".", ","
        ),
    ),
    "spreadsheet.csv": table(
        "date,lat,lon,armed",
        lambda t, x, y, fix, up: f"{46146 + t / 86400},{y if fix == 3 else 'inf'},{x},{up:d}",
    ),
    "mavlink.csv": table(
        "timestamp,lat,lon,fix_type,armed",
        lambda t, x, y, fix, up: f"{t * 10**6},{whole(y)},{whole(x)},{fix},{up:d}",
    ),
    "lat-first.srt": subtitles(lambda x, y: f"GPS({y},{x},0.0M) BAROMETER:0.3M"),
    "lon-first.SRT": subtitles(lambda x, y: f"HOME (11.0, 50.0, 5m), GPS ({x}, {y}, 15), 2.7°"),
    "labelled.srt": subtitles(lambda x, y: f"[latitude: {y}] [longitude : {x}] [rel_alt: 60]"),
    "radians.srt": subtitles(
        lambda x, y: f"[latitude: {math.radians(y)}] [longtitude: {math.radians(x)}]"
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_every_format_gives_the_same_flight(tmp_path, name):
    (tmp_path / name).write_bytes(LOGS[name])
    (recording,) = read_recordings(tmp_path / name, (11.6, 50.1), [])
    flown = recording.has_fix & recording.airborne
    assert recording.lonlat[flown] == pytest.approx(FLOWN[:, 1:], abs=1e-7)
    assert recording.time_s[flown] - recording.time_s[0] == pytest.approx(FLOWN[:, 0])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ulg", b"", "does not begin like a log"),
        ("a.ulg", b"ULog\x01", "cannot read"),
        ("a.bin", b"<html>", "does not begin like a log"),
        ("DJIFlightRecord.txt", b"\x29\x03\x00\x00\x00\x00", "DJI's own format"),
        ("a.csv", b"time,x1\n1,2", "no header with columns of latitude"),
        ("a.csv", b"latitude,longitude,curvesize(m)\n50,11,0", "a Litchi mission, not a log"),
        ("a.plan", b"{}", "a planned route"),
    ],
)
def test_what_is_no_log_is_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_recordings(tmp_path / name, (11, 50), [])
