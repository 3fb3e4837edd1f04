"""The fleet search under a deadline: the most worth, and then the earliest finish."""

from __future__ import annotations

import math

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.plan import Plan
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.fleet.chains import Chains
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.hops import Hops
from arcwing.solvers.fleet.ranges import Ranges
from arcwing.solvers.fleet.reach import fitting_stretches
from arcwing.solvers.fleet.search import prospects
from arcwing.solvers.fleet.search.annealer import REGIONS_FROM, Annealer, FleetLane
from arcwing.solvers.fleet.search.builder import BUILDING_NEIGHBOURS, STRICT_PENALTY
from arcwing.solvers.fleet.search.epoch import Job
from arcwing.solvers.fleet.search.kernel.records import SAME_WORTH
from arcwing.solvers.fleet.search.plans import to_plan, to_tours
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.schedule import Epoch
from arcwing.solvers.fleet.search.state import Search
from arcwing.solvers.fleet.search.tours import Tours, cut_up, without
from arcwing.solvers.options import Options

# The last work that fits is priced at this many times its time, so that time is worth saving
# but seldom left unused. Each epoch draws from the range.
PRICES = 2.5, 6.0
HEAT = 1.5
FIRST_STEEPNESS = 4.0
OVERTIME_MARGIN = 0.05  # of the deadline; overtime of this length costs double
LEAST_TASKS = 150  # of those left out, so many count towards the budget whatever the plan's size
# At the end, visits are drawn out by up to so many steps, of each of these shares of their line.
STEPS, STEP_SHARES = 8, (2.0**-3, 2.0**-6, 2.0**-9, 2.0**-12)


def see_most(hops: Hops, chains: Chains, options: Options) -> Plan:
    """Plan an instance with a deadline, all of whose drones are ready before it."""
    instance = hops.instance
    assert instance.deadline is not None
    span = instance.deadline - min(
        map(instance.drones.ready_of, range(len(instance.drones.starts)))
    )
    ranges = Ranges(instance, chains, shortcuts=False, hops=hops)
    work = fitting_stretches(ranges.no_longer_than(span))
    cuts = np.union1d(work, _changes_of_rate(chains))
    if not chains.divisible.any():  # a line may be within reach only by way of others
        relaxed = Ranges(instance, chains, shortcuts=True, hops=hops)
        work = fitting_stretches(relaxed.no_longer_than(span))
    problem = FleetProblem(hops, chains, cuts)
    _require_time_to_return(problem, instance.deadline)
    if not len(work):
        return to_plan(problem, Tours.empty(), 0.0)
    start = to_tours(problem, options.start, partial=True) if options.start else None
    annealer = DeadlineAnnealer(problem, options, instance.deadline, work, start)
    with workers(options) as run:
        annealer.improve(run)
    assert annealer.best is not None
    return to_plan(problem, annealer.best.tours, 0.0)


def _changes_of_rate(chains: Chains) -> Floats:
    """The joints between lines of clearly different worth for their time."""
    slots, times = chains.joints.astype(int), chains.amounts[:, 0]
    before, after = chains.worth[slots - 1] * times[slots], chains.worth[slots] * times[slots - 1]
    return chains.joints[np.maximum(before, after) > 2 * np.minimum(before, after)]


def _require_time_to_return(problem: FleetProblem, deadline: float) -> None:
    fleet = problem.fleet
    ferries = problem.ferry_times[fleet.kind, fleet.start, fleet.home]
    finishes = fleet.ready + ferries - problem.rules["recharge"][0]
    for drone in np.flatnonzero(finishes > deadline * SLACK):
        start, home = problem.pads[fleet.start[drone]], problem.pads[fleet.home[drone]]
        raise InfeasibleError(
            f"the drone at node {start} cannot be back at node {home} before "
            f"{finishes[drone]:.6g}, but the deadline is {deadline:.6g}"
        )


