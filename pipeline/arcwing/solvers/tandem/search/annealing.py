"""The heuristic search: tours of the trucks or greedy parking give first plans to anneal."""

from __future__ import annotations

import logging
import math

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.reach import divide
from arcwing.solvers.tandem.search.convert import (
    cuts_of,
    empty_state,
    from_plan,
    from_tours,
    nodes_of,
    to_plan,
)
from arcwing.solvers.tandem.search.kernel.records import (
    NONE,
    NOWHERE,
    Problem,
    State,
)
from arcwing.solvers.tandem.search.lanes import Lane, LaneJob, begin, run
from arcwing.solvers.tandem.search.problem import Layout, as_one_vehicle, lay_out
from arcwing.solvers.tandem.tasks import TandemGround

logger = logging.getLogger(__name__)

# Heats are shares of the mean time from one step or trip to the next. Work that only drones can
# do begins hotter, since a tour says little about its best plan.
TOUR_HEATS = 1.0, 0.02
HOT, HOT_FOR_DRONES, MENDING, WARM, COLD = 0.3, 1.0, 0.08, 0.04, 0.006
# Shares of the budget. The lanes run apart until the last one, and then all from the best.
TOUR_SHARE, LAST_SHARE = 0.08, 0.22
# Where trucks wait for their drones, the first plan comes from placing and routing in turn.
ROUTINGS, PLACING_SHARE, ROUTING_SHARE, ROUTING_PACE, ROUTING_HEATS = 3, 0.08, 0.035, 4, (1.2, 0.05)
# A mended plan that is this many times longer than its start is annealed from hot.
SPOILT = 1.1
# A first plan that leaves work undone is packed, each time with a share of the budget that is left.
PACKINGS, PACKING_SHARE, PACKING_HEATS = 12, 0.08, (1.5, 0.02)

# Without a time limit. A round's cost grows with the tasks, so large plans get fewer rounds.
LANES, ROUNDS_PER_TASK, FULL_ROUNDS_UP_TO = 2, 6000, 200
# Where trucks wait for their drones a round redoes whole parking places, so fewer are needed.
PARKED_ROUNDS_PER_TASK, PARKED_TASKS, PARKED_FULL_UP_TO = 2800, 100, 800
LEAST_ROUNDS_PER_TASK, LEAST_WORK = 200, 1_500_000
# A job is kept this short, in seconds or in rounds times tasks, so that Ctrl-C is noticed.
JOB_S, JOB_WORK = 0.5, 10_000_000


class UnplacedWorkError(InfeasibleError):
    """The search has left work undone, which does not prove that no plan can do it."""


def anneal(instance: Instance, options: Options) -> Plan:
    """Plan the trucks and their drones, from `options.start` if there is one."""
    ground, start = TandemGround(instance), options.start
    work = divide(ground, cuts=cuts_of(start) if start else None)
    layout = lay_out(ground, work, nodes_of(start) if start else ())
    if not layout.tasks:
        return to_plan(layout, empty_state(layout, layout.problem))
    with workers(options) as spread:
        search = TandemSearch(layout, options, spread)
        best = search.resume(start) if start else search.afresh()
    _require_complete(layout, best)
    return to_plan(layout, best)


def fall_back(instance: Instance, method: str, options: Options) -> Plan:
    """A plan for a method that was stopped before it had one."""
    logger.warning("%s was stopped before it had a plan; this one is from search", method)
    return anneal(instance, options)


