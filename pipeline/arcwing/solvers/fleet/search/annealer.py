"""Running the epochs: separate searches on a small plan, separate regions of a large one."""

from __future__ import annotations

import logging
import math
import time
from typing import NamedTuple

import numpy as np

from arcwing.solvers.cluster import Map
from arcwing.solvers.fleet.search import aims, schedule
from arcwing.solvers.fleet.search.builder import DRAFTED_FROM, Builder
from arcwing.solvers.fleet.search.epoch import Found, Job, Result, run_epoch
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.regions import Division
from arcwing.solvers.fleet.search.schedule import Epoch
from arcwing.solvers.fleet.search.tours import Tours
from arcwing.solvers.options import Options
from arcwing.solvers.records import Array

logger = logging.getLogger(__name__)

FIRST_PENALTY = 10.0
MOST_URGENCY = 100.0
# Without a time limit the number of searches must not depend on the machine.
FIXED_WIDTH = 2
REGIONS_FROM = 1500
DIVISIBLE_REGIONS_FROM = 500  # where the objective is a sum over many trips
REGION_TASKS = 3000
# Few regions of whole drones even out the makespan; many small ones are quicker to search.
WIDE_REGIONS_SHARE = 0.3
# The share of a region's trips that may break a limit at first without raising the penalties.
TOLERATED_SHARE = 0.05
PROGRESS_EVERY_S = 5.0
# The size of a region that is annealed anew, and how far its border may be blurred.
REMELTED_TASKS = 250
LEAST_REMELTED_TRIPS = 4
REMELT_BLUR = 0.3


class FleetLane(NamedTuple):
    """Where one search stands."""

    tours: Tours
    tuning: Array


