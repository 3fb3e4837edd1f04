"""Changes to the order and the sharing of parking places, which take their trips along.

Each move weighs many candidates by the driving and the stays alone, and makes the best of them
if the round could accept it.
"""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Array, Row
from arcwing.solvers.tandem.search.kernel.edit import (
    add_step,
    clear_trip,
    drop_step,
    has_space,
    join_trips,
)
from arcwing.solvers.tandem.search.kernel.records import NEVER, NONE, Problem, State, task_of
from arcwing.solvers.tandem.search.kernel.reverse import reverse_steps

GAPS_TRIED, TRADES_TRIED = 4, 16
TO_THE_END = 0.25  # the chance that a stretch reaches an end of its route


@inlined
def leg(problem: Problem, here: int, there: int) -> float:
    """The time from one parking place to the next. A short drive waits for the recharge."""
    return max(problem.drive[here, there], problem.rules[0].recharge)


@kernel
def reverse_stretch(problem: Problem, state: State, lane: Row) -> None:
    """Drive a stretch of a route the other way."""
    truck = below(lane, len(state.routes))
    steps, size = state.steps[truck], state.routes[truck].size
    least, best_low, best_high = lane.slack, NONE, NONE
    for _ in range(GAPS_TRIED):
        gap = 1 + below(lane, size - 1)
        for other in range(1, size):
            low, high = min(gap, other), max(gap, other)
            if high - low > 1:
                forth, back = _passage(problem, steps, low, high, steps, low, high)
                if back - forth < least and uniform(lane) < 0.5:
                    least, best_low, best_high = back - forth, low, high
    if best_low != NONE:
        state.routes[truck].changed = True
        reverse_steps(problem, state, truck, best_low, best_high - 1)


@kernel
def trade_stretches(problem: Problem, state: State, lane: Row) -> None:
    """Exchange stretches of two routes, one of them perhaps empty, or move one within a route."""
    least, best = lane.slack, (0, 0, 0, 0, 0, 0)
    for _ in range(GAPS_TRIED):
        mine, theirs = below(lane, len(state.routes)), below(lane, len(state.routes))
        my_size, their_size = state.routes[mine].size, state.routes[theirs].size
        my_gap = 1 + below(lane, my_size - 1)
        their_gap = _gap_near(problem, state, lane, theirs, state.steps[mine, my_gap].place)
        for _ in range(TRADES_TRIED):
            low, high = _stretch(lane, my_gap, my_size)
            first, last = _stretch(lane, their_gap, their_size)
            if mine == theirs:
                first = last = their_gap
            if (mine == theirs and low <= first <= high) or (low == high and first == last):
                continue
            whole = high - low == my_size - 2 and last - first == their_size - 2
            cost = _trade_cost(problem, state, lane, mine, low, high, theirs, first, last)
            if cost < least and not (whole and uniform(lane) < 0.9):
                least, best = cost, (mine, low, high, theirs, first, last)
    if least < lane.slack:
        _trade(problem, state, *best)


@inlined
def _gap_near(problem: Problem, state: State, lane: Row, truck: int, place: int) -> int:
    """The position of a step or the one after it, more often of a step close to a place."""
    size, least, best = state.routes[truck].size, NEVER, 0
    for _ in range(1 + below(lane, size)):
        position = below(lane, size)
        drive = problem.drive[place, state.steps[truck, position].place]
        if drive < least:
            least, best = drive, position
    return min(max(best + below(lane, 2), 1), size - 1)


@kernel
def _stretch(lane: Row, gap: int, size: int) -> tuple[int, int]:
    """A range of positions that begins or ends at a gap. It may be empty."""
    length = size if uniform(lane) < TO_THE_END else early(lane, size)
    if uniform(lane) < 0.5:
        return gap, min(gap + length, size - 1)
    return max(gap - length, 1), gap


@kernel
def _passage(
    problem: Problem, steps: Array, low: int, high: int, others: Array, first: int, last: int
) -> tuple[float, float]:
    """The time with `others[first:last]` in place of `steps[low:high]`: forwards and reversed."""
    here, there = steps[low - 1].place, steps[high].entry
    if first == last:
        return leg(problem, here, there), NEVER
    head, tail = others[first], others[last - 1]
    inner = tail.leave - head.arrive
    forth = leg(problem, here, head.entry) + inner + leg(problem, tail.place, there)
    return forth, leg(problem, here, tail.place) + inner + leg(problem, head.entry, there)


@inlined
def _trade_cost(
    problem: Problem,
    state: State,
    lane: Row,
    mine: int,
    low: int,
    high: int,
    theirs: int,
    first: int,
    last: int,
) -> float:
    own, other = state.steps[mine], state.steps[theirs]
    my_change = min(_passage(problem, own, low, high, other, first, last))
    my_change -= _passage(problem, own, low, high, own, low, high)[0]
    their_change = min(_passage(problem, other, first, last, own, low, high))
    their_change -= _passage(problem, other, first, last, other, first, last)[0]
    peak = new_peak = 0.0
    for truck in range(len(state.routes)):
        finish = state.routes[truck].finish
        change = my_change * (truck == mine) + their_change * (truck == theirs)
        peak, new_peak = max(peak, finish), max(new_peak, finish + change)
    return lane.sum_weight * (my_change + their_change) + lane.peak_weight * (new_peak - peak)


@kernel
def _trade(
    problem: Problem,
    state: State,
    mine: int,
    low: int,
    high: int,
    theirs: int,
    first: int,
    last: int,
) -> None:
    own, other, given, taken = state.steps[mine], state.steps[theirs], high - low, last - first
    if not (has_space(state, mine, taken + 1) and has_space(state, theirs, given + 1)):
        return
    my_forth, my_back = _passage(problem, own, low, high, other, first, last)
    their_forth, their_back = _passage(problem, other, first, last, own, low, high)
    state.routes[mine].changed = state.routes[theirs].changed = True
    for done in range(taken):
        _carry(problem, state, theirs, first, mine, high + done)
    for done in range(given):
        if mine != theirs:
            _carry(problem, state, mine, low, theirs, first + done)
        elif first < low:
            _carry(problem, state, mine, low + done, mine, first + done)
        else:
            _carry(problem, state, mine, low, mine, first)
    if mine == theirs and first > low:
        first -= given
    if my_back < my_forth:
        reverse_steps(problem, state, mine, low, low + taken - 1)
    if their_back < their_forth:
        reverse_steps(problem, state, theirs, first, first + given - 1)


@kernel
def _carry(problem: Problem, state: State, source: int, old: int, target: int, new: int) -> None:
    """Move a step with its trips to before position `new` of a route."""
    slots, trips = problem.rules[0].slots, state.trips
    add_step(state, target, new, 0)
    old += source == target and new <= old
    state.steps[target, new] = state.steps[source, old]
    if state.steps[target, new].way >= 0:
        state.visits[task_of(state.steps[target, new].way)].truck = target
    for number in range(len(problem.drones), state.tally[0].trips):
        if trips[number].truck != source or trips[number].launch != old:
            continue
        ring = trips[number].drone + (target - source) * slots
        if not problem.drones[ring].carried:
            clear_trip(state, number)
            continue
        trip = trips[number]
        join_trips(trips, trip.before, trip.after)
        before = trips[ring].before
        while before != ring and trips[before].launch > new:
            before = trips[before].before
        join_trips(trips, number, trips[before].after)
        join_trips(trips, before, number)
        trip.truck, trip.drone, trip.launch, trip.land = target, ring, new, new
        task = trip.first
        while task != NONE:
            state.visits[task].truck, task = target, state.visits[task].after
    drop_step(state, source, old, False)
