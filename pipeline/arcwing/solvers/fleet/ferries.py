"""The quickest chains of ferry trips, which fly empty from depot to depot."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.travel import FREE_ARC
from arcwing.model.turns import hop_loss

# Rounding must not refuse a trip that fits exactly. The checker allows a thousand times more.
SLACK = 1 + 1e-9


def pads_of(instance: Instance) -> tuple[list[int], int]:
    """The nodes where a trip may begin, depots first, and the number of depots among them."""
    depots = list(dict.fromkeys(instance.depots))
    return list(dict.fromkeys([*depots, *instance.drones.starts])), len(depots)


def joined_pads(instance: Instance) -> NDArray[np.bool_]:
    """By pad and pad, whether a trip may lead from one to the other."""
    index = {node: number for number, node in enumerate(pads_of(instance)[0])}
    if instance.drones.pad_pairs is None:
        return np.ones((len(index), len(index)), dtype=bool)
    joined = np.eye(len(index), dtype=bool)
    for one, two in instance.drones.pad_pairs:
        if one in index and two in index:
            joined[index[one], index[two]] = joined[index[two], index[one]] = True
    return joined


class Ferries:
    """Chains between pads, given the travel times from pad to pad.

    Attributes
    ----------
    times
        The time of a chain, with a recharge after each trip if recharges count.
    counts
        Its number of trips. With `fewest` a chain has as few as possible.
    """

    def __init__(
        self, instance: Instance, travel: Floats, depots: int, endurance: float, *, fewest: bool
    ) -> None:
        drones = instance.drones
        travel = travel + hop_loss(drones.turns, travel)
        trips = (travel + drones.landing) * (drones.empty_weight or 1.0)
        possible = np.isfinite(trips) & (trips <= endurance * SLACK)
        if drones.pad_pairs is not None:
            possible &= joined_pads(instance)
        possible[:, depots:] = False
        np.fill_diagonal(possible, False)
        trips += drones.recharge if instance.objective == "makespan" else 0.0
        costs = trips[possible]
        # Even without `fewest`, ties go to the chain with fewer landings.
        surcharge = costs.sum() if fewest else 1e-12 * costs.max(initial=0.0)
        graph = csr_matrix((costs + surcharge + FREE_ARC, np.nonzero(possible)), possible.shape)
        weights, self._before = dijkstra(graph, return_predecessors=True)
        self.times = np.where(np.isfinite(weights), 0.0, math.inf)
        self.counts = self.times.copy()
        rows = np.arange(len(travel))
        for pads in np.argsort(weights, axis=1, kind="stable").T:
            before = self._before[rows, pads]
            row, pad, before = rows[before >= 0], pads[before >= 0], before[before >= 0]
            self.times[row, pad] = self.times[row, before] + trips[before, pad]
            self.counts[row, pad] = self.counts[row, before] + 1

    def chain(self, start: int, end: int) -> list[int]:
        """The pads from start to end, both included."""
        pads = [end]
        while pads[-1] != start:
            pads.append(int(self._before[start, pads[-1]]))
        return pads[::-1]
