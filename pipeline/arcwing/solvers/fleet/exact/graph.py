"""The graph that the models route on, and a route as the variables of its edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.exact.tasks import Bools, Ints, Tasks, TooLargeError
from arcwing.solvers.mip import Term, read

MAX_VARIABLES = 200_000  # more take minutes to load, and hours for the first relaxation
MAX_NODES = 2000
IN_USE = 1e-6


class Graph(NamedTuple):
    """The places, joined first by an edge for each task and then by edges for travel.

    A stop is a loop. The depot of round trips is node 0.
    """

    nodes: int
    tasks: int
    tail: Ints
    head: Ints

    @classmethod
    def of(cls, tasks: Tasks, linked: Bools) -> Graph:
        """Join the places that are `linked` in either direction."""
        tail, head = np.nonzero(np.triu(linked | linked.T, 1))
        tail, head = np.append(tasks.enter[::2], tail), np.append(tasks.leave[::2], head)
        return cls(len(linked), tasks.count, tail, head)

    @property
    def is_task(self) -> Bools:
        return np.arange(len(self.tail)) < self.tasks

    def crossing(self, side: Bools) -> Ints:
        return np.flatnonzero(side[self.tail] != side[self.head])

    def touching(self, side: Bools) -> Bools:
        """The tasks with an end in a set of nodes."""
        return side[self.tail[: self.tasks]] | side[self.head[: self.tasks]]

    def incident(self) -> list[Ints]:
        """The edges at each node; a loop is listed twice."""
        ends = np.append(self.tail, self.head)
        order = np.argsort(ends, kind="stable")
        breaks = np.searchsorted(ends[order], np.arange(1, self.nodes))
        return np.split(order % max(1, len(self.tail)), breaks)


@dataclass(frozen=True)
class Walk:
    """The variables of one route, or of several taken together.

    Attributes
    ----------
    once, twice
        By layer and edge; the layers add up. An edge is flown `once + twice` times, and
        `once - twice` has the same parity.
    binary
        The edges where `once - twice` is at most 1.
    ends, end_nodes
        For a route that need not be closed at node 0: a row for its start and one for its
        finish, with a variable for each of the nodes at which that may lie.
    """

    graph: Graph
    once: Ints
    twice: Ints
    binary: Bools
    ends: Ints = field(default_factory=lambda: np.empty((0, 0), dtype=np.int64))
    end_nodes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @classmethod
    def together(cls, walks: Sequence[Walk], *, closed: bool = True) -> Walk:
        """The sum of routes that share the tasks out between them."""
        graph = walks[0].graph
        once, twice = np.vstack([w.once for w in walks]), np.vstack([w.twice for w in walks])
        if closed:
            return cls(graph, once, twice, graph.is_task)
        ends = np.vstack([walk.ends for walk in walks])
        return cls(graph, once, twice, graph.is_task, ends, walks[0].end_nodes)

    def flown(self, edges: Ints, weight: float | Floats = 1.0) -> list[Term]:
        return [(self.once[:, edges], weight), (self.twice[:, edges], weight)]


class Point:
    """A walk at some values of its variables, on the edges in use."""

    def __init__(self, walk: Walk, values: Floats) -> None:
        graph = walk.graph
        once = read(values, walk.once).sum(axis=0)
        self.walk, self.graph, self.values = walk, graph, values
        self.served = once[: graph.tasks]
        self.edges = np.flatnonzero(once > IN_USE)
        self.tail, self.head = graph.tail[self.edges], graph.head[self.edges]
        self.once = once[self.edges]
        self.twice = read(values, walk.twice[:, self.edges]).sum(axis=0)
        self.ends = read(values, walk.ends)

    def crossed(self, sides: Bools) -> Bools:
        """By side and edge in use."""
        return sides[:, self.tail] != sides[:, self.head]

    def ends_in(self, sides: Bools) -> Floats:
        """By side and end of the route."""
        return sides[:, self.walk.end_nodes] @ self.ends.T

    def groups(self, certainty: float) -> Ints:
        """Number the groups of nodes that are joined by tasks served at least this much."""
        graph, sure = self.graph, np.flatnonzero(self.served >= certainty)
        return components(graph.nodes, graph.tail[sure], graph.head[sure])

    def ways(self, start: int = 0) -> list[int]:
        """The tasks of an integer solution in the order of an Euler path."""
        counts = np.round(self.once + self.twice).astype(int)
        edges = np.repeat(np.arange(len(counts)), counts)
        steps = euler_path(zip(self.tail[edges], self.head[edges], strict=True), start)
        ways = [2 * int(self.edges[edges[step // 2]]) + step % 2 for step in steps]
        return [way for way in ways if way < 2 * self.graph.tasks]


def euler_path(
    edges: Iterable[tuple[int, int]], start: int, *, directed: bool = False
) -> list[int]:
    """Hierholzer's algorithm. Step `2 * e` takes edge `e` forwards, and `2 * e + 1` backwards.

    Edges that cannot be reached from the start are left out.
    """
    exits = defaultdict(list)
    for edge, (tail, head) in enumerate(edges):
        exits[tail].append((2 * edge, head))
        if not directed:
            exits[head].append((2 * edge + 1, tail))
    taken, path, stack = set(), [], [(-1, start)]
    while stack:
        open_exits = exits[stack[-1][1]]
        if not open_exits:
            path.append(stack.pop()[0])
        elif (step := open_exits.pop())[0] // 2 not in taken:
            taken.add(step[0] // 2)
            stack.append(step)
    return path[-2::-1]


def components(nodes: int, tail: Ints, head: Ints) -> Ints:
    """Number the connected components, node 0's first. SciPy's overhead would dominate here."""
    lowest = np.arange(nodes)
    while (apart := lowest[tail] != lowest[head]).any():
        ends = lowest[tail[apart]], lowest[head[apart]]
        lowest[np.maximum(*ends)] = np.minimum(*ends)
        while (lowest != lowest[lowest]).any():
            lowest = lowest[lowest]
    return np.cumsum(lowest == np.arange(nodes))[lowest] - 1


def needed_links(time: Floats, stretch: float = 1e-12) -> Bools:
    """The pairs of places that no two shorter legs join within `stretch` of their time."""
    require_size(nodes=len(time))
    linked = np.isfinite(time) & ~np.eye(len(time), dtype=bool)
    for row, direct in zip(linked, time, strict=True):
        for middle in np.argsort(direct):
            if row[middle]:
                shorter = np.maximum(direct[middle], time[middle]) < direct * (1 - 1e-9)
                row &= ~(shorter & (direct[middle] + time[middle] <= direct * (1 + stretch)))
    return linked


def require_size(*, variables: int = 0, nodes: int = 0) -> None:
    for count, most, what in ((variables, MAX_VARIABLES, "variables"), (nodes, MAX_NODES, "nodes")):
        if count > most:
            raise TooLargeError(f"the model would have {count:,} {what}, and may have {most:,}")
