"""Moves of whole trips between drones, and within a drone's day."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, uniform
from arcwing.solvers.fleet.search.kernel.edits import (
    attach_trip,
    detach_trip,
    is_trip,
    read_trip,
    reverse_sequence,
    set_pads,
    write_trip,
)
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    node_of,
)
from arcwing.solvers.records import signed

LONGEST_RUN = 12


@kernel
def shuffle_trips(s: FleetState, seed: int) -> None:
    """Reverse a run of trips, or trade it for another run, which may be empty."""
    one, two = signed(s.nodes[seed].trip), _partner(s, seed)
    move = uniform(s.random)
    if move < 0.2 or one == two:
        _reverse_run(s, one, 1 + below(s.random, 3))
        return
    anchor_one = signed(s.trips[one].before)
    if s.trips[one].drone == s.trips[two].drone or move < 0.45:
        lengths = 1, 0
    else:
        lengths = (1, 1) if move < 0.75 else (LONGEST_RUN, LONGEST_RUN)
    taken = _detach_run(s, anchor_one, lengths[0], 0)
    anchor_two = two if uniform(s.random) < 0.5 else signed(s.trips[two].before)
    count = _detach_run(s, anchor_two, lengths[1], taken)
    for position in range(count - 1, -1, -1):
        attach_trip(s, s.pending[position], anchor_two if position < taken else anchor_one)
    if lengths[0] == 1 and uniform(s.random) < 0.3:
        _reverse_run(s, one, 1)


@inlined
def _partner(s: FleetState, seed: int) -> int:
    """A trip nearby, or any trip, or a drone's sentinel."""
    if uniform(s.random) < 0.5:
        end = s.near[s.tasks[seed].tail, below(s.random, s.near.shape[1])].end
        near = NOWHERE if end == NOWHERE else signed(s.nodes[node_of(end)].trip)
        if near != NOWHERE and near != s.nodes[seed].trip:
            return near
    trip = below(s.random, s.rules[0].first_task)
    return trip if is_trip(s, trip) else below(s.random, len(s.drones))


@inlined
def _detach_run(s: FleetState, anchor: int, length: int, count: int) -> int:
    """Move the trips after an anchor to `pending`, which holds `count`. Returns the new count."""
    for _ in range(length):
        trip = s.trips[anchor].after
        if trip < len(s.drones):
            break
        detach_trip(s, trip)
        s.pending[count] = trip
        count += 1
    return count


@kernel
def _reverse_run(s: FleetState, first: int, length: int) -> None:
    anchor = s.trips[first].before
    for position in range(_detach_run(s, anchor, length, 0)):
        trip = s.pending[position]
        attach_trip(s, trip, anchor)
        count = read_trip(s, trip, 0)
        reverse_sequence(s.sequence, 0, count)
        write_trip(s, trip, 0, count, True)
        if s.nodes[trip].exit < s.rules[0].depots:
            set_pads(s, trip, s.nodes[trip].entry, s.nodes[trip].exit)
