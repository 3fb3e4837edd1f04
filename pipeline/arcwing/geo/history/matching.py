"""Which stretches and points of today are those of the past, by geometry alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from arcwing.geo.complex_plane import Places, as_points, as_rows, straight_pieces
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices, subdivide

# New map data may move a line this far. Two that are nearer than the second are one.
MOVED_M, SAME_M = 8.0, 1.5
PARALLEL = math.cos(math.radians(30))
PIECE_M = 25.0
NEVER = 0


class Segments(NamedTuple):
    """Short straight pieces of some paths, each moved onto the line that it looks at.

    A path beside a line has it on its left, so its direction tells the side.
    """

    tail: Places
    ahead: Places
    length_m: Floats
    owner: Indices
    start_m: Floats  # along its owner
    offset_m: Floats  # NaN stands for any view

    @classmethod
    def of(cls, curves: Sequence[Floats], offsets_m: ArrayLike = 0.0) -> Segments:
        points, owner, first = straight_pieces(curves)
        steps = points[first + 1] - points[first]
        step, begin, share = subdivide(np.abs(steps), PIECE_M)
        owner, length_m = owner[first][step], np.abs(steps)[step] * share
        before_m = np.cumsum(length_m) - length_m
        start_m = before_m - before_m[np.searchsorted(owner, owner)]
        offset_m = np.broadcast_to(np.asarray(offsets_m, dtype=float), len(curves))[owner]
        ahead = (steps / np.abs(steps))[step]
        tail = points[first][step] + steps[step] * begin + 1j * ahead * np.nan_to_num(offset_m)
        return cls(tail, ahead, length_m, owner, start_m, offset_m)

    def at(self, share: float) -> Places:
        return self.tail + self.ahead * self.length_m * share

    def shapes(self) -> NDArray[Any]:
        return shapely.linestrings(as_rows(np.column_stack([self.tail, self.at(1.0)])))


class Overlaps(NamedTuple):
    segment: Indices
    other: Indices  # the path that runs along it
    low_m: Floats  # from the segment's tail
    high_m: Floats

    def only(self, kept: NDArray[np.bool_]) -> Overlaps:
        return Overlaps._make(values[kept] for values in self)


class Dated(NamedTuple):
    """A stretch of a path."""

    low_m: float
    high_m: float
    day: int
    label: float


def overlaps(
    these: Segments,
    others: Segments,
    reach_m: float,
    *,
    either_side: ArrayLike = False,
    margin_m: float = SAME_M,
) -> Overlaps:
    """Where others run along these, with the same view. Each counts for the nearest alone."""
    either = np.broadcast_to(np.asarray(either_side, dtype=bool), len(these.tail))

    def are_alike(own: Indices, other: Indices) -> NDArray[np.bool_]:
        cosine = (these.ahead[own] * np.conj(others.ahead[other])).real
        beside, offset_m = these.offset_m[own] > 0, others.offset_m[other]
        same_view = np.where(beside, (offset_m > 0) & (either[own] | (cosine > 0)), offset_m == 0)
        return (np.abs(cosine) >= PARALLEL) & (same_view | np.isnan(offset_m))

    tree = shapely.STRtree(these.shapes())
    other, own = tree.query(others.shapes(), "dwithin", reach_m)
    own, other = (rows[are_alike(own, other)] for rows in (own, other))
    # The ends of the other, along this one and to its left; then cut to this one's length.
    ends = np.array([others.tail[other], others.at(1.0)[other]])
    ends = (ends - these.tail[own]) / these.ahead[own]
    along_m = ends.real.clip(0, these.length_m[own])
    ends += (along_m - ends.real) * (ends[1] - ends[0]) / (ends[1] - ends[0]).real
    farther = np.where(np.abs(ends[0].imag) > np.abs(ends[1].imag), ends[0], ends[1])
    away_m = np.abs(farther.imag)
    kept = (away_m <= reach_m) & (along_m[0] != along_m[1])
    doubtful = np.flatnonzero(kept & (away_m > margin_m))
    places = as_points((these.tail[own] + farther * these.ahead[own])[doubtful])
    pair, rival = tree.query(places, "dwithin", away_m[doubtful] - margin_m)
    kept[doubtful[pair[are_alike(rival, other[doubtful[pair]])]]] = False
    return Overlaps(own, others.owner[other], along_m.min(axis=0), along_m.max(axis=0)).only(kept)


def latest_days(
    these: Segments, found: Overlaps, days: ArrayLike, labels: ArrayLike = 0.0
) -> dict[int, list[Dated]]:
    """Each path from end to end, parted where the latest day or its segments' label changes."""
    if not len(these.tail):
        return {}
    before_m = np.cumsum(these.length_m) - these.length_m
    # In whole millimetres along all paths, so that equal bounds are equal.
    starts, lows, highs, end = (
        np.rint(1000 * metres).astype(np.int64)
        for metres in (
            before_m,
            before_m[found.segment] + found.low_m,
            before_m[found.segment] + found.high_m,
            before_m[-1:] + these.length_m[-1:],
        )
    )
    bounds = np.unique(np.concatenate([starts, lows, highs, end]))
    first = np.searchsorted(bounds, lows)
    counts = np.searchsorted(bounds, highs) - first
    cells = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    day = np.full(len(bounds) - 1, NEVER)
    np.maximum.at(day, cells, np.repeat(np.asarray(days, dtype=int)[found.other], counts))
    segment = np.searchsorted(starts, bounds[:-1], side="right") - 1
    owner, label = these.owner[segment], np.broadcast_to(labels, len(starts))[segment]
    changes = (day[1:] != day[:-1]) | (owner[1:] != owner[:-1]) | (label[1:] != label[:-1])
    dated: dict[int, list[Dated]] = {}
    for begin, after in pairwise(np.unique([0, *(np.flatnonzero(changes) + 1), len(day)])):
        own = dated.setdefault(int(owner[begin]), [])
        low_m = own[-1].high_m if own else 0.0
        high_m = low_m + float(bounds[after] - bounds[begin]) / 1000
        own.append(Dated(low_m, high_m, int(day[begin]), float(label[begin])))
    return dated


def same_points(
    these: Floats, views: Sequence[str], others: Floats, their_views: Sequence[str], reach_m: float
) -> list[tuple[int, int]]:
    """Pairs of one of these and another at its place. An empty view of the other fits all."""
    pairs = []
    for other, near in enumerate(KDTree(these).query_ball_point(others, reach_m)):
        alike = [own for own in near if their_views[other] in ("", views[own])]
        away_m = [math.dist(these[own], others[other]) for own in alike]
        pairs += [
            (own, other) for own, m in zip(alike, away_m, strict=True) if m <= min(away_m) + SAME_M
        ]
    return pairs
