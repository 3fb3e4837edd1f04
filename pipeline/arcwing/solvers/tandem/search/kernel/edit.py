"""Changes to a state. The caller schedules the truck afterwards."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import uniform
from arcwing.solvers.records import Array, Row
from arcwing.solvers.tandem.search.kernel.records import (
    NONE,
    NOWHERE,
    WAYPOINT,
    Problem,
    State,
    other_way,
)


@kernel
def copy_state(source: State, target: State) -> None:
    target.tally[0] = source.tally[0]
    for truck in range(len(source.routes)):
        target.routes[truck] = source.routes[truck]
        for position in range(source.routes[truck].size):
            target.steps[truck, position] = source.steps[truck, position]
    for number in range(source.tally[0].trips):
        target.trips[number] = source.trips[number]
    for task in range(len(source.visits)):
        target.visits[task] = source.visits[task]


@inlined
def has_space(state: State, truck: int, count: int) -> bool:
    """Whether more waypoints leave space in a route for every task."""
    return state.routes[truck].size + count + state.tally[0].unplaced <= state.steps.shape[1]


@inlined
def noisy_detour(problem: Problem, lane: Row, steps: Array, position: int, place: int) -> float:
    """About what a waypoint before a position costs. Of equal detours, a short drive wins."""
    here, there = steps[position - 1].place, steps[position].entry
    detour = problem.drive[here, place] + problem.drive[place, there]
    return (detour - 0.9 * problem.drive[here, there]) * (1 + uniform(lane))


@kernel
def add_step(state: State, truck: int, position: int, place: int) -> None:
    """Put a waypoint before the step at a position."""
    route, steps = state.routes[truck], state.steps[truck]
    for later in range(route.size, position, -1):
        steps[later] = steps[later - 1]
    route.size += 1
    step = steps[position]
    step.way, step.entry, step.place = WAYPOINT, place, place
    _shift_hooks(state, truck, position, 1)


@kernel
def drop_step(state: State, truck: int, position: int, hook_back: bool) -> None:
    """Remove a step. Its trips move to the step before it, or else to the one after."""
    route, steps = state.routes[truck], state.steps[truck]
    route.size -= 1
    for later in range(position, route.size):
        steps[later] = steps[later + 1]
    _shift_hooks(state, truck, position if hook_back else position + 1, -1)


@inlined
def _shift_hooks(state: State, truck: int, position: int, shift: int) -> None:
    for number in range(state.tally[0].trips):
        trip = state.trips[number]
        if trip.truck == truck:
            trip.launch += shift * (trip.launch >= position)
            trip.land += shift * (trip.land >= position)


@kernel
def prune(state: State, truck: int, rings: int) -> bool:
    """Drop the waypoints that no trip uses or that repeat a place. Says whether there were any."""
    route, steps = state.routes[truck], state.steps[truck]
    size = route.size
    for position in range(size):
        steps[position].hooks = 0
    for number in range(rings, state.tally[0].trips):
        trip = state.trips[number]
        if trip.truck == truck:
            steps[trip.launch].hooks = steps[trip.land].hooks = 1
    for position in range(size - 2, 0, -1):
        step, before = steps[position], steps[position - 1]
        if step.way == WAYPOINT and (step.hooks == 0 or step.place == before.place):
            before.hooks |= step.hooks
            drop_step(state, truck, position, step.hooks != 0)
    return route.size < size


@kernel
def add_trip(state: State, before: int, launch: int, land: int) -> int:
    """Put an empty trip after the trip or sentinel `before`, and return its number."""
    tally, trips = state.tally[0], state.trips
    number = 0
    while number < tally.trips and trips[number].truck != NONE:
        number += 1
    tally.trips = max(tally.trips, number + 1)
    trip, earlier = trips[number], trips[before]
    trip.truck, trip.drone, trip.launch, trip.land = earlier.truck, earlier.drone, launch, land
    trip.first = trip.last = NONE
    join_trips(trips, number, earlier.after)
    join_trips(trips, before, number)
    return number


@inlined
def join_trips(trips: Array, before: int, after: int) -> None:
    trips[before].after, trips[after].before = after, before


@inlined
def drop_trip(trips: Array, trip: Row) -> None:
    join_trips(trips, trip.before, trip.after)
    trip.truck = NONE


@inlined
def join_visits(visits: Array, trip: Row, before: int, after: int) -> None:
    """Make two tasks of a trip consecutive; NONE stands for an end of the trip."""
    if before == NONE:
        trip.first = after
    else:
        visits[before].after = after
    if after == NONE:
        trip.last = before
    else:
        visits[after].before = before


@kernel
def take_out(state: State, task: int) -> None:
    """Unplace a task. A truck's step stays as a waypoint; a trip goes with its last task."""
    visit = state.visits[task]
    if visit.trip >= 0:
        trip = state.trips[visit.trip]
        join_visits(state.visits, trip, visit.before, visit.after)
        trip.count = 0  # marks the totals as out of date
        if trip.first == NONE:
            drop_trip(state.trips, trip)
    else:
        step = state.steps[visit.truck, visit.position]
        step.way, step.entry = WAYPOINT, step.place
    visit.trip = NOWHERE
    state.tally[0].unplaced += 1


@kernel
def clear_trip(state: State, number: int) -> None:
    trip = state.trips[number]
    while trip.first != NONE:
        take_out(state, trip.first)


@kernel
def reverse_visits(problem: Problem, state: State, number: int, first: int, last: int) -> None:
    """Fly a stretch of a trip the other way round."""
    visits, trip = state.visits, state.trips[number]
    before, after = visits[first].before, visits[last].after
    task = first
    while task != after:
        visit = visits[task]
        task = visit.after
        visit.before, visit.after = visit.after, visit.before
        if problem.ways[other_way(visit.way)].by_drone:
            visit.way = other_way(visit.way)
    join_visits(visits, trip, before, last)
    join_visits(visits, trip, first, after)
