"""Logs of a made-up aircraft whose power is known, in each format that holds battery data."""

import struct
from typing import NamedTuple

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from tests.support.ground import FRAME

WEIGHT_KG, VOLTS, STEP_S = 4.0, 20.0, 0.5

AIRCRAFT = """\
format: arcwing-aircraft/1
weight: 4 kg
battery: 100 Wh
power:
  hover: 500 W
  cruise: {5 m/s: 450 W, 10 m/s: 550 W}
  climb: {3 m/s: 620 W}
  descent: {2 m/s: 460 W}
  load_exponent: 1.5
seen: {speed: 10 m/s, climb: 3 m/s, descent: 2 m/s, least_payload: 0 kg, most_payload: 1 kg}
"""


def true_power_w(speed, climb=0.0, payload_kg=0.0):
    level = 500 - 16 * speed + 0.12 * speed**3
    vertical = 55 * np.maximum(climb, 0) + 15 * np.minimum(climb, 0)
    return (level + vertical) * (1 + payload_kg / WEIGHT_KG) ** 1.3


class Samples(NamedTuple):
    time_s: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    height_m: np.ndarray
    speed_mps: np.ndarray
    power_w: np.ndarray
    flying: np.ndarray

    @property
    def energy_wh(self):
        return self.power_w[self.flying].sum() * STEP_S / 3600

    def rows(self):
        return zip(*(column.tolist() for column in self), strict=True)

    def only(self, kept):
        return Samples(*(column[kept] for column in self))


def sortie(speed=8.0, height_m=60, cruise_s=80, hover_s=20):
    """Phases of seconds, speed and climb. A speed of None is on the ground."""
    up, down = (height_m / 3, 0, 3), (height_m / 2, 0, -2)
    return [up, (hover_s, 0, 0), (cruise_s, speed, 0), down]


def fly(phases, payload_kg=0.0, weather=1.0, seed=0, power=true_power_w):
    steps = [(speed, climb) for s, speed, climb in phases for _ in range(round(s / STEP_S))]
    speed, climb = np.array(steps, dtype=float).T
    flying, speed = np.isfinite(speed), np.nan_to_num(speed)
    noise = 1 + 0.02 * np.random.default_rng(seed).standard_normal(len(speed))
    power_w = np.where(flying, weather * noise * power(speed, climb, payload_kg), 8.0)
    east = np.cumsum(speed) * STEP_S
    lon, lat = FRAME.unproject(np.column_stack([east, 0 * east])).T
    time_s = np.arange(len(speed)) * STEP_S
    return Samples(time_s, lon, lat, np.cumsum(climb) * STEP_S, speed, power_w, flying)


def table(header, row):
    return lambda log: "\n".join([header, *(row(*cells) for cells in log.rows())]).encode()


plain = table(
    "time_s,lat,lon,alt_m,speed_mps,voltage_v,current_a",
    lambda t, x, y, h, v, p, _: f"{t},{y},{x},{h},{v},{VOLTS},{p / VOLTS}",
)
track_only = table("time_s,lat,lon,alt_m", lambda t, x, y, h, *_: f"{t},{y},{x},{h}")
airdata = table(
    "time(millisecond),latitude,longitude,height_above_ground_at_drone_location(feet),"
    "height_above_takeoff(feet),max_speed(mph),speed(mph), voltageCell1,voltage(v), current(A)",
    lambda t, x, y, h, v, p, _: (
        f"{t * 1e3},{y},{x},7,{h / 0.3048},50,{v / 0.44704},4,{VOLTS},{p / VOLTS}"
    ),
)
converted = table(
    "OSD.flyTime [s];OSD.latitude;OSD.longitude;OSD.height [m];OSD.hSpeed [km/h];"
    "BATTERY.voltage [mV];BATTERY.current [mA]",
    lambda t, x, y, h, v, p, _: (
        f"{t};{y};{x};{h};{v * 3.6};{VOLTS * 1e3};{-p / VOLTS * 1e3}".replace(".", ",")
    ),
)


def ulog(log, batteries=1):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    topics = {
        "vehicle_global_position": "double lon;double lat;float alt",
        "vehicle_land_detected": "bool landed",
        "battery_status": "float voltage_v;float current_a",
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, fields in topics.items():
        data += message("F", f"{name}:uint64_t timestamp;{fields};".encode())
    for number, name in enumerate([*topics, *["battery_status"] * (batteries - 1)]):
        data += message("A", struct.pack("<BH", max(number - 2, 0), number) + name.encode())
    for t, x, y, h, _, p, flying in log.rows():
        micros = round(t * 1e6)
        data += message("D", struct.pack("<HQddf", 0, micros, x, y, 400 + h))
        data += message("D", struct.pack("<HQ?", 1, micros, not flying))
        for pack in range(batteries):
            data += message(
                "D", struct.pack("<HQff", 2 + pack, micros, VOLTS, p / VOLTS / batteries)
            )
    return data


def dataflash(log, old=False, as_text=False):
    formats = {
        128: ("FMT", "BBnNZ", "Type,Length,Name,Format,Columns", "<BB4s16s64s"),
        1: ("GPS", "QBIHLLff", "TimeUS,Status,GMS,GWk,Lat,Lng,Alt,Spd", "<QBIHiiff"),
        2: ("BAT", "QBff", "TimeUS,Inst,Volt,Curr", "<QBff"),
    }
    if old:
        formats[1] = ("GPS", "BIHLLffI", "Status,TimeMS,Week,Lat,Lng,RelAlt,Spd,T", "<BIHiiffI")
        formats[2] = ("CURR", "Ihh", "TimeMS,Volt,Curr", "<Ihh")
    rows = [(128, n, 3 + struct.calcsize(own[3]), *own[:3]) for n, own in formats.items()]
    for t, x, y, h, v, p, _ in log.rows():
        ms, place = round(t * 1e3) + 1000, (y, x) if as_text else (round(y * 1e7), round(x * 1e7))
        if old:
            rows.append((1, 3, ms + 10**8, 1871, *place, h, v, ms))
            rows.append((2, ms, round(VOLTS * 100), round(p / VOLTS * 100)))
        else:
            rows.append((1, ms * 1000, 3, ms, 2400, *place, 400 + h, v))
            rows.append((2, ms * 1000, 0, VOLTS, p / VOLTS))
    if as_text:
        return "".join(", ".join(map(str, (formats[n][0], *r))) + "\n" for n, *r in rows).encode()
    return b"".join(
        bytes([0xA3, 0x95, n])
        + struct.pack(formats[n][3], *(v.encode() if isinstance(v, str) else v for v in row))
        for n, *row in rows
    )


def tlog(log, batteries=1):
    link, data = mavlink.MAVLink(None, srcSystem=1, srcComponent=1), b""
    for t, x, y, h, _, p, _ in log.rows():
        millivolts, centiamps = round(VOLTS * 1e3), round(p / VOLTS * 100 / batteries)
        cells = [millivolts // 5] * 5 + [0xFFFF] * 5
        for message in (
            link.heartbeat_encode(2, 3, 128, 0, 4),
            link.global_position_int_encode(
                0, round(y * 1e7), round(x * 1e7), round((400 + h) * 1e3), 0, 0, 0, 0, 0
            ),
            link.sys_status_encode(0, 0, 0, 0, millivolts, centiamps, -1, 0, 0, 0, 0, 0, 0),
            *(
                link.battery_status_encode(pack, 0, 0, 0, cells, centiamps, -1, -1, -1)
                for pack in range(batteries)
            ),
        ):
            data += struct.pack(">Q", round((1_780_000_000 + t) * 1e6)) + message.pack(link)
    return data


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
