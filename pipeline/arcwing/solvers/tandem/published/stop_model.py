"""The VRPD model with its makespan, symmetry and knapsack inequalities (sections 3.1 and 3.2).

The paper tells whether a drone is away by variables with five indices, in (13) to (17) and (25)
to (27). Here a flow along the truck's arcs says the same with two.
"""

from __future__ import annotations

from itertools import permutations

import numpy as np

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan, TruckPlan
from arcwing.solvers.mip import ABSENT, Model, at_least, at_most, equal, read
from arcwing.solvers.tandem.published.arc_model import follow
from arcwing.solvers.tandem.published.vrpd import TruckClock, Vertices, chosen, finite, split_loops

MOST_OPERATIONS = 100_000


class StopModel:
    def __init__(self, instance: Instance, *, inequalities: bool = True) -> None:
        count = instance.trucks.count if instance.trucks else 0
        if count * max(1, instance.drones.per_truck) * len(instance.stops) ** 3 > MOST_OPERATIONS:
            raise InputError(
                f"the method milp cannot take {len(instance.stops)} stops with this fleet; "
                "use search or matheuristic"
            )
        vertices = Vertices(instance, "milp")
        self.model = model = Model()
        makespan = model.variable(cost=1, high=np.inf, integer=False)
        self.tandems = [_Tandem(model, vertices, makespan) for _ in range(count)]
        for stop in range(1, vertices.size - 1):  # (6) and (7)
            ways = [
                (t.arcs[:, stop], t.trips[:, :, stop], t.loops[:, :, stop]) for t in self.tandems
            ]
            model.add(equal(1, *((way, 1) for own in ways for way in own)))
        for tandem in self.tandems if inequalities else ():
            tandem.add_makespan_bounds(makespan)
            tandem.add_knapsacks()
            if _reversible(vertices):
                tandem.break_symmetry()

    def plan(self, values: Floats) -> Plan:
        return Plan(objective=0.0, trucks=tuple(tandem.plan(values) for tandem in self.tandems))


def _reversible(vertices: Vertices) -> bool:
    """Whether every plan takes as long backwards. The paper assumes so."""
    cycles, rules = vertices.cycles(range(vertices.size)), vertices.rules
    return (
        rules.launch == rules.retrieve
        and not vertices.hold.any()
        and np.allclose(vertices.drive, vertices.drive.T, rtol=1e-12, atol=0)
        and np.allclose(cycles, cycles.swapaxes(1, 3), rtol=1e-12, atol=0)
    )


