"""Photos laid against the plan of a run."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely

from arcwing.geo.complex_plane import as_places, as_points
from arcwing.geo.photos.paths import PhotoPaths, Sightings
from arcwing.geo.photos.poses import (
    TILT_DEG,
    USUAL_ERROR_M,
    WORST_ERROR_M,
    Poses,
    best_rows,
)
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.photos import Photo
from arcwing.model.flights import Flights, Leg, Sortie
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit
from arcwing.model.site import Site
from arcwing.model.steps import Indices
from arcwing.scenario import DroneSettings

logger = logging.getLogger(__name__)

# How far a shot may look past its tower, and how far a compass is usually out.
SHOT_TURN_DEG, COMPASS_DEG = 20.0, 8.0
NEAR_A_LEG_M = 30.0


class Album:
    """`whole` is all the work of the job, so photos of an earlier plan find their place too.

    For each photo, `stop` and `line` hold the stop that it is and the path that it lies on, or -1.
    """

    def __init__(
        self,
        photos: Sequence[Photo],
        whole: Instance,
        site: Site,
        flights: Flights,
        drones: DroneSettings,
    ) -> None:
        self.photos, self.whole, self.site, self._drones = photos, whole, site, drones
        self.frame = Frame(site.crs)
        self.poses = Poses.of(photos, self.frame)
        self.towers = as_places(self.frame.project([(t.lon, t.lat) for t in site.towers]))
        sorties = (sortie for vehicle in flights.vehicles for sortie in vehicle.sorties)
        self._legs = [(s, leg) for s in sorties for leg in s.legs if leg.kind == "inspect"]
        self._side_pitch_deg = self._planned_pitches()

        paths = PhotoPaths(whole, drones)
        seen = paths.sightings(self.poses, self._side_pitch_deg)
        on_path = seen.away_m <= paths.room_m[seen.line]
        rows = best_rows(seen.photo, np.where(on_path, seen.away_m, np.inf))
        self.line = np.full(len(photos), -1)
        self.line[seen.photo[rows]] = seen.line[rows]
        self._away_m, line_turn_deg = np.full((2, len(photos)), np.inf)
        self._away_m[seen.photo[rows]] = seen.away_m[rows]
        beside = np.array([line.view.offset > 0 for line in whole.lines], bool)[seen.line] & on_path
        np.minimum.at(line_turn_deg, seen.photo[beside], seen.turn_deg[beside])
        self.stop = self._stops(line_turn_deg)

    def sightings(self, paths: PhotoPaths) -> Sightings:
        """A photo on one path does not count for the next one beside it."""
        seen = paths.sightings(self.poses, self._side_pitch_deg)
        own = seen.aside_m <= self._away_m[seen.photo] + USUAL_ERROR_M
        return Sightings._make(values[own] for values in seen)

    def covered(self, instance: Instance) -> Iterator[LineVisit]:
        """The stretches that have photos, of any part of the work."""
        paths = PhotoPaths(instance, self._drones)
        ends = [leg.waypoints[n][:2] for _, leg in self._legs if leg.stop is None for n in (0, -1)]
        breaks = self.frame.project(np.reshape(ends, (-1, 2)))
        for line, low, high in paths.covered(self.sightings(paths), breaks):
            yield LineVisit(line=line, enter=low, leave=high)

    def stops_seen(self) -> dict[int, list[int]]:
        """The photos of each stop of the site. One photo may show several points, not two shots."""
        found: dict[int, list[int]] = {}
        for photo in np.flatnonzero(self.stop >= 0).tolist():
            found.setdefault(int(self.stop[photo]), []).append(photo)
        points = [n for n, s in enumerate(self.site.stops) if s.kind == "inspect" and not s.shot]
        photos, near = self.poses.near(as_points(self._places()[points]), USUAL_ERROR_M)
        for photo, own in zip(photos.tolist(), near.tolist(), strict=True):
            if self.stop[photo] >= 0:
                found.setdefault(points[own], [photo])
        return found

    def warn(self) -> None:
        """Name what could not be used, and what was judged on less than usual."""
        faults: dict[str, list[str]] = {}
        for photo in self.photos:
            if photo.fault:
                faults.setdefault(photo.fault, []).append(photo.file.rpartition("/")[2])
        for fault, files in faults.items():
            logger.warning("%d file(s) do not count (%s): %s", len(files), fault, listed(files, 5))
        blind = sum(math.isnan(photo.heading_deg) for photo in self.photos if not photo.fault)
        if blind and any(leg.aims for _, leg in self._legs):
            logger.warning(
                "%d photo(s) have no direction, and are judged by their position alone: one of "
                "the line may pass for a shot at the same place",
                blind,
            )

    def _places(self) -> np.ndarray:
        return as_places([self.whole.points[stop.node] for stop in self.whole.stops])

    def _planned_pitches(self) -> Floats:
        pieces = [
            ((a[:2], b[:2]), aim.pitch_deg)
            for _, leg in self._legs
            if leg.stop is None
            for (a, b), aim in zip(pairwise(leg.waypoints), leg.aims, strict=False)
        ]
        pitch_deg = np.full(len(self.photos), np.nan)
        if pieces:
            ends, pitches = zip(*pieces, strict=True)
            tree = shapely.STRtree(shapely.linestrings(self.frame.project(ends)))
            photo, piece = tree.query_nearest(self.poses.points, NEAR_A_LEG_M, all_matches=False)
            pitch_deg[photo] = np.array(pitches)[piece]
        return pitch_deg

    def _stops(self, line_turn_deg: Floats) -> Indices:
        stops, poses, places = self.site.stops, self.poses, self._places()
        facing = np.full(len(stops), np.nan, dtype=complex)
        pitch_deg, height_m = np.full((2, len(stops)), np.nan)
        for number, own in enumerate(stops):
            if own.shot:
                facing[number] = self.towers[own.shot.tower] - places[number]
            else:
                pitch_deg[number] = self._drones.gimbal_pitch
        for sortie, leg in self._legs:
            if leg.stop is not None and leg.aims:
                pitch_deg[leg.stop], height_m[leg.stop] = leg.aims[0].pitch_deg, _up(sortie, leg)

        photo, stop = poses.near(as_points(places), WORST_ERROR_M)
        turn_deg = poses.turn_deg(photo, facing[stop])
        tilt_deg = poses.tilt_deg(photo, pitch_deg[stop])
        fits = np.array([own.kind == "inspect" for own in stops], bool)[stop]
        # At a bend, a photo across the line looks almost as the shot does.
        fits &= turn_deg <= np.minimum(SHOT_TURN_DEG, line_turn_deg[photo] + COMPASS_DEG)
        fits &= tilt_deg <= TILT_DEG
        # The height only tells shots apart: another pad gives the same shot another height.
        rise_m = np.nan_to_num(poses.above_take_off_m[photo] - height_m[stop])
        costs = (np.abs(poses.at[photo] - places[stop]) ** 2 + rise_m**2) / USUAL_ERROR_M**2
        costs += (turn_deg**2 + tilt_deg**2) / COMPASS_DEG**2
        rows = best_rows(photo, np.where(fits, costs, np.inf))
        found = np.full(len(self.photos), -1)
        found[photo[rows]] = stop[rows]
        return found


def _up(sortie: Sortie, leg: Leg) -> float:
    return leg.waypoints[-1].altitude_m - sortie.origin.ground_m
