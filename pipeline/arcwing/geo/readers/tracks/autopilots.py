"""The logs of PX4 and ArduPilot, and the telemetry that a ground station saves."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from arcwing.errors import InputError
from arcwing.geo.readers.tracks.recording import FIX_3D, Recording, held

# The numbers of ArduPilot's events that tell whether it may be in the air.
_EVENTS = {10: True, 11: False, 18: False, 28: True}  # armed, disarmed, landed, not landed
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
    with _parsing(path), path.open("rb") as file:
        log = ULog(file, ["vehicle_global_position", "vehicle_land_detected", *receivers])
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
    degrees = lonlat / 1e7 if lonlat.dtype.kind == "i" else lonlat
    return [Recording.of(degrees, stamps / 1e6, has_fix, airborne)]


def _read_dataflash(path: Path) -> list[Recording]:
    from pymavlink import DFReader

    class QuietReader(DFReader.DFReader_binary):
        """The quicker indexer is in C, and prints a line for each damaged byte."""

        init_arrays_fast = DFReader.DFReader_binary.init_arrays

    with path.open("rb") as file:
        kind = DFReader.DFReader_text if file.read(3) == b"FMT" else QuietReader
    samples, states, changes = list[tuple[float, ...]](), list[bool](), list[int]()
    with _parsing(path), kind(str(path)) as log:
        while message := log.recv_match(type=["GPS", "EV"]):
            fields = message.to_dict()
            if message.get_type() == "EV":
                if fields["Id"] in _EVENTS:
                    changes.append(len(samples))
                    states.append(_EVENTS[fields["Id"]])
            elif fields.get("U", 1) if fields.get("I") else True:  # a second receiver, if in use
                # In old logs TimeMS is the time of the GPS week, and T the time since boot.
                micros = fields.get("TimeUS") or 1e3 * fields.get("T", fields.get("TimeMS", np.nan))
                samples.append((fields["Lng"], fields["Lat"], micros / 1e6, fields["Status"]))
    table = np.array(samples, dtype=float).reshape(-1, 4)
    airborne = held(np.arange(len(table)), changes, states, not states or not states[0])
    return [Recording.of(table[:, :2], table[:, 2], table[:, 3] >= FIX_3D, airborne)]


def _read_telemetry(path: Path) -> list[Recording]:
    from pymavlink.dialects.v20 import common as mavlink

    fused, raw, beats = (defaultdict[int, list[Any]](list) for _ in range(3))
    for time_s, message in _messages(path.read_bytes(), mavlink):
        system, kind = message.get_srcSystem(), message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            fused[system].append((time_s, message.lon, message.lat))
        elif kind == "GPS_RAW_INT":
            raw[system].append((time_s, message.lon, message.lat, message.fix_type))
        elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:  # not a gimbal or a camera
            beats[system].append((time_s, message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED))
    recordings = []
    for system in sorted({*fused, *raw}):
        table, gps = np.array(fused[system] or raw[system]), np.reshape(raw[system], (-1, 4))
        fixed, armed = gps[:, 3] >= FIX_3D, np.reshape(beats[system], (-1, 2))
        has_fix = held(table[:, 0], gps[:, 0], fixed, fixed[:1].all())
        airborne = held(table[:, 0], armed[:, 0], armed[:, 1], armed[:1, 1].all())
        recordings.append(Recording.of(table[:, 1:3] / 1e7, table[:, 0], has_fix, airborne))
    return recordings


def _messages(data: bytes, mavlink: Any) -> Iterator[tuple[float, Any]]:
    """Each frame follows eight bytes of time.

    pymavlink's own reader changes the process's environment, and decodes every message.
    """
    kinds = ("HEARTBEAT", "GPS_RAW_INT", "GLOBAL_POSITION_INT")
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
