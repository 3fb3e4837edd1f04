"""Places and directions as complex numbers, which turn by multiplication."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.model.geometry import Floats

Places = NDArray[np.complex128]


def as_places(points: Any) -> Places:
    rows = np.reshape(np.asarray(points, dtype=float), (-1, 2))
    return rows[:, 0] + 1j * rows[:, 1]


def as_rows(places: Places) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)


def as_points(places: Places) -> NDArray[Any]:
    return shapely.points(as_rows(places))
