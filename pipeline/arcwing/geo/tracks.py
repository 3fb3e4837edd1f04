"""What recorded tracks have covered."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.flown import Flown
from arcwing.geo.projection import Frame
from arcwing.geo.readers.tracks import read_recordings
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.steps import densify

logger = logging.getLogger(__name__)

SAMPLE_M = 1.0
JITTER_SHARE = 0.02  # of the distance; smoothing a track by this much keeps its outline simple
PLANE_M = 5e6


def flown_stretches(path: Path, near: tuple[float, float]) -> list[Floats]:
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
    return flown.stretches


class Swath:
    """The ground within some distance of the tracks in a file."""

    def __init__(self, path: Path, frame: Frame, within_m: float) -> None:
        stretches = flown_stretches(path, tuple(frame.unproject((0.0, 0.0))))
        tracks = frame.to_plane(np.array([*map(shapely.LineString, stretches)], dtype=object))
        # A track from the far side of the Earth has no place in the plane.
        tracks = tracks[(np.abs(shapely.bounds(tracks)) < PLANE_M).all(axis=1)]
        smooth = shapely.simplify(tracks, within_m * JITTER_SHARE, preserve_topology=False)
        self._area = shapely.union_all(shapely.buffer(smooth, within_m * (1 - JITTER_SHARE)))
        shapely.prepare(self._area)

    def holds(self, point: tuple[float, float]) -> bool:
        return bool(shapely.contains_xy(self._area, *point))

    def spans(self, points: Floats) -> list[tuple[float, float]]:
        """The stretches of a line that are covered, in shares of its length."""
        if not self._area.intersects(shapely.linestrings(points)):
            return []
        samples, _ = densify(points, SAMPLE_M)
        along_m = distances_along(samples)
        shares = along_m / along_m[-1] if along_m[-1] else np.linspace(0, 1, len(along_m))
        changes = np.diff(shapely.contains_xy(self._area, samples), prepend=False, append=False)
        first, after = np.flatnonzero(changes).reshape(-1, 2).T
        pairs = zip(shares[first].tolist(), shares[after - 1].tolist(), strict=True)
        return [(low, high) for low, high in pairs if high > low]
