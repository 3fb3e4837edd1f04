"""Following a mission's items as an autopilot would, and adding up the time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from arcwing.errors import InputError
from arcwing.flight.autopilots import ArduCopter, Course, Px4
from arcwing.flight.estimate.items import FileItem, MissionFile
from arcwing.flight.mavlink import Command, SpeedKind

EARTH = Geod(ellps="WGS84")
SEA_LEVEL_FRAMES, HOME_FRAMES, TERRAIN_FRAMES = (0, 5), (3, 6), (10, 11)
LAST_NAVIGATION = 95  # higher commands run beside the flight, and take no time
MOST_ITEMS_FLOWN = 200_000
HARD_TOUCHDOWN_MPS = 1.0
CIRCLE_RAD_PER_S, CIRCLE_RADIUS_M = math.radians(20), 10.0


class PlayedLeg(NamedTuple):
    """A leg, a hold, a take-off or a landing."""

    time_s: float
    length_m: float = 0.0
    rise_m: float = 0.0
    peak_mps: float = 0.0  # over the ground


@dataclass
class Estimate:
    """From arming to touchdown."""

    autopilot: str
    take_off_s: float = 0.0
    en_route_s: float = 0.0
    landing_s: float = 0.0
    length_m: float = 0.0
    touchdown_mps: float | None = None
    notes: list[str] = field(default_factory=list)
    legs: list[PlayedLeg] = field(default_factory=list)
    energy_wh: float | None = None

    @property
    def time_s(self) -> float:
        return self.take_off_s + self.en_route_s + self.landing_s


def play(file: MissionFile, autopilot: ArduCopter | Px4) -> Estimate:
    player = _Player(file, autopilot)
    for item in _in_flying_order(file.items):
        player.obey(item)
    return player.finish()


def _in_flying_order(items: Sequence[FileItem]) -> Iterator[FileItem]:
    places = {item.number: place for place, item in enumerate(items)}
    jumps, place = Counter[int](), 0
    for _ in range(MOST_ITEMS_FLOWN):
        if place == len(items):
            return
        item, place = items[place], place + 1
        if item.command != Command.JUMP:
            yield item
            continue
        target, repeats = map(int, item.params[:2])
        if target not in places or repeats < 0:
            fault = "for ever" if repeats < 0 else f"to item {target}, which is missing"
            raise InputError(f"item {item.number} jumps {fault}")
        if jumps[place] < repeats:
            jumps[place] += 1
            place = places[target]
    raise InputError(f"its jumps make more than {MOST_ITEMS_FLOWN:,} items")


class _Player:
    def __init__(self, file: MissionFile, autopilot: ArduCopter | Px4) -> None:
        self.pilot, self.is_px4 = autopilot, isinstance(autopilot, Px4)
        self.result = Estimate(autopilot.title)
        placed = (i for i in (file.home, *file.items) if i.command <= LAST_NAVIGATION)
        self.home = next((item for item in placed if item.lat or item.lon), file.home)
        self.home_altitude_m = file.home.altitude_m
        self.rates = [autopilot.speed_mps, autopilot.climb_mps, autopilot.descent_mps]
        self.here = (0.0, 0.0, 0.0)
        # Of the flight so far, if the aircraft is in the air: each point with its leg's rates.
        self.rows: list[list[float]] = []
        self.stops: list[bool] = []
        self.flew = False

    def obey(self, item: FileItem) -> None:
        command, first = item.command, item.params[0]
        if command == Command.CHANGE_SPEED:
            self._change_speed(item)
        elif command in (Command.TAKE_OFF, Command.VTOL_TAKE_OFF):
            east, north, height_m = self._place(item)
            self._fly_to(*((east, north) if self.is_px4 else self.here[:2]), height_m, stop=True)
        elif command in (Command.WAYPOINT, Command.SPLINE, Command.LOITER_TIME):
            hold_s = max(first if self.is_px4 else math.floor(first), 0)
            radius_m = max(item.params[1], 0) if command == Command.WAYPOINT else 0.0
            stop = bool(hold_s) or command == Command.LOITER_TIME
            self._fly_to(*self._place(item), stop=stop, radius_m=radius_m)
            self._stay(hold_s)
            if command == Command.SPLINE:
                self._note("Spline waypoints are timed as straight legs.")
        elif command in (Command.LOITER_TO_ALTITUDE, Command.LOITER_TURNS):
            self._halt()
            self._fly_to(*self._place(item), stop=True)
            self._circle(item)
        elif command == Command.DELAY and first >= 0:
            self._halt()
            self._stay(first)
        elif command in (Command.LAND, Command.VTOL_LAND):
            self._land(item)
        elif command == Command.RETURN:
            self._return()
        elif command <= LAST_NAVIGATION and command not in (Command.REGION_OF_INTEREST, 0):
            raise InputError(f"item {item.number}: how long command {command} takes is not known")

    def finish(self) -> Estimate:
        if self.rows:
            self._fly()
            self._note("The mission ends in the air; the way home and the landing come on top.")
        if not self.flew:
            raise InputError("it has no waypoint to fly to")
        return self.result

    def _change_speed(self, item: FileItem) -> None:
        kind, speed_mps = item.params[:2]
        vertical: dict[float, int] = {SpeedKind.CLIMB: 1, SpeedKind.DESCENT: 2}
        if speed_mps > 0:  # PX4 takes every kind for the level speed
            self.rates[0 if self.is_px4 else vertical.get(kind, 0)] = speed_mps

    def _place(self, item: FileItem) -> tuple[float, float, float]:
        """A position of 0, and to ArduPilot a height of 0, keeps what the aircraft has."""
        east, north, height_m = self.here
        if abs(item.lat) > 90 or abs(item.lon) > 180:
            raise InputError(f"item {item.number}: {item.lat:g}, {item.lon:g} is not in degrees")
        if item.lat or item.lon:
            azimuth, _, away_m = EARTH.inv(self.home.lon, self.home.lat, item.lon, item.lat)
            east, north = (away_m * f(math.radians(azimuth)) for f in (math.sin, math.cos))
        if item.frame not in (*SEA_LEVEL_FRAMES, *HOME_FRAMES, *TERRAIN_FRAMES):
            raise InputError(f"item {item.number}: frame {item.frame} is not one of the globe")
        if item.frame in TERRAIN_FRAMES:
            self._note("Heights above the terrain are timed as over flat ground.")
        if math.isnan(item.altitude_m) or (abs(item.altitude_m) < 0.01 and not self.is_px4):
            return east, north, height_m
        if item.frame not in SEA_LEVEL_FRAMES:
            return east, north, item.altitude_m
        if math.isnan(self.home_altitude_m):
            raise InputError(f"item {item.number} is above sea level, and home has no altitude")
        return east, north, item.altitude_m - self.home_altitude_m

    def _fly_to(
        self, east: float, north: float, height_m: float, *, stop: bool, radius_m: float = 0.0
    ) -> None:
        if not self.rows:
            top_m = max(height_m, self.here[2] + 1)
            rise_m = top_m - self.here[2]
            self.result.take_off_s += (time_s := self.pilot.take_off_s(rise_m))
            self.result.legs.append(PlayedLeg(time_s, rise_m=rise_m))
            self.rows, self.stops, self.flew = (
                [[*self.here[:2], top_m, 0, *self.rates]],
                [False],
                True,
            )
        self.here = (east, north, height_m)
        self.rows.append([*self.here, radius_m, *self.rates])
        self.stops.append(stop)

    def _halt(self) -> None:
        if self.stops:
            self.stops[-1] = True

    def _stay(self, time_s: float, speed_mps: float = 0.0) -> None:
        self.result.en_route_s += time_s
        if self.rows:  # a delay on the ground takes no power
            self.result.legs.append(PlayedLeg(time_s, speed_mps * time_s, peak_mps=speed_mps))

    def _circle(self, item: FileItem) -> None:
        if item.command != Command.LOITER_TURNS:
            return
        self._note("Circles are timed at 20 degrees a second, or at the mission's speed.")
        radius_m = abs(item.params[2]) or CIRCLE_RADIUS_M
        rate = min(CIRCLE_RAD_PER_S, self.rates[0] / radius_m)
        self._stay(abs(item.params[0]) * math.tau / rate, rate * radius_m)

    def _return(self) -> None:
        if not self.rows:
            return
        self._halt()
        height_m = max(self.here[2], self.pilot.return_height_m)
        self.rates[0] = self.pilot.return_speed_mps or self.pilot.speed_mps
        self.rates[1:] = self.pilot.climb_mps, self.pilot.descent_mps
        self._fly_to(*self.here[:2], height_m, stop=True)
        self._fly_to(0.0, 0.0, height_m, stop=True)
        self._stay(max(self.pilot.return_wait_s, 0))
        self._touch_down(0.0)

    def _land(self, item: FileItem) -> None:
        if not self.rows:
            return
        east, north, pad_m = self._place(item._replace(frame=item.frame if item.frame != 2 else 3))
        # Autopilots ignore a landing's height, so other planners leave anything there.
        if not item.altitude_m or pad_m > self.here[2] - 1:
            pad_m = min(0.0, self.here[2])
        self._halt()
        self._fly_to(east, north, self.here[2], stop=True)
        self._touch_down(pad_m)

    def _touch_down(self, pad_m: float) -> None:
        self._fly()
        time_s, touchdown_mps = self.pilot.landing(self.here[2], pad_m)
        self.result.landing_s += time_s
        self.result.legs.append(PlayedLeg(time_s, rise_m=pad_m - self.here[2]))
        self.result.touchdown_mps = max(self.result.touchdown_mps or 0.0, touchdown_mps)
        self.here = (*self.here[:2], pad_m)
        if touchdown_mps > max(HARD_TOUCHDOWN_MPS, self.pilot.landing_mps):
            self._note(
                f"The pad is {pad_m:.0f} m above take-off, so without a rangefinder the aircraft "
                f"meets it at {touchdown_mps:.1f} m/s."
            )

    def _fly(self) -> None:
        rows = np.array(self.rows, dtype=float)
        points, rates = rows[:, :3].copy(), rows[1:, 4:].T.copy()
        course = Course(points, np.array(self.stops), rows[:, 3].copy(), *rates)
        times, (east_m, north_m, rise_m) = self.pilot.legs(course), np.diff(points, axis=0).T
        length_m = np.hypot(east_m, north_m)
        peak_mps = times.peak_mps * length_m / np.maximum(np.hypot(length_m, rise_m), 1e-9)
        self.result.en_route_s += float(times.time_s.sum())
        self.result.length_m += float(length_m.sum())
        self.result.legs += map(PlayedLeg, times.time_s, length_m, rise_m, peak_mps)
        self.rows, self.stops = [], []

    def _note(self, text: str) -> None:
        if text not in self.result.notes:
            self.result.notes.append(text)
