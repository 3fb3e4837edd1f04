"""The downloaded roads, thinned to serve as the backdrop of maps that need no tiles."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from arcwing.errors import InputError

MAIN_ROADS = r"(?:motorway|trunk|primary|secondary|tertiary)(?:_link)?"
FINEST_M = 2.0

Shapes = NDArray[np.object_]


class Backdrop(NamedTuple):
    """Line strings in the site's plane."""

    minor: Shapes
    main: Shapes

    def within(self, bounds: tuple[float, float, float, float]) -> Backdrop:
        """The roads whose own bounds meet these."""

        def near(lines: Shapes) -> Shapes:
            boxes = shapely.bounds(lines)
            return lines[((boxes[:, :2] <= bounds[2:]) & (boxes[:, 2:] >= bounds[:2])).all(axis=1)]

        return Backdrop(*map(near, self))

    def thinned(self, max_points: int, tolerance_m: float = FINEST_M) -> Backdrop:
        """Simplify; past `max_points` leave out the shortest minor roads, then main ones."""
        main = _longest(self.main, max_points, tolerance_m)
        room = max_points - int(shapely.get_num_coordinates(main).sum())
        return Backdrop(_longest(self.minor, room, tolerance_m), main)


def read_backdrop(network: Path, crs: str) -> Backdrop:
    try:
        roads = pyogrio.read_dataframe(network, layer="roads", columns=["highway"]).to_crs(crs)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"cannot read {network}: {error}; run the network stage") from None
    is_main = roads["highway"].astype(str).str.fullmatch(MAIN_ROADS).to_numpy(bool)
    shapes = roads.geometry.to_numpy()
    return Backdrop(_joined(shapes[~is_main]), _joined(shapes[is_main]))


def _lines(shapes: Shapes) -> Shapes:
    parts = shapely.get_parts(shapes)
    return parts[shapely.length(parts) > 0]


def _joined(shapes: Shapes) -> Shapes:
    return _lines(shapely.line_merge(shapely.MultiLineString(list(_lines(shapes)))))


def _longest(lines: Shapes, max_points: int, tolerance_m: float) -> Shapes:
    order = np.argsort(-shapely.length(lines), kind="stable")[: max_points // 2]
    simple = shapely.simplify(lines[order], tolerance_m, preserve_topology=False)
    return simple[np.cumsum(shapely.get_num_coordinates(simple)) <= max_points]
