"""What the models of interchangeable round trips share: their number, and their order."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from arcwing.solvers.fleet.exact.tasks import Ints, Tasks
from arcwing.solvers.mip import Model, at_most


def trips_allowed(tasks: Tasks) -> int:
    drones = tasks.instance.drones
    return min(tasks.count, len(drones.starts) * (drones.max_trips or tasks.count))


def trips_worth_flying(tasks: Tasks, cutoff: float) -> int:
    """A count of round trips that is enough for an optimal plan below the cutoff."""
    if tasks.instance.objective == "makespan":
        return min(tasks.count, len(tasks.instance.drones.starts))
    # Two trips that fit into one are no better than that one. So any two overfill some limit,
    # and the trips are more than half full on average.
    worth = max(1, 2 * fullness(tasks, cutoff, tasks.endurance()))
    return int(min(trips_allowed(tasks), worth))


def fullness(tasks: Tasks, flying: float, endurance: float) -> float:
    """The work in full trips, summed over the limits that it could exceed."""
    shares = [*(tasks.use.sum(axis=0) / tasks.limit), flying / endurance]
    return sum(share for share in shares if share > 1)  # inf / inf is NaN, and drops out


def longest_trip(tasks: Tasks, cutoff: float) -> float:
    return min(tasks.endurance(), cutoff)


def order_alike_routes(model: Model, tasks: Tasks, serving: list[Ints]) -> None:
    """Break symmetry: number routes by their farthest task. `serving` is by layer and task."""
    distance = tasks.time[0, tasks.enter] + tasks.time[tasks.leave, 0] + tasks.work
    order = np.argsort(-distance.reshape(-1, 2).min(axis=1), kind="stable")
    for earlier, later in pairwise(serving):
        for rank, task in enumerate(order):
            model.add(at_most(0, (later[:, task], 1), (earlier[:, order[:rank]], -1)))
