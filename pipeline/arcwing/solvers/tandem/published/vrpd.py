"""What the models of VRPD share: the times between stops, and the rows of a truck's clock."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import CarriedDronePlan, NodeVisit, StopVisit, TruckPlan, TruckTrip
from arcwing.solvers import features
from arcwing.solvers.mip import Ints, Model, at_least
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.tasks import TandemGround

BEYOND_THE_MODEL = (
    features.LINES,
    features.TOTAL_OF_TRUCKS,
    features.UNLIKE_TRUCKS,
    features.LATE_DRONES,
    features.RECHARGE,
    features.HOVER,
    features.CHARGING,
    features.MAX_TRIPS,
)


class Operation(NamedTuple):
    """A drone takes off at a vertex, serves another, and lands at a third or at the first."""

    drone: int
    launch: int
    stop: int
    land: int


class Vertices:
    """Vertex 0 leaves the depot, vertex s + 1 is stop s, and the last enters the depot.

    Attributes
    ----------
    drive
        A truck's time from vertex to vertex, with the work at the second.
    out, back
        By drone: the time from a vertex to a stop with the work there, and from it to a vertex.
    """

    def __init__(self, instance: Instance, method: str) -> None:
        features.refuse(method, instance, BEYOND_THE_MODEL)
        self.rules, self.ground = instance.drones, TandemGround(instance)
        rules, ground, tasks = self.rules, self.ground, self.ground.whole_tasks()
        nodes = [ground.home, *(stop.node for stop in instance.stops), ground.home]
        self.size, self.drones = len(nodes), rules.per_truck
        self.hold = np.array([0.0, *(task.hold for task in tasks), 0.0])
        self.by_truck = np.array([True, *(task.by_truck for task in tasks), True])
        self.drive = ground.times(None, nodes, nodes) + self.hold
        self.drive[~self.by_truck] = self.drive[:, ~self.by_truck] = np.inf
        light = [t.drone_costs[0] == 0 and ground.overloads(t) <= ROUNDING for t in tasks]
        barred = ~np.array([False, *light, False])
        unfit = ~(ground.can_stop[nodes] & self.by_truck)
        weight = rules.empty_weight or 1.0
        load = np.array([0.0, *(t.demand for t in tasks), 0.0]) * (rules.empty_weight is not None)
        by_slot = [ground.times(slot, nodes, nodes) for slot in range(self.drones)]
        fly = np.array(by_slot).reshape(self.drones, self.size, self.size)
        self.out, self.back = (fly + self.hold) * (weight + load), (fly + rules.landing) * weight
        self.out[:, unfit] = self.out[:, :, barred] = np.inf
        self.back[:, :, unfit] = self.back[:, barred] = np.inf
        self.endurance = np.array([rules.endurance_of(d) for d in range(self.drones)]) * ROUNDING

    def cycles(self, among: Sequence[int]) -> Floats:
        """By drone, launch, stop and landing: an operation's time with its launch and retrieval."""
        out, back = (times[:, among][:, :, among] for times in (self.out, self.back))
        trips = out[:, :, :, None] + back[:, None]
        trips[trips > self.endurance[:, None, None, None]] = np.inf
        launch, stop, land = np.indices(trips.shape[1:])
        wrong = (stop == launch) | (stop == land) | ((launch == land) & (not self.rules.loops))
        trips[:, wrong] = np.inf
        return trips + self.rules.launch + self.rules.retrieve

    def truck_plan(self, route: Sequence[int], operations: Iterable[Operation]) -> TruckPlan:
        position = {vertex: index for index, vertex in enumerate(route)}
        flown: list[list[TruckTrip]] = [[] for _ in range(self.drones)]
        for drone, launch, stop, land in sorted(
            operations, key=lambda each: (position[each.launch], position[each.land])
        ):
            visits = (StopVisit(stop=stop - 1),)
            flown[drone].append(
                TruckTrip(launch=position[launch], land=position[land], visits=visits)
            )
        home = NodeVisit(node=self.ground.home)
        return TruckPlan(
            route=(home, *(StopVisit(stop=vertex - 1) for vertex in route[1:-1]), home),
            drones=tuple(CarriedDronePlan(trips=tuple(own)) for own in flown),
        )


class TruckClock:
    """When a truck arrives at and leaves each vertex, and when each drone is back and set to go.

    Rows (19) and (21) to (23). `launches`, `landings` and `loops` hold, by drone and vertex, the
    variables of the operations that do so there.
    """

    def __init__(
        self,
        model: Model,
        vertices: Vertices,
        horizon: float,
        launches: Ints,
        landings: Ints,
        loops: Ints,
        loop_times: Floats,
    ) -> None:
        drones, size = launches.shape[:2]
        self.arrive, self.leave = model.variables((2, size), high=horizon, integer=False)
        self.back, self.set = model.variables((2, drones, size), high=horizon, integer=False)
        for vertex in range(size):
            arrive, leave = self.arrive[vertex], self.leave[vertex]
            model.add(at_least(0, (leave, 1), (arrive, -1)))
            for drone in range(drones):
                here, rules = (drone, vertex), vertices.rules
                back, ready = self.back[here], self.set[here]
                model.add(
                    at_least(0, (back, 1), (arrive, -1), (landings[here], -rules.retrieve)),
                    at_least(0, (ready, 1), (back, -1), (loops[here], -finite(loop_times[here]))),
                    at_least(0, (leave, 1), (ready, -1), (launches[here], -rules.launch)),
                )


def finite(times: Floats) -> Floats:
    """Weights for a row, in which what is infinite has no variable."""
    return np.where(np.isinf(times), 0.0, times)


def split_loops(cycles: Floats) -> tuple[Floats, Floats]:
    """The times of the operations that land elsewhere, and of those that do not."""
    vertex = np.arange(cycles.shape[1])
    away = np.where(vertex[:, None, None] == vertex, np.inf, cycles)
    return away, np.einsum("diwi->diw", cycles).copy()


def chosen(trips: Floats, loops: Floats) -> list[Operation]:
    """The operations whose variables are set."""
    found = [Operation(*row) for row in np.argwhere(trips > 0.5).tolist()]
    return found + [Operation(d, i, w, i) for d, i, w in np.argwhere(loops > 0.5).tolist()]
