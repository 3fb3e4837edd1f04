"""The fleet search under a deadline: the most worth, and then the earliest finish."""

from __future__ import annotations

import math

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.plan import Plan
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.fleet.chains import COST, Chains
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.hops import Hops
from arcwing.solvers.fleet.ranges import Ranges
from arcwing.solvers.fleet.reach import fitting_stretches
from arcwing.solvers.fleet.search import prospects
from arcwing.solvers.fleet.search.annealer import REGIONS_FROM, Annealer, FleetLane
from arcwing.solvers.fleet.search.builder import BUILDING_NEIGHBOURS, STRICT_PENALTY
from arcwing.solvers.fleet.search.epoch import Job, best_of
from arcwing.solvers.fleet.search.plans import to_plan, to_tours
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.schedule import Epoch
from arcwing.solvers.fleet.search.state import Search
from arcwing.solvers.fleet.search.tours import Tours, cut_up, without
from arcwing.solvers.options import Options
from arcwing.solvers.records import SAME_WORTH

# The last work that fits is priced at this many times its time, so that time is worth saving
# but seldom left unused. Each epoch draws from the range.
PRICES = 2.5, 6.0
HEAT = 1.5  # as a factor on the schedule's
FIRST_STEEPNESS = 4.0
OVERTIME_MARGIN = 0.05  # of the deadline; overtime of this length costs double
LEAST_TASKS = 150  # of those left out, so many count towards the budget whatever the plan's size
# At the end, visits are drawn out by ever smaller shares of a line. Each try loads the whole plan,
# so in a large one only the best end of each drone is tried.
HALVINGS, ENDS_TRIED, TASKS_LOADED = 11, 6, 1500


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
    slots, times = chains.joints.astype(int), chains.amounts[:, COST]
    before, after = chains.worth[slots - 1] * times[slots], chains.worth[slots] * times[slots - 1]
    return chains.joints[np.maximum(before, after) > 2 * np.minimum(before, after)]


def _require_time_to_return(problem: FleetProblem, deadline: float) -> None:
    fleet = problem.fleet
    homeward = fleet.kind, fleet.start, fleet.home
    finishes = fleet.ready + problem.ferry_times[homeward] - problem.rules["recharge"][0]
    stranded = problem.ferry_counts[homeward] > fleet.max_trips
    for drone in np.flatnonzero(stranded | (finishes > deadline * SLACK)):
        start, home = problem.pads[fleet.start[drone]], problem.pads[fleet.home[drone]]
        when = f" before {finishes[drone]:.6g}, but the deadline is {deadline:.6g}"
        raise InfeasibleError(
            f"the drone at node {start} cannot get back to its depot at node {home}"
            + ("" if stranded[drone] else when)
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
        ends = min(ENDS_TRIED, 1 + TASKS_LOADED // self.size)
        for halvings in range(1, HALVINGS + 1):
            for rank in range(ends):
                if not self._draw_out(2.0**-halvings, rank):
                    break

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
        tours, unit = lane.tours if len(lane.tours.trip) else self.best.tours, tuning["unit"][0]
        rate = prospects.marginal_rate(problem, self.work, unit, self.best.total)
        tuning["price"] = math.exp(self.random.uniform(*np.log(PRICES))) / rate
        tuning["floor"] = tuning["target"] = self.deadline
        tuning["margin"] = OVERTIME_MARGIN
        job = super()._job(lane._replace(tours=tours), epoch, rounds, seconds)
        if not self.by_region:
            job = job._replace(temperatures=(HEAT * unit * epoch.hot, HEAT * unit * epoch.cold))
        loose = prospects.shortlist(problem, tours, self._left_by(tours), unit, self.random)
        return job._replace(tuning=tuning, loose=loose)

    def _draw_out(self, share: float, rank: int) -> bool:
        """Let each drone that has the time fly on along a line. Says whether any had a line."""
        assert self.best is not None
        tours = self.best.tours.merged(self.problem.chains)
        longer = prospects.drawn_out(self.problem, tours, self.work, share, rank)
        changed = (longer.enter != tours.enter) | (longer.leave != tours.leave)
        if not changed.any():
            return False
        search = self.load(longer)
        unable = search.finishes() > self.deadline
        unable[tours.drone[search.broken_trips()]] = True
        kept = changed & ~unable[tours.drone[tours.trip]]
        if kept.any():
            enter = np.where(kept, longer.enter, tours.enter)
            leave = np.where(kept, longer.leave, tours.leave)
            self.offer(best_of(self.load(tours._replace(enter=enter, leave=leave))))
        return True

    def _left_by(self, tours: Tours) -> Floats:
        return cut_up(without(self.work, tours.stretches()), self.problem.cuts)

    def _unplanned(self) -> Search:
        problem, settings = self.problem, (self.strict, self.seed(), BUILDING_NEIGHBOURS)
        return Search(problem, problem.fleet, Tours.empty(), *settings, self.work, waiting=True)
