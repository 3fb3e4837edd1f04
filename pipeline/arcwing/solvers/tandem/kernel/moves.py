"""Random changes to where trucks and drones meet, and to the direction of travel."""

from __future__ import annotations

from arcwing.solvers.compiled import inlined, kernel
from arcwing.solvers.tandem.kernel.edit import (
    add_step,
    add_trip,
    clear_trip,
    drop_trip,
    has_space,
    join_trips,
    join_visits,
    reverse_visits,
)
from arcwing.solvers.tandem.kernel.records import (
    DETOUR,
    NEVER,
    NONE,
    ON_TRUCK,
    WAYPOINT,
    Problem,
    Row,
    State,
    below,
    early,
    uniform,
)
from arcwing.solvers.tandem.kernel.schedule import sum_up

LANDING, LAUNCH, BOTH = 1, 2, 3


@kernel
def move_meeting(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Move one end of a task's trip, perhaps with the end of the trip next to it."""
    number = state.visits[task].trip
    trip = state.trips[number]
    if uniform(lane) < 0.5:
        before, after, ends = number, trip.after, LANDING
    else:
        before, after, ends = trip.before, number, LAUNCH
    if trip.drone != before and trip.drone != after and uniform(lane) < 0.6:
        ends = BOTH
    _meet(problem, state, lane, before, after, ends)


@kernel
def _meet(problem: Problem, state: State, lane: Row, first: int, second: int, ends: int) -> None:
    """Hook the landing of a trip, the launch of the next, or both, to another step."""
    before, after = state.trips[first], state.trips[second]
    truck = before.truck
    low = before.launch if ends & LANDING else before.land
    high = after.land if ends & LAUNCH else after.launch
    now = before.land if ends & LANDING else after.launch
    if low < high and uniform(lane) < lane.new_spot and has_space(state, truck, 1):
        near = state.steps[truck, now].place
        if uniform(lane) < 0.6:
            by_tail = ends == LANDING or (ends == BOTH and uniform(lane) < 0.5)
            near = before.tail if by_tail else after.head
        place = problem.spots[near, early(lane, problem.spots.shape[1])]
        position = _slot_for(problem, state, lane, truck, place, low, high)
        add_step(state, truck, position, place)
    else:
        shift = (1 + early(lane, 4)) * (2 * below(lane, 2) - 1)
        position = min(max(now + shift, low), high)
    if ends & LANDING:
        before.land = position
    if ends & LAUNCH:
        after.launch = position


@inlined
def _slot_for(
    problem: Problem, state: State, lane: Row, truck: int, place: int, low: int, high: int
) -> int:
    """A position after `low` and up to `high` for a waypoint, most likely a short detour."""
    steps, least, best = state.steps[truck], NEVER, high
    if uniform(lane) < 0.3:
        return low + 1 + below(lane, high - low)
    for position in range(low + 1, high + 1):
        here, there = steps[position - 1].place, steps[position].entry
        detour = problem.drive[here, place] + problem.drive[place, there]
        detour = (detour - 0.9 * problem.drive[here, there]) * (1 + uniform(lane))
        if detour < least:
            least, best = detour, position
    return best


@kernel
def move_waypoint(problem: Problem, state: State, lane: Row, truck: int) -> None:
    """Move a waypoint with all its meetings, or let a detour go."""
    step = state.steps[truck, 1 + below(lane, state.routes[truck].size - 2)]
    if step.way == DETOUR and uniform(lane) < 0.3:
        step.way = WAYPOINT
    elif step.way < 0 and problem.spots.shape[1]:
        step.entry = step.place = problem.spots[step.place, early(lane, problem.spots.shape[1])]


@kernel
def recut(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Join a task's trip with a neighbour, or cut it after the task, or do both."""
    number = state.visits[task].trip
    trip = state.trips[number]
    choice = uniform(lane)
    if choice < 0.85:
        if uniform(lane) < 0.5:
            number = trip.before
            trip = state.trips[number]
        if number == trip.drone or trip.after == trip.drone:
            return
        later = state.trips[trip.after]
        if uniform(lane) < 0.5:
            task = _walk(state, lane, trip.last, later.first)
        join_visits(state.visits, trip, trip.last, later.first)
        trip.land, trip.last = later.land, later.last
        drop_trip(state.trips, later)
    if choice > 0.1 and state.visits[task].after != NONE:
        middle = (trip.launch + trip.land + below(lane, 2)) // 2
        second = add_trip(state, number, middle, trip.land)
        join_visits(state.visits, state.trips[second], NONE, state.visits[task].after)
        join_visits(state.visits, trip, task, NONE)
        trip.land = middle
        sum_up(problem, state, number)
        sum_up(problem, state, second)
        _meet(problem, state, lane, number, second, BOTH)
    trip.count = 0


@inlined
def _walk(state: State, lane: Row, last: int, first: int) -> int:
    """A task next to the boundary between two trips, as the new end of the first."""
    before = state.visits[last].before
    return first if before == NONE or uniform(lane) < 0.5 else before


@kernel
def reverse_in_trip(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Reverse a task's whole trip, or a stretch that starts at the task."""
    number = state.visits[task].trip
    trip = state.trips[number]
    first = trip.first if uniform(lane) < 0.4 else task
    last = first
    for _ in range(trip.count if uniform(lane) < 0.4 else below(lane, trip.count)):
        if state.visits[last].after != NONE:
            last = state.visits[last].after
    whole = first == trip.first and last == trip.last
    reverse_visits(problem, state, number, first, last)
    sum_up(problem, state, number)
    if not whole and first == trip.last:
        _meet(problem, state, lane, number, trip.after, LANDING)
    elif not whole and last == trip.first:
        _meet(problem, state, lane, trip.before, number, LAUNCH)


@kernel
def swap_drones(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Let two drones of a truck exchange all their trips from a task's trip onwards."""
    trips, slots = state.trips, problem.rules[0].slots
    mine = state.visits[task].trip
    own, kept = trips[mine].drone, trips[mine].before
    other = trips[mine].truck * slots + below(lane, slots)
    theirs = trips[other].after
    while theirs != other and trips[theirs].land <= trips[mine].launch:
        theirs = trips[theirs].after
    if other == own or not problem.drones[other].carried or trips[theirs].launch < trips[kept].land:
        return
    their_kept, my_last, their_last = trips[theirs].before, trips[own].before, trips[other].before
    join_trips(trips, their_kept, mine)
    join_trips(trips, my_last, other)
    if theirs == other:
        join_trips(trips, kept, own)
    else:
        join_trips(trips, kept, theirs)
        join_trips(trips, their_last, own)
    for side in range(2):
        drone = other if side else own
        number = trips[drone].after
        while number != drone:
            if trips[number].drone != drone:
                trips[number].drone, trips[number].count = drone, 0
            number = trips[number].after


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
    low, high = max(low, 1), min(high, size - 2)
    _reverse_steps(problem, state, truck, low, high)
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
def _reverse_steps(problem: Problem, state: State, truck: int, low: int, high: int) -> None:
    steps = state.steps[truck]
    for offset in range((high - low + 1) // 2):
        one, two = steps[low + offset], steps[high - offset]
        one.way, two.way = two.way, one.way
        one.place, two.place = two.place, one.place
    for position in range(low, high + 1):
        step = steps[position]
        step.entry = step.place
        if step.way >= 0:
            if problem.ways[step.way ^ 1].by_truck:
                step.way ^= 1
            way = problem.ways[step.way]
            step.entry, step.place, state.visits[step.way >> 1].way = way.entry, way.exit, step.way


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
