"""A model with a variable for each trip and arc.

For chains of trips it is the MILP of Sathyamurthy, Herrmann and Azarm, mended: a trip may pass
a depot without ending there, an arc may be flown more than once, inspecting is apart from
passing, and there are provably enough trips. For round trips it is formulation F1 of Campbell,
Corberán, Plana, Sanchis and Segura.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.model.plan import Trip
from arcwing.solvers import features
from arcwing.solvers.fleet.exact.graph import (
    Graph,
    Point,
    Walk,
    euler_path,
    needed_links,
    require_size,
)
from arcwing.solvers.fleet.exact.inequalities import cuts
from arcwing.solvers.fleet.exact.proof import Proof
from arcwing.solvers.fleet.exact.round_trips import fullness, order_alike_routes, trips_worth_flying
from arcwing.solvers.fleet.exact.tasks import Bools, Ints, Tasks, dealt_out, lenient, plan_of
from arcwing.solvers.mip import (
    ABSENT,
    Model,
    Row,
    Term,
    at_least,
    at_most,
    equal,
    read,
    solve_model,
)
from arcwing.solvers.options import Options

REFUSED = (features.LOAD_DEPENDENCE, features.MIXED_SPEEDS)


class Shift(NamedTuple):
    """One drone: the places where it starts and must end, and its limits."""

    start: int
    home: int | None
    endurance: float
    ready: float
    trips: int


class Slot(NamedTuple):
    """The variables of one trip."""

    flown: int
    arcs: Ints  # by direction and edge
    origin: Ints  # by pad
    destination: Ints


def prove_shifts(tasks: Tasks, options: Options, cutoff: float, *, parity: bool = False) -> Proof:
    count = len(tasks.instance.drones.starts)
    shifts = [_shift(tasks, drone, cutoff) for drone in range(count)]
    trips, bound, complete = Directed(tasks, shifts, cutoff, parity=parity).solve(options)
    return Proof(None if trips is None else plan_of(trips), bound, complete)


def prove_round_trips(tasks: Tasks, options: Options, cutoff: float) -> Proof:
    shifts = [Shift(0, None, tasks.endurance(), 0.0, 1)] * max(1, trips_worth_flying(tasks, cutoff))
    trips, bound, complete = Directed(tasks, shifts, cutoff, parity=True).solve(options)
    if trips is None:
        return Proof(None, bound, complete)
    useful = [trip for shift in trips for trip in shift if trip.visits]
    return Proof(dealt_out(tasks.instance, useful), bound, complete)


def _shift(tasks: Tasks, drone: int, cutoff: float) -> Shift:
    drones, endurance = tasks.instance.drones, tasks.endurance(drone)
    limits = [
        drones.max_trips or math.inf,
        tasks.count + (tasks.count + 1) * tasks.depots,  # between two tasks, no depot twice
        2 * np.ceil(fullness(tasks, cutoff, endurance)) - 1,  # no two in a row fit into one
    ]
    ready = drones.ready_of(drone) if features.MAKESPAN(tasks.instance) else 0.0
    if features.MAKESPAN(tasks.instance) and drones.recharge + drones.landing > 0:
        limits.append(
            lenient(cutoff - ready + drones.recharge) / (drones.recharge + drones.landing)
        )
    home = tasks.place_of[drones.home_of(drone)] if drones.end == "start" else None
    start = tasks.place_of[drones.starts[drone]]
    return Shift(start, home, endurance, ready, int(max(1, min(limits))))


class Directed:
    def __init__(
        self, tasks: Tasks, shifts: Sequence[Shift], cutoff: float, *, parity: bool
    ) -> None:
        self.tasks, self.cutoff, self.parity = tasks, cutoff, parity
        linked = needed_links(tasks.time)
        self.graph = graph = Graph.of(tasks, linked)
        self.tail = np.array([graph.tail, graph.head])
        self.head = self.tail[::-1]
        self.cost = np.where(linked, tasks.time, math.inf)[self.tail, self.head]
        self.cost[:, : tasks.count] = (
            np.where(tasks.distinct, tasks.work, math.inf).reshape(-1, 2).T
        )
        # Where direction does not matter, some optimum flies no arc twice in a trip.
        self.most = np.where(graph.is_task | tasks.symmetric, 1, tasks.count + 1)
        self.incident = graph.incident()
        self.model = model = Model()
        timed = features.MAKESPAN(tasks.instance)
        self.makespan = model.variable(cost=1, high=math.inf, integer=False) if timed else None
        require_size(variables=sum(int(self._in_range(s).sum()) * s.trips for s in shifts))
        self.slots = [self._add_shift(shift) for shift in shifts]
        self.walks = [self._walk(slot) for slots in self.slots for slot in slots]
        self.whole = Walk.together(self.walks, closed=len(tasks.pads) == 1)
        model.add(*(equal(1, (self.whole.once[:, task], 1)) for task in range(tasks.count)))
        alike = defaultdict(list)
        for shift, slots in zip(shifts, self.slots, strict=True):
            alike[shift].append(np.vstack([slot.arcs for slot in slots]))
        for serving in alike.values():
            order_alike_routes(model, tasks, serving)

    def solve(self, options: Options) -> tuple[list[list[Trip]] | None, float, bool]:
        values, _, bound, complete = solve_model(
            self.model, options, lazy=self.subtours, cuts=self.cuts, cutoff=self.cutoff
        )
        if values is None:
            return None, bound, complete
        trips = [[self._trip(s, values) for s in slots if values[s.flown]] for slots in self.slots]
        return trips, bound, complete

    def subtours(self, values: Floats) -> list[Row]:
        return [row for walk in self.walks for row in cuts.connectivity(Point(walk, values))]

    def cuts(self, values: Floats, node: int) -> list[Row]:
        rows = self.subtours(values)
        if self.parity:
            walks = self.walks + [self.whole] * (len(self.walks) > 1)
            rows += [row for walk in walks for row in cuts.parity(Point(walk, values))]
        return rows

    def _in_range(self, shift: Shift, *, first: bool = False) -> Bools:
        """The arcs that some trip of a drone could fly."""
        tasks, drones = self.tasks, self.tasks.instance.drones
        approach = tasks.time[shift.start]
        if shift.trips > 1 and not first:
            approach = np.minimum(approach, tasks.time[: tasks.depots].min(axis=0))
        beyond = self.cost + tasks.to_depot[self.head] + drones.landing
        finish = shift.ready + tasks.time[shift.start, self.tail] + beyond
        fits = approach[self.tail] + beyond <= shift.endurance
        return fits & np.isfinite(finish) & (finish <= lenient(self.cutoff))

    def _add_shift(self, shift: Shift) -> list[Slot]:
        model, pads = self.model, np.arange(len(self.tasks.pads))
        slots = [self._add_slot(shift, first=trip == 0) for trip in range(shift.trips)]
        for before, after in pairwise(slots):
            for pad in range(self.tasks.depots):
                left = [(before.destination[pad], 1), (after.origin[pad], -1)]
                model.add(at_least(0, *left) if shift.home in (None, pad) else equal(0, *left))
        if shift.home is not None:
            model.add(equal(0, (slots[-1].destination[pads != shift.home], 1)))
            model.add(at_least(shift.home != shift.start, (slots[0].flown, 1)))
        if self.makespan is not None:
            recharge = self.tasks.instance.drones.recharge
            waits = [shift.ready] + [recharge] * (shift.trips - 1)
            flying = [term for slot in slots for term in self._time(slot)]
            waiting = ([slot.flown for slot in slots], waits)
            model.add(at_most(0, *flying, waiting, (self.makespan, -1)))
        return slots

    def _add_slot(self, shift: Shift, *, first: bool) -> Slot:
        model, tasks, paid = self.model, self.tasks, float(self.makespan is None)
        pads, usable = np.arange(len(tasks.pads)), self._in_range(shift, first=first)
        cost = paid * np.where(usable, self.cost, 0)
        origins = pads == shift.start if first else pads < tasks.depots
        slot = Slot(
            flown=model.variable(cost=paid * tasks.instance.drones.landing),
            arcs=model.variables(cost.shape, cost=cost, high=self.most, where=usable),
            origin=model.variables(len(pads), where=origins),
            destination=model.variables(len(pads), where=pads < tasks.depots),
        )
        model.add(
            *(equal(0, (end, 1), (slot.flown, -1)) for end in (slot.origin, slot.destination))
        )
        for node in np.union1d(self.tail[usable], pads):
            edges = self.incident[node]
            outward = (self.tail[:, edges] == node) * 1 - (self.head[:, edges] == node)
            ends = [(slot.origin[pads == node], -1), (slot.destination[pads == node], 1)]
            model.add(equal(0, (slot.arcs[:, edges], outward), *ends))
        served = slot.arcs[:, : tasks.count]
        possible = served[:, usable[:, : tasks.count].any(axis=0)]
        model.add(*(at_most(0, (ways, 1), (slot.flown, -1)) for ways in possible.T))
        if shift.endurance < math.inf:
            model.add(at_most(0, *self._time(slot), (slot.flown, -shift.endurance)))
        for use, limit in zip(tasks.use.T, tasks.limit, strict=True):
            if use.sum() > limit:
                model.add(at_most(0, (served, use), (slot.flown, -limit)))
        return slot

    def _time(self, slot: Slot) -> list[Term]:
        present = slot.arcs != ABSENT
        landing = self.tasks.instance.drones.landing
        return [(slot.arcs[present], self.cost[present]), (slot.flown, landing)]

    def _walk(self, slot: Slot) -> Walk:
        never, pads = np.full_like(slot.arcs, ABSENT), len(self.tasks.pads)
        if pads == 1:
            return Walk(self.graph, slot.arcs, never, self.graph.is_task)
        ends = np.array([slot.origin, slot.destination])
        return Walk(self.graph, slot.arcs, never, self.graph.is_task, ends, np.arange(pads))

    def _trip(self, slot: Slot, values: Floats) -> Trip:
        counts = read(values, slot.arcs).T.ravel().astype(int)
        arcs = np.repeat(np.arange(len(counts)), counts)  # the arcs of tasks are their ways
        origin, destination = (int(read(values, end).argmax()) for end in slot[2:])
        joined = zip(self.tail.T.ravel()[arcs], self.head.T.ravel()[arcs], strict=True)
        path = [arcs[step // 2] for step in euler_path(joined, origin, directed=True)]
        ways = [arc for arc in path if arc < 2 * self.tasks.count]
        return self.tasks.trip(ways, origin, destination)
