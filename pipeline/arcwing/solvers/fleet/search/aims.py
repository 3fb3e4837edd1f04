"""How hard an epoch presses on the makespan. `kernel/penalties.py` applies these settings."""

from __future__ import annotations

import math

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.records import Array

STEEPNESS = 1.5
MARGIN = 0.03
HOLDING_STEEPNESS = 200.0
# The penalty on overtime multiplies every change, which the temperature has to match.
OVERTIME_HEAT = 3.0
# Drones that idle for less than this share of the makespan count as finishing together.
USUAL_IDLING = 0.07
FOCUS_GROWTH = 20.0
MOST_FOCUS = 40.0
RECHARGE_HEAT = 0.3


def aim_below(
    tuning: Array, best: float, idle: float, recharge: float, random: np.random.Generator
) -> float:
    """Aim just under the best makespan. Returns the unit of temperature that suits this.

    Where all drones finish together, saving time anywhere helps. Where a few remote tasks set the
    makespan and drones `idle`, total time says little, and whole recharges must change hands.
    """
    idle = max(idle - USUAL_IDLING, 0.0)
    focus = min(MOST_FOCUS, math.exp(FOCUS_GROWTH * idle * random.uniform(0.3, 1.7)))
    margin = max(MARGIN * math.exp(random.uniform(-1, 1)), idle * random.uniform(-1, 1))
    tuning["margin"], tuning["steepness"] = margin, STEEPNESS * focus
    tuning["target"] = max(tuning["floor"][0], best * (1 - margin))
    return max(focus, OVERTIME_HEAT) * tuning["unit"][0] + (focus - 1) * RECHARGE_HEAT * recharge


def aim_at_mean(tuning: Array, finishes: Floats, progress: float) -> None:
    """Even out a large plan, ever more strictly. All its regions must share one target."""
    target = max(finishes.mean(), 1e-9)
    tuning["floor"] = tuning["target"] = target
    tuning["margin"] = max(MARGIN * 0.1**progress, finishes.max() / target - 1)
    tuning["steepness"] = STEEPNESS * (1 + progress)


def hold(tuning: Array, best: float) -> None:
    """Keep the makespan, so that only total time is left to gain."""
    tuning["floor"] = tuning["target"] = best + 1e-9
    tuning["margin"], tuning["steepness"] = MARGIN, HOLDING_STEEPNESS
