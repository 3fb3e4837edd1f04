"""`depots: {choose: ...}`: the sites that reach all work and keep the objective low."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from arcwing.errors import InputError
from arcwing.model.instance import Instance
from arcwing.planning.permit import Permit
from arcwing.planning.siting.demand import SPARE, SPARE_OVER_TERRAIN, cell_m, demand_of, worth_of
from arcwing.planning.siting.ranges import Indices, RoundTripTimes
from arcwing.planning.siting.relays import Relays, islands_of
from arcwing.planning.siting.selection import Selection, fewest_sites
from arcwing.planning.siting.trials import best_by_trial
from arcwing.scenario import Scenario, Siting

logger = logging.getLogger(__name__)

MOST_CANDIDATES = 1500  # past this, neighbours in one cell of the grid count as one
MOST_ROAD_PAIRS = 10_000_000
FEWEST_ROAD_SITES = 300
MOST_IN_SIGHT, RELAY_RANGES = 400, 2
RESTARTS = 6
RESTART_ENTRIES = 12_000_000
MOST_SITES_RESTARTED = 30


def choose_depots(
    scenario: Scenario, instance: Instance, candidates: Sequence[int], permit: Permit | None = None
) -> list[int]:
    """The nodes of the kept and the chosen depots, in the order in which they should get drones.

    `instance` is timed, and its depots are the kept ones and the candidates. A `permit` is for
    that instance, and has a range.
    """
    assert isinstance(scenario.depots, Siting)
    wanted = scenario.depots.choose
    if wanted != "fewest" and wanted > len(candidates):
        raise InputError(
            f"depots.choose: {wanted} sites are wanted, but there are {len(candidates)} candidates"
        )
    logger.info("Choosing depots among %d sites", len(candidates))
    offered = set(candidates)
    kept = [node for node in instance.depots if node not in offered]
    count = 0 if wanted == "fewest" else wanted
    for spare in (SPARE_OVER_TERRAIN if scenario.terrain else SPARE, 0.0):
        problem = _Problem(instance, permit, kept, candidates, count, spare, scenario.solver.seed)
        options = problem.best(len(kept) + count) if count else problem.fewest()
        if options[0].covered == problem.coverable:
            break
    else:
        needed = len(problem.fewest()[0].sites) - len(kept)
        logger.warning("Found no %d new depots that reach all the work; %d do", count, needed)
    layouts = [problem.in_starting_order(option) for option in options]
    # A trial would move depots without regard to what they can serve.
    return layouts[0] if permit else best_by_trial(scenario, instance, layouts, candidates)


class _Problem:
    """The sites (kept ones first), the work, and what each is worth to each."""

    def __init__(
        self,
        instance: Instance,
        permit: Permit | None,
        kept: list[int],
        candidates: Sequence[int],
        least: int,
        spare: float,
        seed: int,
    ) -> None:
        range_m = permit.limits.range_m if permit else math.inf
        self._ranges, self._kept = RoundTripTimes(instance, range_m, permit), len(kept)
        self._drones, self._rng = len(instance.drones.starts), np.random.default_rng(seed)
        self._demand = demand_of(
            self._ranges, range(len(instance.lines)), range(len(instance.stops))
        )
        offered = self._spread_out(np.array(candidates, dtype=np.intp), least)
        self._sites = np.array([*kept, *offered], dtype=np.intp)
        self._worth = worth_of(self._ranges, self._sites, self._demand, spare)
        self._relays = Relays(self._ranges, self._sites, self._worth, self._kept)
        self._cover = fewest_sites(self._worth, self._kept, self._rng)
        self.coverable = int(np.count_nonzero(self._worth.getnnz(axis=0)))

    def fewest(self) -> list[Selection]:
        """The smallest sets found that reach everything, the most promising first."""
        count = max(1, self._kept + len(self._cover))
        options = [self._joined(option) for option in self._local_optima(count)]
        return self._ranked([o for o in options if o.covered == self.coverable], by_size=True)

    def best(self, count: int) -> list[Selection]:
        """Good sets of `count` sites, the most promising first."""
        options = self._local_optima(count)
        joined = [option for option in options if self._joined(option) is option]
        if joined:
            return self._ranked(joined)
        # Some sites must serve as stepping stones, so fewer are left to be near the work.
        smallest = self.fewest()[0]
        return [smallest.resize(count)] if len(smallest.sites) <= count else self._ranked(options)

    def in_starting_order(self, selection: Selection) -> list[int]:
        """Drones are dealt out in turn, so the first depots must spread them over the work."""
        nodes = self._sites[selection.sites]
        owner, reached = selection.served()
        work = np.bincount(owner[reached], self._demand.work_s[reached], len(nodes))
        if self._drones >= len(nodes):
            return nodes[np.argsort(-work, kind="stable")].tolist()
        points, islands = self._ranges.points[nodes], islands_of(self._ranges, nodes)
        apart = np.linalg.norm(points[:, None] - points, axis=-1)
        nearest = np.full(len(nodes), 1e3 * len(nodes) * (apart.max() + 1))
        apart[islands[:, None] != islands] = nearest[0]
        order: list[int] = []
        for _ in range(self._drones):
            cost = np.minimum(apart, nearest) @ (work + 1e-2 * work.mean() * (work > 0))
            cost[order] = np.inf
            order.append(int(cost.argmin()))
            nearest = np.minimum(nearest, apart[order[-1]])
        return nodes[list(dict.fromkeys([*order, *range(len(nodes))]))].tolist()

    def _spread_out(self, candidates: Indices, least: int) -> Indices:
        """Of very many candidates, one in each cell of a grid."""
        ranges, cell, most = self._ranges, cell_m(self._ranges), len(candidates)
        if ranges.travel.by_road:  # each site costs a search of the roads
            most = max(FEWEST_ROAD_SITES, MOST_ROAD_PAIRS // ranges.instance.nodes)
        if ranges.permit and ranges.permit.limits.antenna_m is not None:  # each costs a horizon
            work = KDTree(ranges.points[self._demand.places])
            away_m = work.query(ranges.points[candidates])[0]
            near = candidates[away_m < RELAY_RANGES * ranges.range_m]
            candidates, most = near if len(near) > least else candidates, min(most, MOST_IN_SIGHT)
        if len(candidates) <= min(most, MOST_CANDIDATES):
            return candidates
        spread = ranges.spread(candidates, cell, most)
        return spread if len(spread) >= 2 * least else candidates

    def _local_optima(self, count: int) -> list[Selection]:
        """One grown from the cover, and more from random sites while that is cheap."""
        starts: list[Sequence[int]] = [self._cover]
        offered, free = np.arange(self._kept, len(self._sites)), count - self._kept
        if 0 < free <= MOST_SITES_RESTARTED:
            for _ in range(min(RESTARTS, RESTART_ENTRIES // (self._worth.nnz + 1))):
                starts.append(self._rng.choice(offered, free, replace=False).tolist())
        return [Selection(self._worth, self._kept, s).resize(count).improve() for s in starts]

    def _joined(self, selection: Selection) -> Selection:
        sites = self._relays.joined(selection.sites, self._drones)
        return selection if sites == selection.sites else Selection(self._worth, self._kept, sites)

    @staticmethod
    def _ranked(options: list[Selection], by_size: bool = False) -> list[Selection]:
        size = min(len(option.sites) for option in options) if by_size else len(options[0].sites)
        fitting = {frozenset(o.sites): o for o in options if len(o.sites) == size}
        ranked = sorted(fitting.values(), key=lambda option: -option.value)
        return [option for option in ranked if option.covered == ranked[0].covered]
