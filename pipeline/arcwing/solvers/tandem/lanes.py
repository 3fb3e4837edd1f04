"""One independent annealing run, advanced a stretch at a time."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arcwing.solvers.tandem.kernel.anneal import advance
from arcwing.solvers.tandem.kernel.records import LANE, NONE, Problem, Rows, State

ROUNDS_AT_ONCE = 256  # between two looks at the clock
TUNE = dict(
    ruin_share=0.3,
    ruin_size=10,
    new_spot=0.7,
    a=0.4,
    b=0.85,
    c=0.6,
    d=0.1,
    e=0.7,
    f=0.3,
    g=0.3,
    blink=0.02,
    flight_weight=0.03,
    sum=0.3,
)


class Lane(NamedTuple):
    """The settings and random numbers of a run, where it stands, and the best it has seen."""

    settings: Rows
    current: State
    best: State

    @property
    def rank(self) -> tuple[int, float]:
        return int(self.best.tally["unplaced"][0]), float(self.settings["score"][0])

    def reseeded(self, random: np.random.Generator) -> Lane:
        settings = self.settings.copy()
        settings["random"] = random.integers(1, 2**63)
        return self._replace(settings=settings)


class Stretch(NamedTuple):
    """A job: anneal from one heat to another, for a count of rounds or else for some seconds."""

    problem: Problem
    lane: Lane
    heats: tuple[float, float]
    rounds: int | None
    seconds: float


def begin(problem: Problem, state: State, order: ArrayLike, random: np.random.Generator) -> Lane:
    """Start a run by completing a state with the tasks of `order`: rows of task and truck."""
    settings, trucks = np.zeros(1, LANE), len(state.routes)
    for key, value in TUNE.items():
        if key in LANE.names:
            settings[key] = value
    settings["penalty"], settings["only_truck"] = 10.0, NONE
    settings["thrift"] = settings["truck_thrift"] = 0.1
    # Under makespan the other trucks count too, so that they make room for the slowest's tasks.
    settings["sum_weight"] = share = TUNE["sum"] if problem.rules[0]["makespan"] else 1.0
    settings["peak_weight"] = (1 - share) * trucks
    lane = Lane(settings, state.copy(), state.copy()).reseeded(random)
    _advance(problem, lane, state.copy(), order, 0, 0.0, 1.0)
    return lane


def run(stretch: Stretch) -> Lane:
    began, (hot, cold) = time.monotonic(), stretch.heats
    settings, current, best = stretch.lane
    lane, trial = Lane(settings.copy(), current.copy(), best.copy()), current.copy()
    if stretch.rounds is not None:
        rounds = max(1, stretch.rounds)
        _advance(stretch.problem, lane, trial, (), rounds, hot, math.pow(cold / hot, 1 / rounds))
        return lane
    while (spent := time.monotonic() - began) < stretch.seconds:
        heat = hot * math.pow(cold / hot, spent / stretch.seconds)
        _advance(stretch.problem, lane, trial, (), ROUNDS_AT_ONCE, heat, 1.0)
    return lane


def _advance(
    problem: Problem,
    lane: Lane,
    trial: State,
    order: ArrayLike,
    rounds: int,
    heat: float,
    cooling: float,
) -> None:
    pending = np.empty(len(trial.visits), dtype=np.int32)
    rows = np.array(order, dtype=np.int32, order="C").reshape(-1, 2)
    advance(
        problem, lane.settings, lane.current, trial, lane.best, pending, rows, rounds, heat, cooling
    )
