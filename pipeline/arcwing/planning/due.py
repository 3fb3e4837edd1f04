"""The part of the marked work that is due, with more worth the more it is overdue."""

from __future__ import annotations

import datetime as dt
import logging
import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from arcwing.geo.history.cycles import ALWAYS, Cycles
from arcwing.geo.history.file import History, read_history
from arcwing.geo.history.matching import (
    MOVED_M,
    NEVER,
    Dated,
    Segments,
    latest_days,
    overlaps,
    same_points,
)
from arcwing.geo.history.views import subject_of
from arcwing.geo.projection import Frame
from arcwing.geo.work import distance_words
from arcwing.model.geometry import curve
from arcwing.model.instance import Instance, Line
from arcwing.model.site import Site
from arcwing.planning.work import can_cut, cut

logger = logging.getLogger(__name__)

# A shorter stretch with a date of its own is left by new map data, or by a corner that was cut.
SLIVER_M = 1.5 * MOVED_M
MOST_URGENCY = 100.0


def due_work(
    instance: Instance, site: Site, cycles: Cycles, path: Path, date: dt.date
) -> tuple[Instance, Site]:
    """The roads and the depots stay, so drones may still follow a line that is not due."""
    history = read_history(path, site.crs) if path.exists() else History([], [])
    stretches = _stretches(instance, cycles, history)
    calls = _stops(site, cycles, history)
    calendar = _Calendar(date, [*calls, *(part for parts in stretches for part in parts)])

    points, lines, later_m, urgencies = list(instance.points), list[Line](), 0.0, set[float]()
    for line, parts in zip(instance.lines, stretches, strict=True):
        length_m = parts[-1].high_m
        # A line that a truck may drive must stay as it is.
        if not can_cut(instance, line) or (instance.trucks and line.by != "drone"):
            parts = [max(parts, key=calendar.urgency)._replace(low_m=0.0, high_m=length_m)]
        for urgency, group in groupby(parts, calendar.urgency):
            alike = list(group)
            low_m, high_m = alike[0].low_m, alike[-1].high_m
            if not urgency:
                later_m += high_m - low_m
                continue
            urgencies.add(urgency)
            piece = cut(instance, line, (low_m / length_m, high_m / length_m), points)
            lines.append(piece.replace(worth=round(piece.worth * urgency, 6)))
    kept = {n: urgency for n, call in enumerate(calls) if (urgency := calendar.urgency(call))}
    stops = [instance.stops[n].replace(worth=instance.stops[n].worth * kept[n]) for n in kept]

    notes = list(_doubts(path, history, date))
    for note in notes:
        logger.warning("%s", note)
    notes.append(calendar.summary(later_m, len(calls) - len(kept), bool(lines or stops)))
    logger.info("%s", notes[-1])
    due = instance.replace(
        nodes=len(points), points=tuple(points), lines=tuple(lines), stops=tuple(stops)
    )
    return due, site.replace(
        # Costs are still metres.
        required_m=sum(line.cost for line in lines) + sum(gap.length_m for gap in site.gaps),
        stops=tuple(site.stops[number] for number in kept),
        is_ranked=site.is_ranked or len(urgencies | set(kept.values())) > 1,
        notes=(*notes, *site.notes),
    )


class _Calendar:
    """The label of each part is its cycle in days."""

    def __init__(self, date: dt.date, parts: Sequence[Dated]) -> None:
        self._date, self._day = date, date.toordinal()
        seen = [part for part in parts if part.day != NEVER and part.label != ALWAYS]
        self._unseen = 1 + max([1.0, *map(self.urgency, seen)])
        self._next = min((_due_day(part) for part in seen if not self.urgency(part)), default=None)

    def urgency(self, part: Dated) -> float:
        """The cycles since its last inspection; 0 if it is not due."""
        if part.label == ALWAYS:
            return 1.0
        if part.day == NEVER:
            return self._unseen
        if self._day < _due_day(part):
            return 0.0
        return min(max((self._day - part.day) / max(part.label, 1.0), 1.0), MOST_URGENCY)

    def summary(self, later_m: float, later_stops: int, any_due: bool) -> str:
        if not later_m and not later_stops:
            return f"All the work is due on {self._date}."
        later = [distance_words(later_m)] if later_m else []
        later += [f"{later_stops:,} stop(s)"] if later_stops else []
        following = dt.date.fromordinal(min(self._next or self._day, dt.date.max.toordinal()))
        if not any_due:
            return f"Nothing is due on {self._date}. The next work is due on {following}."
        return (
            f"Not yet due on {self._date}, and so left out: {' and '.join(later)}. "
            f"The next of it is due on {following}."
        )


