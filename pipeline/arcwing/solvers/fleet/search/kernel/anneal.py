"""The kernel that Python calls: it loads a plan, or runs rounds of annealing on it."""

from __future__ import annotations

import math

from arcwing.compiled import entry, inlined, kernel
from arcwing.solvers.chance import exponential, uniform
from arcwing.solvers.fleet.search.kernel.choosing import choose_anew, place_if_it_fits, shed_excess
from arcwing.solvers.fleet.search.kernel.directions import choose_directions
from arcwing.solvers.fleet.search.kernel.edits import chain, is_trip, open_trip, write_trip
from arcwing.solvers.fleet.search.kernel.exchange import try_exchange
from arcwing.solvers.fleet.search.kernel.journal import commit, cost_change, roll_back
from arcwing.solvers.fleet.search.kernel.penalties import finish_time
from arcwing.solvers.fleet.search.kernel.rebuild import (
    mend_junctions,
    place_task,
    ruin,
    sort_pending,
)
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    TRIPS,
    FleetState,
)
from arcwing.solvers.fleet.search.kernel.roster import shuffle_trips
from arcwing.solvers.fleet.search.kernel.seeds import pick_seed
from arcwing.solvers.fleet.search.kernel.splice import is_exact
from arcwing.solvers.fleet.search.kernel.split import split_tour
from arcwing.solvers.records import SAME_WORTH, Array
from arcwing.solvers.reference import by_reference

BATCH = 32
ROSTER_SHARE = 0.15
# Directions are chosen anew in short trips, if the round is within a few units of acceptance.
LONGEST_REDIRECTED = 40
REDIRECTED_WITHIN = 1.5
PENALTY_STEP = 1.01
PENALTY_RANGE = 0.05, 1e7
OVERTIME_STEP, LEAST_STEEPNESS, MOST_PRICE = 1.03, 1.0, 1e18


@entry
def advance(state: FleetState, trips: Array, unplaced: Array, batches: int) -> None:
    """Load trips from `sequence`, insert the unplaced tasks, then run batches of rounds.

    A row of `trips` holds the drone, the two pads, and the trip's span in `sequence`. Without
    pads it is a giant tour. Optional tasks are inserted only into a plan that has been cut down
    to its limits. All three jobs share one entry because each entry compiles everything
    that it calls anew.
    """
    s = by_reference(state)
    if s.tally[0].round == 1:
        _load(s, trips)
        if s.tuning[0].price and len(unplaced):
            shed_excess(s)
        for task in unplaced:
            if s.tuning[0].price:
                place_if_it_fits(s, task)
            else:
                _raise_target(s)
                place_task(s, task, math.inf, False)
                commit(s)
    for _ in range(batches):
        _run_batch(s)
    _keep_if_best(s)


@inlined
def _load(s: FleetState, trips: Array) -> None:
    for drone in range(len(s.drones)):
        chain(s, drone, drone)
    for row in range(len(trips)):
        if trips[row, 1] == NOWHERE:
            split_tour(s, trips[row, 0], trips[row, 3], trips[row, 4])
            continue
        trip = open_trip(s, s.trips[trips[row, 0]].before, trips[row, 1], trips[row, 2])
        write_trip(s, trip, trips[row, 3], trips[row, 4], False)
    commit(s)
    for task in range(s.rules[0].first_task, len(s.nodes)):
        if s.nodes[task].trip != NOWHERE:
            s.tally[0].placed += 1
            s.tally[0].worth += s.tasks[task].worth


@inlined
def _raise_target(s: FleetState) -> None:
    """While a plan is built, a drone may get ahead of the others by a trip, to fill it."""
    tuning, endurance = s.tuning[0], s.kinds[0].endurance
    ahead = endurance if endurance < s.rules[0].no_way / 4 else 0.0
    tuning.target = max(tuning.floor, 1.1 * s.tally[0].total / len(s.drones) + ahead)


@inlined
def _run_batch(s: FleetState) -> None:
    tuning, tally = s.tuning[0], s.tally[0]
    for step in range(BATCH + int(BATCH * tuning.exchanges)):
        allowed = tuning.temperature * exponential(s.random)
        tally.since_saved += 1
        if step < BATCH:
            accepted = _rebuild(s, allowed) and cost_change(s) < allowed
        elif _has_work(s) and try_exchange(s, allowed):
            accepted = is_exact(s) or cost_change(s) < allowed
        else:
            continue
        if accepted:
            commit(s)
            _keep_if_best(s)
        else:
            roll_back(s)
    tuning.time_penalty = _adapted(tuning.time_penalty, tally.late, tuning.tolerated, 1.0)
    scale = tuning.unit
    tuning.load_penalty = _adapted(tuning.load_penalty, tally.overloaded, tuning.tolerated, scale)
    if tuning.price:
        _adapt_to_deadline(s)


