"""One job of the search: anneal some tours for a while, cutting them anew now and then."""

from __future__ import annotations

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.search.cuts import recut, recut_with
from arcwing.solvers.fleet.search.kernel.anneal import BATCH
from arcwing.solvers.fleet.search.problem import DroneTable, FleetProblem
from arcwing.solvers.fleet.search.schedule import EXCHANGES_PER_ROUND
from arcwing.solvers.fleet.search.state import Search
from arcwing.solvers.fleet.search.tours import Tours
from arcwing.solvers.records import SAME_WORTH, Array

# A run on one set of cuts must be long enough to repay setting it up.
LEAST_ROUNDS = 4000
ROUNDS_PER_TASK = 6
NEIGHBOURS, REGION_NEIGHBOURS = 64, 32
# The clock is read between calls of the kernel.
CALL_SECONDS = 0.003
MOST_BATCHES = 16
MENDING_SHARE = 0.1
MENDING_BATCHES = 100
MENDING_STEP = 1.1
FRAGMENT_TEMPERATURES = 3
FRAGMENT_SHARE = 0.003


class Found(NamedTuple):
    """Tours that keep every limit."""

    value: float
    total: float
    tours: Tours
    worth: float  # as a share; 0 without a deadline

    def beats(self, other: Found | None) -> bool:
        if other is None:
            return True
        if abs(self.worth - other.worth) > SAME_WORTH:
            return self.worth > other.worth
        if math.isclose(self.value, other.value, rel_tol=1e-10):
            return self.total < other.total
        return self.value < other.value


class Job(NamedTuple):
    problem: FleetProblem
    fleet: DroneTable
    tours: Tours
    tuning: Array
    seed: int
    temperatures: tuple[float, float]
    progress: float  # of the whole cooling
    rounds: float
    seconds: float
    is_region: bool
    interrupted: threading.Event | None  # which cannot be sent to a cluster
    loose: Floats | None = None  # under a deadline, stretches that the tours may take on


class Result(NamedTuple):
    tours: Tours
    best: Found | None
    tuning: Array
    rounds: int


def best_of(search: Search) -> Found | None:
    tours, tally = search.best(), search.tally
    if tours is None:
        return None
    return Found(tally["best"], tally["best_total"], tours, tally["best_worth"])


def run_epoch(job: Job) -> Result:
    if job.interrupted and job.interrupted.is_set():
        return Result(job.tours, None, job.tuning, 0)
    began, random = time.monotonic(), np.random.default_rng(job.seed)
    tours, tuning, best, rounds, done, batches = job.tours, job.tuning, None, 0, 0.0, 1
    hot, cold = job.temperatures
    fragment_s = FRAGMENT_TEMPERATURES * cold
    if job.is_region:  # which has no time to mend the many trips that larger fragments would break
        fragment_s = min(fragment_s, FRAGMENT_SHARE * job.problem.kinds["endurance"][0])
    fragment_s /= job.problem.rules["empty_weight"][0]
    neighbours = REGION_NEIGHBOURS if job.is_region else NEIGHBOURS
    round_cost = 1 + tuning["exchanges"][0] / EXCHANGES_PER_ROUND
    loose = job.loose
    while done < 1:
        if loose is None:
            tours = recut(job.problem, tours, random, job.progress, fragment_s)
        else:
            tours, loose = recut_with(job.problem, tours, loose, random, job.progress, fragment_s)
        seed = int(random.integers(2**63))
        search = Search(
            job.problem, job.fleet, tours, tuning, seed, neighbours, loose, waiting=True
        )
        search.tuning["mending"] = MENDING_SHARE
        if loose is None:
            search.tuning["steepness"] = job.tuning["steepness"][0] * math.exp(
                random.uniform(-1, 1)
            )
        tasks = len(search.ends) // 2
        last_round = rounds + max(LEAST_ROUNDS, ROUNDS_PER_TASK * tasks) / round_cost
        # A last run is drawn out rather than followed by one too short to pay.
        while done < 1 and (rounds < last_round or (job.is_region and done > 0.7)):
            search.tuning["temperature"] = hot * (cold / hot) ** done
            called = time.monotonic()
            search.run(batches)
            rounds, now = rounds + batches * BATCH, time.monotonic()
            done = max(rounds / job.rounds, (now - began) / job.seconds)
            if job.interrupted and job.interrupted.is_set():
                done = 1.0
            if job.seconds == math.inf or now - called < CALL_SECONDS:
                batches = min(2 * batches, MOST_BATCHES)
        tours, tuning = search.current(), search.state.tuning.copy()
        loose = None if loose is None else search.left_out()
        if job.is_region and done >= 1:
            _mend(search)
        found = best_of(search)
        if found and found.beats(best):
            best = found
    return Result(tours, best, tuning, rounds)


def _mend(search: Search) -> None:
    """A large plan is seldom within all its limits at once, unless it is made to be."""
    tally, tuning = search.tally, search.tuning
    tuning["mending"], tuning["exchanges"], tuning["tolerated"] = 1.0, 0.0, 0.0
    for _ in range(MENDING_BATCHES):
        if not (tally["late"] or tally["overloaded"] or tally["overdue"]):
            break
        if tally["overdue"]:
            tuning["steepness"] *= MENDING_STEP
        tuning["time_penalty"] *= MENDING_STEP
        tuning["load_penalty"] *= MENDING_STEP
        search.run(1)
    tally["since_saved"] = len(search.state.nodes)
    search.run(0)
