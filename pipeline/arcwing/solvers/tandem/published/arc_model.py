"""The DT-ARP model on the 2-node or the 3-node transformation (sections 3.1 and 3.2).

It departs from the paper where the paper's rows contradict its assumptions. Riding and flying an
arc are separate variables, since (19) would charge a slow drone for arcs that it rides. The
battery is fresh at every combined node. One order serves both vehicles, since two can disagree
among nodes that are no time apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import (
    CarriedDronePlan,
    LineVisit,
    NodeVisit,
    Plan,
    Step,
    TruckPlan,
    TruckTrip,
)
from arcwing.solvers import features
from arcwing.solvers.mip import ABSENT, Model, at_least, at_most, equal, read
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.tasks import TandemGround

MOST_LINES = 100
BEYOND_THE_MODEL = (
    features.STOPS,
    features.SEVERAL_TRUCKS,
    features.SEVERAL_ABOARD,
    features.UNLIKE_TRUCKS,
    features.NO_LOOPS,
    features.LAUNCH,
    features.RETRIEVE,
    features.RECHARGE,
    features.HOVER,
    features.CHARGING,
    features.CAPACITY,
    features.MAX_VISITS,
    features.MAX_WAYPOINTS,
    features.MAX_TRIPS,
    features.LOAD_DEPENDENCE,
    features.LATE_DRONES,
)


class ArcModel:
    """Vertex 0 leaves the depot and the last enters it. Line l has the sides 2l + 1 and 2l + 2."""

    def __init__(self, instance: Instance, *, middles: bool) -> None:
        method = "milp-3-node" if middles else "milp"
        features.refuse(method, instance, BEYOND_THE_MODEL)
        self.count = count = len(instance.lines)
        if count > MOST_LINES:
            raise InputError(
                f"the method {method} takes {MOST_LINES} lines, not {count}; use search"
            )
        self.ground = ground = TandemGround(instance)
        self.middles = middles
        sides = [end for line in instance.lines for end in (line.tail, line.head)]
        self.nodes = [ground.home, *sides, *[ground.home] * (count * middles), ground.home]
        size, drones = len(self.nodes), instance.drones
        self.drive = self._times(None)
        self.fly = self._times(0) if ground.slots else np.full((size, size), np.inf)
        self.range = drones.endurance_of(0) * ROUNDING - drones.landing
        self.model = model = Model()
        self.driven = model.variables((size, size), where=np.isfinite(self.drive), priority=1)
        self.ridden = model.variables((size, size), where=np.isfinite(self.drive))
        self.flown = model.variables((size, size), where=self.fly < min(self.range, 1e300) + 1e-12)
        self.combined = model.variables(size, integer=False)
        self._add_routes()
        self._add_order()
        self._add_times()
        if np.isfinite(self.range):
            self._add_range()

    def _times(self, slot: int | None) -> Floats:
        times, count = self.ground.times(slot, self.nodes, self.nodes), self.count
        middles = slice(2 * count + 1, -1)
        times[middles] = times[:, middles] = times[-1] = times[:, 0] = np.inf
        np.fill_diagonal(times, np.inf)
        for line in range(count):
            task, tail, head = self.ground.line_task(line), 2 * line + 1, 2 * line + 2
            speed = self.ground.travel(slot).speed
            work = task.truck_times if slot is None else np.array(task.drone_costs) / speed
            for time, (start, end) in zip(work, ((tail, head), (head, tail)), strict=True):
                if self.middles:
                    middle = 2 * count + 1 + line
                    times[start, middle] = times[middle, end] = time / 2
                elif np.isfinite(time):
                    times[start, end] = time
        return times

    def _serves(self, slot: int | None, start: int, end: int) -> LineVisit | None:
        """The inspection that an arc completes, if any."""
        line, back = divmod(end - 1, 2)
        if not 0 <= line < self.count:
            return None
        task, entry = self.ground.line_task(line), end - 1 if back else end + 1
        allowed = np.isfinite((task.truck_times if slot is None else task.drone_costs)[1 - back])
        if start != (2 * self.count + 1 + line if self.middles else entry) or not allowed:
            return None
        return LineVisit(line=line, enter=1 - back, leave=back)

    def _add_routes(self) -> None:
        """Rows (2) to (11)."""
        add, driven, ridden, flown = self.model.add, self.driven, self.ridden, self.flown
        drone = np.stack([ridden, flown])
        add(equal(1, (driven[0], 1)), equal(1, (drone[:, 0], 1)))
        for arc in zip(*np.nonzero(ridden != ABSENT), strict=True):
            add(at_most(0, (ridden[arc], 1), (driven[arc], -1)))
        for node in range(1, len(self.nodes) - 1):
            visits = (driven[node], 1), (drone[:, node], 1)
            add(equal(0, visits[0], (driven[:, node], -1)), at_most(1, visits[0]))
            add(equal(0, visits[1], (drone[:, :, node], -1)), at_most(1, visits[1]))
            add(equal(1, *visits, (self.combined[node], -1)))
            if node > 2 * self.count:  # one vehicle goes right through a middle
                add(equal(1, (driven[node], 1), (flown[node], 1)))
                add(equal(0, (flown[node], 1), (flown[:, node], -1)))
            elif not self.ground.can_stop[self.nodes[node]]:
                add(at_most(1, visits[0], (flown[node], 1)))
                add(at_most(1, visits[0], (flown[:, node], 1)))
        if not self.ground.can_stop[self.ground.home]:
            add(equal(0, (flown[0], 1), (flown[:, -1], 1)))
        for line in range(0 if self.middles else self.count):
            arcs = (2 * line + 1, 2 * line + 2), (2 * line + 2, 2 * line + 1)
            uses = [driven[arc] for arc in arcs if self._serves(None, *arc)]
            uses += [flown[arc] for arc in arcs if self._serves(0, *arc)]
            add(at_least(1, (uses, 1)))

    def _arcs(self) -> Iterator[tuple[int, int]]:
        return zip(*np.nonzero((self.driven != ABSENT) | (self.flown != ABSENT)), strict=True)

    def _add_order(self) -> None:
        """Rows (13) and (14), and the ban on two-cycles that they imply but relax poorly."""
        size = len(self.nodes)
        order = self.model.variables(size, high=size - 1, integer=False)
        for i, j in self._arcs():
            if i < j:
                both = [i, j], [j, i]
                self.model.add(at_most(1, (self.driven[both], 1)))
                self.model.add(at_most(1, (self.ridden[both], 1), (self.flown[both], 1)))
            for used in (self.driven[i, j], self.flown[i, j]):
                if used != ABSENT:
                    self.model.add(at_least(1 - size, (order[j], 1), (order[i], -1), (used, -size)))

    def _add_times(self) -> None:
        """Rows (1) and (16) to (19)."""
        model, size, landing = self.model, len(self.nodes), self.ground.instance.drones.landing
        drive, fly = (np.where(np.isinf(times), 0.0, times) for times in (self.drive, self.fly))
        horizon = float((drive.max(axis=1) + fly.max(axis=1) + landing).sum())
        horizon = min(horizon, self._truck_alone() * ROUNDING)
        arrival = model.variables(size, cost=np.eye(size)[-1], high=horizon, integer=False)
        model.add(equal(1, (self.combined[-1], 1)))
        for i, j in self._arcs():
            later = (arrival[j], 1), (arrival[i], -1)
            if self.driven[i, j] != ABSENT:
                model.add(at_least(-horizon, *later, (self.driven[i, j], -horizon - drive[i, j])))
            if self.flown[i, j] != ABSENT:
                flying = self.flown[i, j], -horizon - fly[i, j] - landing
                lands = self.combined[j], -landing
                model.add(at_least(-horizon - 2 * landing, *later, flying, lands))
        model.add(at_most(0, (self.driven, drive), (arrival[-1], -1)))
        model.add(at_most(0, (self.ridden, drive), (self.flown, fly), (arrival[-1], -1)))

    def _truck_alone(self) -> float:
        """The time of a nearest-neighbour tour, which keeps the paper's M small."""
        work = [self.ground.line_task(line).truck_times for line in range(self.count)]
        left, here, time = set(range(self.count)), self.ground.home, 0.0
        truck = self.ground.travel(None)
        while left:
            leg, line, back = min(
                (truck.time(here, self.nodes[2 * line + 1 + back]) + work[line][back], line, back)
                for line in left
                for back in (0, 1)
            )
            left, here, time = left - {line}, self.nodes[2 * line + 2 - back], time + leg
        return time + truck.time(here, self.ground.home)

    def _add_range(self) -> None:
        """Rows (21) to (23)."""
        limit = max(self.range, 0.0)
        aloft = self.model.variables(len(self.nodes), high=limit, integer=False)
        for i, j in zip(*np.nonzero(self.flown != ABSENT), strict=True):
            used, time = self.flown[i, j], self.fly[i, j]
            self.model.add(at_least(0, (aloft[j], 1), (used, -time)))
            more = (aloft[j], 1), (aloft[i], -1), (used, -limit - time), (self.combined[i], limit)
            self.model.add(at_least(-limit, *more))

    def plan(self, values: Floats) -> Plan:
        flown = read(values, self.flown) > 0.5
        tour = follow(read(values, self.driven) > 0.5)
        route: list[Step] = [NodeVisit(node=self.ground.home)]
        position = {0: 0}
        for start, end in pairwise(tour):
            if not 2 * self.count < end < tour[-1]:
                route.append(self._serves(None, start, end) or NodeVisit(node=self.nodes[end]))
                position[end] = len(route) - 1
        trips, visits, launch = [], [], 0
        for start, end in pairwise(follow(flown | (read(values, self.ridden) > 0.5))):
            if flown[start, end] and (visit := self._serves(0, start, end)):
                visits.append(visit)
            if end in position:
                if visits:
                    trips.append(TruckTrip(launch=launch, land=position[end], visits=tuple(visits)))
                visits, launch = [], position[end]
        drones = [CarriedDronePlan(trips=tuple(trips))] * len(self.ground.slots)
        return Plan(objective=0.0, trucks=(TruckPlan(route=tuple(route), drones=tuple(drones)),))


def follow(arcs: NDArray[np.bool_]) -> list[int]:
    """The vertices of a path from the first vertex to the last."""
    path = [0]
    while path[-1] != len(arcs) - 1:
        path.append(int(arcs[path[-1]].argmax()))
    return path
