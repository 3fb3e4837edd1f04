"""A lower bound on the objective of timed flights, from an instance that can only be quicker."""

from __future__ import annotations

import numpy as np

from arcwing.flight.timing import Conditions
from arcwing.model.geometry import distances_along
from arcwing.model.instance import Instance, Line
from arcwing.model.steps import subdivide
from arcwing.planning.costs import places_of, segments_of, timed_edges
from arcwing.planning.fitting.timer import TimedSortie


def general_bound(instance: Instance) -> float:
    if instance.trucks:
        from arcwing.solvers.tandem.bounds import lower_bound
    else:
        from arcwing.solvers.fleet.bounds import lower_bound
    return lower_bound(instance)


def timed_bound(
    instance: Instance, bound: float, conditions: Conditions, trips: list[TimedSortie]
) -> float:
    """Turn a bound on an instance into one on its timed flights. Terrain only adds time."""
    relaxed = _relaxed(instance, conditions)
    if relaxed is not instance:
        bound = general_bound(relaxed)
    return bound * min(map(_smoothing, trips), default=1.0)


def _smoothing(trip: TimedSortie) -> float:
    """The share of its length that a path keeps when it is smoothed."""
    raw_m = sum(stretch.raw_m for stretch in trip.stretches)
    return min(1.0, float(distances_along(trip.flight.points)[-1]) / raw_m) if raw_m else 1.0


def _relaxed(instance: Instance, conditions: Conditions) -> Instance:
    drones = instance.drones
    if drones.empty_weight is not None and any(stop.time for stop in instance.stops):
        # The instance stretches a hold by the load on board, and the clock does not.
        load = drones.capacity or sum(stop.demand for stop in instance.stops)
        stops = (stop.replace(time=stop.time / (1 + load)) for stop in instance.stops)
        instance = instance.replace(stops=tuple(stops))
    if conditions.wind.calm and not any(own.speed for own in drones.each):
        return instance

    # Every drone gets the top speed, and on top of it what the wind can differ from its mean.
    fastest = max([drones.speed, *(own.speed or 0.0 for own in drones.each)])
    corners = [point for polygon in instance.obstacles for point in polygon[0]]
    starts, ends, _ = segments_of(instance, instance.lines)
    places = np.vstack([places_of(instance), starts, ends, np.reshape(corners, (-1, 2))])
    by_road = drones.travel == "roads" and not instance.trucks
    gust = 0.0 if by_road else conditions.wind.spread_mps(places, np.array(instance.wind))
    airspeed = conditions.drones.inspection_speed_mps * fastest / drones.speed
    each = tuple(own.replace(speed=None) for own in drones.each)
    return instance.replace(
        drones=drones.replace(speed=fastest + gust, each=each),
        lines=_quickest_lines(instance, conditions, airspeed, fastest + gust),
        roads=(
            timed_edges(instance, instance.roads, fastest, fastest, conditions)
            if by_road and fastest > drones.speed
            else instance.roads
        ),
    )


def _quickest_lines(
    instance: Instance, conditions: Conditions, airspeed_mps: float, speed: float
) -> tuple[Line, ...]:
    """Where a line may be split, all of it is taken at the pace of its quickest part."""
    if not instance.split_lines or not instance.lines:
        return timed_edges(instance, instance.lines, airspeed_mps, speed, conditions)
    starts, ends, owner = segments_of(instance, instance.lines)
    offsets = ends - starts
    step, begin, share = subdivide(np.hypot(*offsets.T), conditions.wind.steady_over_m(starts[0]))
    starts, owner = starts[step] + offsets[step] * begin[:, None], owner[step]
    offsets = offsets[step] * share[:, None]
    lengths, costs = np.hypot(*offsets.T), []
    for way in ((starts, starts + offsets), (starts + offsets, starts)):
        times = conditions.level_times(*way, np.full(len(owner), airspeed_mps))
        pace = np.full(len(instance.lines), np.inf)
        np.minimum.at(pace, owner[lengths > 0], times[lengths > 0] / lengths[lengths > 0])
        costs.append((np.nan_to_num(pace, posinf=0) * np.bincount(owner, lengths) * speed).tolist())
    return tuple(
        line.replace(cost=forth, cost_back=back)
        for line, forth, back in zip(instance.lines, *costs, strict=True)
    )
