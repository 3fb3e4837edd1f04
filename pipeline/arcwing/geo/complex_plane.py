"""Places and directions as complex numbers, which turn by multiplication."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

Places = NDArray[np.complex128]


def as_places(points: Any) -> Places:
    rows = np.reshape(np.asarray(points, dtype=float), (-1, 2))
    return rows[:, 0] + 1j * rows[:, 1]


def as_rows(places: Places) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)


def as_points(places: Places) -> NDArray[Any]:
    return shapely.points(as_rows(places))


def straight_pieces(curves: Sequence[Floats]) -> tuple[Places, Indices, Indices]:
    """The points of all curves, the curve of each, and those that begin a piece with a length."""
    points = as_places(np.vstack([np.empty((0, 2)), *curves]))
    owner = np.repeat(np.arange(len(curves)), [len(own) for own in curves])
    return points, owner, np.flatnonzero((owner[:-1] == owner[1:]) & (points[:-1] != points[1:]))
