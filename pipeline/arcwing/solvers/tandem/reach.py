"""Whether each line and stop can be done at all, and how to cut the lines that drones must fly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit
from arcwing.solvers.tandem.anchors import ROUNDING, Anchor, find_anchors
from arcwing.solvers.tandem.tasks import TandemGround, Task

# Lines are cut into about this many pieces in all, but never longer than a share of a battery.
PIECES_IN_ALL, PIECES_PER_DRONE = 250, 16
LONGEST_PIECE, USUAL_PIECE = 1 / 4, 1 / 12
HALVINGS = 10
MOST_PIECES = 100_000
MOST_FLIGHTS = (
    250  # a short deadline makes no finer pieces than a battery for this share of the work
)
NAMED_IN_MESSAGE = 10


class DividedWork(NamedTuple):
    """The tasks of an instance, with an anchor for each that no truck can do."""

    tasks: list[Task]
    anchors: dict[Task, Anchor]


def require_reachable(instance: Instance) -> None:
    """Raise InfeasibleError, with each line and stop that neither a truck nor a drone can do.

    A deadline is ignored.
    """
    endless = instance if instance.deadline is None else instance.replace(deadline=None)
    divide(TandemGround(endless), fine=False)


def divide(
    ground: TandemGround, *, fine: bool = True, cuts: Mapping[int, Sequence[float]] | None = None
) -> DividedWork:
    """Cut the work into tasks that can each be done, or raise InfeasibleError.

    Lines are cut at `cuts` and as far as the battery demands; with `fine`, further, to give
    the search a choice. With a deadline, what has no worth or cannot be done is left out.
    """
    optional = ground.instance.deadline is not None
    whole = [task for task in ground.whole_tasks() if not optional or ground.worth_of(task)]
    grain = _grain(ground, whole, fine=fine)
    waiting = [piece for task in whole for piece in _cut(ground, task, grain, cuts or {})]
    work, faults = DividedWork([], {}), dict[tuple[bool, int], Anchor]()
    for halvings in range(HALVINGS + 1):
        anchors = find_anchors(ground, [task for task in waiting if not task.by_truck])
        unfit = [task for task, anchor in anchors.items() if not anchor.fits]
        work.tasks.extend(task for task in waiting if task.by_truck or anchors[task].fits)
        work.anchors.update((task, anchor) for task, anchor in anchors.items() if anchor.fits)
        divisible = [task for task in unfit if is_divisible(ground, task) and halvings < HALVINGS]
        points = [point for task in divisible for point in _probes(ground, task)]
        if optional:
            probed = find_anchors(ground, points)
            hopeful = [t for t in divisible if any(probed[p].fits for p in _probes(ground, t))]
            waiting = [half for task in hopeful for half in _parts(ground, task, 2)]
            continue
        hopeless = {task: anchors[task] for task in set(unfit) - set(divisible)}
        for task, anchor in (hopeless | find_anchors(ground, points)).items():
            if not anchor.fits:
                faults[_key(task)] = max(anchor, faults.get(_key(task), anchor), key=lambda a: a[0])
        waiting = [
            half
            for task in divisible
            if _key(task) not in faults
            for half in _parts(ground, task, 2)
        ]
    if faults:
        raise _refusal(ground, faults)
    return work


def _key(task: Task) -> tuple[bool, int]:
    """Whether a task is a stop, and its index among the stops or lines."""
    visit = task.visit
    return (False, visit.line) if isinstance(visit, LineVisit) else (True, visit.stop)


def is_divisible(ground: TandemGround, task: Task) -> bool:
    instance = ground.instance
    return (
        instance.split_lines
        and instance.drones.travel == "direct"
        and isinstance(task.visit, LineVisit)
        and not task.by_truck
        and min(task.drone_costs) < math.inf
        and ground.overloads(task) < math.inf
    )


def _grain(ground: TandemGround, tasks: Sequence[Task], *, fine: bool) -> float:
    """The greatest cost of a piece."""
    drones = ground.instance.drones
    total = sum(min(task.drone_costs) for task in tasks if is_divisible(ground, task))
    if not total:
        return math.inf
    reach = max(drones.endurance_of(slot) * drones.speed_of(slot) for slot in ground.slots)
    if (deadline := ground.instance.deadline) is not None:
        flight = deadline * max(map(drones.speed_of, ground.slots))
        reach = min(reach, max(flight, total / MOST_FLIGHTS))
    reach /= drones.empty_weight or 1.0
    count = sum(len(truck.carries) for truck in ground.trucks)
    if drones.max_visits is not None or not fine:
        # Every piece counts as a visit, so short pieces would leave the battery unused.
        grain = min(reach, total / count) / (drones.max_visits or 1)
    else:
        usual = min(reach * USUAL_PIECE, total / (PIECES_PER_DRONE * count))
        grain = min(reach * LONGEST_PIECE, max(usual, total / PIECES_IN_ALL))
    return max(grain, total / MOST_PIECES)


def _cut(
    ground: TandemGround, task: Task, grain: float, cuts: Mapping[int, Sequence[float]]
) -> Iterator[Task]:
    if not is_divisible(ground, task):
        yield task
        return
    line = _key(task)[1]
    for enter, leave in pairwise(sorted({0.0, 1.0, *cuts.get(line, ())})):
        part = ground.line_task(line, enter, leave)
        count = max(1.0, min(part.drone_costs) / grain, ground.overloads(part))
        yield from _parts(ground, part, min(math.ceil(count / ROUNDING), MOST_PIECES))


def _parts(ground: TandemGround, task: Task, count: int) -> list[Task]:
    assert isinstance(task.visit, LineVisit)
    shares = np.linspace(task.visit.enter, task.visit.leave, count + 1).tolist()
    return [ground.line_task(task.visit.line, *pair) for pair in pairwise(shares)]


def _probes(ground: TandemGround, task: Task) -> list[Task]:
    """Points along a piece. If one is out of reach, no cutting helps."""
    assert isinstance(task.visit, LineVisit)
    shares = np.linspace(task.visit.enter, task.visit.leave, 5).tolist()
    return [ground.line_task(task.visit.line, share, share) for share in shares]


def _refusal(ground: TandemGround, faults: Mapping[tuple[bool, int], Anchor]) -> InfeasibleError:
    instance = ground.instance
    lines: dict[int, str] = {}
    stops: dict[int, str] = {}
    named = []
    for (is_stop, index), anchor in sorted(faults.items()):
        task = ground.stop_task(index) if is_stop else ground.line_task(index)
        reason = (stops if is_stop else lines)[index] = _reason(ground, task, anchor)
        named.append(f"{(instance.stop_label if is_stop else instance.line_label)(index)} {reason}")
    if len(named) > NAMED_IN_MESSAGE:
        named[NAMED_IN_MESSAGE:] = [f"and {len(named) - NAMED_IN_MESSAGE} more"]
    return InfeasibleError("\n  ".join(["some work is out of reach:", *named]), lines, stops)


def _reason(ground: TandemGround, task: Task, anchor: Anchor) -> str:
    instance, drones = ground.instance, ground.instance.drones
    is_stop, index = _key(task)
    if (instance.stops[index] if is_stop else instance.lines[index]).by == "truck":
        return "is for a truck, but no road leads there and back"
    if not ground.slots:
        return "needs a drone, but the trucks carry none"
    pads = ground.listed_pads(task)
    if pads == ():
        return "has no pad: it is out of range or sight of every place where a truck can stop"
    if pads and not ground.is_pad(task).any():
        return "has no pad that a truck can reach and stop at"
    if anchor.use < math.inf:
        endurance = drones.endurance_of(anchor.slot)
        origin = "the nearest of its pads" if pads else "the nearest place where a truck can stop"
        return (
            f"needs a trip of {anchor.use:.6g} from {origin}: "
            f"{anchor.shortfall:.4g} more than the endurance of {endurance:g}"
        )
    if ground.overloads(task) > ROUNDING and not is_divisible(ground, task):
        if drones.capacity is not None and task.demand > drones.capacity:
            return f"has a demand of {task.demand:g}, but the capacity is {drones.capacity:g}"
        return f"takes {task.waypoints:g} waypoints, but max_waypoints is {drones.max_waypoints}"
    origin = "of its pads" if pads else "place where a truck can stop"
    return f"cannot be flown to and back from any {origin}"
