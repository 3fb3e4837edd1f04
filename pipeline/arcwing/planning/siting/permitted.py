"""Which sites serve which places under a range, judged as the solve stage will judge them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from arcwing.planning.permit import Permit
from arcwing.planning.permit.samples import WorkSamples
from arcwing.planning.siting.ranges import Indices, RoundTripTimes


def permitted(
    permit: Permit, ranges: RoundTripTimes, sites: Indices, places: Indices
) -> csr_matrix:
    """By site and place: whether the site serves all work there that any site does."""
    samples = WorkSamples(permit.instance, permit)
    served, rows = samples.served_by(sites.tolist()), np.arange(len(samples.points))
    if permit.by_road:  # a line is flown whole, and both its ends stand for it
        place_of = np.zeros(permit.instance.nodes, dtype=np.intp)
        place_of[places] = np.arange(len(places))
        columns = place_of[samples.ends.T].ravel()
    else:  # from one sample to the next, one site must serve both
        nearest = KDTree(ranges.points[places]).query(samples.points)[1]
        before = np.where(
            np.isin(rows, samples.starts) | (rows > samples.starts[-1]), rows, rows - 1
        )
        columns = np.concatenate([nearest, nearest[before]])
    weights = np.tile(served.getnnz(axis=1) > 0, 2).astype(float)
    members = csr_matrix((weights, (np.tile(rows, 2), columns)), shape=(len(rows), len(places)))
    counts = (served.T.astype(float) @ members).tocoo()
    whole = counts.data == np.asarray(members.sum(axis=0)).ravel()[counts.col]
    return csr_matrix((whole, (counts.row, counts.col)), shape=counts.shape)
