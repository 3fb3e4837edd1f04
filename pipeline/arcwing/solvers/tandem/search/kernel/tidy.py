"""Putting trips from a truck that waits in order after a move."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.tandem.search.kernel.edit import reverse_visits, take_out
from arcwing.solvers.tandem.search.kernel.records import NONE, Problem, State, other_way
from arcwing.solvers.tandem.search.kernel.runs import flies_on
from arcwing.solvers.tandem.search.kernel.schedule import link

LEAST_GAIN = 1e-9  # as a share of the flight; less may be rounding
MOST_REVERSALS = 8


@kernel
def evict(problem: Problem, state: State) -> None:
    """Take out each task that a move has left with a pad that does not serve it."""
    for number in range(len(problem.drones), state.tally[0].trips):
        trip = state.trips[number]
        if trip.truck == NONE:
            continue
        pad = state.steps[trip.truck, trip.launch].place
        if trip.count == 0 or trip.pad != pad:
            task, trip.count, trip.tangled = trip.first, 0, True
            state.routes[trip.truck].changed = True
            while task != NONE:
                following = state.visits[task].after
                state.visits[task].trip = number  # it may have come from another
                if not problem.serves[task, pad]:
                    take_out(state, task)
                task = following


@kernel
def untangle(problem: Problem, state: State) -> None:
    """Shorten the trips that have changed by reversing stretches of them."""
    for number in range(len(problem.drones), state.tally[0].trips):
        trip = state.trips[number]
        if trip.truck != NONE and trip.tangled:
            trip.tangled = False
            # With loads the order matters in ways that a stretch's ends do not show.
            for _ in range(0 if problem.rules[0].load_weight else MOST_REVERSALS):
                if not _reverse_best(problem, state, number):
                    break
                trip.count, state.routes[trip.truck].changed = 0, True


@inlined
def _reverse_best(problem: Problem, state: State, number: int) -> bool:
    """Make the reversal that gains most, of those that break no run."""
    trip, visits, ways = state.trips[number], state.visits, problem.ways
    drone, pad = problem.drones[trip.drone], state.steps[trip.truck, trip.launch].place
    kind, most, best_first, best_last = drone.kind, LEAST_GAIN * trip.flight, NONE, NONE
    first, start = trip.first, pad
    while first != NONE:
        head, last, gain = ways[visits[first].way], first, 0.0
        if first == trip.first or not flies_on(problem, state, visits[first].before, first):
            gain = link(problem, kind, start, head.entry_pose)
        else:
            last = NONE
        while last != NONE and ways[other_way(visits[last].way)].by_drone:
            way, after = ways[visits[last].way], visits[last].after
            gain += (way.cost - ways[other_way(visits[last].way)].cost) * drone.pace
            if after == NONE or not flies_on(problem, state, last, after):
                end = pad if after == NONE else ways[visits[after].way].entry_pose
                gain += link(problem, kind, way.exit_pose, end)
                joints = link(problem, kind, start, way.exit_pose)
                joints += link(problem, kind, head.entry_pose, end)
                if gain - joints > most:
                    most, best_first, best_last = gain - joints, first, last
                gain -= link(problem, kind, end, way.exit_pose)
            last = after
        first, start = visits[first].after, head.exit_pose
    if best_first != NONE:
        reverse_visits(problem, state, number, best_first, best_last)
    return best_first != NONE
