"""Finding the cheapest place for a task, and putting it there."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import uniform
from arcwing.solvers.records import Array, Row
from arcwing.solvers.tandem.search.kernel.choosing import begin_offers, pay_for
from arcwing.solvers.tandem.search.kernel.edit import add_step, add_trip, join_visits
from arcwing.solvers.tandem.search.kernel.records import (
    NEVER,
    NONE,
    ON_TRUCK,
    Problem,
    State,
    task_of,
)
from arcwing.solvers.tandem.search.kernel.schedule import (
    after_meeting,
    battery_at,
    flight_time,
    link,
    look_back,
    overloaded,
    owed_at,
    schedule,
    sum_up,
    work_time,
)

AS_STEP, IN_TRIP, AS_TRIP = 0, 1, 2
NEIGHBOURS_TRIED = 8
HOOKS_TRIED = 5  # steps on either side of a trip's end
LONGEST_SPAN = 40  # steps that a new trip may pass over


@kernel
def insert(problem: Problem, state: State, lane: Row, task: int) -> bool:
    """Place a task where it costs least. Says whether any place would take it."""
    begin_offers(state, lane, problem.ways[2 * task].worth)
    for truck in range(len(state.routes)):
        if state.routes[truck].stale:
            look_back(problem, state, truck)
    for way in range(2 * task, 2 * task + problem.ways[2 * task].directions):
        if problem.ways[way].by_drone and problem.rules[0].max_visits > 1:
            _offer_trips(problem, state, lane, way)
        for truck in range(len(state.routes)):
            if lane.only_truck == NONE or lane.only_truck == truck:
                if problem.ways[way].by_truck and state.routes[truck].size < state.steps.shape[1]:
                    offer_steps(problem, state, lane, truck, way)
                if problem.ways[way].by_drone:
                    _offer_gaps(problem, state, lane, truck, way)
    if lane.kind != NONE:
        pay_for(lane, problem.ways[2 * task].worth)
        place(problem, state, lane)
    return lane.kind != NONE


@kernel
def place(problem: Problem, state: State, lane: Row) -> None:
    """Carry out the insertion that the lane has chosen, and schedule its truck."""
    put(problem, state, lane)
    schedule(problem, state, lane.truck)


@inlined
def put(problem: Problem, state: State, lane: Row) -> None:
    task, way = task_of(lane.way), problem.ways[lane.way]
    visit = state.visits[task]
    visit.way, visit.truck = lane.way, lane.truck
    state.tally[0].unplaced -= 1
    if lane.kind == AS_STEP:
        add_step(state, lane.truck, lane.land, way.exit)
        step = state.steps[lane.truck, lane.land]
        step.way, step.entry, visit.trip = lane.way, way.entry, ON_TRUCK
    else:
        number = lane.trip
        if lane.kind == AS_TRIP:
            number = add_trip(state, lane.trip, lane.launch, lane.land)
        trip = state.trips[number]
        trip.launch, trip.land = lane.launch, lane.land
        after = trip.first if lane.visit == NONE else state.visits[lane.visit].after
        join_visits(state.visits, trip, lane.visit, task)
        join_visits(state.visits, trip, task, after)
        sum_up(problem, state, number)


@inlined
def delay_cost(lane: Row, route: Row, through: float) -> float:
    """What it costs if a path of length `through` joins a truck's schedule."""
    own = max(0.0, through - route.finish)
    overall = min(own, max(0.0, through - lane.peak))
    return lane.sum_weight * own + lane.peak_weight * overall


@inlined
def wins(lane: Row, cost: float, kind: int, way: int, truck: int) -> bool:
    """Take an offer that is the cheapest yet, but overlook one now and then."""
    if cost >= lane.cost or uniform(lane) < lane.blink:
        return False
    lane.cost, lane.kind, lane.way, lane.truck = cost, kind, way, truck
    return True


@kernel
def offer_steps(problem: Problem, state: State, lane: Row, truck: int, number: int) -> None:
    route, steps, way = state.routes[truck], state.steps[truck], problem.ways[number]
    for position in range(1, route.size):
        before, after = steps[position - 1], steps[position]
        detour = problem.drive[before.place, way.entry] + problem.drive[way.exit, after.entry]
        detour += way.drive + way.hold - problem.drive[before.place, after.entry]
        through = before.leave + detour + after.drive + after.after_arrive
        cost = delay_cost(lane, route, through) + lane.truck_weight * detour
        cost += lane.penalty * max(0.0, detour - before.room)
        if wins(lane, cost, AS_STEP, number, truck):
            lane.land = position


@inlined
def _trip_cost(
    rules: Row,
    lane: Row,
    route: Row,
    steps: Array,
    full: float,
    before: Row,
    after: Row,
    launch: int,
    land: int,
    flight: float,
) -> float:
    """The cost of a trip between two steps, and between two trips of its drone."""
    start, end = steps[launch], steps[land]
    take_off = max(before.ready, start.arrive) + rules.launch
    met = max(end.arrive, take_off + max(flight, end.driven - start.driven))
    through = max(met + after_meeting(rules, end, after), take_off + start.after_leave)
    allowed = battery_at(rules, full, steps, before, launch) - owed_at(rules, steps, after, land)
    excess = max(0.0, (met - take_off if rules.hover else flight) - allowed)
    if rules.hover:
        excess += max(0.0, take_off - start.leave - start.room)
        excess += max(0.0, met + rules.retrieve - end.leave - end.room)
    if rules.loops == 0 and end.driven <= start.driven:
        return NEVER
    cost = delay_cost(lane, route, through) + lane.penalty * excess
    return cost + lane.drone_weight * (met - take_off) + lane.flight_weight * flight


