"""The undo log. A round saves each record before its first change, and costs what it touches."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.penalties import (
    drone_change,
    is_overdue,
    overload,
    trip_penalty,
)
from arcwing.solvers.fleet.search.kernel.records import (
    DRONES,
    NODES,
    NOWHERE,
    TRIPS,
    FleetState,
)
from arcwing.solvers.records import Array


@inlined
def edit_node(s: FleetState, index: int) -> Array:
    return _edit(s, NODES, s.nodes[index], s.node_log, index)


@inlined
def edit_trip(s: FleetState, index: int) -> Array:
    return _edit(s, TRIPS, s.trips[index], s.trip_log, index)


@inlined
def edit_drone(s: FleetState, index: int) -> Array:
    return _edit(s, DRONES, s.drones[index], s.drone_log, index)


@inlined
def _edit(s: FleetState, row: int, record: Array, log: Array, index: int) -> Array:
    if record.stamp != s.tally[0].round:
        size = s.log_sizes[row]
        log[size], s.logged[row, size], s.log_sizes[row] = record, index, size + 1
        record.stamp = s.tally[0].round
    return record


@kernel
def cost_change(s: FleetState) -> float:
    """What the round's changes add to the cost."""
    change = 0.0
    for row in range(s.log_sizes[TRIPS]):
        change += trip_penalty(s, s.trips[s.logged[TRIPS, row]]) - trip_penalty(s, s.trip_log[row])
    for row in range(s.log_sizes[DRONES]):
        new, old = s.drones[s.logged[DRONES, row]], s.drone_log[row]
        change += drone_change(s, old, new.time - old.time, new.take_offs - old.take_offs)
    if s.tuning[0].price:
        change -= s.tuning[0].price * _taken_on(s)[1]
    return change


@kernel
def _taken_on(s: FleetState) -> tuple[int, float]:
    """The number and the worth of the tasks that the round has added, less those left out."""
    count, worth = 0, 0.0
    for row in range(s.log_sizes[NODES]):
        index = s.logged[NODES, row]
        if index >= s.rules[0].first_task:
            sign = int(s.nodes[index].trip != NOWHERE) - int(s.node_log[row].trip != NOWHERE)
            count, worth = count + sign, worth + sign * s.tasks[index].worth
    return count, worth


@kernel
def commit(s: FleetState) -> None:
    tally = s.tally[0]
    for row in range(s.log_sizes[TRIPS]):
        new, old = s.trips[s.logged[TRIPS, row]], s.trip_log[row]
        tally.late += _is_late(s, new) - _is_late(s, old)
        tally.overloaded += _is_overloaded(s, new) - _is_overloaded(s, old)
    for row in range(s.log_sizes[DRONES]):
        new, old = s.drones[s.logged[DRONES, row]], s.drone_log[row]
        tally.total += new.time - old.time
        tally.overbooked += int(new.take_offs > new.max_trips) - int(old.take_offs > old.max_trips)
        if s.tuning[0].price:
            tally.overdue += int(is_overdue(s, new)) - int(is_overdue(s, old))
    if s.tuning[0].price:
        count, worth = _taken_on(s)
        tally.placed += count
        tally.worth += worth
    tally.first_free = tally.free
    _begin_round(s)


@kernel
def roll_back(s: FleetState) -> None:
    tally = s.tally[0]
    for row in range(s.log_sizes[NODES]):
        s.nodes[s.logged[NODES, row]] = s.node_log[row]
    for row in range(s.log_sizes[TRIPS]):
        s.trips[s.logged[TRIPS, row]] = s.trip_log[row]
        s.stale[s.logged[TRIPS, row]] = True
    for row in range(s.log_sizes[DRONES]):
        s.drones[s.logged[DRONES, row]] = s.drone_log[row]
    tally.free = tally.first_free
    _begin_round(s)


@inlined
def _begin_round(s: FleetState) -> None:
    s.tally[0].round += 1
    s.log_sizes[NODES] = s.log_sizes[TRIPS] = s.log_sizes[DRONES] = 0


@inlined
def is_broken(s: FleetState, trip: Array) -> bool:
    return _is_late(s, trip) + _is_overloaded(s, trip) > 0


@inlined
def _is_late(s: FleetState, trip: Array) -> int:
    return int(trip.duration > s.kinds[trip.kind].endurance)


@inlined
def _is_overloaded(s: FleetState, trip: Array) -> int:
    return int(overload(s, trip.load, trip.items, trip.visits) > 0)
