"""The arrays that the kernels work on, and their random numbers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import inlined
from arcwing.solvers.turns import TurnTables

Row: TypeAlias = Any  # one record of a structured array
Rows: TypeAlias = NDArray[Any]

# Stands for infinity, which would turn differences into NaN.
NEVER = 1e30
LARGE = 1e24  # above any true time, and below any that involves NEVER

# Step.way of a step without a task. A waypoint goes when no trip uses it; a detour stays,
# since it may be there to charge a drone.
WAYPOINT, DETOUR = -1, -2
# Visit.trip of a task that is not flown.
ON_TRUCK, NOWHERE = -1, -2
NONE = -1


def _record(*, whole: str = "", real: str = "", bits: str = "") -> np.dtype[np.void]:
    kinds = (bits, "u8"), (real, "f8"), (whole, "i4")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# Way 2t does task t forwards and way 2t + 1 backwards. `cost` is the drone's, before its pace;
# `drive` is the truck's time. The anchor is a trip that is known to do the task on its own.
WAY = _record(
    whole="entry exit entry_pose exit_pose directions by_truck by_drone "
    "anchor_way anchor_slot anchor_from anchor_via anchor_to",
    real="cost drive hold demand waypoints anchor_use",
)
# Drone d of truck k is number k * slots + d. `kind` picks its matrix of flight times.
DRONE = _record(whole="kind carried max_trips", real="pace endurance ready")
# A time in the air counts `weight + load_weight * load` times.
RULES = _record(
    whole="slots loops hover swap max_visits makespan turning",
    real="launch retrieve recharge landing charge_rate capacity max_waypoints weight load_weight",
)

# `after_*` is the longest path from an event to the truck's finish. `room` is how long the
# truck may be held up on leaving before a hovering drone runs flat.
STEP = _record(
    whole="way entry place hooks",
    real="drive driven pause arrive leave after_arrive after_leave room",
)
# Each drone's trips form a ring through a sentinel, which has the drone's number, lands at the
# first step and launches at the last. `inner` is the time from `head` to `tail`, the places
# where the work begins and ends. `left` is the battery after the trip; `need` is what it and
# the later trips need at take-off.
TRIP = _record(
    whole="truck drone before after cursor launch land first last head tail count",
    real="load waypoints inner flight take_off ready after_ready left need overdrawn",
)
# `elapsed` runs from the trip's head to the end of this task, by when `load` has been dropped.
VISIT = _record(whole="way trip before after truck position", real="elapsed load")
# `excess` is flight beyond the batteries. A `changed` route needs a new schedule, and a `stale`
# one new times `after_*`.
ROUTE = _record(whole="size stale changed", real="ready finish excess flown")
TALLY = _record(whole="trips unplaced")

# What a run keeps from round to round. Its energy weighs the sum of the trucks' finishes, the
# latest finish (`peak`), the time flown and the excess. An insertion also pays `thrift` for the
# time that it takes of a drone or a truck, even if that delays nothing.
_SETTINGS = "sum_weight peak_weight flight_weight penalty thrift truck_thrift blink peak score"
# The cheapest insertion so far.
_OFFER = "kind way truck trip visit launch land"
LANE = _record(real=f"{_SETTINGS} cost", whole=f"mending only_truck {_OFFER}", bits="random")


class Problem(NamedTuple):
    """An instance as tasks between places. Places that a truck can reach come first."""

    rules: Rows
    ways: Rows
    drones: Rows
    drive: NDArray[np.float64]  # place, place
    fly: NDArray[np.float64]  # kind, place, place
    can_stop: NDArray[np.bool_]  # place
    near: NDArray[np.int32]  # for each task, itself and then the nearest tasks
    spots: NDArray[np.int32]  # for each place, the nearest where a truck can stop
    poses: Rows  # with turns: the places, and then the ends of the tasks
    turns: TurnTables


class State(NamedTuple):
    """A plan, perhaps with tasks unplaced or batteries overdrawn."""

    tally: Rows
    routes: Rows
    steps: Rows  # truck, position
    trips: Rows
    visits: Rows

    def copy(self) -> State:
        return State(*(array.copy() for array in self))


@inlined
def uniform(lane: Row) -> float:
    """A number in [0, 1), by xorshift64*."""
    bits = lane.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    lane.random = bits
    return ((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@inlined
def below(lane: Row, count: int) -> int:
    return int(uniform(lane) * count)


@inlined
def early(lane: Row, count: int) -> int:
    """A rank below `count`, more often a low one."""
    return int(math.exp(uniform(lane) * math.log(count + 1.0))) - 1
