"""The quickest chains of empty flights between depots."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.travel import FREE_ARC
from arcwing.model.turns import hop_loss

# Rounding must not refuse a trip that fits exactly. The checker allows a thousand times more.
SLACK = 1 + 1e-9


def ports_of(instance: Instance) -> tuple[list[int], int]:
    """The nodes where a trip may begin, depots first, and the number of depots among them."""
    depots = list(dict.fromkeys(instance.depots))
    return list(dict.fromkeys([*depots, *instance.drones.starts])), len(depots)


class Hops:
    """Chains between ports, given the travel times from port to port.

    Attributes
    ----------
    times
        The time of a chain, with a recharge after each flight if recharges count.
    counts
        Its number of flights. With `fewest` a chain has as few as possible.
    """

    def __init__(
        self, instance: Instance, travel: Floats, depots: int, endurance: float, *, fewest: bool
    ) -> None:
        drones = instance.drones
        travel = travel + hop_loss(drones.turns, travel)
        flights = (travel + drones.landing) * (drones.empty_weight or 1.0)
        possible = np.isfinite(flights) & (flights <= endurance * SLACK)
        possible[:, depots:] = False
        np.fill_diagonal(possible, False)
        flights += drones.recharge if instance.objective == "makespan" else 0.0
        costs = flights[possible]
        # Even without `fewest`, ties go to the chain with fewer landings.
        surcharge = costs.sum() if fewest else 1e-12 * costs.max(initial=0.0)
        graph = csr_matrix((costs + surcharge + FREE_ARC, np.nonzero(possible)), possible.shape)
        weights, self._before = dijkstra(graph, return_predecessors=True)
        self.times = np.where(np.isfinite(weights), 0.0, math.inf)
        self.counts = self.times.copy()
        rows = np.arange(len(travel))
        for ports in np.argsort(weights, axis=1, kind="stable").T:
            before = self._before[rows, ports]
            row, port, before = rows[before >= 0], ports[before >= 0], before[before >= 0]
            self.times[row, port] = self.times[row, before] + flights[before, port]
            self.counts[row, port] = self.counts[row, before] + 1

    def chain(self, start: int, end: int) -> list[int]:
        """The ports from start to end, both included."""
        ports = [end]
        while ports[-1] != start:
            ports.append(int(self._before[start, ports[-1]]))
        return ports[::-1]
