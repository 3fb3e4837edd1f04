"""The zones near a sortie as polygons with few enough corners for an autopilot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.model.flights import Fence
from arcwing.model.geometry import Floats, cross
from arcwing.model.site import Region

NEARBY_M = 2000.0
# PX4 stores 63 corners, and ArduPilot 560 bytes: 8 for a corner and 2 for a polygon.
MOST_CORNERS, MOST_FENCES = 60, 10
# Ground that a fence takes counts for less with its distance, in these units, squared.
NEAR_M = 100.0
NAMES_SHOWN = 3


@dataclass
class _Outline:
    name: str
    corners: Floats  # with the zone on the left
    away_m: float
    inclusion: bool


class Fencing:
    """The closed zones of a plan, joined where they touch."""

    def __init__(self, zones: Sequence[Region], frame: Frame) -> None:
        self._names, self._frame = [zone.name for zone in zones], frame
        self._zones = shapely.STRtree([shapely.Polygon(z.rings[0], z.rings[1:]) for z in zones])
        joined = shapely.union_all(shapely.make_valid(self._zones.geometries, method="structure"))
        self._parts = shapely.STRtree(shapely.get_parts(joined))

    def around(
        self, flown: shapely.Geometry, pads: shapely.Geometry
    ) -> tuple[tuple[Fence, ...], tuple[str, ...]]:
        """Fences that hold all of the zones near `flown` but for itself, and what is left out.

        They grow to save corners, but never into `flown` or `pads`.
        """
        near = self._parts.geometries[np.sort(self._parts.query(flown, "dwithin", NEARBY_M))]
        shapes = shapely.get_parts(shapely.difference(near, flown))
        outlines = [self._outline(shape, flown) for shape in shapes if shape.area]
        outlines.sort(key=lambda outline: outline.away_m)
        kept, dropped = outlines[:MOST_FENCES], outlines[MOST_FENCES:]
        free = shapely.union(flown, pads)
        shapely.prepare(free)
        while (excess := sum(len(outline.corners) for outline in kept) - MOST_CORNERS) > 0:
            if not _shed_corners(kept, free, excess):
                too_long = (i for i, own in enumerate(kept) if len(own.corners) > MOST_CORNERS)
                dropped.append(kept.pop(next(too_long, -1)))
        fences = tuple(
            Fence(
                name=outline.name,
                ring=tuple(map(tuple, self._frame.unproject(outline.corners).round(7).tolist())),
                inclusion=outline.inclusion,
            )
            for outline in kept
        )
        if not dropped:
            return fences, ()
        names = listed(dict.fromkeys(outline.name for outline in dropped), NAMES_SHOWN)
        return fences, (f"The autopilot has no room for a fence round {names}.",)

    def _outline(self, shape: shapely.Polygon, flown: shapely.Geometry) -> _Outline:
        """A sortie that lies in a hole is fenced in. Every other hole is filled."""
        zones = sorted(self._zones.query(shape.representative_point(), "intersects"))
        zones += sorted(self._zones.query(shape, "intersects"))
        name = ", ".join(list(dict.fromkeys(self._names[i] for i in zones))[:NAMES_SHOWN])
        inside = flown.representative_point()
        hole = next((r for r in shape.interiors if shapely.Polygon(r).contains(inside)), None)
        ring = (hole or shape.exterior).simplify(0.01)
        corners = shapely.get_coordinates(ring)[:-1]
        corners = corners if shapely.is_ccw(ring) == (hole is None) else corners[::-1]
        return _Outline(name, corners, shape.distance(flown), hole is not None)


def _shed_corners(outlines: list[_Outline], free: shapely.Geometry, excess: int) -> bool:
    """Take out some of the corners that cost the least ground. False if none can go."""
    moves = [_moves(outline.corners, free) for outline in outlines]
    costs = [
        areas / (1 + outline.away_m / NEAR_M) ** 2
        for outline, (areas, _) in zip(outlines, moves, strict=True)
    ]
    possible = np.sort(np.concatenate(costs))
    if not len(possible := possible[np.isfinite(possible)]):
        return False
    dearest = possible[min(excess // 2, len(possible) // 3)]
    for outline, cost, (_, apexes) in zip(outlines, costs, moves, strict=True):
        count, taken, blocked = len(cost), [], set[int]()
        for corner in np.argsort(cost, kind="stable")[: (cost <= dearest).sum()].tolist():
            if corner not in blocked:
                taken.append(corner)
                blocked.update((corner + step) % count for step in range(-2, 3))
        corners = _moved(outline.corners, apexes, taken)
        # Two moves may meet across an inlet.
        is_simple = shapely.linearrings(corners).is_simple
        outline.corners = corners if is_simple else _moved(outline.corners, apexes, taken[:1])
    return True


def _moved(corners: Floats, apexes: Floats, taken: list[int]) -> Floats:
    corners = corners.copy()
    corners[(np.array(taken, dtype=int) + 1) % len(corners)] = apexes[taken]
    return np.delete(corners, taken, axis=0)


def _moves(corners: Floats, free: shapely.Geometry) -> tuple[Floats, Floats]:
    """For each corner, the area that is added if it goes, and where the next one then lies.

    A hollow corner is cut off. Two bulging ones become the point where their outer edges meet.
    """
    before, after, beyond = (np.roll(corners, shift, axis=0) for shift in (1, -1, -2))
    into, edge, onward = corners - before, after - corners, beyond - after
    hollow, spread = cross(into, edge) <= 0, cross(into, onward)
    meets = ~hollow & (cross(edge, onward) > 0) & (spread > 1e-9)
    reach = cross(edge, onward) / np.where(meets, spread, np.inf)
    apexes = np.where(meets[:, None], corners + into * reach[:, None], after)
    third = np.where(meets[:, None], apexes, before)
    triangles = shapely.polygons(np.stack([corners, after, third], axis=1))
    allowed = (hollow | meets) & ~shapely.intersects(free, triangles) & (len(corners) > 3)
    edges = shapely.STRtree(shapely.linestrings(np.stack([corners, after], axis=1)))
    move, met = edges.query(triangles, "intersects")
    allowed[move[(met - move + 1 + hollow[move]) % len(corners) > 2 + hollow[move]]] = False
    return np.where(allowed, shapely.area(triangles), np.inf), apexes
