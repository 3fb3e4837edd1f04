"""Where the trucks park: closing places, and opening others for the tasks that then have none."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.choosing import draw_task, horizon, recall
from arcwing.solvers.tandem.search.kernel.edit import add_step, clear_trip, has_space
from arcwing.solvers.tandem.search.kernel.itinerary import leg, reverse_stretch, trade_stretches
from arcwing.solvers.tandem.search.kernel.loops import insert_parked, parking_time
from arcwing.solvers.tandem.search.kernel.moves import exchange, move_waypoint, swap_drones
from arcwing.solvers.tandem.search.kernel.records import NEVER, NONE, NOWHERE, Problem, State
from arcwing.solvers.tandem.search.kernel.ruin import ruin, settle, shuffle_unplaced
from arcwing.solvers.tandem.search.kernel.runs import is_drivable
from arcwing.solvers.tandem.search.kernel.schedule import overdraft
from arcwing.solvers.tandem.search.kernel.tidy import evict, untangle

Tasks = NDArray[np.int32]

# The shares of the rounds, added up. The rest close places.
REVERSE, TRADE, RUIN, SHIFT, EXCHANGE = 0.08, 0.3, 0.48, 0.6, 0.63
MOST_CLOSED, LONGEST_RUN = 4, 32
# New places are not filled if they would have to save more than this share of their flight time.
FLIGHT_HOPE = 0.15
MOST_DRONE_WEIGHT, MOST_TRUCK_WEIGHT, MOST_NOISE = 0.5, 0.2, 0.5
LEFT_OVER = 1.1  # the factor on the cost of a pad that leaves tasks for yet another
# Chances: that a task gets a new place though it has one; that drones take what a truck could do;
# that an exchange is of two drones' trips.
SPARE_PLACE, FLY_DRIVABLE, SWAP_DRONES = 0.05, 0.3, 0.2


@kernel
def perturb_parked(problem: Problem, state: State, lane: Row, pending: Tasks) -> None:
    """Make one random change to a plan whose trucks wait for their drones."""
    overhead, flown = _overhead(problem, state), _flown(state)
    sound = state.tally[0].unplaced == 0 and overdraft(state) == 0 and lane.price == 0
    _move(problem, state, lane)
    evict(problem, state)
    if lane.price:
        recall(problem, state, lane)
    if state.tally[0].unplaced:
        count = open_places(problem, state, lane, pending)
        hope = lane.slack + FLIGHT_HOPE * (flown - _flown(state))
        if sound and _overhead(problem, state) - overhead > hope:
            return  # with tasks unplaced, the round is lost
        lane.drone_weight = MOST_DRONE_WEIGHT * uniform(lane)
        lane.truck_weight = MOST_TRUCK_WEIGHT * uniform(lane)
        fill_places(problem, state, lane, pending, count)
    untangle(problem, state)
    settle(problem, state, True)


@inlined
def _move(problem: Problem, state: State, lane: Row) -> None:
    task, choice = draw_task(state, lane), uniform(lane) * (TRADE if lane.routing else 1.0)
    visit = state.visits[task]
    if choice < REVERSE:
        reverse_stretch(problem, state, lane)
    elif choice < TRADE:
        trade_stretches(problem, state, lane)
    elif choice < RUIN or visit.trip < 0:
        ruin(problem, state, lane)
    elif choice < EXCHANGE:
        state.routes[visit.truck].changed = True
        if choice < SHIFT and state.routes[visit.truck].size > 2:
            move_waypoint(problem, state, lane, visit.truck)
        elif uniform(lane) < SWAP_DRONES:
            swap_drones(problem, state, lane, task)
        else:
            exchange(problem, state, lane, task)
    else:
        _close_places(problem, state, lane, task)


@inlined
def _flown(state: State) -> float:
    flown = 0.0
    for truck in range(len(state.routes)):
        flown += state.routes[truck].flown
    return flown


@kernel
def _overhead(problem: Problem, state: State) -> float:
    """The time that the trucks spend on driving and parking alone."""
    total = 0.0
    for truck in range(len(state.routes)):
        steps = state.steps[truck]
        for position in range(1, state.routes[truck].size):
            total += leg(problem, steps[position - 1].place, steps[position].entry)
            total += parking_time(problem.rules[0]) * (steps[position].way < 0)
    return total


@kernel
def _close_places(problem: Problem, state: State, lane: Row, task: int) -> None:
    """Clear a few places: those next to a task's on its route, or those that serve work nearby."""
    count, truck = 1 + early(lane, MOST_CLOSED), state.visits[task].truck
    if uniform(lane) < 0.5:
        low = state.trips[state.visits[task].trip].launch - below(lane, count)
        _clear_steps(problem, state, truck, low, low + count)
        return
    for rank in range(problem.near.shape[1]):
        visit = state.visits[problem.near[task, rank]]
        if visit.trip >= 0 and count:
            position = state.trips[visit.trip].launch
            _clear_steps(problem, state, visit.truck, position, position + 1)
            count -= 1


@kernel
def _clear_steps(problem: Problem, state: State, truck: int, low: int, high: int) -> None:
    state.routes[truck].changed = True
    for number in range(len(problem.drones), state.tally[0].trips):
        if state.trips[number].truck == truck and low <= state.trips[number].launch < high:
            clear_trip(state, number)


