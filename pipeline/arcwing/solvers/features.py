"""The features of an instance that some methods cannot take, each with its name for the user."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from arcwing.errors import InputError
from arcwing.model.instance import Instance


@dataclass(frozen=True)
class InstanceFeature:
    """Calling a feature says whether an instance has it."""

    name: str
    test: Callable[[Instance], object]

    def __call__(self, instance: Instance) -> bool:
        return bool(self.test(instance))


def named(instance: Instance, features: Iterable[InstanceFeature]) -> str:
    """The names of those features that an instance has; empty if it has none."""
    return " or ".join(feature.name for feature in features if feature(instance))


def refuse(method: str, instance: Instance, features: Iterable[InstanceFeature]) -> None:
    """Raise InputError if the instance has any of the features."""
    if names := named(instance, features):
        raise InputError(f"the method {method!r} cannot take {names}; use search")


def _drones(instance: Instance) -> range:
    return range(instance.drones.per_truck if instance.trucks else len(instance.drones.starts))


def _trucks(instance: Instance) -> int:
    return instance.trucks.count if instance.trucks else 0


def _has_battery(instance: Instance) -> bool:
    return any(instance.drones.endurance_of(drone) < math.inf for drone in _drones(instance))


def _makespan_over_trips(instance: Instance) -> bool:
    """Without a limit on a trip, a drone gains nothing from a second one."""
    drones = instance.drones
    limits = drones.capacity, drones.max_visits, drones.max_waypoints
    limited = _has_battery(instance) or any(limit is not None for limit in limits)
    return MAKESPAN(instance) and limited and drones.max_trips != 1


LINES = InstanceFeature("lines", lambda i: i.lines)
STOPS = InstanceFeature("stops", lambda i: i.stops)
SPLIT_LINES = InstanceFeature("split_lines", lambda i: i.split_lines and i.lines)
MAKESPAN = InstanceFeature("the objective makespan", lambda i: i.objective == "makespan")
DEADLINE = InstanceFeature("a deadline", lambda i: i.deadline is not None)
TURNS = InstanceFeature("turn costs (drones.turns)", lambda i: i.drones.turns)
RANGE = InstanceFeature("a range (pads, drones.pad_pairs)", lambda i: i.is_ranged)
LOAD_DEPENDENCE = InstanceFeature(
    "load-dependent time (drones.empty_weight)", lambda i: i.drones.empty_weight
)

CAPACITY = InstanceFeature("drones.capacity", lambda i: i.drones.capacity is not None)
MAX_VISITS = InstanceFeature("drones.max_visits", lambda i: i.drones.max_visits)
MAX_WAYPOINTS = InstanceFeature("drones.max_waypoints", lambda i: i.drones.max_waypoints)
MAX_TRIPS = InstanceFeature("drones.max_trips", lambda i: i.drones.max_trips)
OWN_MAX_TRIPS = InstanceFeature(
    "a limit on one drone's trips (each[].max_trips)", lambda i: any(i.own_trip_limits())
)
RECHARGE = InstanceFeature("drones.recharge", lambda i: i.drones.recharge)
MIXED_SPEEDS = InstanceFeature(
    "drones of different speeds (drones.each)",
    lambda i: len(set(map(i.drones.speed_of, _drones(i)))) > 1,
)
MIXED_ENDURANCES = InstanceFeature(
    "drones of different endurances (drones.each)",
    lambda i: len(set(map(i.drones.endurance_of, _drones(i)))) > 1,
)
LATE_DRONES = InstanceFeature(
    "drones that are ready late (drones.each)",
    lambda i: (i.trucks or MAKESPAN(i)) and any(own.ready for own in i.drones.each),
)

# Of drones that work from depots.
SEVERAL_DEPOTS = InstanceFeature("several depots", lambda i: len(set(i.depots)) > 1)
START_AWAY = InstanceFeature(
    "a start away from the depot (drones.starts)", lambda i: set(i.drones.starts) - set(i.depots)
)
MAKESPAN_OVER_TRIPS = InstanceFeature(
    "the objective makespan with several trips for a drone (drones.max_trips)", _makespan_over_trips
)

# Of drones that ride on trucks.
SEVERAL_TRUCKS = InstanceFeature("several trucks", lambda i: _trucks(i) > 1)
TOTAL_OF_TRUCKS = InstanceFeature("objective: total", lambda i: not MAKESPAN(i) and _trucks(i) > 1)
UNLIKE_TRUCKS = InstanceFeature("trucks.each", lambda i: i.trucks and i.trucks.each)
SEVERAL_ABOARD = InstanceFeature("several drones on a truck", lambda i: i.drones.per_truck > 1)
NO_LOOPS = InstanceFeature("loops: false", lambda i: not i.drones.loops)
LAUNCH = InstanceFeature("drones.launch", lambda i: i.drones.launch)
RETRIEVE = InstanceFeature("drones.retrieve", lambda i: i.drones.retrieve)
HOVER = InstanceFeature("drones.hover", lambda i: i.drones.hover and _has_battery(i))
CHARGING = InstanceFeature(
    "drones.charging", lambda i: i.drones.charging != "swap" and _has_battery(i)
)

# No other method takes these.
SEARCH_ONLY = (TURNS, OWN_MAX_TRIPS, RANGE, DEADLINE)
# Without these, a fleet's plan is a set of round trips that any drone may fly.
BEYOND_ROUND_TRIPS = (
    LOAD_DEPENDENCE,
    SEVERAL_DEPOTS,
    START_AWAY,
    MIXED_SPEEDS,
    MIXED_ENDURANCES,
    LATE_DRONES,
    MAKESPAN_OVER_TRIPS,
)
