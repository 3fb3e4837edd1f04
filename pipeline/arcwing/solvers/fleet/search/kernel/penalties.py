"""What the search minimises: time, plus penalties on broken limits and late finishes."""

from __future__ import annotations

from arcwing.compiled import inlined
from arcwing.solvers.fleet.hops import SLACK
from arcwing.solvers.fleet.search.kernel.records import Array, State

# A trip too many must outweigh any overrun of the limits on one trip.
EXTRA_TRIP = 1e20


@inlined
def lateness(s: State, kind: int, duration: float) -> float:
    return s.tuning[0].time_penalty * max(0.0, duration - s.kinds[kind].endurance)


@inlined
def overload(s: State, load: float, marks: float, visits: float) -> float:
    excess = max(0.0, load - SLACK) + max(0.0, marks - SLACK) + max(0.0, visits - SLACK)
    return s.tuning[0].load_penalty * excess


@inlined
def trip_penalty(s: State, trip: Array) -> float:
    return lateness(s, trip.kind, trip.duration) + overload(s, trip.load, trip.marks, trip.visits)


@inlined
def finish_time(s: State, drone: Array, time: float, flights: float) -> float:
    return drone.ready + time - s.rules[0].recharge if flights else 0.0


@inlined
def drone_change(s: State, drone: Array, time: float, flights: float) -> float:
    """The price of adding time and flights to a drone."""
    price = time
    if s.rules[0].makespan:
        price += _overtime(s, drone, drone.time + time, drone.flights + flights)
        price -= _overtime(s, drone, drone.time, drone.flights)
    if flights:
        spare = drone.max_trips - drone.flights
        price += EXTRA_TRIP * (max(0.0, flights - spare) - max(0.0, -spare))
    return price


@inlined
def _overtime(s: State, drone: Array, time: float, flights: float) -> float:
    """Convex, so that the latest drone sheds work even when all are past the target."""
    tuning = s.tuning[0]
    over = finish_time(s, drone, time, flights) - tuning.target
    if over <= 0:
        return 0.0
    return tuning.steepness * over * (1.0 + over / (tuning.margin * tuning.target * drone.share))
