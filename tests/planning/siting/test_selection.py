from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from arcwing.planning.siting.selection import Selection, fewest_sites


def random_worth(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 2, (14, 40)) * (rng.random((14, 40)) < 0.25)


@pytest.mark.parametrize("seed", range(12))
def test_the_cover_is_as_small_as_that_of_exhaustive_search(seed):
    worth, kept = random_worth(seed), seed % 2

    def covers(sites):
        return (worth[[*range(kept), *sites]].any(axis=0) == worth.any(axis=0)).all()

    least = next(n for n in range(1, 15) if any(map(covers, combinations(range(14), n))))
    sites = fewest_sites(csr_matrix(worth), kept, np.random.default_rng(0))
    assert covers(sites)
    assert len(sites) == least


@pytest.mark.parametrize("seed", range(5))
def test_no_exchange_of_one_site_improves_a_selection(seed):
    worth = random_worth(seed)
    selection = Selection(csr_matrix(worth), 1, range(8)).resize(4).improve()
    kept, *free = selection.sites
    assert (kept, len(free)) == (0, 3)
    assert selection.value == pytest.approx(worth[selection.sites].max(axis=0).sum())
    for others in combinations(free, 2):
        for site in range(14):
            assert worth[[0, *others, site]].max(axis=0).sum() <= selection.value + 1e-9
