"""The work of an instance as tasks, and the ground that trucks and drones cover to do it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import KDTree

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.model.rules import Ledger
from arcwing.model.travel import Place, place_on
from arcwing.model.turns import Headings
from arcwing.model.visits import reverse, task_of

# Nodes that are tried as meeting places: those nearest the work, and some on the way to it.
NEAR_SPOTS, SPREAD_SPOTS = 800, 200
PAIRS_AT_ONCE = 1_000_000


class Task(NamedTuple):
    """A stop, or a line between two shares of its length. Pairs hold forwards, then backwards."""

    visit: Visit
    ends: tuple[Place, Place]
    drone_costs: tuple[float, float]  # infinite where a drone may not do it
    truck_times: tuple[float, float]
    hold: float
    demand: float
    waypoints: float

    @property
    def by_truck(self) -> bool:
        return min(self.truck_times) < math.inf

    def directed(self, backwards: int) -> Visit:
        return reverse(self.visit) if backwards else self.visit


class TandemGround:
    """Where the trucks of an instance can go and stop, and how long travel takes."""

    def __init__(self, instance: Instance) -> None:
        assert instance.trucks is not None
        self.instance, self.home = instance, instance.depots[0]
        self.trucks = [instance.truck(index) for index in range(instance.trucks.count)]
        self.slots = sorted({slot for truck in self.trucks for slot in truck.carries})
        self.parked = instance.is_ranged  # a truck waits wherever its drones fly
        self.travel = Ledger(instance).travel
        self.drivable = self._drivable()
        self.can_stop = self.drivable.copy()
        self.can_stop[list(instance.trucks.no_stop)] = False

    def line_task(self, index: int, enter: float = 0.0, leave: float = 1.0) -> Task:
        instance, line, share = self.instance, self.instance.lines[index], leave - enter
        flown = line.by != "truck" and bool(self.slots)
        driven = line.by != "drone" and share == 1 and self.drivable[[line.tail, line.head]].all()
        forth, back = (
            share * cost if flown and cost < math.inf else math.inf
            for cost in line.costs(truck=False)
        )
        drive_forth, drive_back = (
            cost / self.travel(None).speed if driven else math.inf
            for cost in line.costs(truck=True)
        )
        return Task(
            LineVisit(line=index, enter=enter, leave=leave),
            (place_on(instance, index, enter), place_on(instance, index, leave)),
            (forth, back),
            (drive_forth, drive_back),
            0.0,
            share * line.demand,
            share * line.waypoints,
        )

    def stop_task(self, index: int) -> Task:
        stop = self.instance.stops[index]
        flown = 0.0 if stop.by != "truck" and self.slots else math.inf
        driven = 0.0 if stop.by != "drone" and self.drivable[stop.node] else math.inf
        visit, ends = StopVisit(stop=index), (stop.node, stop.node)
        costs = (flown, flown), (driven, driven)
        return Task(visit, ends, *costs, stop.time, stop.demand, stop.waypoints)

    def whole_tasks(self) -> list[Task]:
        lines, stops = range(len(self.instance.lines)), range(len(self.instance.stops))
        return [*map(self.line_task, lines), *map(self.stop_task, stops)]

    def worth_of(self, task: Task) -> float:
        visit = task.visit
        share = visit.leave - visit.enter if isinstance(visit, LineVisit) else 1.0
        return share * task_of(self.instance, visit).worth

    def listed_pads(self, task: Task) -> tuple[int, ...] | None:
        return task_of(self.instance, task.visit).pads

    def is_pad(self, task: Task) -> NDArray[np.bool_]:
        """For each node, whether a truck can stop there and a drone may do a task from there."""
        if (pads := self.listed_pads(task)) is None:
            return self.can_stop
        listed = np.zeros_like(self.can_stop)
        listed[list(pads)] = True
        return listed & self.can_stop

    def overloads(self, task: Task) -> float:
        """How many trips' worth of load or waypoints a task takes."""
        drones = self.instance.drones
        limits = (task.demand, drones.capacity), (task.waypoints, drones.max_waypoints)
        shares = [
            used / limit if limit else math.inf
            for used, limit in limits
            if used and limit is not None
        ]
        return max(shares, default=0.0)

    def times(self, slot: int | None, starts: Sequence[Place], ends: Sequence[Place]) -> Floats:
        """Travel times of the drone in a slot, or of a truck if `slot` is None."""
        travel = self.travel(slot)
        if travel.by_road:
            return travel.matrix(np.array(starts), np.array(ends))
        here, there = self.points(starts), self.points(ends)
        times, rows = np.empty((len(here), len(there))), PAIRS_AT_ONCE // max(1, len(ends)) + 1
        for low in range(0, len(here), rows):
            times[low : low + rows] = travel.between_points(here[low : low + rows], there)
        return times

    def points(self, places: Sequence[Place]) -> Floats:
        return np.array([self.travel(None).xy(place) for place in places]).reshape(-1, 2)

    def inward_headings(self, tasks: Sequence[Task]) -> Floats:
        """For each task the heading of a drone that enters it at either end. Needs turns."""
        headings = np.zeros((len(tasks), 2, 2))
        lines = {row: t.visit for row, t in enumerate(tasks) if isinstance(t.visit, LineVisit)}
        if lines:
            shares = [(visit.enter, visit.leave) for visit in lines.values()]
            ahead = self._headings.at([[visit.line] * 2 for visit in lines.values()], shares)
            headings[list(lines)] = ahead * [[1], [-1]]
        return headings

    @cached_property
    def _headings(self) -> Headings:
        assert self.instance.drones.turns is not None
        return Headings(self.instance, self.instance.drones.turns.sight)

    def meeting_nodes(self, tasks: Sequence[Task]) -> list[int]:
        """The nodes worth trying as meeting places: all of them, unless there are very many."""
        nodes = np.flatnonzero(self.can_stop)
        if len(nodes) <= NEAR_SPOTS + SPREAD_SPOTS or not tasks:
            return nodes.tolist()
        ends = [end for task in tasks for end in task.ends]
        if not self.instance.points:
            near = [end for end in ends if isinstance(end, int) and self.can_stop[end]]
        else:
            tree = KDTree(self.points(nodes.tolist()))
            by_rank = nodes[tree.query(self.points(ends), k=32)[1].T.ravel()]
            near = list(dict.fromkeys(by_rank.tolist()))
        return sorted({*near[:NEAR_SPOTS], *nodes[:: len(nodes) // SPREAD_SPOTS].tolist()})

    def _drivable(self) -> NDArray[np.bool_]:
        """The nodes that a truck can reach from home and return from."""
        travel = self.travel(None)
        if not travel.by_road:
            return np.ones(self.instance.nodes, dtype=bool)
        outward, homeward = np.zeros((2, self.instance.nodes), dtype=bool)
        for found, graph in ((outward, travel.graph), (homeward, travel.graph.T)):
            found[breadth_first_order(graph, self.home, return_predecessors=False)] = True
        for index, truck in enumerate(self.trucks):
            if not homeward[truck.start]:
                raise InfeasibleError(
                    f"truck {index} starts at node {truck.start}, from where no road leads home"
                )
        return outward & homeward
