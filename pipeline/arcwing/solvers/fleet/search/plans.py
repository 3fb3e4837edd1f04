"""Between plans and tours."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from arcwing.model.plan import DronePlan, Plan, Trip, Visit
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.tours import Tours


def to_plan(problem: FleetProblem, tours: Tours, bound: float) -> Plan:
    tours, fleet, pads = tours.merged(problem.chains), problem.fleet, problem.pads
    visits: list[list[Visit]] = [[] for _ in tours.drone]
    for trip, enter, leave in zip(*(column.tolist() for column in tours[3:]), strict=True):
        visits[trip].extend(problem.chains.visits(enter, leave))

    def ferries(drone: int, start: int, end: int) -> list[Trip]:
        chain = problem.ferries[fleet.kind[drone]].chain(start, end) if end < len(pads) else []
        return [Trip(origin=pads[a], destination=pads[b], visits=()) for a, b in pairwise(chain)]

    drones = []
    for drone, here in enumerate(fleet.start):
        trips = []
        for trip in np.flatnonzero(tours.drone == drone):
            origin, destination = tours.origin[trip], tours.destination[trip]
            flown = tuple(visits[trip])
            trips += ferries(drone, here, origin)
            trips.append(Trip(origin=pads[origin], destination=pads[destination], visits=flown))
            here = destination
        drones.append(DronePlan(trips=(*trips, *ferries(drone, here, fleet.home[drone]))))
    return Plan(objective=0.0, lower_bound=bound, drones=tuple(drones))


def to_tours(problem: FleetProblem, plan: Plan, *, partial: bool = False) -> Tours | None:
    """The tours of a plan, if it does all the work exactly once from this problem's pads.

    With `partial`, it may leave work out.
    """
    chains, pad = problem.chains, {node: index for index, node in enumerate(problem.pads)}
    if len(plan.drones or ()) != len(problem.fleet.kind):
        return None
    trips = [(i, t) for i, drone in enumerate(plan.drones or ()) for t in drone.trips if t.visits]
    try:
        rows = np.array([(i, pad[t.origin], pad[t.destination]) for i, t in trips], dtype=int)
        rows = rows.reshape(-1, 3)
        enter, leave = chains.stretches([v for _, trip in trips for v in trip.visits]).T
    except KeyError:
        return None
    low, high = np.minimum(enter, leave), np.maximum(enter, leave)
    starts, ends = np.append(low, chains.spans[:, 1]), np.append(high, chains.spans[:, 0])
    cuttable = chains.divisible[low.astype(int)] | (high - low == 1)
    once = np.array_equal(np.sort(starts), np.sort(ends))
    if partial:
        once = bool((np.sort(low)[1:] >= np.sort(high)[:-1]).all())
    if not (once and (cuttable & (low < high)).all()):
        return None
    trip = np.repeat(np.arange(len(trips)), [len(trip.visits) for _, trip in trips])
    return Tours(rows[:, 0], rows[:, 1], rows[:, 2], trip, enter, leave).merged(chains)
