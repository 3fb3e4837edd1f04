"""Costing and carrying out an exchange of links, within a trip or across trips.

`cuts[2i]` and `cuts[2i + 1]` are the ends of a link that goes. A new link joins `cuts[2i + 1]` to
the next cut, and the last to the first. The stretches between the cuts stay whole, so prefix
totals give an exchange's cost without walking any trip.
"""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.edits import (
    close_trip,
    reverse_sequence,
    survey,
    write_trip,
)
from arcwing.solvers.fleet.search.kernel.penalties import (
    drone_change,
    lateness,
    overload,
    trip_penalty,
)
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    opposite,
    side_of,
)
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import Array, signed


@kernel
def exchange_cost(s: FleetState, size: int) -> tuple[float, int]:
    """The cost of the exchange in `cuts[:size]`, and the number of trips that it changes.

    The cost is infinite if a loop would be cut off, or a trip would get other depots.
    """
    trips = _pair_stretches(s, size)
    if not _trace_paths(s, size):
        return math.inf, 0
    _measure_stretches(s, size)
    for index in range(trips):
        _measure_path(s, s.paths[index], size)
    return _assign_paths(s, size, trips), trips


@inlined
def is_exact(s: FleetState) -> bool:
    """An exchange's own cost knows neither the weight on board nor which pads serve a task."""
    return not (s.rules[0].weighted or s.rules[0].ranged)


@kernel
def apply_exchange(s: FleetState, size: int, trips: int) -> None:
    count = 0
    for index in range(trips):
        path = s.paths[index]
        low = count
        count = _read_stretch(s, s.cuts[path.first], count)
        reverse_sequence(s.sequence, low, count)
        cut = signed(path.first)
        while cut != NOWHERE:
            entered = s.cuts[_partner(cut, size)]
            count, cut = _read_stretch(s, entered, count), signed(entered.across)
        if path.reverse:
            reverse_sequence(s.sequence, low, count)
        path.first, path.last = low, count
    for index in range(trips):
        path = s.paths[index]
        write_trip(s, path.trip, path.first, path.last, not is_exact(s))
        if path.first == path.last:
            close_trip(s, path.trip)


@inlined
def _partner(cut: int, size: int) -> int:
    if side_of(cut):
        return cut + 1 if cut + 1 < size else 0
    return cut - 1 if cut else size - 1


