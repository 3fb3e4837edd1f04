"""Which depots a drone can hop between, and the sites that join those that it cannot."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from arcwing.planning.siting.demand import sortie_s
from arcwing.planning.siting.ranges import Indices, Ranges

HOP_SHARE = 0.95


def hop_times(ranges: Ranges, places: Indices) -> csr_matrix:
    """There-and-back times between the places that are one flight apart, either way."""
    limit_s = HOP_SHARE * sortie_s(ranges.instance) / ranges.longer_way_share
    return ranges.round_trips(places, places, limit_s)


def islands_of(ranges: Ranges, depots: Indices) -> Indices:
    """For each depot, the number of its group. Drones cannot leave their group."""
    return connected_components(hop_times(ranges, depots), directed=False)[1]


def with_relays(ranges: Ranges, sites: Indices, chosen: Sequence[int], islands: int) -> list[int]:
    """Add the fewest sites, a chain at a time, that leave at most so many groups of depots."""
    chosen, hops = list(chosen), None
    while chosen and (labels := islands_of(ranges, sites[chosen])).max() >= islands:
        hops = hop_times(ranges, sites) if hops is None else hops
        chain = _shortest_chain(hops, np.array(chosen), labels)
        if not set(chain) - set(chosen):
            break
        chosen = list(dict.fromkeys([*chosen, *chain]))
    return chosen


def _shortest_chain(hops: csr_matrix, chosen: Indices, labels: Indices) -> list[int]:
    counts, before, origin = dijkstra(
        hops, False, chosen, return_predecessors=True, unweighted=True, min_only=True
    )
    island = np.full(len(counts), -1)
    island[chosen] = labels
    island = np.where(np.isfinite(counts), island[np.maximum(origin, 0)], -1)
    pairs = hops.tocoo()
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
