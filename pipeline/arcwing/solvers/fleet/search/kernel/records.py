"""The arrays that the kernels share.

A *place* is where travel begins or ends; the first places are the *ports* (depots, and starts
that are none). A *node* is a member of a trip's circular list: either a task, or the trip's own
sentinel, which has the trip's number, leaves from the origin and enters at the destination.
Trips form a circular list for each drone in the same way, around a sentinel trip that has the
drone's number, "lands" at its start and "takes off" at its home. An *end* is 2 * node + side,
where side 0 is a task's tail.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from arcwing.solvers.turns import TurnTables

Array = Any  # fields of record arrays are read as attributes in kernels, which mypy cannot type

NOWHERE = 2**32 - 1
STRAIGHT, MATRIX, ROADS, DETOURS, TURNING = range(5)


def _record(indices: str = "", numbers: str = "") -> np.dtype[Any]:
    # Unsigned indices spare Numba its test for counting from the end.
    fields = [(name, "u4") for name in indices.split()] + [(name, "f8") for name in numbers.split()]
    return np.dtype(fields, align=True)


# `load`, `marks` and `visits` are shares of capacity, max_waypoints and max_visits.
TASK = _record("tail head is_stop", "cost back lost weight load marks visits remoteness")
# `link` is the travel time from the node before, and `link_back` the time of the way back.
NODE = _record("prev next trip entry exit flipped stamp", "link link_back work work_back")
# `time` ignores the weight on board; `duration` does not. `hop` leads to the trip's origin.
TRIP = _record(
    "drone kind before after count stamp",
    "time moment duration weight load marks visits hop hop_count",
)
DRONE = _record("kind trips stamp", "time flights ready max_trips share")
KIND = _record("", "pace spare per_spare endurance")
# Totals from a trip's origin to a node's exit, flown forwards (`ahead`) or backwards.
PREFIX = _record("rank", "ahead behind weight load marks visits")
NEIGHBOUR = np.dtype([("end", "i8"), ("time", "f8")])
KNOWN_LINK = np.dtype([("key", "i8"), ("time", "f8")])
SLOT = _record("start finish kind", "time")
LABEL = _record("stamp", "time")
QUEUED = _record("node", "time")
ARC = _record("head", "cost")

RULES = _record(
    "links travel ports depots first_task symmetric weighted makespan loaded",
    "wind_x wind_y landing recharge empty_weight no_way",
)
# What Python sets between runs. `unit` is the instance's local scale of time, `exchanges` their
# number for each round, `tolerated` a count of broken trips, and `mending` the share of rounds
# that start at one. The rest shape the price of overtime: see aims.py.
TUNING = _record(
    "",
    "temperature unit exchanges time_penalty load_penalty tolerated mending "
    "target floor margin steepness",
)
TALLY = _record(
    "round nodes trips drones free first_free removed late overloaded overbooked search "
    "since_saved saved cursor",
    "total best best_total",
)
CHOICE = _record("how at flipped origin destination", "price")
# An end of a link that an exchange removes, with the stretch of trip that hangs on it.
CUT = _record("end node place trip leaving across seen", "inward outward load marks visits")
PATH = _record("first last trip reverse", "ahead behind load marks visits")


class Ways(NamedTuple):
    """What travel times are worked out from, when a formula will not do."""

    arc_starts: Array
    arcs: Array
    from_ports: Array
    to_ports: Array
    labels: Array
    queue: Array
    walls: Array
    ring_starts: Array
    ring_boxes: Array
    corners: Array
    corner_times: Array
    seen: Array


class State(NamedTuple):
    rules: Array
    tuning: Array
    tally: Array
    random: Array
    kinds: Array
    points: Array
    matrix: Array
    slots: Array
    hop_times: Array
    hop_counts: Array
    near: Array
    near_depots: Array
    tasks: Array
    nodes: Array
    trips: Array
    drones: Array
    prefixes: Array
    stale: Array
    node_log: Array
    trip_log: Array
    drone_log: Array
    logged: Array
    choice: Array
    pending: Array
    sequence: Array
    keys: Array
    cuts: Array
    paths: Array
    best_nodes: Array
    best_trips: Array
    ways: Ways
    poses: Array
    known_links: Array
    turns: TurnTables
