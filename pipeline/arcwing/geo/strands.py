"""Curves that are connected where they share a point: splitting, merging and cutting them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from arcwing.model.geometry import Floats, part_of
from arcwing.model.instance import By, View

Vertex = tuple[float, float]

# Points are kept to the centimetre, so that those of one place are equal.
DECIMALS = 2


@dataclass(frozen=True, eq=False)
class Strand:
    """A curve in the plane: a road, or a line to inspect."""

    points: Floats
    name: str = ""
    by: By | None = None  # who inspects it; None on a road that is no work
    tags: Any = None
    within_m: float = math.inf  # how far from it the inspecting drone may be
    view: View = View()  # noqa: RUF009 (it is immutable)
    sides: str | None = None  # on which it is to be flown; None if it is flown as it lies
    priority: float = 1.0  # the worth of each metre

    @cached_property
    def ends(self) -> tuple[Vertex, Vertex]:
        return tuple(self.points[0].tolist()), tuple(self.points[-1].tolist())

    @cached_property
    def length_m(self) -> float:
        return sum(starmap(math.dist, pairwise(self.points.tolist())), 0.0)

    def along(self, points: ArrayLike) -> Strand:
        """The same kind of strand on other points."""
        return replace(self, points=np.round(np.asarray(points, dtype=float), DECIMALS) + 0.0)


def as_vertex(point: ArrayLike) -> Vertex:
    x, y = np.round(np.asarray(point, dtype=float), DECIMALS).tolist()
    return x + 0.0, y + 0.0


def length_m(strands: Iterable[Strand]) -> float:
    return sum(strand.length_m for strand in strands)


def shapes(strands: Sequence[Strand]) -> NDArray[Any]:
    if not strands:
        return np.empty(0, dtype=object)
    owners = np.repeat(np.arange(len(strands)), [len(strand.points) for strand in strands])
    return shapely.linestrings(np.vstack([strand.points for strand in strands]), indices=owners)


def meeting_points(
    these: Sequence[Strand], those: Sequence[Strand], how: Literal["crosses", "intersects"]
) -> list[Vertex]:
    one, other = shapes(these), shapes(those)
    first, second = shapely.STRtree(other).query(one, how)
    met = shapely.intersection(one[first], other[second])
    return list(map(as_vertex, shapely.get_coordinates(met)))


def strands_in(geometry: Any, like: Strand) -> list[Strand]:
    """The lines among the parts of a geometry, or of several."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    found = [like.along(part.coords) for part in parts if isinstance(part, shapely.LineString)]
    return [strand for strand in found if len(strand.points) > 1 and strand.length_m > 0]


def clip(strands: Sequence[Strand], area: shapely.Geometry | None) -> list[Strand]:
    if area is None:
        return list(strands)
    shapely.prepare(area)
    lines, kept = shapes(strands), list[Strand]()
    inside, touching = shapely.covers(area, lines), shapely.intersects(area, lines)
    for index in np.flatnonzero(touching).tolist():
        strand = strands[index]
        kept += [strand] if inside[index] else strands_in(lines[index] & area, strand)
    return kept


def untangle(
    strands: Sequence[Strand], *, once: bool = True, vertices: Collection[Vertex] = ()
) -> list[Strand]:
    """Split strands at the points that they share and at `vertices`, so that they meet at ends.

    With `once`, a stretch that several strands cover is kept for the first of them.
    """
    if not strands:
        return []
    points = np.vstack([strand.points for strand in strands])
    owners = np.repeat(np.arange(len(strands)), [len(strand.points) for strand in strands])
    places, ids = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    segments = np.flatnonzero((owners[1:] == owners[:-1]) & (ids[1:] != ids[:-1]))
    if once:
        low, high = np.sort([ids[segments], ids[segments + 1]], axis=0)
        segments = segments[np.sort(np.unique(low * len(places) + high, return_index=True)[1])]
    if not len(segments):
        return []
    tails, heads = ids[segments], ids[segments + 1]
    passing = np.bincount(np.concatenate([tails, heads]), minlength=len(places)) == 2
    passing &= ~np.isin(places, [complex(*point) for point in vertices])
    owner = owners[segments]
    joined = (owner[1:] == owner[:-1]) & (tails[1:] == heads[:-1]) & passing[tails[1:]]
    bounds = [0, *(np.flatnonzero(~joined) + 1), len(segments)]
    return [
        replace(strands[owner[a]], points=points[np.append(segments[a:b], segments[b - 1] + 1)])
        for a, b in pairwise(bounds)
    ]


def meeting_at(strands: Sequence[Strand]) -> dict[Vertex, list[int]]:
    """The strands that end at each vertex. A ring is listed twice."""
    meeting = defaultdict(list)
    for index, strand in enumerate(strands):
        for end in strand.ends:
            meeting[end].append(index)
    return dict(meeting)


def _is_alike(one: Strand, two: Strand) -> bool:
    """A join may turn a strand round, so none is made where left and right matter."""
    sided = one.sides in ("left", "right") or (one.view.offset and not one.sides)
    return not sided and all(
        getattr(one, key) == getattr(two, key)
        for key in ("by", "within_m", "view", "sides", "priority")
    )


def merge_chains(strands: Sequence[Strand], keep: Collection[Vertex] = ()) -> list[Strand]:
    """Join strands that are inspected alike where only two meet. The longest gives the name."""
    through = {
        point: pair
        for point, pair in meeting_at(strands).items()
        if len(pair) == 2 and point not in keep
        if _is_alike(*(strands[index] for index in pair))
    }
    used: set[int] = set()

    def follow(point: Vertex) -> list[tuple[Strand, Floats]]:
        steps = []
        while free := [index for index in through.get(point, ()) if index not in used]:
            used.add(free[0])
            strand = strands[free[0]]
            forward = strand.ends[0] == point
            steps.append((strand, strand.points if forward else strand.points[::-1]))
            point = strand.ends[forward]
        return steps

    chains = []
    for index, strand in enumerate(strands):
        if index in used:
            continue
        used.add(index)
        after, before = follow(strand.ends[1]), follow(strand.ends[0])
        if after or before:
            parts = [points[:0:-1] for _, points in reversed(before)]
            parts += [strand.points, *(points[1:] for _, points in after)]
            longest = max([strand, *(s for s, _ in after + before)], key=lambda s: s.length_m)
            strand = replace(longest, points=np.vstack(parts))
        chains.append(strand)
    return chains


def cut(strand: Strand, shares: Iterable[float]) -> list[Strand]:
    """Cut a strand at shares of its length."""
    bounds = sorted({0.0, 1.0, *shares})
    if len(bounds) == 2:
        return [strand]
    pieces = [strand.along(part_of(strand.points, a, b)) for a, b in pairwise(bounds)]
    return [piece for piece in pieces if piece.length_m > 0]


def cut_evenly(strands: Iterable[Strand], longest_m: Callable[[Strand], float]) -> list[Strand]:
    pieces = []
    for strand in strands:
        count = max(1, math.ceil(strand.length_m / longest_m(strand)))
        pieces += cut(strand, (step / count for step in range(1, count)))
    return pieces
