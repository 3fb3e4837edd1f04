"""Ruin and recreate, after Christiaens and Vanden Berghe, "Slack Induction by String Removals"."""

from __future__ import annotations

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, uniform
from arcwing.solvers.fleet.search.kernel import insertion, recharges
from arcwing.solvers.fleet.search.kernel.edits import (
    close_trip,
    insert_task,
    is_trip,
    open_trip,
    read_trip,
    remove_task,
    set_pads,
    write_trip,
)
from arcwing.solvers.fleet.search.kernel.junctions import mend_junction, set_junction
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    TRIPS,
    FleetState,
    node_of,
)
from arcwing.solvers.records import signed

MEAN_REMOVED = 10
LONGEST_STRING = 10
LONG_TRIP = 40
JUNCTIONS_TRIED = 3
# With one depot a new recharge seldom pays, so only this share of insertions tries one.
LONE_DEPOT_SHARE = 0.25
# Up to this size it pays to try every position.
FEW_TASKS = 60
# The two ends of all trips are tried so seldom that this many are on average.
TRIP_ENDS_TRIED = 24
# In a larger plan, a trip of its own is tried only for a task that is dear to insert.
ALONE_TRIED_UP_TO = 600


@kernel
def ruin(s: FleetState, seed: int) -> None:
    """Remove a few strings of tasks near a seed task, and leave them in `pending`."""
    tally, task = s.tally[0], s.tasks[seed]
    tally.removed = 0
    longest = min(LONGEST_STRING, s.trips[s.nodes[seed].trip].count + 2)
    strings = 1 + int(uniform(s.random) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    place = task.head if uniform(s.random) < 0.5 else task.tail
    _remove_string(s, seed, longest)
    for column in range(s.near.shape[1]):
        end = s.near[place, column].end
        if end == NOWHERE or strings == 1:
            break
        trip = s.nodes[node_of(end)].trip
        if trip == NOWHERE:
            continue
        # A long trip passes a place more than once, so it may lose several strings.
        touched = s.trips[trip].stamp == tally.round
        if not touched or uniform(s.random) * LONG_TRIP < s.trips[trip].count:
            _remove_string(s, node_of(end), longest)
            strings -= 1
    for row in range(s.log_sizes[TRIPS]):
        trip = s.logged[TRIPS, row]
        if is_trip(s, trip) and s.trips[trip].count == 0:
            close_trip(s, trip)


@inlined
def _remove_string(s: FleetState, task: int, longest: int) -> None:
    """Remove a string through a task, at times sparing a stretch in its middle."""
    first_task, count = s.rules[0].first_task, s.trips[s.nodes[task].trip].count
    length, spared = 1 + below(s.random, min(longest, count)), 0
    if 1 < length < count and uniform(s.random) < 0.5:
        spared = 1 + below(s.random, min(count - length, 2 * LONGEST_STRING))
    first = last = task
    behind = below(s.random, length + spared)
    for step in range(length + spared - 1):
        at_end = s.nodes[last].next < first_task
        if at_end or (step < behind and s.nodes[first].prev >= first_task):
            first = s.nodes[first].prev
        else:
            last = s.nodes[last].next
    gap = 1 + below(s.random, length - 1)
    for step in range(length + spared):
        following = s.nodes[first].next
        if not gap <= step < gap + spared:
            remove_task(s, first)
            s.pending[s.tally[0].removed] = first
            s.tally[0].removed += 1
        first = following


@inlined
def sort_pending(s: FleetState) -> None:
    """Order the removed tasks at random, or largest, farthest, nearest or best first."""
    rule = uniform(s.random)
    for count in range(signed(s.tally[0].removed)):
        index = s.pending[count]
        task = s.tasks[index]
        if s.tuning[0].price and 0.25 < rule < 0.6:
            key = -task.worth / (task.cost + s.tuning[0].unit * uniform(s.random))
        elif rule < 0.4:
            key = uniform(s.random)
        elif rule < 0.7:
            key = -(task.load if task.load else task.cost)
        else:
            key = -task.remoteness if rule < 0.9 else task.remoteness
        hole = count
        while hole and s.keys[hole - 1] > key:
            s.keys[hole], s.pending[hole] = s.keys[hole - 1], s.pending[hole - 1]
            hole -= 1
        s.keys[hole], s.pending[hole] = key, index


@kernel
def place_task(s: FleetState, index: int, budget: float, thorough: bool) -> bool:
    """Insert a task where it costs least. Fails if that is no less than the budget.

    With `thorough`, every position is tried however many there are.
    """
    rules, choice = s.rules[0], s.choice[0]
    choice.cost, choice.at = budget, NOWHERE
    tasks = len(s.tasks) - rules.first_task
    whole = thorough or tasks <= FEW_TASKS
    if not whole:
        insertion.try_neighbours(s, index)
    # Where travel times are searched for, a look at a distant trip is dear.
    trips = rules.first_task - len(s.drones)
    if whole or (uniform(s.random) * trips < TRIP_ENDS_TRIED and not len(s.slots)):
        insertion.try_trips(s, index, whole)
    if rules.pads > 1 or (not whole and uniform(s.random) < LONE_DEPOT_SHARE):
        recharges.try_near_junctions(s, index, JUNCTIONS_TRIED)
    costly = choice.cost > rules.recharge + s.tasks[index].remoteness
    if s.tally[0].free != NOWHERE and (costly or tasks <= ALONE_TRIED_UP_TO):
        recharges.try_alone(s, index)
    if 4 * choice.cost >= s.tuning[0].time_penalty * rules.no_way and not whole:
        insertion.try_trips(s, index, True)
    if choice.at != NOWHERE:
        _carry_out(s, index)
    return choice.at != NOWHERE


@inlined
def _carry_out(s: FleetState, index: int) -> None:
    choice = s.choice[0]
    how, at = choice.how, signed(choice.at)
    if how == insertion.ALONE:
        at = open_trip(s, at, choice.origin, choice.destination)
    insert_task(s, index, choice.flipped, at)
    trip = s.nodes[index].trip
    if how == insertion.LAST or how == insertion.FIRST:
        left = trip if how == insertion.LAST else s.trips[trip].before
        set_junction(s, left, choice.destination, choice.origin)
    elif how >= insertion.BEFORE_RECHARGE:
        count, cut = read_trip(s, trip, 0), 0
        while node_of(s.sequence[cut]) != index:
            cut += 1
        cut += how == insertion.BEFORE_RECHARGE
        second = open_trip(s, trip, choice.origin, s.nodes[trip].entry)
        write_trip(s, trip, 0, cut, True)
        write_trip(s, second, cut, count, True)
        set_pads(s, trip, s.nodes[trip].exit, choice.destination)


@kernel
def mend_junctions(s: FleetState) -> None:
    """Re-choose the depots wherever the round changed how a trip begins or ends."""
    tally = s.tally[0]
    for row in range(s.log_sizes[TRIPS]):
        trip, old = s.logged[TRIPS, row], s.trip_log[row]
        if not is_trip(s, trip):
            continue
        before = s.trips[trip].before
        changed = s.trips[trip].duration != old.duration
        mended = before >= len(s.drones) and s.trips[before].stamp == tally.round
        if changed or s.trips[trip].after != old.after:
            mend_junction(s, trip)
        if (changed and not mended) or (before < len(s.drones) and before != old.before):
            mend_junction(s, before)
