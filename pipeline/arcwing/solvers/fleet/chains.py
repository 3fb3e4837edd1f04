"""The work of an instance laid out on one axis, with runs of short lines joined into chains.

Each line or stop fills a *slot*, one unit of the axis. The lines of a chain fill adjacent slots,
and an empty slot separates chains. So a stretch of work is just two positions, and a cut is one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from arcwing.model.geometry import Floats, curve, distances_along
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.model.turns import NO_HEADING, Headings, time_lost

Ints = NDArray[np.int64]

COST, BACK, DEMAND, WAYPOINTS = range(4)
GAP = -1


class Chains:
    """The axis of an instance.

    Attributes
    ----------
    line, stop
        What fills each slot, or GAP. `backward` says that the line runs against the axis.
    node
        The node at each whole position.
    spans
        The first and last position of each chain.
    joints
        The positions inside chains where two lines meet.
    group
        For each slot, the number of its pads in `pads_by_group`; 0 if any pad will do.
    worth
        For each slot, its share of the worth that drones may see; 0 without a deadline.
    divisible
        Whether a slot may be cut between its ends. `rigid` slots cost more when flown in one
        visit than in two, because their load is dropped at the end of a visit.
    """

    def __init__(self, instance: Instance) -> None:
        lines, drones = instance.lines, instance.drones
        rows: list[tuple[int, int, bool, int]] = []
        for chain in _find_chains(instance):
            rows += [(i, GAP, back, lines[i].head if back else lines[i].tail) for i, back in chain]
            last, back = chain[-1]
            rows.append((GAP, GAP, False, lines[last].tail if back else lines[last].head))
        for index, stop in enumerate(instance.stops):
            rows += [(GAP, index, False, stop.node), (GAP, GAP, False, stop.node)]
        table = np.array(rows, dtype=np.int64).reshape(-1, 4)
        self.line, self.stop, self.backward, self.node = table.T
        used = (self.line != GAP) | (self.stop != GAP)
        edges = np.diff(used.astype(int), prepend=0)
        self.spans = np.column_stack([np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)]) * 1.0
        self.joints = np.flatnonzero(used & (edges == 0)).astype(np.float64)
        groups: dict[tuple[int, ...] | None, int] = {None: 0}
        self.group = np.zeros(len(table), dtype=np.int64)
        for slots, tasks in ((self.line, lines), (self.stop, instance.stops)):
            own = [groups.setdefault(task.pads, len(groups)) for task in tasks]
            self.group += np.array([*own, 0])[slots]  # GAP picks the last
        self.pads_by_group = list(groups)
        self.amounts, self.worth = self._amounts(instance), self._worth(instance)
        self._worth_before = np.append(0.0, np.cumsum(self.worth))
        self.one_way = np.isinf(self.amounts[:, BACK])
        self.amounts[self.one_way, BACK] = 0.0
        self._totals = np.vstack([np.zeros(4), np.cumsum(self.amounts, axis=0)])
        direct = drones.travel == "direct"
        self.divisible = (self.line != GAP) & (instance.split_lines and direct)
        self.rigid = (self.amounts[:, DEMAND] > 0) & (drones.empty_weight is not None)
        if direct or drones.turns:
            self._positions, self.vertices = self._trace(instance)
        lost = np.zeros(len(self.line))
        if drones.turns:
            self._headings, joints = Headings(instance, drones.turns.sight), self.joints
            before, after = self.headings(joints, above=False), self.headings(joints, above=True)
            lost[joints.astype(int)] = time_lost(drones.turns, 0.0, NO_HEADING, before, after)
        self._lost_so_far = np.cumsum(lost)

    def totals(self, low: Floats, high: Floats) -> Floats:
        """Cost, cost back, demand and waypoints of stretches; the way back may be infinite."""
        first, last = low.astype(int), np.ceil(high).astype(int) - 1
        inside = self._totals[last] - self._totals[np.minimum(first + 1, last)]
        totals = self.amounts[first] * (np.minimum(high, first + 1) - low)[:, None]
        totals += inside + self.amounts[last] * np.where(last > first, high - last, 0)[:, None]
        totals[self.one_way[first], BACK] = math.inf
        return totals

    def worth_of(self, low: Floats, high: Floats) -> Floats:
        """The shares of the worth in stretches."""
        ends = np.array([low, high])
        slots = ends.astype(int)
        before, through = self._worth_before[slots] + self.worth[slots] * (ends - slots)
        return through - before

    def lost_inside(self, low: Floats, high: Floats) -> Floats:
        """The time lost at the joints inside stretches. It is the same in both directions."""
        first = low.astype(int)
        last = np.maximum(np.ceil(high).astype(int) - 1, first)
        return self._lost_so_far[last] - self._lost_so_far[first]

    def headings(self, positions: Floats, *, above: bool) -> Floats:
        """Which way the axis points in the plane, just above or below positions. Needs turns."""
        slots = (np.floor(positions) if above else np.ceil(positions) - 1).astype(int)
        headings, on_line = np.zeros((len(slots), 2)), self.line[slots] != GAP
        slots, shares = slots[on_line], (positions - slots)[on_line]
        backward = self.backward[slots] > 0
        ahead = self._headings.at(self.line[slots], np.where(backward, 1 - shares, shares))
        headings[on_line] = np.where(backward[:, None], -ahead, ahead)
        return headings

    def points(self, positions: Floats) -> Floats:
        """Where positions lie in the plane. Needs direct travel or turns."""
        if not len(positions):
            return np.empty((0, 2))
        axes = [np.interp(positions, self._positions, axis) for axis in self.vertices.T]
        return np.stack(axes, axis=-1)

    def visits(self, enter: float, leave: float) -> Iterator[Visit]:
        """The visits that fly a stretch."""
        low, high = sorted((enter, leave))
        slots = range(int(low), math.ceil(high))
        for slot in slots if enter < leave else reversed(slots):
            if self.stop[slot] != GAP:
                yield StopVisit(stop=int(self.stop[slot]))
                continue
            shares = [min(max(position - slot, 0.0), 1.0) for position in (enter, leave)]
            if self.backward[slot]:
                shares = [1 - share for share in shares]
            yield LineVisit(line=int(self.line[slot]), enter=shares[0], leave=shares[1])

    def stretches(self, visits: list[Visit]) -> Floats:
        """The positions where visits enter and leave."""
        lines = {line: slot for slot, line in enumerate(self.line.tolist())}
        stops = {stop: slot for slot, stop in enumerate(self.stop.tolist())}
        rows = []
        for visit in visits:
            if isinstance(visit, StopVisit):
                rows.append([stops[visit.stop], stops[visit.stop] + 1.0])
            else:
                slot, shares = lines[visit.line], (visit.enter, visit.leave)
                rows.append([slot + (1 - x if self.backward[slot] else x) for x in shares])
        return np.array(rows, dtype=float).reshape(-1, 2)

    def _amounts(self, instance: Instance) -> Floats:
        lines = [(line.cost, line.back, line.demand, line.waypoints) for line in instance.lines]
        stops = [(stop.time, stop.time, stop.demand, stop.waypoints) for stop in instance.stops]
        none = 0.0, 0.0, 0.0, 0.0  # GAP picks the last
        amounts = np.array([*lines, none])[self.line]
        amounts[:, [COST, BACK]] /= fastest_speed(instance)
        amounts[self.backward > 0, :2] = amounts[self.backward > 0][:, [BACK, COST]]
        return amounts + np.array([*stops, none])[self.stop]

    def _worth(self, instance: Instance) -> Floats:
        worth = np.zeros(len(self.line))
        if instance.deadline is not None:
            for slots, tasks in ((self.line, instance.lines), (self.stop, instance.stops)):
                own = [task.worth * (task.by != "truck") for task in tasks]
                worth += np.array([*own, 0.0])[slots]
        return worth / (worth.sum() or 1.0)

    def _trace(self, instance: Instance) -> tuple[Floats, Floats]:
        positions = [np.arange(len(self.node), dtype=float)]
        vertices = [np.array(instance.points, dtype=float)[self.node]]
        for slot in np.flatnonzero(self.divisible):
            line = instance.lines[self.line[slot]]
            if line.via:
                points = curve(instance, line)[:: -1 if self.backward[slot] else 1]
                along = distances_along(points)
                inner = (along > 0) & (along < along[-1])
                positions.append(slot + along[inner] / along[-1])
                vertices.append(points[inner])
        ordered, order = np.unique(np.concatenate(positions), return_index=True)
        return ordered, np.vstack(vertices)[order]


def fastest_speed(instance: Instance) -> float:
    """The speed at which the axis gives the time of lines."""
    return max(map(instance.drones.speed_of, range(len(instance.drones.starts))))


def _find_chains(instance: Instance) -> Iterator[list[tuple[int, bool]]]:
    """Runs of lines that meet nothing else, each line with whether it is flown backwards."""
    lines, weighted = instance.lines, instance.drones.empty_weight is not None
    meeting: dict[int, list[int]] = defaultdict(list)
    for index, line in enumerate(lines):
        meeting[line.tail].append(index)
        meeting[line.head].append(index)
    loose = [math.isfinite(line.back) and not (weighted and line.demand) for line in lines]
    depots, taken = set(instance.depots), [False] * len(lines)

    def follow(node: int) -> Iterator[tuple[int, bool]]:
        while len(pair := meeting[node]) == 2 and node not in depots:
            index = pair[1] if taken[pair[0]] else pair[0]
            if taken[index] or not (loose[pair[0]] and loose[pair[1]]):
                return
            if lines[pair[0]].pads != lines[pair[1]].pads:
                return
            taken[index], backward = True, lines[index].tail != node
            yield index, backward
            node = lines[index].tail if backward else lines[index].head

    for index, line in enumerate(lines):
        if not taken[index]:
            taken[index] = True
            behind = [(other, not backward) for other, backward in follow(line.tail)]
            yield [*reversed(behind), (index, False), *follow(line.head)]
