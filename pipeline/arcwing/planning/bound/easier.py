"""An instance whose trips are no slower than their timed sorties.

A sortie is never timed as quicker than level flight at full speed, so corners and terrain only add.
What remains is the wind, and the length that shaping can save.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arcwing.flight.shaping import thinned
from arcwing.flight.timing import Conditions, Pacing
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.steps import subdivide
from arcwing.planning.bound.pads import least_up_and_down_s
from arcwing.planning.costs import (
    Curves,
    Edge,
    by_pacing,
    level_times,
    places_of,
    room_of,
    with_times,
)


def relaxed(instance: Instance, conditions: Conditions) -> Instance:
    """Every drone gets the top speed, and on top of it what the wind can differ from its mean."""
    drones, stops = instance.drones, instance.stops
    if drones.empty_weight is not None:
        # The instance stretches a hold by the load on board, and the clock does not.
        load = drones.capacity or sum(stop.demand for stop in stops)
        stops = tuple(stop.replace(time=stop.time / (1 + load)) for stop in stops)
    fastest = max([drones.speed, *(own.speed or 0.0 for own in drones.each)])
    by_road = drones.travel == "roads" and not instance.trucks
    corners = [point for polygon in instance.obstacles for point in polygon[0]]
    edges = [*instance.lines, *(instance.roads if by_road else ())]
    places = [places_of(instance), Curves.of(instance, edges).points, np.reshape(corners, (-1, 2))]
    gust = conditions.wind.spread_mps(np.vstack(places), np.array(instance.wind))
    wind_mps, speed = float(np.hypot(*instance.wind)) + gust, fastest + (0.0 if by_road else gust)

    def quickest(edges: Sequence[Edge], airspeed_mps: float, split: bool) -> tuple[Edge, ...]:
        if not edges:
            return ()
        chords, spare_m, room_m = _inscribed(instance, edges)
        times_s = (_quickest_pace if split else level_times)(chords, airspeed_mps, conditions)
        # The most that moving a waypoint by a metre can change the time, in this wind.
        pace = airspeed_mps**2 / max(airspeed_mps**2 - wind_mps**2, 1e-6) ** 1.5
        # A hop that is shaped as one with its lines can shrink too.
        saved_s = pace * (spare_m + 2 * room_m * airspeed_mps / fastest)
        return with_times(edges, [np.maximum(time_s - saved_s, 0.0) for time_s in times_s], speed)

    def inspected(lines: Sequence[Edge], pacing: Pacing) -> tuple[Edge, ...]:
        airspeed_mps = fastest_mps(pacing, fastest / drones.speed, conditions)
        return quickest(lines, airspeed_mps, instance.split_lines)

    return instance.replace(
        stops=stops,
        lines=by_pacing(instance.lines, conditions, inspected),
        roads=quickest(instance.roads, fastest, False) if by_road else instance.roads,
        drones=drones.replace(
            speed=speed,
            each=tuple(own.replace(speed=None) for own in drones.each),
            landing=float(least_up_and_down_s(instance, conditions).min()),
            turns=None,
        ),
    )


def fastest_mps(pacing: Pacing, factor: float, conditions: Conditions) -> float:
    """The airspeed of the fastest drone on a line. Only in still air is the camera's limit one."""
    airspeed_mps = pacing.airspeed_mps * factor
    return min(airspeed_mps, pacing.top_mps) if conditions.wind.calm else airspeed_mps


def _inscribed(instance: Instance, edges: Sequence[Edge]) -> tuple[Curves, Floats, Floats]:
    """Chords of each edge, by how much a path within its room can be shorter, and that room.

    Moving a vertex by its room shortens the chords by at most the room times the change of their
    direction there, which at an end is 1.
    """
    raw, room_m = Curves.of(instance, edges), np.array([room_of(edge) for edge in edges])
    ends = np.zeros(len(raw.owner), dtype=bool)
    ends[raw.firsts] = ends[raw.lasts] = True
    kept = thinned(raw.points, room_m[raw.owner], ends)
    chords = Curves(raw.points[kept], raw.owner[kept])
    offsets = np.diff(chords.points, axis=0) * (np.diff(chords.owner) == 0)[:, None]
    headings = offsets / np.maximum(np.hypot(*offsets.T), 1e-9)[:, None]
    changes = np.hypot(*np.diff(headings, axis=0, prepend=0, append=0).T)
    return chords, room_m * np.bincount(chords.owner, changes), room_m


def _quickest_pace(curves: Curves, airspeed_mps: float, conditions: Conditions) -> list[Floats]:
    """Where a line may be split, all of it is taken at the pace of its quickest part."""
    starts, ends, owner = curves.segments()
    offsets = ends - starts
    step, begin, share = subdivide(np.hypot(*offsets.T), conditions.wind.steady_over_m(starts[0]))
    starts, owner = starts[step] + offsets[step] * begin[:, None], owner[step]
    offsets = offsets[step] * share[:, None]
    lengths, times_s = np.hypot(*offsets.T), []
    for way in ((starts, starts + offsets), (starts + offsets, starts)):
        time_s = conditions.level_times(*way, np.full(len(owner), airspeed_mps))
        pace = np.full(owner[-1] + 1, np.inf)
        np.minimum.at(pace, owner[lengths > 0], time_s[lengths > 0] / lengths[lengths > 0])
        times_s.append(np.nan_to_num(pace, posinf=0) * np.bincount(owner, lengths))
    return times_s
