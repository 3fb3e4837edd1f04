"""The times of a truck and its drones, as model/tandem.py defines them."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.records import Array, Row
from arcwing.solvers.tandem.search.kernel.records import NEVER, NONE, Problem, State, task_of
from arcwing.solvers.turns import time_lost

# The checker allows 1e-6; this only keeps an exact fit from failing by rounding.
ROUNDING = 1e-9


@kernel
def sum_up(problem: Problem, state: State, number: int) -> None:
    """Bring a trip's totals up to date with its tasks."""
    rules, trip = problem.rules[0], state.trips[number]
    drone = problem.drones[trip.drone]
    trip.count, trip.load, trip.waypoints, trip.inner = 0, 0.0, 0.0, 0.0
    trip.head = trip.tail = problem.ways[state.visits[trip.first].way].entry_pose
    task, elapsed = trip.first, 0.0
    while task != NONE:
        visit = state.visits[task]
        way = problem.ways[visit.way]
        elapsed += link(problem, drone.kind, trip.tail, way.entry_pose) + work_time(way, drone)
        trip.count += 1
        trip.load += way.demand
        trip.waypoints += way.waypoints
        trip.inner += rules.load_weight * way.demand * elapsed
        trip.tail, trip.last = way.exit_pose, task
        visit.trip, visit.truck, visit.elapsed, visit.load = number, trip.truck, elapsed, trip.load
        task = visit.after
    trip.inner += rules.weight * elapsed
    if rules.parked:
        trip.pad, task = state.steps[trip.truck, trip.launch].place, trip.first
        while task != NONE and problem.serves[task, trip.pad]:
            task = state.visits[task].after
        trip.pad = trip.pad if task == NONE else NONE


@inlined
def link(problem: Problem, kind: int, start: int, finish: int) -> float:
    """The time that a drone takes from pose to pose. A place is a pose without a heading."""
    if problem.rules[0].turning:
        return with_turns(problem, kind, start, finish)
    return problem.fly[kind, start, finish]


@kernel
def with_turns(problem: Problem, kind: int, start: int, finish: int) -> float:
    one, two = problem.poses[start], problem.poses[finish]
    time = problem.fly[kind, one.spot, two.spot]
    return 0.0 if start == finish else time + time_lost(problem.turns, one, two, time)


@inlined
def work_time(way: Row, drone: Row) -> float:
    return way.cost * drone.pace + way.hold


@inlined
def flight_time(rules: Row, out: float, inner: float, back: float, load: float) -> float:
    loaded = rules.weight + rules.load_weight * load
    return out * loaded + inner + (back + rules.landing) * rules.weight


@inlined
def overloaded(rules: Row, count: int, load: float, waypoints: float) -> bool:
    return (count > rules.max_visits) | (load > rules.capacity) | (waypoints > rules.max_waypoints)


@kernel
def schedule(problem: Problem, state: State, truck: int) -> None:
    """Work out when everything happens, and by how much the batteries are overdrawn."""
    rules, route, steps = problem.rules[0], state.routes[truck], state.steps[truck]
    _time_drives(problem, state, truck)
    first = truck * rules.slots
    for drone in range(first, first + rules.slots):
        ring = state.trips[drone]
        ring.cursor, ring.ready = ring.after, problem.drones[drone].ready
    clock = route.ready
    for position in range(route.size):
        step = steps[position]
        step.arrive = clock + step.drive
        for drone in range(first, first + rules.slots):
            ring = state.trips[drone]
            while ring.cursor != drone and state.trips[ring.cursor].launch == position:
                trip = state.trips[ring.cursor]
                _launch(problem, state.trips, steps, trip)
                ring.cursor = trip.after
        clock = step.leave = max(step.leave, step.arrive + step.pause)
    route.finish, route.excess, route.flown, route.stale = clock, 0.0, 0.0, True
    for drone in range(first, first + rules.slots):
        _drain(problem, state, truck, drone)


@inlined
def _time_drives(problem: Problem, state: State, truck: int) -> None:
    steps = state.steps[truck]
    here, driven = steps[0].place, 0.0
    for position in range(state.routes[truck].size):
        step = steps[position]
        step.drive = problem.drive[here, step.entry]
        driven += step.drive
        if step.way >= 0:
            way = problem.ways[step.way]
            driven += way.drive
            step.drive += way.drive + way.hold
            state.visits[task_of(step.way)].position = position
        step.driven, step.pause, step.leave, here = driven, 0.0, 0.0, step.place


@inlined
def _launch(problem: Problem, trips: Array, steps: Array, trip: Row) -> None:
    rules, kind = problem.rules[0], problem.drones[trip.drone].kind
    start, end, before = steps[trip.launch], steps[trip.land], trips[trip.before]
    if trip.before != trip.drone:
        before.ready = _met(steps, before) + rules.retrieve + rules.recharge
    out = link(problem, kind, start.place, trip.head)
    back = link(problem, kind, trip.tail, end.place)
    trip.flight = flight_time(rules, out, trip.inner, back, trip.load)
    trip.take_off = max(before.ready, start.arrive) + rules.launch
    start.leave = max(start.leave, trip.take_off)
    end.leave = max(end.leave, trip.take_off + trip.flight + rules.retrieve)
    end.pause = rules.retrieve


