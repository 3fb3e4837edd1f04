"""What stays the same throughout a search, as arrays that can be sent to another machine."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.travel import FREE_ARC, Travel
from arcwing.solvers.fleet.chains import BACK, COST, DEMAND, Chains, Ints, fastest_speed
from arcwing.solvers.fleet.ferries import SLACK, Ferries, joined_pads, pads_of
from arcwing.solvers.fleet.search.kernel import records
from arcwing.solvers.records import Array
from arcwing.solvers.turns import tabulate

MATRIX_NODES = 2000
MATRIX_WORK = 30_000_000
NEAR_DEPOTS = 16
HINT_DEGREE = 16
LANDMARKS = 4
UNLIMITED_TRIPS = 1e8


class DroneTable(NamedTuple):
    """The drones that a run of the kernel plans for. Starts and homes are pads."""

    kind: Ints
    start: Ints
    home: Ints
    ready: Floats
    max_trips: Floats
    share: Floats  # of a real drone's day

    def select(self, drones: Ints) -> DroneTable:
        return DroneTable._make(column[drones] for column in self)


class ArcLists(NamedTuple):
    starts: Array
    arcs: Array

    @classmethod
    def of(cls, matrix: csr_matrix) -> ArcLists:
        arcs = np.empty(matrix.nnz, records.ARC)
        arcs["head"], arcs["cost"] = matrix.indices, matrix.data
        return cls(matrix.indptr.astype(np.uint32), arcs)


class FleetProblem:
    """An instance in the kernels' terms. Times are those of the fastest drone."""

    def __init__(self, instance: Instance, chains: Chains, cuts: Floats) -> None:
        drones, self.chains = instance.drones, chains
        self.cuts = cuts  # that leave every task short enough for a trip of its own
        self.pads, self.depots = pads_of(instance)
        self.limits = drones.capacity, drones.max_waypoints, drones.max_visits
        self.by_road, self.speed = drones.travel == "roads", fastest_speed(instance)
        each = [(drones.speed_of(i), drones.endurance_of(i)) for i in range(len(drones.starts))]
        kinds = sorted(set(each), reverse=True)
        self.fleet = self._fleet(instance, [kinds.index(kind) for kind in each])
        self.rules = self._rules(instance)
        self.graph = self.hints = ArcLists.of(csr_matrix((1, 1)))
        self.matrix = self.from_pads = self.to_pads = np.empty((0, 0))
        travels = [Travel(instance, speed=speed) for speed, _ in kinds]
        self._map_obstacles(travels)
        if instance.points:
            self.pad_points = np.array([instance.points[pad] for pad in self.pads], dtype=float)
        if self.by_road:
            self._map_roads(travels[0])
            between = self.from_pads[:, : len(self.pads)]
            times = [between * self.speed / speed for speed, _ in kinds]
        else:
            times = [t.between_points(self.pad_points, self.pad_points) for t in travels]
        self.turning = drones.turns is not None
        self.turn_tables = tabulate(drones.turns)
        self.rules["links"] = records.TURNING if self.turning else self.rules["travel"]
        self.ferries = [
            Ferries(instance, time, self.depots, endurance, fewest=drones.max_trips is not None)
            for time, (_, endurance) in zip(times, kinds, strict=True)
        ]
        reached = [self.ferries[k].times[start] for k, start in zip(*self.fleet[:2], strict=True)]
        self.usable = np.flatnonzero(np.isfinite(np.min(reached, axis=0)[: self.depots]))
        if not len(self.usable):
            self.usable = np.arange(self.depots)
        self._close_dead_ends(instance, kinds)
        self._map_service(instance)

    def _fleet(self, instance: Instance, kinds: list[int]) -> DroneTable:
        drones, numbers = instance.drones, range(len(kinds))
        pad = {node: index for index, node in enumerate(self.pads)}
        return DroneTable(
            np.array(kinds),
            np.array([pad[start] for start in drones.starts]),
            np.array(
                [pad[drones.home_of(i)] if drones.end == "start" else len(pad) for i in numbers]
            ),
            np.array([drones.ready_of(i) for i in numbers]),
            np.array(
                [min(drones.max_trips_of(i) or math.inf, UNLIMITED_TRIPS) for i in numbers], float
            ),
            np.ones(len(kinds)),
        )

    def _rules(self, instance: Instance) -> Array:
        drones, rules = instance.drones, np.zeros(1, records.RULES)
        rules["pads"], rules["depots"] = len(self.pads), self.depots
        rules["makespan"] = makespan = instance.objective == "makespan"
        rules["recharge"] = drones.recharge if makespan else 0.0
        rules["landing"], rules["empty_weight"] = drones.landing, drones.empty_weight or 1.0
        rules["weighted"] = weighted = self.chains.rigid.any()
        rules["loaded"] = weighted or any(limit is not None for limit in self.limits)
        rules["ranged"] = instance.is_ranged
        rules["wind_x"], rules["wind_y"] = instance.wind
        edges = instance.lines + (instance.roads if self.by_road else ())
        calm = self.by_road or not any(instance.wind)
        rules["symmetric"] = calm and all(edge.cost == edge.back for edge in edges)
        return rules

    def _map_obstacles(self, travels: list[Travel]) -> None:
        airspace = travels[0].airspace
        self.rules["travel"] = records.DETOURS if len(airspace.walls) else records.STRAIGHT
        flanks = airspace.flanks.reshape(-1, 2, 2) - airspace.corners[:, None]
        flanks /= np.linalg.norm(flanks, axis=2, keepdims=True)
        self.corners = np.hstack([airspace.corners, flanks.reshape(-1, 4)])
        self.corner_times = np.stack([travel.airspace.corner_times for travel in travels])
        self.walls = airspace.walls, airspace.ring_starts, airspace.ring_boxes

    def _map_roads(self, travel: Travel) -> None:
        """Number the places, and prepare either a matrix or the graph and the depots' rows."""
        count, size = len(self.pads), travel.instance.nodes
        used = np.unique(self.chains.node)
        if len(used) <= MATRIX_NODES and len(used) * size <= MATRIX_WORK:
            nodes = np.concatenate([self.pads, used]).astype(int)
            self.rules["travel"], self.matrix = records.MATRIX, travel.matrix(nodes, nodes)
            self.from_pads = self.matrix[:count].copy()
            self.to_pads = self.matrix[:, :count].copy()
            self.hints = ArcLists.of(_nearest_graph(self.matrix))
        else:
            used, arcs = np.arange(size), travel.graph.tocoo()
            docks = np.arange(count), np.add(self.pads, count)
            tails = np.concatenate([arcs.row + count, docks[0], docks[1]])
            heads = np.concatenate([arcs.col + count, docks[1], docks[0]])
            times = np.concatenate([arcs.data, np.full(2 * count, FREE_ARC)])
            graph = csr_matrix((times, (tails, heads)), shape=(size + count,) * 2)
            self.rules["travel"], self.graph = records.ROADS, ArcLists.of(graph)
            self.hints = ArcLists.of(graph.maximum(graph.T))
            self.from_pads = back = dijkstra(graph, indices=docks[0])
            if not self.rules["symmetric"]:
                back = dijkstra(graph.T.tocsr(), indices=docks[0])
            self.to_pads = back.T.copy()
        self.place_of = np.zeros(size, dtype=np.int64)
        self.place_of[used] = count + np.arange(len(used))
        self.landmarks = _landmarks(self.hints)

    def _map_service(self, instance: Instance) -> None:
        """The pads that serve each group, and for each slot the nearest usable one."""
        chains, self.joined = self.chains, joined_pads(instance)
        self.serves = np.array([np.isin(self.pads, own or ()) for own in chains.pads_by_group])
        self.serves[0], self.homes = True, np.zeros(len(chains.group), dtype=np.int64)
        for group in range(1, len(self.serves)):
            slots, pads = np.flatnonzero(chains.group == group), self.usable
            pads = pads[self.serves[group, pads]] if self.serves[group, pads].any() else pads
            if self.by_road:
                places = self.place_of[chains.node[slots]]
                away = self.from_pads[np.ix_(pads, places)].T + self.to_pads[np.ix_(places, pads)]
            else:
                away = cdist(chains.points(slots.astype(float)), self.pad_points[pads])
            self.homes[slots] = pads[away.argmin(axis=1)]

    def _close_dead_ends(self, instance: Instance, kinds: list[tuple[float, float]]) -> None:
        """Stand a finite time in for "no way", so that kernels can add and subtract it."""
        self.rules["no_way"] = no_way = 4 * self._longest_trip(instance, kinds[-1][0])
        self.kinds = np.zeros(len(kinds), records.KIND)
        speeds, endurances = np.array(kinds).T
        self.kinds["pace"] = self.speed / speeds
        self.kinds["spare"] = 1.0 if self.by_road else speeds**2 - np.square(instance.wind).sum()
        self.kinds["per_spare"] = 1 / self.kinds["spare"]
        weight = self.rules["empty_weight"][0]
        self.kinds["endurance"] = np.minimum(endurances * SLACK, no_way * weight / 2)
        # The extra pad is "anywhere", the home of drones that need not return.
        padding = (0, 0), (0, 1), (0, 1)
        times = np.stack([ferries.times for ferries in self.ferries])
        counts = np.stack([ferries.counts for ferries in self.ferries])
        self.ferry_times = np.pad(np.where(np.isfinite(times), times, no_way), padding)
        self.ferry_counts = np.pad(np.minimum(counts, 2 * UNLIMITED_TRIPS), padding)
        for table in (self.matrix, self.from_pads, self.to_pads):
            np.minimum(table, no_way, out=table)
        if self.by_road:
            round_trips = (self.from_pads.T + self.to_pads)[:, self.usable]
            self.round_trips = round_trips.min(axis=1)
            nearest = np.argsort(round_trips, axis=1, kind="stable")[:, :NEAR_DEPOTS]
            self.near_depots = np.ascontiguousarray(self.usable[nearest], dtype=np.uint32)

    def _longest_trip(self, instance: Instance, slowest: float) -> float:
        """More than the time of any sensible trip, scaled by the heaviest load."""
        if self.by_road:
            tables = self.matrix, self.from_pads, self.to_pads
            link = 2 * max(table[np.isfinite(table)].max(initial=0.0) for table in tables)
            link *= self.speed / slowest
        else:
            lengths = np.hypot(*(self.walls[0][:, :2] - self.walls[0][:, 2:]).T).sum()
            points = np.vstack([self.chains.vertices, self.pad_points])
            link = (np.ptp(points, axis=0).sum() + lengths) / (slowest - math.hypot(*instance.wind))
        joint, hop, hop_end = self.turn_tables
        link += joint.max() + hop[:, 1].max() + 2 * hop_end.max()
        amounts, drones = self.chains.amounts, instance.drones
        work = amounts[:, [COST, BACK]].sum() * self.speed / slowest
        heavy = 1 + amounts[:, DEMAND].sum() / (drones.empty_weight or math.inf)
        return (work + link * (len(amounts) + 2) + drones.landing + 1) * heavy


