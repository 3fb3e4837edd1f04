"""Finding the cheapest place for a task inside the trips that exist."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import uniform
from arcwing.solvers.fleet.hops import SLACK
from arcwing.solvers.fleet.search.kernel.edits import is_trip, oriented, survey
from arcwing.solvers.fleet.search.kernel.penalties import drone_change, lateness
from arcwing.solvers.fleet.search.kernel.records import NOWHERE, Array, State
from arcwing.solvers.fleet.search.kernel.travel import travel

# The ways to insert a task. All but the first also choose depots.
INSIDE, LAST, FIRST, ALONE, BEFORE_RECHARGE, AFTER_RECHARGE = range(6)

# The chance of overlooking a position, which keeps greedy insertion from repeating itself.
BLINK = 0.01


@inlined
def offer(
    s: State, price: float, how: int, at: int, flipped: int, origin: int, destination: int
) -> None:
    choice = s.choice[0]
    if price < choice.price and (choice.at == NOWHERE or uniform(s.random) > BLINK):
        choice.price, choice.how, choice.at, choice.flipped = price, how, at, flipped
        choice.origin, choice.destination = origin, destination


@inlined
def added_overload(s: State, trip: Array, task: Array) -> float:
    if not s.rules[0].loaded:
        return 0.0
    excess = _added_excess(trip.load, task.load)
    if task.marks or task.visits:
        excess += _added_excess(trip.marks, task.marks) + _added_excess(trip.visits, task.visits)
    return s.tuning[0].load_penalty * excess


@inlined
def _added_excess(used: float, more: float) -> float:
    return min(more, max(0.0, used + more - SLACK))


@kernel
def try_neighbours(s: State, index: int, width: int) -> None:
    """Try the positions that join an end of the task to a nearby end."""
    task = s.tasks[index]
    for side in range(1 if task.tail == task.head and task.cost == task.back else 2):
        place, tried = task.head if side else task.tail, 0
        for column in range(s.near.shape[1]):
            end = s.near[place, column].end
            if end == NOWHERE or tried == width:
                break
            other = s.nodes[end >> 1]
            if other.trip == NOWHERE:
                continue
            tried += 1
            surcharge = added_overload(s, s.trips[other.trip], task)
            if surcharge < s.choice[0].price:
                leaving = (end & 1) ^ other.flipped
                after = end >> 1 if leaving else other.prev + 0
                _try_position(s, task, side ^ leaving ^ 1, after, surcharge)


@kernel
def try_trips(s: State, index: int, whole: bool) -> None:
    """Try every trip: all its positions, or only the first and the last."""
    task = s.tasks[index]
    for trip in range(len(s.drones), s.rules[0].first_task):
        if not is_trip(s, trip):
            continue
        after = trip
        if not whole:
            # At either end of a trip, the task's way from or to a depot is flown.
            replaced = max(s.nodes[trip].link, s.nodes[s.nodes[trip].next].link)
            if task.remoteness / 2 - replaced * s.rules[0].empty_weight > s.choice[0].price:
                continue
        surcharge = added_overload(s, s.trips[trip], task)
        while surcharge < s.choice[0].price:
            for flipped in range(2):
                _try_position(s, task, flipped, after, surcharge)
            after = s.nodes[after].next if whole or after != trip else s.nodes[trip].prev
            if after == trip:
                break


@inlined
def _try_position(s: State, task: Array, flipped: int, after: int, surcharge: float) -> None:
    node = s.nodes[after]
    trip, following = s.trips[node.trip], s.nodes[node.next]
    entry, leave, work = oriented(s, trip.kind, task, flipped)
    reached = travel(s, trip.kind, node.exit, entry) + work
    change = reached + travel(s, trip.kind, leave, following.entry) - following.link
    if s.rules[0].weighted:
        if s.stale[node.trip]:
            survey(s, node.trip)
        prefix = s.prefixes[after]
        change *= s.rules[0].empty_weight + trip.weight - prefix.weight
        change += task.weight * (prefix.ahead + reached)
    if change + surcharge < s.choice[0].price:
        price = surcharge + drone_change(s, s.drones[trip.drone], change, 0.0)
        price += lateness(s, trip.kind, trip.duration + change)
        offer(s, price - lateness(s, trip.kind, trip.duration), INSIDE, after, flipped, 0, 0)
