"""Small instances with trucks, and an exhaustive search for their optimum."""

import math
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np

from arcwing.errors import InvalidPlanError
from arcwing.model.instance import Instance
from arcwing.model.plan import (
    CarriedDronePlan,
    LineVisit,
    NodeVisit,
    StopVisit,
    TruckPlan,
    TruckTrip,
)
from arcwing.model.rules import Ledger, within
from arcwing.model.tandem import Durations, timeline
from arcwing.model.travel import step_ends


def truck_instance(seed, *, nodes=4, lines=0, stops=0, by="any", drones=None, trucks=None, **keys):
    """Random points on a ring of roads with some chords. The first road is one-way."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (nodes, 2)).round(1)
    pairs = [(node, (node + 1) % nodes) for node in range(nodes)]
    pairs += [tuple(random.choice(nodes, 2, replace=False).tolist()) for _ in range(nodes // 2)]
    roads = [
        {"from": a, "to": b, "cost": math.dist(points[a], points[b]) * random.uniform(1, 1.4)}
        for a, b in pairs
    ]
    roads[0]["cost_back"] = None
    load = {"demand": 1.0, "waypoints": 2.0} if keys.pop("loaded", False) else {}
    data = {
        "objective": "makespan",
        "nodes": nodes,
        "points": points.tolist(),
        "depots": [0],
        "roads": roads,
        "lines": [roads[i] | load | {"by": by} for i in random.permutation(len(roads))[:lines]],
        "stops": [
            {"node": 1 + index % (nodes - 1), "by": by, "time": keys.get("hold", 0.0)} | load
            for index in range(stops)
        ],
        "drones": {"travel": "direct", "speed": 1.5, "per_truck": 1} | (drones or {}),
        "trucks": {"count": 1, "travel": "roads", "speed": 1.0} | (trucks or {}),
    }
    keys.pop("hold", None)
    return Instance.from_dict(data | keys)


def in_sight(instance, reach):
    """The instance with pads: the nodes within `reach` of both ends of a task, or else the best."""
    points = np.array(instance.points)
    allowed = np.setdiff1d(np.arange(instance.nodes), instance.trucks.no_stop)

    def served(task, *ends):
        apart = np.hypot(*(points[allowed, None] - points[list(ends)]).T).max(axis=0)
        return task.replace(pads=tuple(allowed[apart <= max(reach, apart.min())].tolist()))

    return instance.replace(
        lines=tuple(served(line, line.tail, line.head) for line in instance.lines),
        stops=tuple(served(stop, stop.node) for stop in instance.stops),
        drones=instance.drones.replace(pad_pairs=()),
    )


def line_by_a_road(pieces, reach, *, drones=None, vans=1):
    """A straight line in pieces of 10, and a road 10 from it with a node beside each joint.

    Like the lines of a scenario, each piece has two nodes of its own.
    """
    road = [[10.0 * index, 0.0] for index in range(pieces + 1)]
    ends = [[10.0 * (index + side), 10.0] for index in range(pieces) for side in (0, 1)]
    tails = range(len(road), len(road) + len(ends), 2)
    instance = Instance.from_dict(
        {
            "objective": "makespan",
            "nodes": len(road) + len(ends),
            "points": road + ends,
            "depots": [0],
            "roads": [{"from": node, "to": node + 1, "cost": 10} for node in range(pieces)],
            "lines": [{"from": tail, "to": tail + 1, "cost": 20, "by": "drone"} for tail in tails],
            "drones": {"travel": "direct", "speed": 2, "per_truck": 1} | (drones or {}),
            "trucks": {
                "count": vans,
                "travel": "roads",
                "speed": 2,
                "no_stop": list(range(len(road), len(road) + len(ends))),
            },
        }
    )
    return in_sight(instance, reach)


def optimum(instance, *, halts=2, allowed=lambda route: True, below=math.inf):
    """The best objective of all plans with whole lines, found by trying them.

    A route holds up to `halts` steps without a task, and must be `allowed`. Plans that cost
    `below` or more are passed over, which saves time; if there is no other, `below` is returned.
    """
    search = _Exhaustive(instance, halts, allowed, below)
    tasks, count = range(len(search.ways)), instance.trucks.count
    combine = max if instance.objective == "makespan" else sum
    return min(
        below,
        *(
            combine(
                search.truck(truck, tuple(task for task in tasks if owners[task] == truck))
                for truck in range(count)
            )
            for owners in product(range(count), repeat=len(tasks))
        ),
    )


def most_worth(instance, *, halts=1):
    """The most worth that plans with whole lines see by the deadline, found by trying them."""
    search = _Exhaustive(instance, halts, lambda route: True, instance.deadline)
    worths, trucks = [task.worth for task in (*instance.lines, *instance.stops)], instance.trucks

    def worth(owners):
        return sum(own for own, owner in zip(worths, owners, strict=True) if owner is not None)

    def fits(truck, owners):
        tasks = tuple(task for task, owner in enumerate(owners) if owner == truck)
        return not tasks or search.truck(truck, tasks) < instance.deadline

    choices = product([None, *range(trucks.count)], repeat=len(worths))
    return next(
        worth(owners)
        for owners in sorted(choices, key=worth, reverse=True)
        if all(fits(truck, owners) for truck in range(trucks.count))
    )


class _Exhaustive:
    def __init__(self, instance, halts, allowed, below):
        self.instance, self.halts, self.allowed, self.below = instance, halts, allowed, below
        self.ledger = Ledger(instance)
        self.ways = [
            [LineVisit(line=line, enter=end, leave=1 - end) for end in (0, 1)]
            for line in range(len(instance.lines))
        ] + [[StopVisit(stop=stop)] for stop in range(len(instance.stops))]
        self.truck, self.step, self.flight = map(cache, (self.truck, self.step, self.flight))

    def step(self, here, step):
        try:
            return self.ledger.visit(None, here, step)[0]
        except InvalidPlanError:
            return math.inf

    def flight(self, drone, start, tasks, end):
        """The quickest flight that does some tasks in order."""
        times = [math.inf]
        for visits in product(*(self.ways[task] for task in tasks)):
            try:
                times.append(self.ledger.flight(drone, start, visits, end))
            except InvalidPlanError:
                continue
        return math.inf if {start, end} & set(self.instance.trucks.no_stop) else min(times)

    def truck(self, truck, tasks):
        own, best = self.instance.truck(truck), self.below
        for owners in product([None, *own.carries], repeat=len(tasks)):
            driven, *flown = (
                [task for task, owner in zip(tasks, owners, strict=True) if owner == vehicle]
                for vehicle in (None, *range(self.instance.drones.per_truck))
            )
            for route in self.routes(own.start, driven, self.halts if any(flown) else 0):
                places = [step_ends(self.instance, step)[1] for step in route]
                drives = [0.0, *map(self.step, places, route[1:])]
                if own.ready + sum(drives) < best and self.allowed(route):
                    choices = [
                        list(self.trips(d, mine, places, own.max_trips[d]))
                        for d, mine in enumerate(flown)
                    ]
                    for choice in product(*choices):
                        best = min(best, self.finish(truck, route, drives, choice))
        return best

    def routes(self, start, tasks, halts):
        nodes = [NodeVisit(node=node) for node in range(self.instance.nodes)]
        for count in range(halts + 1):
            for order in set(permutations([*tasks, *[-1] * count])):
                for steps in product(*(self.ways[t] if t >= 0 else nodes for t in order)):
                    yield (nodes[start], *steps, nodes[self.instance.depots[0]])

    def trips(self, drone, tasks, places, most):
        """Every list of (launch, land, flight time) in which a drone does some tasks."""
        if not tasks:
            yield []
            return
        rules = self.instance.drones
        for order, cuts in product(permutations(tasks), product((0, 1), repeat=len(tasks) - 1)):
            bounds = [0, *(index + 1 for index, cut in enumerate(cuts) if cut), len(tasks)]
            groups = [order[low:high] for low, high in pairwise(bounds)]
            for hooks in combinations_with_replacement(range(len(places)), 2 * len(groups)):
                if rules.pad_pairs is not None and hooks[::2] != hooks[1::2]:
                    continue
                trips = [
                    (launch, land, self.flight(drone, places[launch], group, places[land]))
                    for group, launch, land in zip(groups, hooks[::2], hooks[1::2], strict=True)
                ]
                moves = all(len(set(places[i : j + 1])) > 1 for i, j, _ in trips)
                flyable = all(time < math.inf for *_, time in trips)
                if flyable and (rules.loops or moves) and within(len(trips), most):
                    yield trips

    def finish(self, truck, route, drives, choice):
        drones = [
            CarriedDronePlan(trips=[TruckTrip(launch=i, land=j, visits=()) for i, j, _ in trips])
            for trips in choice
        ]
        flights = [[time for *_, time in trips] for trips in choice]
        plan = TruckPlan.model_construct(route=route, drones=drones)
        times = timeline(self.instance, truck, plan, Durations(drives, flights))
        safe = all(within(trip.used, trip.battery) for trips in times.trips for trip in trips)
        return times.finish if safe else math.inf


def beaten(instance, objective, **restrictions):
    """Whether exhaustive search finds a plan that is better than an objective."""
    below = objective * (1 - 1e-6)
    return optimum(instance, below=below, **restrictions) < below
