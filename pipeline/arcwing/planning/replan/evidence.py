"""The planned work that tracks and photos show to be done."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from arcwing.geo.photos.album import Album
from arcwing.geo.projection import Frame
from arcwing.geo.readers.photos import read_photos
from arcwing.geo.tracks import Swath
from arcwing.model.geometry import curve
from arcwing.model.plan import LineVisit, NodeVisit, StopVisit, Visit
from arcwing.planning.replan.earlier import Earlier
from arcwing.scenario import DroneSettings

logger = logging.getLogger(__name__)


def tracked(path: Path, earlier: Earlier, within_m: float) -> list[Visit]:
    """Flying over a parcel's stop does not prove its delivery, nor flying past a shot its photo."""
    instance, whole, stops = earlier.planned, earlier.whole, earlier.site.stops
    swath = Swath(path, Frame(earlier.site.crs), within_m)
    covered: list[Visit] = [
        LineVisit(line=index, enter=low, leave=high)
        for index, line in enumerate(instance.lines)
        for low, high in swath.spans(curve(instance, line), line.view.offset)
    ]
    places = [whole.points[stop.node] for stop in whole.stops]
    shots = [number for number, stop in enumerate(stops) if stop.shot]
    taken = {shots[n] for n in swath.halted_at(np.reshape([places[n] for n in shots], (-1, 2)))}
    if shots and not swath.has_times:
        logger.warning("%s has no times, so it cannot show the halt at a shot", path)
    covered += [
        StopVisit(stop=index)
        for index, number in enumerate(earlier.stop_numbers())
        if stops[number].kind == "inspect"
        if (number in taken if stops[number].shot else swath.holds(places[number]))
    ]
    if not covered:
        logger.warning("%s comes within %g m of no open work", path, within_m)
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


def without_photo_work(visits: Iterable[Visit], earlier: Earlier) -> list[Visit]:
    """Those that leave no photo: deliveries, and what trucks inspect."""
    routes = (truck.route for truck in earlier.plan.trucks or ())
    driven = {step for route in routes for step in route if not isinstance(step, NodeVisit)}
    kinds = [earlier.site.stops[number].kind for number in earlier.stop_numbers()]
    return [
        visit
        for visit in visits
        if visit in driven or (isinstance(visit, StopVisit) and kinds[visit.stop] == "deliver")
    ]
