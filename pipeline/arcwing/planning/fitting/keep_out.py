"""Keeping a path clear of the zones while it is shaped."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from arcwing.flight.timing import Route
from arcwing.geo.zones.outlines import GUARD_M
from arcwing.model.geometry import Floats, cross
from arcwing.model.site import Region

# Two corners round a zone become one if that makes the way at most this much longer.
DETOUR_M = 12.0


class KeepOut:
    def __init__(self, zones: Sequence[Region]) -> None:
        self._tree = shapely.STRtree([shapely.Polygon(z.rings[0], z.rings[1:]) for z in zones])

    def narrowed(self, route: Route) -> Route:
        """The route with no room that reaches into a zone."""
        if not len(self._tree):
            return route
        segments = shapely.linestrings(np.stack([route.points[:-1], route.points[1:]], axis=1))
        near, zones = self._tree.query(segments, "dwithin", route.room_m)
        room_m = route.room_m.copy()
        np.minimum.at(room_m, near, shapely.distance(segments[near], self._tree.geometries[zones]))
        return route._replace(room_m=room_m)

    def widened(self, points: Floats) -> Floats:
        """A direct way round zones with fewer corners, since the short legs of an arc are slow."""
        while len(points) > 3:
            for index, corner in _merged_corners(points):
                way = shapely.linestrings([points[index - 1], corner, points[index + 2]])
                if not len(self._tree.query(way, "dwithin", GUARD_M - 0.2)):
                    points = np.vstack([points[:index], corner, points[index + 2 :]])
                    break
            else:
                break
        return points


def _merged_corners(points: Floats) -> list[tuple[int, Floats]]:
    """Where the legs before and after an inner leg meet if they go on, the least detour first."""
    offsets = np.diff(points, axis=0)
    before, middle, after = offsets[:-2], offsets[1:-1], offsets[2:]
    turn = cross(before, after)
    turn = np.where(np.abs(turn) < 1e-9, np.nan, turn)
    onwards, back = cross(middle, after) / turn, cross(before, middle) / turn
    detour_m = onwards * np.hypot(*before.T) + back * np.hypot(*after.T) - np.hypot(*middle.T)
    usable = np.flatnonzero((onwards > 0) & (back > 0) & (detour_m <= DETOUR_M))
    usable = usable[np.argsort(detour_m[usable], kind="stable")]
    return [(i + 1, points[i + 1] + onwards[i] * before[i]) for i in usable.tolist()]
