"""What the search minimises: time, plus penalties on broken limits and late finishes."""

from __future__ import annotations

from arcwing.compiled import inlined
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.search.kernel.records import (
    FleetState,
)
from arcwing.solvers.records import Array

# A trip too many must outweigh any overrun of the limits on one trip.
EXTRA_TRIP = 1e20


@inlined
def lateness(s: FleetState, kind: int, duration: float) -> float:
    return s.tuning[0].time_penalty * max(0.0, duration - s.kinds[kind].endurance)


@inlined
def overload(s: FleetState, load: float, items: float, visits: float) -> float:
    excess = max(0.0, load - SLACK) + max(0.0, items - SLACK) + max(0.0, visits - SLACK)
    return s.tuning[0].load_penalty * excess


@inlined
def trip_penalty(s: FleetState, trip: Array) -> float:
    return lateness(s, trip.kind, trip.duration) + overload(s, trip.load, trip.items, trip.visits)


@inlined
def finish_time(s: FleetState, drone: Array, time: float, take_offs: float) -> float:
    return drone.ready + time - s.rules[0].recharge if take_offs else 0.0


@inlined
def is_overdue(s: FleetState, drone: Array) -> bool:
    return finish_time(s, drone, drone.time, drone.take_offs) > s.tuning[0].target


@inlined
def drone_change(s: FleetState, drone: Array, time: float, take_offs: float) -> float:
    """The cost of adding time and take-offs to a drone."""
    cost = time
    if s.rules[0].makespan:
        cost += _overtime(s, drone, drone.time + time, drone.take_offs + take_offs)
        cost -= _overtime(s, drone, drone.time, drone.take_offs)
    if take_offs:
        spare = drone.max_trips - drone.take_offs
        cost += EXTRA_TRIP * (max(0.0, take_offs - spare) - max(0.0, -spare))
    return cost


@inlined
def _overtime(s: FleetState, drone: Array, time: float, take_offs: float) -> float:
    """Convex, so that the latest drone sheds work even when all are past the target."""
    tuning = s.tuning[0]
    over = finish_time(s, drone, time, take_offs) - tuning.target
    if over <= 0:
        return 0.0
    return tuning.steepness * over * (1.0 + over / (tuning.margin * tuning.target * drone.share))
