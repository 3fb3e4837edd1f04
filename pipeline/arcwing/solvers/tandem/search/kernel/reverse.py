"""Driving a stretch of a route the other way, with the trips along it."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.edit import clear_trip, join_trips, reverse_visits
from arcwing.solvers.tandem.search.kernel.records import (
    NONE,
    ON_TRUCK,
    Problem,
    State,
    other_way,
    task_of,
)


@kernel
def reverse_route(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Drive a stretch of a route the other way, so that two nearby tasks follow each other."""
    other = problem.near[task, early(lane, problem.near.shape[1])]
    truck = state.visits[task].truck
    size = state.routes[truck].size
    low, high = _step_of(state, task), _step_of(state, other)
    if state.visits[other].truck != truck or high == NONE or uniform(lane) < 0.1:
        high = 1 + below(lane, size - 2)
    low, high = min(low, high), max(low, high)
    if low < high:
        side = below(lane, 2)
        low, high = low + side, high + side - 1
    reverse_steps(problem, state, truck, max(low, 1), min(high, size - 2))


@kernel
def reverse_steps(problem: Problem, state: State, truck: int, low: int, high: int) -> None:
    """Reverse the steps from `low` to `high`, both included, and their trips."""
    _mirror_steps(problem, state, truck, low, high)
    slots = problem.rules[0].slots
    for drone in range(truck * slots, (truck + 1) * slots):
        _mirror_trips(problem, state, drone, low, high)


@inlined
def _step_of(state: State, task: int) -> int:
    visit = state.visits[task]
    if visit.trip >= 0:
        return state.trips[visit.trip].launch
    return visit.position if visit.trip == ON_TRUCK else NONE


@kernel
def _mirror_steps(problem: Problem, state: State, truck: int, low: int, high: int) -> None:
    steps = state.steps[truck]
    for offset in range((high - low + 1) // 2):
        one, two = steps[low + offset], steps[high - offset]
        one.way, two.way = two.way, one.way
        one.place, two.place = two.place, one.place
    for position in range(low, high + 1):
        step = steps[position]
        step.entry = step.place
        if step.way >= 0:
            if problem.ways[other_way(step.way)].by_truck:
                step.way = other_way(step.way)
            way = problem.ways[step.way]
            step.entry, step.place, state.visits[task_of(step.way)].way = (
                way.entry,
                way.exit,
                step.way,
            )


@kernel
def _mirror_trips(problem: Problem, state: State, drone: int, low: int, high: int) -> None:
    """Reverse a drone's trips within a reversed stretch, and clear those that cross its ends."""
    trips = state.trips
    number, front = trips[drone].after, NONE
    while number != drone:
        trip = trips[number]
        following = trip.after
        starts, ends = low <= trip.launch <= high, low <= trip.land <= high
        if starts and ends:
            trip.launch, trip.land = low + high - trip.land, low + high - trip.launch
            if not problem.rules[0].parked:
                reverse_visits(problem, state, number, trip.first, trip.last)
                trip.count = 0
            if front != NONE:
                join_trips(trips, trip.before, following)
                join_trips(trips, trips[front].before, number)
                join_trips(trips, number, front)
            front = number
        elif starts or ends:
            clear_trip(state, number)
        number = following
