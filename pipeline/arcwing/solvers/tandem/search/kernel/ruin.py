"""Ruin and recreate: take out tasks that lie close together, and put them back greedily."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.choosing import draw_task
from arcwing.solvers.tandem.search.kernel.edit import (
    add_step,
    clear_trip,
    drop_step,
    has_space,
    noisy_detour,
    prune,
    take_out,
)
from arcwing.solvers.tandem.search.kernel.insert import insert
from arcwing.solvers.tandem.search.kernel.records import (
    NEVER,
    NONE,
    NOWHERE,
    ON_TRUCK,
    Problem,
    State,
    task_of,
)
from arcwing.solvers.tandem.search.kernel.schedule import schedule, sum_up

MOST_REMOVED = 12
# Chances: that a ruin takes a whole trip; that removed steps take their trips along, or at least
# leave no waypoint; that idle waypoints go before the recreation; that one more is added.
WHOLE_TRIP, CLEAR_TRIPS, DROP_STEPS, PRUNE_FIRST = 0.02, 0.4, 0.85, 0.8
NEW_WAYPOINT, NEW_WAYPOINT_IF_DRIVABLE = 0.4, 0.1
SMALL_TRIP = 3  # tasks; a longer trip is not cleared along with its step


@kernel
def ruin(problem: Problem, state: State, lane: Row) -> None:
    """Remove strings of tasks around a random one."""
    seed, tally = draw_task(state, lane), state.tally[0]
    goal = tally.unplaced + 1 + below(lane, MOST_REMOVED)
    longest = 1 + early(lane, MOST_REMOVED)
    host = state.visits[seed].trip
    if host >= 0 and uniform(lane) < WHOLE_TRIP and state.trips[host].count <= 3 * MOST_REMOVED:
        state.routes[state.visits[seed].truck].changed = True
        clear_trip(state, host)
    for rank in range(problem.near.shape[1]):
        task = problem.near[seed, rank]
        if tally.unplaced >= goal:
            break
        length = min(1 + below(lane, longest), goal - tally.unplaced)
        if state.visits[task].trip == ON_TRUCK:
            _ruin_steps(problem, state, lane, task, length)
        elif state.visits[task].trip >= 0:
            _ruin_visits(state, lane, task, length)


@kernel
def _ruin_visits(state: State, lane: Row, task: int, length: int) -> None:
    forwards = uniform(lane) < 0.5
    for _ in range(length):
        visit = state.visits[task]
        take_out(state, task)
        state.routes[visit.truck].changed = True
        task = visit.after if forwards else visit.before
        if task == NONE:
            break


@kernel
def _ruin_steps(problem: Problem, state: State, lane: Row, task: int, length: int) -> None:
    """Remove a string of a truck's steps. Their trips go too, or move, or keep a waypoint."""
    truck = state.visits[task].truck
    route, steps = state.routes[truck], state.steps[truck]
    position = 1
    while task_of(steps[position].way) != task:
        position += 1
    low = max(1, position - below(lane, length))
    high = min(route.size - 2, low + length - 1)
    fate, route.changed = uniform(lane), True
    if fate < CLEAR_TRIPS:
        for number in range(len(problem.drones), state.tally[0].trips):
            trip = state.trips[number]
            hooked = low <= trip.launch <= high or low <= trip.land <= high
            if trip.truck == truck and hooked and trip.count <= SMALL_TRIP:
                clear_trip(state, number)
    for position in range(high, low - 1, -1):
        if steps[position].way >= 0:
            state.visits[task_of(steps[position].way)].position = position
            take_out(state, task_of(steps[position].way))
        if fate < DROP_STEPS:
            drop_step(state, truck, position, uniform(lane) < 0.5)


@kernel
def recreate(problem: Problem, state: State, lane: Row, pending: NDArray[np.int32]) -> None:
    """Put back every unplaced task that fits, in a random order."""
    count = shuffle_unplaced(state, lane, pending)
    settle(problem, state, uniform(lane) < PRUNE_FIRST)
    if count and problem.spots.shape[1]:
        way = problem.ways[2 * pending[0]]
        chance = NEW_WAYPOINT_IF_DRIVABLE if way.by_truck else NEW_WAYPOINT
        while uniform(lane) < chance:
            way = problem.ways[2 * pending[below(lane, count)] + below(lane, 2)]
            spot = problem.spots[way.exit, early(lane, problem.spots.shape[1])]
            add_waypoint(problem, state, lane, spot)
    for index in range(count):
        insert(problem, state, lane, pending[index])
    # A task that has been passed over may pay once its neighbours are in.
    for index in range(count - 1 if lane.price and state.tally[0].unplaced < count else 0):
        if state.visits[pending[index]].trip == NOWHERE:
            insert(problem, state, lane, pending[index])


@kernel
def shuffle_unplaced(state: State, lane: Row, pending: NDArray[np.int32]) -> int:
    """List the unplaced tasks in a random order, and return their count."""
    count = 0
    for task in range(len(state.visits)):
        if state.visits[task].trip == NOWHERE:
            other = below(lane, count + 1)
            pending[count] = pending[other]
            pending[other] = task
            count += 1
    return count


@kernel
def settle(problem: Problem, state: State, tidy: bool) -> None:
    """Bring the changed trips and trucks up to date; with `tidy`, drop idle waypoints."""
    rings = len(problem.drones)
    for number in range(rings, state.tally[0].trips):
        if state.trips[number].truck != NONE and state.trips[number].count == 0:
            sum_up(problem, state, number)
    for truck in range(len(state.routes)):
        route = state.routes[truck]
        if (tidy and prune(state, truck, rings)) or route.changed:
            schedule(problem, state, truck)
            route.changed = False


@kernel
def add_waypoint(problem: Problem, state: State, lane: Row, place: int) -> None:
    """Add a waypoint where it is a small detour, for new trips to use."""
    least, best_truck, best_position = NEVER, NONE, NONE
    for truck in range(len(state.routes)):
        steps = state.steps[truck]
        for position in range(1, state.routes[truck].size):
            detour = noisy_detour(problem, lane, steps, position, place)
            if detour < least and has_space(state, truck, 1):
                least, best_truck, best_position = detour, truck, position
    if best_truck != NONE:
        add_step(state, best_truck, best_position, place)
        schedule(problem, state, best_truck)
