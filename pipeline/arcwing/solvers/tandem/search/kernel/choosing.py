"""Choosing the work under a deadline: a task that is left out costs the price of its worth."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, early, uniform
from arcwing.solvers.records import Row
from arcwing.solvers.tandem.search.kernel.records import (
    LARGE,
    LEFT_OUT,
    NONE,
    NOWHERE,
    Problem,
    State,
)

DRAWS = 16
USUAL_PATCH = 12
# Chances: that a move which removes nothing looks for new work; that what a move has removed is
# given up; that new work is sought away from that; that a large patch of it is taken; that tasks
# may go in at a loss.
AFTER_ANY_MOVE, GIVE_UP, ELSEWHERE, LARGE_PATCH, BOLD = 0.1, 0.15, 0.3, 0.05, 0.6


@inlined
def draw_task(state: State, lane: Row) -> int:
    """A random task, if possible one that is not left out."""
    task = below(lane, len(state.visits))
    for _ in range(DRAWS):
        if state.visits[task].trip != LEFT_OUT:
            break
        task = below(lane, len(state.visits))
    return task


@kernel
def recall(problem: Problem, state: State, lane: Row) -> None:
    """Have a patch of the tasks that are left out placed along with those that a move removed."""
    tally, count = state.tally[0], len(state.visits)
    if tally.unplaced == 0 and uniform(lane) > AFTER_ANY_MOVE:
        return
    centre, elsewhere = below(lane, count), tally.unplaced == 0 or uniform(lane) < ELSEWHERE
    while not elsewhere and state.visits[centre].trip != NOWHERE:
        centre = (centre + 1) % count
    if uniform(lane) < GIVE_UP:
        leave_out(problem, state)
        elsewhere = True
    for _ in range(1 + below(lane, DRAWS // 2) if elsewhere else 0):
        other = below(lane, count)
        if _appeal(problem, state, other) > _appeal(problem, state, centre):
            centre = other
    width = problem.near.shape[1]
    goal = tally.unplaced + early(lane, width if uniform(lane) < LARGE_PATCH else USUAL_PATCH)
    for rank in range(width):
        visit = state.visits[problem.near[centre, rank]]
        if visit.trip == LEFT_OUT and tally.unplaced < goal:
            visit.trip = NOWHERE
            tally.unplaced += 1
    # The way to a cluster costs more than any one of its tasks is worth.
    lane.hope = 0.0
    if uniform(lane) < BOLD:
        for task in range(count):
            lane.hope += problem.ways[2 * task].worth * (state.visits[task].trip == NOWHERE)
        lane.hope = lane.hope * lane.price * uniform(lane) + lane.slack


@inlined
def _appeal(problem: Problem, state: State, task: int) -> float:
    return problem.ways[2 * task].worth * (state.visits[task].trip == LEFT_OUT)


@inlined
def begin_offers(state: State, lane: Row, worth: float) -> None:
    """Prepare to look for the cheapest insertion of some worth."""
    lane.kind, lane.peak = NONE, horizon(state, lane)
    lane.cost = min(lane.price * worth + lane.hope, LARGE) if lane.price else LARGE


@inlined
def pay_for(lane: Row, worth: float) -> None:
    """Take what the chosen insertion loses out of the round's hope."""
    lane.hope -= max(0.0, lane.cost - lane.price * worth) if lane.price else 0.0


@kernel
def horizon(state: State, lane: Row) -> float:
    """The time beyond which a truck's delay costs extra."""
    if lane.price:
        return lane.deadline
    peak = 0.0
    for truck in range(len(state.routes)):
        peak = max(peak, state.routes[truck].finish)
    return peak


@kernel
def overtime(state: State, lane: Row) -> float:
    over = 0.0
    for truck in range(len(state.routes) if lane.price else 0):
        over += max(0.0, state.routes[truck].finish - lane.deadline)
    return over


@kernel
def leave_out(problem: Problem, state: State) -> None:
    """Give up the tasks that have no place, and add up the worth of the others."""
    tally = state.tally[0]
    tally.unplaced, tally.worth = 0, 0.0
    for task in range(len(state.visits)):
        if state.visits[task].trip <= NOWHERE:
            state.visits[task].trip = LEFT_OUT
        else:
            tally.worth += problem.ways[2 * task].worth
