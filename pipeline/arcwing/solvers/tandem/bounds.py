"""A lower bound on the objective of any plan with trucks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from arcwing.model.geometry import Floats, curve, distances_along, flight_time
from arcwing.model.instance import Instance, Line, Stop
from arcwing.model.travel import FREE_ARC
from arcwing.solvers.tandem.tasks import TandemGround

Nodes = NDArray[np.int64]

MOST_TREE_TASKS = 3000
ROUNDING = 1 - 1e-6  # the checker lets a battery or a line's cover fall short by this much


def lower_bound(instance: Instance) -> float:
    """The greatest of three bounds: on the farthest task, on all the work, and on the parking.

    All the work, and a tree that joins it to the trucks' starts, is shared between the vehicles
    in proportion to their speed. Wind, obstacles and waits are taken at their most favourable.
    """
    ground = TandemGround(instance)
    if not instance.lines and not instance.stops:
        return 0.0
    bounds = _Bounds(ground)
    return ROUNDING * float(max(bounds.farthest(), bounds.shared_work(), bounds.parking()))


class _Bounds:
    def __init__(self, ground: TandemGround) -> None:
        self.ground, self.instance = ground, ground.instance
        instance, drones = self.instance, self.instance.drones
        self.speed = max((drones.speed_of(slot) for slot in ground.slots), default=0.0)
        self.weight = drones.empty_weight or 1.0
        lines, stops = instance.lines, instance.stops
        self.ends = np.array(
            [(line.tail, line.head) for line in lines] + [(stop.node, stop.node) for stop in stops]
        )
        speed = ground.travel(None).speed
        flown = [min(line.costs(truck=False)) / (self.speed or 1) for line in lines]
        driven = [min(line.costs(truck=True)) / speed for line in lines]
        holds = [stop.time for stop in stops]
        by = np.array([line.by for line in lines] + [stop.by for stop in stops])
        unflown = (by == "truck") | (not self.speed)
        self.flown = np.where(unflown, np.inf, self.weight * np.array(flown + holds))
        self.driven = np.where(by == "drone", np.inf, driven + holds)
        self.only_flown = np.isinf(self.driven) & np.isfinite(self.flown)
        self.handling = drones.launch + drones.retrieve + drones.landing * self.weight
        self.split = instance.split_lines and drones.travel == "direct" and bool(lines)
        self.sources = sorted({ground.home, *(truck.start for truck in ground.trucks)})
        self.pace = self._least_pace()

    def farthest(self) -> float:
        """Some truck or drone must reach each end of each task, and come home."""
        out = self._times(self.sources, self.ends.ravel()).min(axis=0).reshape(-1, 2)
        back = self._times([self.ground.home], self.ends.ravel(), reverse=True).reshape(-1, 2)
        trips = (out + back).max(axis=1)
        if not self.split:
            whole = np.minimum(out[:, 0] + back[:, 1], out[:, 1] + back[:, 0])
            trips = np.maximum(trips, whole + np.minimum(self.flown, self.driven))
        return min(truck.ready for truck in self.ground.trucks) + _finite_max(trips)

    def shared_work(self) -> float:
        """Each vehicle's time is at most its truck's finish; weigh them, and add them up."""
        trucks, drones = self.ground.trucks, self.instance.drones
        counts = np.array([len(truck.carries) for truck in trucks])
        trips = self._least_trips()
        handling = trips * self.handling + max(0, trips - counts.sum()) * drones.recharge
        bounds, tree = [0.0], self._tree()
        for truck_weight, drone_weight in (
            (1.0, 0.0),
            (0.0, 1.0),
            (1.0, 1.0),
            (1.0, self._ratio()),
        ):
            work = np.minimum(
                _weighed(self.driven, truck_weight), _weighed(self.flown, drone_weight)
            )
            total = work[np.isfinite(work)].sum() + drone_weight * handling
            total += tree * min(truck_weight * self._ratio(), drone_weight) if counts.any() else 0
            total += 0 if counts.any() else tree * truck_weight
            capacity = truck_weight + drone_weight * counts
            share = capacity.sum() if self.instance.objective == "makespan" else capacity.max()
            bounds.append(total / share if share else 0.0)
        return max(bounds)

    def parking(self) -> float:
        """Trucks that wait for their drones spend the driving and the stays one after the other.

        Tasks with no pad in common need a stay each. A stay lasts the handling of a trip and the
        drones' mean time at work, or their mean time with the handling of all their trips.
        """
        if not self.ground.parked or not self.only_flown.any():
            return 0.0
        trucks, groups = self.ground.trucks, self._pads_apart()
        aboard = max(len(truck.carries) for truck in trucks)
        stays = max(1, len(groups), self._least_trips() / aboard) * self.handling
        total = stays + self.flown[self.only_flown].sum() / aboard + self._drive_to(groups)
        return total / len(trucks) if self.instance.objective == "makespan" else total

    def _pads_apart(self) -> list[set[int]]:
        """The pads of many tasks that drones must do, of which no two have a pad in common."""
        tasks: list[Line | Stop] = [*self.instance.lines, *self.instance.stops]
        listed = (task.pads for task in compress(tasks, self.only_flown))
        groups, taken = [], set[int]()
        for pads in sorted(filter(None, listed), key=len):
            if taken.isdisjoint(pads):
                groups.append(set(pads))
                taken.update(pads)
        return groups

    def _drive_to(self, groups: Sequence[set[int]]) -> float:
        """A least tree that joins the groups of nodes and the starts by road, either way.

        Its edges are among the roads whose ends are nearest to different groups (Mehlhorn).
        """
        if not self.ground.travel(None).by_road:
            return 0.0
        sources, group = set(self.sources), np.zeros(self.instance.nodes, dtype=int)
        groups = [sources, *(nodes for nodes in groups if nodes.isdisjoint(sources))]
        for number, nodes in enumerate(groups):
            group[list(nodes)] = number
        tails, heads, times = self._arcs()[0]
        roads = _graph(tails, heads, times, self.instance.nodes)
        starts = sorted(set[int]().union(*groups))
        away, _, nearest = dijkstra(roads, False, starts, return_predecessors=True, min_only=True)
        times = away[tails] + times + away[heads]  # infinite where no group is nearest
        group = group[np.maximum(nearest, 0)]
        between = _graph(group[tails], group[heads], times, len(groups))
        return float(minimum_spanning_tree(between).sum())

    def _least_trips(self) -> int:
        if not self.only_flown.any():
            return 0
        drones = self.instance.drones
        endurance = max(drones.endurance_of(slot) for slot in self.ground.slots)
        usable = max(endurance - drones.landing * self.weight, 1e-9)
        return max(1, math.ceil(ROUNDING**2 * self.flown[self.only_flown].sum() / usable))

    def _ratio(self) -> float:
        """How many times longer a truck takes than the quickest vehicle, at the least."""
        if self.pace is None or not self.speed:
            return 1.0
        return max(1.0, self.pace[0] / min(self.pace)) if min(self.pace) else 1.0

    def _tree(self) -> float:
        """The least travel that joins all tasks to the starts, at the quickest vehicle's pace."""
        if self.split or len(self.ends) > MOST_TREE_TASKS:
            return 0.0
        nodes, column = np.unique([*self.ends.ravel(), *self.sources], return_inverse=True)
        times = self._times(nodes.tolist(), nodes)
        times = np.maximum(np.minimum(times, times.T), FREE_ARC)
        ends, sources = column[: self.ends.size].reshape(-1, 2), column[self.ends.size :]
        times[ends[:, 0], ends[:, 1]] = times[sources[0], sources] = FREE_ARC
        times[np.isinf(times)] = 0.0
        return float(minimum_spanning_tree(csr_matrix(times)).sum())

    def _least_pace(self) -> tuple[float, float] | None:
        """The least time per straight distance of a truck and a drone; None if all go by road."""
        instance, truck = self.instance, self.ground.travel(None)
        if truck.by_road and (instance.drones.travel == "roads" or not self.speed):
            return None
        paces = [math.inf if truck.by_road else 1 / truck.speed, math.inf]
        if self.speed and instance.drones.travel == "direct":
            downwind = np.array(instance.wind) if any(instance.wind) else np.array([1.0, 0.0])
            heading = downwind / np.hypot(*downwind)
            paces[1] = self.weight * float(flight_time(heading, self.speed, instance.wind))
        for vehicle, (tails, heads, times) in enumerate(self._arcs()):
            points = np.array(instance.points)
            spans = np.hypot(*(points[tails] - points[heads]).T)
            paces[vehicle] = (times[spans > 0] / spans[spans > 0]).min(initial=paces[vehicle])
        for index, line in enumerate(instance.lines if self.split else ()):
            if length := distances_along(curve(instance, line))[-1]:
                paces[1] = min(paces[1], self.flown[index] / length)
        return min(paces[0], 1e300), min(paces[1], 1e300)

    def _arcs(self) -> list[tuple[Nodes, Nodes, Floats]]:
        """For the truck and for a drone: the roads that it uses, and the lines it may repeat."""
        arcs, count = [], len(self.instance.lines)
        fastest = max(self.ground.slots, key=self.instance.drones.speed_of, default=None)
        for slot, work, weight in ((None, self.driven, 1.0), (fastest, self.flown, self.weight)):
            tails, heads = self.ends[:count].T
            parts = [(tails, heads, work[:count]), (heads, tails, work[:count])]
            if self.ground.travel(slot).by_road and (work is self.driven or self.speed):
                roads = self.ground.travel(slot).graph.tocoo()
                parts.append((roads.row, roads.col, weight * roads.data))
            tails, heads, times = (np.concatenate(column) for column in zip(*parts, strict=True))
            arcs.append((tails, heads, times))
        return arcs

    def _times(self, sources: Sequence[int], nodes: Nodes, *, reverse: bool = False) -> Floats:
        """Times that no mix of driving and flying can beat."""
        if self.pace is not None:
            points = np.array(self.instance.points)
            offsets = points[list(sources)][:, None] - points[nodes]
            return np.hypot(offsets[..., 0], offsets[..., 1]) * min(self.pace)
        tails, heads, times = (np.concatenate(column) for column in zip(*self._arcs(), strict=True))
        graph = _graph(tails, heads, times, self.instance.nodes)
        graph = graph.T if reverse else graph
        return np.array([dijkstra(graph, indices=source)[nodes] for source in sources])


def _graph(tails: Nodes, heads: Nodes, times: Floats, size: int) -> csr_matrix:
    """The quickest of the arcs between each pair of nodes."""
    order = np.argsort(times)[: np.isfinite(times).sum()]
    first = order[np.unique(np.c_[tails, heads][order], axis=0, return_index=True)[1]]
    arcs = np.maximum(times[first], FREE_ARC), (tails[first], heads[first])
    return csr_matrix(arcs, shape=(size, size))


def _weighed(times: Floats, weight: float) -> Floats:
    """A weight of zero leaves what a vehicle cannot do infinite."""
    return times * weight if weight else np.where(np.isinf(times), np.inf, 0.0)


def _finite_max(values: Floats) -> float:
    return float(values[values < 1e200].max(initial=0.0))
