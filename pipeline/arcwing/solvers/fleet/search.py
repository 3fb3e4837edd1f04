"""The fleet search: build a first plan, then anneal it in epochs on all cores."""

from __future__ import annotations

import logging
import math
import time

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.bounds import Bounds
from arcwing.solvers.chains import Chains
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.fleet import records
from arcwing.solvers.fleet.epoch import Found, Job, best_of, run_epoch
from arcwing.solvers.fleet.knobs import K
from arcwing.solvers.fleet.plans import to_plan, to_tours
from arcwing.solvers.fleet.problem import Problem
from arcwing.solvers.fleet.records import Array
from arcwing.solvers.fleet.regions import Division
from arcwing.solvers.fleet.state import Search
from arcwing.solvers.fleet.tours import Tours, cut_stretches
from arcwing.solvers.options import Options
from arcwing.solvers.ranges import Ranges
from arcwing.solvers.reach import fitting_cuts

logger = logging.getLogger(__name__)

STRICT = 1e7
REGION_TASKS = 3000
EPOCH_SECONDS = 1.0
ROUNDS_PER_SECOND = 100_000


def solve(instance: Instance, options: Options) -> Plan:
    chains = Chains(instance)
    relaxed = Ranges(instance, chains, shortcuts=True)
    cuts, doubt = _first_cuts(relaxed)
    problem, bound = Problem(instance, chains), Bounds(relaxed).best()
    if not len(chains.spans):
        return to_plan(problem, Tours.empty(), 0.0, bound)
    annealer = Annealer(problem, options, bound)
    annealer.construct(cuts, options.start and to_tours(problem, options.start))
    with workers(options) as run:
        annealer.improve(run)
    if annealer.best is None:
        raise doubt or InfeasibleError(
            f"found no plan in which each drone makes at most {instance.drones.max_trips} trips; "
            "allow more trips or add drones"
            if instance.drones.max_trips
            else "found no plan: one-way roads or the wind keep the drones from some of the work"
        )
    return to_plan(problem, annealer.best.tours, float(annealer.best.value), bound)


def _first_cuts(relaxed: Ranges) -> tuple[Floats, InfeasibleError | None]:
    """Cuts for a first plan, and the error to raise if the search finds none.

    A line that no trip of its own can do may still be done on a trip over other lines.
    """
    try:
        return fitting_cuts(Ranges(relaxed.instance, relaxed.chains, shortcuts=False)), None
    except InfeasibleError as error:
        if relaxed.chains.divisible.any():
            raise
        fitting_cuts(relaxed)
        return relaxed.chains.joints, error


