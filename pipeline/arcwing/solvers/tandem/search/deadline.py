"""The truck search under a deadline: the most worth, and then the earliest finish."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.reach import divide, is_divisible
from arcwing.solvers.tandem.search.annealing import COLD, MENDING, WARM, TandemSearch
from arcwing.solvers.tandem.search.convert import cuts_of, empty_state, from_plan, nodes_of, to_plan
from arcwing.solvers.tandem.search.kernel.records import LEFT_OUT, NONE, State
from arcwing.solvers.tandem.search.lanes import Lane, begin
from arcwing.solvers.tandem.search.problem import Layout, lay_out
from arcwing.solvers.tandem.tasks import TandemGround

# The last work that fits is priced at this many times the trucks' time for it.
PRICES = 1.5, 4.0
HEAT = 2.0  # as the price multiplies every change
STAGES = 8  # of a cooling; each sets the price anew
# Shares of the budget: for finishing earlier with the same work, and for the finer pieces.
POLISH_SHARE, FINER_SHARE = 0.05, 0.2
FINER_PARTS, MOST_REFINED = 8, 24


def see_most(instance: Instance, options: Options) -> Plan:
    """Plan an instance with a deadline, all of whose trucks are ready before it."""
    ground, start = TandemGround(instance), options.start
    _require_time_to_return(ground)
    layout = _lay_out(ground, start, cuts_of(start) if start else {})
    if not layout.tasks:
        return to_plan(layout, empty_state(layout, layout.problem))
    divisible = any(is_divisible(ground, task) for task in layout.tasks)
    with workers(options) as spread:
        search = DeadlineSearch(layout, options.portion(1 - FINER_SHARE * divisible), spread)
        best = search.choose(start, MENDING if start else search.hot)
        plan = to_plan(layout, best)
        if options.expired() or not (finer := _finer_cuts(layout, best)):
            return plan
        for line, cuts in cuts_of(plan).items():
            finer.setdefault(line, []).extend(cuts)
        layout = _lay_out(ground, plan, finer)
        rest = options.portion(FINER_SHARE if options.time_limit is None else 1.0)
        return to_plan(layout, DeadlineSearch(layout, rest, spread).choose(plan, WARM / 2))


def _lay_out(
    ground: TandemGround, start: Plan | None, cuts: Mapping[int, Sequence[float]]
) -> Layout:
    return lay_out(ground, divide(ground, cuts=cuts), nodes_of(start) if start else ())


def _require_time_to_return(ground: TandemGround) -> None:
    deadline = ground.instance.deadline or 0.0
    for truck in ground.trucks:
        finish = truck.ready + ground.travel(None).time(truck.start, ground.home)
        if finish > deadline * ROUNDING:
            raise InfeasibleError(
                f"the truck at node {truck.start} cannot be home before {finish:.6g}, "
                f"but the deadline is {deadline:.6g}"
            )


def _finer_cuts(layout: Layout, state: State) -> dict[int, list[float]]:
    """Cuts in the best pieces that are left out and adjoin the plan, to use the last of the time."""
    ways, left = layout.problem.ways[::2], state.visits["trip"] == LEFT_OUT
    reached = [*ways["entry"][~left], *ways["exit"][~left], *state.steps["place"][:, 0]]
    adjoining = left & (np.isin(ways["entry"], reached) | np.isin(ways["exit"], reached))
    order = np.argsort(-ways["worth"] / (ways["cost"] + 1e-9), kind="stable")
    tasks = [layout.tasks[task] for task in order[adjoining[order]]]
    cuts: dict[int, list[float]] = {}
    for task in [task for task in tasks if is_divisible(layout.ground, task)][:MOST_REFINED]:
        assert isinstance(task.visit, LineVisit)
        shares = np.linspace(task.visit.enter, task.visit.leave, FINER_PARTS + 1)
        cuts.setdefault(task.visit.line, []).extend(shares.tolist())
    return cuts


class DeadlineSearch(TandemSearch):
    """Chooses among the tasks. Once it sees them all, it anneals the makespan."""

    def __init__(self, layout: Layout, options: Options, spread: Map) -> None:
        super().__init__(layout, options, spread)
        problem, ways = layout.problem, layout.problem.ways
        self.deadline = (layout.ground.instance.deadline or 0.0) * ROUNDING
        self.available = sum(self.deadline - truck.ready for truck in layout.ground.trucks)
        flown = np.where(ways["by_drone"], ways["cost"], math.inf)
        flown *= problem.drones["pace"].min() if len(problem.drones) else 1.0
        times = (np.minimum(flown, ways["drive"]) + ways["hold"]).reshape(-1, 2).min(axis=1)
        # Getting to a task takes some time, even if doing it takes none.
        self.times = times + 0.1 * self.available / len(times)
        self.rates = ways["worth"][::2] / self.times

    def choose(self, start: Plan | None, heat: float) -> State:
        """Anneal from some heat, beginning with as much of a plan as fits."""
        layout, problem = self.layout, self.layout.problem
        state = from_plan(layout, start) if start else empty_state(layout, problem)
        order = [(task, NONE) for task in np.argsort(-self.rates, kind="stable")]
        lane = begin(
            problem, state, order, self.random, mending=bool(start), deadline=self.deadline
        )
        lanes, share = self._copies(lane), (1 - POLISH_SHARE) / STAGES
        heats = np.geomspace(heat, COLD, STAGES + 1).tolist()
        for stage in range(STAGES):
            leader = min(lanes, key=lambda lane: lane.rank)
            if stage == STAGES - 2 or (leader.worth >= 1 and lanes[0].settings["price"][0]):
                lanes = self._copies(leader.at_best())
            if leader.worth >= 1:
                lanes, factor = [lane.aimed(problem) for lane in lanes], 1.0
            else:
                price = self._price(leader.best)
                factors = np.exp(self.random.uniform(*np.log(PRICES), len(lanes)))
                lanes = [
                    lane.choosing(self.deadline, price * own)
                    for lane, own in zip(lanes, factors, strict=True)
                ]
                factor = HEAT
            lanes = self._cool(
                problem, lanes, (factor * heats[stage], factor * heats[stage + 1]), share
            )
        leader = min(lanes, key=lambda lane: lane.rank)
        polished = self._finish([leader.aimed(problem)])
        return polished if polished.routes["finish"].max() <= self.deadline else leader.best

    def _price(self, state: State) -> float:
        """The trucks' time for all the worth, at the rate of the last work that a plan has room for."""
        seen = max(self.times[state.visits["trip"] != LEFT_OUT].sum(), self.times.min())
        order = np.argsort(-self.rates, kind="stable")
        last = min(int(np.searchsorted(np.cumsum(self.times[order]), seen)), len(order) - 1)
        return float(self.available / seen / self.rates[order[last]])
