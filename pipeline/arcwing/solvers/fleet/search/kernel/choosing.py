"""Choosing the work under a deadline: a task that is left out costs the price of its worth."""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.fleet.search.kernel.edits import close_trip, insert_task, is_trip, remove_task
from arcwing.solvers.fleet.search.kernel.journal import (
    commit,
    cost_change,
    edit_node,
    is_broken,
    roll_back,
)
from arcwing.solvers.fleet.search.kernel.penalties import is_overdue
from arcwing.solvers.fleet.search.kernel.rebuild import place_task, ruin, sort_pending
from arcwing.solvers.fleet.search.kernel.records import (
    DRONES,
    NOWHERE,
    TRIPS,
    FleetState,
    node_of,
)
from arcwing.solvers.fleet.search.kernel.seeds import any_task
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import signed

# Chances: that a round gives up a whole trip of one task, and less for a longer one; that it ruins
# nothing; that it looks for new work away from its ruin; that it takes a large patch of that.
WHOLE_TRIP, NO_RUIN, ELSEWHERE, LARGE_PATCH = 0.3, 0.1, 0.3, 0.02
USUAL_PATCH, LARGEST_PATCH = 12, 400
# The chance that a round inserts tasks at a loss, and that it goes on after each.
BOLD, BOLDER = 0.7, 0.6
DRAWS = 4
# So many positions are tried, on average, for work that lies far from every trip.
POSITIONS_TRIED = 100


@kernel
def choose_anew(s: FleetState, seed: int, allowed: float) -> None:
    """Ruin around a seed, if any, and recreate from that work and some that is left out."""
    tally, patch, chance = s.tally[0], early(s.random, USUAL_PATCH), uniform(s.random)
    tally.removed, elsewhere = 0, seed == NOWHERE or uniform(s.random) < ELSEWHERE
    if uniform(s.random) < LARGE_PATCH:
        patch = early(s.random, LARGEST_PATCH)
    if seed != NOWHERE:
        count = s.trips[s.nodes[seed].trip].count
        if chance * (count + 2) < WHOLE_TRIP:
            _clear_trip(s, s.nodes[seed].trip)
            patch, elsewhere = patch + below(s.random, 3 * count), uniform(s.random) > ELSEWHERE
        elif chance < 1 - NO_RUIN:
            ruin(s, seed)
    removed = signed(tally.removed)
    centre = _promising_task(s) if elsewhere else seed
    _gather(s, centre, patch)
    outwards = elsewhere and uniform(s.random) < 0.7
    if not outwards:
        sort_pending(s)
    _recreate(s, removed if outwards else 0, allowed, outwards)


@inlined
def _clear_trip(s: FleetState, trip: int) -> None:
    while s.trips[trip].count:
        s.pending[s.tally[0].removed] = s.nodes[trip].next
        s.tally[0].removed += 1
        remove_task(s, s.nodes[trip].next)
    close_trip(s, trip)


@inlined
def _is_left_out(s: FleetState, task: int) -> bool:
    """Whether a task is in no trip, and not in `pending` either."""
    return s.nodes[task].trip == NOWHERE and s.nodes[task].stamp != s.tally[0].round


@inlined
def _promising_task(s: FleetState) -> int:
    """The most rewarding of a few tasks, if possible one that is left out."""
    best, most = any_task(s), -1.0
    for _ in range(1 + below(s.random, 2 * DRAWS)):
        index = any_task(s)
        rate = s.tasks[index].worth / (s.tasks[index].cost + s.tuning[0].unit)
        if _is_left_out(s, index) and rate > most:
            best, most = index, rate
    return best


@inlined
def _gather(s: FleetState, centre: int, count: int) -> None:
    """Add tasks that are left out to `pending`, spreading out from a centre."""
    tally = s.tally[0]
    head = signed(tally.removed)
    goal = head + count
    _note(s, centre)
    width = s.near.shape[1] if count <= USUAL_PATCH else min(s.near.shape[1], USUAL_PATCH)
    while True:
        task = s.tasks[centre]
        for column in range(2 * width):
            if tally.removed >= goal:
                return
            end = s.near[task.head if column & 1 else task.tail, column >> 1].end
            if end != NOWHERE:
                _note(s, node_of(end))
        if head == tally.removed:
            return
        centre, head = s.pending[head], head + 1


