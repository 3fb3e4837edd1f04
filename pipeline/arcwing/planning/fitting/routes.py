"""The planar route of a trip, in stretches of one kind each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from arcwing.flight.timing import Route
from arcwing.model.geometry import Floats, curve, distances_along, part_of
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, NodeVisit, Step, StopVisit
from arcwing.model.travel import Place, Travel, step_ends

TOUCHING_M = 0.01


class Stretch(NamedTuple):
    """Travel, a run of line visits that touch, or one stop."""

    kind: Literal["travel", "lines", "stop"]
    points: Floats
    visits: tuple[LineVisit | StopVisit, ...] = ()
    raw_m: float = 0.0  # before smoothing

    @property
    def stop(self) -> int | None:
        return next((visit.stop for visit in self.visits[:1] if isinstance(visit, StopVisit)), None)


def stretches_of(
    travel: Travel, start: Place, steps: Sequence[Step], end: Place, smoothing_m: float
) -> list[Stretch]:
    """Follow some steps, dropping the vertices that lie within `smoothing_m` of a straight."""
    stretches = []
    for kind, group in groupby(_parts(travel, start, steps, end), key=lambda part: part.kind):
        parts = list(group)
        if kind == "stop":
            stretches += parts
            continue
        points = np.vstack([parts[0].points[:1], *(part.points[1:] for part in parts)])
        visits = tuple(visit for part in parts for visit in part.visits)
        raw_m = float(distances_along(points)[-1])
        # The corners of a direct flight are there to clear the zones.
        if len(points) > 2 and (kind == "lines" or travel.by_road):
            points = _smoothed(points, smoothing_m)
        stretches.append(Stretch(kind, points, visits, raw_m))
    return stretches


def with_vertical_ends(stretches: list[Stretch], start: Floats, end: Floats) -> list[Stretch]:
    """Make sure that take-off and landing are part of travel, if only of travel on the spot."""
    first = [] if stretches and stretches[0].kind == "travel" else [_on_the_spot(start)]
    last = [] if not stretches or stretches[-1].kind == "travel" else [_on_the_spot(end)]
    return [*first, *stretches, *last]


def slowdowns(instance: Instance, stretches: Sequence[Stretch]) -> Floats:
    """The factor that the load puts on the time of each stretch."""
    if instance.drones.empty_weight is None:
        return np.ones(len(stretches))
    dropped = [0.0 if s.stop is None else instance.stops[s.stop].demand for s in stretches]
    return instance.drones.empty_weight + np.cumsum(dropped[::-1])[::-1]


def as_route(
    instance: Instance, stretches: Sequence[Stretch], cruise_mps: float, inspection_mps: float
) -> Route:
    counts = [len(stretch.points) - 1 for stretch in stretches]
    airspeeds = [inspection_mps if part.kind == "lines" else cruise_mps for part in stretches]
    holds = [0.0 if part.stop is None else instance.stops[part.stop].time for part in stretches]
    points = np.vstack([stretches[0].points[:1], *(part.points[1:] for part in stretches)])
    each = (airspeeds, holds, slowdowns(instance, stretches))
    return Route(points, *(np.repeat(values, counts) for values in each))


def _parts(travel: Travel, start: Place, steps: Sequence[Step], end: Place) -> Iterator[Stretch]:
    instance, here = travel.instance, start
    for step in steps:
        begin, after = step_ends(instance, step)
        yield from _travel(travel, here, begin)
        if isinstance(step, LineVisit):
            yield Stretch("lines", _line_points(instance, step), (step,))
        elif not isinstance(step, NodeVisit):
            yield Stretch("stop", np.array([travel.xy(begin)] * 2, dtype=float), (step,))
        here = after
    yield from _travel(travel, here, end)


def _travel(travel: Travel, start: Place, end: Place) -> Iterator[Stretch]:
    if start != end:
        points = travel.path(start, end)
        if np.ptp(points, axis=0).max() > TOUCHING_M:
            yield Stretch("travel", points)


def _line_points(instance: Instance, visit: LineVisit) -> Floats:
    points = curve(instance, instance.lines[visit.line])
    if abs(visit.leave - visit.enter) == 1:
        return points if visit.leave else points[::-1]
    return part_of(points, visit.enter, visit.leave)


def _smoothed(points: Floats, tolerance_m: float) -> Floats:
    # Simplifying may cut short a turn back on itself, and may move the start of a closed line.
    offsets = np.diff(points, axis=0)
    turns_back = np.flatnonzero((offsets[:-1] * offsets[1:]).sum(axis=1) < 0) + 1
    closed = [len(points) // 2] if (points[0] == points[-1]).all() else []
    ends = sorted({0, *turns_back.tolist(), *closed, len(points) - 1})
    runs = [points[low : high + 1] for low, high in pairwise(ends)]
    kept = [_simplified(run, tolerance_m)[1:] for run in runs]
    return np.vstack([points[:1], *kept])


def _simplified(points: Floats, tolerance_m: float) -> Floats:
    if len(points) == 2 or (points[0] == points[-1]).all():
        return points
    line = shapely.simplify(shapely.linestrings(points), tolerance_m, preserve_topology=False)
    return shapely.get_coordinates(line)


def _on_the_spot(point: Floats) -> Stretch:
    return Stretch("travel", np.array([point, point], dtype=float))
