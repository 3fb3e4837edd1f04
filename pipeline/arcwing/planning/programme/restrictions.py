"""Stricter instances whose plans suit the shifts, and cannot get stuck at a depot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations

from arcwing.model.instance import Instance
from arcwing.model.site import Depot
from arcwing.model.travel import Travel
from arcwing.model.vehicles import DroneOverride, Drones

Restriction = Callable[[Instance], Instance]

ENDLESS_TRIPS = 10_000  # a drone may have a limit of its own only if the fleet has one


def no_longer_than(limit_s: float, instance: Instance) -> Instance:
    drones = instance.drones
    each = tuple(
        own.replace(endurance=own.endurance and min(own.endurance, limit_s)) for own in drones.each
    )
    endurance = min(drones.endurance or limit_s, limit_s)
    return instance.replace(drones=drones.replace(endurance=endurance, each=each))


def with_batteries_of(drones: Drones, instance: Instance) -> Instance:
    """Undoes `no_longer_than`."""
    own = instance.drones.replace(endurance=drones.endurance, each=drones.each)
    return instance.replace(drones=own)


def in_territories(depots: Sequence[Depot], instance: Instance) -> Instance:
    """Drones keep to the depots nearest to their start, so they get in no stranger's way.

    One that starts where nothing charges flies no more sorties than it has batteries.
    """
    drones, travel = instance.drones, Travel(instance)
    homes = [_home(instance, travel, drone) for drone in range(len(drones.starts))]
    owner = {home: home for home in homes}
    ways = [(travel.time(a, b), a, b) for a in instance.depots for b in instance.depots]
    ways.sort()
    while way := next((w for w in ways if w[1] in owner and w[2] not in owner), None):
        owner[way[2]] = owner[way[1]]
    owner |= dict(zip(drones.starts, homes, strict=True))
    each = list(drones.each or [DroneOverride()] * len(homes))
    for depot in filter(_runs_out, depots):
        here = [drone for drone, home in enumerate(homes) if home == depot.node]
        if here and list(owner.values()).count(depot.node) == 1:
            for place, drone in enumerate(here):
                share = max(len((depot.batteries or ())[place :: len(here)]), 1)
                most = min(share, drones.max_trips_of(drone) or share)
                each[drone] = each[drone].replace(max_trips=most)
    pairs = [pair for pair in combinations(sorted(owner), 2) if owner[pair[0]] == owner[pair[1]]]
    if drones.pad_pairs is not None:
        allowed = set(map(frozenset, drones.pad_pairs))
        pairs = [pair for pair in pairs if frozenset(pair) in allowed]
    drones = drones.replace(pad_pairs=tuple(pairs), each=tuple(each))
    if not drones.max_trips and any(own.max_trips for own in each):
        drones = drones.replace(max_trips=max(own.max_trips or ENDLESS_TRIPS for own in each))
    return instance.replace(drones=drones)


def only_where_charged(depots: Sequence[Depot], instance: Instance) -> Instance:
    """No drone lands where nothing charges, unless it must end there."""
    drones = instance.drones
    homes = set(map(drones.home_of, range(len(drones.starts)))) if drones.end == "start" else set()
    closed = {depot.node for depot in depots if _runs_out(depot)} - homes
    return _without(instance, closed)


def without_docks(depots: Sequence[Depot], instance: Instance) -> Instance:
    """No drone lands at a dock but where one starts."""
    docks = {depot.node for depot in depots if depot.pads}
    return in_territories(depots, _without(instance, docks - set(instance.drones.starts)))


def _without(instance: Instance, closed: set[int]) -> Instance:
    left = tuple(node for node in instance.depots if node not in closed)
    return instance.replace(depots=left or instance.depots)


def _runs_out(depot: Depot) -> bool:
    return depot.batteries is not None and not depot.chargers


def _home(instance: Instance, travel: Travel, drone: int) -> int:
    start = instance.drones.home_of(drone)
    return min(instance.depots, key=lambda depot: (depot != start, travel.time(start, depot)))
