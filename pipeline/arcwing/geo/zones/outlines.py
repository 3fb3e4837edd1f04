"""Planar zones: what they cut off, and the obstacles that flights go around."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.model.instance import Polygon
from arcwing.model.site import Region

Named = tuple[str, shapely.Geometry]

# Flights keep this much beyond the margin, for smoothed paths and rounded coordinates.
GUARD_M = 3.0
# Work stays this far outside the obstacles, whose walls a path must not touch.
STANDOFF_M = 0.25
FINEST_OUTLINE_M, COARSEST_OUTLINE_M = 0.5, 16.0
WANTED_CORNERS, MOST_CORNERS = 400, 4000
NAMES_SHOWN = 3


class Zones:
    """Planar zones, each with its margin.

    Attributes
    ----------
    regions
        The zones as they are drawn.
    obstacles
        Simple outlines that hold them, for direct flight to go around.
    keep_out
        Where nothing may lie.
    """

    def __init__(self, zones: Sequence[Named]) -> None:
        self._names = [name for name, _ in zones]
        self._tree = shapely.STRtree([shape for _, shape in zones])
        self.regions = tuple(
            Region(name=name, rings=rings) for name, shape in zones for rings in polygons(shape)
        )
        outline = _outline(shapely.union_all(self._tree.geometries))
        self.obstacles = polygons(outline)
        self.keep_out = outline.buffer(STANDOFF_M, join_style="mitre")
        shapely.prepare(self.keep_out)

    def reason_at(self, x: float, y: float) -> str | None:
        """Why a drone may not be at a point; None if it may."""
        point = shapely.Point(x, y)
        return self._reason(point) if self.keep_out.intersects(point) else None

    def require_outside(self, depot: str, x: float, y: float) -> None:
        if reason := self.reason_at(x, y):
            raise InputError(
                f"the depot {depot!r} lies {reason} or its margin; move it, or change no_fly"
            )

    def split(
        self, line: shapely.LineString
    ) -> tuple[list[shapely.LineString], list[tuple[str, shapely.LineString]]]:
        """The parts of a line outside the zones, and the parts inside with their reasons."""
        if not self.keep_out.intersects(line):
            return [line], []
        inside = _lines(line.intersection(self.keep_out))
        return _lines(line.difference(self.keep_out)), [(self._reason(p), p) for p in inside]

    def _reason(self, shape: shapely.Geometry) -> str:
        names = list(dict.fromkeys(self._names[i] for i in sorted(self._tree.query_nearest(shape))))
        return "inside the no-fly zone " + ", ".join(map(repr, names[:NAMES_SHOWN]))


def _outline(zones: shapely.Geometry) -> shapely.Geometry:
    """The closest outline with few enough corners for a visibility graph."""
    slack_m = FINEST_OUTLINE_M
    while True:
        outline = zones.buffer(GUARD_M + slack_m, join_style="mitre", mitre_limit=1.5)
        outline = outline.simplify(slack_m)
        corners = shapely.get_num_coordinates(outline)
        if corners <= WANTED_CORNERS or slack_m >= COARSEST_OUTLINE_M:
            break
        slack_m *= 2
    if corners > MOST_CORNERS:
        raise InputError(
            f"no_fly: the zones near the work have {corners:,} corners when simplified, and the "
            f"limit is {MOST_CORNERS:,}; use a filter, or a wider margin that merges them"
        )
    # Simplifying can move the first vertex of a ring by more than its tolerance.
    needed = zones.buffer(GUARD_M - 0.1)
    return outline if outline.covers(needed) else outline.union(needed.simplify(0.1))


def polygons(shape: shapely.Geometry) -> tuple[Polygon, ...]:
    return tuple(
        tuple(
            tuple((x, y) for x, y in np.round(ring.coords, 3)[:-1].tolist())
            for ring in shapely.get_rings(part)
        )
        for part in shapely.get_parts(shape)
        if part.area
    )


def _lines(shape: shapely.Geometry) -> list[shapely.LineString]:
    """Overlay cuts a line where it crosses itself, too; this joins it again where it can."""
    parts = [part for part in shapely.get_parts(shape) if part.length]
    merged = shapely.line_merge(shapely.MultiLineString(parts), directed=True)
    return list(shapely.get_parts(merged))
