"""The undo log. A round saves each record before its first change, and costs what it touches."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.penalties import drone_change, overload, trip_penalty
from arcwing.solvers.fleet.search.kernel.records import Array, State

NODES, TRIPS, DRONES = range(3)


@inlined
def edit_node(s: State, index: int) -> Array:
    node, tally = s.nodes[index], s.tally[0]
    if node.stamp != tally.round:
        s.node_log[tally.nodes] = node
        s.logged[NODES, tally.nodes] = index
        tally.nodes += 1
        node.stamp = tally.round
    return node


@inlined
def edit_trip(s: State, index: int) -> Array:
    trip, tally = s.trips[index], s.tally[0]
    if trip.stamp != tally.round:
        s.trip_log[tally.trips] = trip
        s.logged[TRIPS, tally.trips] = index
        tally.trips += 1
        trip.stamp = tally.round
    return trip


@inlined
def edit_drone(s: State, index: int) -> Array:
    drone, tally = s.drones[index], s.tally[0]
    if drone.stamp != tally.round:
        s.drone_log[tally.drones] = drone
        s.logged[DRONES, tally.drones] = index
        tally.drones += 1
        drone.stamp = tally.round
    return drone


@kernel
def price_change(s: State) -> float:
    """What the round's changes add to the price."""
    tally, change = s.tally[0], 0.0
    for row in range(tally.trips):
        change += trip_penalty(s, s.trips[s.logged[TRIPS, row]]) - trip_penalty(s, s.trip_log[row])
    for row in range(tally.drones):
        new, old = s.drones[s.logged[DRONES, row]], s.drone_log[row]
        change += drone_change(s, old, new.time - old.time, new.flights - old.flights)
    return change


@kernel
def commit(s: State) -> None:
    tally = s.tally[0]
    for row in range(tally.trips):
        new, old = s.trips[s.logged[TRIPS, row]], s.trip_log[row]
        tally.late += _is_late(s, new) - _is_late(s, old)
        tally.overloaded += _is_overloaded(s, new) - _is_overloaded(s, old)
    for row in range(tally.drones):
        new, old = s.drones[s.logged[DRONES, row]], s.drone_log[row]
        tally.total += new.time - old.time
        tally.overbooked += int(new.flights > new.max_trips) - int(old.flights > old.max_trips)
    tally.first_free = tally.free
    _begin_round(tally)


@kernel
def roll_back(s: State) -> None:
    tally = s.tally[0]
    for row in range(tally.nodes):
        s.nodes[s.logged[NODES, row]] = s.node_log[row]
    for row in range(tally.trips):
        s.trips[s.logged[TRIPS, row]] = s.trip_log[row]
        s.stale[s.logged[TRIPS, row]] = True
    for row in range(tally.drones):
        s.drones[s.logged[DRONES, row]] = s.drone_log[row]
    tally.free = tally.first_free
    _begin_round(tally)


@inlined
def _begin_round(tally: Array) -> None:
    tally.round += 1
    tally.nodes = tally.trips = tally.drones = 0


@inlined
def is_broken(s: State, trip: Array) -> bool:
    return _is_late(s, trip) + _is_overloaded(s, trip) > 0


@inlined
def _is_late(s: State, trip: Array) -> int:
    return int(trip.duration > s.kinds[trip.kind].endurance)


@inlined
def _is_overloaded(s: State, trip: Array) -> int:
    return int(overload(s, trip.load, trip.marks, trip.visits) > 0)
