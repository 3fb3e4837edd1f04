"""A stricter instance for the search, fitted to what the last plan's trips really cost.

Each line and stop takes on the time and the share of a mission's items that it used, and its
part of what the travel of its trip cost beyond the estimate. No cost ever falls below the
original, so a plan for the stricter instance is also one for the original.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance, Line
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.planning.fitting.routes import slowdowns
from arcwing.planning.fitting.timer import TimedSortie
from arcwing.planning.reach import require_reachable

# A mission that is this full may overflow in the next plan.
CROWDED = 0.75
MISSION_ITEMS = 1000.0  # the unit in which a mission's share is counted


class Margins(NamedTuple):
    """The shares of the battery and of a mission's items that new trips leave spare."""

    battery: float = 0.0
    items: float = 0.0


class Calibration(NamedTuple):
    instance: Instance
    doubtful: tuple[Visit, ...]  # seems out of reach at its true cost, and was let off


class _Measured(NamedTuple):
    """The visits of one trip. Tasks count the lines first, then the stops."""

    trip: TimedSortie
    tasks: list[int]
    shares: Floats
    slowdown: Floats
    estimate_s: Floats
    timed_s: Floats
    waypoints: Floats


def scatter(instance: Instance, trips: Sequence[TimedSortie]) -> float:
    """By what share of a battery the travel of a trip typically differs from the common factor."""
    measured = [_measure(instance, trip) for trip in trips]
    factor = _travel_factor(instance, measured)
    errors = [
        np.dot(_travel_s(instance, trip), (-factor, 1))
        / instance.drones.endurance_of(trip.trip.drone)
        for trip in measured
    ]
    return float(np.std(errors)) if errors else 0.0


def calibrated(instance: Instance, trips: Sequence[TimedSortie], margins: Margins) -> Calibration:
    """The strictest of a few versions in which all the work is still within reach."""
    measured = [_measure(instance, trip) for trip in trips]
    doubtful: dict[Visit, None] = {}
    for trust in (1.0, 0.5, 0.0):
        travel_factor = _travel_factor(instance, measured) ** trust
        battery_share = 1 - trust * margins.battery
        frame = _slower(instance, travel_factor, battery_share)
        times = _task_times(instance, measured, travel_factor, battery_share, margins.battery)
        items = _task_items(instance, measured, margins.items)
        exempt: set[int] = set()
        for _ in range(2):
            strict = _with_tasks(instance, frame, times, items, exempt)
            try:
                require_reachable(strict)
                return Calibration(strict, tuple(doubtful))
            except InfeasibleError as error:
                doubtful |= dict.fromkeys(LineVisit(line=i, enter=0, leave=1) for i in error.lines)
                doubtful |= dict.fromkeys(StopVisit(stop=index) for index in error.stops)
                exempt = {*error.lines, *(len(instance.lines) + stop for stop in error.stops)}
    return Calibration(instance, tuple(doubtful))


def _measure(instance: Instance, trip: TimedSortie) -> _Measured:
    speed, rows = instance.drones.speed_of(trip.drone), []
    durations_s, counts = np.diff(trip.flight.time_s[trip.rows]), np.diff(trip.rows)
    factors = slowdowns(instance, trip.stretches)
    for stretch, time_s, count, factor in zip(
        trip.stretches, durations_s, counts, factors, strict=True
    ):
        visits = [_describe(instance, visit, speed) for visit in stretch.visits]
        total_s = sum(estimate_s for _, _, estimate_s in visits)
        for task, share, estimate_s in visits:
            part = estimate_s / total_s if total_s else 1 / len(visits)
            timed_s = estimate_s if stretch.kind == "stop" else part * time_s / factor
            rows.append((task, share, factor, estimate_s, timed_s, part * count))
    tasks, *columns = np.array(rows).reshape(-1, 6).T
    return _Measured(trip, tasks.astype(int).tolist(), *columns)


def _describe(instance: Instance, visit: Visit, speed: float) -> tuple[int, float, float]:
    if not isinstance(visit, LineVisit):
        return len(instance.lines) + visit.stop, 1.0, instance.stops[visit.stop].time
    line, share = instance.lines[visit.line], abs(visit.leave - visit.enter)
    return (
        visit.line,
        share,
        share * (line.cost if visit.leave >= visit.enter else line.back) / speed,
    )


def _travel_s(instance: Instance, trip: _Measured) -> tuple[float, float]:
    """The estimated and the timed time that a trip spends between its visits."""
    landing = instance.drones.landing
    return (
        float(trip.trip.estimate_s - landing - trip.estimate_s @ trip.slowdown),
        float(trip.trip.flight.battery_s - landing - trip.timed_s @ trip.slowdown),
    )


