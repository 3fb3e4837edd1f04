"""Places for a task that need another depot, another recharge or a trip of its own."""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.fleet.search.kernel.edits import oriented, survey
from arcwing.solvers.fleet.search.kernel.insertion import (
    AFTER_RECHARGE,
    ALONE,
    BEFORE_RECHARGE,
    FIRST,
    LAST,
    added_overload,
    beside,
    next_placed,
    offer,
)
from arcwing.solvers.fleet.search.kernel.junctions import (
    FIXED,
    NEAREST,
    best_junction,
    junction_cost,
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
    is_leaving,
    node_of,
)
from arcwing.solvers.fleet.search.kernel.service import LEFT, RIGHT, is_served, list_needs
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import Array, signed

MANY_TRIPS = 200
NEAR_TRIPS = 4


@kernel
def try_near_junctions(s: FleetState, index: int, width: int) -> None:
    """Try the task next to nearby ends, together with a new or a moved recharge."""
    task, rules = s.tasks[index], s.rules[0]
    for side in range(2):
        place, column = task.head if side else task.tail, 0
        for _ in range(width):
            end, column = next_placed(s, place, column)
            if end == NOWHERE:
                break
            other, leaving = s.nodes[node_of(end)], is_leaving(s, end)
            after, flipped = beside(s, end, side)
            if (other.next if leaving else other.prev) < rules.first_task:
                if rules.pads > 1:
                    _try_trip_end(s, task, flipped, other.trip, leaving)
            elif s.tally[0].free != NOWHERE and _recharge_may_pay(s, task, after):
                _try_recharge(s, task, flipped, after, leaving)


@inlined
def _recharge_may_pay(s: FleetState, task: Array, after: int) -> bool:
    """A recharge here costs about the task's own round trip."""
    node = s.nodes[after]
    trip = s.trips[node.trip]
    least = s.rules[0].recharge + task.remoteness - s.nodes[node.next].link
    cost = drone_change(s, s.drones[trip.drone], least, 1.0) - trip_penalty(s, trip)
    return cost < s.choice[0].cost


@inlined
def _try_trip_end(s: FleetState, task: Array, flipped: int, index: int, last: int) -> None:
    trip, sentinel = s.trips[index], s.nodes[index]
    entry, leave, work = oriented(s, trip.kind, task, flipped)
    surcharge = added_overload(s, trip, task)
    weight = s.rules[0].empty_weight + task.weight
    if surcharge >= s.choice[0].cost:
        return
    if last:
        change = (travel(s, trip.kind, s.nodes[sentinel.prev].exit, entry) + work) * weight
        change += task.weight * trip.time
        cost, landing, origin = junction_cost(s, index, leave, change, FIXED, 0.0, task.group)
        offer(s, cost + surcharge, LAST, sentinel.prev, flipped, origin, landing)
    else:
        change = work + travel(s, trip.kind, leave, s.nodes[sentinel.next].entry)
        change *= weight + trip.weight
        cost, landing, origin = junction_cost(s, trip.before, FIXED, 0.0, entry, change, task.group)
        offer(s, cost + surcharge, FIRST, index, flipped, origin, landing)


@inlined
def _try_recharge(s: FleetState, task: Array, flipped: int, after: int, task_first: int) -> None:
    """Cut a trip in two after a node; the task ends the first part or begins the second."""
    rules, node = s.rules[0], s.nodes[after]
    trip, following, head = s.trips[node.trip], s.nodes[node.next], s.prefixes[after]
    if s.stale[node.trip]:
        survey(s, node.trip)
    entry, leave, work = oriented(s, trip.kind, task, flipped)
    one, two = head.ahead + rules.landing, trip.time - head.ahead - following.link
    if task_first:
        one += travel(s, trip.kind, node.exit, entry) + work
        left, right, share = leave, signed(following.entry), 1.0
    else:
        two += work + travel(s, trip.kind, leave, following.entry)
        left, right, share = signed(node.exit), entry, 0.0
    load, items = head.load + share * task.load, head.items + share * task.items
    visits = head.visits + share * task.visits
    cost = overload(s, load, items, visits) - trip_penalty(s, trip)
    load, items = trip.load + task.load - load, trip.items + task.items - items
    cost += overload(s, load, items, trip.visits + task.visits - visits)
    # The parts are taken to be as heavy as the whole; the round's verdict is exact.
    weight = trip.duration / trip.time if rules.weighted and trip.time else rules.empty_weight
    one, two = one * weight, two * weight
    added = one + two - trip.duration + rules.recharge
    if cost + drone_change(s, s.drones[trip.drone], added, 1.0) < s.choice[0].cost:
        depot, pads = s.near_depots[left, 0], s.nodes[node.trip]
        if rules.ranged:
            group = signed(task.group)
            list_needs(s, LEFT, pads.exit, pads.next, node.next, group if task_first else 0)
            list_needs(s, RIGHT, pads.entry, node.next, node.trip, 0 if task_first else group)
        junction, landing, origin = best_junction(
            s, trip.drone, left, one, depot, right, two, depot, 0.0, added, 1.0
        )
        how = BEFORE_RECHARGE if task_first else AFTER_RECHARGE
        offer(s, cost + junction, how, after, flipped, origin, landing)


