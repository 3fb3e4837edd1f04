"""What recorded tracks have covered."""

from __future__ import annotations

import logging
import math
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from arcwing.errors import InputError
from arcwing.geo.flown import Flown
from arcwing.geo.projection import PLANE_M, Frame
from arcwing.geo.readers.tracks import read_recordings
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.steps import densify

logger = logging.getLogger(__name__)

SAMPLE_M = 1.0
JITTER_SHARE = 0.02  # of the distance; smoothing a track by this much keeps its outline simple
# Of the offset. A track that is farther from a path beside a line is above the line, or beyond it.
OWN_SIDE = 0.75
AT_A_SHOT_M = 8.0


def read_flown(path: Path, near: tuple[float, float]) -> Flown:
    """What a log shows to have been flown, in degrees. What does not count is logged."""
    flown, notices = Flown(), list[str]()
    recordings = read_recordings(path, near, notices)
    if not any(recording.has_fix.any() for recording in recordings):
        raise InputError("; ".join([f"{path} holds no recorded track with a position", *notices]))
    for recording in recordings:
        flown.add(recording)
    if not any((recording.has_fix & recording.airborne).any() for recording in recordings):
        notices.append("the aircraft never left the ground")
    for notice in (*notices, *flown.notices()):
        logger.warning("%s: %s", path.name, notice)
    return flown


class Swath:
    """The ground within some distance of the tracks in a file."""

    def __init__(self, path: Path, frame: Frame, within_m: float) -> None:
        flown = read_flown(path, tuple(frame.unproject((0.0, 0.0))))
        tracks = frame.to_plane(np.array([*map(shapely.LineString, flown.stretches)], dtype=object))
        # A track from the far side of the Earth has no place in the plane.
        self.tracks = tracks[(np.abs(shapely.bounds(tracks)) < PLANE_M).all(axis=1)]
        halts = frame.project(np.vstack([np.empty((0, 2)), *flown.halts]))
        self._halts = halts[(np.abs(halts) < PLANE_M).all(axis=1)]
        self.path, self.within_m = path, within_m
        self._areas: dict[float, shapely.Geometry] = {}
        self.has_times = bool(flown.halts)

    def holds(self, point: tuple[float, float]) -> bool:
        return bool(shapely.contains_xy(self._area(self.within_m), *point))

    def halted_at(self, viewpoints: Floats) -> set[int]:
        """The shots at which the aircraft stood still. A halt counts for the nearest alone."""
        reach_m = min(self.within_m, AT_A_SHOT_M)
        found = KDTree(viewpoints).query(self._halts, distance_upper_bound=reach_m)[1]
        return set(found[found < len(viewpoints)].tolist())

    def spans(self, points: Floats, offset_m: float = 0.0) -> list[tuple[float, float]]:
        """The stretches of a path that are covered, in shares of its length."""
        area = self._area(min(self.within_m, OWN_SIDE * offset_m or math.inf))
        if not area.intersects(shapely.linestrings(points)):
            return []
        samples, _ = densify(points, SAMPLE_M)
        along_m = distances_along(samples)
        shares = along_m / along_m[-1] if along_m[-1] else np.linspace(0, 1, len(along_m))
        changes = np.diff(shapely.contains_xy(area, samples), prepend=False, append=False)
        first, after = np.flatnonzero(changes).reshape(-1, 2).T
        pairs = zip(shares[first].tolist(), shares[after - 1].tolist(), strict=True)
        return [(low, high) for low, high in pairs if high > low]

    def _area(self, reach_m: float) -> shapely.Geometry:
        if reach_m not in self._areas:
            smooth = shapely.simplify(self.tracks, reach_m * JITTER_SHARE, preserve_topology=False)
            area = shapely.union_all(shapely.buffer(smooth, reach_m * (1 - JITTER_SHARE)))
            shapely.prepare(area)
            self._areas[reach_m] = area
        return self._areas[reach_m]
