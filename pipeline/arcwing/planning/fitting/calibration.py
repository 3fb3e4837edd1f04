"""A stricter instance for the search, fitted to what the last plan's trips really cost.

Each line and stop takes on the time and the share of a mission's items that it used, and its
part of what the travel of its trip cost beyond the estimate. No cost ever falls below the
original, so a plan for the stricter instance is also one for the original. What a plan has left
for later is taken to be like the rest.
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
from arcwing.model.rules import Ledger
from arcwing.model.vehicles import DroneOverride, TruckOverride
from arcwing.planning.fitting.routes import slowdowns
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.reach import require_reachable

# A mission that is this full may overflow in the next plan.
CROWDED = 0.75
EVEN_SHARE = 0.02  # of its time, the least that a task is taken to have been late
MISSION_ITEMS = 1000.0  # the unit in which a mission's share is counted


class Margins(NamedTuple):
    """The shares of the battery and of a mission's items that new trips leave spare."""

    battery: float = 0.0
    items: float = 0.0


class Calibration(NamedTuple):
    instance: Instance
    doubtful: tuple[Visit, ...]  # seems out of reach at its true cost, and was let off


class _Measured(NamedTuple):
    """One sortie. Tasks count the lines first, then the stops."""

    sortie: TimedSortie
    travel_s: float  # between visits, as the instance has it before turns
    travel_excess_s: float  # what that took beyond the instance's time
    tasks: list[int]
    shares: Floats
    slowdown: Floats
    estimate_s: Floats
    excess_s: Floats  # the task's part of what its stretch took beyond the instance's time
    waypoints: Floats


def scatter(timer: SortieTimer, sorties: Sequence[TimedSortie]) -> float:
    """By what share of a battery a sortie's travel typically differs from the common factor."""
    instance, measured = timer.instance, [_measure(timer.ledger, sortie) for sortie in sorties]
    excess = _travel_factor(measured) - 1
    errors = [
        (each.travel_excess_s - excess * each.travel_s)
        / instance.drones.endurance_of(each.sortie.drone)
        for each in measured
    ]
    return float(np.std(errors)) if errors else 0.0


def calibrated(timer: SortieTimer, sorties: Sequence[TimedSortie], margins: Margins) -> Calibration:
    """The strictest of a few versions in which all the work is still within reach."""
    instance, measured = timer.instance, [_measure(timer.ledger, sortie) for sortie in sorties]
    doubtful: dict[Visit, None] = {}
    for trust in (1.0, 0.5, 0.0):
        travel_factor = _travel_factor(measured) ** trust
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


def starting_later(instance: Instance, delays_s: Sequence[float]) -> Instance:
    """The instance with each drone ready later, or each truck."""
    if trucks := instance.trucks:
        own = trucks.each or [TruckOverride()] * trucks.count
        each = (t.replace(ready=t.ready + s) for t, s in zip(own, delays_s, strict=True))
        return instance.replace(trucks=trucks.replace(each=tuple(each)))
    drones = instance.drones
    pairs = zip(drones.each or [DroneOverride()] * len(delays_s), delays_s, strict=True)
    later = tuple(drone.replace(ready=drone.ready + delay_s) for drone, delay_s in pairs)
    return instance.replace(drones=drones.replace(each=later))


def with_less_battery(instance: Instance, share: float) -> Instance:
    return _slower(instance, 1.0, share)


def _measure(ledger: Ledger, sortie: TimedSortie) -> _Measured:
    instance, route, stretches = ledger.instance, sortie.route, sortie.stretches
    speed, factors = instance.drones.speed_of(sortie.drone), slowdowns(instance, stretches)
    durations_s, counts = np.diff(route.time_s[route.ends]) / factors, np.diff(route.ends)
    course = [
        sortie.pads[0],
        *(visit for part in stretches for visit in part.visits),
        sortie.pads[1],
    ]
    losses = iter(ledger.losses(sortie.drone, course))
    rows, lost_s = [], 0.0
    for stretch, time_s, count, factor in zip(stretches, durations_s, counts, factors, strict=True):
        visits = [_describe(instance, visit, speed) for visit in stretch.visits]
        before = [next(losses) for _ in visits]
        lost_s += factor * sum(before)
        total_s = sum(estimate_s for _, _, estimate_s in visits)
        for task, share, estimate_s in visits:
            part = estimate_s / total_s if total_s else 1 / len(visits)
            excess_s = 0.0 if stretch.kind == "stop" else time_s - total_s - sum(before[1:])
            rows.append((task, share, factor, estimate_s, part * excess_s, part * count))
    tasks, shares, slowdown, estimate_s, excess_s, waypoints = np.array(rows).reshape(-1, 6).T
    travel_s = sortie.estimate_s - instance.drones.landing - estimate_s @ slowdown
    travel_s -= lost_s + sum(losses)
    travel_excess_s = route.battery_s - sortie.estimate_s - excess_s @ slowdown
    return _Measured(
        sortie,
        max(float(travel_s), 0.0),
        float(travel_excess_s),
        tasks.astype(int).tolist(),
        *(shares, slowdown, estimate_s, excess_s, waypoints),
    )


