"""Sharing out trips when only their total time counts, so that no drone idles for nothing."""

from __future__ import annotations

import numpy as np

from arcwing.model.instance import Instance
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.tours import Tours
from arcwing.solvers.records import Array


def deal_trips(instance: Instance, problem: FleetProblem, tours: Tours, trips: Array) -> Tours:
    """Hand round trips, longest first, to like drones that start there and finish earlier."""
    fleet, recharge = problem.fleet, instance.drones.recharge
    count, owner, rank = len(fleet.kind), tours.drone.copy(), np.arange(len(tours.drone))
    times = trips["duration"] + recharge
    finish = fleet.ready + np.bincount(owner, times + trips["ferry"], count)
    homeward = np.zeros(count)
    for drone, (kind, start, home) in enumerate(
        zip(fleet.kind, fleet.start, fleet.home, strict=True)
    ):
        last = np.append(start, tours.destination[owner == drone])[-1]
        homeward[drone] = problem.ferry_counts[kind, last, home]
    take_offs = homeward + np.bincount(owner, 1 + trips["ferry_count"], count)
    for trip in np.argsort(-times, kind="stable"):
        giver, depot = owner[trip], tours.origin[trip]
        able = (
            (fleet.start == depot)
            & (fleet.kind == fleet.kind[giver])
            & (take_offs < fleet.max_trips)
        )
        taker = np.where(able, finish, np.inf).argmin()
        sooner = able[taker] and finish[taker] + times[trip] < finish[giver]
        if sooner and depot == tours.destination[trip]:
            owner[trip], rank[trip] = taker, -1
            finish[[giver, taker]] += -times[trip], times[trip]
            take_offs[[giver, taker]] += -1, 1
    return tours._replace(drone=owner).select(np.lexsort((rank, owner)))
