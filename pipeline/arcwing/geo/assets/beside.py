"""Paths beside lines.

They are parts of the outline of all ground within the offset of the lines. So they never loop or
come nearer, at a bend, a hairpin or a junction, and each has its line on its left.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from arcwing.geo.strands import Strand, as_vertex, meeting_at, shapes
from arcwing.model.geometry import Floats, cross
from arcwing.model.steps import Indices, densify

Flags = NDArray[np.bool_]

# These count in offsets. The outline is judged in pieces of one step.
STEP = 0.25
# Where a path turns a corner, the line in the corner is this far from it, and still in view.
AT_A_CORNER = 1.75
# A line that is farther than this from every path is not seen.
IN_VIEW = 2.25
SHORTEST_STEP_M, DETAIL_M = 1.0, 0.05


class Flanks(NamedTuple):
    paths: list[Strand]
    unseen: list[Strand]  # of the lines
    one_sided_m: float  # of line that lacks a side which was asked for


class _Pieces(NamedTuple):
    """Short steps of the outline, ring after ring."""

    starts: Floats
    ends: Floats
    ring: Indices
    line: Indices
    foot: Floats  # the nearest point of the line
    on_left: Flags  # of the line as it is drawn
    abeam: Flags  # and not on the arc round a bend

    @property
    def middles(self) -> Floats:
        return (self.starts + self.ends) / 2

    @property
    def mirrors(self) -> Floats:
        return 2 * self.foot - self.middles

    @property
    def length_m(self) -> Floats:
        return np.hypot(*(self.ends - self.starts).T)


def flanks(
    lines: Sequence[Strand], closed: shapely.Geometry, depots: Floats, *, as_one: bool
) -> Flanks:
    """The lines share their offset and sides. If they are `as_one`, `either` picks one for all."""
    offset_m, sides = lines[0].view.offset, lines[0].sides
    step_m = max(STEP * offset_m, SHORTEST_STEP_M)
    pieces = _outline(lines, offset_m, step_m)
    if sides == "both":
        kept = np.ones(len(pieces.ring), dtype=bool)
        lone = _farther(pieces.mirrors, pieces.middles, step_m)
    else:
        kept = pieces.on_left == (sides == "left")
        if sides == "either":
            kept = _suiting(pieces, closed, depots, offset_m, as_one=as_one)
        lone = ~kept & _farther(pieces.foot, pieces.middles[kept], AT_A_CORNER * offset_m)
        kept |= lone
    # The mouth of a junction is no lack.
    lacks_m = [pieces.length_m[run].sum() for run in _runs(lone & pieces.abeam, pieces.ring)]
    one_sided_m = sum(length_m for length_m in lacks_m if length_m > IN_VIEW * offset_m)
    paths = [
        _path(lines[pieces.line[run[0]]], np.vstack([pieces.starts[run], pieces.ends[run[-1]]]))
        for run in _runs(kept, pieces.ring, pieces.line)
    ]
    unseen = _unseen(lines, pieces.middles[kept], IN_VIEW * offset_m, step_m)
    paths = [path for path in paths if path.length_m > 0]
    return Flanks(paths, list(unseen), 0.0 if sides == "either" else float(one_sided_m))


def _outline(lines: Sequence[Strand], offset_m: float, step_m: float) -> _Pieces:
    """All of it but the caps round dead ends, and the rims of holes too small to fly."""
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapes(lines))))
    ground = shapely.orient_polygons(shapely.union_all(shapely.buffer(chains, offset_m)))
    rings = shapely.get_rings(shapely.get_parts(ground))
    rings = shapely.segmentize(rings[shapely.length(rings) > 2 * offset_m], step_m)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    inside = np.flatnonzero(ring[:-1] == ring[1:])
    starts, ends, ring = points[inside], points[inside + 1], ring[inside]
    middles = (starts + ends) / 2

    segments = np.concatenate([np.stack([s.points[:-1], s.points[1:]], axis=1) for s in lines])
    owner = np.repeat(np.arange(len(lines)), [len(line.points) - 1 for line in lines])
    tree = shapely.STRtree(shapely.linestrings(segments))
    near = tree.query_nearest(shapely.points(middles), all_matches=False)[1]
    tails, along = segments[near, 0], segments[near, 1] - segments[near, 0]
    share = ((middles - tails) * along).sum(axis=1) / (along**2).sum(axis=1)
    foot, abeam = tails + share.clip(0, 1)[:, None] * along, (share >= 0) & (share <= 1)
    dead_ends = [complex(*end) for end, own in meeting_at(lines).items() if len(own) == 1]
    tips = segments[near, (share > 1).astype(int)] @ (1, 1j)
    kept = abeam | ~np.isin(tips, dead_ends)

    # An arc goes with the straight before it, since its own side is unclear at a sharp bend.
    source = np.arange(len(ring))
    for rows in np.split(source.copy(), np.flatnonzero(np.diff(ring)) + 1):
        if len(straight := rows[abeam[rows]]):
            source[rows] = straight[np.searchsorted(straight, rows, side="right") - 1]
    on_left = (cross(along, middles - tails) > 0)[source]
    # What a cap parts must not join up again.
    ring = np.cumsum(~kept | (np.diff(ring, prepend=0) != 0))
    whole = _Pieces(starts, ends, ring, owner[near][source], foot, on_left, abeam)
    return _Pieces._make(values[kept] for values in whole)


def _suiting(
    pieces: _Pieces, closed: shapely.Geometry, depots: Floats, offset_m: float, *, as_one: bool
) -> Flags:
    """For each line the side that is open for longer, or else the one nearer to a depot.

    Where a zone closes that side alone, the other stands in.
    """
    line = 0 * pieces.line if as_one else pieces.line
    slot, count = 2 * line + pieces.on_left, 2 * line.max() + 2
    is_open = ~shapely.intersects_xy(closed, pieces.middles)
    right_m, left_m = (
        np.bincount(slot, pieces.length_m * (is_open & pieces.abeam), count).reshape(-1, 2).T
    )
    away_m = np.full(count, 1e9)
    if len(depots):
        np.minimum.at(away_m, slot, KDTree(depots).query(pieces.middles)[0])
    differs = np.abs(left_m - right_m) > 2 * offset_m + 0.02 * (left_m + right_m)
    left = np.where(differs, left_m > right_m, away_m[1::2] <= away_m[::2])
    chosen = pieces.on_left == left[line]
    only_here = is_open & shapely.intersects_xy(closed, pieces.mirrors)
    only_there = ~is_open & ~shapely.intersects_xy(closed, pieces.mirrors)
    # A piece that reaches into a zone with one end would leave a sliver there.
    grazes = shapely.intersects_xy(closed, pieces.starts) | shapely.intersects_xy(
        closed, pieces.ends
    )
    only_there |= grazes & ~shapely.intersects_xy(closed, pieces.mirrors)
    return np.where(chosen, ~only_there, only_here & ~grazes)


def _farther(points: Floats, others: Floats, reach_m: float) -> Flags:
    return KDTree(others).query(points, distance_upper_bound=reach_m)[0] > reach_m


def _runs(flags: Flags, *labels: Indices) -> Iterator[Indices]:
    """The rows of each unbroken run of flags with the same labels."""
    changes = np.any([np.diff(values) != 0 for values in (flags, *labels)], axis=0)
    for first, after in pairwise([0, *(np.flatnonzero(changes) + 1), len(flags)]):
        if first < after and flags[first]:
            yield np.arange(first, after)


def _path(line: Strand, points: Floats) -> Strand:
    plain = shapely.simplify(shapely.linestrings(points), DETAIL_M, preserve_topology=False)
    return replace(line, points=np.array(list(map(as_vertex, plain.coords))), sides=None)


def _unseen(
    lines: Sequence[Strand], paths: Floats, reach_m: float, step_m: float
) -> Iterator[Strand]:
    samples = [densify(line.points, step_m)[0] for line in lines]
    points, owner = np.vstack(samples), np.repeat(np.arange(len(lines)), list(map(len, samples)))
    for run in _runs(_farther(points, paths, reach_m), owner):
        if len(run) > 1:
            yield _path(lines[owner[run[0]]], points[run])
