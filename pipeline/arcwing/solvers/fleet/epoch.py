"""One job of the search: anneal some tours for a while, cutting them anew now and then."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from arcwing.solvers.fleet.anneal import BATCH
from arcwing.solvers.fleet.cuts import recut
from arcwing.solvers.fleet.knobs import K
from arcwing.solvers.fleet.problem import Crew, Problem
from arcwing.solvers.fleet.records import Array
from arcwing.solvers.fleet.state import Search
from arcwing.solvers.fleet.tours import Tours

# Setting up a run costs about as much as one round for each task, and as 200 rounds at least.
LEAST_ROUNDS = 4000
CALL_SECONDS = 0.005
MENDING_BATCHES = 200
MENDING_STEP = 1.1


class Found(NamedTuple):
    """Tours that keep every limit."""

    value: float
    total: float
    tours: Tours

    def beats(self, other: Found | None) -> bool:
        if other is None:
            return True
        if math.isclose(self.value, other.value, rel_tol=1e-10):
            return self.total < other.total
        return self.value < other.value


class Job(NamedTuple):
    problem: Problem
    crew: Crew
    tours: Tours
    tuning: Array
    seed: int
    neighbours: int
    temperatures: tuple[float, float]
    progress: float  # of the whole cooling
    rounds: float
    seconds: float
    mend: bool  # end by forcing the tours within their limits


class Result(NamedTuple):
    tours: Tours
    best: Found | None
    tuning: Array
    rounds: int


def best_of(search: Search) -> Found | None:
    tours = search.best()
    return tours and Found(search.tally["best"], search.tally["best_total"], tours)


def _mend(search: Search) -> None:
    """A large plan is seldom within all its limits at once, unless it is made to be."""
    tally, tuning = search.tally, search.tuning
    tuning["mending"], tuning["exchanges"], tuning["tolerated"] = 1.0, 0.0, 0.0
    for _ in range(MENDING_BATCHES):
        if not (tally["late"] or tally["overloaded"]):
            break
        tuning["time_penalty"] *= MENDING_STEP
        tuning["load_penalty"] *= MENDING_STEP
        search.run(1)
    tally["since_saved"] = len(search.state.nodes)
    search.run(1)


def run_epoch(job: Job) -> Result:
    began, random = time.monotonic(), np.random.default_rng(job.seed)
    tours, tuning, best, rounds, done = job.tours, job.tuning, None, 0, 0.0
    hot, cold = job.temperatures
    batches, weight = 1, job.problem.rules["empty_weight"][0]
    while done < 1:
        tours = recut(job.problem.chains, tours, random, job.progress, K.tiny * cold / weight)
        search = Search(
            job.problem, job.crew, tours, tuning, random.integers(2**63), neighbours=job.neighbours
        )
        search.tuning["steepness"] = job.tuning["steepness"][0] * math.exp(random.uniform(-1, 1))
        last_round = rounds + max(K.least, K.step * len(tours.trip)) / (
            1 + tuning["exchanges"][0] / 8
        )
        while done < 1 and rounds < last_round:
            search.tuning["temperature"] = hot * (cold / hot) ** done
            called = time.monotonic()
            search.run(batches)
            rounds, now = rounds + batches * BATCH, time.monotonic()
            done = max(rounds / job.rounds, (now - began) / job.seconds)
            quick = job.seconds == math.inf or now - called < CALL_SECONDS / 2
            batches = min(2 * batches, 16) if quick else batches
        tours, tuning = search.current(), search.state.tuning.copy()
        if job.mend and done >= 1:
            _mend(search)
        found = best_of(search)
        if found and found.beats(best):
            best = found
    return Result(tours, best, tuning, rounds)
