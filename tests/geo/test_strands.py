from collections import Counter
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwing.geo.strands import Strand, meeting_at, merge_chains, untangle

GRID_POINT = st.tuples(st.integers(0, 3), st.integers(0, 3))
TANGLES = st.lists(st.lists(GRID_POINT, min_size=2, max_size=7), max_size=6)


def segments(strands):
    pairs = (pair for s in strands for pair in pairwise(map(tuple, s.points.tolist())))
    return Counter(frozenset(pair) for pair in pairs if pair[0] != pair[1])


@settings(derandomize=True, deadline=None)
@given(TANGLES)
def test_untangling_and_merging_keep_each_segment_once(curves):
    strands = [Strand(np.array(curve, float)) for curve in curves]
    chains = merge_chains(untangle(strands))
    assert segments(chains) == Counter(set(segments(strands)))
    inner = [tuple(point) for chain in chains for point in chain.points[1:-1].tolist()]
    assert len(inner) == len(set(inner))
    assert not set(inner) & set(meeting_at(chains))
    assert all(len(pair) != 2 or pair[0] == pair[1] for pair in meeting_at(chains).values())


def test_a_chain_takes_the_name_of_its_longest_part_and_stops_at_a_kept_knot():
    parts = {"short": [(0, 0), (1, 0)], "long": [(9, 0), (1, 0)], "last": [(9, 0), (9, 1)]}
    strands = [Strand(np.array(points, float), name) for name, points in parts.items()]
    chains = merge_chains(strands, keep={(9, 0)})
    assert [(chain.name, chain.length_m) for chain in chains] == [("long", 9), ("last", 1)]
