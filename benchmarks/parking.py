"""Crews in sight: the search beside the obvious plan, as the rows of the table in docs/trucks.md.

The obvious plan works along the lines, and parks where most of what comes next is in range. It
then drives the shortest tour that 2-opt finds, shared between the vans as evenly as it can be.
It is the best of 24 variants: from either end, with more or less regard for the drive and the
battery, and with each piece flown from the first place that serves it or from the nearest.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from arcwing.errors import InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import CarriedDronePlan, NodeVisit, Plan, TruckPlan, TruckTrip, Visit
from arcwing.model.rules import Ledger
from arcwing.model.tandem import durations
from arcwing.model.travel import step_ends
from arcwing.model.visits import reverse
from arcwing.solvers.dispatch import solve
from arcwing.solvers.tandem.reach import divide
from arcwing.solvers.tandem.tasks import TandemGround

Item = TypeVar("Item")
Run = tuple[Visit, ...]

DRIVE_WEIGHTS = 0.01, 0.3, 1.0
BATTERY_SHARES = 0.9, 0.6  # the most that the loop over one piece may take


class Stay(NamedTuple):
    pad: int
    time: float
    trips: list[list[Run]]  # by drone


class ObviousPlanner:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.ground = instance, TandemGround(instance)
        self.ledger, drones = Ledger(instance), instance.drones
        self.tasks, anchors = divide(self.ground, fine=False)
        alike = not drones.each and not (instance.trucks and instance.trucks.each)
        if not alike or drones.charging != "swap" or drones.max_trips or not self.ground.parked:
            raise SystemExit(
                "the obvious plan needs a range, like vans and drones, and spare batteries"
            )
        if len(anchors) < len(self.tasks):
            raise SystemExit("the obvious plan flies everything; give the work `by: drone`")
        # The share of a battery that the loop over each piece takes, from each of its pads.
        self.loops = np.full((len(self.tasks), instance.nodes), np.inf, dtype=np.float32)
        for row, task in zip(self.loops, self.tasks, strict=True):
            pads = np.flatnonzero(self.ground.is_pad(task)).tolist()
            times = self.ground.times(0, pads, task.ends[:1])[:, 0]
            times += self.ground.times(0, task.ends[1:], pads)[0]
            times += drones.landing + min(task.drone_costs) / drones.speed + task.hold
            row[pads] = times / min(drones.endurance_of(0), 1e9)
        self.anchors = [anchors[task].launch for task in self.tasks]
        self.drive = cache(self.ground.travel(None).time)
        self.fly = cache(self.ground.travel(0).time)
        self.stay = cache(self._stay)

    def plan(self) -> Plan:
        plans = []
        for share in BATTERY_SHARES:
            serves = self.loops <= share
            serves[np.arange(len(serves)), self.anchors] = True
            for weight, backwards in product(DRIVE_WEIGHTS, (False, True)):
                pads = self._park(serves, weight, backwards)
                loops = np.where(serves[:, pads], self.loops[:, pads], np.inf)
                for owners in serves[:, pads].argmax(axis=1), loops.argmin(axis=1):
                    own = {k: tuple(np.flatnonzero(owners == k).tolist()) for k in set(owners)}
                    plans.append(self._share([self.stay(pads[k], own[k]) for k in sorted(own)]))
        judged = [plan.replace(objective=evaluate(self.instance, plan)) for plan in plans]
        return min(judged, key=lambda plan: plan.objective)

    def _park(self, serves: NDArray[np.bool_], drive_weight: float, backwards: bool) -> list[int]:
        """Take the first piece that is left, and its pad with most work for the time it costs."""
        drones, route = self.instance.drones, [self.ground.home]
        left = np.ones(len(self.tasks), dtype=bool)
        work = np.array([min(t.drone_costs) / drones.speed + t.hold + 1e-9 for t in self.tasks])
        handling = drones.launch + drones.landing + drones.retrieve + 1e-9
        while left.any():
            pads = np.flatnonzero(serves[np.flatnonzero(left)[-1 if backwards else 0]])
            drives = self.ground.times(None, route[-1:], pads.tolist())[0]
            costs = handling + drive_weight * (drives - drives.min())
            route.append(int(pads[np.argmax((work * left) @ serves[:, pads] / costs)]))
            left &= ~serves[:, route[-1]]
        return route[1:]

    def _stay(self, pad: int, tasks: Sequence[int]) -> Stay:
        """Fly the work in a short tour, cut into the number of even trips that is quickest."""
        visits, drones = self._tour(pad, tasks), self.instance.drones
        spent = np.cumsum([self.ledger.visit(0, self._ends((v,))[0], v)[0] + 1e-9 for v in visits])
        stays: list[Stay] = []
        for count in range(1, len(visits) + 1):
            cuts = np.searchsorted(spent, np.linspace(0, spent[-1], count + 1)[1:-1], side="right")
            bounds = range(count + 1) if count == len(visits) else sorted({0, *cuts, len(visits)})
            trips = [self._quicker_way(pad, visits[low:high]) for low, high in pairwise(bounds)]
            busy, own = [0.0] * drones.per_truck, [list[Run]() for _ in range(drones.per_truck)]
            for flight, trip in sorted(trips, key=lambda timed: -timed[0]):
                drone = busy.index(min(busy))
                busy[drone] += drones.launch + flight + drones.retrieve + drones.recharge
                own[drone].append(trip)
            if max(busy) < math.inf:
                stays.append(Stay(pad, max(busy) - drones.recharge, own))
            if len(stays) >= drones.per_truck:
                break
        return min(stays, key=lambda stay: stay.time)

    def _tour(self, pad: int, tasks: Sequence[int]) -> Run:
        runs: list[Run] = []
        for task in (self.tasks[index] for index in tasks):
            if runs and self.fly(self._ends(runs[-1])[1], task.ends[0]) == 0:
                runs[-1] += (task.visit,)
            else:
                runs.append((task.visit,))

        def gap(one: Run | None, two: Run | None) -> float:
            return self.fly(self._ends(one)[1] if one else pad, self._ends(two)[0] if two else pad)

        return sum(short_tour(runs, gap, backwards_run), ())

    def _ends(self, run: Run) -> tuple[int | tuple[float, float], int | tuple[float, float]]:
        return step_ends(self.instance, run[0])[0], step_ends(self.instance, run[-1])[1]

    def _quicker_way(self, pad: int, run: Run) -> tuple[float, Run]:
        ways = [(math.inf, run)]
        for way in run, backwards_run(run):
            try:
                ways.append((self.ledger.flight(0, pad, way, pad), way))
            except InvalidPlanError:
                continue
        return min(ways, key=lambda timed: timed[0])

    def _share(self, stays: list[Stay]) -> Plan:
        """Cut one tour into a stretch for each van, where the objective is least."""
        home, drones = self.ground.home, self.instance.drones

        def gap(one: Stay | None, two: Stay | None) -> float:
            drive = self.drive(one.pad if one else home, two.pad if two else home)
            return max(drive, drones.recharge) if one and two else drive

        tour = short_tour(stays, gap, lambda stay: stay)
        clock = np.cumsum([gap(one, two) + two.time for one, two in pairwise([tour[0], *tour])])
        combine = max if self.instance.objective == "makespan" else sum

        @cache
        def cut(low: int, vans: int) -> tuple[float, tuple[int, ...]]:
            if low == len(tour) or not vans:
                return (0.0 if low == len(tour) else math.inf), (low,)
            options = []
            for high in range(low + 1, len(tour) + 1):
                day = gap(None, tour[low]) + tour[low].time + clock[high - 1] - clock[low]
                rest, bounds = cut(high, vans - 1)
                options.append((combine((day + gap(tour[high - 1], None), rest)), (low, *bounds)))
            return min(options)

        shares = [tour[low:high] for low, high in pairwise(cut(0, len(self.ground.trucks))[1])]
        days = [two_opt(share, gap, lambda stay: stay) for share in shares]
        return Plan(objective=0.0, trucks=tuple(map(self._truck, days)))

    def _truck(self, stays: Sequence[Stay]) -> TruckPlan:
        nodes = [self.ground.home, *(stay.pad for stay in stays), self.ground.home]
        drones = [
            tuple(
                TruckTrip(launch=step, land=step, visits=trip)
                for step, stay in enumerate(stays, 1)
                for trip in stay.trips[drone]
            )
            for drone in range(self.instance.drones.per_truck)
        ]
        return TruckPlan(
            route=tuple(NodeVisit(node=node) for node in nodes),
            drones=tuple(CarriedDronePlan(trips=trips) for trips in drones),
        )


def backwards_run(run: Run) -> Run:
    return tuple(map(reverse, reversed(run)))


def short_tour(
    items: list[Item],
    gap: Callable[[Item | None, Item | None], float],
    flip: Callable[[Item], Item],
) -> list[Item]:
    """Nearest neighbour, then 2-opt. For `gap`, None is where the tour begins and ends."""
    tour: list[Item] = []
    left = [(item, flip(item)) for item in items]
    while left:
        last = tour[-1] if tour else None
        _, index, way = min(
            (gap(last, w), i, k) for i, ws in enumerate(left) for k, w in enumerate(ws)
        )
        tour.append(left.pop(index)[way])
    return two_opt(tour, gap, flip)


def two_opt(
    items: list[Item],
    gap: Callable[[Item | None, Item | None], float],
    flip: Callable[[Item], Item],
) -> list[Item]:
    tour, improved = list(items), True
    while improved:
        improved = False
        for low in range(len(tour)):
            before, inner = tour[low - 1] if low else None, 0.0
            for high in range(low, len(tour)):
                first, last = tour[low], tour[high]
                after = tour[high + 1] if high + 1 < len(tour) else None
                if high > low:  # one-way roads make the stretch itself differ
                    inner += gap(tour[high - 1], last) - gap(flip(last), flip(tour[high - 1]))
                old, new = gap(before, first) + gap(last, after), gap(before, flip(last))
                if old + inner - new - gap(flip(first), after) > 1e-6:
                    tour[low : high + 1] = map(flip, reversed(tour[low : high + 1]))
                    improved = True
                    break
    return tour


def figures(instance: Instance, plan: Plan) -> str:
    """Minutes of the objective, the stays, and the minutes that all vans drive."""
    trucks = plan.trucks or ()
    stays = sum(len({t.launch for own in truck.drones for t in own.trips}) for truck in trucks)
    driven = sum(sum(durations(Ledger(instance), truck).drives) for truck in trucks)
    return f"{evaluate(instance, plan) / 60:.0f} | {stays} | {driven / 60:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path, help="the planned.json of runs")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    each = "min | Stays | Driving, min"
    print(f"| Instance | Obvious, {each} | Search, {each} | Saving | Bound, min | Seconds |")
    for path in arguments.instances:
        instance = Instance.read(path)
        obvious, began = ObviousPlanner(instance).plan(), time.perf_counter()
        found = solve(
            instance,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            threads=arguments.threads,
        )
        seconds, saving = time.perf_counter() - began, 1 - found.objective / obvious.objective
        both = f"{figures(instance, obvious)} | {figures(instance, found)}"
        bound = (found.lower_bound or 0) / 60
        print(f"| {path} | {both} | {saving:.1%} | {bound:.0f} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
