"""The drones' costs in an instance: level flight in the scenario's wind.

Terrain only ever adds to these costs, so they are a sound base for reach and for bounds.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from arcwing.flight.timing import Conditions
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance, Road
from arcwing.model.steps import Indices
from arcwing.model.vehicles import DroneOverride, Drones
from arcwing.outputs.missions import mission_limits
from arcwing.scenario import Scenario

Edge = TypeVar("Edge", bound=Road)

# Left unplanned, so that rounded speeds and coordinates cannot tip a sortie over its battery.
ROUNDING_SHARE = 0.001


def conditions_of(scenario: Scenario, crs: Any) -> Conditions:
    return Conditions(scenario, crs, mission_limits(scenario).max_speed_mps)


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
    conditions = conditions_of(scenario, crs)
    drones = _with_limits(scenario, instance.drones, conditions)
    return with_wind(instance.replace(drones=drones), conditions)


def with_wind(instance: Instance, conditions: Conditions) -> Instance:
    """Work out the drones' line and road costs afresh from their curves."""
    cruise, inspection = conditions.drones.speed, conditions.drones.inspection_speed_mps
    lines = timed_edges(instance, instance.lines, inspection, cruise, conditions)
    if instance.drones.travel == "roads" and not instance.trucks:
        roads = timed_edges(instance, instance.roads, cruise, cruise, conditions)
        instance = instance.replace(roads=roads)
    places = places_of(instance)
    slowest = min([cruise, *(own.speed or cruise for own in instance.drones.each)])
    conditions.level_times(places, places, np.full(len(places), slowest))  # refuses a strong wind
    east, north = conditions.wind.at(places).mean(axis=0).round(9).tolist()
    return instance.replace(lines=lines, wind=(east + 0.0, north + 0.0))


def places_of(instance: Instance) -> Floats:
    """The points of the depots, the stops and the ends of the lines."""
    ends = [node for line in instance.lines for node in (line.tail, line.head)]
    nodes = {*instance.depots, *(stop.node for stop in instance.stops), *ends}
    return np.array([instance.points[node] for node in sorted(nodes)])


def segments_of(instance: Instance, edges: Sequence[Road]) -> tuple[Floats, Floats, Indices]:
    """The starts and ends of all straight pieces of some edges, and the edge of each."""
    points = instance.points
    curves = [(points[edge.tail], *edge.via, points[edge.head]) for edge in edges]
    vertices = np.array([point for curve in curves for point in curve]).reshape(-1, 2)
    owner = np.repeat(np.arange(len(edges)), [len(curve) for curve in curves])
    within = owner[:-1] == owner[1:]
    return vertices[:-1][within], vertices[1:][within], owner[1:][within]


def timed_edges(
    instance: Instance,
    edges: Sequence[Edge],
    airspeed_mps: float,
    speed: float,
    conditions: Conditions,
) -> tuple[Edge, ...]:
    """Edges flown at an airspeed, with costs for an instance whose drones have `speed`."""
    if not edges:
        return ()
    starts, ends, owner = segments_of(instance, edges)
    airspeeds = np.full(len(owner), airspeed_mps)
    forth, back = (
        (np.bincount(owner, conditions.level_times(*way, airspeeds)) * speed).round(6).tolist()
        for way in ((starts, ends), (ends, starts))
    )
    return tuple(
        edge.replace(cost=one, cost_back="same" if one == other else other)
        for edge, one, other in zip(edges, forth, back, strict=True)
    )


def _with_limits(scenario: Scenario, drones: Drones, conditions: Conditions) -> Drones:
    rated = scenario.drones
    share = scenario.temperature_factor * (1 - rated.reserve) * (1 - ROUNDING_SHARE)
    each = tuple(
        DroneOverride(speed=own.speed, endurance=own.endurance and own.endurance * share)
        for own in rated.each
    )
    return drones.replace(
        speed=rated.speed,
        endurance=rated.endurance * share,
        landing=conditions.take_off_and_landing_s,
        each=each if any(own.speed or own.endurance for own in each) else (),
    )
