"""Simulated annealing over the ruins and moves."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import entry, inlined, kernel
from arcwing.solvers.chance import exponential, uniform
from arcwing.solvers.records import SAME_WORTH, Array, Row
from arcwing.solvers.reference import by_reference
from arcwing.solvers.tandem.search.kernel.build import insert_safely, shed, shed_overtime
from arcwing.solvers.tandem.search.kernel.choosing import draw_task, leave_out, overtime, recall
from arcwing.solvers.tandem.search.kernel.edit import copy_state
from arcwing.solvers.tandem.search.kernel.moves import (
    exchange,
    move_meeting,
    move_waypoint,
    recut,
    reverse_in_trip,
    swap_drones,
)
from arcwing.solvers.tandem.search.kernel.parking import fill_places, open_places, perturb_parked
from arcwing.solvers.tandem.search.kernel.records import LARGE, NEVER, NONE, NOWHERE, Problem, State
from arcwing.solvers.tandem.search.kernel.reverse import reverse_route
from arcwing.solvers.tandem.search.kernel.ruin import recreate, ruin, settle
from arcwing.solvers.tandem.search.kernel.schedule import overdraft
from arcwing.solvers.tandem.search.kernel.tidy import untangle

RUIN_SHARE = 0.3  # of the rounds; the rest are single moves, which are far quicker
MOST_BUSY_WEIGHT = 0.2
# Of two plans with one objective, the one with less driving and flying is kept.
TIE_BREAK = 1e-7
# An overdrawn battery is allowed for a penalty, which adapts so that it stays the exception.
LEAST_PENALTY, FIRST_PENALTY, MOST_PENALTY, STRICT_PENALTY = 0.5, 4.0, 300.0, 1e9
PENALTY_RISE, PENALTY_FALL = 1.0005, 0.9997
# Likewise for overtime. If it tempts no truck even at its cheapest, the price of worth rises.
OVERTIME_STEP, LEAST_OVERTIME, MOST_OVERTIME, MOST_PRICE = 1.003, 0.3, 1e6, 1e18


@entry
def advance(
    problem: Problem,
    lanes: Array,
    current: State,
    trial: State,
    best: State,
    pending: NDArray[np.int32],
    order: NDArray[np.int32],
    rounds: int,
    heat: float,
    cooling: float,
) -> None:
    """Place the tasks of `order` (rows of task and truck), or else anneal for some rounds.

    One entry point serves both, since each would compile the same kernels anew.
    """
    given, lane = by_reference(problem), lanes[0]
    now, spare, kept = by_reference(current), by_reference(trial), by_reference(best)
    if rounds == 0:
        _complete(given, kept, spare, lane, pending, order)
        if lane.mending:  # a slight overdraft is cheaper to anneal away than to rebuild
            shed(given, now, LARGE)
            if lane.price:
                leave_out(given, now)
        else:
            copy_state(kept, now)
    _anneal(given, lane, now, spare, kept, pending, rounds, heat, cooling)


@kernel
def _anneal(
    problem: Problem,
    lane: Row,
    current: State,
    trial: State,
    best: State,
    pending: NDArray[np.int32],
    rounds: int,
    heat: float,
    cooling: float,
) -> None:
    copy_state(current, trial)
    record = _score(problem, best)
    for _ in range(rounds):
        lane.slack = heat * exponential(lane)
        limit = _energy(current, lane) + lane.slack
        if problem.rules[0].parked:
            perturb_parked(problem, trial, lane, pending)
        else:
            _perturb(problem, trial, lane, pending)
        if lane.price:
            leave_out(problem, trial)
        lost = trial.tally[0].unplaced - current.tally[0].unplaced
        if overdraft(trial) + overtime(trial, lane) == 0 and _beats(problem, trial, best, record):
            copy_state(trial, best)
            record = _score(problem, best)
        forced = lost < 0 and overdraft(trial) < LARGE
        if forced or (lost == 0 and _energy(trial, lane) < limit):
            copy_state(trial, current)
        else:
            copy_state(current, trial)
        if lane.penalty >= MOST_PENALTY and overdraft(current) > 0:  # stuck beyond a battery
            copy_state(best, current)
            copy_state(best, trial)
            lane.penalty = FIRST_PENALTY
        change = PENALTY_RISE if overdraft(current) > 0 else PENALTY_FALL
        lane.penalty = min(max(lane.penalty * change, LEAST_PENALTY), MOST_PENALTY)
        if lane.price:
            _adapt_to_deadline(current, lane)
        heat *= cooling
    lane.score = record


@inlined
def _adapt_to_deadline(state: State, lane: Row) -> None:
    if overtime(state, lane):
        lane.peak_weight = min(lane.peak_weight * OVERTIME_STEP, MOST_OVERTIME)
    elif lane.peak_weight > LEAST_OVERTIME:
        lane.peak_weight /= OVERTIME_STEP
    else:
        lane.price = min(lane.price * OVERTIME_STEP, MOST_PRICE)


@kernel
def _complete(
    problem: Problem,
    state: State,
    spare: State,
    lane: Row,
    pending: NDArray[np.int32],
    order: NDArray[np.int32],
) -> None:
    flight_weight, peak_weight, blink = lane.flight_weight, lane.peak_weight, lane.blink
    lane.penalty, lane.blink = STRICT_PENALTY, 0.0
    if not problem.rules[0].swap:  # save the charge for the tasks to come
        lane.flight_weight = MOST_PENALTY
    shed(problem, state, 0.0)
    if lane.price:
        lane.peak_weight = STRICT_PENALTY
        shed_overtime(problem, state, lane.deadline)
    elif problem.rules[0].parked and state.tally[0].unplaced:
        fill_places(problem, state, lane, pending, open_places(problem, state, lane, pending))
        untangle(problem, state)
        shed(problem, state, 0.0)
    for row in range(len(order)):
        if state.visits[order[row, 0]].trip == NOWHERE:
            lane.only_truck, lane.hope = order[row, 1], LARGE
            insert_safely(problem, state, spare, lane, order[row, 0])
    lane.penalty, lane.only_truck = FIRST_PENALTY, NONE
    lane.flight_weight, lane.peak_weight, lane.blink = flight_weight, peak_weight, blink
    if lane.price:
        leave_out(problem, state)


@kernel
def _perturb(problem: Problem, state: State, lane: Row, pending: NDArray[np.int32]) -> None:
    task = draw_task(state, lane)
    visit, choice = state.visits[task], uniform(lane)
    unplaced = state.tally[0].unplaced
    if visit.trip <= NOWHERE or uniform(lane) < RUIN_SHARE:
        ruin(problem, state, lane)
    else:
        truck = visit.truck
        state.routes[truck].changed = True
        inner_steps = state.routes[truck].size > 2
        if inner_steps and choice < (0.7 if visit.trip < 0 else 0.03):
            reverse_route(problem, state, lane, task)
        elif inner_steps and (visit.trip < 0 or choice < 0.15):
            move_waypoint(problem, state, lane, truck)
        elif choice < 0.2:
            swap_drones(problem, state, lane, task)
        elif choice < 0.5 or problem.rules[0].max_visits == 1:
            move_meeting(problem, state, lane, task)
        elif choice < 0.7:
            recut(problem, state, lane, task)
        elif choice < 0.9:
            exchange(problem, state, lane, task)
        else:
            reverse_in_trip(problem, state, lane, task)
    if lane.price:
        recall(problem, state, lane)
    if state.tally[0].unplaced > unplaced:
        lane.drone_weight = MOST_BUSY_WEIGHT * uniform(lane)
        lane.truck_weight = MOST_BUSY_WEIGHT * uniform(lane)
        recreate(problem, state, lane, pending)
    settle(problem, state, True)


@kernel
def _energy(state: State, lane: Row) -> float:
    energy = peak = 0.0
    for truck in range(len(state.routes)):
        route = state.routes[truck]
        energy += lane.sum_weight * route.finish + lane.flight_weight * route.flown
        energy += lane.penalty * route.excess
        peak = max(peak, route.finish)
    if lane.price:
        return energy + lane.peak_weight * overtime(state, lane) - lane.price * state.tally[0].worth
    return energy + lane.peak_weight * peak


@kernel
def _score(problem: Problem, state: State) -> float:
    total = peak = flown = 0.0
    for truck in range(len(state.routes)):
        total += state.routes[truck].finish
        flown += state.routes[truck].flown
        peak = max(peak, state.routes[truck].finish)
    return (peak if problem.rules[0].makespan else total) + TIE_BREAK * (total + flown)


@inlined
def _beats(problem: Problem, trial: State, best: State, record: float) -> bool:
    score, fewer = _score(problem, trial), best.tally[0].unplaced - trial.tally[0].unplaced
    more = trial.tally[0].worth - best.tally[0].worth
    if abs(more) > SAME_WORTH:
        return more > 0
    return score < NEVER and (fewer > 0 or (fewer == 0 and score < record))
