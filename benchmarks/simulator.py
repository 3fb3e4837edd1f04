"""Flying one mission in ArduPilot's simulator, over MAVLink on this machine.

The simulator's ground is flat. So the aircraft first climbs clear of it and takes that place for
its home; the mission then runs unchanged, and touchdown is when it sinks past its pad's height.
"""

from __future__ import annotations

import json
import math
import socket
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pymavlink import mavutil, mavwp
from pymavlink.dialects.v20 import ardupilotmega as mav

# The stock quad has too much drag to pass 10 m/s. This one does 22 m/s at 30 degrees of lean.
AIRFRAME = {"refSpd": 22.0, "refAngle": 30.0}
SETTINGS = {"TERRAIN_ENABLE": 0, "SCHED_LOOP_RATE": 200, "SIM_RATE_HZ": 400, "LOG_BACKEND_TYPE": 0}
SETTINGS |= {"SIM_WIND_T": 1, "CAM1_TYPE": 1, "GRIP_ENABLE": 1, "GRIP_TYPE": 1}
SETTINGS |= {"MNT1_TYPE": 1, "SERVO9_FUNCTION": 7}  # a gimbal that tilts, on a servo
CLEAR_M, TRACK_HZ, SILENCE_S, PATIENCE_S = 20.0, 5, 60, 7200
AUTO, GUIDED, RETURN, BRAKE = 3, 4, 6, 17
ABOVE_PAD_M, STOPPING_S = 5.0, 20


class Fix(NamedTuple):
    time_s: float
    lon: float
    lat: float
    height_m: float  # above take-off
    sinking_mps: float
    mode: int
    heading_deg: float = 0.0


class Photo(NamedTuple):
    lon: float
    lat: float
    height_m: float
    heading_deg: float
    pitch_deg: float  # of the gimbal


class Link:
    """A simulator that is running. Times are those of its own clock."""

    def __init__(self, connection: Any) -> None:
        self.connection, self.item, self.messages = connection, 0, list[tuple[float, str]]()
        self.fix = Fix(0.0, 0.0, 0.0, 0.0, 0.0, 0)
        self.track: list[Fix] = []
        self.photos: list[Photo] = []
        self.gimbal_deg = math.nan

    def until(self, done: Callable[[Any], Any], patience_s: float = PATIENCE_S) -> Any:
        """Read messages until one meets a condition. None if none does in time."""
        deadline_s = self.fix.time_s + patience_s
        while self.fix.time_s < deadline_s:
            message = self.connection.recv_match(blocking=True, timeout=SILENCE_S)
            if message is None:
                raise RuntimeError(f"the simulator fell silent after {self.messages[-3:]}")
            kind = message.get_type()
            if kind == "GLOBAL_POSITION_INT":
                place = message.lon / 1e7, message.lat / 1e7, message.relative_alt / 1e3
                self.fix = Fix(message.time_boot_ms / 1e3, *place, message.vz / 100, self.fix.mode)
                self.fix = self.fix._replace(heading_deg=message.hdg / 100)
                self.track.append(self.fix)
            elif kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
                w, x, y, z = message.q
                self.gimbal_deg = math.degrees(math.asin(max(-1, min(1, 2 * (w * y - z * x)))))
            elif kind == "CAMERA_FEEDBACK":
                place = message.lng / 1e7, message.lat / 1e7, message.alt_rel
                self.photos.append(Photo(*place, message.yaw % 360, self.gimbal_deg))
            elif kind == "HEARTBEAT":
                self.fix = self.fix._replace(mode=message.custom_mode)
            elif kind == "MISSION_CURRENT":
                self.item = message.seq
            elif kind == "STATUSTEXT":
                self.messages.append((self.fix.time_s, message.text))
            if done(message):
                return message
        return None

    def command(self, number: int, *params: float) -> None:
        """Repeated until it is accepted, since arming must wait for the position estimate."""
        for _ in range(100):
            self.connection.mav.command_long_send(
                1, 1, number, 0, *params, *[0] * (7 - len(params))
            )
            answer = self.until(lambda m: m.get_type() == "COMMAND_ACK" and m.command == number)
            if answer.result == mav.MAV_RESULT_ACCEPTED:
                return
            self.until(lambda _: False, 2)
        raise RuntimeError(f"command {number} was refused: {self.messages[-3:]}")

    def upload(self, items: list[Any], kind: int = mav.MAV_MISSION_TYPE_MISSION) -> None:
        self.connection.mav.mission_count_send(1, 1, len(items), kind)
        while True:
            asked = self.until(lambda m: m.get_type() in ("MISSION_REQUEST", "MISSION_ACK"))
            if asked.get_type() == "MISSION_ACK":
                if asked.type == mav.MAV_MISSION_INVALID_SEQUENCE:  # it asked twice for an item
                    continue
                if asked.type != mav.MAV_MISSION_ACCEPTED:
                    raise RuntimeError(f"upload {kind} was refused with code {asked.type}")
                return
            w = items[asked.seq]
            head = 1, 1, asked.seq, w.frame, w.command, 0, 1
            place = round(w.x * 1e7), round(w.y * 1e7), w.z
            self.connection.mav.mission_item_int_send(
                *head, w.param1, w.param2, w.param3, w.param4, *place, kind
            )

    def is_down_at(self, lon: float, lat: float, height_m: float) -> bool:
        east = (self.fix.lon - lon) * math.cos(math.radians(lat))
        away_m = 111_200 * math.hypot(east, self.fix.lat - lat)
        return away_m < ABOVE_PAD_M and self.fix.height_m <= height_m


