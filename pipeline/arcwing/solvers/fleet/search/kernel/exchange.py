"""Chains of link exchanges in the manner of Lin and Kernighan.

A chain re-matches the ends of tasks, so it does to a long trip what ruin and recreate cannot: it
shifts deadheading along a whole alternating cycle, and reorders loops that meet at a junction.
"""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, uniform
from arcwing.solvers.fleet.search.kernel.penalties import trip_penalty
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    is_leaving,
    node_of,
    side_of,
)
from arcwing.solvers.fleet.search.kernel.seeds import next_task
from arcwing.solvers.fleet.search.kernel.splice import apply_exchange, exchange_cost
from arcwing.solvers.fleet.search.kernel.travel import travel
from arcwing.solvers.records import Array, signed

MOST_LINKS = 6
# Where direction matters, this share of chains reverses nothing.
DIRECTED_SHARE = 0.5
# Exchanges that change nothing reorder loops, which opens others, but each costs a rewrite.
NEUTRAL_SHARE = 0.05
EMPTY_LINK_SHARE = 0.1
DEPOT_SHARE = 0.3
NOISE = 0.5


@kernel
def try_exchange(s: FleetState, allowed: float) -> bool:
    """Grow a random chain, and carry it out as soon as its cost is below `allowed`."""
    rules, tuning = s.rules[0], s.tuning[0]
    end = _first_end(s)
    gain = _remove_link(s, end, 0)
    trip = s.trips[s.cuts[0].trip]
    # Gains leave out penalties and changes of direction, which may pay for a longer way.
    leeway = allowed + min(trip_penalty(s, trip), tuning.unit)
    directed = not rules.symmetric and uniform(s.random) < DIRECTED_SHARE
    if not rules.symmetric and not directed:
        leeway += NOISE * tuning.unit * uniform(s.random)
    for size in range(4, 2 * MOST_LINKS + 1, 2):
        end, added = _next_end(s, size - 2, gain + leeway, directed)
        if end == NOWHERE:
            return False
        gain += _remove_link(s, end, size - 2) - added
        net = gain - _both_ways(s, trip.kind, s.cuts[size - 1].place, s.cuts[0].place)
        if net + leeway <= 0:
            continue
        cost, trips = exchange_cost(s, size)
        neutral = abs(cost) < 1e-9 * tuning.unit
        if cost < allowed and (not neutral or uniform(s.random) < NEUTRAL_SHARE):
            apply_exchange(s, size, trips)
            return True
    return False


@inlined
def _first_end(s: FleetState) -> int:
    """Mostly an end of some deadheading, since links of no length have nothing to give."""
    while True:
        end = 2 * next_task(s) + below(s.random, 2)
        if _link_into(s, end).link > 0 or uniform(s.random) < EMPTY_LINK_SHARE:
            return _mate(s, end)


@inlined
def _next_end(s: FleetState, size: int, budget: float, directed: bool) -> tuple[int, float]:
    """An end to join the chain's head to, and the time of that link."""
    head, noise = s.cuts[size - 1], NOISE * s.tuning[0].unit
    barred = signed(head.leaving) if directed else -1
    best, best_time = _depot_end(s, head)
    best_score = _promise(s, best, best_time, noise) + 2 * noise * uniform(s.random)
    if best_time >= budget or is_leaving(s, best) == barred or _is_cut(s, best, size):
        best, best_score = NOWHERE, -math.inf
    luck, stride = uniform(s.random), uniform(s.random)
    for column in range(s.near.shape[1]):
        end, time = s.near[head.place, column].end, s.near[head.place, column].time
        if end == NOWHERE or time >= budget:
            break
        luck += stride  # cheaper than a random number for each neighbour, and as good here
        luck -= int(luck)
        score = _promise(s, end, time, noise) + 2 * noise * luck
        if score > best_score and is_leaving(s, end) != barred and _is_open(s, end, size):
            best, best_time, best_score = end, time, score
    return best, best_time


@inlined
def _depot_end(s: FleetState, head: Array) -> tuple[int, float]:
    """At times the start or the end of a nearby trip, which no list of neighbours holds."""
    if uniform(s.random) < DEPOT_SHARE:
        end = s.near[head.place, below(s.random, s.near.shape[1])].end
        if end != NOWHERE and s.nodes[node_of(end)].trip != NOWHERE:
            end = 2 * s.nodes[node_of(end)].trip + below(s.random, 2)
            pad = s.nodes[node_of(end)].exit if side_of(end) else s.nodes[node_of(end)].entry
            return end, _both_ways(s, s.trips[node_of(end)].kind, head.place, pad)
    return signed(head.end), math.inf


@inlined
def _promise(s: FleetState, end: int, time: float, most: float) -> float:
    link = _link_into(s, end)
    return min(0.5 * (link.link + link.link_back) - time, most)


@inlined
def _remove_link(s: FleetState, end: int, size: int) -> float:
    """Add the link at an end to the cuts. Returns its time."""
    for offset in range(2):
        cut, node = s.cuts[size + offset], s.nodes[node_of(end)]
        cut.end, cut.node, cut.trip, cut.leaving = end, node_of(end), node.trip, is_leaving(s, end)
        cut.place = node.exit if cut.leaving else node.entry
        end = _mate(s, end)
    link = _link_into(s, end)
    return 0.5 * (link.link + link.link_back)


@inlined
def _both_ways(s: FleetState, kind: int, one: int, two: int) -> float:
    time = travel(s, kind, one, two)
    return time if s.rules[0].symmetric else 0.5 * (time + travel(s, kind, two, one))


@inlined
def _link_into(s: FleetState, end: int) -> Array:
    """The node that holds the time of the link at an end."""
    # Arithmetic, because no processor could predict a branch here.
    index = node_of(end)
    return s.nodes[index + (s.nodes[index].next - index) * is_leaving(s, end)]


@inlined
def _mate(s: FleetState, end: int) -> int:
    node = s.nodes[node_of(end)]
    if is_leaving(s, end):
        return 2 * node.next + s.nodes[node.next].flipped
    return 2 * node.prev + 1 - s.nodes[node.prev].flipped


@inlined
def _is_open(s: FleetState, end: int, size: int) -> bool:
    return s.nodes[node_of(end)].trip != NOWHERE and not _is_cut(s, end, size)


@inlined
def _is_cut(s: FleetState, end: int, size: int) -> bool:
    found = False
    for index in range(size):
        found |= s.cuts[index].end == end
    return found
