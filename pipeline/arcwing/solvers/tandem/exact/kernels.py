"""Dynamic programs over subsets of tasks, for one truck and one drone.

A set of tasks is a bit mask. Way 2t does task t forwards, and way 2t + 1 backwards.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import entry
from arcwing.model.geometry import Floats


class SetLegs(NamedTuple):
    """The quickest ways for the truck and for the drone to do a set of tasks between two nodes.

    `drive` and `fly` are indexed by set, first node and last node. `fly` is infinite for a trip
    that breaks a limit; its sets are the rows that `trip_of` names, or -1 if no trip does them.
    """

    drive: Floats
    fly: Floats
    trip_of: NDArray[np.int64]
    launch: float
    retrieve: float
    longest_drive: float  # while the drone is away
    shortest_drive: float  # a drive must be longer than this


@entry
def extend_paths(
    times: Floats,
    sets: NDArray[np.int64],
    row_of: NDArray[np.int64],
    travel: Floats,
    ends: NDArray[np.int64],
    work: Floats,
    rates: Floats,
) -> None:
    """Fill `times[row, a, b]`: the quickest way from a to b that does the tasks of a set.

    `sets` rise, and hold each other's subsets. The first task is chosen, since the load aboard
    up to it, and so the rate at which time counts, then depends on the set alone.
    """
    nodes = len(travel)
    for row in range(1, len(sets)):
        for way in range(len(work)):
            bit = 1 << (way >> 1)
            if not sets[row] & bit or math.isinf(work[way]):
                continue
            rest = times[row_of[sets[row] ^ bit], ends[way, 1]]
            for start in range(nodes):
                first = (travel[start, ends[way, 0]] + work[way]) * rates[row]
                for end in range(nodes):
                    times[row, start, end] = min(times[row, start, end], first + rest[end])


@entry
def join_legs(legs: SetLegs, operations: Floats, low: int, high: int) -> None:
    """Fill `operations[set, a, b]`: the quickest way to do a set with at most one trip."""
    nodes = operations.shape[1]
    for tasks in range(low, high):
        flown = tasks
        while flown:
            if legs.trip_of[flown] >= 0:
                drives, flights = legs.drive[tasks ^ flown], legs.fly[legs.trip_of[flown]]
                for start in range(nodes):
                    for end in range(nodes):
                        drive = drives[start, end]
                        time = legs.launch + max(drive, flights[start, end]) + legs.retrieve
                        fits = (legs.shortest_drive < drive) & (drive <= legs.longest_drive)
                        known = operations[tasks, start, end]
                        operations[tasks, start, end] = time if fits & (time < known) else known
            flown = (flown - 1) & tasks


@entry
def chain_operations(operations: Floats, best: Floats, low: int, high: int) -> None:
    """Fill `best[set, node]`: the earliest that truck and drone are at a node with a set done."""
    nodes = best.shape[1]
    for tasks in range(low, high):
        last = tasks
        while last:
            for start in range(nodes):
                began = best[tasks ^ last, start]
                for end in range(nodes):
                    best[tasks, end] = min(best[tasks, end], began + operations[last, start, end])
            last = (last - 1) & tasks
        for start in range(nodes):
            for end in range(nodes):
                time = best[tasks, start] + operations[0, start, end]
                best[tasks, end] = min(best[tasks, end], time)
