"""How far the drones can get: the shortest trip that includes a given stretch of work."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from arcwing.model.geometry import Floats, flight_time
from arcwing.model.instance import Instance
from arcwing.model.travel import Travel
from arcwing.model.turns import NO_HEADING, time_lost
from arcwing.solvers.fleet.chains import BACK, COST, DEMAND, GAP, Chains, Ints, fastest_speed
from arcwing.solvers.fleet.ferries import joined_pads
from arcwing.solvers.fleet.hops import Hops


class DroneGroup(NamedTuple):
    """Drones that are alike and can use the same pads."""

    travel: Travel
    endurance: float
    origins: tuple[int, ...]
    destinations: tuple[int, ...]


class Ranges:
    """The pads that the drones can use, and the trips from them.

    With `shortcuts` a drone may also travel at the pace of the lines, as it does when it flies
    one on the way to another, loses no time in turns, and is served by any pad. Only then is a
    time a true lower bound on any trip.

    Attributes
    ----------
    arrivals
        The earliest take-off from each pad, for the makespan.
    stranded
        The drones that cannot get home.
    """

    def __init__(
        self, instance: Instance, chains: Chains, *, shortcuts: bool, hops: Hops | None = None
    ) -> None:
        hops = hops or Hops(instance)
        self.hops = hops = hops.relaxed() if shortcuts else hops
        self.instance, self.chains, self.scale = hops.instance, chains, hops.scale
        self._served = not shortcuts and bool(chains.group.any())
        drones, self.pads, depots = self.instance.drones, hops.pads, hops.depots
        self.arrivals, self.stranded = np.full(len(self.pads), math.inf), []
        groups: dict[DroneGroup, None] = {}
        for drone, start in enumerate(drones.starts):
            speed, endurance = drones.speed_of(drone), drones.endurance_of(drone)
            travel, ferries = hops.travel(speed), hops.ferries(speed, endurance, fewest=False)
            counts = hops.ferries(speed, endurance, fewest=drones.max_trips is not None).counts
            most, pad = drones.max_trips_of(drone) or math.inf, self.pads.index(start)
            origins = np.flatnonzero(counts[pad] < most)
            destinations = np.arange(depots)
            if drones.end == "start":
                homeward = counts[:, self.pads.index(drones.home_of(drone))]
                destinations = np.flatnonzero(homeward[:depots] < most)
                if not homeward[pad] < most + 1:
                    self.stranded.append(drone)
            self.arrivals = np.minimum(self.arrivals, drones.ready_of(drone) + ferries.times[pad])
            usable = (tuple(self.pads[i] for i in side) for side in (origins, destinations))
            groups[DroneGroup(travel, endurance, *usable)] = None
        self.groups = list(groups)

    def from_depots_only(self) -> Ranges:
        """The same without the starts that are no depots, as each serves for one trip only."""
        ranges, depots = copy.copy(self), set(self.instance.depots)
        ranges.groups = [
            group._replace(origins=tuple(node for node in group.origins if node in depots))
            for group in self.groups
        ]
        return ranges

    def no_longer_than(self, time: float) -> Ranges:
        """The same with no trip taking more than some time."""
        ranges = copy.copy(self)
        ranges.groups = [g._replace(endurance=min(g.endurance, time)) for g in self.groups]
        return ranges

    def overrun(self, low: Floats, high: Floats) -> Floats:
        """By what factor the shortest trip over each stretch exceeds the endurance."""
        factors = []
        for group in self.groups:
            times = self.solo_times(group, low, high)
            unlimited = np.where(np.isfinite(times), 0.0, math.inf)
            factors.append(times / group.endurance if group.endurance < math.inf else unlimited)
        return np.min(factors, axis=0)

    def solo_times(self, group: DroneGroup, low: Floats, high: Floats) -> Floats:
        """The shortest trip over each stretch. A stretch may be a single point."""
        if not self._served:
            return self._solo_times(group, low, high)
        times, numbers = np.empty(len(low)), self.chains.group[low.astype(int)]
        for number in np.unique(numbers):
            pads, rows = self.chains.pads_by_group[number], numbers == number
            serving = group if pads is None else self._serving(group, pads)
            times[rows] = self._solo_times(serving, low[rows], high[rows])
        return times

    def _serving(self, group: DroneGroup, pads: tuple[int, ...]) -> DroneGroup:
        """Trips between some pads. Where drones can only leave those or only land there, the
        other end is any pad that is joined to one of them."""
        sides = [
            [pad for pad in side if pad in pads] for side in (group.origins, group.destinations)
        ]
        rows = self._joined[[self.pads.index(pad) for side in sides for pad in side]]
        joined = {self.pads[index] for index in np.nonzero(rows)[1]}
        origins, destinations = (
            tuple(own or (pad for pad in side if pad in joined))
            for own, side in zip(sides, (group.origins, group.destinations), strict=True)
        )
        return group._replace(origins=origins, destinations=destinations)

    @cached_property
    def _joined(self) -> NDArray[np.bool_]:
        return joined_pads(self.instance)

    def _solo_times(self, group: DroneGroup, low: Floats, high: Floats) -> Floats:
        outward = self._end_legs(group.travel, group.origins, low, high, outward=True)
        inward = self._end_legs(group.travel, group.destinations, low, high, outward=False)
        return self.trip_times(group.travel.speed, low, high, outward, inward).min(axis=0)

    def trip_times(
        self, speed: float, low: Floats, high: Floats, outward: Floats, inward: Floats
    ) -> Floats:
        """Trips over stretches in both directions, given the legs to and from both ends."""
        drones, totals = self.instance.drones, self.chains.totals(low, high)
        totals[low == high] = 0.0
        is_line = self.chains.line[low.astype(int)] != GAP
        work = totals[:, [COST, BACK]].T * np.where(
            is_line, fastest_speed(self.instance) / speed, 1
        )
        if drones.turns:
            work += self.chains.lost_inside(low, high)
        empty = drones.empty_weight or 1.0
        laden = empty + totals[:, DEMAND] if drones.empty_weight else empty
        return (outward + work) * laden + (inward[::-1] + drones.landing) * empty

    def legs(
        self, travel: Travel, nodes: tuple[int, ...], positions: Floats, *, outward: bool
    ) -> Floats:
        """The quickest way from any of some nodes to each position, or back."""
        return self._quickest(travel, nodes, positions, outward)[0]

    def _end_legs(
        self, travel: Travel, nodes: tuple[int, ...], low: Floats, high: Floats, *, outward: bool
    ) -> Floats:
        """`legs` for the low ends of stretches and for the high ends, with the time lost."""
        chains, turns, ends = self.chains, self.instance.drones.turns, np.concatenate([low, high])
        times, sources = self._quickest(travel, nodes, ends, outward)
        if turns:
            # A leg turns by the same angle whether it is flown into a stretch or out of it.
            inwards = [chains.headings(low, above=True), -chains.headings(high, above=False)]
            offsets = chains.points(ends) - self._points[sources]
            times = times + time_lost(turns, times, offsets, NO_HEADING, np.vstack(inwards))
        return times.reshape(2, -1)

    def _quickest(
        self, travel: Travel, nodes: tuple[int, ...], positions: Floats, outward: bool
    ) -> tuple[Floats, Ints]:
        """The times of `legs`, and the node that each begins or ends at."""
        if not nodes:
            return np.full(len(positions), math.inf), np.zeros(len(positions), dtype=np.int64)
        if travel.by_road:
            graph = travel.graph if outward else travel.graph.T
            found = dijkstra(graph, indices=nodes, min_only=True, return_predecessors=True)
            ends = self.chains.node[positions.astype(int)]
            return found[0][ends], np.maximum(found[2][ends], 0)
        pads = np.array([self.instance.points[node] for node in nodes], dtype=float)
        times, nearest = _direct_legs(travel, pads, self.chains.points(positions), outward)
        return self.hops.scaled(times), np.array(nodes)[nearest]

    @cached_property
    def _points(self) -> Floats:
        return np.array(self.instance.points, dtype=float)


def _direct_legs(
    travel: Travel, pads: Floats, points: Floats, outward: bool
) -> tuple[Floats, Ints]:
    sign = 1 if outward else -1
    best = np.full(len(points), math.inf)
    nearest: Ints = np.zeros(len(points), dtype=np.int64)
    for index, pad in enumerate(pads):
        times = flight_time(sign * (points - pad), travel.speed, travel.wind)
        nearest[times < best] = index
        best = np.minimum(best, times)
    if not travel.obstacles:
        return best, nearest
    for row in np.flatnonzero(travel.airspace.blocked(pads[nearest], points)):
        straight = flight_time(sign * (points[row] - pads), travel.speed, travel.wind)
        best[row] = math.inf
        for index in np.argsort(straight):
            if straight[index] >= best[row]:
                break
            time = travel.airspace.time(*(pads[index], points[row])[::sign])
            if time < best[row]:
                best[row], nearest[row] = time, index
    return best, nearest
