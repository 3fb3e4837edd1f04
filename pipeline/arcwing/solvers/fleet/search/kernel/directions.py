"""The best direction for every task of a trip, by dynamic programming (Vidal, 2017)."""

from __future__ import annotations

import math

from arcwing.compiled import kernel
from arcwing.solvers.fleet.search.kernel.edits import oriented, read_trip, write_trip
from arcwing.solvers.fleet.search.kernel.records import (
    FleetState,
    node_of,
)
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import signed


@kernel
def choose_directions(s: FleetState, index: int) -> None:
    trip, rules = s.trips[index], s.rules[0]
    kind, count = trip.kind, read_trip(s, index, 0)
    weight = rules.empty_weight + trip.weight
    exits = signed(s.nodes[index].exit), signed(s.nodes[index].exit)
    times = 0.0, math.inf
    for position in range(count):
        task = s.tasks[node_of(s.sequence[position])]
        ahead = behind = 0.0
        choices = 0  # a bit for each direction of this task: the best one of the task before
        for flipped in range(2):
            entry, _, work = oriented(s, kind, task, flipped)
            one = times[0] + weight * travel(s, kind, exits[0], entry)
            two = times[1] + weight * travel(s, kind, exits[1], entry)
            choices |= int(two < one) << flipped
            ahead, behind = behind, min(one, two) + weight * work
        s.pending[position] = choices
        times, exits = (ahead, behind), (signed(task.head), signed(task.tail))
        weight -= task.weight
    one = times[0] + weight * travel(s, kind, exits[0], s.nodes[index].entry)
    two = times[1] + weight * travel(s, kind, exits[1], s.nodes[index].entry)
    if min(one, two) + weight * rules.landing < trip.duration * (1 - 1e-12):
        flipped = int(two < one)
        for position in range(count - 1, -1, -1):
            s.sequence[position] = 2 * node_of(s.sequence[position]) + flipped
            flipped = (s.pending[position] >> flipped) & 1
        write_trip(s, index, 0, count, True)
