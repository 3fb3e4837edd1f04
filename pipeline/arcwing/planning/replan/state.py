"""The state of the day as the crew reports it, and its meaning for one run."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter, ValidationError

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import listed
from arcwing.model.flights import Flights, Vehicle
from arcwing.scenario import Scenario
from arcwing.scenario.root import Start
from arcwing.scenario.units import LENGTH, TIME
from arcwing.text import fold

DAY_S = 86_400
ALL = "all"
LARGEST_SWATH_M = 10_000


@dataclass(frozen=True)
class DayState:
    """What has happened, as typed for the options of `arcwing replan`."""

    done: Sequence[str] = ()
    on_schedule: bool = False
    now: str | None = None
    lost: Sequence[str] = ()
    closed: Sequence[str] = ()
    position: Sequence[str] = ()
    ready: Sequence[str] = ()
    wind: Mapping[str, Any] | str | None = None
    track: Sequence[str] = ()
    photos: Sequence[str] = ()
    within: str = "25 m"
    skip_unreachable: bool = False
    deadline: str | None = None

    def overrides(self) -> dict[str, Any]:
        """The keys of the scenario that change."""
        changes: dict[str, Any] = {"unreachable": "skip"} if self.skip_unreachable else {}
        if self.wind is None:
            return changes
        wind = self.wind
        if isinstance(wind, str) and Path(wind).is_file():
            wind = {"raster": wind}
        if not isinstance(wind, str):
            # As a Path, a file is neither sought beside the run nor taken for one of its own.
            files = {
                k: Path(v).expanduser().resolve() for k, v in wind.items() if fold(k) == "raster"
            }
            return changes | {"wind": {**wind, **files}}
        speed, *source = re.split(r"\s+from\s+", wind.strip(), maxsplit=1, flags=re.I)
        if not source and not re.fullmatch(r"calm|0\D*", speed, flags=re.I):
            raise InputError(
                f"--wind {wind}: expected a wind like '6 m/s from 270', calm, "
                "or a raster file that exists"
            )
        return changes | {"wind": {"speed": speed, "from": source[0]} if source else None}

    def now_s(self, scenario: Scenario, flights: Flights | None = None) -> float:
        return _seconds(self.now, scenario, "--now", flights) if self.now else 0.0

    def with_deadline(self, scenario: Scenario, flights: Flights) -> Scenario:
        if self.deadline is None:
            return scenario
        if fold(self.deadline) in ("off", "none"):
            return scenario.replace(deadline=None)
        if scenario.objective == "total":
            raise InputError("--deadline: the run has `objective: total`, which knows no finish")
        deadline_s = _seconds(self.deadline, scenario, "--deadline", flights)
        if deadline_s <= self.now_s(scenario, flights):
            raise InputError(
                f"--deadline {self.deadline}: it counts from the start of the first plan, and "
                "must lie after --now"
            )
        return scenario.replace(deadline=f"{deadline_s} s")

    @property
    def within_m(self) -> float:
        try:
            metres = LENGTH.parse(self.within)
        except ValueError as error:
            raise InputError(f"--within: {error}") from None
        if not 0 < metres <= LARGEST_SWATH_M:
            raise InputError(f"--within: must be above 0 and at most {LARGEST_SWATH_M:,} m")
        return metres


class DayReport:
    """A state read against the vehicles of a run. Times are seconds from the plan's start."""

    def __init__(self, state: DayState, scenario: Scenario, flights: Flights) -> None:
        self.vehicles = {vehicle.name: vehicle for vehicle in flights.vehicles}
        self.has_zones = bool(scenario.no_fly)
        self.now_s = state.now_s(scenario, flights)
        self.lost = {one_of(name, self.vehicles, "--lost") for name in state.lost}
        self.positions = dict(self._pairs(state.position, "--position", "drone-1=West"))
        self.ready_s = {
            name: _seconds(text, scenario, "--ready", flights)
            for name, text in self._pairs(state.ready, "--ready", "drone-1=90min")
        }
        self.done: dict[str, set[int]] = {name: set() for name in self.vehicles}
        self.finished_trucks: set[str] = set()
        everyone = [name for name in self.vehicles if name not in self.lost]
        for entry in state.done:
            for each in everyone if fold(entry) == ALL else [entry]:
                self._note_done(each)
        if state.on_schedule:
            self._note_due(state)

    def free_s(self, name: str, planned_s: float) -> float:
        """When a vehicle can set out, if the plan had it free at `planned_s`."""
        return max(self.ready_s.get(name, planned_s), self.now_s)

    def _pairs(self, entries: Sequence[str], option: str, like: str) -> Iterator[tuple[str, str]]:
        for entry in entries:
            name, _, value = entry.partition("=")
            if not value.strip():
                raise InputError(f"{option} {entry}: write it like {like}")
            yield one_of(name, self.vehicles, option), value.strip()

    def _note_done(self, entry: str) -> None:
        name, colon, numbers = entry.partition(":")
        vehicle = self.vehicles[one_of(name, self.vehicles, "--done")]
        if vehicle.kind == "drone":
            self.done[vehicle.name] |= _sortie_numbers(numbers if colon else ALL, vehicle)
            return
        if colon:
            raise InputError(f"--done {entry}: a truck has no sorties; name those of its drones")
        self.finished_trucks.add(vehicle.name)
        for drone in self.vehicles.values():
            if drone.truck == vehicle.name and drone.name not in self.lost:
                self.done[drone.name] |= _sortie_numbers(ALL, drone)

    def _note_due(self, state: DayState) -> None:
        if not state.now:
            raise InputError("--on-schedule needs --now, to tell which sorties have begun")
        for name, vehicle in self.vehicles.items():
            if name not in self.lost and vehicle.truck not in self.lost and not self.done[name]:
                begun = (s for s in vehicle.sorties if s.legs[0].start_s < self.now_s)
                self.done[name] = {sortie.number for sortie in begun}


