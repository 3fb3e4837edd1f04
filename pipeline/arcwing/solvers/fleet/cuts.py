"""Where to cut the stretches for the next run of the kernel.

Cuts that a run leaves unused are merged again, and new ones are drawn near those in use. So a
useful cut slides along its line from run to run, and is bound to no grid.
"""

from __future__ import annotations

import numpy as np

from arcwing.solvers.chains import COST, Chains
from arcwing.solvers.fleet.knobs import K
from arcwing.solvers.fleet.tours import Tours

# Shares of a line that are too small to be worth a visit of their own.
SLIVER = 1e-5


def recut(chains: Chains, tours: Tours, random: np.random.Generator, progress: float) -> Tours:
    tours = tours.merged(chains)
    fine = tours.cut(chains.joints)
    low, high = np.minimum(fine.enter, fine.leave), np.maximum(fine.enter, fine.leave)
    slots = low.astype(int)
    wanted = max(K.cut_min, K.cut_share * len(tours.trip), K.cut_trip * len(tours.drone))
    joints = np.setdiff1d(low, np.append(tours.enter, tours.leave))
    cuts = [random.permutation(joints)[: int(wanted)]]
    free = chains.divisible[slots] & ~chains.rigid[slots]
    weights = (high - low) * chains.amounts[slots, COST] * free
    if weights.any():
        rows = random.choice(len(low), int(wanted * K.cut_free), p=weights / weights.sum())
        fresh = random.uniform(low[rows], high[rows])
        used = np.union1d(low[free], high[free])
        used = np.repeat(used[used % 1 > 0], 2)
        widest = np.log(0.3) + progress * np.log(K.slide)
        steps = np.exp(widest - random.uniform(0, 3, len(used)))
        steps[::2] *= -1
        slid = (used + steps)[np.floor(used + steps) == np.floor(used)]
        cuts.append(_apart(np.append(fresh, slid), np.append(low, high)))
    return tours.cut(np.concatenate(cuts))


def _apart(cuts: np.ndarray, taken: np.ndarray) -> np.ndarray:
    marks = np.unique(np.concatenate([cuts, taken]))
    gaps = np.diff(marks, prepend=-1, append=np.inf)
    return np.intersect1d(cuts, marks[np.minimum(gaps[1:], gaps[:-1]) > SLIVER])
