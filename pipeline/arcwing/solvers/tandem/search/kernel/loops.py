"""Trips from a truck that waits: placing a task in one, and keeping them tidy.

Such a trip delays its truck at one step only, so an insertion needs no new schedule.
"""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.choosing import begin_offers, pay_for
from arcwing.solvers.tandem.search.kernel.edit import join_visits
from arcwing.solvers.tandem.search.kernel.insert import (
    AS_STEP,
    AS_TRIP,
    IN_TRIP,
    delay_cost,
    inner_with,
    offer_steps,
    put,
    wins,
)
from arcwing.solvers.tandem.search.kernel.records import (
    LARGE,
    NEVER,
    NONE,
    NOWHERE,
    Problem,
    State,
    task_of,
)
from arcwing.solvers.tandem.search.kernel.ruin import settle
from arcwing.solvers.tandem.search.kernel.runs import (
    Pieces,
    end_of_run,
    flies_on,
    goes_with,
    is_drivable,
    next_way,
    run_of,
)
from arcwing.solvers.tandem.search.kernel.schedule import (
    battery_at,
    flight_time,
    link,
    look_back,
    overloaded,
    owed_at,
    sum_up,
    work_time,
)


@inlined
def parking_time(rules: Row) -> float:
    """What the shortest of trips keeps its truck waiting."""
    return rules.launch + rules.landing * rules.weight + rules.retrieve


@kernel
def insert_parked(problem: Problem, state: State, lane: Row, task: int, longest: int) -> bool:
    """Place a task, in runs of up to `longest` pieces. Says whether there was a place for it."""
    if is_drivable(problem, task):
        return _insert_run(problem, state, lane, task, task)
    onwards = 2 * below(lane, 2) - 1
    first = task
    while longest > 1 and goes_with(problem, state, first, first - onwards):
        first -= onwards
    while state.visits[task].trip == NOWHERE:
        last = end_of_run(problem, state, first, onwards, longest)
        if not _insert_run(problem, state, lane, min(first, last), max(first, last)):
            return _insert_run(problem, state, lane, task, task)
        first = last + onwards
    return True


@kernel
def _insert_run(problem: Problem, state: State, lane: Row, low: int, high: int) -> bool:
    """Place the tasks from `low` to `high` where they cost least."""
    timed = is_drivable(problem, low) or not problem.rules[0].swap
    if timed:  # these depend on the rest of the route
        settle(problem, state, False)
    worth = 0.0
    for task in range(low, high + 1):
        worth += problem.ways[2 * task].worth
    begin_offers(state, lane, worth)
    for truck in range(len(state.routes)):
        route = state.routes[truck]
        if timed and route.stale:
            look_back(problem, state, truck)
        for way in range(2 * low, 2 * low + problem.ways[2 * low].directions):
            if problem.ways[way].by_truck and route.size < state.steps.shape[1]:
                offer_steps(problem, state, lane, truck, way)
        for position in range(route.size):
            if problem.serves[low, state.steps[truck, position].place]:
                _offer_step(problem, state, lane, truck, position, low, high)
    if lane.kind == NONE:
        return False
    pay_for(lane, worth)
    put(problem, state, lane)
    state.routes[lane.truck].changed = True
    if lane.kind == AS_STEP:
        return True
    way, number = lane.way, state.visits[task_of(lane.way)].trip
    trip = state.trips[number]
    for _ in range(low, high):
        before, way = task_of(way), next_way(way)
        state.visits[task_of(way)].way = way
        join_visits(state.visits, trip, task_of(way), state.visits[before].after)
        join_visits(state.visits, trip, before, task_of(way))
    if low < high:
        state.tally[0].unplaced -= high - low
        sum_up(problem, state, number)
    trip.flight, trip.tangled = lane.flight, True
    state.trips[trip.drone].count += lane.kind == AS_TRIP
    state.routes[lane.truck].finish += lane.delay
    return True


@kernel
def _offer_step(
    problem: Problem, state: State, lane: Row, truck: int, position: int, low: int, high: int
) -> None:
    """Offer a run each trip from one step, and a new one for each drone."""
    rules, trips = problem.rules[0], state.trips
    turnaround, stay = rules.launch + rules.retrieve + rules.recharge, rules.recharge
    for drone in range(truck * rules.slots, (truck + 1) * rules.slots):
        ring, number = trips[drone], trips[drone].after
        ring.cursor, ring.flight = drone, 0.0
        while number != drone and trips[number].launch <= position:
            if trips[number].launch == position:
                ring.flight += turnaround + trips[number].flight
            ring.cursor, number = number, trips[number].after
        stay = max(stay, ring.flight)
    # A place that has just been opened is as good as paid for.
    inner_step = 0 < position < state.routes[truck].size - 1
    opened = inner_step and stay == rules.recharge and state.steps[truck, position].way < 0
    paid = parking_time(rules) if opened else 0.0
    for backwards in range(problem.ways[2 * low].directions):
        run = run_of(problem, low, high, backwards)
        for drone in range(truck * rules.slots, (truck + 1) * rules.slots):
            ring = trips[drone]
            if run.cost >= NEVER or not problem.drones[drone].carried:
                continue
            if ring.count < problem.drones[drone].max_trips:
                _offer_new_trip(problem, state, lane, run, ring, position, stay - ring.flight, paid)
            number = ring.cursor
            while number != drone and trips[number].launch == position:
                _offer_trip(problem, state, lane, run, number, stay - ring.flight)
                number = trips[number].before


