"""The drones' costs in an instance: level flight in the scenario's wind, as autopilots fly it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from arcwing.flight.losses import Losses
from arcwing.flight.shaping import shape
from arcwing.flight.timing import Conditions, Pacing
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance, Line, Road
from arcwing.model.site import KnownStructure
from arcwing.model.steps import Indices
from arcwing.model.vehicles import DroneOverride, Drones
from arcwing.outputs.missions import top_speed_mps
from arcwing.scenario import Scenario

Edge = TypeVar("Edge", bound=Road)

# Left unplanned, so that rounded speeds and coordinates cannot tip a sortie over its battery.
ROUNDING_SHARE = 0.001
# How far a flight may be from a road that it follows, and from a line that does not say.
ROAD_ROOM_M, LINE_ROOM_M = 15.0, 5.0


class Curves(NamedTuple):
    """The points of some edges, one edge after the other."""

    points: Floats
    owner: Indices

    @classmethod
    def of(cls, instance: Instance, edges: Sequence[Road]) -> Curves:
        nodes = instance.points
        points = [point for e in edges for point in (nodes[e.tail], *e.via, nodes[e.head])]
        owner = np.repeat(np.arange(len(edges)), [len(edge.via) + 2 for edge in edges])
        return cls(np.array(points, dtype=float).reshape(-1, 2), owner)

    @property
    def firsts(self) -> Indices:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @property
    def lasts(self) -> Indices:
        return np.flatnonzero(np.diff(self.owner, append=-1))

    def segments(self) -> tuple[Floats, Floats, Indices]:
        """The starts and ends of all straight pieces, and the edge of each."""
        within = self.owner[:-1] == self.owner[1:]
        return self.points[:-1][within], self.points[1:][within], self.owner[1:][within]


def room_of(edge: Road) -> float:
    return (edge.within or LINE_ROOM_M) if isinstance(edge, Line) else ROAD_ROOM_M


def conditions_of(
    scenario: Scenario, crs: Any, structures: Sequence[KnownStructure] = ()
) -> Conditions:
    return Conditions(scenario, crs, top_speed_mps(scenario), structures)


def by_pacing(
    lines: Sequence[Line],
    conditions: Conditions,
    timed: Callable[[Sequence[Line], Pacing], Sequence[Line]],
) -> tuple[Line, ...]:
    """What `timed` makes of the lines, which it gets in groups of one speed."""
    groups, result = defaultdict(list), list(lines)
    for index, line in enumerate(lines):
        groups[conditions.pacing(line.view)].append(index)
    for pacing, indices in groups.items():
        for index, line in zip(indices, timed([lines[i] for i in indices], pacing), strict=True):
            result[index] = line
    return tuple(result)


def with_costs(scenario: Scenario, instance: Instance, crs: Any) -> Instance:
    """Fill in the drones' costs and limits of an instance whose loads are in kilograms."""
    weight = scenario.drones.weight
    if weight and any(stop.demand for stop in instance.stops):
        # Counted in aircraft weights, a load gives the factor on times that the instance expects.
        capacity = instance.drones.capacity
        instance = instance.replace(
            stops=tuple(stop.replace(demand=stop.demand / weight) for stop in instance.stops),
            drones=instance.drones.replace(
                empty_weight=1.0, capacity=None if capacity is None else capacity / weight
            ),
        )
    drones = _with_limits(scenario, instance.drones)
    return with_wind(instance.replace(drones=drones), conditions_of(scenario, crs))


def with_wind(instance: Instance, conditions: Conditions) -> Instance:
    """Work out afresh what lines, roads, turns and landings cost the drones."""
    cruise, places = conditions.drones.speed, places_of(instance)
    slowest = min([cruise, *(own.speed or cruise for own in instance.drones.each)])
    conditions.level_times(places, places, np.full(len(places), slowest))  # refuses a strong wind
    east, north = conditions.wind.at(places).mean(axis=0).round(9).tolist()
    losses, roads = Losses(conditions.aircraft), instance.roads
    turns = losses.turns() if conditions.counts_turns else None
    if instance.drones.travel == "roads" and not instance.trucks:
        roads = _timed(instance, roads, Pacing(cruise), conditions, losses)
    return instance.replace(
        lines=by_pacing(
            instance.lines,
            conditions,
            lambda lines, pacing: _timed(instance, lines, pacing, conditions, losses),
        ),
        roads=roads,
        wind=(east + 0.0, north + 0.0),
        drones=instance.drones.replace(landing=round(losses.per_trip_s(turns), 3), turns=turns),
    )


def places_of(instance: Instance) -> Floats:
    """The points of the depots, the stops and the ends of the lines."""
    ends = [node for line in instance.lines for node in (line.tail, line.head)]
    nodes = {*instance.depots, *(stop.node for stop in instance.stops), *ends}
    return np.array([instance.points[node] for node in sorted(nodes)])


def with_times(edges: Sequence[Edge], times_s: Sequence[Floats], speed: float) -> tuple[Edge, ...]:
    """Edges that take some times, forth and back, in an instance whose drones have `speed`."""
    forth, back = ((time_s * speed).round(6).tolist() for time_s in times_s)
    return tuple(
        edge.replace(cost=one, cost_back="same" if one == other else other)
        for edge, one, other in zip(edges, forth, back, strict=True)
    )


def level_times(
    curves: Curves, airspeed_mps: float, conditions: Conditions, top_mps: float = math.inf
) -> list[Floats]:
    """The time of each curve at full speed, forth and back."""
    starts, ends, owner = curves.segments()
    airspeeds = np.full(len(owner), airspeed_mps)
    ways = (starts, ends), (ends, starts)
    return [
        np.bincount(owner, conditions.level_times(*w, airspeeds, top_mps)).astype(float)
        for w in ways
    ]


def _timed(
    instance: Instance,
    edges: Sequence[Edge],
    pacing: Pacing,
    conditions: Conditions,
    losses: Losses,
) -> tuple[Edge, ...]:
    """Each edge costs what its shaped path takes, the corners inside it included."""
    if not edges:
        return ()
    raw = Curves.of(instance, edges)
    room_m = np.array([room_of(edge) for edge in edges])[raw.owner]
    ends = np.column_stack([raw.firsts, raw.lasts]).ravel()
    speeds = np.full(len(ends) - 1, min(pacing))
    points, ends = shape(raw.points, room_m[1:], ends, speeds, conditions.aircraft.agility)
    firsts, lasts = ends[::2], ends[1::2]
    shaped = Curves(points, np.repeat(np.arange(len(edges)), lasts - firsts + 1))
    lost_s = losses.inside(points, firsts, lasts, min(pacing))
    level_s = level_times(shaped, pacing.airspeed_mps, conditions, pacing.top_mps)
    times_s = [time_s + lost_s for time_s in level_s]
    return with_times(edges, times_s, conditions.drones.speed)


def _with_limits(scenario: Scenario, drones: Drones) -> Drones:
    rated = scenario.drones
    share = scenario.temperature_factor * (1 - rated.reserve) * (1 - ROUNDING_SHARE)
    each = tuple(
        DroneOverride(speed=own.speed, endurance=own.endurance and own.endurance * share)
        for own in rated.each
    )
    return drones.replace(
        speed=rated.speed,
        endurance=rated.endurance * share,
        each=each if any(own.speed or own.endurance for own in each) else (),
    )
