"""The changes that every move is made of. Each keeps the cached totals true."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.journal import edit_drone, edit_node, edit_trip
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    node_of,
    opposite,
    side_of,
)
from arcwing.solvers.fleet.search.kernel.service import is_trip_served
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import Array, signed


@inlined
def oriented(s: FleetState, kind: int, task: Array, flipped: int) -> tuple[int, int, float]:
    """The entry, exit and time of a task in one direction."""
    pace = 1.0 if task.is_stop else s.kinds[kind].pace
    if flipped:
        return signed(task.head), signed(task.tail), task.back * pace + task.lost
    return signed(task.tail), signed(task.head), task.cost * pace + task.lost


@inlined
def is_trip(s: FleetState, trip: int) -> bool:
    """Whether a trip's record is in use, and is no drone's sentinel."""
    return trip >= len(s.drones) and s.trips[trip].drone != NOWHERE


@kernel
def insert_task(s: FleetState, task: int, flipped: int, after: int) -> None:
    index, following = s.nodes[after].trip, s.nodes[after].next
    trip, node = edit_trip(s, index), edit_node(s, task)
    edit_node(s, after)
    change = -edit_node(s, following).link
    _orient(s, task, flipped, index, trip.kind)
    change += _join(s, trip.kind, after, task) + node.work + _join(s, trip.kind, task, following)
    _add_loads(trip, s.tasks[task], 1)
    _retime(s, index, trip.time + change)


@kernel
def remove_task(s: FleetState, task: int) -> None:
    node = edit_node(s, task)
    index = node.trip
    trip = edit_trip(s, index)
    edit_node(s, node.prev)
    change = -node.link - node.work - edit_node(s, node.next).link
    change += _join(s, trip.kind, node.prev, node.next)
    node.trip = NOWHERE
    _add_loads(trip, s.tasks[task], -1)
    _retime(s, index, trip.time + change)


@inlined
def read_trip(s: FleetState, trip: int, count: int) -> int:
    """Append a trip's entry ends to the sequence, which holds `count`. Returns the new count."""
    node = s.nodes[trip].next
    while node != trip:
        s.sequence[count] = 2 * node + s.nodes[node].flipped
        node, count = s.nodes[node].next, count + 1
    return count


