"""Which of the tasks' pads are worth parking at."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix

from arcwing.solvers.tandem.tasks import TandemGround, Task

MOST_PADS = 1200


def parking_nodes(ground: TandemGround, tasks: Sequence[Task]) -> list[int]:
    """All pads, unless there are very many."""
    flown = [task for task in tasks if min(task.drone_costs) < np.inf]
    free = [task for task in flown if ground.listed_pads(task) is None]
    pads = [np.flatnonzero(ground.is_pad(t)) for t in flown if ground.listed_pads(t) is not None]
    return sorted({*(ground.meeting_nodes(free) if free else ()), *_widest(pads)})


def _widest(pads: Sequence[np.ndarray]) -> list[int]:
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