@kernel
def open_places(problem: Problem, state: State, lane: Row, pending: Tasks) -> int:
    """List the unplaced tasks in `pending`, park for those that need it, and return their count."""
    count, unserved = shuffle_unplaced(state, lane, pending), 0
    settle(problem, state, True)
    spare, flying = uniform(lane) < SPARE_PLACE, uniform(lane) < FLY_DRIVABLE
    for index in range(count):
        task = pending[index]
        flown = flying or not is_drivable(problem, task)
        if flown and (spare or not _is_served(problem, state, task)):
            pending[index], pending[unserved] = pending[unserved], task
            unserved += 1
    # Working inwards from the edge leaves no scraps between two places.
    done, centre = 0, problem.ways[2 * pending[0]].entry
    while done < unserved:
        for index in range(done + 1, unserved):
            one, two = pending[done], pending[index]
            if _distance(problem, centre, two) > _distance(problem, centre, one):
                pending[done], pending[index] = two, one
        done = _open_place(problem, state, lane, pending, done, unserved)
    settle(problem, state, False)
    return count


@kernel
def fill_places(problem: Problem, state: State, lane: Row, pending: Tasks, count: int) -> None:
    """Place the listed tasks. Shorter runs suit drones that share a place, and full batteries."""
    longest = 1 + below(lane, min(count, LONGEST_RUN))
    for index in range(count):
        task = pending[index]
        if state.visits[task].trip == NOWHERE and not insert_parked(
            problem, state, lane, task, longest
        ):
            _open_place(problem, state, lane, pending, index, index + 1)
            insert_parked(problem, state, lane, task, 1)


@inlined
def _distance(problem: Problem, place: int, task: int) -> float:
    return problem.fly[0, place, problem.ways[2 * task].entry] if len(problem.fly) else 0.0


@inlined
def _is_served(problem: Problem, state: State, task: int) -> bool:
    for truck in range(len(state.routes)):
        for position in range(state.routes[truck].size):
            if problem.serves[task, state.steps[truck, position].place]:
                return True
    return False


@kernel
def _open_place(
    problem: Problem, state: State, lane: Row, pending: Tasks, low: int, high: int
) -> int:
    """Park for the first of `pending[low:high]`, and for as many of the others as pays.

    Those that it serves move to the front. Returns where the others begin.
    """
    rules, way = problem.rules[0], problem.ways[2 * pending[low]]
    if not problem.spots.shape[1]:
        return high
    # The best pad depends on the place in the route and the reverse, so begin with a guess.
    guess = problem.spots[way.exit, early(lane, problem.spots.shape[1])]
    truck, position = _cheapest_gap(problem, state, lane, guess, parking_time(rules))
    pad = NONE
    if truck != NONE:
        before, after = state.steps[truck, position - 1], state.steps[truck, position]
        pad = _best_pad(problem, lane, pending, low, high, before.place, after.entry)
    if pad == NONE:
        return low + 1
    stay = parking_time(rules)
    for index in range(low, high):
        task = pending[index]
        if problem.serves[task, pad]:
            way = problem.ways[2 * task]
            cost = min(way.cost, problem.ways[2 * task + 1].cost)
            stay += (cost * problem.drones[0].pace + way.hold) / rules.slots
            pending[index], pending[low] = pending[low], task
            low += 1
    truck, position = _cheapest_gap(problem, state, lane, pad, stay)
    if truck != NONE:
        steps, route = state.steps[truck], state.routes[truck]
        route.finish += stay + _detour(
            problem, steps[position - 1].place, pad, steps[position].entry
        )
        route.changed = True
        add_step(state, truck, position, pad)
    return low


@inlined
def _detour(problem: Problem, here: int, pad: int, there: int) -> float:
    return max(0.0, leg(problem, here, pad) + leg(problem, pad, there) - leg(problem, here, there))


@kernel
def _best_pad(
    problem: Problem, lane: Row, pending: Tasks, low: int, high: int, here: int, there: int
) -> int:
    """The pad of the first task, between two places of a route, that costs least for each task."""
    least, best = NEVER, NONE
    noise = MOST_NOISE * uniform(lane) if lane.blink else 0.0  # a first plan is made without chance
    for pad in range(problem.serves.shape[1]):
        if not problem.serves[pending[low], pad]:
            continue
        cost = parking_time(problem.rules[0]) + _detour(problem, here, pad, there)
        factor = 1 + noise * uniform(lane)
        if factor * cost >= least * (high - low):
            continue
        served, flown = 0, 0.0
        for index in range(low, high):
            if problem.serves[pending[index], pad]:
                served += 1
                flown += _distance(problem, pad, pending[index])
        if served < high - low:
            factor *= LEFT_OVER
        cost = factor * (cost + 2 * flown / served) / served
        if cost < least:
            least, best = cost, pad
    return best


@kernel
def _cheapest_gap(
    problem: Problem, state: State, lane: Row, pad: int, stay: float
) -> tuple[int, int]:
    """A truck that can fly once more, and the position at which it had best park at a pad."""
    least, best_truck, best_position = NEVER, NONE, NONE
    slots, peak = problem.rules[0].slots, horizon(state, lane)
    peak_weight = lane.peak_weight * uniform(lane)
    for truck in range(len(state.routes)):
        route, steps, able = state.routes[truck], state.steps[truck], False
        for ring in range(truck * slots, (truck + 1) * slots):
            drone = problem.drones[ring]
            able |= drone.carried != 0 and state.trips[ring].count < drone.max_trips
        for position in range(1, route.size if able and has_space(state, truck, 1) else 0):
            detour = _detour(problem, steps[position - 1].place, pad, steps[position].entry)
            cost = lane.sum_weight * detour
            cost += peak_weight * max(0.0, route.finish + detour + stay - peak)
            if cost < least and uniform(lane) >= lane.blink:
                least, best_truck, best_position = cost, truck, position
    return best_truck, best_position
