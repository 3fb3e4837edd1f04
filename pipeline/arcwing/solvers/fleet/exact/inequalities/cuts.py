"""Connectivity and parity inequalities. Both are separated exactly, so they serve as lazy rows."""

from __future__ import annotations

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.graph import IN_USE, Point
from arcwing.solvers.fleet.exact.inequalities.cut_tree import cut_sides
from arcwing.solvers.fleet.exact.tasks import Bools, Ints
from arcwing.solvers.mip import Row, at_least

VIOLATED = 1e-3
CUTS_PER_CALL = 100


def connectivity(point: Point) -> list[Row]:
    """A route that serves a task at a set of nodes must get into the set and out again."""
    walk, graph = point.walk, point.graph
    if not graph.tasks:
        return []
    flown = point.once + point.twice
    sides = minimum_cuts(point, flown, point.ends.sum(axis=0), point.groups(1 - IN_USE))
    crossings = point.crossed(sides) @ flown + point.ends_in(sides).sum(axis=1)
    sides, crossings = sides[crossings < 2], crossings[crossings < 2]
    tail, head = graph.tail[: graph.tasks], graph.head[: graph.tasks]
    served = (sides[:, tail] | sides[:, head]) * point.served
    return [
        at_least(
            0,
            *walk.flown(graph.crossing(sides[cut])),
            (walk.ends[:, sides[cut, walk.end_nodes]], 1),
            (walk.once[:, served[cut].argmax()], -2),
        )
        for cut in most_violated(2 * served.max(axis=1) - crossings)
    ]


def parity(point: Point) -> list[Row]:
    """A route crosses a cut an even number of times, if its ends count as crossings.

    So with an odd set F of the crossing edges all flown, one more must be. The sets tried are
    single nodes, and the minimum cuts of Letchford, Reinelt and Theis.
    """
    odd, binary = point.once - point.twice, point.walk.binary[point.edges]
    if not binary.any() and not len(point.ends):
        return []
    doubt = np.where(binary, np.minimum(odd, 1 - odd), odd)
    sides = minimum_cuts(point, doubt, np.minimum(point.ends, 1 - point.ends).sum(axis=0))
    alone = np.ones(point.graph.nodes, dtype=bool)
    alone[sides[sides.sum(axis=1) == 1].argmax(axis=1)] = False
    sides = np.vstack([np.eye(len(alone), dtype=bool)[alone], sides])
    crossed, ends = point.crossed(sides), point.ends_in(sides)
    doubts, flown = (crossed @ np.column_stack([doubt, binary & (odd > 0.5)])).T
    settled = (doubts < IN_USE) & (flown % 2 == 0) & (ends.sum(axis=1) < IN_USE)
    hopeful = (doubts < 1 - VIOLATED) & ~settled
    sides, amounts = sides[hopeful], np.hstack([crossed[hopeful] * odd, ends[hopeful]])
    binary = np.append(binary, np.ones(len(point.ends), dtype=bool))
    chosen = binary & (amounts > 0.5)
    even = np.flatnonzero(chosen.sum(axis=1) % 2 == 0)
    chosen[even, np.where(binary, abs(amounts[even] - 0.5), np.inf).argmin(axis=1)] ^= True
    slack = np.where(chosen, 1 - amounts, amounts).sum(axis=1)
    return [_parity_row(point, sides[cut], chosen[cut]) for cut in most_violated(1 - slack)]


def _parity_row(point: Point, side: Bools, chosen: Bools) -> Row:
    walk, in_use = point.walk, len(point.edges)
    edges = point.graph.crossing(side)
    signs = np.where(np.isin(edges, point.edges[chosen[:in_use]]), -1, 1)
    return at_least(
        1 - chosen.sum(),
        (walk.once[:, edges], signs),
        (walk.twice[:, edges], -signs),
        (walk.ends[:, side[walk.end_nodes]], np.where(chosen[in_use:, None], -1, 1)),
    )


def minimum_cuts(
    point: Point, weight: Floats, end_weight: Floats, group: Ints | None = None
) -> Bools:
    """Sides without the depot that cut no `group` of nodes.

    An open route is closed through an extra node, which takes the depot's part.
    """
    group = np.arange(point.graph.nodes) if group is None else group
    extra, ends = int(group.max()) + 1, group[point.walk.end_nodes]
    tail = np.append(group[point.tail], ends)
    head = np.append(group[point.head], np.full(len(ends), extra))
    nodes, root = (extra + 1, extra) if len(ends) else (extra, int(group[0]))
    return cut_sides(nodes, tail, head, np.append(weight, end_weight), root)[:, group]


def most_violated(violation: Floats) -> Ints:
    order = np.argsort(-violation, kind="stable")[:CUTS_PER_CALL]
    return order[violation[order] > VIOLATED]