@kernel
def try_alone(s: FleetState, index: int) -> None:
    """Try a new trip for the task, anywhere in any drone's day; among many trips, only at the
    end of a day or next to a trip that passes nearby."""
    task, rules = s.tasks[index], s.rules[0]
    many = rules.first_task - len(s.drones) > MANY_TRIPS
    if many and rules.pads > 1:
        _try_near_gaps(s, task)
    for number in range(len(s.drones)):
        drone = s.drones[number]
        least = rules.recharge + task.remoteness
        # Only a trip that replaces a ferry can cost less than the task's own round trip.
        ferrying = drone.take_offs > drone.trips
        if drone_change(s, drone, 0.0 if ferrying else least, 0.0) >= s.choice[0].cost:
            continue
        after = signed(s.trips[number].before)
        while True:
            _try_gap(s, task, after)
            if after == number or rules.pads == 1 or many:
                break
            after = s.trips[after].before


@inlined
def _try_near_gaps(s: FleetState, task: Array) -> None:
    last, tried = NOWHERE, 0
    for column in range(s.near.shape[1]):
        end = s.near[task.tail, column].end
        if end == NOWHERE or tried == NEAR_TRIPS:
            break
        trip = signed(s.nodes[node_of(end)].trip)
        if trip != NOWHERE and trip != last:
            _try_gap(s, task, trip)
            _try_gap(s, task, s.trips[trip].before)
            last, tried = trip, tried + 1


@kernel
def _try_gap(s: FleetState, task: Array, after: int) -> None:
    for flipped in range(2):
        _try_trip_after(s, task, flipped, after)
        if task.group:
            _try_from_home(s, task, flipped, after)


@inlined
def _try_from_home(s: FleetState, task: Array, flipped: int, after: int) -> None:
    """The nearest depots need not serve the task."""
    rules, following, home = s.rules[0], s.trips[s.trips[after].after], task.home
    drone = s.drones[following.drone]
    kind, landed, onward = drone.kind, s.nodes[after].entry, s.nodes[s.trips[after].after].exit
    entry, leave, work = oriented(s, kind, task, flipped)
    duration = (travel(s, kind, home, entry) + work) * (rules.empty_weight + task.weight)
    duration += (travel(s, kind, leave, home) + rules.landing) * rules.empty_weight
    time = s.ferry_times[kind, landed, home] + s.ferry_times[kind, home, onward] - following.ferry
    count = s.ferry_counts[kind, landed, home] + s.ferry_counts[kind, home, onward]
    cost = drone_change(
        s, drone, time + duration + rules.recharge, 1 + count - following.ferry_count
    )
    offer(s, cost + lateness(s, kind, duration), ALONE, after, flipped, home, home)


@inlined
def _try_trip_after(s: FleetState, task: Array, flipped: int, after: int) -> None:
    rules, following = s.rules[0], s.trips[s.trips[after].after]
    drone = s.drones[following.drone]
    kind, landed, onward = drone.kind, s.nodes[after].entry, s.nodes[s.trips[after].after].exit
    entry, leave, work = oriented(s, kind, task, flipped)
    weight, width = rules.empty_weight + task.weight, s.near_depots.shape[1]
    work = work * weight + rules.landing * rules.empty_weight
    base, take_offs = rules.recharge - following.ferry, 1.0 - following.ferry_count
    least_inward = math.inf
    for column in range(min(NEAREST, width)):
        least_inward = min(least_inward, travel(s, kind, leave, s.near_depots[leave, column]))
    for row in range(width + 1):
        origin = s.near_depots[entry, row - 1] if row else landed
        flown = travel(s, kind, origin, entry) * weight + work
        lead = base + s.ferry_times[kind, landed, origin]
        count = take_offs + s.ferry_counts[kind, landed, origin]
        cost = drone_change(s, drone, lead + flown + least_inward, count)
        late = lateness(s, kind, flown + least_inward)
        if row == 0:
            # Ferries cannot shorten the way, and a way too long for one battery takes a recharge.
            extra = rules.recharge if late else 0.0
            if drone_change(s, drone, lead + flown + least_inward + extra, count) >= (
                s.choice[0].cost
            ):
                return
        if cost + late >= s.choice[0].cost:
            continue
        for column in range(min(NEAREST, width) + 1 if onward == rules.pads else width + 1):
            landing = s.near_depots[leave, column - 1] if column else onward
            if landing >= rules.depots:
                continue
            if rules.ranged and not is_served(s, task.group, origin, landing):
                continue
            duration = flown + travel(s, kind, leave, landing) * rules.empty_weight
            time = lead + duration + s.ferry_times[kind, landing, onward]
            late = lateness(s, kind, duration)
            cost = late + drone_change(
                s, drone, time, count + s.ferry_counts[kind, landing, onward]
            )
            offer(s, cost, ALONE, after, flipped, origin, landing)
            if column == 0 and not late:
                if row == 0:
                    return
                break
