"""When a mission is where: the plan's times, plus the model's difference for what was changed."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices
from arcwing.verify.files.itinerary import SAME_POINT_M
from arcwing.verify.pace import Pace

MATCH_M = SAME_POINT_M + 0.05
# Files round places, speeds and holds, and take points that nearly coincide as one.
ROUNDING_M, ROUNDING_MPS, ROUNDING_S, SLIVER_M = 0.1, 0.012, 1.01, 1.5


class Passing(NamedTuple):
    """When each point of a `Pace` is reached and left, in seconds after take-off."""

    arrive_s: Floats
    leave_s: Floats


def passing_times(
    flown: Pace, planned: Pace, plan: Passing, *, longest_leg_m: float, retuned: bool
) -> tuple[Passing, bool]:
    """The times of a mission, and whether it departs from the plan.

    The points that it shares with the plan divide both into stretches. A format may cut legs
    that are longer than `longest_leg_m`.
    """
    ours, theirs = _shared(flown.points, planned.points)
    inner_s = _sums(flown.hold_s[:-1], ours) - flown.hold_s[ours[:-1]]
    model_s = _sums(planned.time_s + planned.hold_s[:-1], theirs) - planned.hold_s[theirs[:-1]]
    plan_s = plan.arrive_s[theirs[1:]] - plan.leave_s[theirs[:-1]]

    held = np.abs(flown.hold_s[ours] - planned.hold_s[theirs]) > ROUNDING_S
    changed = _changed(flown, ours, planned, theirs, longest_leg_m) | retuned
    corners = held | np.append(changed, False) | np.append(False, changed)
    changed = corners[:-1] | corners[1:]  # a corner costs time on both of its legs

    own_s = _sums(flown.time_s, ours)
    least_s = _sums(flown.length_m / flown.speed_mps, ours)
    moving_s = np.where(changed, np.maximum(own_s + plan_s - model_s, least_s), plan_s - inner_s)
    stretch = np.repeat(np.arange(len(changed)), np.diff(ours))
    weights = np.where(changed[stretch], flown.time_s, flown.length_m)
    legs_s = moving_s[stretch] * weights / _sums(weights, ours)[stretch]
    hold_s = flown.hold_s.copy()
    hold_s[ours[~held]] = (plan.leave_s - plan.arrive_s)[theirs[~held]]
    return in_order(legs_s, hold_s), bool(changed.any())


def in_order(legs_s: Floats, hold_s: Floats) -> Passing:
    leave_s = np.cumsum(np.append(0, legs_s) + hold_s)
    return Passing(leave_s - hold_s, leave_s)


def _sums(of_legs: np.ndarray, shared: Indices) -> Floats:
    return np.add.reduceat(of_legs, shared[:-1], dtype=float)


def _changed(
    flown: Pace, ours: Indices, planned: Pace, theirs: Indices, longest_leg_m: float
) -> np.ndarray:
    sides = (flown, ours), (planned, theirs)
    length_m, planned_m = (_sums(pace.length_m, at) for pace, at in sides)
    legs, planned_legs = (_sums(pace.length_m > SLIVER_M, at) for pace, at in sides)
    slivers = np.diff(ours) - legs + np.diff(theirs) - planned_legs
    slack_m = ROUNDING_M + SLIVER_M * slivers
    slack_m[[0, -1]] += MATCH_M
    whole = (planned_legs <= 1) & (legs <= np.maximum(np.ceil(planned_m / longest_leg_m), 1))
    cruise_s, planned_s = (_sums(pace.length_m / pace.speed_mps, at) for pace, at in sides)
    slack_s = (ROUNDING_MPS * cruise_s + slack_m) * cruise_s / length_m
    slack_s[[0, -1]] = ROUNDING_S
    off = (np.abs(length_m - planned_m) > slack_m) | (np.abs(cruise_s - planned_s) > slack_s)
    return off | ~whole


def _shared(ours: Floats, theirs: Floats) -> tuple[Indices, Indices]:
    """The most points that two paths pass in the same order. Their ends always count."""
    if ours.shape == theirs.shape and np.linalg.norm(ours - theirs, axis=1).max() < MATCH_M:
        return np.arange(len(ours)), np.arange(len(ours))
    near = KDTree(theirs[1:-1]).query_ball_point(ours[1:-1], MATCH_M, return_sorted=True)
    # For each length, the chain of pairs that ends earliest on their path.
    ends: list[int] = []
    chains: list[tuple[tuple[int, int], ...]] = []
    for own, others in enumerate(near, 1):
        for other in reversed(others):
            at = bisect_left(ends, other)
            if ends[at : at + 1] != [other]:
                chain = (*(chains[at - 1] if at else ()), (own, other + 1))
                ends[at : at + 1], chains[at : at + 1] = [other], [chain]
    pairs = [(0, 0), *(chains[-1] if chains else ()), (len(ours) - 1, len(theirs) - 1)]
    return np.array(pairs)[:, 0], np.array(pairs)[:, 1]