def _travel_factor(instance: Instance, trips: Sequence[_Measured]) -> float:
    estimate_s, timed_s = np.sum([(1.0, 1.0), *(_travel_s(instance, t) for t in trips)], axis=0)
    return max(1.0, float(timed_s / estimate_s))


def _task_times(
    instance: Instance,
    trips: Sequence[_Measured],
    travel_factor: float,
    battery_share: float,
    margin: float,
) -> Floats:
    """For each line the factor on its cost, and for each stop its time."""
    wanted, estimated = np.zeros((2, len(instance.lines) + len(instance.stops)))
    for trip in trips:
        endurance_s = instance.drones.endurance_of(trip.trip.drone)
        total_s = trip.trip.flight.battery_s
        # A trip that is known to fit needs no margin.
        total_s = min(total_s / (1 - margin), endurance_s if total_s <= endurance_s else math.inf)
        travel_s = travel_factor * _travel_s(instance, trip)[0] + instance.drones.landing
        extra_s = total_s * battery_share - travel_s - trip.timed_s @ trip.slowdown
        weights = trip.timed_s + 1
        np.add.at(wanted, trip.tasks, trip.timed_s + extra_s * weights / (weights @ trip.slowdown))
        np.add.at(estimated, trip.tasks, trip.estimate_s)
    lines = len(instance.lines)
    measured = estimated[:lines] > 0
    factors = np.divide(wanted[:lines], estimated[:lines], out=np.ones(lines), where=measured)
    times = np.maximum(wanted[lines:], [stop.time for stop in instance.stops])
    return np.concatenate([np.maximum(factors, 1.0), times])


def _task_items(instance: Instance, trips: Sequence[_Measured], margin: float) -> Floats | None:
    """Each task's share of a mission's items; None if no mission comes near its limit."""
    trips = [trip for trip in trips if trip.tasks and trip.trip.usage.shortening_helps]
    if not any(trip.trip.usage.share > CROWDED for trip in trips):
        return None
    usual = sum(t.trip.usage.share for t in trips) / sum(t.waypoints.sum() for t in trips)
    items, covered = np.zeros((2, len(instance.lines) + len(instance.stops)))
    for trip in trips:
        used, own = trip.trip.usage.share, trip.waypoints.sum()
        if used > 1:
            used /= 1 - margin
        else:
            # In a short trip travel takes most items, and would make its tasks look dear.
            used = min((used if used > CROWDED else min(used, usual * own)) / (1 - margin), 1.0)
        np.add.at(items, trip.tasks, trip.waypoints * used / own)
        np.add.at(covered, trip.tasks, trip.shares)
    items = MISSION_ITEMS * items / np.maximum(covered, 1)
    whole = len(instance.lines) if instance.split_lines else 0
    items[whole:] = np.minimum(items[whole:], MISSION_ITEMS)
    return items


def _slower(instance: Instance, factor: float, battery_share: float) -> Instance:
    """Stretch every time of travel by a factor, and shrink the batteries."""
    drones = instance.drones
    each = tuple(
        own.replace(
            speed=own.speed and own.speed / factor,
            endurance=own.endurance and own.endurance * battery_share,
        )
        for own in drones.each
    )
    endurance = drones.endurance and drones.endurance * battery_share
    return instance.replace(
        drones=drones.replace(speed=drones.speed / factor, endurance=endurance, each=each),
        wind=(instance.wind[0] / factor, instance.wind[1] / factor),
    )


def _with_tasks(
    instance: Instance,
    frame: Instance,
    times: Floats,
    items: Floats | None,
    exempt: Collection[int],
) -> Instance:
    slower, count = frame.drones.speed / instance.drones.speed, len(instance.lines)
    values, waypoints = times.tolist(), (0 * times if items is None else items).tolist()
    for task in exempt:
        values[task] = 1.0 if task < count else instance.stops[task - count].time
        waypoints[task] = 0.0
    lines = tuple(
        _scaled(line, factor * slower, used, shared=bool(instance.trucks))
        for line, factor, used in zip(instance.lines, values, waypoints, strict=False)
    )
    stops = tuple(
        stop.replace(time=time_s, waypoints=used)
        for stop, time_s, used in zip(
            instance.stops, values[count:], waypoints[count:], strict=True
        )
    )
    drones = frame.drones.replace(max_waypoints=None if items is None else MISSION_ITEMS)
    return frame.replace(lines=lines, stops=stops, drones=drones)


def _scaled(line: Line, factor: float, waypoints: float, *, shared: bool) -> Line:
    if shared:  # what the line costs a truck must stay as it is
        forth, back = line.costs(truck=True)
        line = line.replace(truck_cost=forth, truck_cost_back=None if math.isinf(back) else back)
    scaled = line.cost_back * factor if isinstance(line.cost_back, float) else line.cost_back
    return line.replace(cost=line.cost * factor, cost_back=scaled, waypoints=waypoints)
