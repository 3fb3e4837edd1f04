"""The logs of PX4 and ArduPilot, and the telemetry that a ground station saves."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arcwing.errors import InputError
from arcwing.geo.readers.tracks.recording import FIX_3D, Recording, between, held
from arcwing.model.geometry import Floats

# The numbers of ArduPilot's events that tell whether it may be in the air.
_EVENTS = {10: True, 11: False, 18: False, 28: True}  # armed, disarmed, landed, not landed
_BATTERIES = ("BAT", "BAT2", "CURR", "CUR2")
_UNKNOWN_MV = 0xFFFF
_FRAME_START = re.compile(rb"[\xfd\xfe]")


def autopilot_reader(start: bytes, suffix: str) -> Callable[[Path], list[Recording]] | None:
    """The reader for a file that begins like this, if it is an autopilot's log."""
    if start.startswith(b"ULog"):
        return _read_ulog
    if b"\xa3\x95\x80" in start or start.startswith(b"FMT,"):
        return _read_dataflash
    return _read_telemetry if suffix == ".tlog" else None


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    """The libraries print what they skip, and fail on a damaged file with any kind of error."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    except Exception as error:
        raise InputError(f"cannot read {path} ({error!r:.100}); download the log again") from None


def _read_ulog(path: Path) -> list[Recording]:
    from pyulog import ULog

    receivers = ["vehicle_gps_position", "sensor_gps"]
    states = ["vehicle_land_detected", "battery_status"]
    with _parsing(path), path.open("rb") as file:
        log = ULog(file, ["vehicle_global_position", *states, *receivers])
        topics = {topic.name: topic.data for topic in log.data_list if topic.multi_id == 0}
        gps = next((topics[name] for name in receivers if name in topics), None)
        if (position := topics.get("vehicle_global_position", gps)) is None:
            return []
        axes = ("lon", "lat") if "lat" in position else ("longitude_deg", "latitude_deg")
        lonlat = np.column_stack([position[axis] for axis in axes])
        stamps, has_fix, airborne = position["timestamp"], np.array(True), np.array(True)
        if gps:
            fixed = gps["fix_type"] >= FIX_3D
            has_fix = held(stamps, gps["timestamp"], fixed, fixed[0])
        if ground := topics.get("vehicle_land_detected"):
            flying = ground["landed"] == 0
            airborne = held(stamps, ground["timestamp"], flying, flying[0])
        height = position.get("alt", position.get("altitude_msl_m", np.array(np.nan)))
        packs = [topic.data for topic in log.data_list if topic.name == "battery_status"]
        meters = [
            np.column_stack([pack["timestamp"] / 1e6, pack["voltage_v"], pack["current_a"]])
            for pack in packs
            if {"voltage_v", "current_a"} <= pack.keys()
        ]
    degrees = lonlat / 1e7 if lonlat.dtype.kind == "i" else lonlat
    height_m = height / 1e3 if height.dtype.kind == "i" else height
    drawn = _drawn(stamps / 1e6, meters)
    return [Recording.of(degrees, stamps / 1e6, has_fix, airborne, height_m=height_m, **drawn)]


def _drawn(time_s: Floats, meters: Iterable[ArrayLike]) -> dict[str, Any]:
    """The power of all batteries at each time. Each has rows of seconds, volts and amperes."""
    powers = []
    for meter in meters:
        rows = np.reshape(meter, (-1, 3))
        # A current that is not known is logged as -1.
        at_s, volts, amperes = rows[(rows[:, 1] > 0) & (rows[:, 2] >= 0)].T
        if amperes.any():
            order = np.argsort(at_s)
            powers.append(between(time_s, at_s[order], (volts * amperes)[order]))
    return {"power_w": np.sum(powers, axis=0) if powers else np.nan, "batteries": len(powers)}


def _read_dataflash(path: Path) -> list[Recording]:
    from pymavlink import DFReader

    class QuietReader(DFReader.DFReader_binary):
        """The quicker indexer is in C, and prints a line for each damaged byte."""

        init_arrays_fast = DFReader.DFReader_binary.init_arrays

    with path.open("rb") as file:
        kind = DFReader.DFReader_text if file.read(3) == b"FMT" else QuietReader
    samples, states, changes = list[tuple[float, ...]](), list[bool](), list[int]()
    meters, heights = defaultdict[Any, list[Any]](list), list[tuple[float, float]]()
    with _parsing(path), kind(str(path)) as log:
        while message := log.recv_match(type=["GPS", "EV", "POS", *_BATTERIES]):
            fields, name = message.to_dict(), message.get_type()
            # In old logs the GPS's TimeMS is the time of its week, and T the time since boot.
            micros = fields.get("TimeUS") or 1e3 * fields.get("T", fields.get("TimeMS", np.nan))
            if name in _BATTERIES:
                # Old logs count hundredths of volts and amperes.
                reading = [
                    fields.get(key, np.nan) / (100 if _is_whole(message, key) else 1)
                    for key in ("Volt", "Curr")
                ]
                number = fields.get("Inst", fields.get("Instance"))
                meters[name, number].append((micros / 1e6, *reading))
            elif name == "POS":
                heights.append((micros / 1e6, fields["Alt"]))
            elif name == "EV":
                if fields["Id"] in _EVENTS:
                    changes.append(len(samples))
                    states.append(_EVENTS[fields["Id"]])
            elif fields.get("U", 1) if fields.get("I") else True:  # a second receiver, if in use
                height = fields.get("RelAlt", fields.get("Alt", np.nan))
                fix = fields["Lng"], fields["Lat"], micros / 1e6, fields["Status"]
                samples.append((*fix, height, fields.get("Spd", np.nan)))
    table = np.array(samples, dtype=float).reshape(-1, 6)
    time_s, status, height_m, speed_mps = table[:, 2:].T
    if heights:  # the autopilot's estimate is far steadier than the receiver's
        height_m = between(time_s, *np.transpose(sorted(heights)))
    airborne = held(np.arange(len(table)), changes, states, not states or not states[0])
    readings = {"height_m": height_m, "speed_mps": speed_mps, **_drawn(time_s, meters.values())}
    return [Recording.of(table[:, :2], time_s, status >= FIX_3D, airborne, **readings)]


def _is_whole(message: Any, key: str) -> bool:
    return dict(zip(message.fmt.columns, message.fmt.format, strict=False)).get(key, "f") in "hHiI"


def _read_telemetry(path: Path) -> list[Recording]:
    from pymavlink.dialects.v20 import common as mavlink

    fused, raw, beats, first = (defaultdict[int, list[Any]](list) for _ in range(4))
    packs = defaultdict[int, defaultdict[int, list[Any]]](lambda: defaultdict(list))
    for time_s, message in _messages(path.read_bytes(), mavlink):
        system, kind = message.get_srcSystem(), message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            fused[system].append((time_s, message.lon, message.lat, message.alt))
        elif kind == "GPS_RAW_INT":
            raw[system].append((time_s, message.lon, message.lat, message.alt, message.fix_type))
        elif kind == "SYS_STATUS":
            if message.voltage_battery != _UNKNOWN_MV:
                reading = message.voltage_battery / 1e3, message.current_battery / 100
                first[system].append((time_s, *reading))
        elif kind == "BATTERY_STATUS":
            cells = [*message.voltages, *message.voltages_ext]
            volts = sum(cell for cell in cells if cell != _UNKNOWN_MV) / 1e3
            packs[system][message.id].append((time_s, volts, message.current_battery / 100))
        elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:  # not a gimbal or a camera
            beats[system].append((time_s, message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED))
    recordings = []
    for system in sorted({*fused, *raw}):
        table, gps = np.array(fused[system] or raw[system]), np.reshape(raw[system], (-1, 5))
        fixed, armed = gps[:, 4] >= FIX_3D, np.reshape(beats[system], (-1, 2))
        has_fix = held(table[:, 0], gps[:, 0], fixed, fixed[:1].all())
        airborne = held(table[:, 0], armed[:, 0], armed[:, 1], armed[:1, 1].all())
        # The system's status comes more often, but tells of one battery only.
        several = len(packs[system]) > 1 or not first[system]
        readings = _drawn(table[:, 0], packs[system].values() if several else [first[system]])
        lonlat, readings["height_m"] = table[:, 1:3] / 1e7, table[:, 3] / 1e3
        recordings.append(Recording.of(lonlat, table[:, 0], has_fix, airborne, **readings))
    return recordings


def _messages(data: bytes, mavlink: Any) -> Iterator[tuple[float, Any]]:
    """Each frame follows eight bytes of time.

    pymavlink's own reader changes the process's environment, and decodes every message.
    """
    kinds = ("HEARTBEAT", "GPS_RAW_INT", "GLOBAL_POSITION_INT", "SYS_STATUS", "BATTERY_STATUS")
    wanted = {getattr(mavlink, f"MAVLINK_MSG_ID_{kind}") for kind in kinds}
    decoder, at = mavlink.MAVLink(None), 8
    while (found := _FRAME_START.search(data, at)) and (at := found.start()) + 10 < len(data):
        if data[at] == mavlink.PROTOCOL_MARKER_V1:
            size, kind = 8 + data[at + 1], data[at + 5]
        else:
            size = 12 + data[at + 1] + mavlink.MAVLINK_SIGNATURE_BLOCK_LEN * (data[at + 2] & 1)
            kind = int.from_bytes(data[at + 7 : at + 10], "little")
        try:
            if kind in wanted:
                message = decoder.decode(bytearray(data[at : at + size]))
                yield int.from_bytes(data[at - 8 : at], "big") / 1e6, message
            elif data[at + size : at + size + 2] != data[at - 8 : at - 6]:  # no time follows
                raise mavlink.MAVError("not a frame")
            at += size + 8
        except mavlink.MAVError:
            at += 1