@inlined
def _pair_stretches(s: FleetState, size: int) -> int:
    """Find the cut at the far end of each cut's stretch; `pending` gets the links in order."""
    for link in range(size // 2):
        leaving = 2 * link + (1 - s.cuts[2 * link].leaving)
        cut = s.cuts[leaving]
        if s.stale[cut.trip]:
            survey(s, cut.trip)
        key, hole = cut.trip * 2.0**26 + s.prefixes[cut.node].rank, link
        while hole and s.keys[hole - 1] > key:
            s.keys[hole], s.pending[hole] = s.keys[hole - 1], s.pending[hole - 1]
            hole -= 1
        s.keys[hole], s.pending[hole] = key, leaving
    trips = 0
    for link in range(size // 2):
        leaving = s.pending[link]
        cut, entering = s.cuts[leaving], s.cuts[opposite(leaving)]
        cut.across = entering.across = NOWHERE
        cut.seen = entering.seen = 0
        if link and s.cuts[s.pending[link - 1]].trip == cut.trip:
            cut.across = opposite(s.pending[link - 1])
            s.cuts[cut.across].across = leaving
        else:
            trips += 1
    return trips


@inlined
def _trace_paths(s: FleetState, size: int) -> bool:
    """Follow the new links from depot to depot. Returns whether that reaches every stretch."""
    paths, seen = 0, 0
    for position in range(size):  # the leaving ends of the links, and then the entering ones
        leaving = s.pending[position % (size // 2)]
        first = leaving if position < size // 2 else opposite(leaving)
        if s.cuts[first].across != NOWHERE or s.cuts[first].seen:
            continue
        cut = last = first
        while cut != NOWHERE:
            last = _partner(cut, size)
            cut, seen = signed(s.cuts[last].across), seen + 2
        s.cuts[last].seen = 1
        s.paths[paths].first, s.paths[paths].last, s.paths[paths].trip = first, last, NOWHERE
        paths += 1
    return seen == size


@inlined
def _measure_stretches(s: FleetState, size: int) -> None:
    for index in range(size):
        cut = s.cuts[index]
        if cut.leaving:
            if cut.across == NOWHERE:
                head = s.prefixes[cut.node]
                cut.outward, cut.inward = head.ahead, head.behind
                cut.load, cut.items, cut.visits = head.load, head.items, head.visits
            continue
        node, sentinel = s.nodes[cut.node], s.nodes[cut.trip]
        last = sentinel.prev if cut.across == NOWHERE else s.cuts[cut.across].node
        low, high = s.prefixes[node.prev], s.prefixes[last]
        cut.inward = high.ahead - low.ahead - node.link
        cut.outward = high.behind - low.behind - node.link_back
        cut.load, cut.items = high.load - low.load, high.items - low.items
        cut.visits = high.visits - low.visits
        if cut.across == NOWHERE:
            cut.inward += sentinel.link
            cut.outward += sentinel.link_back
        else:
            far = s.cuts[cut.across]
            far.inward, far.outward = cut.outward, cut.inward
            far.load, far.items, far.visits = cut.load, cut.items, cut.visits


@inlined
def _measure_path(s: FleetState, path: Array, size: int) -> None:
    index = signed(path.first)
    cut, kind = s.cuts[index], s.trips[s.cuts[0].trip].kind
    path.ahead, path.behind = cut.outward, cut.inward
    path.load, path.items, path.visits = cut.load, cut.items, cut.visits
    while index != NOWHERE:
        place, cut = s.cuts[index].place, s.cuts[_partner(index, size)]
        link = travel(s, kind, place, cut.place)
        path.ahead += link + cut.inward
        link = link if s.rules[0].symmetric else travel(s, kind, cut.place, place)
        path.behind += link + cut.outward
        path.load, path.items = path.load + cut.load, path.items + cut.items
        path.visits += cut.visits
        index = cut.across


@inlined
def _assign_paths(s: FleetState, size: int, trips: int) -> float:
    """Give each changed trip a path between its own depots, and return the cost."""
    rules, cost, drones = s.rules[0], 0.0, 0
    for link in range(size // 2):
        cut = s.cuts[s.pending[link]]
        if cut.across != NOWHERE:
            continue
        trip, chosen, time = s.trips[cut.trip], -1, math.inf
        if trip.kind != s.trips[s.cuts[0].trip].kind:
            return math.inf
        origin, destination = s.nodes[cut.trip].exit, s.nodes[cut.trip].entry
        for index in range(trips):
            path = s.paths[index]
            start, end = _pad(s, s.cuts[path.first]), _pad(s, s.cuts[path.last])
            ahead = path.ahead if start == origin and end == destination else math.inf
            behind = path.behind if end == origin and start == destination else math.inf
            time = min(ahead, behind) + rules.landing
            if path.trip == NOWHERE and time < math.inf:
                chosen, path.trip, path.reverse = index, cut.trip, behind < ahead
                break
        if chosen < 0:
            return math.inf
        path = s.paths[chosen]
        change = (time - trip.time) * rules.empty_weight
        cost += lateness(s, trip.kind, trip.duration + change) - trip_penalty(s, trip)
        cost += overload(s, path.load, path.items, path.visits)
        if time == rules.landing:
            change -= rules.landing + rules.recharge
        drones = _add_to_drone(s, size, drones, trip.drone, change)
    for row in range(size, size + drones):
        cost += drone_change(s, s.drones[s.pending[row]], s.keys[row], 0.0)
    return cost


@inlined
def _add_to_drone(s: FleetState, first_row: int, rows: int, drone: int, change: float) -> int:
    """Sum changes by drone in the spare rows of `pending` and `keys`. Returns the rows used."""
    for row in range(first_row, first_row + rows):
        if s.pending[row] == drone:
            s.keys[row] += change
            return rows
    s.pending[first_row + rows], s.keys[first_row + rows] = drone, change
    return rows + 1


@inlined
def _pad(s: FleetState, cut: Array) -> int:
    return s.nodes[cut.trip].exit if cut.leaving else s.nodes[cut.trip].entry


@inlined
def _read_stretch(s: FleetState, cut: Array, count: int) -> int:
    """Append the tasks of a stretch to the sequence, as flown from this cut onwards."""
    last = NOWHERE if cut.across == NOWHERE else signed(s.cuts[cut.across].node)
    index = signed(cut.node)
    while index != cut.trip:
        node = s.nodes[index]
        s.sequence[count] = 2 * index + (1 - node.flipped if cut.leaving else signed(node.flipped))
        count += 1
        if index == last:
            break
        index = node.prev if cut.leaving else node.next
    return count
