"""Where to cut the stretches for the next run of the kernel.

Cuts that a run leaves unused are merged again, and new ones are drawn near those in use. So a
useful cut slides along its line from run to run, and is bound to no grid.
"""

from __future__ import annotations

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.chains import COST, Chains
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.tours import Tours, concatenate, cut_up, without

# How many cuts a run gets: at least a number, a share of the tasks, and a few for each trip.
LEAST_CUTS = 70
CUTS_PER_TASK = 0.08
CUTS_PER_TRIP = 4
# The longest step of a sliding cut, as a share of its line, when the cooling starts and ends.
FIRST_STEP, LAST_STEP = 0.3, 0.01
# Shares of a line that are too small to be worth a visit of their own.
SLIVER = 1e-5
NO_DRONE = -1


def recut(
    problem: FleetProblem,
    tours: Tours,
    random: np.random.Generator,
    progress: float,
    fragment_s: float,
) -> Tours:
    chains, max_visits = problem.chains, problem.limits[2]
    tours = _without_fragments(chains, tours.merged(chains), fragment_s).merged(chains)
    # Without these, a task that a round removes might fit nowhere again.
    needed = problem.cuts[: 0 if max_visits else None]
    fine = tours.cut(chains.joints)
    low, high = np.minimum(fine.enter, fine.leave), np.maximum(fine.enter, fine.leave)
    for_trips = min(CUTS_PER_TRIP * len(tours.drone), len(tours.trip) / 3)
    wanted = max(LEAST_CUTS, CUTS_PER_TASK * len(tours.trip), for_trips)
    if random.random() < 0.5:
        wanted *= random.uniform(0, 1.2) ** 3  # whole stretches move more easily with few cuts
    joints = np.setdiff1d(low, np.append(tours.enter, tours.leave))
    cuts = [needed, random.permutation(joints)[: int(wanted)]]
    slots, count = low.astype(int), int(wanted / 2)
    free = chains.divisible[slots] & ~chains.rigid[slots]
    if max_visits:
        # The kernel counts each part as a visit, so only trips with visits to spare are cut.
        spare = np.maximum(max_visits - np.bincount(fine.trip), 0)
        free &= spare[fine.trip] > 0
        count = min(count, int(random.random() * spare.sum() / 3 + 0.5))
    weights = (high - low) * chains.amounts[slots, COST] * free
    if weights.any():
        rows = random.choice(len(low), count, p=weights / weights.sum())
        fresh = random.uniform(low[rows], high[rows])
        used = np.union1d(low[free], high[free])
        slid = _slid(random.permutation(used[used % 1 > 0])[:count], random, progress)
        cuts.append(_apart(np.append(fresh, slid), np.append(low, high)))
    return tours.cut(np.concatenate(cuts))


def recut_with(
    problem: FleetProblem,
    tours: Tours,
    loose: Floats,
    random: np.random.Generator,
    progress: float,
    fragment_s: float,
) -> tuple[Tours, Floats]:
    """Recut tours together with the stretches that they leave out, each as a trip of no drone."""
    loose = cut_up(without(loose, np.empty((0, 2))), problem.cuts)
    none = np.full(len(loose), NO_DRONE)
    both = concatenate([tours, Tours(none, none, none, np.arange(len(loose)), *loose.T)])
    both = recut(problem, both, random, progress, fragment_s)
    flown = both.drone != NO_DRONE
    return both.select(np.flatnonzero(flown)), both.select(np.flatnonzero(~flown)).stretches()


def _slid(cuts: Floats, random: np.random.Generator, progress: float) -> Floats:
    """A new cut to either side of each, on the same line."""
    longest = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress
    moved = cuts + [[-longest], [longest]] * np.exp(-random.uniform(0, 3, (2, len(cuts))))
    return moved[np.floor(moved) == np.floor(cuts)]


def _without_fragments(chains: Chains, tours: Tours, fragment_s: float) -> Tours:
    """Give very short parts of a line to the part beside them.

    Moving one costs too little for the annealing to object, so they would pile up.
    """
    order = np.argsort(np.minimum(tours.enter, tours.leave))
    low, high = np.sort([tours.enter[order], tours.leave[order]], axis=0)
    fragment = (chains.totals(low, high)[:, COST] < fragment_s) & ~chains.rigid[low.astype(int)]
    begins = (low % 1 == 0) | (low != np.roll(high, 1))
    runs = np.cumsum(begins) - 1  # parts joined by cuts inside a line
    fragment &= (np.bincount(runs, ~fragment) > 0)[runs]
    if not fragment.any():
        return tours
    starts, ends = low[begins], high[np.roll(begins, -1)]
    runs, low, order = runs[~fragment], low[~fragment], order[~fragment]
    first = np.diff(runs, prepend=-1) > 0
    low = np.where(first, starts[runs], low)
    high = np.where(np.roll(first, -1), ends[runs], np.roll(low, -1))
    flown = np.argsort(order)
    kept, low, high = order[flown], low[flown], high[flown]
    ahead = tours.enter[kept] < tours.leave[kept]
    enter, leave = np.where(ahead, low, high), np.where(ahead, high, low)
    tours = tours._replace(trip=tours.trip[kept], enter=enter, leave=leave)
    return tours.select(np.unique(tours.trip))


def _apart(cuts: Floats, taken: Floats) -> Floats:
    positions = np.unique(np.concatenate([cuts, taken]))
    gaps = np.diff(positions, prepend=-1, append=np.inf)
    return np.intersect1d(cuts, positions[np.minimum(gaps[1:], gaps[:-1]) > SLIVER])
