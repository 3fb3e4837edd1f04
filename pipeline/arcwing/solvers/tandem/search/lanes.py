"""One independent annealing run, advanced a job at a time."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arcwing.solvers.records import Array
from arcwing.solvers.tandem.search.kernel.anneal import advance
from arcwing.solvers.tandem.search.kernel.records import (
    LANE,
    NONE,
    Problem,
    State,
)

ROUNDS_AT_ONCE = 256  # between two looks at the clock
FLIGHT_WEIGHT, BLINK = 0.03, 0.02
# Under makespan the other trucks count too, so that they make room for the slowest's tasks.
SUM_WEIGHT = 0.3
# Whole parking places are too coarse to keep the trucks even; their tasks do that afterwards.
ROUTING_SUM_WEIGHT = 0.8
# While the batteries are too tight for the work, the trucks' time counts for this little.
PACKING_SUM_WEIGHT = 0.02
# Under a deadline: the weight of the trucks' time, and the first one of their overtime.
CHOOSING_WEIGHTS = 0.25, 4.0


class Lane(NamedTuple):
    """The settings and random numbers of a run, where it stands, and the best it has seen."""

    settings: Array
    current: State
    best: State

    @property
    def unplaced(self) -> int:
        return int(self.best.tally["unplaced"][0])

    @property
    def worth(self) -> float:
        """The share that the best plan sees, where tasks are optional."""
        return round(float(self.best.tally["worth"][0]), 10)

    @property
    def rank(self) -> tuple[int, float, float]:
        return self.unplaced, -self.worth, float(self.settings["score"][0])

    def at_best(self) -> Lane:
        return self._replace(current=self.best)

    def aimed(self, problem: Problem, *, routing: bool = False) -> Lane:
        """With the weights for changing everything, or with `routing` only the trucks' routes."""
        settings, share = self.settings.copy(), ROUTING_SUM_WEIGHT if routing else SUM_WEIGHT
        settings["sum_weight"] = share = share if problem.rules[0]["makespan"] else 1.0
        settings["peak_weight"] = (1 - share) * len(self.current.routes)
        settings["routing"], settings["flight_weight"] = routing, FLIGHT_WEIGHT
        settings["price"] = 0.0
        return self._replace(settings=settings)

    def choosing(self, deadline: float, price: float) -> Lane:
        """With the weights for choosing what to do by a deadline, at a price for all the worth."""
        settings = self.settings.copy()
        if not settings["price"][0]:
            settings["sum_weight"], settings["peak_weight"] = CHOOSING_WEIGHTS
        settings["deadline"], settings["price"] = deadline, price
        return self._replace(settings=settings)

    def packing(self) -> Lane:
        """With the weights for flying as little as possible, however far the trucks must drive."""
        settings = self.settings.copy()
        settings["flight_weight"], settings["sum_weight"] = 1.0, PACKING_SUM_WEIGHT
        settings["peak_weight"] = 0.0
        return self._replace(settings=settings)

    def reseeded(self, random: np.random.Generator) -> Lane:
        settings = self.settings.copy()
        settings["random"] = random.integers(1, 2**63)
        return self._replace(settings=settings)


class LaneJob(NamedTuple):
    """Anneal from one heat to another, for a count of rounds or else for some seconds."""

    problem: Problem
    lane: Lane
    heats: Sequence[float]
    rounds: int | None
    seconds: float


def begin(
    problem: Problem,
    state: State,
    order: ArrayLike,
    random: np.random.Generator,
    *,
    mending: bool = False,
    deadline: float | None = None,
) -> Lane:
    """Start a run by completing a state with the tasks of `order`: rows of task and truck.

    When `mending`, the run goes on from the state as given, and the completed one is its reserve.
    With a `deadline`, the tasks that do not fit are left out.
    """
    settings = np.zeros(1, LANE)
    settings["blink"], settings["mending"] = BLINK, mending
    settings["drone_weight"] = settings["truck_weight"] = 0.1
    lane = Lane(settings, state.copy(), state.copy()).aimed(problem).reseeded(random)
    if deadline is not None:
        lane = lane.choosing(deadline, 1.0)
    _advance(problem, lane, state.copy(), order, 0, 0.0, 1.0)
    return lane


def run(job: LaneJob) -> Lane:
    began, (settings, current, best) = time.monotonic(), job.lane
    hot, cold = (heat * _time_per_event(best, job.problem) for heat in job.heats)
    lane, trial = Lane(settings.copy(), current.copy(), best.copy()), current.copy()
    if job.rounds is not None:
        rounds = max(1, job.rounds)
        _advance(job.problem, lane, trial, (), rounds, hot, math.pow(cold / hot, 1 / rounds))
        return lane
    while (spent := time.monotonic() - began) < job.seconds:
        heat = hot * math.pow(cold / hot, spent / job.seconds)
        _advance(job.problem, lane, trial, (), ROUNDS_AT_ONCE, heat, 1.0)
    return lane


def _time_per_event(state: State, problem: Problem) -> float:
    routes, trips = state.routes, state.trips[len(problem.drones) : state.tally["trips"][0]]
    events = (routes["size"] - 1).sum() + (trips["truck"] != NONE).sum()
    return max(float((routes["finish"] - routes["ready"]).sum() / events), 1e-12)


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
