"""Photos in the plane of a run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from arcwing.geo.complex_plane import Places, as_places, as_points
from arcwing.geo.projection import Frame
from arcwing.geo.readers.photos import Photo
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

# How far a photo's position is usually out, and at worst.
USUAL_ERROR_M, WORST_ERROR_M = 5.0, 12.0
# The compass is not corrected. Its variation is less than this in most inhabited places.
VARIATION_DEG = 15.0
# How far the gimbal's pitch may be from the plan's, with the target still in the frame.
TILT_DEG = 25.0
# Below this pitch, the heading says nothing of what a photo shows.
STEEP_DEG = -80.0
NOWHERE = 1e8  # beyond any plane


class Poses(NamedTuple):
    """One row a photo. What is not known is NaN, which fails no test below."""

    at: Places  # far from all work, for a photo without a position
    facing: Places
    doubt_deg: Floats
    pitch_deg: Floats
    above_take_off_m: Floats
    points: NDArray[Any]

    @classmethod
    def of(cls, photos: Sequence[Photo], frame: Frame) -> Poses:
        rows = [(p.lon, p.lat, p.heading_deg, p.pitch_deg, p.above_take_off_m) for p in photos]
        lon, lat, heading_deg, pitch_deg, height_m = np.array(rows).T
        # North in the plane is true north only at its centre.
        lists = np.array([lon, lat, heading_deg, np.ones(len(lon))]).tolist()
        ahead = np.column_stack(Geod(ellps="WGS84").fwd(*lists)[:2])
        with np.errstate(invalid="ignore"):
            at = as_places(frame.project(np.column_stack([lon, lat])))
            facing = np.exp(1j * np.angle(as_places(frame.project(ahead)) - at))
        facing[np.isnan(heading_deg)] = np.nan
        at[~(np.abs(at) < NOWHERE)] = NOWHERE
        doubt_deg = np.array([VARIATION_DEG * photo.magnetic for photo in photos])
        return cls(at, facing, doubt_deg, pitch_deg, height_m, as_points(at))

    def turn_deg(self, photos: Indices, wanted: Places) -> Floats:
        """By how much some photos surely look past a direction; 0 where that is not known."""
        turn_deg = np.abs(np.angle(self.facing[photos] * np.conj(wanted), deg=True))
        return np.fmax(turn_deg - self.doubt_deg[photos], 0.0)

    def tilt_deg(self, photos: Indices, wanted_deg: Floats | float) -> Floats:
        return np.nan_to_num(np.abs(self.pitch_deg[photos] - wanted_deg))

    def near(self, shapes: Any, reach_m: Floats | float) -> tuple[Indices, Indices]:
        """The pairs of a photo and a shape within reach of it."""
        shapes = np.asarray(shapes, dtype=object)
        shape, photo = shapely.STRtree(self.points).query(shapes, "dwithin", reach_m)
        return photo, shape


def best_rows(photos: Indices, costs: Floats) -> Indices:
    """For each photo among some pairs, its pair of the least finite cost."""
    order = np.lexsort((costs, photos))
    order = order[np.isfinite(costs[order])]
    return order[np.unique(photos[order], return_index=True)[1]]