class Annealer:
    def __init__(self, problem: Problem, options: Options, bound: float) -> None:
        self.problem, self.options, self.bound = problem, options, bound
        self.random = np.random.default_rng(options.seed)
        self.best: Found | None = None
        self.rounds = 0

    def construct(self, cuts: Floats, start: Tours | None) -> None:
        tuning = np.zeros(1, records.TUNING)
        tuning["time_penalty"], tuning["load_penalty"] = STRICT, STRICT * self.problem.rules["no_way"]
        tuning["floor"] = tuning["target"] = max(self.bound, 1e-9)
        tuning["steepness"], tuning["margin"], tuning["unit"] = 1.0, 1.0, 1.0
        self.strict, self.warm = tuning, start is not None
        kept, loose = Tours.empty(), self.problem.chains.spans.T
        if start is not None:
            broken = self._load(start).broken_trips()
            kept, freed = start.select(np.flatnonzero(~broken)), broken[start.trip]
            loose = start.enter[freed], start.leave[freed]
        search = self._load(kept, np.column_stack(cut_stretches(*loose, cuts)[1:]))
        self._offer(best_of(search))
        self.tours = search.current() if start is None else start
        state = search.state
        near = state.near[state.tasks["tail"][search.first_task :], :12]
        times = near["time"][(near["end"] != records.NOWHERE) & (near["time"] < state.kinds["endurance"][0])]
        self.unit = max(times.mean() if len(times) else 0.0, 1e-9) * state.rules["empty_weight"][0]
        self.size = len(self.tours.trip)
        self.total = search.tally["total"]

    def improve(self, run: Map) -> None:
        options, size = self.options, self.size
        timed = options.time_limit is not None
        seconds, began = options.remaining(), time.monotonic()
        rounds = options.effort * min(3000 * size, 200_000 + 40 * size)
        lanes = options.threads if timed else 2
        expected = seconds * ROUNDS_PER_SECOND if timed else rounds
        cycles = max(1, int(expected / (K.cycle * size**2 + 30_000)))
        regions = size > K.regions and len(self.tours.drone) > 3
        epochs = max(int(K.legs), math.ceil(expected / ROUNDS_PER_SECOND / EPOCH_SECONDS / cycles))
        if regions:
            epochs *= 2
        hot, cold = K.hot * self.unit, K.cold * self.unit
        if self.warm:
            hot = math.sqrt(hot * cold)
        tuning = self._tuning()
        states = [(self.tours, tuning.copy()) for _ in range(lanes)]
        count = cycles * epochs
        for epoch in range(count):
            if options.expired() or (self.best and self.best.value <= self.bound * (1 + 1e-9)):
                break
            step = epoch % epochs
            shares = step / epochs, (step + 1) / epochs
            job = Job(
                self.problem, self.problem.crew, self.tours, tuning, 0,
                (hot * (cold / hot) ** shares[0], hot * (cold / hot) ** shares[1]), shares[0],
                math.inf if timed else rounds / count,
                max(options.remaining() / (count - epoch), 1e-6),
            )
            if regions:
                states = [self._regions_epoch(run, job, *states[0], lanes)]
            else:
                states = self._lanes_epoch(run, job, states, step >= epochs - 2 and step < epochs - 1)
            if K.log:
                t = states[0][1][0]
                print(f"{time.monotonic()-began:5.1f} best {self.best and self.best.value} total {self.best and self.best.total} trips {len(states[0][0].drone)} tasks {len(states[0][0].trip)} rounds {self.rounds} pen {t['time_penalty']:.3g} {t['load_penalty']/self.unit:.3g} unit {self.unit:.3g}")

    def _tuning(self) -> Array:
        tuning = self.strict.copy()
        tuning["unit"], tuning["time_penalty"] = self.unit, 10.0
        tuning["load_penalty"] = 10 * self.total / len(self.tours.drone)
        length = self.size / len(self.tours.drone)
        tuning["exchanges"] = K.exchanges if K.exchanges >= 0 else min(20, length / 8)
        for key in "abcdefgh":
            tuning[key] = getattr(K, key)
        return tuning

    def _aim(self, tuning: Array) -> Array:
        tuning = tuning.copy()
        tuning["margin"] = margin = K.margin * math.exp(self.random.uniform(-1, 1))
        tuning["steepness"] = K.steep * math.exp(self.random.uniform(-1, 1))
        best = self.best.value if self.best else self.total
        tuning["target"] = max(self.bound, best * (1 - margin), 1e-9)
        return tuning

    def _lanes_epoch(self, run: Map, job: Job, states: list[tuple[Tours, Array]], share: bool) -> list[tuple[Tours, Array]]:
        jobs = [job._replace(tours=t, tuning=self._aim(u), seed=self._seed()) for t, u in states]
        results = run(run_epoch, jobs)
        leader = None
        for result in results:
            self.rounds += result.rounds
            self._offer(result.best)
            if result.best and result.best.beats(leader):
                leader = result.best
        return [(leader.tours if share and leader else r.tours, r.tuning) for r in results]

    def _regions_epoch(self, run: Map, job: Job, tours: Tours, tuning: Array, lanes: int) -> tuple[Tours, Array]:
        tuning, search = self._aim(tuning), self._load(tours)
        trips = search.state.trips[search.drones :][: len(tours.drone)]
        count = lanes * math.ceil(self.size / REGION_TASKS / lanes)
        division = Division(self.problem, tours, trips, search.state.drones, tuning["target"][0], count, self.random)
        tuning["floor"] = tuning["target"]
        turns = math.ceil(len(division.regions) / lanes)
        job = job._replace(tuning=tuning, rounds=job.rounds / turns, seconds=job.seconds / turns)
        jobs = [job._replace(crew=r.crew, tours=r.tours, seed=self._seed()) for r in division.regions]
        results = run(run_epoch, jobs)
        self.rounds += sum(result.rounds for result in results)
        if all(result.best for result in results):
            self._offer(best_of(self._load(division.join([r.best.tours for r in results]))))
        for key in ("time_penalty", "load_penalty"):
            tuning[key] = np.median([result.tuning[key] for result in results])
        return division.join([result.tours for result in results]), tuning

    def _load(self, tours: Tours, loose: Floats | None = None) -> Search:
        return Search(self.problem, self.problem.crew, tours, self.strict, self._seed(), loose)

    def _offer(self, found: Found | None) -> None:
        if found and found.beats(self.best):
            self.best = found

    def _seed(self) -> int:
        return int(self.random.integers(2**63))
