"""Running the epochs: separate searches on a small plan, separate regions of a large one."""

from __future__ import annotations

import logging
import math
import time
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.cluster import Map
from arcwing.solvers.fleet import records, schedule
from arcwing.solvers.fleet.epoch import Found, Job, best_of, run_epoch
from arcwing.solvers.fleet.knobs import K
from arcwing.solvers.fleet.problem import Problem
from arcwing.solvers.fleet.records import Array
from arcwing.solvers.fleet.regions import Division
from arcwing.solvers.fleet.schedule import Epoch
from arcwing.solvers.fleet.state import Search
from arcwing.solvers.fleet.tours import Tours, cut_stretches
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)

# A penalty that nothing outweighs.
STRICT = 1e7
# Without a time limit the number of searches must not depend on the machine.
FIXED_LANES = 2
SCALE_NEIGHBOURS = 12
PROGRESS_EVERY_S = 5.0


class Lane(NamedTuple):
    """Where one search stands."""

    tours: Tours
    tuning: Array


class Annealer:
    def __init__(self, problem: Problem, options: Options, bound: float) -> None:
        self.problem, self.options, self.bound = problem, options, bound
        self.random = np.random.default_rng(options.seed)
        self.makespan = bool(problem.rules["makespan"][0])
        self.best: Found | None = None
        self.rounds = 0
        self.strict = np.zeros(1, records.TUNING)
        self.strict["time_penalty"] = STRICT
        self.strict["load_penalty"] = STRICT * problem.rules["no_way"]
        self.strict["floor"] = self.strict["target"] = max(bound, 1e-9)
        self.strict["steepness"] = self.strict["margin"] = self.strict["unit"] = 1.0
        self.strict["l"], self.strict["m"] = 10, 1

    def construct(self, cuts: Floats, start: Tours | None) -> None:
        """Build a first plan, keeping the sound trips of `start`."""
        kept, loose = Tours.empty(), self.problem.chains.spans.T
        if start is not None:
            broken = self._load(start).broken_trips()
            kept, freed = start.select(np.flatnonzero(~broken)), broken[start.trip]
            loose = start.enter[freed], start.leave[freed]
        search = self._load(kept, np.column_stack(cut_stretches(*loose, cuts)[1:]))
        self._offer(best_of(search))
        self.tours, self.warm = search.current() if start is None else start, start is not None
        self.size, self.total = len(self.tours.trip), search.tally["total"]
        self.unit = search.local_scale(SCALE_NEIGHBOURS)

    def improve(self, run: Map) -> None:
        options, size = self.options, self.size + 10 * self.problem.chains.divisible.any()
        timed = options.time_limit is not None
        seconds = options.effort * schedule.default_seconds(size)
        if timed:
            seconds = min(options.remaining(), schedule.enough_seconds(size))
        self.width = options.threads if timed else FIXED_LANES
        regions = size > K.regions and len(self.tours.drone) > 3
        epochs = schedule.plan_epochs(
            size, max(seconds, 1e-3), regions=regions, warm=self.warm, makespan=self.makespan
        )
        lanes = [Lane(self.tours, self._first_tuning())] * (1 if regions else self.width)
        self.neighbours = int(K.nearbig if regions else K.near)
        shares = np.array([epoch.share for epoch in epochs])
        began = reported = time.monotonic()
        for epoch, share, left in zip(
            epochs, shares / shares.sum(), shares / shares[::-1].cumsum()[::-1], strict=True
        ):
            proven = self.best and self.best.value <= self.bound * (1 + 1e-9)
            remaining = began + seconds - time.monotonic() if timed else math.inf
            if options.expired() or remaining <= 0:
                break
            if proven and not epoch.polish:
                continue
            if epoch.from_best and self.best:
                lanes = [lane._replace(tours=self.best.tours) for lane in lanes]
            pace = schedule.ROUNDS_PER_SECOND / (1 + lanes[0].tuning["exchanges"][0] / 8)
            budget = (
                (math.inf, remaining * (share if proven else left))
                if timed
                else (share * seconds * pace, math.inf)
            )
            jobs = [self._job(lane, epoch, *budget) for lane in lanes]
            lanes = [self._run_regions(run, jobs[0])] if regions else self._run_lanes(run, jobs)
            if self.best and time.monotonic() > reported + PROGRESS_EVERY_S:
                logger.info("Searching: best so far %.6g", self.best.value)
                reported = time.monotonic()
            if K.log:
                t = lanes[0].tuning[0]
                q = self._load(lanes[0].tours)
                d = q.state.drones["time"]
                print(
                    f"{time.monotonic() - began:5.1f} best {self.best and round(self.best.value, 1)} flight {q.loaded_trips()['duration'].sum():.0f} cur {d.max():.0f} {d.mean():.0f} {(d == 0).sum()} late {q.tally['late']} hops {(q.state.drones['flights'] - q.state.drones['trips']).sum()} trips {len(lanes[0].tours.drone)} tasks {len(lanes[0].tours.trip)} rounds {self.rounds} pen {t['time_penalty']:.3g} {t['load_penalty'] / self.unit:.3g} T {jobs[0].temperatures[0]:.3g} steep {t['steepness']:.3g}"
                )

    def trips(self, tours: Tours) -> Array:
        """The kernel's records of the trips."""
        return self._load(tours).loaded_trips()

    def _first_tuning(self) -> Array:
        tuning, trips = self.strict.copy(), len(self.tours.drone)
        tuning["unit"], tuning["time_penalty"] = self.unit, K.pen
        tuning["load_penalty"] = K.pen * self.total / trips
        tuning["exchanges"] = (
            K.exchanges if K.exchanges >= 0 else min(K.xmax, self.size / trips / K.xper)
        )
        tuning["mending"] = K.mending
        for key in "abcdefghijklmn":
            tuning[key] = getattr(K, key)
        return tuning

    def _job(self, lane: Lane, epoch: Epoch, rounds: float, seconds: float) -> Job:
        tuning, unit = lane.tuning.copy(), self.unit
        if self.makespan:
            best = self.best.value if self.best else self.total
            idle = 0.0 if epoch.polish else self._idle_share()
            focus = min(40.0, math.exp(K.focus * idle * self.random.uniform(0.3, 1.7)))
            margin = K.margin * math.exp(self.random.uniform(-1, 1))
            margin = max(margin, idle * self.random.uniform(-1, 1))
            tuning["margin"], tuning["steepness"] = margin, K.steep * focus
            tuning["floor"] = max(self.bound, 1e-9)
            if epoch.polish:
                tuning["floor"], tuning["steepness"] = best + 1e-9, 100 * K.steep
            tuning["target"] = max(tuning["floor"][0], best * (1 - margin))
            unit = focus * unit + (focus - 1) * K.rech * self.problem.rules["recharge"][0]
        temperatures = epoch.hot * unit, epoch.cold * unit
        problem = self.problem
        return Job(
            problem,
            problem.crew,
            lane.tours,
            tuning,
            self._seed(),
            self.neighbours,
            temperatures,
            epoch.progress,
            rounds,
            seconds,
            False,
        )

    def _idle_share(self) -> float:
        """How much more the latest drones count than usual, and the temperature with them.

        Where all drones finish together, saving time anywhere shortens the makespan. Where a few
        remote tasks set it, total time says little, and whole recharges must change hands.
        """
        if self.best is None or not self.best.value or self.size > 500:
            return 0.0
        mean = self.best.total / len(self.problem.crew.kind)
        idle = 1 - mean / (self.best.value + self.problem.rules["recharge"][0])
        return max(idle - K.idle, 0.0)

    def _run_lanes(self, run: Map, jobs: list[Job]) -> list[Lane]:
        results = run(run_epoch, jobs)
        for result in results:
            self.rounds += result.rounds
            self._offer(result.best)
        return [Lane(result.tours, result.tuning) for result in results]

    def _run_regions(self, run: Map, job: Job) -> Lane:
        tuning, search = job.tuning, self._load(job.tours)
        count = self.width * math.ceil(self.size / K.region / self.width)
        if self.makespan and self.random.random() < K.whole:
            count = self.width
        finishes = (
            search.state.drones["time"] + self.problem.crew.ready - self.problem.rules["recharge"]
        )
        if tuning["steepness"] < 50 * K.steep:
            tuning["target"] = max(finishes.max() * (1 - tuning["margin"][0]), 1e-9)
            tuning["target"] = min(tuning["target"][0], finishes.mean())
            tuning["margin"] = (
                max(tuning["margin"][0], finishes.max() / tuning["target"][0] - 1) * K.soft
            )
        tuning["tolerated"] = K.tolerated * len(job.tours.drone) / count * (1 - job.progress) ** 2
        tuning["floor"] = target = tuning["target"][0]
        division = Division(
            self.problem, job.tours, search.loaded_trips(), target, count, self.random
        )
        turns = math.ceil(len(division.regions) / self.width)
        job = job._replace(mend=True, rounds=job.rounds / turns, seconds=job.seconds / turns)
        jobs = [
            job._replace(crew=r.crew, tours=r.tours, seed=self._seed()) for r in division.regions
        ]
        results = run(run_epoch, jobs)
        self.rounds += sum(result.rounds for result in results)
        bests = [result.best.tours for result in results if result.best]
        if len(bests) == len(results):
            self._offer(best_of(self._load(division.join(bests))))
        for key in ("time_penalty", "load_penalty"):
            tuning[key] = np.median([result.tuning[key] for result in results])
        return Lane(division.join([result.tours for result in results]), tuning)

    def _load(self, tours: Tours, loose: Floats | None = None) -> Search:
        problem, neighbours = self.problem, 1 if loose is None else 24
        return Search(
            problem,
            problem.crew,
            tours,
            self.strict,
            self._seed(),
            neighbours=neighbours,
            loose=loose,
        )

    def _offer(self, found: Found | None) -> None:
        if found and found.beats(self.best):
            self.best = found

    def _seed(self) -> int:
        return int(self.random.integers(2**63))
