"""What a plan sees by its deadline, and what it leaves for later."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan, Step, StopVisit, Visit
from arcwing.model.rules import gaps


def total_worth(instance: Instance) -> float:
    """The worth of all the work."""
    return math.fsum(task.worth for task in instance.tasks)


def worth_of(instance: Instance, plan: Plan) -> float:
    """The worth that a plan sees. A stretch that is seen twice counts once."""
    lines, stops = [1.0] * len(instance.lines), [1.0] * len(instance.stops)
    for visit in left_out(instance, plan):
        if isinstance(visit, LineVisit):
            lines[visit.line] -= visit.leave - visit.enter
        else:
            stops[visit.stop] = 0.0
    seen = zip(instance.tasks, lines + stops, strict=True)
    return math.fsum(task.worth * max(share, 0.0) for task, share in seen)


def worth_along(instance: Instance, visits: Iterable[Visit]) -> float:
    """The worth of some visits that do not overlap."""
    return math.fsum(
        instance.lines[visit.line].worth * abs(visit.leave - visit.enter)
        if isinstance(visit, LineVisit)
        else instance.stops[visit.stop].worth
        for visit in visits
    )


def left_out(instance: Instance, plan: Plan) -> list[Visit]:
    """The stretches of line that a plan does not see, each forwards, and then the stops."""
    covered: dict[int, list[tuple[float, float]]] = defaultdict(list)
    served = set()
    for step in _steps(plan):
        if isinstance(step, LineVisit):
            covered[step.line].append((min(step.enter, step.leave), max(step.enter, step.leave)))
        elif isinstance(step, StopVisit):
            served.add(step.stop)
    left: list[Visit] = [
        LineVisit(line=line, enter=low, leave=high)
        for line in range(len(instance.lines))
        for low, high in gaps(covered[line])
    ]
    return left + [StopVisit(stop=i) for i in range(len(instance.stops)) if i not in served]


def _steps(plan: Plan) -> Iterator[Step]:
    for drone in plan.drones or ():
        yield from (visit for trip in drone.trips for visit in trip.visits)
    for truck in plan.trucks or ():
        yield from truck.route
        yield from (visit for own in truck.drones for trip in own.trips for visit in trip.visits)
