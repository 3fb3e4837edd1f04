"""Between plans and the kernels' states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from arcwing.model.plan import (
    CarriedDronePlan,
    LineVisit,
    NodeVisit,
    Plan,
    Step,
    StopVisit,
    TruckPlan,
    TruckTrip,
    Visit,
)
from arcwing.model.travel import step_ends
from arcwing.model.visits import joined
from arcwing.solvers.tandem.search.kernel.records import (
    DETOUR,
    NONE,
    NOWHERE,
    ON_TRUCK,
    ROUTE,
    STEP,
    TALLY,
    TRIP,
    VISIT,
    WAYPOINT,
    Problem,
    State,
)
from arcwing.solvers.tandem.search.problem import Layout

SPARE_STEPS = 200


def empty_state(layout: Layout, problem: Problem, longest: int = 0) -> State:
    """Every truck drives straight home, and no task is placed."""
    trucks, tasks, rings = layout.ground.trucks, len(layout.tasks), len(problem.drones)
    state = State(
        np.zeros(1, TALLY),
        np.zeros(len(trucks), ROUTE),
        np.zeros((len(trucks), longest + 4 * tasks + SPARE_STEPS), STEP),
        np.zeros(rings + tasks + 1, TRIP),
        np.zeros(tasks, VISIT),
    )
    state.tally["trips"], state.tally["unplaced"] = rings, tasks
    state.routes["size"], state.routes["ready"] = 2, [truck.ready for truck in trucks]
    state.steps["way"] = WAYPOINT
    for end in ("entry", "place"):
        state.steps[end][:, 0] = [layout.places[truck.start] for truck in trucks]
    sentinels = state.trips[:rings]
    sentinels["drone"] = sentinels["before"] = sentinels["after"] = np.arange(rings)
    sentinels["truck"], sentinels["launch"] = np.arange(rings) * len(trucks) // max(rings, 1), 1
    state.visits["trip"] = NOWHERE
    return state


def from_tours(layout: Layout, tours: State) -> tuple[State, list[tuple[int, int]]]:
    """A state in which trucks do what they can of their tours, and the other tasks with trucks."""
    problem, rings = layout.problem, len(layout.problem.drones)
    state, rest = empty_state(layout, problem), []
    for truck, route in enumerate(tours.routes):
        steps = tours.steps[truck, 1 : route["size"] - 1]
        driven = problem.ways["by_truck"][steps["way"]] > 0
        rest += [(way // 2, truck) for way in steps["way"][~driven]]
        kept, tasks = steps[driven], steps["way"][driven] // 2
        state.steps[truck, 1 : len(kept) + 1], state.visits[tasks] = kept, tours.visits[tasks]
        state.routes["size"][truck] += len(kept)
        state.tally["unplaced"] -= len(kept)
    state.trips["launch"][:rings] = state.routes["size"][state.trips["truck"][:rings]] - 1
    return state, rest + [(task, NONE) for task in np.flatnonzero(tours.visits["trip"] == NOWHERE)]


def to_plan(layout: Layout, state: State) -> Plan:
    places, slots = list(layout.places), layout.ground.instance.drones.per_truck
    trucks = []
    for truck, route in enumerate(state.routes):
        steps = [
            _visit(layout, step["way"])
            if step["way"] >= 0
            else NodeVisit(node=places[step["place"]])
            for step in state.steps[truck, : route["size"]]
        ]
        drones = [
            CarriedDronePlan(trips=tuple(_trips(layout, state, truck * slots + slot)))
            for slot in range(slots)
        ]
        trucks.append(TruckPlan(route=tuple(steps), drones=tuple(drones)))
    return Plan(objective=0.0, trucks=tuple(trucks))


def _visit(layout: Layout, way: int) -> Visit:
    return layout.tasks[way // 2].directed(way % 2)


def _trips(layout: Layout, state: State, drone: int) -> Iterator[TruckTrip]:
    number, rules = state.trips[drone]["after"], layout.problem.rules[0]
    # A visit drops its load at its end, so joined pieces would carry theirs further.
    as_timed = rules["load_weight"] and layout.problem.ways["demand"].any()
    while number != drone:
        trip, visits = state.trips[number], list[Visit]()
        task = trip["first"]
        while task != NONE:
            visits.append(_visit(layout, state.visits[task]["way"]))
            task = state.visits[task]["after"]
        visits = visits if as_timed else joined(visits)
        yield TruckTrip(launch=int(trip["launch"]), land=int(trip["land"]), visits=tuple(visits))
        number = trip["after"]


def cuts_of(plan: Plan) -> dict[int, list[float]]:
    """The shares at which a plan's drones enter and leave each line."""
    cuts: dict[int, list[float]] = defaultdict(list)
    for truck in plan.trucks or ():
        for visit in (v for drone in truck.drones for trip in drone.trips for v in trip.visits):
            if isinstance(visit, LineVisit):
                cuts[visit.line] += [visit.enter, visit.leave]
    return cuts


