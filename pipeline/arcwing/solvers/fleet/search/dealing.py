"""Sharing out trips when only their total time counts, so that no drone idles for nothing."""

from __future__ import annotations

import numpy as np

from arcwing.model.instance import Instance
from arcwing.solvers.fleet.search.kernel.records import Array
from arcwing.solvers.fleet.search.problem import Problem
from arcwing.solvers.fleet.search.tours import Tours


def deal_trips(instance: Instance, problem: Problem, tours: Tours, trips: Array) -> Tours:
    """Hand round trips, longest first, to like drones that start there and finish earlier."""
    crew, recharge = problem.crew, instance.drones.recharge
    count, owner, rank = len(crew.kind), tours.drone.copy(), np.arange(len(tours.drone))
    times = trips["duration"] + recharge
    finish = crew.ready + np.bincount(owner, times + trips["hop"], count)
    homeward = np.zeros(count)
    for drone, (kind, start, home) in enumerate(zip(crew.kind, crew.start, crew.home, strict=True)):
        last = np.append(start, tours.destination[owner == drone])[-1]
        homeward[drone] = problem.hop_counts[kind, last, home]
    flights = homeward + np.bincount(owner, 1 + trips["hop_count"], count)
    for trip in np.argsort(-times, kind="stable"):
        giver, depot = owner[trip], tours.origin[trip]
        able = (crew.start == depot) & (crew.kind == crew.kind[giver]) & (flights < crew.max_trips)
        taker = np.where(able, finish, np.inf).argmin()
        sooner = able[taker] and finish[taker] + times[trip] < finish[giver]
        if sooner and depot == tours.destination[trip]:
            owner[trip], rank[trip] = taker, -1
            finish[[giver, taker]] += -times[trip], times[trip]
            flights[[giver, taker]] += -1, 1
    return tours._replace(drone=owner).select(np.lexsort((rank, owner)))
