"""Which pads serve which tasks. A trip that breaks this rule takes `no_way` longer."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.records import NOWHERE, FleetState
from arcwing.solvers.records import signed

# The two trips that meet at a junction.
LEFT, RIGHT = range(2)


@inlined
def is_served(s: FleetState, group: int, origin: int, destination: int) -> bool:
    served = s.serves[group, origin] or s.serves[group, destination]
    return served and s.joined[origin, destination]


@kernel
def is_trip_served(s: FleetState, trip: int, origin: int, destination: int) -> bool:
    """Whether a trip's tasks could be flown between these pads."""
    node = signed(s.nodes[trip].next)
    while node != trip and is_served(s, s.tasks[node].group, origin, destination):
        node = signed(s.nodes[node].next)
    return node == trip


@kernel
def list_needs(s: FleetState, side: int, pad: int, first: int, stop: int, group: int) -> None:
    """Note what one side of a junction asks of the pad there, given the `pad` at its far end.

    Its tasks are the nodes from `first` up to `stop`, and one more of `group`.
    """
    need, node, last = s.needs[side], signed(first), 0
    need.pad, need.count = pad, 0
    while True:
        if group != last and not s.serves[group, pad]:
            s.needed_groups[side, need.count], last = group, group
            need.count += 1
        if node == stop:
            return
        group, node = signed(s.tasks[node].group), signed(s.nodes[node].next)


@inlined
def unmet_needs(s: FleetState, side: int, pad: int) -> float:
    """The time that a side of a junction is charged for a pad."""
    need = s.needs[side]
    if not s.rules[0].ranged or need.pad == NOWHERE:
        return 0.0
    met = s.joined[need.pad, pad]
    for index in range(need.count):
        met = met and s.serves[s.needed_groups[side, index], pad]
    return 0.0 if met else s.rules[0].no_way * s.rules[0].empty_weight