def nodes_of(plan: Plan) -> list[int]:
    steps = (step for truck in plan.trucks or () for step in truck.route)
    return [step.node for step in steps if isinstance(step, NodeVisit)]


def from_plan(layout: Layout, plan: Plan) -> State:
    """A state with as much of a plan as the tasks allow; the plan's limits may be broken."""
    trucks = (plan.trucks or ())[: len(layout.ground.trucks)]
    state = empty_state(layout, layout.problem, max((len(t.route) for t in trucks), default=0))
    reader = _Reader(layout, state)
    for index, truck in enumerate(trucks):
        reader.read_route(index, truck.route)
        for slot, drone in enumerate(truck.drones):
            if slot in layout.ground.trucks[index].carries:
                for trip in drone.trips:
                    reader.read_trip(index, slot, trip)
    return state


class _Reader:
    """Writes the parts of a plan into an empty state."""

    def __init__(self, layout: Layout, state: State) -> None:
        self.layout, self.state, self.ways = layout, state, layout.problem.ways
        self.slots = layout.ground.instance.drones.per_truck
        self.stops: dict[int, int] = {}
        self.pieces: dict[int, list[tuple[float, float, int]]] = defaultdict(list)
        for number, task in enumerate(layout.tasks):
            if isinstance(task.visit, StopVisit):
                self.stops[task.visit.stop] = number
            else:
                self.pieces[task.visit.line].append((task.visit.enter, task.visit.leave, number))

    def read_route(self, truck: int, route: Sequence[Step]) -> None:
        layout, steps = self.layout, self.state.steps[truck]
        self.state.routes["size"][truck] = size = max(2, len(route))
        self.state.trips["launch"][truck * self.slots : (truck + 1) * self.slots] = size - 1
        charging = layout.problem.rules[0]["charge_rate"] or not layout.problem.rules[0]["loops"]
        for position, visit in enumerate(route[1:-1], 1):
            step = steps[position]
            place = layout.places.get(step_ends(layout.ground.instance, visit)[1], 0)
            step["entry"] = step["place"] = place if place < len(layout.problem.drive) else 0
            step["way"] = DETOUR if charging else WAYPOINT
            for way in () if isinstance(visit, NodeVisit) else self._claim(visit, "by_truck"):
                step["way"], step["entry"] = way, self.ways[way]["entry"]
                self.state.visits[way // 2]["truck"] = truck

    def read_trip(self, truck: int, slot: int, source: TruckTrip) -> None:
        ways = [way for visit in source.visits for way in self._claim(visit, "by_drone")]
        if not ways:
            return
        trips, visits, ring = self.state.trips, self.state.visits, truck * self.slots + slot
        number, before = int(self.state.tally["trips"][0]), int(trips[ring]["before"])
        self.state.tally["trips"] += 1
        trip, tasks = trips[number], [way // 2 for way in ways]
        trip["truck"], trip["drone"], trip["before"], trip["after"] = truck, ring, before, ring
        trips[before]["after"] = trips[ring]["before"] = number
        trip["launch"], trip["land"] = source.launch, source.land
        trip["first"], trip["last"] = tasks[0], tasks[-1]
        visits["before"][tasks[0]] = visits["after"][tasks[-1]] = NONE
        for one, two in pairwise(tasks):
            visits["after"][one], visits["before"][two] = two, one

    def _claim(self, visit: Visit, vehicle: str) -> list[int]:
        """Mark the unplaced tasks that a visit does as placed, and return their ways in order."""
        if isinstance(visit, StopVisit):
            ways = [2 * self.stops[visit.stop]] if visit.stop in self.stops else []
        else:
            low, high = sorted((visit.enter, visit.leave))
            back = visit.leave < visit.enter
            pieces = sorted(self.pieces[visit.line], reverse=back)
            ways = [
                2 * task + back for enter, leave, task in pieces if low <= enter < leave <= high
            ]
        visits = self.state.visits
        ways = [w for w in ways if self.ways[w][vehicle] and visits["trip"][w // 2] == NOWHERE]
        for way in ways:
            visits["way"][way // 2], visits["trip"][way // 2] = way, ON_TRUCK
        self.state.tally["unplaced"] -= len(ways)
        return ways