@inlined
def _offer_new_trip(
    problem: Problem,
    state: State,
    lane: Row,
    run: Pieces,
    ring: Row,
    position: int,
    idle: float,
    paid: float,
) -> None:
    """`idle` is how long the drone waits at the step for the others."""
    rules, drone = problem.rules[0], problem.drones[ring.drone]
    route, steps = state.routes[ring.truck], state.steps[ring.truck]
    pad, before = steps[position].place, state.trips[ring.cursor]
    inner = work_time(run, drone) * (rules.weight + rules.load_weight * run.demand)
    flight = _loop_time(problem, drone.kind, pad, run.entry_pose, inner, run.exit_pose, run.demand)
    charge = battery_at(rules, drone.endurance, steps, before, position)
    charge -= owed_at(rules, steps, state.trips[before.after], position)
    delay = max(0.0, rules.launch + flight + rules.retrieve + rules.recharge - idle)
    cost = delay_cost(lane, route, route.finish + delay - paid)
    cost += (lane.drone_weight + lane.flight_weight) * (flight - rules.landing * rules.weight)
    if wins(lane, cost + lane.penalty * max(0.0, flight - charge), AS_TRIP, run.way, ring.truck):
        lane.trip, lane.visit, lane.launch, lane.land = ring.cursor, NONE, position, position
        lane.flight, lane.delay = flight, delay


@inlined
def _offer_trip(
    problem: Problem, state: State, lane: Row, run: Pieces, host: int, idle: float
) -> None:
    """Offer the place in a trip that makes it shortest."""
    rules, trip = problem.rules[0], state.trips[host]
    load = trip.load + run.demand
    if overloaded(rules, trip.count + run.size, load, trip.waypoints + run.waypoints):
        return
    route, steps = state.routes[trip.truck], state.steps[trip.truck]
    drone, pad = problem.drones[trip.drone], steps[trip.launch].place
    legs = _loop_time(problem, drone.kind, pad, trip.head, 0.0, trip.tail, load)
    least = legs + trip.inner + work_time(run, drone) * rules.weight
    flight, best, before, after = LARGE, NONE, NONE, trip.first
    while True:
        if before == NONE or after == NONE:
            head = run.entry_pose if before == NONE else trip.head
            tail = run.exit_pose if after == NONE else trip.tail
            inner = inner_with(problem, state, trip, run, before, after)
            time = _loop_time(problem, drone.kind, pad, head, inner, tail, load)
        elif flies_on(problem, state, before, after) and (
            least + _aside(problem, state, run, after) * rules.weight >= flight
        ):
            time = LARGE
        else:
            time = legs + inner_with(problem, state, trip, run, before, after)
        if time < flight:
            flight, best = time, before
        if after == NONE:
            break
        before, after = after, state.visits[after].after
    charge = battery_at(rules, drone.endurance, steps, state.trips[trip.before], trip.launch)
    charge -= owed_at(rules, steps, state.trips[trip.after], trip.launch)
    delay = max(0.0, flight - trip.flight - idle)
    cost = delay_cost(lane, route, route.finish + delay)
    cost += (lane.drone_weight + lane.flight_weight) * (flight - trip.flight)
    cost += lane.penalty * max(0.0, flight - max(charge, trip.flight))
    if wins(lane, cost, IN_TRIP, run.way, trip.truck):
        lane.trip, lane.visit, lane.launch, lane.land = host, best, trip.launch, trip.launch
        lane.flight, lane.delay = flight, delay


@inlined
def _aside(problem: Problem, state: State, run: Pieces, task: int) -> float:
    """About the way from where a task begins to a run and back, which is quick to look up."""
    visit = state.visits[task]
    kind, place = problem.drones[state.trips[visit.trip].drone].kind, problem.ways[visit.way].entry
    return problem.fly[kind, run.entry, place] + problem.fly[kind, run.exit, place]


@kernel
def _loop_time(
    problem: Problem, kind: int, pad: int, head: int, inner: float, tail: int, load: float
) -> float:
    out, back = link(problem, kind, pad, head), link(problem, kind, tail, pad)
    return flight_time(problem.rules[0], out, inner, back, load)
