"""What a run's sorties, tracks and photos add to a history."""

from __future__ import annotations

import datetime as dt
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from arcwing.geo.history.cycles import DAY_S
from arcwing.geo.history.file import History, Inspection
from arcwing.geo.history.matching import NEVER, Segments, latest_days, overlaps
from arcwing.geo.history.views import subject_of
from arcwing.geo.local_time import local_start
from arcwing.geo.photos.album import Album
from arcwing.geo.photos.poses import USUAL_ERROR_M
from arcwing.geo.projection import Frame
from arcwing.geo.readers.photos import Photo
from arcwing.geo.tracks import Swath
from arcwing.model.geometry import curve, part_of, points_at
from arcwing.model.instance import Line
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.outputs.clock import Clock
from arcwing.planning.replan import DayState, Earlier
from arcwing.planning.replan.evidence import (
    open_album,
    photographed,
    reported,
    tracked,
    without_photo_work,
)
from arcwing.planning.replan.state import DayReport
from arcwing.planning.work import spans_by_line
from arcwing.scenario import Scenario

logger = logging.getLogger(__name__)

# A track that cuts a corner does not run along the line for this far on either hand.
CORNER_M = 10.0
TRACK_DETAIL_M = 1.0


class Logbook:
    """Gathers inspections. `stated` is the date that the user gives to all of them."""

    def __init__(
        self, scenario: Scenario, earlier: Earlier, planned: dt.date, stated: dt.date | None
    ) -> None:
        self._scenario, self._earlier, self._frame = scenario, earlier, Frame(earlier.site.crs)
        self._planned, self._stated = planned.toordinal(), stated.toordinal() if stated else None
        self._clock = Clock(local_start(scenario, earlier.site))
        self.found = History([], [])

    def planned_for(self, date: dt.date) -> Iterator[str]:
        """The sorties that take off on some day, and the trucks with no other day, as `--done`."""
        for vehicle in self._earlier.flights.vehicles:
            for sortie in vehicle.sorties:
                if self._day_at(sortie.legs[0].start_s) == date.toordinal():
                    yield f"{vehicle.name}:{sortie.number}"
            if {self._day_at(leg.start_s) for leg in vehicle.legs} == {date.toordinal()}:
                yield vehicle.name

    def add_earlier_plans(self) -> None:
        """What a re-plan was told had been done."""
        whole, flights = self._earlier.whole, self._earlier.flights
        day, source = min(self._planned, self._stated or self._planned), "re-plan"
        drawn = [shapely.LineString(curve(whole, line)) for line in whole.lines if flights.done]
        tree = shapely.STRtree(drawn)
        for points in map(self._frame.project, flights.done):
            line = whole.lines[tree.nearest(shapely.Point(points_at(points, 0.5)))]
            self.found.stretches.append(_of_line(line, points, day, source))
        self._add_stops(flights.done_stops, day, source)

    def add_sorties(self, state: DayState, source: str) -> None:
        """Each on the day of its take-off. With photos, only what trucks inspect counts."""
        earlier, by_day = self._earlier, defaultdict[int, list[Visit]](list)
        for time_s, visits in reported(DayReport(state, self._scenario, earlier.flights), earlier):
            by_day[self._day_at(time_s)] += visits
        for day, visits in by_day.items():
            self._add(without_photo_work(visits, earlier) if state.photos else visits, day, source)

    def add_tracks(self, paths: Sequence[str], within_m: float) -> None:
        visits: list[Visit] = []
        for path in map(Path, paths):
            swath = Swath(path, self._frame, within_m)
            visits += self._followed(tracked(swath, self._earlier), swath)
        self._add(visits, self._planned, "track")

    def add_photos(self, folders: Sequence[str]) -> None:
        earlier, drones = self._earlier, self._scenario.drones
        album, by_day = open_album(folders, earlier, drones), defaultdict[int, list[Photo]](list)
        for photo in (photo for photo in album.photos if not photo.fault):
            day = self._stated or (photo.time.toordinal() if photo.time else self._planned)
            by_day[day].append(photo)
        for day, photos in by_day.items():
            if len(by_day) > 1:
                album = Album(photos, earlier.whole, earlier.site, earlier.flights, drones)
            self._add(photographed(album, earlier), day, "photos")

    def _day_at(self, time_s: float) -> int:
        start = self._clock.start
        first = start.toordinal() if isinstance(start, dt.datetime) else self._planned
        return first + int(self._clock.shown_s(time_s) // DAY_S)

    def _followed(self, visits: Sequence[Visit], swath: Swath) -> Iterator[Visit]:
        """A line that a track crosses, or passes on its way along another, was not inspected."""
        planned = self._earlier.planned
        yield from (visit for visit in visits if isinstance(visit, StopVisit))
        own = Segments.of([curve(planned, line) for line in planned.lines])
        tracks = [*map(shapely.get_coordinates, shapely.simplify(swath.tracks, TRACK_DETAIL_M))]
        found = overlaps(own, Segments.of(tracks), swath.within_m, margin_m=USUAL_ERROR_M)
        dated = latest_days(own, found, np.full(len(tracks), self._planned))
        for line, spans in spans_by_line(visits).items():
            parts = dated.get(line, [])
            for part in (part for part in parts if part.day != NEVER):
                begin, end = (
                    np.array([part.low_m - CORNER_M, part.high_m + CORNER_M]) / parts[-1].high_m
                )
                for low, high in spans:
                    if (low := max(low, begin)) < (high := min(high, end)):
                        yield LineVisit(line=line, enter=float(low), leave=float(high))

    def _add(self, visits: Sequence[Visit], day: int, source: str) -> None:
        planned, numbers = self._earlier.planned, self._earlier.stop_numbers()
        day = self._stated or day
        for index, spans in spans_by_line(visits).items():
            line = planned.lines[index]
            parts = (part_of(curve(planned, line), low, high) for low, high in spans if high > low)
            self.found.stretches.extend(_of_line(line, part, day, source) for part in parts)
        stops = sorted({numbers[visit.stop] for visit in visits if isinstance(visit, StopVisit)})
        self._add_stops(stops, day, source)

    def _add_stops(self, numbers: Iterable[int], day: int, source: str) -> None:
        site = self._earlier.site
        for stop in (site.stops[n] for n in numbers if site.stops[n].kind == "inspect"):
            asset, lonlat, view = subject_of(stop, site)
            place = self._frame.project([lonlat])
            self.found.points.append(Inspection(place, day, view, asset, source))


def _of_line(line: Line, points: np.ndarray, day: int, source: str) -> Inspection:
    return Inspection(points, day, line.view.offset, line.view.asset or line.name, source)
