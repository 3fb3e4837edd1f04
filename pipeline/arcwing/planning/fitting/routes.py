"""The planar route of a trip, in stretches of one kind each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from arcwing.flight.aircraft import held_s
from arcwing.flight.levels import Levels
from arcwing.flight.timing import Conditions, Pacing, Route
from arcwing.model.geometry import Floats, curve, distances_along, part_of
from arcwing.model.instance import Instance, View
from arcwing.model.plan import LineVisit, NodeVisit, Step, StopVisit
from arcwing.model.site import StopPlace
from arcwing.model.travel import Place, Travel, step_ends
from arcwing.planning.costs import ROAD_ROOM_M, room_of

TOUCHING_M = 0.01

Way = Callable[[Place, Place], Floats]


class Stretch(NamedTuple):
    """Travel, a run of line visits that touch or nearly so, or one stop."""

    kind: Literal["travel", "lines", "stop"]
    points: Floats
    room_m: Floats  # how far from each segment the aircraft may be
    visits: tuple[LineVisit | StopVisit, ...] = ()
    inspected_m: float = 0.0
    view: View = View()
    looks_left: bool = False  # at a line beside it

    @property
    def stop(self) -> int | None:
        return next((visit.stop for visit in self.visits[:1] if isinstance(visit, StopVisit)), None)


def stretches_of(
    travel: Travel, start: Place, steps: Sequence[Step], end: Place, way: Way | None = None
) -> list[Stretch]:
    """`way` gives the points from place to place; the quickest by default."""
    parts = list(_parts(travel, way or travel.path, start, steps, end))
    for index in range(1, len(parts) - 1):
        parts[index] = _bridged(*parts[index - 1 : index + 2])
    stretches = []
    for (kind, *_), group in groupby(parts, key=_manner):
        run = list(group)
        if kind == "stop" or len(run) == 1:
            stretches += run
            continue
        stretches.append(
            run[0]._replace(
                points=np.vstack([run[0].points[:1], *(part.points[1:] for part in run)]),
                room_m=np.concatenate([part.room_m for part in run]),
                visits=tuple(visit for part in run for visit in part.visits),
                inspected_m=sum(part.inspected_m for part in run),
            )
        )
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


def loads_kg(stretches: Sequence[Stretch], stops: Sequence[StopPlace]) -> Floats:
    """What is on board when each stretch begins."""
    dropped = [0.0 if s.stop is None else stops[s.stop].weight_kg for s in stretches]
    return np.cumsum(dropped[::-1])[::-1]


def as_route(
    instance: Instance,
    stretches: Sequence[Stretch],
    cruise_mps: float,
    conditions: Conditions,
    stops: Sequence[StopPlace],
) -> Route:
    """`stops` are the places of the instance's stops."""
    holds = [0 if s.stop is None else held_s(instance.stops[s.stop].time) for s in stretches]
    usual_mps = conditions.drones.speed
    pacings = [
        conditions.pacing(s.view) if s.kind == "lines" else Pacing(usual_mps) for s in stretches
    ]
    airspeed_mps, top_mps = np.transpose(pacings)
    own_m = [s.view.height if s.stop is None else stops[s.stop].height_m for s in stretches]
    kinds = np.array([stretch.kind for stretch in stretches])
    levels = Levels(np.array(own_m, dtype=float), kinds == "travel", kinds == "stop")
    looks = np.array([(s.view.offset > 0) * (1.0 if s.looks_left else -1.0) for s in stretches])
    return Route(
        points=np.vstack([stretches[0].points[:1], *(part.points[1:] for part in stretches)]),
        room_m=np.concatenate([part.room_m for part in stretches]),
        ends=np.cumsum([0, *(len(part.room_m) for part in stretches)]),
        airspeed_mps=airspeed_mps * cruise_mps / usual_mps,
        hold_s=np.array(holds, dtype=float),
        slowdown=slowdowns(instance, stretches),
        levels=levels if any(own_m) else None,
        top_mps=top_mps,
        load_kg=loads_kg(stretches, stops),
        looks=looks if looks.any() else None,
    )


def _manner(part: Stretch) -> tuple[str, View, bool]:
    return part.kind, part.view, part.looks_left


def _parts(
    travel: Travel, way: Way, start: Place, steps: Sequence[Step], end: Place
) -> Iterator[Stretch]:
    instance, here = travel.instance, start
    for step in steps:
        begin, after = step_ends(instance, step)
        yield from _travel(travel, way, here, begin)
        if isinstance(step, LineVisit):
            yield _inspection(instance, step)
        elif not isinstance(step, NodeVisit):
            yield _on_the_spot(np.array(travel.xy(begin)))._replace(kind="stop", visits=(step,))
        here = after
    yield from _travel(travel, way, here, end)


def _travel(travel: Travel, way: Way, start: Place, end: Place) -> Iterator[Stretch]:
    if start != end:
        points = way(start, end)
        if np.ptp(points, axis=0).max() > TOUCHING_M:
            # The corners of a direct flight are there to clear the zones.
            room_m = ROAD_ROOM_M if travel.by_road else 0.0
            yield Stretch("travel", points, np.full(len(points) - 1, room_m))


def _inspection(instance: Instance, visit: LineVisit) -> Stretch:
    line = instance.lines[visit.line]
    points = curve(instance, line)
    if abs(visit.leave - visit.enter) == 1:
        points = points if visit.leave else points[::-1]
    else:
        points = part_of(points, visit.enter, visit.leave)
    room_m = np.full(len(points) - 1, room_of(line))
    length_m, looks_left = float(distances_along(points)[-1]), visit.leave > visit.enter
    sided = bool(line.view.offset) and looks_left
    return Stretch("lines", points, room_m, (visit,), length_m, line.view, sided)


def _bridged(before: Stretch, part: Stretch, after: Stretch) -> Stretch:
    """A hop that never leaves the room of its two lines is shaped as one with them."""
    if (before.kind, part.kind, after.kind) != ("lines", "travel", "lines"):
        return part
    if _manner(before) != _manner(after) or before.view.offset:  # the camera would look astray
        return part
    room_m = min(before.room_m[-1], after.room_m[0])
    if distances_along(part.points)[-1] > 2 * room_m:
        return part
    return part._replace(kind="lines", view=before.view, room_m=np.full(len(part.room_m), room_m))


def _on_the_spot(point: Floats) -> Stretch:
    return Stretch("travel", np.array([point, point], dtype=float), np.zeros(1))