@inlined
def reverse_sequence(sequence: Array, low: int, high: int) -> None:
    for offset in range((high - low + 1) // 2):
        one, two = sequence[low + offset], sequence[high - 1 - offset]
        sequence[low + offset], sequence[high - 1 - offset] = opposite(two), opposite(one)


@kernel
def write_trip(s: FleetState, index: int, low: int, high: int, undoable: bool) -> None:
    """Make a trip fly the entry ends in `sequence[low:high]`."""
    trip, last = edit_trip(s, index), index
    edit_node(s, index)
    trip.count, trip.weight, trip.load, trip.items, trip.visits = 0, 0.0, 0.0, 0.0, 0.0
    time = s.rules[0].landing
    for position in range(low, high):
        task = node_of(s.sequence[position])
        if undoable:
            edit_node(s, task)
        _orient(s, task, side_of(s.sequence[position]), index, trip.kind)
        time += _join(s, trip.kind, last, task) + s.nodes[task].work
        _add_loads(trip, s.tasks[task], 1)
        last = task
    _retime(s, index, time + _join(s, trip.kind, last, index))


@kernel
def set_pads(s: FleetState, index: int, origin: int, destination: int) -> None:
    sentinel, trip = edit_node(s, index), edit_trip(s, index)
    sentinel.exit, sentinel.entry = origin, destination
    change = -edit_node(s, sentinel.next).link
    change += _join(s, trip.kind, index, sentinel.next)
    if trip.count:
        edit_node(s, sentinel.prev)
        change -= sentinel.link
        change += _join(s, trip.kind, sentinel.prev, index)
    _retime(s, index, trip.time + change)
    chain(s, trip.before, index)
    chain(s, index, trip.after)


@kernel
def open_trip(s: FleetState, after: int, origin: int, destination: int) -> int:
    """Add an empty trip. The caller makes sure that a record is free."""
    index = signed(s.tally[0].free)
    trip, sentinel = edit_trip(s, index), edit_node(s, index)
    s.tally[0].free = trip.after
    trip.kind, trip.time = s.trips[after].kind, s.rules[0].landing
    sentinel.prev = sentinel.next = sentinel.trip = index
    sentinel.link = 0.0
    attach_trip(s, index, after)
    set_pads(s, index, origin, destination)
    return index


@kernel
def close_trip(s: FleetState, index: int) -> None:
    detach_trip(s, index)
    trip = s.trips[index]
    trip.drone, trip.after, trip.count = NOWHERE, s.tally[0].free, 0
    trip.duration = trip.moment = trip.weight = trip.load = trip.items = trip.visits = 0.0
    s.tally[0].free = index


@kernel
def detach_trip(s: FleetState, index: int) -> None:
    trip = edit_trip(s, index)
    drone = edit_drone(s, trip.drone)
    drone.time -= trip.duration + s.rules[0].recharge + trip.ferry
    drone.take_offs -= 1 + trip.ferry_count
    drone.trips -= 1
    trip.ferry = trip.ferry_count = 0.0
    chain(s, trip.before, trip.after)


@kernel
def attach_trip(s: FleetState, index: int, after: int) -> None:
    trip, following = edit_trip(s, index), s.trips[after].after
    trip.drone = s.trips[after].drone
    drone = edit_drone(s, trip.drone)
    drone.time += trip.duration + s.rules[0].recharge
    drone.take_offs += 1
    drone.trips += 1
    chain(s, after, index)
    chain(s, index, following)
    if trip.kind != drone.kind:
        trip.kind = drone.kind
        write_trip(s, index, 0, read_trip(s, index, 0), True)


@kernel
def chain(s: FleetState, one: int, two: int) -> None:
    """Make one trip follow another, with the ferries that this takes."""
    first, second = edit_trip(s, one), edit_trip(s, two)
    first.after, second.before = two, one
    drone = edit_drone(s, first.drone)
    landed, origin = s.nodes[one].entry, s.nodes[two].exit
    ferry, count = (
        s.ferry_times[drone.kind, landed, origin],
        s.ferry_counts[drone.kind, landed, origin],
    )
    drone.time += ferry - second.ferry
    drone.take_offs += count - second.ferry_count
    second.ferry, second.ferry_count = ferry, count


@kernel
def survey(s: FleetState, index: int) -> None:
    """Work out the prefix totals along a trip."""
    rank, ahead, behind = 0, 0.0, 0.0
    weight = load = items = visits = moment = 0.0
    at = s.nodes[index].next
    while at != index:
        node, task, prefix = s.nodes[at], s.tasks[at], s.prefixes[at]
        rank += 1
        ahead += node.link + node.work
        behind += node.link_back + node.work_back
        prefix.rank, prefix.ahead, prefix.behind = rank, ahead, behind
        if s.rules[0].loaded:
            weight, load = weight + task.weight, load + task.load
            items, visits = items + task.items, visits + task.visits
            prefix.weight, prefix.load, prefix.items, prefix.visits = weight, load, items, visits
            moment += task.weight * ahead
        at = node.next
    s.trips[index].moment = moment
    s.stale[index] = False


@inlined
def _orient(s: FleetState, index: int, flipped: int, trip: int, kind: int) -> None:
    node, task = s.nodes[index], s.tasks[index]
    node.entry, node.exit, node.work = oriented(s, kind, task, flipped)
    node.work_back = oriented(s, kind, task, 1 - flipped)[2]
    node.flipped, node.trip = flipped, trip


@inlined
def _join(s: FleetState, kind: int, one: int, two: int) -> float:
    first, second = s.nodes[one], s.nodes[two]
    first.next, second.prev = two, one
    if first.exit == second.entry:
        second.link = second.link_back = 0.0
    else:
        second.link = second.link_back = travel(s, kind, first.exit, second.entry)
        if not s.rules[0].symmetric:
            second.link_back = travel(s, kind, second.entry, first.exit)
    return second.link


@inlined
def _add_loads(trip: Array, task: Array, sign: int) -> None:
    trip.count += sign
    trip.weight += sign * task.weight
    trip.load += sign * task.load
    trip.items += sign * task.items
    trip.visits += sign * task.visits


@inlined
def _retime(s: FleetState, index: int, time: float) -> None:
    trip = s.trips[index]
    s.stale[index] = True
    if s.rules[0].weighted:
        survey(s, index)
    duration = s.rules[0].empty_weight * time + trip.moment
    pads = s.nodes[index]
    if s.rules[0].ranged and not is_trip_served(s, index, pads.exit, pads.entry):
        duration += s.rules[0].empty_weight * s.rules[0].no_way
    edit_drone(s, trip.drone).time += duration - trip.duration
    trip.time, trip.duration = time, duration