class TandemSearch:
    """Spends a budget on annealing a few lanes."""

    def __init__(self, layout: Layout, options: Options, spread: Map) -> None:
        self.layout, self.options, self.spread = layout, options, spread
        self.random, self.tasks = np.random.default_rng(options.seed), len(layout.tasks)
        self.width = LANES if options.time_limit is None else options.threads
        size = min(self.tasks, FULL_ROUNDS_UP_TO * math.sqrt(FULL_ROUNDS_UP_TO / self.tasks))
        self.rounds = options.effort * ROUNDS_PER_TASK * size
        self.left = 1.0  # of the budget
        driven = float(np.mean([task.by_truck for task in layout.tasks]))
        self.hot = driven * HOT + (1 - driven) * HOT_FOR_DRONES
        if layout.ground.parked:
            self.rounds = options.effort * PARKED_ROUNDS_PER_TASK * min(self.tasks, PARKED_TASKS)
            self.rounds *= min(1.0, math.sqrt(PARKED_FULL_UP_TO / self.tasks))
            self.hot = HOT

    def afresh(self) -> State:
        lanes = self._parked_and_routed() if self.layout.ground.parked else self._along_tours()
        lanes = self._packed(lanes)
        lanes = self._cool(self.layout.problem, lanes, (self.hot, WARM), self.left - LAST_SHARE)
        return self._finish(lanes)

    def _packed(self, lanes: list[Lane]) -> list[Lane]:
        """Anneal the time flown until some lane does all the work.

        The quickest plans spend battery to spare the trucks, so they are no guide to one that fits.
        """
        problem = self.layout.problem
        for _ in range(PACKINGS):
            if not all(lane.unplaced for lane in lanes):
                break
            share = PACKING_SHARE * (self.left - LAST_SHARE)
            lanes = self._cool(problem, [lane.packing() for lane in lanes], PACKING_HEATS, share)
            lanes = [lane.aimed(problem) for lane in lanes]
        return lanes

    def _parked_and_routed(self) -> list[Lane]:
        problem, order = self.layout.problem, [(task, NONE) for task in range(self.tasks)]
        empty = empty_state(self.layout, problem)
        lanes = [begin(problem, empty, order, self.random) for _ in range(self.width)]
        # The drives between lines are long, so their order freezes at a heat that is far too
        # great for the places themselves.
        for done in range(ROUTINGS):
            if done:  # along one line the greedy places are hard to beat, so route them first
                lanes = self._cool(problem, lanes, (self.hot, MENDING), PLACING_SHARE)
            lanes = [lane.aimed(problem, routing=True) for lane in lanes]
            lanes = self._cool(problem, lanes, ROUTING_HEATS, ROUTING_SHARE, ROUTING_PACE)
            lanes = [lane.aimed(problem) for lane in lanes]
        return lanes

    def _along_tours(self) -> list[Lane]:
        layout, problem = self.layout, self.layout.problem
        alone = as_one_vehicle(problem, len(layout.places))
        orders = [self.random.permutation(self.tasks) for _ in range(self.width)]
        tours = [
            begin(alone, empty_state(layout, alone), [(task, NONE) for task in order], self.random)
            for order in orders
        ]
        tours = self._cool(alone, tours, TOUR_HEATS, TOUR_SHARE)
        return [begin(problem, *from_tours(layout, tour.best), self.random) for tour in tours]

    def resume(self, plan: Plan) -> State:
        problem, state = self.layout.problem, from_plan(self.layout, plan)
        lane = begin(
            problem, state, [(task, NONE) for task in range(self.tasks)], self.random, mending=True
        )
        hoped = SPOILT * lane.current.routes["finish"].sum()
        lanes = self._cool(problem, self._copies(lane), (MENDING, WARM / 2), 0.5)
        leader = min(lanes, key=lambda lane: lane.rank)
        if leader.unplaced or leader.best.routes["finish"].sum() > hoped:
            lanes = self._packed(self._copies(leader.at_best()))
            lanes = self._cool(problem, lanes, (self.hot, WARM), 0.7 * self.left)
        return self._finish(lanes)

    def _copies(self, lane: Lane) -> list[Lane]:
        return [lane.reseeded(self.random) for _ in range(self.width)]

    def _finish(self, lanes: list[Lane]) -> State:
        lanes = self._copies(min(lanes, key=lambda lane: lane.rank).at_best())
        lanes = self._cool(self.layout.problem, lanes, (WARM, COLD), self.left)
        return min(lanes, key=lambda lane: lane.rank).best

    def _cool(
        self,
        problem: Problem,
        lanes: list[Lane],
        heats: tuple[float, float],
        share: float,
        pace: int = 1,
    ) -> list[Lane]:
        """Anneal the lanes side by side, with a share of the whole budget.

        The rounds are `pace` times as quick as usual.
        """
        options, rounds = self.options.portion(share / self.left), self.rounds * share * pace
        self.left -= share
        timed = options.time_limit is not None
        if timed and options.expired() and not options.interrupted.is_set():
            # Loading or compiling has used up the time, and a first plan alone is poor.
            rounds = share * min(LEAST_ROUNDS_PER_TASK * self.tasks, LEAST_WORK / self.tasks)
            return self.spread(
                run, [LaneJob(problem, lane, heats, int(rounds), 0.0) for lane in lanes]
            )
        length = options.remaining() / JOB_S if timed else rounds * self.tasks / JOB_WORK
        count = max(1, math.ceil(min(length, 10_000) if timed else length))
        for done in range(count):
            if options.expired():
                break
            span = [heats[0] * (heats[1] / heats[0]) ** (step / count) for step in (done, done + 1)]
            seconds = options.remaining() / (count - done)
            budget = None if timed else int(rounds / count)
            lanes = self.spread(
                run, [LaneJob(problem, lane, span, budget, seconds) for lane in lanes]
            )
        return lanes


def limits_named(instance: Instance) -> str:
    """The limits that can leave no room for work that is within reach."""
    drones = instance.drones
    limits = [f"charging: {drones.charging}"] * (drones.charging != "swap")
    limits += [f"max_trips: {drones.max_trips}"] * (drones.max_trips is not None)
    limits += ["their own max_trips"] * any(instance.own_trip_limits())
    return " and ".join(limits) or "these trucks"


def _require_complete(layout: Layout, state: State) -> None:
    instance = layout.ground.instance
    left = [layout.tasks[task].visit for task in np.flatnonzero(state.visits["trip"] == NOWHERE)]
    if not left:
        return
    reason = f"was left over by the search with {limits_named(instance)}"
    lines = {visit.line: reason for visit in left if isinstance(visit, LineVisit)}
    stops = {visit.stop: reason for visit in left if not isinstance(visit, LineVisit)}
    labels = [*map(instance.line_label, lines), *map(instance.stop_label, stops)]
    more = f" and {len(labels) - 5} more" if len(labels) > 5 else ""
    raise UnplacedWorkError(
        f"the search found no plan that does all the work with {limits_named(instance)}, though "
        f"one may exist: it had no room for {', '.join(labels[:5])}{more}; give it more time or "
        "another seed, loosen the limits, or add drones or endurance",
        lines,
        stops,
    )