class Annealer(Builder):
    """Builds a first plan, keeping the sound trips of `start`, and improves it on request."""

    def __init__(
        self, problem: FleetProblem, options: Options, bound: float, start: Tours | None
    ) -> None:
        super().__init__(problem, options.seed, bound)
        self.options, self.bound, self.rounds = options, bound, 0
        self.makespan, self.warm = bool(problem.rules["makespan"][0]), start is not None
        self.timed = options.time_limit is not None
        self.width = options.threads if self.timed else FIXED_WIDTH
        self.first = self._construct(start)
        self.size = self._count_tasks()
        trips = len(self.first.tours.drone)
        self.divisible = not self.makespan and trips >= 3 * LEAST_REMELTED_TRIPS
        least = DIVISIBLE_REGIONS_FROM if self.divisible else REGIONS_FROM
        self.by_region = self.size > least and trips > 3

    def improve(self, run: Map) -> None:
        seconds, epochs = self._plan()
        lanes = [self.first] * (1 if self.by_region else self.width)
        exchanges = self.first.tuning["exchanges"][0]
        pace = schedule.ROUNDS_PER_SECOND / (1 + exchanges / schedule.EXCHANGES_PER_ROUND)
        began = reported = time.monotonic()
        left = whole = sum(epoch.share for epoch in epochs)
        for epoch in epochs:
            remaining = began + seconds - time.monotonic() if self.timed else math.inf
            if self.options.interrupted.is_set() or remaining <= 0:
                break
            if self._is_needless(epoch):
                continue
            if epoch.from_best and self.best:
                lanes = [lane._replace(tours=self.best.tours) for lane in lanes]
            rounds = math.inf if self.timed else epoch.share / whole * seconds * pace
            jobs = [self._job(one, epoch, rounds, remaining * epoch.share / left) for one in lanes]
            if epoch.remelt and self.best:
                self._remelt(run, jobs[0])
            elif self.by_region:
                lanes = self._run_regions(run, jobs[0], epoch)
            else:
                lanes = self._run(run, jobs)
            left -= epoch.share
            if self.best and time.monotonic() > reported + PROGRESS_EVERY_S:
                logger.info("Searching: best so far %.6g", self.best.value)
                reported = time.monotonic()
        counts = {"rounds": self.rounds, "exchanges": self.rounds * exchanges}
        logger.debug("%(rounds)d rounds and %(exchanges)d exchanges", counts, extra=counts)

    def _count_tasks(self) -> int:
        return len(self.first.tours.trip)

    def _is_needless(self, epoch: Epoch) -> bool:
        return bool(self.best and self.best.value <= self.bound * (1 + 1e-9) and not epoch.polish)

    def _construct(self, start: Tours | None) -> FleetLane:
        search = self.build() if start is None else self.complete(start)
        tours, tuning = search.current() if start is None else start, self.strict.copy()
        tuning["unit"], tuning["time_penalty"] = search.local_scale(), FIRST_PENALTY
        trips = max(len(tours.drone), 1)
        tuning["load_penalty"] = FIRST_PENALTY * search.tally["total"] / trips
        # The longer and fewer the trips, the more there is that only exchanges can find.
        tuning["exchanges"] = min(30.0, len(tours.trip) / trips / (8 * min(trips, 20) ** 0.3))
        return FleetLane(tours, tuning)

    def _plan(self) -> tuple[float, list[Epoch]]:
        size = self.size + (10 if self.problem.chains.divisible.any() else 0)
        seconds = self.options.effort * schedule.default_seconds(size)
        if self.options.time_limit is not None:
            # Loading the kernels can use up a short limit, and a small first plan is a poor one.
            least = 0.0 if size > DRAFTED_FROM else schedule.enough_seconds(0)
            least = min(least, self.options.time_limit)
            seconds = min(max(self.options.remaining(), least), schedule.enough_seconds(size))
        turns = math.ceil(size / REGION_TASKS / self.width) if self.by_region else 0
        shape = schedule.Shape(size, turns, self.warm, self.makespan, self.divisible)
        return seconds, schedule.plan_epochs(shape, max(seconds, 1e-3))

    def _job(self, lane: FleetLane, epoch: Epoch, rounds: float, seconds: float) -> Job:
        problem, tuning = self.problem, lane.tuning.copy()
        unit, recharge = tuning["unit"][0], problem.rules["recharge"][0]
        if not self.best and not self.by_region:
            # Until some plan keeps the limits, anneal what breaks them; time hardly counts.
            factor = MOST_URGENCY ** self.random.random()
            for key in ("time_penalty", "load_penalty"):
                tuning[key] = factor * self.first.tuning[key]
            unit *= factor * FIRST_PENALTY ** self.random.random()
        elif self.best and epoch.polish:
            aims.hold(tuning, self.best.value)
        elif self.best and self.makespan and not self.by_region:
            mean = self.best.total / len(problem.fleet.kind)
            idle = 1 - mean / max(self.best.value + recharge, 1e-9)
            # Only a plan that is soon rebuilt can afford the heat that idling calls for.
            idle *= self.size <= REGIONS_FROM // 3
            unit = aims.aim_below(tuning, self.best.value, idle, recharge, self.random)
        if self.by_region:
            # Where a trip holds few tasks, heat at their scale would break every limit.
            unit = min(unit, problem.kinds["endurance"][0] / 40)
        heat = epoch.hot * unit, epoch.cold * unit
        interrupted = None if self.options.scheduler else self.options.interrupted
        budget = rounds, max(seconds, 1e-9), self.by_region, interrupted
        return Job(
            problem, problem.fleet, lane.tours, tuning, self.seed(), heat, epoch.progress, *budget
        )

    def _run(self, run: Map, jobs: list[Job]) -> list[FleetLane]:
        results: list[Result] = run(run_epoch, jobs)
        for result in results:
            self.rounds += result.rounds
            self.offer(result.best)
        return [FleetLane(result.tours, result.tuning) for result in results]

    def _run_regions(self, run: Map, job: Job, epoch: Epoch) -> list[FleetLane]:
        tuning, search, count = job.tuning, self.load(job.tours), self.width
        if not self.makespan or self.random.random() > WIDE_REGIONS_SHARE + epoch.progress**2:
            count *= math.ceil(self.size / REGION_TASKS / self.width)
        if self.makespan and job.loose is None and not (epoch.polish and self.best):
            aims.aim_at_mean(tuning, search.finishes(), epoch.progress)
        trips = search.loaded_trips()
        tuning["tolerated"] = TOLERATED_SHARE * len(trips) / count * (1 - epoch.progress) ** 2
        division = Division(self.problem, job.tours, trips, tuning["target"][0], count, self.random)
        turns = math.ceil(len(division.regions) / self.width)
        job = job._replace(rounds=job.rounds / turns, seconds=job.seconds / turns)
        jobs = [
            job._replace(fleet=r.fleet, tours=r.tours, seed=self.seed(), loose=loose)
            for r, loose in zip(division.regions, division.share_out(job.loose), strict=True)
        ]
        results: list[Result] = run(run_epoch, jobs)
        self.rounds += sum(result.rounds for result in results)
        self.complete(division.join([r.best.tours if r.best else r.tours for r in results]))
        for key in ("time_penalty", "load_penalty", *["steepness"] * (job.loose is not None)):
            tuning[key] = np.median([result.tuning[key] for result in results])
        return [FleetLane(division.join([result.tours for result in results]), tuning)]

    def _remelt(self, run: Map, job: Job) -> None:
        """Anneal a few regions of the best plan from full heat. Each keeps only what it gains."""
        trips, random = self.load(job.tours).loaded_trips(), self.random
        count = round(self.size / REMELTED_TASKS * random.uniform(0.7, 1.4))
        count = max(2, min(count, len(trips) // LEAST_REMELTED_TRIPS))
        division = Division(self.problem, job.tours, trips, 1.0, count, random, REMELT_BLUR)
        regions = division.regions
        chosen = np.resize(random.permutation(len(regions)), self.width).tolist()
        jobs = [
            job._replace(
                fleet=regions[i].fleet, tours=regions[i].tours, seed=self.seed(), is_region=False
            )
            for i in chosen
        ]
        found: dict[int, Found] = {}
        for index, result in zip(chosen, run(run_epoch, jobs), strict=True):
            self.rounds += result.rounds
            if result.best and result.best.beats(found.get(index)):
                found[index] = result.best
        parts = [found[i].tours if i in found else r.tours for i, r in enumerate(regions)]
        self.complete(division.join(parts))
