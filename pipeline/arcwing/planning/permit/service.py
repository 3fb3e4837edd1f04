"""Which pads serve which work, written into an instance; and the work that none serves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from arcwing.geo.junctions import spaced_out
from arcwing.model.instance import Instance, Line, Stop
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.model.steps import Indices
from arcwing.planning.permit.areas import Permit
from arcwing.planning.permit.samples import WorkSamples
from arcwing.planning.work import Work, can_cut, cut

Task = TypeVar("Task", Line, Stop)

# Among parking places the pads change every few metres, so lines come in pieces of one size.
PIECES_IN_RANGE = 8
# How many parking places are tried along the length of the range. Sight is dear to work out.
PARKING_IN_RANGE, PARKING_IN_SIGHT, MOST_IN_SIGHT = 16, 6, 1000
TOO_STEEP, TOO_FAR = 1, 2


def with_pads(work: Work, permit: Permit) -> tuple[Work, dict[Visit, str]]:
    """The work cut where its pads change, and why some of it may not be flown at all."""
    if not permit.has_range and not permit.steep:
        return work, {}
    instance, reasons = permit.instance, dict[Visit, str]()
    service = _Service(instance, permit)
    points, starts = list(instance.points), service.samples.starts
    lines, stops = list[Line](), list[Stop]()
    for line, (first, end) in zip(instance.lines, pairwise(starts), strict=True):
        # Once it is cut, a line is closed to trucks.
        whole = not can_cut(instance, line) or (instance.trucks and line.by == "any")
        for low, high in [(first, end - 1)] if whole else service.runs(first, end - 1):
            span = (low - first) / (end - 1 - first), (high - first) / (end - 1 - first)
            piece, why = service.served(cut(instance, line, span, points), low, high)
            reasons |= {LineVisit(line=len(lines), enter=0, leave=1): why} if why else {}
            lines.append(piece)
    for at, stop in enumerate(instance.stops, starts[-1]):
        served, why = service.served(stop, at, at)
        reasons |= {StopVisit(stop=len(stops)): why} if why else {}
        stops.append(served)
    instance = instance.replace(
        nodes=len(points),
        points=tuple(points),
        lines=tuple(lines),
        stops=tuple(stops),
        drones=instance.drones.replace(pad_pairs=service.pairs()),
    )
    return replace(work, instance=instance), reasons


class _Service:
    """Stretches of work go by the first and the last of their samples."""

    def __init__(self, instance: Instance, permit: Permit) -> None:
        self.instance, self.permit, self.limits = instance, permit, permit.limits
        self.samples = WorkSamples(instance, permit)
        if not permit.has_range:  # one column stands for any pad
            self.pads = [instance.depots[0]]
            self._served = csr_matrix(~self.samples.too_steep[:, None])
            return
        own = list(dict.fromkeys([*instance.depots, *instance.drones.starts]))
        self.pads = self._parking_places() if instance.trucks else own
        self._served = self.samples.served_by(self.pads)

    def pairs(self) -> tuple[tuple[int, int], ...] | None:
        if not self.permit.has_range:
            return None
        pairs = () if self.instance.trucks else combinations(self.pads, 2)
        return tuple(pair for pair in pairs if self.permit.are_joined(*pair))

    def runs(self, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The stretches of a line that have the same pads, or lack them for the same reason."""
        steps = self._served[first:last].multiply(self._served[first + 1 : last + 1]).tocsr()
        steps.eliminate_zeros()
        served = steps.getnnz(axis=1) > 0
        causes = self._causes(first, last)
        changed = np.diff(np.where(served, -1, np.maximum(causes[:-1], causes[1:]))) != 0
        if not self.instance.trucks:
            changed |= (steps[1:] != steps[:-1]).getnnz(axis=1) > 0
        for low, high in pairwise([first, *(first + 1 + np.flatnonzero(changed)).tolist(), last]):
            if self.instance.trucks and self.permit.has_range and served[low - first]:
                yield from self._pieces(low, high)
            else:
                yield low, high

    def served(self, task: Task, low: int, high: int) -> tuple[Task, str | None]:
        """A task with its pads. Without any it goes to the trucks, or gets a reason."""
        pads = self._common(low, high)
        if task.by == "truck" or (not pads and self.instance.trucks and task.by == "any"):
            return task.replace(by="truck", pads=None), None
        if not pads:
            return task, self._why_not(low, high)
        return task.replace(pads=pads) if self.permit.has_range else task, None

    def _common(self, low: int, high: int) -> tuple[int, ...]:
        served = self._served
        columns = served.indices[served.indptr[low] : served.indptr[high + 1]]
        columns, counts = np.unique(columns, return_counts=True)
        return tuple(sorted(self.pads[column] for column in columns[counts > high - low]))

    def _pieces(self, low: int, high: int) -> Iterator[tuple[int, int]]:
        step_m = float(np.hypot(*np.diff(self.samples.points[low : high + 1], axis=0).T).max())
        count = math.ceil((high - low) * step_m * PIECES_IN_RANGE / self.limits.range_m)
        if count <= 1 and self._common(low, high):
            yield low, high
            return
        bounds = np.unique(np.linspace(low, high, max(count, 2) + 1).round().astype(int))
        for piece in pairwise(bounds.tolist()):
            yield from [piece] if self._common(*piece) else self._pieces(*piece)

    def _causes(self, low: int, high: int) -> Indices:
        """For each sample, the limit that rules it out for all pads alike; 0 if none does."""
        far = (
            self._pad_tree.query(self.samples.points[low : high + 1])[0] > self.permit.work_range_m
        )
        return np.where(far, TOO_FAR, TOO_STEEP * self.samples.too_steep[low : high + 1])

    def _why_not(self, low: int, high: int) -> str:
        limits, points = self.limits, self.samples.points[low : high + 1]
        pad = "parking place" if self.instance.trucks else "pad"
        causes = self._causes(low, high)
        if causes.max() == TOO_FAR:
            return (
                f"no {pad} is within {self.permit.work_range_m:,.0f} m of it, the most that "
                f"drones.range ({limits.range_m:,.0f} m) leaves for the work"
            )
        if causes.any():
            return limits.ceiling_breach(points[causes.argmax()])
        unserved = points[self._served[low : high + 1].getnnz(axis=1) == 0]
        if not len(unserved):
            return f"no one {pad} has all of it within drones.range"
        middle = unserved[len(unserved) // 2 :][:1]
        near = self._pad_tree.query_ball_point(middle[0], self.permit.work_range_m)
        if terrain := self.permit.conditions.terrain:  # unknown ground is no shadow, but an error
            depots = [] if self.instance.trucks else self._pad_tree.data[near]
            terrain.under(np.vstack([unserved, *depots]))
        if not any(self.permit.in_sight(self.pads[index], middle)[0] for index in near):
            return f"the ground hides it from every {pad} in range (drones.antenna)"
        sight = " and in sight (drones.antenna)" * (limits.antenna_m is not None)
        return f"no way from a {pad} to it stays within drones.range{sight}"

    @cached_property
    def _pad_tree(self) -> KDTree:
        return KDTree([self.instance.points[pad] for pad in self.pads])

    def _parking_places(self) -> list[int]:
        instance, range_m = self.instance, self.limits.range_m
        assert instance.trucks
        ends = {end for road in instance.roads for end in (road.tail, road.head)}
        nodes = np.array(sorted(ends - set(instance.trucks.no_stop)), dtype=np.intp)
        away_m = self.samples.tree.query(np.array(instance.points)[nodes])[0]
        # Of two places close together, the one nearer to the work is kept.
        nodes = nodes[np.argsort(away_m, kind="stable")[: np.sum(away_m < range_m)]]
        node_at = {instance.points[node]: node for node in [instance.depots[0], *nodes.tolist()]}
        if self.limits.antenna_m is None:
            kept = spaced_out(list(node_at), range_m / PARKING_IN_RANGE, len(node_at))
        else:
            kept = spaced_out(list(node_at), range_m / PARKING_IN_SIGHT, MOST_IN_SIGHT)
        return [node_at[point] for point in kept]
