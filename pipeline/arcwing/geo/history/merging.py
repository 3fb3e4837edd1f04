"""Adding inspections to a history. Each place keeps its latest, once."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from arcwing.geo.history.file import History, Inspection, change_history, locked, read_history
from arcwing.geo.history.matching import (
    SAME_M,
    Dated,
    Segments,
    latest_days,
    overlaps,
    same_points,
)
from arcwing.model.geometry import part_of

logger = logging.getLogger(__name__)

SHORTEST_M = 0.5
Parts = list[list[Inspection]]  # what is left of each


def add_to_history(path: Path, crs: str, new: History) -> History:
    """Returns the part of `new` that is later than what the history had."""
    path = path.resolve()  # a link stays a link
    with locked(path):
        if not path.exists() and any(new):
            logger.warning("Starting the new history %s", path)
        old = read_history(path, crs) if path.exists() else History([], [])
        removed, fresh, added = dict[str, set[int]](), [], []
        cutters = _stretches_left, _points_left
        for name, known, found, left_of in zip(History._fields, old, new, cutters, strict=True):
            later: list[Inspection] = []
            # Tracks and sorties may tell of the same stretch.
            for _, alike in groupby(sorted(found, key=_rank), _rank):
                later += [part for own in left_of([*alike], known + later) for part in own]
            left = list(zip(known, left_of(known, later), strict=True))
            rows = {one.row or 0 for one, own in left if len(own) != 1 or own[0] is not one}
            removed[name] = rows
            fresh.append(later)
            added.append([*(part for one, own in left if one.row in rows for part in own), *later])
        if any(fresh) or not path.exists():
            change_history(path, crs, removed, History(*added))
        return History(*fresh)


def _rank(inspection: Inspection) -> tuple[int, str]:
    return -inspection.day, inspection.source


def _stretches_left(these: Sequence[Inspection], others: Sequence[Inspection]) -> Parts:
    """The parts that no other with the same offset covers on that day or later."""
    own, theirs = (
        Segments.of([one.points for one in group], [one.view for one in group])
        for group in (these, others)
    )
    found = overlaps(own, theirs, SAME_M)
    found = found.only(
        own.offset_m[found.segment] == np.array([o.view for o in others])[found.other]
    )
    dated = latest_days(own, found, [other.day for other in others])
    return [_older_parts(one, dated.get(index, [])) for index, one in enumerate(these)]


def _older_parts(one: Inspection, parts: Sequence[Dated]) -> list[Inspection]:
    """Those of an inspection where all else is older."""
    if all(part.day < one.day for part in parts):
        return [one]
    groups = ([*group] for is_older, group in groupby(parts, lambda p: p.day < one.day) if is_older)
    spans = np.reshape([(group[0].low_m, group[-1].high_m) for group in groups], (-1, 2))
    shares = spans[np.ptp(spans, axis=1) >= SHORTEST_M] / parts[-1].high_m
    return [one._replace(points=part_of(one.points, *span)) for span in shares]


def _points_left(these: Sequence[Inspection], others: Sequence[Inspection]) -> Parts:
    own, theirs = (np.reshape([one.points for one in group], (-1, 2)) for group in (these, others))
    pairs = same_points(own, [t.view for t in these], theirs, [o.view for o in others], SAME_M)
    gone = {one for one, other in pairs if others[other].day >= these[one].day}
    return [[] if index in gone else [one] for index, one in enumerate(these)]
