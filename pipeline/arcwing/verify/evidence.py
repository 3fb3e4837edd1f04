"""A run folder as the rules see it: what was asked for, and what each file would fly."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.local_time import local_start
from arcwing.geo.projection import Frame
from arcwing.model.flights import Flights, Leg, Sortie, Vehicle
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.scenario import Scenario
from arcwing.verify.files.days import stale_copies
from arcwing.verify.files.schedule import Departure, read_schedule
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.ground import Relief
from arcwing.verify.trace import TIME, Trace
from arcwing.verify.tracing import KINDS, PLAN, Tracer

SCHEDULE = "schedule.csv"
ANY_DATE = dt.date(2001, 1, 1)
ROUNDED_S = 0.2


class Evidence:
    """`traces` has one trace for each sortie and format, and `distinct` one of those alike."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self.scenario, self.folder = scenario, folder
        self.site, self.flights = Site.read(folder / "site.json"), Flights.read(folder / PLAN)
        self.instance, self.frame = Instance.read(folder / "instance.json"), Frame(self.site.crs)
        start = local_start(scenario, self.site) or dt.time()
        start = start if isinstance(start, dt.datetime) else dt.datetime.combine(ANY_DATE, start)
        self.start = start.replace(microsecond=0, tzinfo=start.tzinfo or dt.UTC)
        self._relief, self._lost_terrain = None, None
        try:
            self._relief = Relief(scenario.terrain, self.site.crs) if scenario.terrain else None
        except InputError as error:
            self._lost_terrain = error
        self.tracer = Tracer(scenario, self.frame, self._relief, self.flights.autopilots)
        self.sorties = [(drone, own) for drone in self.flights.vehicles for own in drone.sorties]
        self.traces: dict[str, list[Trace]] = {}
        self.of_files = list(self._read())

    @property
    def relief(self) -> Relief | None:
        """None over flat ground."""
        if self._lost_terrain:
            raise InputError("the terrain cannot be read")
        return self._relief

    @cached_property
    def distinct(self) -> list[Trace]:
        kept: list[Trace] = []
        for files in zip(*self.traces.values(), strict=True):
            own: list[Trace] = []
            for trace in files:
                twin = next(filter(trace.flies_as, own), None)
                (twin.twins if twin else own).append(trace)
                if twin:
                    twin.late_s = max(twin.late_s, trace.late_s)
            kept += own
        return kept

    @property
    def all_traces(self) -> list[Trace]:
        return [trace for files in zip(*self.traces.values(), strict=True) for trace in files]

    @cached_property
    def planned_work(self) -> tuple[shapely.STRtree, list[tuple[str, Leg]]] | None:
        """The legs on which the plan has drones inspect or deliver, with their sorties' names."""
        legs = [
            (f"{drone.name}, sortie {sortie.number}", leg)
            for drone, sortie in self.sorties
            for leg in sortie.legs
            if leg.kind != "transit"
        ]
        paths = [self.frame.project([point[:2] for point in leg.waypoints]) for _, leg in legs]
        shapes = [
            shapely.LineString(p) if np.ptp(p, 0).any() else shapely.Point(p[0]) for p in paths
        ]
        return (shapely.STRtree(shapes), legs) if legs else None

    def ground_m(self, rows: Floats) -> Floats:
        return self.relief.under(rows) if self.relief else np.zeros(len(rows))

    def place(self, point: Floats) -> str:
        lon, lat = self.frame.unproject(point[:2])
        return f"lat {lat:.5f}, lon {lon:.5f}"

    def wall(self, time_s: float) -> dt.datetime:
        return (self.start.astimezone(dt.UTC) + dt.timedelta(seconds=time_s)).astimezone(
            self.start.tzinfo
        )

    def clock(self, time_s: float) -> str:
        """A time as schedule.csv shows it."""
        shown = self.wall(round(max(time_s, 0)))
        days, hours = (shown.date() - self.start.date()).days, shown.hour
        if not self.scenario.start:
            days, hours = 0, 24 * days + hours
        label = f"{hours}:{shown:%M:%S}"
        return f"{label} (+{days} d)" if days else label

    def at(self, row: Floats) -> str:
        """The place and the time of a row of a trace."""
        return f"at {self.place(row)}, {self.clock(row[TIME])}"

    def _read(self) -> Iterator[Finding]:
        if self._lost_terrain:
            yield fault(str(self._lost_terrain))
        departures = {}
        try:
            departures = read_schedule(self.folder / SCHEDULE, self.wall)
            wanted = {(drone.name, sortie.number) for drone, sortie in self.sorties}
            for name, number in sorted(wanted ^ departures.keys()):
                lacks = "lacks" if (name, number) in wanted else "has a row too many, for"
                yield fault(f"{SCHEDULE} {lacks} {name!s:.40}, sortie {number}")
        except InputError as error:
            yield fault(f"{SCHEDULE} cannot be judged, so the plan's times are taken: {error}")
        yield from map(fault, stale_copies(self.folder, departures, self.wall))
        found = {p for p in (self.folder / "missions").rglob("*") if p.suffix.lower() in KINDS}
        found = {path for path in found if not path.name.startswith(".")}
        exported = self.scenario.export.formats
        suffixes = [suffix for suffix, kind in KINDS.items() if kind.export in exported]
        for drone, sortie in self.sorties:
            departure = departures.get((drone.name, sortie.number))
            departure = departure or Departure(sortie.legs[0].start_s)
            stem = self.folder / "missions" / drone.name / f"sortie-{sortie.number:02}"
            found -= {stem.with_suffix(suffix) for suffix in suffixes}
            for suffix in suffixes or [PLAN]:
                path = stem.with_suffix(suffix) if suffixes else None
                yield from self._trace(drone, sortie, departure, path)
        for path in sorted(found):
            yield fault(
                f"{path.relative_to(self.folder).as_posix()} is no file of this plan, and is not "
                "checked; save it in place of the sortie's own file, or remove it"
            )
        if edited := [trace.label for trace in self.all_traces if trace.edited]:
            more = f" and {len(edited) - 5} more" if edited[5:] else ""
            yield note(f"not as planned, and timed anew: {'; '.join(edited[:5])}{more}")
        if suffixes:
            yield ok(f"{len(self.sorties):,} sorties, each as {', '.join(suffixes)}")
        else:
            yield note(
                f"the run exports no flyable format, so its {len(self.sorties):,} sorties are "
                f"checked from {PLAN}"
            )

    def _trace(
        self, drone: Vehicle, sortie: Sortie, departure: Departure, path: Path | None
    ) -> Iterator[Finding]:
        """The plan stands in for a file that fails, so that the other sorties can be judged."""
        trace = None
        if path:
            name = f"{drone.name}, sortie {sortie.number}: {path.name}"
            try:
                if not path.is_file():
                    raise InputError("it is missing")
                trace = self.tracer.from_file(drone, sortie, departure, path)
                yield from (fault(f"{name}: {doubt}") for doubt in trace.way.doubts)
            except InputError as error:
                yield fault(f"{name} cannot be judged: {error}")
        trace = trace or self.tracer.from_plan(drone, sortie, departure)
        earlier = self.traces.setdefault(path.suffix if path else PLAN, [])
        if earlier and (before := earlier[-1]).drone is drone:
            ready_s = before.landing_s + before.late_s + self.scenario.drones.recharge
            late_s = ready_s - trace.take_off_s
            trace.late_s = late_s if late_s > ROUNDED_S else 0.0
        earlier.append(trace)
