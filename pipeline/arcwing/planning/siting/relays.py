"""Which depots a drone can hop between, and the sites that join those that it cannot."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from arcwing.planning.siting.demand import sortie_s
from arcwing.planning.siting.ranges import Indices, RoundTripTimes

HOP_SHARE = 0.95


def hop_times(ranges: RoundTripTimes, places: Indices) -> csr_matrix:
    """There-and-back times between the places that are one trip apart, either way."""
    limit_s = HOP_SHARE * sortie_s(ranges.instance) / ranges.longer_way_share
    times = ranges.round_trips(places, places, limit_s, HOP_SHARE * 2 * ranges.range_m)
    if ranges.permit and times.nnz:
        pairs = times.tocoo()
        times.data *= list(
            map(ranges.permit.overlap, places[pairs.row].tolist(), places[pairs.col].tolist())
        )
        times.eliminate_zeros()
    return times


def islands_of(ranges: RoundTripTimes, depots: Indices) -> Indices:
    """For each depot, the number of its group. Drones cannot leave their group."""
    return connected_components(hop_times(ranges, depots), directed=False)[1]


class Relays:
    """Adds stepping stones to sets of sites, which are rows of `worth` with the kept ones first."""

    def __init__(
        self, ranges: RoundTripTimes, sites: Indices, worth: csr_matrix, kept: int
    ) -> None:
        self._ranges, self._sites, self._worth, self._kept = ranges, sites, worth, kept

    def joined(self, chosen: Sequence[int], most_islands: int) -> list[int]:
        """The sites with few more, so that they form at most so many groups, if any can."""
        result = list(chosen)
        while (labels := islands_of(self._ranges, self._sites[result])).max() >= most_islands:
            chain = self._shortest_chain(np.array(result), labels)
            if not chain:
                break
            result += chain
        for relay in result[len(chosen) :]:
            if relay in result:
                result = self._merged(result, relay, max(most_islands, labels.max() + 1))
        return result

    @cached_property
    def _hops(self) -> csr_matrix:
        return hop_times(self._ranges, self._sites)

    def _shortest_chain(self, chosen: Indices, labels: Indices) -> list[int]:
        counts, before, origin = dijkstra(
            self._hops, False, chosen, return_predecessors=True, unweighted=True, min_only=True
        )
        island = np.full(len(counts), -1)
        island[chosen] = labels
        island = np.where(np.isfinite(counts), island[np.maximum(origin, 0)], -1)
        pairs = self._hops.tocoo()
        bridges = np.flatnonzero(island[pairs.row] != island[pairs.col])
        if not len(bridges):
            return []
        best = bridges[(counts[pairs.row[bridges]] + counts[pairs.col[bridges]]).argmin()]
        chain = []
        for site in (pairs.row[best], pairs.col[best]):
            while counts[site] > 0:
                chain.append(int(site))
                site = before[site]
        return chain

    def _merged(self, chosen: list[int], relay: int, most_islands: int) -> list[int]:
        """Let one site stand in for a relay and a neighbour of it, if one can."""
        reached = self._worth[chosen].getnnz(axis=0) > 0
        for neighbour in np.intersect1d(self._hops[relay].indices, chosen):
            if neighbour == relay or neighbour < self._kept:
                continue
            rest = [site for site in chosen if site not in (relay, neighbour)]
            lost = reached & (self._worth[rest].getnnz(axis=0) == 0)
            fits = self._worth[:, lost].getnnz(axis=1) == lost.sum()
            count, labels = connected_components(self._hops[rest][:, rest], directed=False)
            members = csr_matrix((np.ones(len(rest)), (rest, labels)), (len(fits), count))
            fits &= count + 1 - (self._hops @ members).getnnz(axis=1) <= most_islands
            fits[rest] = False
            if fits.any():
                return [*rest, int(fits.argmax())]
        return chosen