class Upload(NamedTuple):
    """The items of a sortie's files."""

    mission: list[Any]
    fence: list[Any]
    rally: list[Any]

    @classmethod
    def read(cls, stem: Path) -> Upload:
        def items(ending: str) -> list[Any]:
            loader, path = mavwp.MAVWPLoader(), Path(f"{stem}{ending}")
            if path.exists():
                loader.load(str(path))
            return loader.wpoints

        return cls(*map(items, (".waypoints", "-fence.txt", "-rally.txt")))


class Flight(NamedTuple):
    """Times count from arming."""

    total_s: float
    touchdown_mps: float
    track: list[Fix]
    messages: list[tuple[float, str]]
    photos: list[Photo]

    @property
    def breached(self) -> bool:
        return any("breached" in text for _, text in self.messages)


@contextmanager
def simulator(
    program: Path, defaults: Path, home: tuple[float, float, float], parameters: Mapping[str, float]
) -> Iterator[Link]:
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        connection = mavutil.mavlink_connection(f"tcpin:127.0.0.1:{port}", dialect="ardupilotmega")
        Path(folder, "frame.json").write_text(json.dumps(AIRFRAME))
        rows = (f"{name} {value}\n" for name, value in {**SETTINGS, **parameters}.items())
        Path(folder, "own.parm").write_text("".join(rows))
        arguments = [program.resolve(), "--wipe", "--model", "quad:frame.json", "--speedup", "200"]
        arguments += ["--home", ",".join(map(str, (*home, 0))), "--rc-in-port", str(port)]
        arguments += ["--defaults", f"{defaults.resolve()},own.parm"]
        arguments += [f"--serial0=tcpclient:127.0.0.1:{port}"]
        arguments += [f"--serial{number}=none" for number in (1, 2, 5, 6, 7, 8)]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(arguments, cwd=folder, stdout=quiet, stderr=quiet) as process:
            try:
                link = Link(connection)
                link.until(lambda message: message.get_type() == "HEARTBEAT")
                for kind in (
                    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
                    mav.MAVLINK_MSG_ID_MISSION_CURRENT,
                    mav.MAVLINK_MSG_ID_HEARTBEAT,
                    mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS,
                ):
                    link.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, kind, 1e6 / TRACK_HZ)
                yield link
            finally:
                process.kill()
                connection.close()


def fly(
    program: Path,
    defaults: Path,
    upload: Upload,
    parameters: Mapping[str, float],
    pads: Sequence[tuple[float, float, float]] = (),
    link_lost_s: float = math.inf,
) -> Flight:
    """Fly until the mission lands, a return is down at one of `pads`, or a fence stops it.

    A pad has a longitude, a latitude and a height above take-off.
    """
    home, *_, landing = items = upload.mission
    lift_m = CLEAR_M - min(0, *(w.z for w in items[1:]), *(pad[2] for pad in pads))
    with simulator(program, defaults, (home.x, home.y, home.z - lift_m), parameters) as link:
        link.until(lambda _: any("using GPS" in text for _, text in link.messages))
        link.upload(upload.fence, mav.MAV_MISSION_TYPE_FENCE)
        link.upload(upload.rally, mav.MAV_MISSION_TYPE_RALLY)
        link.command(mav.MAV_CMD_DO_SET_MODE, 1, GUIDED)
        link.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        armed_s = link.fix.time_s
        link.command(mav.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, lift_m)
        link.until(lambda _: link.fix.height_m > 0.5)
        spooling_s = link.fix.time_s - armed_s
        link.until(lambda _: link.fix.height_m > lift_m - 0.1 and abs(link.fix.sinking_mps) < 0.05)
        link.command(mav.MAV_CMD_DO_SET_HOME, 1)
        link.upload(items)
        link.command(mav.MAV_CMD_DO_SET_MODE, 1, AUTO)
        link.until(lambda _: 0.5 < link.fix.height_m < CLEAR_M / 2)
        start_s, first = link.fix.time_s - spooling_s, len(link.track)

        def has_ended(_: Any) -> bool:
            if link.fix.mode == RETURN:
                return any(link.is_down_at(*pad) for pad in pads)
            is_down = link.item == len(items) - 1 and link.fix.height_m <= landing.z
            return is_down or link.fix.mode == BRAKE

        if not link.until(has_ended, min(start_s + link_lost_s - link.fix.time_s, PATIENCE_S)):
            link.connection.param_set_send("SIM_RC_FAIL", 1)
            if not link.until(has_ended):
                raise RuntimeError(f"it never came down: item {link.item}, {link.messages[-3:]}")
        if link.fix.mode == BRAKE:
            link.until(lambda _: False, STOPPING_S)
    track = [fix._replace(time_s=fix.time_s - start_s) for fix in link.track[first:]]
    messages = [(time_s - start_s, text) for time_s, text in link.messages if time_s >= start_s]
    return Flight(track[-1].time_s, track[-1].sinking_mps, track, messages, link.photos)