@inlined
def _has_work(s: FleetState) -> bool:
    return s.tuning[0].price == 0 or s.tally[0].placed > 0


@inlined
def _adapt_to_deadline(s: FleetState) -> None:
    """Keep it half of the time. If even cheap overtime tempts no drone, worth is too cheap."""
    tuning = s.tuning[0]
    if s.tally[0].overdue > tuning.tolerated:
        tuning.steepness = min(tuning.steepness * OVERTIME_STEP, PENALTY_RANGE[1])
    elif tuning.steepness > LEAST_STEEPNESS:
        tuning.steepness /= OVERTIME_STEP
    else:
        tuning.price = min(tuning.price * OVERTIME_STEP, MOST_PRICE)


@inlined
def _rebuild(s: FleetState, allowed: float) -> bool:
    rules = s.rules[0]
    seed = pick_seed(s) if _has_work(s) else NOWHERE
    several = rules.pads > 1 or (rules.makespan and len(s.drones) > 1) or rules.weighted
    if several and seed != NOWHERE and uniform(s.random) < ROSTER_SHARE:
        shuffle_trips(s, seed)
    elif s.tuning[0].price:
        choose_anew(s, seed, allowed)
    else:
        ruin(s, seed)
        sort_pending(s)
        # No insertion gains, so a round that has overspent is lost, unless other depots help.
        budget = math.inf
        if rules.pads == 1:
            budget = allowed + REDIRECTED_WITHIN * s.tuning[0].unit - cost_change(s)
        for position in range(s.tally[0].removed):
            if not place_task(s, s.pending[position], budget, False):
                return False
            budget -= s.choice[0].cost
    if rules.pads > 1:
        mend_junctions(s)
    if 0 < cost_change(s) < allowed + REDIRECTED_WITHIN * s.tuning[0].unit:
        for row in range(s.log_sizes[TRIPS]):
            trip = s.logged[TRIPS, row]
            changed = is_trip(s, trip) and s.trips[trip].duration != s.trip_log[row].duration
            if changed and s.trips[trip].count <= LONGEST_REDIRECTED:
                choose_directions(s, trip)
    return True


@inlined
def _adapted(penalty: float, broken: int, tolerated: float, scale: float) -> float:
    """Penalties settle where the plan keeps its limits about half of the time."""
    if broken > tolerated:
        penalty *= PENALTY_STEP ** min(max(1.0, (broken - tolerated) / 4), 20.0)
    else:
        penalty /= PENALTY_STEP
    return min(max(penalty, PENALTY_RANGE[0] * scale), PENALTY_RANGE[1] * scale)


@kernel
def _keep_if_best(s: FleetState) -> None:
    tally, tuning = s.tally[0], s.tuning[0]
    if tally.late or tally.overloaded or tally.overbooked or tally.overdue:
        return
    if tally.worth < tally.best_worth - SAME_WORTH:
        return
    # Copying a large plan costs many rounds, and the next improvement is never far off.
    if tally.saved and tally.since_saved < len(s.nodes) // 100:
        return
    value = tally.total
    if s.rules[0].makespan:
        value = 0.0
        for index in range(len(s.drones)):
            drone = s.drones[index]
            value = max(value, finish_time(s, drone, drone.time, drone.take_offs))
    tie = 1e-10 * value
    if (
        tally.worth > tally.best_worth + SAME_WORTH
        or value < tally.best - tie
        or (value < tally.best + tie and tally.total < tally.best_total - tie)
    ):
        tally.best_worth = tally.worth
        tally.best, tally.best_total, tally.saved, tally.since_saved = value, tally.total, 1, 0
        tuning.target = min(tuning.target, max(tuning.floor, value * (1 - tuning.margin)))
        for index in range(len(s.nodes)):
            s.best_nodes[index] = s.nodes[index]
        for index in range(len(s.trips)):
            s.best_trips[index] = s.trips[index]


@entry
def read_plan(nodes: Array, trips: Array, drones: int, rows: Array, ends: Array) -> int:
    """The inverse of loading: fill `rows` with the trips and `ends` with their entry ends."""
    count, position = 0, 0
    for drone in range(drones):
        trip = trips[drone].after
        while trip != drone:
            rows[count, 0], rows[count, 3] = drone, position
            rows[count, 1], rows[count, 2] = nodes[trip].exit, nodes[trip].entry
            node = nodes[trip].next
            while node != trip:
                ends[position] = 2 * node + nodes[node].flipped
                node, position = nodes[node].next, position + 1
            rows[count, 4] = position
            trip, count = trips[trip].after, count + 1
    return count
