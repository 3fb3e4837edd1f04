"""The search for drones that ride on trucks.

Tours of the trucks alone give several first plans. Annealing improves them side by side, and
the worse ones are dropped as the heat falls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan
from arcwing.solvers.cluster import Map, workers
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.convert import cuts_of, empty_state, from_plan, nodes_of, to_plan
from arcwing.solvers.tandem.kernel.records import NONE, NOWHERE, Problem, State
from arcwing.solvers.tandem.lanes import Lane, Stretch, begin, run
from arcwing.solvers.tandem.problem import Layout, as_one_vehicle, lay_out
from arcwing.solvers.tandem.reach import divide
from arcwing.solvers.tandem.tasks import Ground

TUNE = dict(
    hot=0.3, cold=0.01, tour=0.06, tour_hot=1.0, lanes=2, rounds=12000, cap=2_500_000, stages=1
)
# A stretch is kept this short so that Ctrl-C is soon noticed.
STRETCH_S, STRETCH_WORK = 0.5, 10_000_000


def solve(instance: Instance, options: Options) -> Plan:
    """Plan the trucks and their drones."""
    ground, start = Ground(instance), getattr(options, "start", None)
    work = divide(ground, cuts=cuts_of(start) if start else None)
    layout = lay_out(ground, work, nodes_of(start) if start else ())
    if not layout.tasks:
        return to_plan(layout, empty_state(layout, layout.problem))
    with workers(options) as spread:
        search = _Search(layout, options, spread)
        best = search.resume(start) if start else search.afresh()
    _require_complete(layout, best)
    return to_plan(layout, best)


class _Search:
    def __init__(self, layout: Layout, options: Options, spread: Map) -> None:
        self.layout, self.options, self.spread = layout, options, spread
        self.random = np.random.default_rng(options.seed)
        self.width = 2 if options.time_limit is None else options.threads
        tasks = len(layout.tasks)
        self.rounds = options.effort * min(
            TUNE["rounds"] * tasks, TUNE["cap"] * min(1, 250 / tasks)
        )

    def afresh(self) -> State:
        layout, problem = self.layout, self.layout.problem
        alone = as_one_vehicle(problem, len(layout.places))
        state, count = empty_state(layout, alone), len(layout.tasks)
        stages = int(TUNE["stages"])
        tours = [
            begin(
                alone, state, [(task, NONE) for task in self.random.permutation(count)], self.random
            )
            for _ in range(self.width << (stages - 1))
        ]
        tours = self._anneal(alone, tours, (TUNE["tour_hot"], 0.02), TUNE["tour"], TUNE["tour"])
        lanes = [self._follow(tour.best) for tour in tours]
        heats = np.geomspace(TUNE["hot"], TUNE["cold"], stages + 1)
        for stage in range(stages):
            lanes = self._anneal(
                problem, lanes, heats[stage : stage + 2], 1 / stages, 1 / (stages - stage)
            )
            lanes = sorted(lanes, key=lambda lane: lane.rank)[: max(1, len(lanes) // 2)]
        return lanes[0].best

    def resume(self, plan: Plan) -> State:
        problem, state = self.layout.problem, from_plan(self.layout, plan)
        order = [(task, NONE) for task in range(len(self.layout.tasks))]
        lane = begin(problem, state, order, self.random)
        lanes = [lane.reseeded(self.random) for _ in range(self.width)]
        lanes = self._anneal(problem, lanes, (0.05, TUNE["cold"]), 1.0, 1.0)
        return min(lanes, key=lambda lane: lane.rank).best

    def _follow(self, tours: State) -> Lane:
        """A first plan that takes the tasks in the order of the tours."""
        layout, problem = self.layout, self.layout.problem
        state, order = empty_state(layout, problem), []
        for truck, route in enumerate(tours.routes):
            steps = tours.steps[truck, 1 : route["size"] - 1]
            driven = problem.ways["by_truck"][steps["way"]] > 0
            order += [(way // 2, truck) for way in steps["way"][~driven]]
            kept = steps[driven]
            state.steps[truck, 1 : len(kept) + 1] = kept
            state.routes["size"][truck] = len(kept) + 2
            state.trips["launch"][: len(problem.drones)][
                state.trips["truck"][: len(problem.drones)] == truck
            ] = len(kept) + 1
            state.visits[kept["way"] // 2] = tours.visits[kept["way"] // 2]
            state.tally["unplaced"] -= len(kept)
        return begin(problem, state, order, self.random)

    def _anneal(
        self,
        problem: Problem,
        lanes: list[Lane],
        heats: Sequence[float],
        effort: float,
        time: float,
    ) -> list[Lane]:
        """Cool the lanes, with a share of all rounds or of the time that is left."""
        options, tasks = self.options, len(self.layout.tasks)
        routes = lanes[0].best.routes
        scale = max(float((routes["finish"] - routes["ready"]).sum()), 1e-9) / tasks
        turns = len(lanes) / self.width
        if options.time_limit is None:
            rounds = self.rounds * effort / turns
            count = max(1, math.ceil(rounds * tasks * turns / STRETCH_WORK))
        else:
            options = options.portion(time)
            count = max(1, math.ceil(options.remaining() / STRETCH_S))
        ladder = scale * np.geomspace(heats[0], heats[1], count + 1)
        for done in range(count):
            if options.expired():
                break
            budget = (
                (int(rounds / count), 0.0)
                if options.time_limit is None
                else (None, options.remaining() / (count - done) / math.ceil(turns))
            )
            span = ladder[done], ladder[done + 1]
            lanes = self.spread(run, [Stretch(problem, lane, span, *budget) for lane in lanes])
        return lanes


def _require_complete(layout: Layout, state: State) -> None:
    instance, drones = layout.ground.instance, layout.ground.instance.drones
    left = [layout.tasks[task].visit for task in np.flatnonzero(state.visits["trip"] == NOWHERE)]
    if not left:
        return
    limits = [f"charging: {drones.charging}"] * (drones.charging != "swap")
    limits += [f"max_trips: {drones.max_trips}"] * (drones.max_trips is not None)
    reason = f"found no room in the drones' batteries with {' and '.join(limits) or 'these trucks'}"
    lines = {visit.line: reason for visit in left if isinstance(visit, LineVisit)}
    stops = {visit.stop: reason for visit in left if not isinstance(visit, LineVisit)}
    labels = [*map(instance.line_label, lines), *map(instance.stop_label, stops)]
    more = f" and {len(labels) - 5} more" if len(labels) > 5 else ""
    raise InfeasibleError(
        f"no plan was found that does all the work: {', '.join(labels[:5])}{more} {reason}; "
        "add drones or endurance",
        lines,
        stops,
    )
