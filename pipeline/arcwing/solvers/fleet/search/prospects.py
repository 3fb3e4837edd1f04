"""Which of the work that a plan leaves out is worth a try, and in what order."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.chains import BACK, COST, Ints
from arcwing.solvers.fleet.search.neighbours import order_by_growth
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.state import Search
from arcwing.solvers.fleet.search.tours import Tours, without

# A job is shown this many stretches that are left out, or as many as its tours have.
LEAST_SHOWN = 600
# Tasks on the way from one to the next are taken to cost this share of the local scale.
LINK_SHARE = 0.3
LEAST_NEW_SHARE = 2.0**-4  # of a line, for a visit to be drawn out into it


def rates(problem: FleetProblem, stretches: Floats, unit: float) -> tuple[Floats, Floats]:
    """About the worth of stretches for each unit of their time, and that time."""
    low, high = stretches.T
    work = problem.chains.totals(low, high)[:, [COST, BACK]].min(axis=1)
    times = work * problem.rules["empty_weight"][0] + LINK_SHARE * unit
    return problem.chains.worth_of(low, high) / times, times


def marginal_rate(problem: FleetProblem, work: Floats, unit: float, time: float) -> float:
    """The rate of the last stretch, if some time is filled with the most rewarding work."""
    own, times = rates(problem, work, unit)
    order = np.argsort(-own, kind="stable")
    last = min(int(np.searchsorted(np.cumsum(times[order]), time)), len(order) - 1)
    return max(float(own[order[last]]), 1e-30)


def first_orders(problem: FleetProblem, search: Search, span: float) -> list[Ints]:
    """Orders in which to try all the tasks of a search that has none placed.

    One goes by each task's own merit. The other goes by that of compact patches, each of which
    fills much of a trip, so that remote work that only pays together gets its turn.
    """
    tasks, first = search.state.tasks, search.first_task
    own, times = rates(problem, search.ends.reshape(-1, 2), search.local_scale())
    way = np.maximum(tasks["remoteness"][first:] - times, 0.0)
    trip = min(float(problem.kinds["endurance"].max()), span)
    singly = np.argsort(-own * np.maximum(1 - way / trip, 0.01), kind="stable")
    grown, quota = np.empty(len(own), dtype=np.int64), trip / 3
    waiting, weight = np.arange(len(tasks)) >= first, problem.rules["empty_weight"][0]
    order_by_growth(tasks, search.state.near, first + singly, waiting, quota / weight, grown)
    grown -= first
    # A patch ends when it is full, or where the next task lies apart from the one before.
    spots = problem.spots(search.ends[::2])[grown]
    steps = np.linalg.norm(np.diff(spots, axis=0), axis=1)
    apart = np.append(False, steps > 5 * np.median(steps)) if len(steps) else np.zeros(1, bool)
    patch = np.cumsum(apart | (np.diff(np.cumsum(times[grown]) // quota, prepend=0) > 0))
    worth, time = np.bincount(patch, (own * times)[grown]), np.bincount(patch, times[grown])
    journey = np.bincount(patch, way[grown]) / np.maximum(np.bincount(patch), 1)
    merit = worth / (time + journey * np.maximum(time / np.maximum(trip - journey, 1e-9), 1) + 1e-9)
    return [singly, grown[np.argsort(-merit[patch], kind="stable")]]


def shortlist(
    problem: FleetProblem, tours: Tours, loose: Floats, unit: float, random: np.random.Generator
) -> Floats:
    """Of very many stretches, those that are rewarding and near the tours or a random place."""
    count = max(LEAST_SHOWN, len(tours.trip))
    if len(loose) <= count:
        return loose
    own, spots = rates(problem, loose, unit)[0], problem.spots(loose[:, 0])
    centre = spots[random.choice(len(loose), p=own / own.sum() if own.any() else None)]
    away = np.linalg.norm(spots - centre, axis=1)
    chosen = np.argsort(away, kind="stable")[: count // 4 if len(tours.trip) else count]
    if len(tours.trip):
        away = KDTree(problem.spots(np.append(tours.enter, tours.leave))).query(spots)[0]
        near = np.partition(away, count)[count] * random.uniform(0.2, 1) + 1e-9
        merit = own / (away + near)
        chosen = np.union1d(chosen, np.argsort(-merit, kind="stable")[: count - count // 4])
    return loose[chosen]


def drawn_out(problem: FleetProblem, tours: Tours, work: Floats, share: float, rank: int) -> Tours:
    """The tours with one stretch of each drone longer by up to a share of a line.

    Of a drone's ends that border on work that is left out, the one with this rank in worth moves.
    """
    chains, loose = problem.chains, without(work, tours.stretches())
    ends, others = np.append(tours.enter, tours.leave), np.append(tours.leave, tours.enter)
    upwards = ends > others
    slots = np.where(upwards, np.floor(ends), np.ceil(ends) - 1).astype(int)
    borders = np.where(upwards, np.isin(ends, loose[:, 0]), np.isin(ends, loose[:, 1]))
    movable = borders & chains.divisible[slots] & ((ends % 1 > 0) | (share >= LEAST_NEW_SHARE))
    rows, drone = np.flatnonzero(movable), np.tile(tours.drone[tours.trip], 2)
    rate = chains.worth[slots[rows]] / (chains.amounts[slots[rows], COST] + 1e-9)
    rows = rows[np.lexsort((-rate, drone[rows]))]
    rows = rows[np.arange(len(rows)) - np.searchsorted(drone[rows], drone[rows]) == rank]
    # Two ends must not move into the same gap.
    gaps, first = np.unique(np.searchsorted(loose[:, 1], ends[rows]), return_index=True)
    rows = rows[first]
    low, high = np.maximum(loose[gaps, 0], slots[rows]), np.minimum(loose[gaps, 1], slots[rows] + 1)
    ends[rows] = np.clip(ends[rows] + np.where(upwards[rows], share, -share), low, high)
    return tours._replace(enter=ends[: len(tours.trip)], leave=ends[len(tours.trip) :])