class _Tandem:
    """The variables and rows of one truck and its drones."""

    def __init__(self, model: Model, vertices: Vertices, makespan: int) -> None:
        self.model, self.vertices, size = model, vertices, vertices.size
        self.times, self.loop_times = split_loops(vertices.cycles(range(size)))
        self.times[:, -1] = self.times[:, :, :, 0] = np.inf
        allowed = np.isfinite(vertices.drive) & ~np.eye(size, dtype=bool)
        allowed[-1] = allowed[:, 0] = False
        self.arcs = model.variables((size, size), where=allowed, priority=1)
        self.trips = model.variables(self.times.shape, where=np.isfinite(self.times))
        self.loops = model.variables(self.loop_times.shape, where=np.isfinite(self.loop_times))
        longest = finite(vertices.cycles(range(size))).max(axis=(0, 1, 3), initial=0.0)
        self.horizon = float((finite(vertices.drive).max(axis=0) + longest).sum())
        landings = self.trips.transpose(0, 3, 1, 2)
        self.clock = TruckClock(
            model, vertices, self.horizon, self.trips, landings, self.loops, self.loop_times
        )
        model.add(
            at_most(0, (self.clock.leave[-1], 1), (makespan, -1)), equal(1, (self.arcs[0], 1))
        )
        self._add_sequence()
        for drone in range(vertices.drones):
            self._add_presence(drone)

    def _add_sequence(self) -> None:
        """Rows (3) to (5), (11), (12), (18) and (20)."""
        add, size, clock, horizon = self.model.add, self.vertices.size, self.clock, self.horizon
        order = self.model.variables(size, high=size - 1, integer=False)
        for stop in range(1, size - 1):
            add(equal(0, (self.arcs[stop], 1), (self.arcs[:, stop], -1)))
        for i, j in permutations(range(size), 2):
            if (arc := self.arcs[i, j]) != ABSENT:
                add(at_least(1 - size, (order[j], 1), (order[i], -1), (arc, -size)))
                drive = arc, -horizon - self.vertices.drive[i, j]
                add(at_least(-horizon, (clock.arrive[j], 1), (clock.leave[i], -1), drive))
            for drone, trips in enumerate(self.trips[:, i, :, j]):
                if (trips != ABSENT).any():
                    add(at_least(1 - size, (order[j], 1), (order[i], -1), (trips, -size)))
                    fly = trips, -horizon - finite(self.times[drone, i, :, j])
                    back, left = clock.back[drone, j], clock.set[drone, i]
                    add(at_least(-horizon, (back, 1), (left, -1), fly))

    def _add_presence(self, drone: int) -> None:
        """A drone takes off only where its truck is, and only if it is aboard."""
        add, size = self.model.add, self.vertices.size
        away = self.model.variables((size, size), where=self.arcs != ABSENT, integer=False)
        for arc in zip(*np.nonzero(away != ABSENT), strict=True):
            add(at_most(0, (away[arc], 1), (self.arcs[arc], -1)))
        for vertex in range(size):
            launches, landings = self.trips[drone, vertex], self.trips[drone, :, :, vertex]
            passing = (away[:, vertex], 1), (landings, -1)
            add(equal(0, *passing, (launches, 1), (away[vertex], -1)), at_least(0, *passing))
            visited = self.arcs[:, vertex] if vertex else self.arcs[0]
            for loop in self.loops[drone, vertex]:
                if loop != ABSENT:
                    add(at_most(0, (loop, 1), *passing, (visited, -1)))

    def add_makespan_bounds(self, makespan: int) -> None:
        """(30) and (32)."""
        waits = (self.clock.leave, 1), (self.clock.arrive, -1)
        self.model.add(at_most(0, (self.arcs, finite(self.vertices.drive)), *waits, (makespan, -1)))
        for drone in range(self.vertices.drones):
            flying = self.trips[drone], finite(self.times[drone])
            looping = self.loops[drone], finite(self.loop_times[drone])
            self.model.add(at_most(0, flying, looping, (makespan, -1)))

    def break_symmetry(self) -> None:
        """(34): of a route and its reverse, keep the one that begins with the lower stop."""
        stops = np.arange(1, self.vertices.size - 1)
        self.model.add(at_most(0, (self.arcs[0, stops], stops), (self.arcs[stops, -1], -stops)))

    def add_knapsacks(self) -> None:
        """(37) and (38)."""
        arcs, trips, loops, size = self.arcs, self.trips, self.loops, self.vertices.size
        for i, w in permutations(range(size - 1), 2):
            if w == 0 or not np.isfinite(self.vertices.out[:, i, w]).any():
                continue
            self.model.add(at_most(1, (arcs[i, w], 1), (loops[:, i, w], 1), (trips[:, i, w], 1)))
            for j in sorted(set(range(1, size)) - {i, w}):
                driven = [arcs[i, w], arcs[w, j], arcs[i, j]]
                flown = [trips[:, i, w, j], loops[:, i, w], loops[:, j, w]]
                self.model.add(at_most(2, (driven, 1), (flown, 1)))

    def plan(self, values: Floats) -> TruckPlan:
        operations = chosen(read(values, self.trips), read(values, self.loops))
        return self.vertices.truck_plan(follow(read(values, self.arcs) > 0.5), operations)
