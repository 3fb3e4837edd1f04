"""The facts of a run, gathered once for every page and table."""

from __future__ import annotations

import colorsys
import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, cycle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Transformer

from arcwing.flight.aircraft import Aircraft
from arcwing.geo.local_time import local_start
from arcwing.model.flights import Failsafe, Flights, Leg, Meeting, Pad, Sortie, Vehicle, WorkDay
from arcwing.model.geometry import Floats
from arcwing.model.site import Depot, Region, Site, StopPlace
from arcwing.outputs.clock import Clock
from arcwing.outputs.missions.failsafe import for_autopilots
from arcwing.outputs.missions.mission import EARTH
from arcwing.outputs.missions.notes import mission_notes
from arcwing.outputs.text import file_names
from arcwing.scenario import Scenario
from arcwing.scenario.shifts import WEEKDAYS

# No red, which marks zones and skipped work, and no grey, which marks roads and done work.
DRONE_COLOURS = (
    *("#1565c0", "#e07b00", "#0b8a5c", "#8e3fb8", "#00a0be"),
    *("#d2469b", "#7a8c00", "#8a5a2b", "#4a4fe0", "#b39200"),
)
TRUCK_COLOURS = ("#1d2733", "#6b4a3a", "#3d5a4c", "#54456b")
GOLDEN_RATIO = 0.618034
ROUNDED_S = 0.01

Place = Depot | Pad | StopPlace
# The parts of a vehicle's record, and when each begins.
_TIMED: dict[str, Callable[[Any], float]] = {
    "sorties": lambda sortie: sortie.legs[0].start_s,
    "legs": lambda leg: leg.start_s,
    "meetings": lambda meeting: meeting.arrive_s,
}


@dataclass(frozen=True)
class SortieFacts:
    vehicle: str
    sortie: Sortie
    file_stem: str  # below missions/, without the extension

    @property
    def title(self) -> str:
        return f"{self.vehicle}, sortie {self.sortie.number}"

    @property
    def take_off_s(self) -> float:
        return self.sortie.legs[0].start_s

    @property
    def landing_s(self) -> float:
        return self.sortie.legs[-1].end_s

    @property
    def flight_s(self) -> float:
        return self.landing_s - self.take_off_s

    @property
    def length_m(self) -> float:
        return sum(leg.length_m for leg in self.sortie.legs)

    @property
    def inspected_m(self) -> float:
        return sum((leg.inspected_m for leg in self.sortie.legs), 0.0)

    @property
    def battery_left_percent(self) -> float:
        """Of a full battery, the reserve included."""
        return 100 * (1 - self.sortie.battery_used_s / self.sortie.battery_full_s)

    @property
    def load_kg(self) -> float:
        return self.sortie.legs[0].load_kg

    @cached_property
    def farthest_m(self) -> float:
        """From the nearer of its two pads, over the ground."""
        lons, lats = np.array([p[:2] for leg in self.sortie.legs for p in leg.waypoints]).T
        home = np.full_like(lons, lons[0]), np.full_like(lats, lats[0])
        azimuths, _, away_m = EARTH.inv(*home, lons, lats)
        path = away_m * np.exp(1j * np.radians(azimuths))
        # On a straight leg that is at an end, or where the other pad becomes the nearer one.
        side = np.abs(path) ** 2 - np.abs(path - path[-1]) ** 2
        legs = np.flatnonzero(side[:-1] * side[1:] < 0)
        between = path[legs] - np.diff(path)[legs] * side[legs] / np.diff(side)[legs]
        points = np.concatenate([path, between])
        return float(np.minimum(np.abs(points), np.abs(points - path[-1])).max())

    @property
    def highest_m(self) -> float:
        """Above the ground. An older plan knows it at its waypoints only."""
        heights_m = (p.altitude_m - p.ground_m for leg in self.sortie.legs for p in leg.waypoints)
        return self.sortie.highest_m or max(heights_m)

    @property
    def stops(self) -> list[Leg]:
        """Less the shots."""
        return [leg for leg in self.sortie.legs if leg.stop is not None and not leg.shot]

    @property
    def shots(self) -> list[Leg]:
        return [leg for leg in self.sortie.legs if leg.shot]

    @property
    def towers(self) -> list[str]:
        """Those that it takes shots of, in their order."""
        return list(dict.fromkeys(leg.asset for leg in self.shots))

    @property
    def profile(self) -> Floats:
        """Rows of distance flown, ground and altitude, in metres."""
        return np.array(self.sortie.profile, dtype=float).reshape(-1, 3)


