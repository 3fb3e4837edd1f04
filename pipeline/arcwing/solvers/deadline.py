"""What a deadline asks of both searches alike. Each family chooses the work in its own way."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import CarriedDronePlan, DronePlan, NodeVisit, Plan, TruckPlan
from arcwing.model.rules import TOLERANCE, within
from arcwing.model.worth import left_out, total_worth, worth_of
from arcwing.solvers.options import Options

Solver = Callable[[Instance, Options], Plan]
Bound = Callable[[Instance, Options], float]
Member = TypeVar("Member")

WHOLE_SHARE = 0.6  # of a time limit, for the attempt to do everything
NEAR_MISS = 1.1  # a plan of everything that takes up to this many deadlines is worth mending


def solve(search: Solver, bound: Bound, instance: Instance, options: Options) -> Plan:
    """Search with the vehicles that are ready in time, and fill in the worth and its bound.

    `bound` gives a lower bound on the makespan of an instance without a deadline.
    """
    drones, trucks = instance.drones, instance.trucks
    ready = [
        instance.truck(index).ready if trucks else drones.ready_of(index)
        for index in range(trucks.count if trucks else len(drones.starts))
    ]
    active = [index for index, time in enumerate(ready) if not instance.is_too_late(time)]
    plan, most = Plan(objective=0.0, lower_bound=0.0), 0.0
    if active:
        fewer, start = _with_only(instance, options.start, active, len(ready))
        most = worth_bound(fewer)
        plan = _search(search, bound, fewer, replace(options, start=start), most)
    if trucks:
        own = dict(zip(active, plan.trucks or (), strict=False))
        plan = plan.replace(
            trucks=tuple(own.get(i) or _staying(instance, i) for i in range(len(ready)))
        )
    else:
        flown = dict(zip(active, plan.drones or (), strict=True))
        plan = plan.replace(
            drones=tuple(flown.get(i, DronePlan(trips=())) for i in range(len(ready)))
        )
    return plan.replace(worth=worth_of(instance, plan), worth_bound=most)


def _search(
    search: Solver, bound: Bound, instance: Instance, options: Options, most: float
) -> Plan:
    """Where all the work may fit, the search for the makespan is the best way to make it fit."""
    assert instance.deadline is not None
    hopeful = most == total_worth(instance) and all(task.worth for task in instance.tasks)
    if hopeful and not (options.start and left_out(instance, options.start)):
        whole = _everything(search, bound, instance, options)
        if whole and within(whole.objective, instance.deadline):
            return whole
        if whole and whole.objective <= NEAR_MISS * instance.deadline:
            options = replace(options, start=whole)
    return search(instance, options.portion(1.0)).replace(lower_bound=0.0)


def _everything(search: Solver, bound: Bound, instance: Instance, options: Options) -> Plan | None:
    """A plan of all the work, perhaps a late one; None if there is no hope of one in time."""
    plain, timed = instance.replace(deadline=None), options.time_limit is not None
    try:
        if not within(least := bound(plain, options), instance.deadline):
            return None
        plan = search(plain, options.portion(WHOLE_SHARE) if timed else options)
    except InfeasibleError:
        return None
    least = max(least, plan.lower_bound or 0.0)
    plan = plan.replace(objective=evaluate(plain, plan), lower_bound=least)
    fits = within(plan.objective, instance.deadline)
    if fits and timed and not plan.optimal and not options.expired():
        more = search(plain, replace(options.portion(1.0), start=plan))
        if (objective := evaluate(plain, more)) < plan.objective:
            return more.replace(objective=objective, lower_bound=least)
    return plan


def worth_bound(instance: Instance) -> float:
    """The worth that fills the vehicles' time with work alone, the most rewarding first."""
    assert instance.deadline is not None
    drones, trucks, deadline = instance.drones, instance.trucks, instance.deadline
    deadline += TOLERANCE * max(1.0, deadline)
    count = drones.per_truck if trucks else len(drones.starts)
    speed = max(map(drones.speed_of, range(count)), default=drones.speed)
    flown = [min(line.costs(truck=False)) / speed for line in instance.lines]
    holds = [stop.time for stop in instance.stops]
    times, room = np.array(flown + holds) * (drones.empty_weight or 1.0), 0.0
    if trucks:
        driven = [min(line.costs(truck=True)) / trucks.speed for line in instance.lines]
        for_drones = [task.by == "drone" for task in instance.tasks]
        times = np.where(for_drones, times, np.minimum(times, driven + holds))
        for truck in map(instance.truck, range(trucks.count)):
            room += max(deadline - truck.ready, 0.0) * (not all(for_drones))
            for slot in truck.carries:
                room += _airtime(instance, slot, deadline - max(truck.ready, drones.ready_of(slot)))
    else:
        room = sum(_airtime(instance, i, deadline - drones.ready_of(i)) for i in range(count))
    if times.sum() <= room:
        return total_worth(instance)
    worths = np.array([task.worth for task in instance.tasks])
    times = np.maximum(times * (1 - 2 * TOLERANCE), 1e-200)
    order = np.argsort(-worths / times, kind="stable")
    before = np.cumsum(times[order]) - times[order]
    shares = np.clip((room - before) / times[order] + (times[order] == 1e-200), 0.0, 1.0)
    return math.fsum(worths[order] * shares)


def _airtime(instance: Instance, drone: int, span: float) -> float:
    """The most time that a drone can fly within a span, with a recharge after each battery."""
    drones, span = instance.drones, max(span, 0.0)
    battery = min(drones.endurance_of(drone) * (1 + TOLERANCE) + TOLERANCE, max(span, TOLERANCE))
    full, rest = divmod(span, battery + drones.recharge)
    flown = full * battery + min(rest, battery)
    return min(flown, battery * (drones.max_trips or math.inf))


def _with_only(
    instance: Instance, start: Plan | None, active: list[int], count: int
) -> tuple[Instance, Plan | None]:
    """An instance, and a plan for it, with only some of the drones or trucks."""
    if len(active) == count:
        return instance, start

    def some(members: Sequence[Member] | None) -> tuple[Member, ...]:
        return tuple(member for index, member in enumerate(members or ()) if index in active)

    if trucks := instance.trucks:
        fewer = instance.replace(trucks=trucks.replace(count=len(active), each=some(trucks.each)))
        return fewer, start.replace(trucks=some(start.trucks)) if start else None
    drones = instance.drones
    fewer = instance.replace(
        drones=drones.replace(starts=some(drones.starts), each=some(drones.each))
    )
    return fewer, start.replace(drones=some(start.drones)) if start else None


def _staying(instance: Instance, truck: int) -> TruckPlan:
    here = NodeVisit(node=instance.truck(truck).start)
    idle = (CarriedDronePlan(trips=()),) * instance.drones.per_truck
    return TruckPlan(route=(here, here), drones=idle)