def _due_day(part: Dated) -> int:
    """The last on which it is not overdue."""
    return part.day + math.floor(part.label + 1e-9)


def _stretches(instance: Instance, cycles: Cycles, history: History) -> list[list[Dated]]:
    lines, past = instance.lines, history.stretches
    own = Segments.of([curve(instance, line) for line in lines], [n.view.offset for n in lines])
    days, either = cycles.of_segments(own)
    theirs = Segments.of([one.points for one in past], [one.view for one in past])
    found = overlaps(own, theirs, MOVED_M, either_side=either)
    dated = latest_days(own, found, [one.day for one in past], days)
    whole = [Dated(0.0, 1.0, NEVER, ALWAYS)]  # of a line without length
    return [_without_slivers(dated.get(index, whole)) for index in range(len(lines))]


def _without_slivers(parts: list[Dated]) -> list[Dated]:
    """Each goes with the stretch before it. Many in a row are no sliver, and take their oldest."""
    kept: list[Dated] = []
    for is_short, group in groupby(parts, lambda part: part.high_m - part.low_m < SLIVER_M):
        own = list(group)
        low_m, high_m = own[0].low_m, own[-1].high_m
        if is_short:
            lengths_m = [part.high_m - part.low_m for part in own]
            order = sorted(range(len(own)), key=lambda n: own[n].day)
            # The date that all of them have reached, but for one sliver or for half.
            older_m = np.cumsum([lengths_m[n] for n in order])
            index = np.searchsorted(older_m, min(SLIVER_M, (high_m - low_m) / 2))
            own = [own[order[index]]._replace(low_m=low_m, high_m=high_m)]
        kept += own
    joined: list[Dated] = []
    for part in kept:
        if joined and part.high_m - part.low_m < SLIVER_M:
            joined[-1] = joined[-1]._replace(high_m=part.high_m)
        elif joined and joined[-1].high_m - joined[-1].low_m < SLIVER_M:
            joined[-1] = part._replace(low_m=joined[-1].low_m)
        else:
            joined.append(part)
    return joined


def _stops(site: Site, cycles: Cycles, history: History) -> list[Dated]:
    subjects, past = [subject_of(stop, site) for stop in site.stops], history.points
    places = Frame(site.crs).project(np.reshape([own.lonlat for own in subjects], (-1, 2)))
    views = [
        s.view if stop.kind == "inspect" else ""
        for s, stop in zip(subjects, site.stops, strict=True)
    ]
    theirs, days = np.reshape([one.points for one in past], (-1, 2)), [NEVER] * len(subjects)
    for own, other in same_points(places, views, theirs, [one.view for one in past], MOVED_M):
        days[own] = max(days[own], past[other].day)
    return [Dated(0, 0, day, cycles.of_stop(s)) for day, s in zip(days, site.stops, strict=True)]


def _doubts(path: Path, history: History, date: dt.date) -> Iterator[str]:
    if not path.exists():
        yield (
            f"history: there is no {path.name} yet, so nothing counts as inspected. If you keep "
            "one, check its path."
        )
    days = [one.day for one in (*history.stretches, *history.points) if one.day > date.toordinal()]
    if days:
        yield (
            f"history: {len(days):,} feature(s) are dated after this plan, up to "
            f"{dt.date.fromordinal(max(days))}, and are not due. Correct them if that is wrong."
        )
