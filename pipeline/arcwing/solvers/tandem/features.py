"""What the methods other than search do when an instance is beyond them."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from arcwing.errors import InputError
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.search.annealing import anneal

logger = logging.getLogger(__name__)


def _trucks(instance: Instance) -> int:
    return instance.trucks.count if instance.trucks else 0


FEATURES: dict[str, Callable[[Instance], object]] = {
    "lines": lambda i: i.lines,
    "stops": lambda i: i.stops,
    "split_lines": lambda i: i.split_lines and i.lines,
    "objective: total": lambda i: i.objective == "total" and _trucks(i) > 1,
    "several trucks": lambda i: _trucks(i) > 1,
    "several drones on a truck": lambda i: i.drones.per_truck > 1,
    "trucks.each": lambda i: i.trucks and i.trucks.each,
    "drones.each.ready": lambda i: any(own.ready for own in i.drones.each),
    "loops: false": lambda i: not i.drones.loops,
    "drones.launch": lambda i: i.drones.launch,
    "drones.retrieve": lambda i: i.drones.retrieve,
    "drones.recharge": lambda i: i.drones.recharge,
    "drones.hover": lambda i: i.drones.hover and _has_battery(i),
    "drones.charging": lambda i: i.drones.charging != "swap" and _has_battery(i),
    "drones.capacity": lambda i: i.drones.capacity is not None,
    "drones.max_visits": lambda i: i.drones.max_visits,
    "drones.max_waypoints": lambda i: i.drones.max_waypoints,
    "drones.max_trips": lambda i: i.drones.max_trips,
    "drones.empty_weight": lambda i: i.drones.empty_weight,
}


def _has_battery(instance: Instance) -> bool:
    drones = instance.drones
    return any(drones.endurance_of(slot) < math.inf for slot in range(drones.per_truck))


def refuse(instance: Instance, method: str, *features: str) -> None:
    """Raise InputError if the instance has any of the features."""
    if found := [feature for feature in features if FEATURES[feature](instance)]:
        raise InputError(f"the method {method} cannot take {', '.join(found)}; use search")


def fall_back(instance: Instance, method: str, options: Options) -> Plan:
    """A plan for a method that was stopped before it had one."""
    logger.warning("%s was stopped before it had a plan; this one is from search", method)
    return anneal(instance, options)
