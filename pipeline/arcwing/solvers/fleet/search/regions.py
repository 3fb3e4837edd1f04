"""Splitting a large plan into regions that can be searched at the same time.

A region holds runs of consecutive trips. Each run stands in for a drone that starts and ends
where the run does, so that the regions' results always fit together again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.chains import Ints
from arcwing.solvers.fleet.search.problem import DroneTable, FleetProblem
from arcwing.solvers.fleet.search.tours import Tours, concatenate
from arcwing.solvers.records import Array

RUNS_PER_REGION = 4


class SearchRegion(NamedTuple):
    runs: Ints
    fleet: DroneTable
    tours: Tours


class Division:
    """The regions of some tours. `trips` holds the kernel's records of them."""

    def __init__(
        self,
        problem: FleetProblem,
        tours: Tours,
        trips: Array,
        target: float,
        count: int,
        random: np.random.Generator,
        blur: float = 0.0,
    ) -> None:
        self.problem = problem
        fleet, busy = problem.fleet, np.unique(tours.drone)
        first = np.append(True, np.diff(tours.drone) > 0)
        if len(busy) < RUNS_PER_REGION * count:
            # With one depot, the order of a drone's trips is free and tells nothing.
            length = 1 if len(problem.pads) == 1 else len(first) / (RUNS_PER_REGION * count)
            first |= random.random(len(first)) * min(length, 3) < 1
        run = np.cumsum(first) - 1
        idle = np.setdiff1d(np.arange(len(fleet.kind)), busy)
        self.owner = np.append(tours.drone[first], idle)
        stand_ins = _stand_ins(problem, tours, trips, target, run, self.owner)
        sizes = np.bincount(run[tours.trip], minlength=len(self.owner))
        centres = _centres(problem, tours, run)
        if blur:
            centres += random.normal(0, blur * centres.std(axis=0) / count**0.5, centres.shape)
        groups = _bisect(centres, sizes, np.arange(run[-1] + 1), count, random)
        homes = random.integers(len(groups), size=len(idle))
        self.regions = []
        for index, group in enumerate(groups):
            runs = np.sort(np.append(group, run[-1] + 1 + np.flatnonzero(homes == index)))
            own = np.flatnonzero(np.isin(run, runs))
            part = tours.select(own)._replace(drone=np.searchsorted(runs, run[own]))
            self.regions.append(SearchRegion(runs, stand_ins.select(runs), part))

    def share_out(self, loose: Floats | None) -> list[Floats | None]:
        """For each region, the stretches that lie nearest to its work."""
        if loose is None:
            return [None] * len(self.regions)
        enter, spots = [region.tours.enter for region in self.regions], self.problem.spots
        region = np.repeat(np.arange(len(enter)), [len(own) for own in enter])
        nearest = region[KDTree(spots(np.concatenate(enter))).query(spots(loose[:, 0]))[1]]
        return [loose[nearest == index] for index in range(len(enter))]

    def join(self, parts: list[Tours]) -> Tours:
        pairs = zip(self.regions, parts, strict=True)
        tours = concatenate([part._replace(drone=r.runs[part.drone]) for r, part in pairs])
        owner = self.owner[tours.drone]
        return tours._replace(drone=owner).select(np.lexsort((tours.drone, owner)))


def _stand_ins(
    problem: FleetProblem,
    tours: Tours,
    trips: Array,
    target: float,
    run: Ints,
    owner: Ints,
) -> DroneTable:
    fleet = problem.fleet.select(owner)
    recharge, count = problem.rules["recharge"][0], len(owner)
    time = np.bincount(run, trips["duration"] + trips["ferry"] + recharge, count)
    take_offs = np.bincount(run, 1 + trips["ferry_count"], count)
    later = np.flatnonzero(np.diff(owner[: run[-1] + 1]) == 0) + 1
    handover = tours.destination[np.searchsorted(run, later) - 1]
    fleet.start[later], fleet.home[later - 1] = handover, handover
    # A drone's spare trips go to its last run, and its spare time to each run by length.
    fleet.max_trips[:] -= np.bincount(owner, take_offs)[owner] - take_offs
    fleet.max_trips[later - 1] = np.where(
        fleet.max_trips[later - 1] > len(tours.trip),
        fleet.max_trips[later - 1],
        take_offs[later - 1],
    )
    whole = np.bincount(owner, time)[owner]
    fleet.share[:] = np.divide(time, whole, out=np.ones(count), where=time > 0)
    spare = target + recharge - fleet.ready - whole
    fleet.ready[:] = target + recharge - time - fleet.share * spare
    return fleet


def _centres(problem: FleetProblem, tours: Tours, run: Ints) -> Floats:
    """A point for each run."""
    points = problem.spots(tours.enter)
    sums = np.column_stack([np.bincount(run[tours.trip], axis) for axis in points.T])
    return sums / np.bincount(run[tours.trip])[:, None]


def _bisect(
    centres: Floats, sizes: Ints, members: Ints, count: int, random: np.random.Generator
) -> list[Ints]:
    """Cut along random directions into groups with about equal numbers of tasks."""
    if count == 1 or len(members) == 1:
        return [members]
    # The line between two members tends to follow the longer side of the group.
    one, two = centres[random.choice(members, 2, replace=False)]
    members = members[np.argsort((centres[members] * (one - two)).sum(axis=1), kind="stable")]
    totals = np.cumsum(sizes[members])
    middle = 1 + np.abs(totals[:-1] - totals[-1] * (count // 2) / count).argmin()
    halves = (members[:middle], count // 2), (members[middle:], count - count // 2)
    return [group for half in halves for group in _bisect(centres, sizes, *half, random)]
