"""The places of a problem whose trucks wait for their drones, and which tasks each serves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from arcwing.model.travel import Place
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.search.kernel.records import Problem
from arcwing.solvers.tandem.tasks import TandemGround, Task

MOST_PADS = 1200


def parking_nodes(ground: TandemGround, tasks: Sequence[Task]) -> list[int]:
    """All pads, unless there are very many."""
    flown = [task for task in tasks if min(task.drone_costs) < np.inf]
    free = [task for task in flown if ground.listed_pads(task) is None]
    pads = [np.flatnonzero(ground.is_pad(t)) for t in flown if ground.listed_pads(t) is not None]
    return sorted({*(ground.meeting_nodes(free) if free else ()), *_widest(pads)})


def _widest(pads: Sequence[NDArray[np.intp]]) -> list[int]:
    """Of the pads of some tasks, those whose work the fewest others can take over.

    A pad that no other outdoes is always kept, so that the fewest stays remain possible.
    """
    if not pads:
        return []
    nodes, rows = np.unique(np.concatenate(pads), return_inverse=True)
    if len(nodes) <= MOST_PADS:
        return nodes.tolist()
    columns = np.repeat(np.arange(len(pads)), [len(own) for own in pads])
    serves = csr_matrix((np.ones(len(rows), dtype=np.int32), (rows, columns)))
    counts, shared = np.diff(serves.indptr), (serves @ serves.T).tocoo()
    one, other = shared.row, shared.col
    beaten = (shared.data == counts[one]) & ((counts[other] > counts[one]) | (other < one))
    rivals = np.bincount(one[beaten], minlength=len(nodes))
    return nodes[np.argsort(rivals, kind="stable")[: max(MOST_PADS, (rivals == 0).sum())]].tolist()


def shared_ends(ground: TandemGround, tasks: list[Task], driven: list[Place]) -> dict[Place, Place]:
    """The place for each end of a task. Lines cut to suit their pads have two nodes at each cut."""
    ends = {end: end for task in tasks for end in task.ends}
    if ground.parked and ground.instance.drones.travel == "direct":
        at_point: dict[tuple[float, float], Place] = {}
        on_road = set(driven)
        for end in [end for end in ends if end not in on_road]:
            ends[end] = at_point.setdefault(ground.travel(None).xy(end), end)
    return ends


def serving(
    ground: TandemGround, tasks: list[Task], driven: list[Place], problem: Problem
) -> NDArray[np.bool_]:
    """Each task's pads, less those from which it is plainly beyond every battery."""
    rules, count, nodes = problem.rules[0], len(driven), np.array(driven)
    fits = np.zeros((len(tasks), count), dtype=bool)
    carried = problem.drones[problem.drones["carried"] > 0]
    for kind, pace, endurance in set(carried[["kind", "pace", "endurance"]].tolist()):
        for ways in problem.ways[::2], problem.ways[1::2]:
            work = ways["cost"] * pace + ways["hold"] + rules["landing"]
            spare = np.where(ways["by_drone"], endurance * ROUNDING**2 / rules["weight"] - work, -1)
            out, back = problem.fly[kind, :count].T, problem.fly[kind, :, :count]
            fits |= out[ways["entry"]] + back[ways["exit"]] <= spare[:, None]
    for row, task in enumerate(tasks):
        fits[row] &= ground.is_pad(task)[nodes]
    return fits