def _describe(instance: Instance, visit: Visit, speed: float) -> tuple[int, float, float]:
    if not isinstance(visit, LineVisit):
        return len(instance.lines) + visit.stop, 1.0, instance.stops[visit.stop].time
    line, share = instance.lines[visit.line], abs(visit.leave - visit.enter)
    return (
        visit.line,
        share,
        share * (line.cost if visit.leave >= visit.enter else line.back) / speed,
    )


def _travel_factor(measured: Sequence[_Measured]) -> float:
    """Travel is slowed by what it took too long, but by no more than the sorties did in all."""
    own_s = sum(each.travel_excess_s for each in measured)
    all_s = sum(each.sortie.route.battery_s - each.sortie.estimate_s for each in measured)
    return 1 + max(min(own_s, all_s), 0.0) / (1 + sum(each.travel_s for each in measured))


def _task_times(
    instance: Instance,
    measured: Sequence[_Measured],
    travel_factor: float,
    battery_share: float,
    margin: float,
) -> Floats:
    """For each line the factor on its cost, and for each stop its time.

    A sortie should fill the same share of the stricter battery as it does of the real one once
    the margin is added: time / (1 - margin). One that is known to fit is at most full, though.
    What the estimate lacks to that goes to its tasks, most to those that took too long.
    """
    added, estimated = np.zeros((2, len(instance.tasks)))
    for each in measured:
        time_s = each.sortie.route.battery_s
        endurance_s = instance.drones.endurance_of(each.sortie.drone)
        wanted_s = min(time_s / (1 - margin), endurance_s if time_s <= endurance_s else math.inf)
        known_s = each.sortie.estimate_s + (travel_factor - 1) * each.travel_s
        weights = np.maximum(each.excess_s, 0.0) + EVEN_SHARE * (each.estimate_s + 1)
        lacking_s = max(wanted_s * battery_share - known_s, 0.0)
        np.add.at(added, each.tasks, lacking_s * weights / (weights @ each.slowdown))
        np.add.at(estimated, each.tasks, each.estimate_s)
    lines, unseen_s = len(instance.lines), _unseen_s(instance, measured)
    added += _alike(added, estimated, unseen_s, lines)
    estimated += unseen_s
    shares = np.divide(added, estimated, out=np.zeros_like(added), where=estimated > 0)
    return np.concatenate([1 + shares[:lines], added[lines:] + [s.time for s in instance.stops]])


def _task_items(instance: Instance, measured: Sequence[_Measured], margin: float) -> Floats | None:
    """Each task's share of a mission's items; None if no mission comes near its limit."""
    measured = [each for each in measured if each.tasks and each.sortie.usage.shortening_helps]
    if not any(each.sortie.usage.share > CROWDED for each in measured):
        return None
    usual = sum(t.sortie.usage.share for t in measured) / sum(t.waypoints.sum() for t in measured)
    items, covered, estimated = np.zeros((3, len(instance.tasks)))
    for each in measured:
        used, own = each.sortie.usage.share, each.waypoints.sum()
        if used > 1:
            used /= 1 - margin
        else:
            # In a short trip travel takes most items, and would make its tasks look dear.
            used = min((used if used > CROWDED else min(used, usual * own)) / (1 - margin), 1.0)
        np.add.at(items, each.tasks, each.waypoints * used / own)
        np.add.at(covered, each.tasks, each.shares)
        np.add.at(estimated, each.tasks, each.estimate_s)
    items += _alike(items, estimated, _unseen_s(instance, measured), len(instance.lines))
    items = MISSION_ITEMS * items / np.maximum(covered, 1)
    whole = len(instance.lines) if instance.split_lines else 0
    items[whole:] = np.minimum(items[whole:], MISSION_ITEMS)
    return items


def _unseen_s(instance: Instance, measured: Sequence[_Measured]) -> Floats:
    """The time of each task that no sortie has done; a stop counts as a second at least."""
    seen = np.zeros(len(instance.tasks))
    if instance.deadline is None:
        return seen
    for each in measured:
        np.add.at(seen, each.tasks, each.shares)
    lines_s = [line.cost / instance.drones.speed for line in instance.lines]
    return np.maximum(1 - seen, 0.0) * [*lines_s, *(max(s.time, 1.0) for s in instance.stops)]


def _alike(amounts: Floats, seen_s: Floats, unseen_s: Floats, lines: int) -> Floats:
    """The amounts of unseen work: lines by their time, and stops by their number."""
    rate = amounts[:lines].sum() / max(seen_s[:lines].sum(), 1.0)
    is_unseen = unseen_s[lines:] > 0
    each = amounts[lines:].sum() / max((~is_unseen).sum(), 1)
    return np.concatenate([rate * unseen_s[:lines], each * is_unseen])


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
