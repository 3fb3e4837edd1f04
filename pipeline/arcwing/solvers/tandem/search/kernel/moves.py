"""Random changes to where trucks and drones meet, and to the order of what they fly."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.edit import (
    add_step,
    add_trip,
    drop_trip,
    has_space,
    join_trips,
    join_visits,
    noisy_detour,
    reverse_visits,
)
from arcwing.solvers.tandem.search.kernel.records import (
    DETOUR,
    NEVER,
    NONE,
    WAYPOINT,
    Problem,
    State,
)
from arcwing.solvers.tandem.search.kernel.schedule import sum_up

LANDING, LAUNCH, BOTH = 1, 2, 3
NEW_SPOT = 0.7  # the chance that a meeting moves to a new waypoint, not to an existing step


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
    if low < high and uniform(lane) < NEW_SPOT and has_space(state, truck, 1):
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
        detour = noisy_detour(problem, lane, steps, position, place)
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
def exchange(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Exchange a string that starts or ends at a task with one at a nearby task of another trip."""
    visits, other = state.visits, problem.near[task, early(lane, problem.near.shape[1])]
    mine, theirs = visits[task].trip, visits[other].trip
    if theirs < 0 or theirs == mine:
        return
    one, two = state.trips[mine], state.trips[theirs]
    first, last = _string(state, lane, task, one.count)
    their_first, their_last = _string(state, lane, other, two.count)
    if uniform(lane) < 0.5:
        reverse_visits(problem, state, theirs, their_first, their_last)
        their_first, their_last = their_last, their_first
    before, after = visits[first].before, visits[last].after
    their_before, their_after = visits[their_first].before, visits[their_last].after
    if uniform(lane) < 0.4:  # take their string, and give none back
        before, after = (last, after) if uniform(lane) < 0.5 else (before, first)
        join_visits(visits, two, their_before, their_after)
    else:
        if uniform(lane) < 0.5:
            reverse_visits(problem, state, mine, first, last)
            first, last = last, first
        join_visits(visits, two, their_before, first)
        join_visits(visits, two, last, their_after)
    join_visits(visits, one, before, their_first)
    join_visits(visits, one, their_last, after)
    one.count = two.count = 0
    state.routes[two.truck].changed = True
    if two.first == NONE:
        drop_trip(state.trips, two)


@kernel
def _string(state: State, lane: Row, task: int, longest: int) -> tuple[int, int]:
    """The ends of a string from a task onwards or backwards, often to the end of its trip."""
    end, forwards = task, uniform(lane) < 0.5
    for _ in range(longest if uniform(lane) < 0.3 else early(lane, longest)):
        following = state.visits[end].after if forwards else state.visits[end].before
        end = end if following == NONE else following
    return (task, end) if forwards else (end, task)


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
