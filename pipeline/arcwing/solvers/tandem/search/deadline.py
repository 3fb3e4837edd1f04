"""The truck search under a deadline: the most worth, and then the earliest finish."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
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
PRICES = 0.7, 1.5
HEAT, REHEAT = 0.4, 0.5  # as factors on the heat for the makespan, and on that of the scouts
SCOUTS, SCOUTING_SHARE, SCOUT_STAGES, STAGES = 4, 0.5, 3, 5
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
        best = search.mend(start, MENDING) if start else search.afresh()
        plan = to_plan(layout, best)
        if options.expired() or not (finer := _finer_cuts(layout, best)):
            return plan
        for line, cuts in cuts_of(plan).items():
            finer.setdefault(line, []).extend(cuts)
        layout = _lay_out(ground, plan, finer)
        rest = options.portion(FINER_SHARE if options.time_limit is None else 1.0)
        return to_plan(layout, DeadlineSearch(layout, rest, spread).mend(plan, WARM))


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
    """Cuts in the best pieces that are left out and adjoin the plan, for the last of the time."""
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

    def afresh(self) -> State:
        """A route seldom moves to another part of the map, so short coolings scout first."""
        problem, scouts = self.layout.problem, list[Lane]()
        for _ in range(SCOUTS):
            empty = empty_state(self.layout, problem)
            lanes = [self._begin(empty, self._around_a_task()) for _ in range(self.width)]
            scouts += self._choose(lanes, (self.hot, WARM), SCOUTING_SHARE / SCOUTS, SCOUT_STAGES)
            if self.options.expired():
                break
        return self._conclude(min(scouts, key=lambda lane: lane.rank).at_best(), REHEAT * self.hot)

    def mend(self, plan: Plan, heat: float) -> State:
        """Go on from a plan, which may be late."""
        lane = self._begin(from_plan(self.layout, plan), self.rates, mending=True)
        return self._conclude(lane, heat)

    def _around_a_task(self) -> Floats:
        """The tasks' rates, less the further they lie from a random one."""
        problem = self.layout.problem
        ends, worth = problem.ways["entry"][::2], problem.ways["worth"][::2]
        centre = ends[self.random.choice(len(ends), p=worth / worth.sum())]
        away = (problem.fly[0] if len(problem.fly) else problem.drive)[centre, ends]
        return self.rates / (away + np.median(away) * self.random.uniform(0.1, 1) + 1e-9)

    def _begin(self, state: State, merits: Floats, *, mending: bool = False) -> Lane:
        order = [(task, NONE) for task in np.argsort(-merits, kind="stable")]
        problem = self.layout.problem
        return begin(problem, state, order, self.random, mending=mending, deadline=self.deadline)

    def _conclude(self, lane: Lane, heat: float) -> State:
        lanes, middle = self._copies(lane), min(heat, WARM) / 2
        lanes = self._choose(lanes, (heat, middle), 0.7 * self.left, STAGES)
        lanes = self._copies(min(lanes, key=lambda lane: lane.rank).at_best())
        lanes = self._choose(lanes, (middle, COLD), self.left - POLISH_SHARE, 1)
        leader = min(lanes, key=lambda lane: lane.rank)
        polished = self._finish([leader.aimed(self.layout.problem)])
        return polished if polished.routes["finish"].max() <= self.deadline else leader.best

    def _choose(
        self, lanes: list[Lane], heats: tuple[float, float], share: float, stages: int
    ) -> list[Lane]:
        """One cooling, in stages that each set the price anew."""
        levels = np.geomspace(*heats, stages + 1).tolist()
        for stage in range(stages):
            lanes = [self._aimed(lane, (stage + 1) / stages) for lane in lanes]
            factor = HEAT if any(lane.worth < 1 for lane in lanes) else 1.0
            span = factor * levels[stage], factor * levels[stage + 1]
            lanes = self._cool(self.layout.problem, lanes, span, share / stages)
        return lanes

    def _aimed(self, lane: Lane, progress: float) -> Lane:
        """Price worth by the trucks' time for it.

        The mean rate of the plan's work suits its outline, and the least rate its last details.
        """
        if lane.worth >= 1:
            lane = lane.at_best() if lane.settings["price"][0] else lane
            return lane.aimed(self.layout.problem)
        seen = max(self.times[lane.best.visits["trip"] != LEFT_OUT].sum(), self.times.min())
        order = np.argsort(-self.rates, kind="stable")
        last = min(int(np.searchsorted(np.cumsum(self.times[order]), seen)), len(order) - 1)
        least = self.rates[order[last]]
        rate = least**progress * max(lane.worth / seen, least) ** (1 - progress)
        factor = math.exp(self.random.uniform(*np.log(PRICES)))
        return lane.choosing(self.deadline, factor * self.available / seen / rate)
