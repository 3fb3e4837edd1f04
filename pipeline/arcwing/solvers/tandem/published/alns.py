"""The adaptive large neighbourhood search of DT-ARP (section 4), with the paper's settings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.sparse.csgraph import dijkstra

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import CarriedDronePlan, NodeVisit, Plan, Step, TruckPlan, TruckTrip
from arcwing.solvers import features
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.published.decode import FLOWN, NONE, STEP, TaskTimes, decode
from arcwing.solvers.tandem.reach import require_reachable
from arcwing.solvers.tandem.search.annealing import fall_back
from arcwing.solvers.tandem.tasks import TandemGround

Orders = tuple[tuple[int, ...], tuple[int, ...]]  # the truck's tasks, and the drone's

MOST_ROUNDS, MOST_IDLE_ROUNDS = 3000, 300
FIRST_HEAT, COOLING = 100.0, 0.95
NEW_BEST, BETTER, ACCEPTED = 0.5, 0.3, 0.2
SHARE_REMOVED = 0.3
REGRET_PLACES, DISTANCE_WEIGHT = 3, 0.5  # the paper leaves these two open
MOST_NODES = 3000
BEYOND_THE_METHOD = (
    features.SEVERAL_TRUCKS,
    features.SEVERAL_ABOARD,
    features.UNLIKE_TRUCKS,
    features.NO_LOOPS,
    features.RECHARGE,
    features.HOVER,
    features.CHARGING,
    features.LATE_DRONES,
    features.CAPACITY,
    features.MAX_WAYPOINTS,
    features.MAX_TRIPS,
    features.LOAD_DEPENDENCE,
)


def solve(instance: Instance, options: Options) -> Plan:
    """Run Algorithm 1. A stop counts as a line whose ends coincide."""
    features.refuse("alns", instance, BEYOND_THE_METHOD)
    if instance.nodes > MOST_NODES:
        raise InputError(f"the method alns takes up to {MOST_NODES} nodes; use search")
    require_reachable(instance.replace(split_lines=False))
    decoder = Decoder(TandemGround(instance))
    best = Alns(decoder, options).run()
    if plan := decoder.plan(best):
        return plan
    if options.expired():
        return fall_back(instance, "alns", options)
    raise InputError(
        "the method alns launches only along the shortest paths between the truck's tasks, "
        "from where some work is out of reach; use search"
    )


class Decoder:
    """Turns orders into times and plans."""

    def __init__(self, ground: TandemGround) -> None:
        self.ground, self.tasks = ground, ground.whole_tasks()
        self.net = self._network()
        self._steps = np.zeros((len(self.tasks) + 1) * (ground.instance.nodes + 1), STEP)
        self._visits = np.zeros(len(self.tasks) + 1, FLOWN)
        self.makespan = lru_cache(200_000)(lambda orders: self._decode(orders)[0])

    def _network(self) -> TaskTimes:
        ground, tasks, drones = self.ground, self.tasks, self.ground.instance.drones
        nodes, truck = list(range(ground.instance.nodes)), ground.travel(None)
        if truck.by_road:
            drive, before = dijkstra(truck.graph, return_predecessors=True)
        else:
            drive, before = ground.times(None, nodes, nodes), np.indices((len(nodes),) * 2)[0]
        fly = ground.times(0, nodes, nodes)
        holds = np.repeat([task.hold for task in tasks], 2)
        driven = np.ravel([task.truck_times for task in tasks]) + holds
        flown = np.ravel([task.drone_costs for task in tasks]) / drones.speed_of(0) + holds
        handling = float(drones.launch + drones.retrieve)
        longest = sum(t[np.isfinite(t)].max(initial=0.0) for t in (drive, fly, driven, flown))
        return TaskTimes(
            np.ascontiguousarray(drive),
            np.ascontiguousarray(before, dtype=np.int32),
            np.ascontiguousarray(fly),
            ground.can_stop,
            np.array([(t.ends, t.ends[::-1]) for t in tasks], dtype=np.int64).reshape(-1, 2),
            driven,
            flown,
            ground.home,
            min(drones.endurance_of(0) * ROUNDING, 1e300),
            float(drones.landing),
            handling,
            drones.max_visits or len(tasks),
            float(4 * (len(tasks) + 1) * (longest + handling + drones.landing + 1)),
        )

    def _decode(self, orders: Orders) -> tuple[float, int, int]:
        driven, flown = (np.array(order, dtype=np.int64) for order in orders)
        return decode(self.net, driven, flown, self._steps, self._visits)

    def times(self, orders: Orders) -> Floats:
        """About when each task begins and ends; the truck's waits are left out."""
        _, size, count = self._decode(orders)
        net, steps, times = self.net, self._steps[:size], np.zeros((len(self.tasks), 2))
        for clock, _, way in steps[steps["way"] != NONE].tolist():
            times[way // 2] = clock - net.truck_work[way], clock
        for _, trip in groupby(self._visits[:count].tolist(), key=lambda visit: visit[2]):
            visits = list(trip)
            clock, here, _ = steps[visits[0][3]].tolist()
            for way in (visit[1] for visit in visits):
                begin = clock + net.fly[here, net.ends[way, 0]]
                clock, here = begin + net.drone_work[way], net.ends[way, 1]
                times[way // 2] = begin, clock
        return times

    def plan(self, orders: Orders) -> Plan | None:
        """The plan, unless a task is left undone."""
        makespan, size, count = self._decode(orders)
        if makespan >= self.net.unserved:
            return None
        route: list[Step] = [
            NodeVisit(node=node) if way == NONE else self.tasks[way // 2].directed(way % 2)
            for _, node, way in self._steps[:size].tolist()
        ]
        if size == 1 or not isinstance(route[-1], NodeVisit):
            route.append(route[0])
        trips = []
        for (_, launch, land), flown in groupby(self._visits[:count].tolist(), lambda v: v[2:]):
            visits = tuple(self.tasks[visit[1] // 2].directed(visit[1] % 2) for visit in flown)
            trips.append(TruckTrip(launch=launch, land=land, visits=visits))
        drones = [CarriedDronePlan(trips=tuple(trips))] * len(self.ground.slots)
        return Plan(objective=0.0, trucks=(TruckPlan(route=tuple(route), drones=tuple(drones)),))


class Alns:
    def __init__(self, decoder: Decoder, options: Options) -> None:
        self.decoder, self.options, self.makespan = decoder, options, decoder.makespan
        self.random, self.count = np.random.default_rng(options.seed), len(decoder.tasks)
        self.removed = min(self.count, max(1, int(SHARE_REMOVED * self.count)))
        net = decoder.net
        ends = np.vstack([net.ends[::2], [net.home, net.home]])
        apart = np.where(np.isfinite(net.drive), net.drive, np.minimum(net.fly, net.unserved))
        self.distance = apart[ends[:, None, :, None], ends[None, :, None, :]].mean(axis=(2, 3))

    def run(self) -> Orders:
        removals = self.remove_at_random, self.remove_worst, self.remove_cluster
        insertions = self.insert_at_random, self.insert_greedily, self.insert_by_regret
        self.weights = np.ones((2, 3))
        best = current = self.first_orders()
        heat, idle = FIRST_HEAT, 0
        for _ in range(MOST_ROUNDS if self.count else 0):
            if idle > MOST_IDLE_ROUNDS or self.options.expired():
                break
            removal, insertion = (self.random.choice(3, p=row / row.sum()) for row in self.weights)
            tasks = removals[removal](current)
            new = insertions[insertion](_without(current, tasks), tasks)
            rise, reward, idle = self.makespan(new) - self.makespan(current), 0.0, idle + 1
            if self.makespan(new) < self.makespan(best):
                best, current, reward, idle = new, new, NEW_BEST, 0
            elif rise < 0:
                current, reward = new, BETTER
            elif self.random.random() < math.exp(-rise / heat):
                current, reward = new, ACCEPTED if rise else 0.0
            self.weights[[0, 1], [removal, insertion]] += reward
            heat *= COOLING
        return best

    def first_orders(self) -> Orders:
        """Share the tasks out at random, and order each share by nearest neighbour."""
        flown = self.random.random(self.count) < 0.5
        orders = []
        for left in (np.flatnonzero(~flown).tolist(), np.flatnonzero(flown).tolist()):
            order = [self.count]
            while left:
                order.append(left.pop(int(self.distance[order[-1], left].argmin())))
            orders.append(tuple(order[1:]))
        return orders[0], orders[1]

    def remove_at_random(self, orders: Orders) -> list[int]:
        return self.random.permutation(self.count)[: self.removed].tolist()

    def remove_worst(self, orders: Orders) -> list[int]:
        rest = [self.makespan(_without(orders, [task])) for task in range(self.count)]
        return np.argsort(np.minimum(rest, self.makespan(orders)), kind="stable")[
            : self.removed
        ].tolist()

    def remove_cluster(self, orders: Orders) -> list[int]:
        """A task and those most related to it; the paper's sort order is backwards."""
        seed, times = int(self.random.integers(self.count)), self.decoder.times(orders)
        distance = self.distance[seed, :-1]
        gap = np.abs(times[seed][:, None] - times[:, None]).mean(axis=(1, 2))
        unrelated = DISTANCE_WEIGHT * distance / (distance.max() or 1)
        unrelated += (1 - DISTANCE_WEIGHT) * gap / (np.ptp(gap) or 1)
        unrelated[seed] = -1
        return np.argsort(unrelated, kind="stable")[: self.removed].tolist()

    def insert_at_random(self, orders: Orders, tasks: Sequence[int]) -> Orders:
        for task in tasks:
            places = list(_insertions(orders, task))
            orders = places[self.random.integers(len(places))]
        return orders

    def insert_greedily(self, orders: Orders, tasks: Sequence[int]) -> Orders:
        for task in tasks:
            orders = self._ranked(orders, task)[0][1]
        return orders

    def insert_by_regret(self, orders: Orders, tasks: Sequence[int]) -> Orders:
        left = list(tasks)
        while left:
            ranked = [self._ranked(orders, task) for task in left]
            regrets = [sum(cost - top[0][0] for cost, _ in top) for top in ranked]
            urgent = int(np.argmax(regrets))
            orders = ranked[urgent][0][1]
            del left[urgent]
        return orders

    def _ranked(self, orders: Orders, task: int) -> list[tuple[float, Orders]]:
        """The best few insertions of a task; once time is up, just the first."""
        places = _insertions(orders, task)
        if self.options.expired():
            return [(0.0, next(places))]
        return sorted((self.makespan(place), place) for place in places)[:REGRET_PLACES]


def _without(orders: Orders, tasks: Sequence[int]) -> Orders:
    driven, flown = (tuple(task for task in order if task not in tasks) for order in orders)
    return driven, flown


def _insertions(orders: Orders, task: int) -> Iterator[Orders]:
    driven, flown = orders
    for index in range(len(driven) + 1):
        yield (*driven[:index], task, *driven[index:]), flown
    for index in range(len(flown) + 1):
        yield driven, (*flown[:index], task, *flown[index:])
