"""From a sortie's mission file, or from the plan alone, to its trace."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.model.flights import Sortie, Vehicle
from arcwing.model.geometry import Floats
from arcwing.scenario import Scenario
from arcwing.verify.files import dji, mavlink
from arcwing.verify.files.failsafes import lost_link_action
from arcwing.verify.files.itinerary import Itinerary
from arcwing.verify.files.schedule import Departure
from arcwing.verify.files.tuning import FACTORY, Tuning, as_planned, read_parameters, tuned
from arcwing.verify.ground import Relief
from arcwing.verify.pace import Pace, pace_of
from arcwing.verify.timing import Passing, in_order, passing_times
from arcwing.verify.trace import ALTITUDE, TIME, Trace, sampled

PLAN = "flights.json"
LEVEL_M, APPROACH_M, LEG_SHARE = 1.0, 10.0, 0.98
SHORTEST_HOLD_S, ROUNDED_START_S = 0.9, 0.051
CUT_SLACK_M, DRAPE_M = 0.5, 10.0


class FileKind(NamedTuple):
    export: str
    autopilot: str
    read: Callable[[Path, Itinerary], None]
    parameters: tuple[str, ...] = ()  # endings of the files beside it; the first must be there


KINDS = {
    ".plan": FileKind("qgc", "px4", mavlink.read_plan, (".params",)),
    ".waypoints": FileKind(
        "ardupilot", "ardupilot", mavlink.read_waypoints, (".param", "-4.7.param")
    ),
    ".kmz": FileKind("dji", "dji", dji.read_kmz),
    ".csv": FileKind("litchi", "litchi", dji.read_litchi),
}


class Tracer:
    """`autopilots` are those that the plan was timed for. With none, its times do not count."""

    def __init__(
        self, scenario: Scenario, frame: Frame, relief: Relief | None, autopilots: tuple[str, ...]
    ) -> None:
        self.scenario, self.frame, self.relief = scenario, frame, relief
        self.autopilots = autopilots
        self._parameters: dict[str, float] = {}
        for path in filter(Path.exists, scenario.drones.parameters):
            self._parameters |= read_parameters(path)
        self._own = {name: tuned(own, self._parameters) for name, own in FACTORY.items()}
        self._ground_at = lru_cache(maxsize=1024)(self._ground_m) if relief else None

    def from_plan(self, drone: Vehicle, sortie: Sortie, departure: Departure) -> Trace:
        way, pace, times = self._planned(sortie, next(iter(self.autopilots), "ardupilot"))
        rows, camera = self._rows(way, pace, times, sortie, departure)
        return Trace(drone, sortie, PLAN, departure, way, pace, rows, camera, False, pace.total_s)

    def from_file(self, drone: Vehicle, sortie: Sortie, departure: Departure, path: Path) -> Trace:
        kind = KINDS[path.suffix]
        meant, planned, plan = self._planned(sortie, kind.autopilot)
        way = self._read(path, sortie, meant.tuning)
        if kind.autopilot == "litchi":  # the pilot waits for the truck
            way.hold(sortie.hover_s)
        last, pad = way.here, sortie.destination
        pad_m = way.rise_m(last.lon, last.lat)
        if self.scenario.terrain and not self.relief:
            pad_m = pad.ground_m - sortie.origin.ground_m
        pace = pace_of(way, self._places(way), pad_m)
        settings = getattr(self.scenario.export, kind.export)
        times, edited = passing_times(
            pace,
            planned,
            plan if self.autopilots else in_order(planned.time_s, planned.hold_s),
            longest_leg_m=LEG_SHARE * getattr(settings, "max_leg", math.inf),
            retuned=_dynamics(way.tuning) != _dynamics(meant.tuning),
        )
        rows, camera = self._rows(way, pace, times, sortie, departure)
        facts = way, pace, rows, camera, edited, planned.total_s
        return Trace(drone, sortie, path.suffix, departure, *facts)

    def _read(self, path: Path, sortie: Sortie, meant: Tuning) -> Itinerary:
        kind, values = KINDS[path.suffix], dict[str, float]()
        beside = [path.with_name(path.stem + ending) for ending in kind.parameters]
        for file in filter(Path.exists, beside):
            values |= read_parameters(file)
        tuning = tuned(self._own[kind.autopilot], values) if beside else meant
        way = Itinerary(sortie.origin, tuning, self._ground_at)
        way.doubts += [f"{file.name} is missing" for file in beside[:1] if not file.exists()]
        if beside:
            way.on_lost_link = lost_link_action(kind.autopilot, self._parameters | values)
        kind.read(path, way)
        return way

    def _planned(self, sortie: Sortie, autopilot: str) -> tuple[Itinerary, Pace, Passing]:
        """The sortie of flights.json as a mission would hold it, and the plan's times for that."""
        drones, terrain, origin = self.scenario.drones, self.scenario.terrain, sortie.origin
        own, pad_m = self._own[autopilot], sortie.destination.ground_m - origin.ground_m
        approach_m = None
        if abs(pad_m) >= LEVEL_M and not own.is_dji:
            approach_m = pad_m + max(APPROACH_M, terrain.tolerance if terrain else 0)
        way = Itinerary(origin, as_planned(own, drones, approach_m))
        if autopilot == "ardupilot":  # its missions command these
            way.climb_mps = drones.climb_rate or way.climb_mps
            way.descent_mps = drones.descent_rate or way.descent_mps
        points = [(point, leg) for leg in sortie.legs for point in leg.waypoints]
        start_s, end_s = points[0][0].time_s, points[-1][0].time_s
        way.take_off(points[1][0].altitude_m - origin.ground_m)
        times = [[start_s, start_s]]
        for point, leg in points[1:-1]:
            fix = way.fly_to(point.lon, point.lat, point.altitude_m - origin.ground_m)
            if len(times) == len(way.fixes):
                times.append([point.time_s] * 2)
            times[-1][1] = point.time_s
            inspects = leg.kind == "inspect"
            fix.photo |= inspects and leg.stop is not None
            way.speed_mps = point.speed_mps or way.speed_mps
            way.camera = inspects and leg.stop is None
        (before, _), (last, _) = points[-3:-1]
        if before[:2] != last[:2] or abs(last.time_s - before.time_s - sortie.hover_s) > 0.01:
            times[-1][1] += sortie.hover_s  # older plans have no waypoint for the wait
        for fix, (arrive_s, leave_s) in zip(way.fixes, times[1:], strict=True):
            fix.hold_s = leave_s - arrive_s if leave_s - arrive_s > SHORTEST_HOLD_S else 0.0
        top, top_s = way.here, times[-1][1]
        if approach_m is not None and approach_m < top.height_m:
            share = (top.height_m - approach_m) / (top.height_m - pad_m)
            if way.fly_to(top.lon, top.lat, approach_m) is not top:
                times.append([top_s + share * (end_s - top_s)] * 2)
        passing = Passing(*(np.array([*times, [end_s, end_s]]).T - start_s))
        return way, pace_of(way, self._places(way), pad_m), passing

    def _places(self, way: Itinerary) -> Floats:
        return self.frame.project([(fix.lon, fix.lat) for fix in way.fixes])

    def _ground_m(self, lon: float, lat: float) -> float:
        assert self.relief
        if math.isnan(ground_m := self.relief.under(self.frame.project([(lon, lat)]))[0]):
            raise InputError(f"the ground is not known at lat {lat:.5f}, lon {lon:.5f}")
        return float(ground_m)

    def _rows(
        self, way: Itinerary, pace: Pace, times: Passing, sortie: Sortie, departure: Departure
    ) -> tuple[Floats, np.ndarray]:
        """The rows of the trace, and whether the camera runs between them."""
        start_s, pad = sortie.legs[0].start_s, sortie.origin
        if abs(departure.start_s - start_s) > ROUNDED_START_S:
            start_s = departure.start_s
        ground_m = self._ground_at(pad.lon, pad.lat) if self._ground_at else pad.ground_m
        arrivals = np.column_stack([pace.points, times.arrive_s])
        leavings = np.column_stack([pace.points, times.leave_s])
        extra = [leavings[times.leave_s > times.arrive_s]]
        for index, fix in enumerate(way.fixes, 1):
            if fix.follows_ground and self.relief:
                extra.append(self._draped(self.relief, leavings[index - 1], arrivals[index]))
        corners, curves = self._rounded(way, pace, arrivals, leavings)
        rows = np.vstack([arrivals[~corners], *extra, curves])
        rows = rows[np.argsort(rows[:, TIME], kind="stable")]
        middle_s = (rows[:-1, TIME] + rows[1:, TIME]) / 2
        camera = np.array([False, *(fix.camera for fix in way.fixes), False])
        camera = camera[np.searchsorted(times.arrive_s, middle_s).clip(0, len(camera) - 1)]
        return np.add(rows, (0, 0, ground_m, start_s)), camera

    @staticmethod
    def _draped(relief: Relief, start: Floats, end: Floats) -> Floats:
        """The inside of a leg that keeps its height above the ground."""
        rows = sampled(np.array([start, end]), DRAPE_M)
        ground_m = relief.under(rows)
        bulge_m = ground_m - np.linspace(ground_m[0], ground_m[-1], len(rows))
        rows[:, ALTITUDE] += np.nan_to_num(bulge_m)
        return rows[1:-1]

    def _rounded(
        self, way: Itinerary, pace: Pace, arrivals: Floats, leavings: Floats
    ) -> tuple[np.ndarray, Floats]:
        """The corners that are cut by more than the plan leaves room for, and the curves flown."""
        own_m = max(tuning.radius_m for tuning in self._own.values())
        radius_m = np.array([fix.radius_m or way.tuning.radius_m for fix in way.fixes])
        before, after = leavings[:-2] - arrivals[1:-1], arrivals[2:] - leavings[1:-1]
        back_m, on_m = pace.length_m[:-1], pace.length_m[1:]
        radius_m = np.minimum(radius_m, np.minimum(back_m, on_m) / 2)
        cosine = np.clip(-(before * after)[:, :TIME].sum(axis=1) / (back_m * on_m), 0, 1)
        cut = radius_m * np.sqrt(1 - cosine**2) > own_m + CUT_SLACK_M
        cut &= pace.hold_s[1:-1] == 0
        cut[[0, -1]] = False  # a climb ends and a landing begins at rest
        corner = arrivals[1:-1][cut]
        entry = corner + before[cut] * (radius_m / back_m)[cut, None]
        way_out = corner + after[cut] * (radius_m / on_m)[cut, None]
        return np.pad(cut, 1), np.vstack([entry, (entry + 2 * corner + way_out) / 4, way_out])


def _dynamics(tuning: Tuning) -> tuple[float, ...]:
    return tuning.accel_mps2, tuning.vertical_accel_mps2, tuning.jerk_mps3