class DeadlineAnnealer(Annealer):
    """Chooses among some stretches of work. Once it sees them all, it anneals the makespan."""

    def __init__(
        self,
        problem: FleetProblem,
        options: Options,
        deadline: float,
        work: Floats,
        start: Tours | None,
    ) -> None:
        self.deadline, self.work = deadline * SLACK, cut_up(without(work, work[:0]), problem.cuts)
        self.all_worth = float(problem.chains.worth_of(*self.work.T).sum())
        super().__init__(problem, options, 0.0, start)
        self.by_region &= len(self.first.tours.trip) > REGIONS_FROM

    def improve(self, run: Map) -> None:
        super().improve(run)
        assert self.best is not None
        self.complete(self.best.tours)
        for share in STEP_SHARES:
            self._draw_out(self.best.tours, share)

    def build(self) -> Search:
        span = self.deadline - self.problem.fleet.ready.min()
        orders = prospects.first_orders(self.problem, self._unplanned(), span)
        searches = [self._add(Tours.empty(), self.work[order]) for order in orders]
        return max(searches, key=lambda search: search.tally["worth"])

    def complete(self, tours: Tours) -> Search:
        """Cut some tours down to the limits, and add the work that fits, the best first."""
        loose = self._left_by(tours)
        unit = self.strict["unit"][0]
        loose = prospects.shortlist(self.problem, tours, loose, unit, self.random)
        order = np.argsort(-prospects.rates(self.problem, loose, unit)[0], kind="stable")
        return self._add(tours, loose[order])

    def _construct(self, start: Tours | None) -> FleetLane:
        strict = self.strict
        strict["floor"] = strict["target"] = self.deadline
        strict["steepness"], strict["price"] = STRICT_PENALTY, 1.0
        strict["unit"] = self._unplanned().local_scale()
        lane = super()._construct(start)
        if start is not None and not len(start.trip):
            lane, self.warm = super()._construct(None), False
        tuning = lane.tuning
        tuning["unit"], tuning["steepness"] = strict["unit"], FIRST_STEEPNESS
        tuning["load_penalty"] = max(tuning["load_penalty"][0], self.deadline)
        return lane

    def _count_tasks(self) -> int:
        seen = len(self.first.tours.trip)
        return seen + min(len(self._left_by(self.first.tours)), max(LEAST_TASKS, seen // 2))

    def _is_needless(self, epoch: Epoch) -> bool:
        return epoch.polish and not (self.best and len(self.best.tours.trip))

    def _job(self, lane: FleetLane, epoch: Epoch, rounds: float, seconds: float) -> Job:
        assert self.best is not None
        problem, tuning = self.problem, lane.tuning.copy()
        if epoch.polish or self.best.worth > self.all_worth - SAME_WORTH:
            # The work is settled, so this is the search for the makespan.
            tours = self.best.tours if tuning["price"][0] else lane.tours
            tuning["price"], tuning["floor"] = 0.0, 1e-9
            return super()._job(FleetLane(tours, tuning), epoch, rounds, seconds)
        tours = lane.tours if len(lane.tours.trip) else self.best.tours
        job, unit = (
            super()._job(FleetLane(tours, tuning), epoch, rounds, seconds),
            tuning["unit"][0],
        )
        rate = prospects.marginal_rate(problem, self.work, unit, self.best.total)
        tuning["price"] = math.exp(self.random.uniform(*np.log(PRICES))) / rate
        tuning["floor"] = tuning["target"] = self.deadline
        tuning["margin"] = OVERTIME_MARGIN
        loose = prospects.shortlist(problem, tours, self._left_by(tours), unit, self.random)
        heat = (
            job.temperatures
            if self.by_region
            else (HEAT * unit * epoch.hot, HEAT * unit * epoch.cold)
        )
        return job._replace(tuning=tuning, temperatures=heat, loose=loose)

    def _draw_out(self, tours: Tours, share: float) -> None:
        """Use up the last of the time: fly on along the lines at which visits end."""
        loose, chains = without(self.work, tours.stretches()), self.problem.chains
        ends, others = loose.ravel(), loose[:, ::-1].ravel()
        slots = np.where(ends < others, np.floor(ends), np.ceil(ends) - 1).astype(int)
        kept = np.isin(ends, tours.stretches()) & chains.divisible[slots] & ~chains.rigid[slots]
        if not kept.any():
            return
        ends, others, slots = ends[kept], others[kept], slots[kept]
        # Steps from the two ends of a stretch must not overlap.
        limit = np.where(np.isin(others, ends), (ends + others) / 2, others)
        room = np.clip(limit, slots, slots + 1) - ends
        steps = np.minimum(share * np.arange(STEPS + 1), np.abs(room)[:, None])
        marks = (ends[:, None] + np.sign(room)[:, None] * steps)[
            np.argsort(-chains.worth[slots] / (chains.amounts[slots, 0] + 1e-9), kind="stable")
        ]
        pieces = np.sort(np.stack([marks[:, :-1], marks[:, 1:]], axis=2).reshape(-1, 2), axis=1)
        pieces = pieces[pieces[:, 1] - pieces[:, 0] > share * 0.999]
        before = self.best
        self._add(tours.merged(chains), pieces)
        assert before is not None and self.best is not None
        if len(self.best.tours.merged(chains).trip) > len(tours.merged(chains).trip):
            self.best = before  # a sliver is not worth a visit of its own

    def _left_by(self, tours: Tours) -> Floats:
        return cut_up(without(self.work, tours.stretches()), self.problem.cuts)

    def _unplanned(self) -> Search:
        problem, settings = self.problem, (self.strict, self.seed(), BUILDING_NEIGHBOURS)
        return Search(problem, problem.fleet, Tours.empty(), *settings, self.work, waiting=True)
