"""Chains of link exchanges in the manner of Lin and Kernighan.

A chain re-matches the ends of tasks, so it does to a long trip what ruin and recreate cannot: it
shifts deadheading along a whole alternating cycle, and reorders loops that meet at a junction.
"""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel
from arcwing.solvers.chance import below, uniform
from arcwing.solvers.fleet.search.kernel.penalties import trip_penalty
from arcwing.solvers.fleet.search.kernel.records import NOWHERE, Array, State
from arcwing.solvers.fleet.search.kernel.seeds import next_task
from arcwing.solvers.fleet.search.kernel.splice import apply_exchange, price_exchange
from arcwing.solvers.fleet.search.kernel.travel import travel

MOST_LINKS = 6
# Where direction matters, this share of chains reverses nothing.
DIRECTED_SHARE = 0.5
# Exchanges that change nothing reorder loops, which opens others, but each costs a rewrite.
NEUTRAL_SHARE = 0.05
EMPTY_LINK_SHARE = 0.1
DEPOT_SHARE = 0.3
NOISE = 0.5


@kernel
def try_exchange(s: State, allowed: float) -> bool:
    """Grow a random chain, and carry it out as soon as its price is below `allowed`."""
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
        price, trips = price_exchange(s, size)
        neutral = abs(price) < 1e-9 * tuning.unit
        if price < allowed and (not neutral or uniform(s.random) < NEUTRAL_SHARE):
            apply_exchange(s, size, trips)
            return True
    return False


@inlined
def _first_end(s: State) -> int:
    """Mostly an end of some deadheading, since links of no length have nothing to give."""
    while True:
        end = 2 * next_task(s) + below(s.random, 2)
        if _link_into(s, end).link > 0 or uniform(s.random) < EMPTY_LINK_SHARE:
            return _mate(s, end)


@inlined
def _next_end(s: State, size: int, budget: float, directed: bool) -> tuple[int, float]:
    """An end to join the chain's head to, and the time of that link."""
    head, noise = s.cuts[size - 1], NOISE * s.tuning[0].unit
    barred = head.leaving + 0 if directed else -1
    best, best_time = _depot_end(s, head)
    best_score = _promise(s, best, best_time, noise) + 2 * noise * uniform(s.random)
    if best_time >= budget or _is_leaving(s, best) == barred or _is_cut(s, best, size):
        best, best_score = NOWHERE, -math.inf
    luck, stride = uniform(s.random), uniform(s.random)
    for column in range(s.near.shape[1]):
        end, time = s.near[head.place, column].end, s.near[head.place, column].time
        if end == NOWHERE or time >= budget:
            break
        luck += stride  # cheaper than a random number for each neighbour, and as good here
        luck -= int(luck)
        score = _promise(s, end, time, noise) + 2 * noise * luck
        if score > best_score and _is_leaving(s, end) != barred and not _is_cut(s, end, size):
            best, best_time, best_score = end, time, score
    return best, best_time


@inlined
def _depot_end(s: State, head: Array) -> tuple[int, float]:
    """At times the start or the end of a nearby trip, which no list of neighbours holds."""
    if uniform(s.random) < DEPOT_SHARE:
        end = s.near[head.place, below(s.random, s.near.shape[1])].end
        if end != NOWHERE:
            end = 2 * s.nodes[end >> 1].trip + below(s.random, 2)
            port = s.nodes[end >> 1].exit if end & 1 else s.nodes[end >> 1].entry
            return end, _both_ways(s, s.trips[end >> 1].kind, head.place, port)
    return head.end + 0, math.inf


@inlined
def _promise(s: State, end: int, time: float, most: float) -> float:
    link = _link_into(s, end)
    return min(0.5 * (link.link + link.link_back) - time, most)


@inlined
def _remove_link(s: State, end: int, size: int) -> float:
    """Add the link at an end to the cuts. Returns its time."""
    for offset in range(2):
        cut, node = s.cuts[size + offset], s.nodes[end >> 1]
        cut.end, cut.node, cut.trip, cut.leaving = end, end >> 1, node.trip, _is_leaving(s, end)
        cut.place = node.exit if cut.leaving else node.entry
        end = _mate(s, end)
    link = _link_into(s, end)
    return 0.5 * (link.link + link.link_back)


@inlined
def _both_ways(s: State, kind: int, one: int, two: int) -> float:
    time = travel(s, kind, one, two)
    return time if s.rules[0].symmetric else 0.5 * (time + travel(s, kind, two, one))


@inlined
def _is_leaving(s: State, end: int) -> int:
    return (end & 1) ^ s.nodes[end >> 1].flipped


@inlined
def _link_into(s: State, end: int) -> Array:
    """The node that holds the time of the link at an end."""
    # Arithmetic, because no processor could predict a branch here.
    index = end >> 1
    return s.nodes[index + (s.nodes[index].next - index) * _is_leaving(s, end)]


@inlined
def _mate(s: State, end: int) -> int:
    node = s.nodes[end >> 1]
    if _is_leaving(s, end):
        return 2 * node.next + s.nodes[node.next].flipped
    return 2 * node.prev + 1 - s.nodes[node.prev].flipped


@inlined
def _is_cut(s: State, end: int, size: int) -> bool:
    found = False
    for index in range(size):
        found |= s.cuts[index].end == end
    return found
