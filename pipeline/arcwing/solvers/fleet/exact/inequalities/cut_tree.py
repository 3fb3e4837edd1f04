"""Gomory and Hu's tree of minimum cuts, by Gusfield's method."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from arcwing.compiled import entry, kernel
from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.tasks import Bools, Ints

TRACE = 1e-7  # a capacity that counts as none
UNSEEN, SOURCE = -1, -2


class _Network(NamedTuple):
    """Arcs `2 * e` and `2 * e + 1` are the two directions of edge `e`."""

    first: Ints  # the arcs that leave node v are arcs[first[v]:first[v + 1]]
    arcs: Ints
    head: Ints
    capacity: Floats
    spare: Floats
    came_by: Ints
    queue: Ints


def cut_sides(nodes: int, tail: Ints, head: Ints, weight: Floats, root: int) -> Bools:
    """Sets of nodes without the root, among them a minimum cut between any two nodes."""
    kept = (weight > TRACE) & (tail != head)
    tails = np.column_stack([tail[kept], head[kept]]).ravel()
    arcs = np.argsort(tails, kind="stable")
    network = _Network(
        first=np.searchsorted(tails[arcs], np.arange(nodes + 1)),
        arcs=arcs,
        head=tails[np.arange(len(tails)) ^ 1],
        capacity=np.repeat(weight[kept], 2),
        spare=np.empty(len(tails)),
        came_by=np.empty(nodes, dtype=np.int64),
        queue=np.empty(nodes, dtype=np.int64),
    )
    below = np.zeros((nodes, nodes), dtype=bool)
    _grow_tree(network, root, np.full(nodes, root), below)
    return np.delete(below, root, axis=0)


@entry
def _grow_tree(network: _Network, root: int, parent: Ints, below: Bools) -> None:
    for source in range(len(parent)):
        if source == root:
            continue
        sink = parent[source]
        _saturate(network, source, sink)
        for node in range(len(parent)):
            if node != source and parent[node] == sink and network.came_by[node] != UNSEEN:
                parent[node] = source
        if network.came_by[parent[sink]] != UNSEEN:
            parent[source], parent[sink] = parent[sink], source
    for node in range(len(parent)):
        above = node
        while above != root:
            below[above, node] = True
            above = parent[above]


@kernel
def _saturate(network: _Network, source: int, sink: int) -> None:
    """Push a maximum flow. Afterwards `came_by` marks the source's side of the cut."""
    for arc in range(len(network.spare)):
        network.spare[arc] = network.capacity[arc]
    while _reaches(network, source, sink):
        amount, node = math.inf, sink
        while node != source:
            amount = min(amount, network.spare[network.came_by[node]])
            node = network.head[network.came_by[node] ^ 1]
        node = sink
        while node != source:
            arc = network.came_by[node]
            network.spare[arc] -= amount
            network.spare[arc ^ 1] += amount
            node = network.head[arc ^ 1]


@kernel
def _reaches(network: _Network, source: int, sink: int) -> bool:
    came_by, queue = network.came_by, network.queue
    for node in range(len(came_by)):
        came_by[node] = UNSEEN
    came_by[source], queue[0] = SOURCE, source
    done, size = 0, 1
    while done < size:
        node = queue[done]
        done += 1
        for position in range(network.first[node], network.first[node + 1]):
            arc = network.arcs[position]
            other = network.head[arc]
            if came_by[other] == UNSEEN and network.spare[arc] > TRACE:
                came_by[other], queue[size] = arc, other
                size += 1
                if other == sink:
                    return True
    return False
