"""Completing a plan without overdrawing a battery or missing the deadline."""

from __future__ import annotations

from arcwing.compiled import kernel
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.choosing import overtime
from arcwing.solvers.tandem.search.kernel.edit import (
    add_step,
    clear_trip,
    copy_state,
    has_space,
    take_out,
)
from arcwing.solvers.tandem.search.kernel.insert import AS_TRIP, insert, place
from arcwing.solvers.tandem.search.kernel.loops import insert_parked
from arcwing.solvers.tandem.search.kernel.records import (
    DETOUR,
    NEVER,
    NONE,
    WAYPOINT,
    Problem,
    State,
    task_of,
)
from arcwing.solvers.tandem.search.kernel.ruin import add_waypoint, settle
from arcwing.solvers.tandem.search.kernel.schedule import battery_at, overdraft, schedule

MOST_LAPS = 50


@kernel
def shed(problem: Problem, state: State, tolerated: float) -> None:
    """Schedule a state afresh, and clear each trip whose overdraft is not tolerated."""
    for truck in range(len(state.routes)):
        state.routes[truck].changed = True
    while True:
        settle(problem, state, True)
        for number in range(len(problem.drones), state.tally[0].trips):
            trip = state.trips[number]
            if trip.truck != NONE and trip.overdrawn > tolerated:
                state.routes[trip.truck].changed = True
                clear_trip(state, number)
                break
        else:
            return


@kernel
def shed_overtime(problem: Problem, state: State, deadline: float) -> None:
    """Take out the last work of each truck that is late, until it is not."""
    for truck in range(len(state.routes)):
        route, steps = state.routes[truck], state.steps[truck]
        while route.finish > deadline:
            position, task = route.size - 2, NONE
            while position > 0 and steps[position].way == WAYPOINT:
                position -= 1
            last = position
            for ring in range(truck * problem.rules[0].slots, (truck + 1) * problem.rules[0].slots):
                trip = state.trips[state.trips[ring].before]
                if state.trips[ring].before != ring and trip.land >= last:
                    last, task = trip.land, trip.last
            if task != NONE:
                take_out(state, task)
            elif position == 0:
                break
            elif steps[position].way == DETOUR:
                steps[position].way = WAYPOINT
            else:
                take_out(state, task_of(steps[position].way))
            shed(problem, state, 0.0)


@kernel
def insert_safely(problem: Problem, state: State, spare: State, lane: Row, task: int) -> None:
    """Place a task in a plan that is within its batteries, and keep it so if there is a way."""
    way = problem.ways[2 * task]
    anchored = way.anchor_way != NONE
    copy_state(state, spare)
    for attempt in range(2 + 2 * len(state.routes)):
        if attempt < 2:
            if attempt == 0 and anchored:
                _pass_by(problem, state, lane, way)
            if problem.rules[0].parked:
                placed = insert_parked(problem, state, lane, task, 1)
            else:
                placed = insert(problem, state, lane, task)
        else:
            truck = (max(0, lane.only_truck) + attempt) % len(state.routes)
            placed = anchored and _append_trip(problem, state, lane, truck, way)
        if placed:
            settle(problem, state, True)
            if overdraft(state) == 0 and overtime(state, lane) == 0:
                return
        copy_state(spare, state)


@kernel
def _pass_by(problem: Problem, state: State, lane: Row, way: Row) -> None:
    """Take a truck to a task's anchor: next on its tour if it follows one, else when it is near."""
    truck = lane.only_truck
    for stop in (way.anchor_from, way.anchor_to):
        if truck == NONE:
            add_waypoint(problem, state, lane, stop)
        elif has_space(state, truck, 1):
            add_step(state, truck, state.routes[truck].size - 1, stop)
            schedule(problem, state, truck)


@kernel
def _append_trip(problem: Problem, state: State, lane: Row, truck: int, way: Row) -> bool:
    """Fly a task's anchor trip after everything else that a truck does."""
    rules, route = problem.rules[0], state.routes[truck]
    ring = _freshest_drone(problem, state, truck, way)
    if ring == NONE or not has_space(state, truck, 4):
        return False
    home = route.size - 1
    add_step(state, truck, home, state.steps[truck, home].place)
    for number in range(len(problem.drones), state.tally[0].trips):
        trip = state.trips[number]
        if trip.truck == truck:
            trip.launch, trip.land = min(trip.launch, home), min(trip.land, home)
    add_step(state, truck, route.size - 1, way.anchor_from)
    if rules.charge_rate > 0:
        state.steps[truck, home].way = DETOUR
        _drive_until_charged(problem, state, truck, ring, way)
    lane.launch = route.size - 2
    if way.anchor_via != NONE:
        _add_detour(state, truck, way.anchor_via)
    add_step(state, truck, route.size - 1, way.anchor_to)
    lane.kind, lane.way, lane.truck, lane.land = AS_TRIP, way.anchor_way, truck, route.size - 2
    lane.trip, lane.visit = state.trips[ring].before, NONE
    place(problem, state, lane)
    return True


@kernel
def _freshest_drone(problem: Problem, state: State, truck: int, way: Row) -> int:
    """The truck's drone with most charge, of those that can fly an anchor trip."""
    rules, best, most = problem.rules[0], NONE, -NEVER
    able = problem.drones[way.anchor_slot]
    for ring in range(truck * rules.slots, (truck + 1) * rules.slots):
        drone, left = problem.drones[ring], state.trips[state.trips[ring].before].left
        fit = drone.carried and drone.kind == able.kind and drone.endurance >= able.endurance
        if fit and state.trips[ring].count < drone.max_trips and left > most:
            best, most = ring, left
    return best


@kernel
def _drive_until_charged(problem: Problem, state: State, truck: int, ring: int, way: Row) -> None:
    """Add laps from the launch place to the farthest place and back, until the battery is full."""
    route, steps, start = state.routes[truck], state.steps[truck], way.anchor_from
    full, last = problem.drones[ring].endurance, state.trips[state.trips[ring].before]
    farthest = start
    for other in range(len(problem.drive)):
        if problem.drive[start, farthest] < problem.drive[start, other] < NEVER:
            farthest = other
    for _ in range(MOST_LAPS):
        schedule(problem, state, truck)
        charge = battery_at(problem.rules[0], full, steps, last, route.size - 2)
        if charge >= min(full, way.anchor_use) or not has_space(state, truck, 4):
            return
        steps[route.size - 2].way = DETOUR
        _add_detour(state, truck, farthest)
        add_step(state, truck, route.size - 1, start)


@kernel
def _add_detour(state: State, truck: int, place: int) -> None:
    position = state.routes[truck].size - 1
    add_step(state, truck, position, place)
    state.steps[truck, position].way = DETOUR