@dataclass(frozen=True)
class VehicleFacts:
    vehicle: Vehicle
    colour: str
    folder: str  # below missions/

    @cached_property
    def sorties(self) -> list[SortieFacts]:
        return [
            SortieFacts(self.vehicle.name, sortie, f"{self.folder}/sortie-{sortie.number:02}")
            for sortie in self.vehicle.sorties
        ]

    @property
    def route_file(self) -> str:
        """The driver's file, below missions/."""
        return f"{self.folder}/route.gpx"

    @property
    def legs(self) -> list[Leg]:
        """Every leg in time order, driven or flown."""
        return [leg for _, leg in self.numbered_legs]

    @property
    def numbered_legs(self) -> list[tuple[int | None, Leg]]:
        """Every leg with the number of its sortie; a truck's legs have none."""
        driven = [(None, leg) for leg in self.vehicle.legs]
        return [*driven, *((s.number, leg) for s in self.vehicle.sorties for leg in s.legs)]

    @property
    def finish_s(self) -> float:
        ends = [leg.end_s for leg in self.legs]
        return max([*ends, *(meeting.leave_s for meeting in self.vehicle.meetings)], default=0.0)


@dataclass(frozen=True)
class Report:
    """With `day`, `flights` has only that shift, and `before` the sorties of the earlier ones."""

    scenario: Scenario
    site: Site
    flights: Flights
    day: WorkDay | None = None
    before: tuple[Sortie, ...] = ()
    bounds: tuple[float, float, float, float] | None = None  # of the surroundings worth showing

    @classmethod
    def read(cls, scenario: Scenario, folder: Path) -> Report:
        site, flights = Site.read(folder / "site.json"), Flights.read(folder / "flights.json")
        return cls(scenario, site, for_autopilots(flights, Aircraft(scenario).autopilots))

    @cached_property
    def clock(self) -> Clock:
        return Clock(local_start(self.scenario, self.site), self.day.start_s if self.day else 0.0)

    def shift_at(self, time_s: float) -> WorkDay:
        shifts = self.flights.shifts
        return shifts[bisect_right(shifts, time_s + ROUNDED_S, key=lambda day: day.start_s) - 1]

    @cached_property
    def days(self) -> list[Report]:
        """One for each shift in which anything happens. That of a day has none of its own."""
        if self.day or not self.flights.shifts:
            return []
        days, before = [], list[Sortie]()
        for day, own in sorted(self._by_shift().items(), key=lambda pair: pair[0].number):
            vehicles = tuple(
                v.replace(**{key: tuple(own[v.name, key]) for key in _TIMED})
                for v in self.flights.vehicles
            )
            closest = self.flights.closest
            pads = {p for v in vehicles for s in v.sorties for p in (s.origin, s.destination)}
            flights = self.flights.replace(
                vehicles=vehicles,
                ranges=tuple(each for each in self.flights.ranges if each.pad in pads),
                closest=closest if closest and self.shift_at(closest.time_s) == day else None,
            )
            days.append(replace(self, flights=flights, day=day, before=tuple(before)))
            before += (sortie for vehicle in vehicles for sortie in vehicle.sorties)
        return days

    def _by_shift(self) -> dict[WorkDay, dict[tuple[str, str], list[object]]]:
        parts: dict[WorkDay, dict[tuple[str, str], list[object]]] = {}
        for vehicle in self.flights.vehicles:
            for key, begins_s in _TIMED.items():
                for part in getattr(vehicle, key):
                    own = parts.setdefault(self.shift_at(begins_s(part)), defaultdict(list))
                    own[vehicle.name, key].append(part)
        return parts

    @property
    def day_name(self) -> str:
        assert self.day
        if not self.day.date:
            return f"Day {self.day.number}"
        date = dt.date.fromisoformat(self.day.date)
        return f"{WEEKDAYS[date.weekday()][:3].title()} {self.day.date}"

    @property
    def hours(self) -> str:
        assert self.day
        ends = map(self.clock.label, (self.day.start_s, self.day.end_s))
        return " to ".join(label[:5] + label[8:] for label in ends)

    @property
    def archive(self) -> str:
        """The day's files, below missions/."""
        assert self.day
        return f"days/{self.day.date or f'day-{self.day.number:02}'}.zip"

    @property
    def finish_s(self) -> float:
        return max((vehicle.finish_s for vehicle in self.vehicles), default=0.0)

    @property
    def inspected_m(self) -> float:
        return sum((leg.inspected_m for vehicle in self.vehicles for leg in vehicle.legs), 0.0)

    @property
    def counts_batteries(self) -> bool:
        return any(depot.batteries is not None for depot in self.site.depots)

    @cached_property
    def vehicles(self) -> list[VehicleFacts]:
        vehicles = self.flights.vehicles
        colours = {"drone": map(drone_colour, count()), "truck": cycle(TRUCK_COLOURS)}
        return [
            VehicleFacts(vehicle, next(colours[vehicle.kind]), folder)
            for vehicle, folder in zip(vehicles, file_names(v.name for v in vehicles), strict=True)
        ]

    @property
    def trucks(self) -> list[VehicleFacts]:
        return [facts for facts in self.vehicles if facts.vehicle.kind == "truck"]

    @property
    def sorties(self) -> list[SortieFacts]:
        return [sortie for vehicle in self.vehicles for sortie in vehicle.sorties]

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self.flights.notes, *self.site.notes, *self.mission_notes]))

    @cached_property
    def aircraft(self) -> Aircraft:
        return Aircraft(self.scenario)

    @cached_property
    def mission_notes(self) -> list[str]:
        return list(mission_notes(self.scenario, self.aircraft, self.flights))

    @property
    def layered_zones(self) -> list[Region]:
        """The zones that flights pass over or under, with their heights in their names."""
        return [
            Region(name=f"{z.name}, {z.heights}", rings=z.rings) for z in self.site.layered_zones
        ]

    @property
    def failsafes(self) -> list[Failsafe]:
        return [facts.sortie.failsafe for facts in self.sorties if facts.sortie.failsafe]

    @property
    def takes_fences(self) -> bool:
        """Whether an autopilot of the plan takes fences and rally points."""
        return any(pilot.takes_fences for pilot in self.aircraft.autopilots)

    @cached_property
    def plain_stops(self) -> set[int]:
        """Those of the site that are no shots."""
        return {index for index, stop in enumerate(self.site.stops) if not stop.shot}

    @cached_property
    def is_aimed(self) -> bool:
        """Whether missions turn the aircraft and tilt the camera."""
        return any(leg.aims for vehicle in self.vehicles for leg in vehicle.legs)

    @property
    def has_fences(self) -> bool:
        return any(failsafe.fences for failsafe in self.failsafes)

    @property
    def truck_stop(self) -> str:
        """What the pages call a place where a truck stands for its drones."""
        return "parking place" if self.scenario.drones.range else "meeting point"

    def pads_away_from_depots(self, sorties: Iterable[Sortie]) -> list[Pad]:
        """Meeting points, and the places where a re-planned drone sets out."""
        depots = {depot.name for depot in self.site.depots}
        pads = (pad for sortie in sorties for pad in (sortie.origin, sortie.destination))
        return [pad for pad in dict.fromkeys(pads) if pad.name not in depots]

    def to_lonlat(self, points: ArrayLike) -> Floats:
        return self._transform(points, "INVERSE")

    def to_plane(self, points: ArrayLike) -> Floats:
        return self._transform(points, "FORWARD")

    def _transform(self, points: ArrayLike, direction: str) -> Floats:
        xs, ys = np.asarray(points, dtype=float).reshape(-1, 2).T.tolist()
        return np.column_stack(self._projection.transform(xs, ys, direction=direction))

    @cached_property
    def _projection(self) -> Transformer:
        return Transformer.from_crs("EPSG:4326", self.site.crs, always_xy=True)


def describe(meeting: Meeting) -> str:
    """What the crew does at a meeting point."""
    actions = {"recover": meeting.recovered, "launch": meeting.launched}
    return "; ".join(f"{verb} {', '.join(names)}" for verb, names in actions.items() if names)


def drone_colour(index: int) -> str:
    if index < len(DRONE_COLOURS):
        return DRONE_COLOURS[index]
    hue = 0.07 + 0.83 * (index * GOLDEN_RATIO % 1)
    channels = colorsys.hsv_to_rgb(hue, (0.9, 0.65)[index % 2], (0.55, 0.7, 0.82)[index % 3])
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
