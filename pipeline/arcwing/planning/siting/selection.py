"""Choosing rows of a sparse matrix of sites by places: the fewest, or the best few."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix, csr_matrix

from arcwing.model.geometry import Floats
from arcwing.planning.siting.ranges import Indices

COVER_ROUNDS_PER_SITE = 60
# Entries that the cover search may visit, which bounds it on dense matrices.
COVER_WORK = 150_000_000
MOST_PASSES = 12


def _entries(matrix: csr_matrix | csc_matrix, majors: Indices) -> tuple[Indices, Indices]:
    """Where the entries of some rows (or columns) are stored, and how many each has."""
    begins = matrix.indptr[majors].astype(np.intp)
    counts = matrix.indptr[majors + 1] - begins
    return np.repeat(begins - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()), counts


class Selection:
    """A set of sites, where each place counts the worth of its best one.

    The first `kept` sites are always in it.
    """

    def __init__(self, worth: csr_matrix, kept: int, sites: Iterable[int] = ()) -> None:
        self._worth, self._by_place, self._kept = worth, worth.tocsc(), kept
        self.sites = list(dict.fromkeys([*range(kept), *sites]))
        self._best = np.zeros(worth.shape[1])
        self._gain = np.asarray(worth.sum(axis=1), dtype=float).ravel()
        self._update(np.arange(worth.shape[1]))

    @property
    def value(self) -> float:
        return float(self._best.sum())

    @property
    def covered(self) -> int:
        return int(np.count_nonzero(self._best))

    def served(self) -> tuple[Indices, NDArray[np.bool_]]:
        """For each place, the position of its best site in `sites`, and whether it has one."""
        return np.asarray(self._worth[self.sites].argmax(axis=0)).ravel(), self._best > 0

    def resize(self, count: int) -> Selection:
        """Add the most useful sites, or drop the least useful, until there are `count`."""
        while len(self.sites) < min(count, self._worth.shape[0]):
            self._add(self._most_useful())
        while len(self.sites) > max(count, self._kept):
            self._drop(min(self.sites[self._kept :], key=self._loss))
        return self

    def improve(self) -> Selection:
        """Exchange one site at a time for the best other, until none is better."""
        for _ in range(MOST_PASSES):
            before = set(self.sites)
            for site in self.sites[self._kept :]:
                self._drop(site)
                other = self._most_useful()
                better = self._gain[other] - self._gain[site] > 1e-12 * self._gain[other]
                self._add(other if better else site)
            if set(self.sites) == before:
                break
        return self

    def _most_useful(self) -> int:
        gain = self._gain.copy()
        gain[self.sites] = -np.inf
        return int(gain.argmax())

    def _places_of(self, site: int) -> Indices:
        return self._worth.indices[self._worth.indptr[site] : self._worth.indptr[site + 1]]

    def _add(self, site: int) -> None:
        self.sites.append(site)
        self._update(self._places_of(site))

    def _drop(self, site: int) -> None:
        self.sites.remove(site)
        self._update(self._places_of(site))

    def _loss(self, site: int) -> float:
        places = self._places_of(site)
        others = [other for other in self.sites if other != site]
        return float((self._best[places] - self._best_among(others)[places]).sum())

    def _best_among(self, sites: list[int]) -> Floats:
        at, _ = _entries(self._worth, np.array(sites, dtype=np.intp))
        best = np.zeros(len(self._best))
        np.maximum.at(best, self._worth.indices[at], self._worth.data[at])
        return best

    def _update(self, places: Indices) -> None:
        best = self._best_among(self.sites)
        changed = places[best[places] != self._best[places]]
        for some in np.array_split(changed, len(changed) // 500 + 1):
            at, counts = _entries(self._by_place, some)
            worth = self._by_place.data[at]
            now, before = (np.repeat(values[some], counts) for values in (best, self._best))
            change = np.maximum(worth - now, 0) - np.maximum(worth - before, 0)
            self._gain += np.bincount(self._by_place.indices[at], change, len(self._gain))
        self._best = best


def fewest_sites(worth: csr_matrix, kept: int, rng: np.random.Generator) -> list[int]:
    """Few sites that, with the kept ones, reach every place that any site reaches.

    Set covering by a local search in which places that stay out of reach weigh ever more.
    """
    open_places = (worth.getnnz(axis=0) > 0) & (worth[:kept].getnnz(axis=0) == 0)
    cover = _Cover(worth[:, open_places])
    while len(cover.missing()):
        cover.flip(int(np.where(cover.chosen, -1, cover.score).argmax()))
    best, added = cover.sites(), -1
    for _ in range(COVER_ROUNDS_PER_SITE * (len(best) + 5)):
        while len(cover.sites()) > 1 and not len(cover.missing()):
            best = cover.sites()
            cover.flip(cover.pick(best, -1))
        if len(best) <= 2 or cover.work > COVER_WORK:
            break
        dropped = cover.pick(cover.sites(), added)
        cover.flip(dropped)
        added = cover.pick(cover.sites_for(rng.choice(cover.missing())), dropped)
        cover.flip(added)
        cover.weigh(cover.missing())
    return (best if len(cover.missing()) else cover.sites()).tolist()


class _Cover:
    """`score` is the weight that adding a site would gain, or minus what dropping it loses."""

    def __init__(self, reach: csr_matrix) -> None:
        self._by_site, self._by_place = reach, reach.tocsc()
        sites, places = reach.shape
        self.chosen = np.zeros(sites, dtype=bool)
        self.score = reach.getnnz(axis=1).astype(float)
        self.work = 0
        self._flipped_at = np.zeros(sites)
        self._weight = np.ones(places)
        self._count = np.zeros(places, dtype=np.intp)
        self._site_sum = np.zeros(places, dtype=np.intp)  # the site itself, where there is one

    def sites(self) -> Indices:
        return np.flatnonzero(self.chosen)

    def missing(self) -> Indices:
        return np.flatnonzero(self._count == 0)

    def sites_for(self, place: int) -> Indices:
        starts = self._by_place.indptr
        return self._by_place.indices[starts[place] : starts[place + 1]]

    def pick(self, sites: Indices, taboo: int) -> int:
        """The site with the best score; of equals, the one left alone longest."""
        order = np.lexsort((self._flipped_at[sites], -self.score[sites], sites == taboo))
        return int(sites[order[0]])

    def flip(self, site: int) -> None:
        starts = self._by_site.indptr
        places = self._by_site.indices[starts[site] : starts[site + 1]]
        step, own = -1 if self.chosen[site] else 1, self.score[site]
        others = self._count[places] - self.chosen[site]
        alone, shared = places[others == 0], places[others == 1]
        self._spread(alone, -step * self._weight[alone])
        partners = self._site_sum[shared] - site * self.chosen[site]
        np.add.at(self.score, partners, step * self._weight[shared])
        self._count[places] += step
        self._site_sum[places] += step * site
        self.chosen[site], self.score[site], self._flipped_at[site] = step > 0, -own, self.work

    def weigh(self, missing: Indices) -> None:
        self._weight[missing] += 1
        self._spread(missing, np.ones(len(missing)))

    def _spread(self, places: Indices, amounts: Floats) -> None:
        at, counts = _entries(self._by_place, places)
        sites = self._by_place.indices[at]
        self.score += np.bincount(sites, np.repeat(amounts, counts), len(self.score))
        self.work += len(at) + 1
