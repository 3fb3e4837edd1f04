"""Cutting the segments of a path into even steps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arcwing.model.geometry import Floats

Indices = NDArray[np.intp]


def subdivide(lengths: Floats, longest: float) -> tuple[Indices, Floats, Floats]:
    """For each step: its segment, the share of that where it begins, and the share it spans."""
    counts = np.maximum(np.ceil(lengths / longest), 1).astype(np.intp)
    segment = np.repeat(np.arange(len(lengths)), counts)
    position = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    return segment, position / counts[segment], 1 / counts[segment]


def densify(points: Floats, longest: float) -> tuple[Floats, Indices]:
    """A path with no step above `longest`, and the original segment of each step."""
    offsets = np.diff(points, axis=0)
    segment, begin, _ = subdivide(np.hypot(*offsets.T), longest)
    return np.vstack([points[segment] + offsets[segment] * begin[:, None], points[-1:]]), segment