def _nearest_graph(matrix: Floats) -> csr_matrix:
    """Arcs from each place to its nearest others, at the mean time of the two directions."""
    both = (matrix + matrix.T) / 2
    both = np.where(np.isfinite(both), both, np.minimum(matrix, matrix.T))
    degree = min(HINT_DEGREE, len(both) - 1)
    heads = np.argpartition(both, degree, axis=1)[:, : degree + 1]
    times = np.clip(np.take_along_axis(both, heads, axis=1), FREE_ARC, 1e300)
    starts = np.arange(len(both) + 1) * (degree + 1)
    graph = csr_matrix((times.ravel(), heads.ravel(), starts), shape=both.shape)
    return graph.maximum(graph.T)


def _landmarks(graph: ArcLists) -> Floats:
    """Coordinates for a network that has none: the times from a few places far apart."""
    size = len(graph.starts) - 1
    matrix = csr_matrix((graph.arcs["cost"], graph.arcs["head"], graph.starts), shape=(size, size))
    columns = [np.zeros(size)]
    for _ in range(LANDMARKS):
        source = np.min(columns[1:] or columns, axis=0).argmax()
        times = dijkstra(matrix, indices=source)
        columns.append(np.where(times < 1e200, times, 0.0))
    return np.column_stack(columns[1:])
