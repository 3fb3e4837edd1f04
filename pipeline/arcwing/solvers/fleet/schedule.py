"""How a search spends its budget: the epochs, and the temperature in each."""

from __future__ import annotations

import math
from typing import NamedTuple

from arcwing.solvers.fleet.knobs import K

# Budgets are planned in seconds. Without a time limit they become rounds at this nominal rate.
ROUNDS_PER_SECOND = 50_000
LONGEST_EPOCH_S = 1.5
POLISH_SHARE = 0.04


class Epoch(NamedTuple):
    """A spell in which all jobs run on their own."""

    share: float  # of the budget
    hot: float  # temperatures, in units of the instance's local scale
    cold: float
    progress: float  # of the cooling that it belongs to
    from_best: bool = False
    polish: bool = False  # keep the makespan, and shorten the other drones' flights


def default_seconds(tasks: int) -> float:
    return min(0.05 + tasks / 60, 6 + tasks / 2500)


def enough_seconds(tasks: int) -> float:
    """More search than this finds nothing better, whatever the time limit allows."""
    return 0.3 + 0.03 * tasks**2


def plan_epochs(
    tasks: int, seconds: float, *, regions: bool, warm: bool, makespan: bool
) -> list[Epoch]:
    """Short coolings find the valley, since one cooling often freezes into a wrong one; a long
    cooling from the best of them then goes down it."""
    rounds = seconds * ROUNDS_PER_SECOND
    hot = K.hot * min(1.0, rounds / (K.starve * tasks))
    cold = K.cold * math.sqrt(hot / K.hot)
    hot = max(hot, 3 * cold)
    scouts = int(K.scouting * rounds / (K.scout * tasks + 5000))
    scouting = K.scouting
    if (thorough := int(rounds / (K.cycle * tasks**2 + 5000))) > 2:
        scouts, scouting = thorough, 1 - 1 / thorough
    if warm or regions or not scouts:
        scouts, scouting = 0, 0.0
    scouts = min(scouts, int(K.maxscouts)) if thorough <= 2 else scouts
    epochs = []
    for _ in range(scouts):
        epochs += _cooling(scouting / scouts, hot, cold, seconds, 2)
    if scouts or warm:
        hot = max(hot * K.reheat, 2 * cold)
    steps = int(min(K.legs * 3, max(3, rounds / tasks / K.per))) if regions else int(K.legs)
    last = _cooling(1 - scouting, hot, cold, seconds, steps)
    last[0] = last[0]._replace(from_best=scouts > 0)
    last[-2] = last[-2]._replace(from_best=not regions)
    if makespan:
        last.append(Epoch(POLISH_SHARE, 3 * cold, cold / 3, 1.0, from_best=True, polish=True))
    return epochs + last


def _cooling(share: float, hot: float, cold: float, seconds: float, steps: int) -> list[Epoch]:
    steps = max(steps, min(10_000, math.ceil(share * seconds / LONGEST_EPOCH_S)))
    levels = [hot * (cold / hot) ** (step / steps) for step in range(steps + 1)]
    return [Epoch(share / steps, *levels[i : i + 2], i / steps) for i in range(steps)]
