"""Runs: pieces of line that follow each other, and are placed as one to save time."""

from __future__ import annotations

from typing import NamedTuple

from arcwing.compiled import inlined, kernel
from arcwing.solvers.tandem.search.kernel.records import NEVER, NOWHERE, Problem, State
from arcwing.solvers.tandem.search.kernel.schedule import overloaded, work_time

# A run's work leaves the rest of a battery for the way there and back.
RUN_SHARE = 0.5


class Pieces(NamedTuple):
    """A run in one direction. The fields without a comment are those of a WAY, for all of it."""

    way: int  # of the piece that is flown first
    size: int  # the number of pieces
    entry: int
    exit: int
    entry_pose: int
    exit_pose: int
    cost: float
    hold: float
    demand: float
    waypoints: float


@inlined
def is_drivable(problem: Problem, task: int) -> bool:
    return (problem.ways[2 * task].by_truck | problem.ways[2 * task + 1].by_truck) != 0


@inlined
def flies_on(problem: Problem, state: State, before: int, after: int) -> bool:
    """Whether two tasks in a row of a trip are part of one run."""
    one, two = state.visits[before].way, state.visits[after].way
    return two == next_way(one) and problem.ways[one].exit == problem.ways[two].entry


@inlined
def next_way(way: int) -> int:
    return way - 2 if way & 1 else way + 2


@kernel
def goes_with(problem: Problem, state: State, task: int, other: int) -> bool:
    """Whether the next or the previous task waits too, adjoins, and has the same parking places."""
    if not 0 <= other < len(state.visits) or state.visits[other].trip != NOWHERE:
        return False
    one, two = problem.ways[2 * min(task, other)], problem.ways[2 * max(task, other)]
    if one.exit != two.entry or one.directions + two.directions < 4 or is_drivable(problem, other):
        return False
    for truck in range(len(state.routes)):
        for position in range(state.routes[truck].size):
            pad = state.steps[truck, position].place
            if problem.serves[task, pad] != problem.serves[other, pad]:
                return False
    return True


@inlined
def end_of_run(problem: Problem, state: State, first: int, onwards: int, longest: int) -> int:
    rules, drone = problem.rules[0], problem.drones[0]
    last, size, way = first, 1, problem.ways[2 * first]
    work, load, waypoints = work_time(way, drone), way.demand, way.waypoints
    while size < longest and goes_with(problem, state, last, last + onwards):
        way, size = problem.ways[2 * (last + onwards)], size + 1
        work, load, waypoints = (
            work + work_time(way, drone),
            load + way.demand,
            waypoints + way.waypoints,
        )
        if work > RUN_SHARE * drone.endurance or overloaded(rules, size, load, waypoints):
            break
        last += onwards
    return last


@kernel
def run_of(problem: Problem, low: int, high: int, backwards: int) -> Pieces:
    """The tasks from `low` to `high`. Its cost is NEVER or more if it may not be flown."""
    cost = hold = demand = waypoints = 0.0
    for task in range(low, high + 1):
        way = problem.ways[2 * task + backwards]
        cost += way.cost if way.by_drone else NEVER
        hold, demand, waypoints = hold + way.hold, demand + way.demand, waypoints + way.waypoints
    first, last = (2 * high + 1, 2 * low + 1) if backwards else (2 * low, 2 * high)
    head, tail = problem.ways[first], problem.ways[last]
    ends = head.entry, tail.exit, head.entry_pose, tail.exit_pose
    return Pieces(first, high - low + 1, *ends, cost, hold, demand, waypoints)
