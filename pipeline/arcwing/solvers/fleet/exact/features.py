"""The features of an instance that some methods cannot take, each with its name for the user."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from arcwing.errors import InputError
from arcwing.solvers.fleet.exact.tasks import ROUNDING, Tasks

Feature = Callable[[Tasks], str | None]


def refuse(method: str, tasks: Tasks, features: Iterable[Feature]) -> None:
    found = [name for feature in features if (name := feature(tasks))]
    if found:
        raise InputError(
            f"the method {method!r} cannot take {' or '.join(found)}; use search or exact"
        )


def lacks(tasks: Tasks, features: Iterable[Feature]) -> bool:
    return not any(feature(tasks) for feature in features)


def load_dependence(tasks: Tasks) -> str | None:
    weighed = tasks.instance.drones.empty_weight is not None
    return "load-dependent time (drones.empty_weight)" if weighed else None


def mixed_speeds(tasks: Tasks) -> str | None:
    drones = tasks.instance.drones
    speeds = {drones.speed_of(drone) for drone in range(len(drones.starts))}
    return "drones of different speeds (drones.each)" if len(speeds) > 1 else None


def mixed_endurances(tasks: Tasks) -> str | None:
    drones = tasks.instance.drones
    endurances = {drones.endurance_of(drone) for drone in range(len(drones.starts))}
    return "drones of different endurances (drones.each)" if len(endurances) > 1 else None


def late_drones(tasks: Tasks) -> str | None:
    late = makespan(tasks) and any(drone.ready for drone in tasks.instance.drones.each)
    return "drones that are ready late (drones.each)" if late else None


def several_bases(tasks: Tasks) -> str | None:
    if tasks.depots > 1:
        return "several depots"
    return "a start away from the depot (drones.starts)" if len(tasks.bases) > 1 else None


def asymmetry(tasks: Tasks) -> str | None:
    pairs = ((tasks.time, tasks.time.T), (tasks.work[::2], tasks.work[1::2]))
    if all(np.allclose(there, back, rtol=ROUNDING, atol=0) for there, back in pairs):
        return None
    windy = any(tasks.instance.wind) and tasks.instance.drones.travel == "direct"
    return "wind" if windy else "times that depend on the direction (cost_back)"


def makespan(tasks: Tasks) -> str | None:
    return "the objective makespan" if tasks.instance.objective == "makespan" else None


def makespan_over_trips(tasks: Tasks) -> str | None:
    """Without a limit on a trip, a drone gains nothing from a second one."""
    limited = min(tasks.endurance(), *tasks.limit) < math.inf
    if makespan(tasks) and limited and tasks.instance.drones.max_trips != 1:
        return "the objective makespan with several trips for a drone (drones.max_trips)"
    return None


def several_trips(tasks: Tasks) -> str | None:
    drones = tasks.instance.drones
    if len(drones.starts) == 1 and drones.max_trips == 1:
        return None
    return "load-dependent time with several drones or trips (drones.starts, drones.max_trips)"


# Without these, a plan is a set of round trips that any drone may fly.
BEYOND_ROUND_TRIPS = (
    load_dependence,
    several_bases,
    mixed_speeds,
    mixed_endurances,
    late_drones,
    makespan_over_trips,
)