@kernel
def _offer_gaps(problem: Problem, state: State, lane: Row, truck: int, number: int) -> None:
    """Offer a new trip wherever a drone of the truck is aboard."""
    rules, route, steps = problem.rules[0], state.routes[truck], state.steps[truck]
    way = problem.ways[number]
    for ring in range(truck * rules.slots, (truck + 1) * rules.slots):
        drone = problem.drones[ring]
        if drone.carried == 0 or state.trips[ring].count >= drone.max_trips:
            continue
        trip = ring
        inner = work_time(way, drone) * (rules.weight + rules.load_weight * way.demand)
        while True:
            before = state.trips[trip]
            after = state.trips[before.after]
            rest = after_meeting(rules, steps[after.launch], after)
            for launch in range(before.land, after.launch + 1):
                start = steps[launch]
                out = link(problem, drone.kind, start.place, way.entry_pose)
                least = flight_time(rules, out, inner, 0.0, way.demand)
                floor = delay_cost(lane, route, start.arrive + least + rest)
                if (
                    floor + lane.drone_weight * least >= lane.cost
                    or least > drone.endurance
                    or not problem.can_stop[start.place]
                ):
                    continue
                for land in range(launch, min(after.launch, launch + LONGEST_SPAN) + 1):
                    end = steps[land]
                    if floor + lane.drone_weight * (end.driven - start.driven) >= lane.cost:
                        break
                    back = link(problem, drone.kind, way.exit_pose, end.place)
                    flight = least + back * rules.weight
                    cost = _trip_cost(
                        rules, lane, route, steps, drone.endurance, before, after, launch, land,
                        flight,
                    )  # fmt: skip
                    if problem.can_stop[end.place] and wins(lane, cost, AS_TRIP, number, truck):
                        lane.trip, lane.visit, lane.launch, lane.land = trip, NONE, launch, land
            trip = before.after
            if trip == ring:
                break


@kernel
def _offer_trips(problem: Problem, state: State, lane: Row, number: int) -> None:
    """Offer the places before and after the nearest tasks that are flown."""
    rules, way, tried = problem.rules[0], problem.ways[number], 0
    for rank in range(1, problem.near.shape[1]):
        task = problem.near[task_of(number), rank]
        visit = state.visits[task]
        if visit.trip < 0 or (lane.only_truck != NONE and lane.only_truck != visit.truck):
            continue
        trip = state.trips[visit.trip]
        if overloaded(
            rules, trip.count + 1, trip.load + way.demand, trip.waypoints + way.waypoints
        ):
            continue
        for side in range(2):
            before, after = (task, visit.after) if side else (visit.before, task)
            _offer_between(problem, state, lane, number, visit.trip, before, after)
        tried += 1
        if tried == NEIGHBOURS_TRIED:
            break


@inlined
def _offer_between(
    problem: Problem, state: State, lane: Row, number: int, host: int, before: int, after: int
) -> None:
    """Offer one place in a trip. At an end of the trip, its hook may move as well."""
    rules, way, trip = problem.rules[0], problem.ways[number], state.trips[host]
    route, steps, drone = (
        state.routes[trip.truck],
        state.steps[trip.truck],
        problem.drones[trip.drone],
    )
    earlier, later = state.trips[trip.before], state.trips[trip.after]
    inner = inner_with(problem, state, trip, way, before, after)
    if (inner - trip.inner) * lane.flight_weight >= lane.cost and before != NONE and after != NONE:
        return
    head = way.entry_pose if before == NONE else trip.head
    tail = way.exit_pose if after == NONE else trip.tail
    low = high = 0
    if before == NONE:
        low, high = earlier.land - trip.launch, trip.land - trip.launch
    elif after == NONE:
        low, high = trip.launch - trip.land, later.launch - trip.land
    held = max(trip.flight, steps[trip.land].arrive - trip.take_off)
    paid = lane.drone_weight * held + lane.flight_weight * trip.flight
    for shift in range(max(low, -HOOKS_TRIED), min(high, HOOKS_TRIED) + 1):
        launch, land = trip.launch + shift * (before == NONE), trip.land + shift * (after == NONE)
        start, end = steps[launch].place, steps[land].place
        out, back = link(problem, drone.kind, start, head), link(problem, drone.kind, tail, end)
        flight = flight_time(rules, out, inner, back, trip.load + way.demand)
        cost = _trip_cost(
            rules, lane, route, steps, drone.endurance, earlier, later, launch, land, flight
        )
        may_stop = problem.can_stop[start] and problem.can_stop[end]
        if may_stop and wins(lane, cost - paid, IN_TRIP, number, trip.truck):
            lane.trip, lane.visit, lane.launch, lane.land = host, before, launch, land


@inlined
def inner_with(
    problem: Problem, state: State, trip: Row, way: Row, before: int, after: int
) -> float:
    """A trip's inner time with one more task between two of its own."""
    rules, drone = problem.rules[0], problem.drones[trip.drone]
    kind, added, elapsed, aboard = drone.kind, work_time(way, drone), 0.0, trip.load
    if before != NONE:
        visit = state.visits[before]
        added += link(problem, kind, problem.ways[visit.way].exit_pose, way.entry_pose)
        elapsed, aboard = visit.elapsed, trip.load - visit.load
    carrying = way.demand * (elapsed + added)
    if after != NONE:
        entry = problem.ways[state.visits[after].way].entry_pose
        added += link(problem, kind, way.exit_pose, entry)
        if before != NONE:
            added -= link(problem, kind, problem.ways[state.visits[before].way].exit_pose, entry)
    return trip.inner + rules.weight * added + rules.load_weight * (aboard * added + carrying)