@inlined
def _note(s: FleetState, task: int) -> None:
    if _is_left_out(s, task):
        edit_node(s, task)
        s.pending[s.tally[0].removed] = task
        s.tally[0].removed += 1


@inlined
def _recreate(s: FleetState, first: int, allowed: float, remote: bool) -> None:
    """Insert the pending tasks that pay, going round from position `first`.

    The way to a cluster costs more than any one of its tasks is worth. So a few may go in at a
    loss, as long as the others could make up for it. `keys` marks them.
    """
    count, price, hope = signed(s.tally[0].removed), s.tuning[0].price, allowed
    for position in range(count):
        task = s.tasks[s.pending[position]]
        hope += max(0.0, price * task.worth - min(task.cost, task.back))
        s.keys[position] = 0.0
    bold = uniform(s.random) < BOLD
    thorough = remote and uniform(s.random) * s.tally[0].placed < POSITIONS_TRIED
    # A task that has been passed over may pay once its neighbours are in.
    last_placed = 0
    for step in range(2 * count):
        position = (first + step) % count
        index = s.pending[position]
        if step >= count + last_placed:
            break
        gain = price * s.tasks[index].worth
        if s.nodes[index].trip == NOWHERE and place_task(
            s, index, gain + hope * bold, thorough and step == 0
        ):
            last_placed = step
            if s.choice[0].cost > gain:
                hope -= s.choice[0].cost - gain
                s.keys[position], bold = 1.0, uniform(s.random) < BOLDER
    for position in range(count):
        if s.keys[position]:
            _drop_if_dear(s, s.pending[position])


@inlined
def _drop_if_dear(s: FleetState, task: int) -> None:
    node = s.nodes[task]
    if s.trips[node.trip].count > 1:
        before = cost_change(s)
        remove_task(s, task)
        if cost_change(s) >= before:
            insert_task(s, task, node.flipped, node.prev)


@kernel
def place_if_it_fits(s: FleetState, task: int) -> None:
    """Insert a task, whatever it is worth, unless that breaks a limit. The penalties are strict."""
    budget = 2 * s.tuning[0].target + s.rules[0].recharge
    fits = s.nodes[task].trip == NOWHERE and place_task(s, task, budget, False)
    for row in range(s.log_sizes[TRIPS]):
        fits = fits and not is_broken(s, s.trips[s.logged[TRIPS, row]])
    for row in range(s.log_sizes[DRONES]):
        fits = fits and not _has_too_much(s, s.logged[DRONES, row])
    if fits:
        commit(s)
    else:
        roll_back(s)


@kernel
def shed_excess(s: FleetState) -> None:
    """Leave out the least rewarding tasks until every trip and drone keeps its limits."""
    for trip in range(len(s.drones), s.rules[0].first_task):
        while is_trip(s, trip) and is_broken(s, s.trips[trip]):
            _leave_out(s, _least_rewarding(s, trip)[1])
    for drone in range(len(s.drones)):
        while s.drones[drone].trips and _has_too_much(s, drone):
            least, worst, trip = math.inf, NOWHERE, signed(s.trips[drone].after)
            while trip != drone:
                rate, task = _least_rewarding(s, trip)
                if rate < least:
                    least, worst = rate, task
                trip = signed(s.trips[trip].after)
            _leave_out(s, worst)


@inlined
def _has_too_much(s: FleetState, index: int) -> bool:
    drone = s.drones[index]
    return is_overdue(s, drone) or drone.take_offs > drone.max_trips


@kernel
def _least_rewarding(s: FleetState, trip: int) -> tuple[float, int]:
    """The least worth for each unit of time that a task of a trip takes, and that task."""
    least, worst, index = math.inf, NOWHERE, signed(s.nodes[trip].next)
    while index != trip:
        node = s.nodes[index]
        following = s.nodes[node.next]
        direct = travel(s, s.trips[trip].kind, s.nodes[node.prev].exit, following.entry)
        rate = s.tasks[index].worth / max(node.link + node.work + following.link - direct, 1e-9)
        if rate < least:
            least, worst = rate, index
        index = signed(node.next)
    return least, worst


@kernel
def _leave_out(s: FleetState, task: int) -> None:
    trip = signed(s.nodes[task].trip)
    remove_task(s, task)
    if s.trips[trip].count == 0:
        close_trip(s, trip)
    commit(s)
