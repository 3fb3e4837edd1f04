"""The p-connectivity and K-C inequalities of Segura's thesis, for round trips.

Both cut off points that fly a link half of the time, but then twice. Both are separated
heuristically, on the groups of nodes that the nearly certain tasks join.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.graph import IN_USE, Point
from arcwing.solvers.fleet.exact.inequalities.cuts import VIOLATED
from arcwing.solvers.fleet.exact.tasks import Ints
from arcwing.solvers.mip import Row, at_least

NEARLY_CERTAIN = 0.8
LONGEST_CHAIN = 4
CHAINS_TRIED = 300


def p_connectivity(point: Point) -> list[Row]:
    """To reach p parts takes two crossings from the depot's part, or a link, for each."""
    part = _merge_parts(point, point.groups(NEARLY_CERTAIN))
    graph, walk = point.graph, point.walk
    witnesses = _witnesses(point, part)[1:]
    if len(witnesses) < 2:
        return []
    first, second = part[graph.tail], part[graph.head]
    outward = (first == 0) != (second == 0)
    row = at_least(
        0,
        *walk.flown(np.flatnonzero(outward)),
        (walk.once[:, (first != second) & ~outward], 2),
        (walk.once[:, witnesses[witnesses >= 0]], -2),
    )
    return [row] if row.violation(point.values) > VIOLATED else []


def _merge_parts(point: Point, part: Ints) -> Ints:
    """Merge greedily while that makes the inequality tighter. Part 0 holds the depot."""
    once, twice = _between(point, part, point.once), _between(point, part, point.twice)
    prize = np.append(point.served, 0.0)[_witnesses(point, part)]
    live = np.ones(len(prize), dtype=bool)
    while True:
        gain = 2 * (once - np.minimum.outer(prize, prize))
        gain[0] = once[0] + twice[0] + (once - twice)[1:].sum(axis=0) - 2 * prize
        gain[~np.triu(np.outer(live, live), 1)] = -np.inf
        kept, gone = np.unravel_index(gain.argmax(), gain.shape)
        if gain[kept, gone] < -IN_USE:
            return np.unique(part, return_inverse=True)[1]
        for links in (once, twice):
            links[kept] += links[gone]
            links[:, kept] += links[:, gone]
            links[gone] = links[:, gone] = links[kept, kept] = 0
        prize[kept], live[gone] = max(prize[kept], prize[gone]), False
        part = np.where(part == gone, kept, part)


def k_c(point: Point) -> list[Row]:
    """A chain of parts between two sides that an even set F of edges joins.

    Passing once along the chain upsets the parity of F's cut, so the route either pays for
    that or doubles back.
    """
    levels = islice(_chains(point, point.groups(NEARLY_CERTAIN)), CHAINS_TRIED)
    return [row for level in levels if (row := _k_c_row(point, level))]


def _chains(point: Point, group: Ints) -> Iterator[Ints]:
    """Levels by node: 0 for one node, 1 and up along a chain, and the highest for the rest."""
    flown = _between(point, group, point.once + point.twice)
    light = flown.sum(axis=1) < 3
    doubled = (point.twice > IN_USE) & (point.twice < 1 - IN_USE)
    ends = np.column_stack([point.tail, point.head])[doubled]
    for node, neighbour in np.vstack([ends, ends[:, ::-1]]):
        chain = [group[node], group[neighbour]]
        while chain[0] != chain[-1] and light[chain[-1]] and len(chain) <= LONGEST_CHAIN + 1:
            if len(chain) > 2:
                levels = np.full(len(flown), len(chain))
                levels[chain[1:]] = np.arange(1, len(chain))
                yield np.where(np.arange(len(group)) == node, 0, levels[group])
            onward = flown[chain[-1]].copy()
            onward[chain] = 0
            if not onward.any():
                break
            chain.append(onward.argmax())


def _k_c_row(point: Point, level: Ints) -> Row | None:
    graph, walk, top = point.graph, point.walk, int(level.max())
    span = abs(level[graph.tail] - level[graph.head])
    chosen = point.edges[(span[point.edges] == top) & (point.once - point.twice > 0.5)]
    witnesses = np.delete(_witnesses(point, level), [0, level[0], top])
    if len(chosen) < 2 or len(chosen) % 2 or (witnesses < 0).any():
        return None
    once = np.where(span == top, top - 2, span)
    once[chosen] *= -1
    twice = np.where((span == top) | (span == 0), -once, 2 - span)
    low = 2 * (0 < level[0] < top) - (top - 2) * len(chosen)
    at = point.edges
    total = once[at] @ point.once + twice[at] @ point.twice - 2 * point.served[witnesses].sum()
    if total > low - VIOLATED:
        return None
    return at_least(low, (walk.once, once), (walk.twice, twice), (walk.once[:, witnesses], -2))


def _between(point: Point, part: Ints, amounts: Floats) -> Floats:
    sums = np.zeros((part.max() + 1, part.max() + 1))
    np.add.at(sums, (part[point.tail], part[point.head]), amounts)
    np.fill_diagonal(sums, 0)
    return sums + sums.T


def _witnesses(point: Point, part: Ints) -> Ints:
    """For each part, the most certain task inside it, or -1."""
    graph, witness = point.graph, np.full(part.max() + 1, -1)
    for task in np.argsort(point.served, kind="stable"):
        if part[graph.tail[task]] == part[graph.head[task]]:
            witness[part[graph.tail[task]]] = task
    return witness
