"""What recorded tracks have covered."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import shapely

from arcwing.geo.projection import Frame
from arcwing.geo.readers.vectors import read_vectors
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.steps import densify
from arcwing.scenario import Source

SAMPLE_M = 1.0
JITTER_SHARE = 0.02  # of the distance; smoothing a track by this much keeps its outline simple
PLANE_M = 5e6


class Swath:
    """The ground within some distance of the tracks in a file."""

    def __init__(self, path: Path, frame: Frame, within_m: float) -> None:
        features, _ = read_vectors(Source.of(path), "lines")
        tracks = frame.to_plane(features.geometry.to_numpy())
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
