"""Turning tours into the kernels' state, and back."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.solvers.chance import SOURCE
from arcwing.solvers.fleet.chains import BACK, COST, DEMAND, GAP, WAYPOINTS
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.reach import share_of
from arcwing.solvers.fleet.search.giant_tours import giant_tours, territories
from arcwing.solvers.fleet.search.kernel import records
from arcwing.solvers.fleet.search.kernel.anneal import advance, read_plan
from arcwing.solvers.fleet.search.kernel.exchange import MOST_LINKS
from arcwing.solvers.fleet.search.kernel.records import (
    NOWHERE,
    FleetState,
    Ways,
)
from arcwing.solvers.fleet.search.kernel.travel import SLOTS_PER_PLACE
from arcwing.solvers.fleet.search.neighbours import Places, find_places, order_by_growth
from arcwing.solvers.fleet.search.problem import DroneTable, FleetProblem
from arcwing.solvers.fleet.search.tours import Tours
from arcwing.solvers.records import Array

SPARE_TRIPS = 16
SCALE_NEIGHBOURS = 12
DRAFT_NEIGHBOURS = 16
MOST_SLOTS = 2**22
# Beyond the processor's cache, looking a link up takes longer than working it out.
MOST_KNOWN_LINKS = 2**16


class Search:
    """One run of the kernel on fixed cuts. `loose` holds stretches that no trip flies yet.

    They are inserted one by one; with `drafted`, and no `tours`, they are flown in giant tours.
    If `tuning` has a price they are optional: those that fit go in, in the order given, after
    the plan has been cut down to its limits. With `waiting`, all that is left to the annealing.
    """

    def __init__(
        self,
        problem: FleetProblem,
        fleet: DroneTable,
        tours: Tours,
        tuning: Array,
        seed: int,
        neighbours: int,
        loose: Floats | None = None,
        *,
        drafted: bool = False,
        waiting: bool = False,
    ) -> None:
        loose = np.empty((0, 2)) if loose is None else loose
        stretches = np.vstack([np.column_stack([tours.enter, tours.leave]), loose])
        self.ends = np.sort(stretches, axis=1).ravel()
        self.drones, placed = len(fleet.kind), len(tours.trip)
        spare = (0 if waiting else len(loose)) + SPARE_TRIPS + len(tours.drone) // 8
        self.first_task = self.drones + len(tours.drone) + min(spare, len(stretches))
        places = find_places(problem, self.ends, 2 * self.first_task, neighbours)
        self.state = _allocate(problem, fleet, places, self._tasks(problem, places), tuning, seed)
        self.tally, self.tuning = self.state.tally[0], self.state.tuning[0]
        if drafted:
            self._rows, placed = self._draft(problem, fleet, places), len(stretches)
        else:
            tasks = self.first_task + np.arange(placed)
            self.state.sequence[:placed] = 2 * tasks + (tours.enter > tours.leave)
            bounds = np.searchsorted(tours.trip, np.arange(len(tours.drone) + 1))
            self._rows = np.column_stack([*tours[:3], bounds[:-1], bounds[1:]]).astype(np.int64)
        if tuning["price"][0]:
            order = np.roll(np.arange(0 if waiting else len(stretches)), -placed)
            self._unplaced = self.first_task + order
        else:
            self._unplaced = self._growth_order(self.first_task + placed)
        self.run(0)

    def run(self, batches: int) -> None:
        advance(self.state, self._rows, self._unplaced, batches)

    def current(self) -> Tours:
        return self._read(self.state.nodes, self.state.trips)

    def best(self) -> Tours | None:
        """The best tours seen that keep every limit."""
        saved = self.tally["saved"]
        return self._read(self.state.best_nodes, self.state.best_trips) if saved else None

    def left_out(self) -> Floats:
        """The stretches that no trip of the current tours flies."""
        return self.ends.reshape(-1, 2)[self.state.nodes["trip"][self.first_task :] == NOWHERE]

    def local_scale(self) -> float:
        """The mean time from a task to the nearest ends, or a task's own if all ends coincide."""
        state = self.state
        tasks = state.tasks[self.first_task :]
        near = state.near[tasks["tail"], :SCALE_NEIGHBOURS]
        times = near["time"][
            (near["end"] != NOWHERE) & (near["time"] < state.kinds["endurance"][0])
        ]
        scale = max(times.sum() / max(len(times), 1), 0.01 * tasks["cost"].mean(), 1e-9)
        return float(scale * state.rules["empty_weight"][0])

    def finishes(self) -> Floats:
        drones = self.state.drones
        return drones["ready"] + np.maximum(drones["time"] - self.state.rules["recharge"], 0.0)

    def loaded_trips(self) -> Array:
        """The records of the trips that were loaded, in their order, until the kernel runs."""
        return self.state.trips[self.drones : self.drones + len(self._rows)]

    def broken_trips(self) -> Array:
        """Which of the loaded trips break a limit."""
        trips = self.loaded_trips()
        late = trips["duration"] > self.state.kinds["endurance"][trips["kind"]]
        return late | (np.max([trips[key] for key in ("load", "items", "visits")], axis=0) > SLACK)

    def _read(self, nodes: Array, trips: Array) -> Tours:
        rows = np.empty((len(trips), 5), dtype=np.int64)
        ends = np.empty(len(self.ends) // 2, dtype=np.int64)
        rows = rows[: read_plan(nodes, trips, self.drones, rows, ends)]
        ends = ends[: rows[:, 4].max(initial=0)] - 2 * self.first_task
        trip = np.repeat(np.arange(len(rows)), rows[:, 4] - rows[:, 3])
        return Tours(rows[:, 0], rows[:, 1], rows[:, 2], trip, self.ends[ends], self.ends[ends ^ 1])

    def _tasks(self, problem: FleetProblem, places: Places) -> Array:
        low, high = self.ends[::2], self.ends[1::2]
        totals, rules = problem.chains.totals(low, high), problem.rules[0]
        table = np.zeros(self.first_task + len(low), records.TASK)
        tasks = table[self.first_task :]
        tasks["tail"], tasks["head"] = places.of_ends[::2], places.of_ends[1::2]
        tasks["cost"], tasks["back"] = totals[:, COST], np.minimum(totals[:, BACK], rules["no_way"])
        tasks["lost"] = problem.chains.lost_inside(low, high)
        tasks["worth"] = problem.chains.worth_of(low, high)
        tasks["group"] = problem.chains.group[low.astype(int)]
        tasks["home"] = problem.homes[low.astype(int)]
        tasks["is_stop"] = problem.chains.stop[low.astype(int)] != GAP
        tasks["weight"] = totals[:, DEMAND] * rules["weighted"]
        amounts = totals[:, DEMAND], totals[:, WAYPOINTS], np.ceil(high) - np.floor(low)
        for key, amount, limit in zip(
            ("load", "items", "visits"), amounts, problem.limits, strict=True
        ):
            tasks[key] = share_of(amount, limit)
        legs = places.round_trips[places.of_ends].reshape(-1, 2).mean(axis=1)
        work = np.minimum(tasks["cost"], tasks["back"])
        tasks["remoteness"] = (legs + work + rules["landing"]) * rules["empty_weight"]
        return table

    def _draft(self, problem: FleetProblem, fleet: DroneTable, places: Places) -> Array:
        """Put a giant tour for each drone into the sequence. Returns their rows."""
        tasks, first_end = self.state.tasks[self.first_task :], 2 * self.first_task
        spots, starts = problem.spots(self.ends), problem.spots_of_pads()[fleet.start]
        if problem.rules["makespan"][0] or fleet.max_trips.max() < len(tasks):
            rates = 1 / problem.kinds["pace"][fleet.kind]
            # Far from the depots, less of a battery is left for work.
            useful = 1 - tasks["remoteness"] / problem.kinds["endurance"].max()
            work = (tasks["cost"] + self.local_scale() / 3) / np.maximum(useful, 0.1)
            owner = territories(spots[::2], work, starts, rates)
        else:
            owner = KDTree(starts).query(spots[::2])[1]
        near = places.near[places.of_ends, :DRAFT_NEIGHBOURS]
        others = np.where(near["end"] == NOWHERE, NOWHERE, near["end"] - first_end)
        ends = giant_tours(spots, others, near["time"], owner, starts)
        self.state.sequence[: len(ends)] = ends + first_end
        drones, none = np.arange(self.drones), np.full(self.drones, NOWHERE)
        bounds = np.append(0, np.cumsum(np.bincount(owner, minlength=self.drones)))
        return np.column_stack([drones, none, none, bounds[:-1], bounds[1:]])

    def _growth_order(self, first_loose: int) -> Array:
        tasks = self.state.tasks
        order = np.empty(len(tasks) - first_loose, dtype=np.int64)
        if len(order):
            seeds = first_loose + np.argsort(-tasks["remoteness"][first_loose:], kind="stable")
            waiting = np.arange(len(tasks)) >= first_loose
            quota = self.state.kinds["endurance"][0] / self.state.rules["empty_weight"][0] / 2
            order_by_growth(tasks, self.state.near, seeds, waiting, quota, order)
        return order


def _allocate(
    problem: FleetProblem, fleet: DroneTable, places: Places, tasks: Array, tuning: Array, seed: int
) -> FleetState:
    count, first_task = len(fleet.kind), len(tasks) - len(places.of_ends) // 2
    rules, tally = problem.rules.copy(), np.zeros(1, records.TALLY)
    rules["first_task"] = first_task
    tally["round"], tally["free"], tally["first_free"] = 1, count, count
    tally["best"] = tally["best_total"] = math.inf
    nodes, trips = np.zeros(len(tasks), records.NODE), np.zeros(first_task, records.TRIP)
    nodes["trip"], trips["drone"] = NOWHERE, NOWHERE
    nodes["entry"][:count], nodes["exit"][:count] = fleet.start, fleet.home
    trips["drone"][:count], trips["kind"][:count] = np.arange(count), fleet.kind
    trips["after"] = np.append(np.arange(1, first_task), NOWHERE)
    drones = np.zeros(count, records.DRONE)
    for key in ("kind", "ready", "max_trips", "share"):
        drones[key] = getattr(fleet, key)
    scratch = len(tasks) + 4 * MOST_LINKS
    return FleetState(
        rules=rules,
        tuning=tuning.copy(),
        tally=tally,
        random=np.array([(seed,)], SOURCE)[0],
        kinds=problem.kinds,
        points=places.points,
        matrix=problem.roads.matrix,
        slots=_slots(problem, len(places.of_ends)),
        ferry_times=problem.ferry_times,
        ferry_counts=problem.ferry_counts,
        near=places.near,
        near_depots=places.near_depots,
        serves=problem.serves,
        joined=problem.joined,
        needs=np.zeros(2, records.NEED),
        needed_groups=np.empty((2, len(tasks)), dtype=np.uint32),
        tasks=tasks,
        nodes=nodes,
        trips=trips,
        drones=drones,
        prefixes=np.zeros(len(nodes), records.PREFIX),
        stale=np.ones(len(trips), dtype=bool),
        node_log=np.empty_like(nodes),
        trip_log=np.empty_like(trips),
        drone_log=np.empty_like(drones),
        logged=np.empty((3, len(nodes)), dtype=np.uint32),
        log_sizes=np.zeros(3, dtype=np.uint32),
        choice=np.zeros(1, records.CHOICE),
        pending=np.empty(scratch, dtype=np.int64),
        sequence=np.empty(scratch, dtype=np.int64),
        keys=np.empty(scratch),
        cuts=np.zeros(2 * MOST_LINKS, records.CUT),
        paths=np.zeros(MOST_LINKS, records.PATH),
        best_nodes=np.empty_like(nodes),
        best_trips=np.empty_like(trips),
        ways=Ways(
            *problem.roads.graph,
            problem.roads.guides,
            *problem.roads.labels,
            problem.roads.from_pads,
            problem.roads.to_pads,
            np.zeros(len(problem.roads.graph.starts), records.LABEL),
            np.empty(len(problem.roads.graph.arcs) + 1, records.QUEUED),
            *problem.walls,
            problem.corners,
            problem.corner_times,
            np.empty(len(problem.corners), records.QUEUED),
        ),
        poses=places.poses,
        known_links=_known_links(problem, len(places.poses)),
        turns=problem.turn_tables,
    )


def _known_links(problem: FleetProblem, poses: int) -> Array:
    # Key 0 is the link from the first place to itself, which does take no time.
    if problem.rules["links"][0] == records.HUBS:
        return np.zeros(MOST_KNOWN_LINKS, records.KNOWN_LINK)
    return np.zeros(min(1 << (poses**2).bit_length(), MOST_KNOWN_LINKS), records.KNOWN_LINK)


def _slots(problem: FleetProblem, ends: int) -> Array:
    cached = problem.rules["travel"][0] in (records.ROADS, records.DETOURS)
    size = 1 << ((ends + len(problem.pads)) * SLOTS_PER_PLACE // 2).bit_length()
    slots = np.empty(min(size, MOST_SLOTS) if cached else 0, records.SLOT)
    slots["start"] = NOWHERE
    return slots