@inlined
def _met(steps: Array, trip: Row) -> float:
    return max(trip.take_off + trip.flight, steps[trip.land].arrive)


@inlined
def _used(rules: Row, steps: Array, trip: Row) -> float:
    waited = steps[trip.land].arrive - trip.take_off
    return max(trip.flight, waited) if rules.hover else trip.flight


@inlined
def battery_at(rules: Row, full: float, steps: Array, before: Row, launch: int) -> float:
    """The charge at a take-off that follows the trip `before`."""
    carried = steps[launch].driven - steps[before.land].driven
    return full if rules.swap else min(full, before.left + rules.charge_rate * carried)


@inlined
def owed_at(rules: Row, steps: Array, after: Row, land: int) -> float:
    """The charge that a landing must leave for the trip `after` and those that follow it."""
    carried = steps[after.launch].driven - steps[land].driven
    return 0.0 if rules.swap else max(0.0, after.need - rules.charge_rate * carried)


@inlined
def _drain(problem: Problem, state: State, truck: int, drone: int) -> None:
    """Follow one drone's battery. A trip that breaks any other rule overdraws it without end."""
    rules, route, steps = problem.rules[0], state.routes[truck], state.steps[truck]
    ring, full = state.trips[drone], problem.drones[drone].endurance
    ring.left, ring.count, number = full, 0, ring.after
    while number != drone:
        trip = state.trips[number]
        start, end = steps[trip.launch], steps[trip.land]
        ring.count += 1
        left = battery_at(rules, full, steps, state.trips[trip.before], trip.launch)
        left -= _used(rules, steps, trip)
        if (
            overloaded(rules, trip.count, trip.load, trip.waypoints)
            | (ring.count > problem.drones[drone].max_trips)
            | ((rules.loops == 0) & (end.driven <= start.driven))
            | (not (problem.can_stop[start.place] & problem.can_stop[end.place]))
            | ((rules.parked != 0) & ((trip.land != trip.launch) | (trip.pad != start.place)))
        ):
            left = -NEVER
        trip.overdrawn = -left if left < -ROUNDING * full else 0.0
        route.excess += trip.overdrawn
        route.flown += trip.flight
        trip.left = max(left, 0.0)
        trip.ready = _met(steps, trip) + rules.retrieve + rules.recharge
        number = trip.after


@kernel
def overdraft(state: State) -> float:
    excess = 0.0
    for truck in range(len(state.routes)):
        excess += state.routes[truck].excess
    return excess


@kernel
def look_back(problem: Problem, state: State, truck: int) -> None:
    """Work out the time that follows each event of a scheduled truck."""
    rules, route, steps = problem.rules[0], state.routes[truck], state.steps[truck]
    first = truck * rules.slots
    for drone in range(first, first + rules.slots):
        ring = state.trips[drone]
        ring.cursor, ring.after_ready, ring.need = ring.before, -NEVER, 0.0
    for position in range(route.size):
        steps[position].after_arrive, steps[position].room = 0.0, NEVER
    after = 0.0
    for position in range(route.size - 1, -1, -1):
        step = steps[position]
        step.after_leave = after
        for drone in range(first, first + rules.slots):
            ring = state.trips[drone]
            while ring.cursor != drone and state.trips[ring.cursor].launch == position:
                trip = state.trips[ring.cursor]
                _look_back_over(rules, state.trips, steps, trip)
                ring.cursor = trip.before
        step.after_arrive = max(step.after_arrive, step.pause + after)
        after = step.after_arrive + step.drive
    route.stale = False


@inlined
def after_meeting(rules: Row, step: Row, after: Row) -> float:
    """The time that follows a meeting at a step, if the drone's next trip is `after`."""
    return rules.retrieve + max(step.after_leave, rules.recharge + after.after_ready)


@inlined
def _look_back_over(rules: Row, trips: Array, steps: Array, trip: Row) -> None:
    start, end, after = steps[trip.launch], steps[trip.land], trips[trip.after]
    flying = trip.flight + after_meeting(rules, end, after)
    trip.after_ready = rules.launch + max(start.after_leave, flying)
    start.after_arrive = max(start.after_arrive, trip.after_ready)
    if trip.before != trip.drone:
        landing = steps[trips[trip.before].land]
        turnaround = rules.retrieve + rules.recharge
        landing.after_arrive = max(landing.after_arrive, turnaround + trip.after_ready)
    used, owed = _used(rules, steps, trip), owed_at(rules, steps, after, trip.land)
    trip.need = used + owed
    if rules.hover:
        room = max(0.0, trip.left - owed) + used - (end.arrive - trip.take_off)
        for position in range(trip.launch, trip.land):
            steps[position].room = min(steps[position].room, room)
