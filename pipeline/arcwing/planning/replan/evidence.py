"""The planned work that tracks and photos show to be done."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from arcwing.geo.photos.album import Album
from arcwing.geo.readers.photos import read_photos
from arcwing.geo.tracks import Swath
from arcwing.model.flights import Vehicle
from arcwing.model.geometry import curve
from arcwing.model.plan import LineVisit, NodeVisit, Plan, StopVisit, Visit
from arcwing.planning.replan.earlier import Earlier
from arcwing.planning.replan.state import DayReport
from arcwing.scenario import DroneSettings

logger = logging.getLogger(__name__)


def reported(report: DayReport, earlier: Earlier) -> Iterator[tuple[float, Sequence[Visit]]]:
    """The take-off and the work of each sortie that is done; and each truck's own, at 0."""
    vehicles, plan = report.vehicles.values(), earlier.plan

    def trips(drone: Vehicle, own: Any) -> Iterator[tuple[float, Any]]:
        for number in sorted(report.done[drone.name]):
            yield drone.sorties[number - 1].legs[0].start_s, own.trips[number - 1]

    for drone, own in zip(vehicles, plan.drones or (), strict=False):
        yield from ((time_s, trip.visits) for time_s, trip in trips(drone, own))
    trucks = [vehicle.name for vehicle in vehicles if vehicle.kind == "truck"]
    for index, (name, tour) in enumerate(zip(trucks, plan.trucks or (), strict=False)):
        riders = (vehicle for vehicle in vehicles if vehicle.truck == name)
        slots = zip(earlier.planned.truck(index).carries, riders, strict=True)
        flown = [
            pair
            for slot, drone in slots
            if report.done[drone.name]
            for pair in trips(drone, tour.drones[slot])
        ]
        yield from ((time_s, trip.visits) for time_s, trip in flown)
        reached = max((trip.land for _, trip in flown), default=0)
        route = tour.route if name in report.finished_trucks else tour.route[: reached + 1]
        yield 0.0, [step for step in route if not isinstance(step, NodeVisit)]


def tracked(swath: Swath, earlier: Earlier) -> list[Visit]:
    """Flying over a parcel's stop does not prove its delivery, nor flying past a shot its photo."""
    instance, whole, stops = earlier.planned, earlier.whole, earlier.site.stops
    covered: list[Visit] = [
        LineVisit(line=index, enter=low, leave=high)
        for index, line in enumerate(instance.lines)
        for low, high in swath.spans(curve(instance, line), line.view.offset)
    ]
    places = [whole.points[stop.node] for stop in whole.stops]
    shots = [number for number, stop in enumerate(stops) if stop.shot]
    taken = {shots[n] for n in swath.halted_at(np.reshape([places[n] for n in shots], (-1, 2)))}
    if shots and not swath.has_times:
        logger.warning("%s has no times, so it cannot show the halt at a shot", swath.path)
    covered += [
        StopVisit(stop=index)
        for index, number in enumerate(earlier.stop_numbers())
        if stops[number].kind == "inspect"
        if (number in taken if stops[number].shot else swath.holds(places[number]))
    ]
    if not covered:
        logger.warning("%s comes within %g m of no open work", swath.path, swath.within_m)
    return covered


def open_album(folders: Sequence[str | Path], earlier: Earlier, drones: DroneSettings) -> Album:
    photos = [photo for folder in folders for photo in read_photos(Path(folder))]
    album = Album(photos, earlier.whole, earlier.site, earlier.flights, drones)
    album.warn()
    return album


def photographed(album: Album, earlier: Earlier) -> list[Visit]:
    seen = album.stops_seen()
    stops = (StopVisit(stop=n) for n, number in enumerate(earlier.stop_numbers()) if number in seen)
    covered: list[Visit] = [*album.covered(earlier.planned), *stops]
    if not covered:
        logger.warning("The photos show none of the open work")
    return covered


def driven(plan: Plan) -> list[Visit]:
    """The work that trucks do themselves."""
    steps = (step for truck in plan.trucks or () for step in truck.route)
    return [step for step in steps if not isinstance(step, NodeVisit)]


def without_photo_work(visits: Iterable[Visit], earlier: Earlier) -> list[Visit]:
    """Those that leave no photo: deliveries, and what trucks inspect."""
    by_trucks = set(driven(earlier.plan))
    kinds = [earlier.site.stops[number].kind for number in earlier.stop_numbers()]
    return [
        visit
        for visit in visits
        if visit in by_trucks or (isinstance(visit, StopVisit) and kinds[visit.stop] == "deliver")
    ]
