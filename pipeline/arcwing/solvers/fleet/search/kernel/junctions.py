"""Choosing the depots where one trip lands and the next takes off."""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.edits import close_trip, read_trip, set_pads, write_trip
from arcwing.solvers.fleet.search.kernel.penalties import (
    drone_change,
    lateness,
    overload,
    trip_penalty,
)
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
)
from arcwing.solvers.fleet.search.kernel.service import (
    LEFT,
    RIGHT,
    is_trip_served,
    list_needs,
    unmet_needs,
)
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import signed

# More depots are tried only when the nearest ones mean a ferry or a flat battery.
NEAREST = 3
FIXED = -1
NO_PAD = 2**31


@kernel
def best_junction(
    s: FleetState,
    drone: int,
    left: int,
    left_duration: float,
    landing: int,
    right: int,
    right_duration: float,
    origin: int,
    right_weight: float,
    added_time: float,
    added_take_offs: float,
) -> tuple[float, int, int]:
    """Find the best way from the place `left`, by a recharge, to the place `right`.

    The durations are those of the two trips without the legs to be chosen, and `added_time` and
    `added_take_offs` are the drone's change without those legs and ferries. A side that is FIXED
    keeps its pad. With a range, the caller has listed the needs of both sides. Returns the cost
    with both trips' lateness, and the pads.
    """
    record, empty = s.drones[drone], s.rules[0].empty_weight
    kind, best, best_landing, best_origin = record.kind, math.inf, landing, origin
    width, easy = min(NEAREST, s.near_depots.shape[1]), False
    while True:
        for row in range(1 if left == FIXED else 2 * width + 2):
            pad = _candidate(s, row, width, left, landing, right, origin)
            if pad >= s.rules[0].depots and left != FIXED:
                continue
            inward = 0.0 if left == FIXED else travel(s, kind, left, pad) * empty
            late = lateness(s, kind, left_duration + inward + unmet_needs(s, LEFT, pad))
            if late + drone_change(s, record, added_time + inward, added_take_offs) >= best:
                continue
            # A depot picked for the right side is tried without a ferry only.
            for column in range(1 if right == FIXED or row > width else width + 2):
                onward, outward = origin, 0.0
                if right != FIXED:
                    if column < 2:
                        onward = origin if column else pad
                    else:
                        onward = s.near_depots[right, column - 2]
                    outward = travel(s, kind, onward, right) * (empty + right_weight)
                unmet = unmet_needs(s, RIGHT, onward)
                penalty = late + lateness(s, kind, right_duration + outward + unmet)
                time = added_time + inward + s.ferry_times[kind, pad, onward] + outward
                ferries = s.ferry_counts[kind, pad, onward]
                cost = penalty + drone_change(s, record, time, added_take_offs + ferries)
                if cost < best:
                    best, best_landing, best_origin = cost, pad, onward
                    easy = ferries == 0 and penalty == 0
                if column == 0 and penalty == late:
                    break
        if easy or width == s.near_depots.shape[1]:
            return best, best_landing, best_origin
        width = s.near_depots.shape[1]


@inlined
def _candidate(
    s: FleetState, row: int, width: int, left: int, landing: int, right: int, origin: int
) -> int:
    if row == 0:
        return landing
    if row <= width:
        return signed(s.near_depots[left, row - 1])
    if row == width + 1 or right == FIXED:
        return origin if row == width + 1 else NO_PAD
    return signed(s.near_depots[right, row - width - 2])


@kernel
def junction_cost(
    s: FleetState,
    one: int,
    left: int,
    left_change: float,
    right: int,
    right_change: float,
    group: int,
) -> tuple[float, int, int]:
    """The cost of re-choosing the depots after a trip, and the best pads.

    `left` and `right` replace the places next to the junction, which changes the trips by the
    given durations. FIXED leaves a place as it is; any other belongs to a task of `group`.
    """
    two, empty = s.trips[one].after, s.rules[0].empty_weight
    first, second = s.trips[one], s.trips[two]
    before = lateness(s, first.kind, first.duration) + lateness(s, first.kind, second.duration)
    if s.rules[0].ranged:
        _list_trip_needs(s, LEFT, one, s.nodes[one].exit, 0 if left == FIXED else group)
        _list_trip_needs(s, RIGHT, two, s.nodes[two].entry, 0 if right == FIXED else group)
    if one >= len(s.drones):
        left_change -= s.nodes[one].link * empty
        if left == FIXED:
            left = s.nodes[s.nodes[one].prev].exit
    if two >= len(s.drones):
        right_change -= s.nodes[s.nodes[two].next].link * (empty + second.weight)
        if right == FIXED:
            right = s.nodes[s.nodes[two].next].entry
    cost, landing, origin = best_junction(
        s,
        first.drone,
        left,
        first.duration + left_change,
        s.nodes[one].entry,
        right,
        second.duration + right_change,
        s.nodes[two].exit,
        second.weight,
        left_change + right_change - second.ferry,
        -second.ferry_count,
    )
    return cost - before, landing, origin


@inlined
def _list_trip_needs(s: FleetState, side: int, trip: int, pad: int, group: int) -> None:
    if trip < len(s.drones):
        s.needs[side].pad = NOWHERE
    else:
        list_needs(s, side, pad, s.nodes[trip].next, trip, group)


@kernel
def set_junction(s: FleetState, one: int, landing: int, origin: int) -> None:
    two = s.trips[one].after
    if landing != s.nodes[one].entry:
        set_pads(s, one, s.nodes[one].exit, landing)
    if origin != s.nodes[two].exit:
        set_pads(s, two, origin, s.nodes[two].entry)


@kernel
def mend_junction(s: FleetState, one: int) -> None:
    """Re-choose the depots after a trip, or drop the recharge if that is cheaper."""
    two = signed(s.trips[one].after)
    cost, landing, origin = junction_cost(s, one, FIXED, 0.0, FIXED, 0.0, 0)
    if min(one, two) >= len(s.drones) and _merge_cost(s, one, two) < min(cost, 0.0):
        count = read_trip(s, two, read_trip(s, one, 0))
        set_pads(s, one, s.nodes[one].exit, s.nodes[two].entry)
        close_trip(s, two)
        write_trip(s, one, 0, count, True)
    elif cost < 0:
        set_junction(s, one, landing, origin)


@inlined
def _merge_cost(s: FleetState, one: int, two: int) -> float:
    rules, first, second = s.rules[0], s.trips[one], s.trips[two]
    origin, destination = s.nodes[one].exit, s.nodes[two].entry
    if rules.ranged and not (
        is_trip_served(s, one, origin, destination) and is_trip_served(s, two, origin, destination)
    ):
        return math.inf
    last, following = s.nodes[s.nodes[one].prev], s.nodes[s.nodes[two].next]
    saved = s.nodes[one].link + rules.landing + following.link
    change = travel(s, first.kind, last.exit, following.entry) - saved
    change = change * (rules.empty_weight + second.weight) + first.time * second.weight
    loads = first.load + second.load, first.items + second.items, first.visits + second.visits
    cost = lateness(s, first.kind, first.duration + second.duration + change)
    cost += overload(s, *loads) - trip_penalty(s, first) - trip_penalty(s, second)
    time = change - rules.recharge - second.ferry
    return cost + drone_change(s, s.drones[first.drone], time, -1.0 - second.ferry_count)