def one_of(typed: str, names: Collection[str], option: str) -> str:
    """The name that was meant, in any letter case and with any separator."""
    for name in sorted(names, key=lambda name: name != typed):
        if fold(name).replace("_", "") == fold(typed).replace("_", ""):
            return name
    raise InputError(f"{option}: this run has no {typed.strip()!r}; it has {listed(names)}")


def _sortie_numbers(text: str, drone: Vehicle) -> set[int]:
    count = len(drone.sorties)
    if fold(text) == ALL:
        return set(range(1, count + 1))
    numbers: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-\u2013]\s*(\d{1,9})\s*)?", part)
        if not found:
            raise InputError(f"--done {drone.name}:{text}: write sorties like 1, 1-3, 1,3 or all")
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last <= count:
            raise InputError(f"--done {drone.name}:{text}: {drone.name} has {count} sortie(s)")
        numbers |= set(range(first, last + 1))
    return numbers


def _seconds(text: str, scenario: Scenario, option: str, flights: Flights | None) -> float:
    if ":" not in text:
        try:
            return TIME.parse(text)
        except ValueError as error:
            raise InputError(f"{option}: {error}") from None
    if scenario.start is None:
        raise InputError(
            f"{option} {text}: the scenario has no start, so give the time since the plan "
            "began, like 90min"
        )
    try:
        clock = TypeAdapter(Start).validate_python(text)
    except ValidationError:
        raise InputError(f"{option} {text}: expected a time like 09:40, or like 90min") from None
    start = scenario.start
    if flights and flights.shifts[1:] and isinstance(clock, dt.time):
        dated = isinstance(start, dt.datetime)
        remedy = "the date too" if dated else "the time since it began, like 26h"
        raise InputError(f"{option} {text}: the plan has several shifts, so give {remedy}")
    seconds = _since(start, clock)
    if (
        flights
        and flights.time_zone
        and isinstance(start, dt.datetime)
        and isinstance(clock, dt.datetime)
    ):
        zone = ZoneInfo(flights.time_zone)  # its clocks may have changed since the start
        begin, end = (t.replace(tzinfo=t.tzinfo or zone).timestamp() for t in (start, clock))
        seconds = end - begin
    if seconds < 0:
        raise InputError(f"{option} {text}: the plan begins later, at {scenario.start}")
    return seconds


def _since(start: dt.datetime | dt.time, clock: dt.datetime | dt.time) -> float:
    """Both are read on the same wall clock. A bare time long before the start is the next day's."""
    dates = [time.date() for time in (start, clock) if isinstance(time, dt.datetime)]
    begin, end = (
        time
        if isinstance(time, dt.datetime)
        else dt.datetime.combine([*dates, dt.date.min][0], time)
        for time in (start, clock)
    )
    if not (begin.tzinfo and end.tzinfo):
        begin, end = begin.replace(tzinfo=None), end.replace(tzinfo=None)
    seconds = (end - begin).total_seconds()
    return seconds + DAY_S if seconds < -DAY_S / 4 and len(dates) < 2 else seconds
