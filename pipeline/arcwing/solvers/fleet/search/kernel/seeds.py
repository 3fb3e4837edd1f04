"""Where the next move starts."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, uniform
from arcwing.solvers.fleet.search.kernel.edits import is_trip
from arcwing.solvers.fleet.search.kernel.journal import is_broken
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    node_of,
)
from arcwing.solvers.records import signed

LATE_DRONE_SHARE = 0.3
LATE_DRONES_UP_TO = 2000  # nodes
# In a plan too large for the processor's cache, a move mostly starts near the one before.
CACHED_NODES = 500
JUMP = 0.07
DRAWS = 6


@inlined
def next_task(s: FleetState) -> int:
    """A task in a trip. There must be one."""
    tally, end = s.tally[0], NOWHERE
    if len(s.nodes) > CACHED_NODES and tally.cursor and uniform(s.random) > JUMP:
        end = s.near[s.nodes[tally.cursor].exit, below(s.random, s.near.shape[1] // 2)].end
    task = node_of(end) if end != NOWHERE else any_task(s)
    if s.tuning[0].price:
        task = _placed(s, task)
    tally.cursor = task
    return task


@inlined
def any_task(s: FleetState) -> int:
    first_task = s.rules[0].first_task
    return first_task + below(s.random, len(s.nodes) - first_task)


@kernel
def _placed(s: FleetState, task: int) -> int:
    """The task if it is in a trip, and else another that is."""
    for _ in range(DRAWS):
        if s.nodes[task].trip != NOWHERE:
            return task
        task = any_task(s)
    trip = below(s.random, s.rules[0].first_task)
    while not is_trip(s, trip):
        trip = (trip + 1) % s.rules[0].first_task
    return _task_of(s, trip)


@kernel
def pick_seed(s: FleetState) -> int:
    """Any task, or at times one of a trip that breaks a limit or of a drone that finishes late."""
    tally = s.tally[0]
    if (tally.late or tally.overloaded) and uniform(s.random) < s.tuning[0].mending:
        return _task_of_broken_trip(s)
    seed = next_task(s)
    if (
        s.rules[0].makespan
        and len(s.nodes) <= LATE_DRONES_UP_TO
        and uniform(s.random) < LATE_DRONE_SHARE
    ):
        for _ in range(len(s.drones) - 1):
            task = any_task(s)
            if s.nodes[task].trip != NOWHERE and _finish(s, task) > _finish(s, seed):
                seed = task
    return seed


@inlined
def _finish(s: FleetState, task: int) -> float:
    drone = s.drones[s.trips[s.nodes[task].trip].drone]
    return drone.ready + drone.time


@inlined
def _task_of_broken_trip(s: FleetState) -> int:
    count = s.rules[0].first_task
    trip = below(s.random, count)
    while not is_broken(s, s.trips[trip]):
        trip = (trip + 1) % count
    return _task_of(s, trip)


@inlined
def _task_of(s: FleetState, trip: int) -> int:
    task = signed(s.nodes[trip].next)
    for _ in range(below(s.random, s.trips[trip].count)):
        task = s.nodes[task].next
    return task
