"""Whether each line and stop can be done at all, and how to cut the lines that drones must fly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit
from arcwing.model.turns import NO_HEADING, time_lost
from arcwing.solvers.tandem.tasks import TandemGround, Task

# Lines are cut into about this many pieces in all, but never longer than a share of a battery.
PIECES_IN_ALL, PIECES_PER_DRONE = 250, 16
LONGEST_PIECE, USUAL_PIECE = 1 / 4, 1 / 12
HALVINGS = 10
LAUNCHES_TRIED = 64
LOOPS_AT_ONCE = 16  # tasks in a row share most of their pads
MOST_PIECES = 100_000
NAMED_IN_MESSAGE = 10
ROUNDING = 1 + 1e-10


class Anchor(NamedTuple):
    """A trip that does one task alone. `via` is a node that the truck visits meanwhile."""

    shortfall: float  # of the battery; zero or less if the trip can be flown
    use: float
    slot: int = 0
    backwards: int = 0
    launch: int = 0
    land: int = 0
    via: int | None = None

    @property
    def fits(self) -> bool:
        return self.shortfall <= 0


NO_ANCHOR = Anchor(math.inf, math.inf)


class DividedWork(NamedTuple):
    """The tasks of an instance, with an anchor for each that no truck can do."""

    tasks: list[Task]
    anchors: dict[Task, Anchor]


def require_reachable(instance: Instance) -> None:
    """Raise InfeasibleError, with each line and stop that neither a truck nor a drone can do."""
    divide(TandemGround(instance), fine=False)


def divide(
    ground: TandemGround, *, fine: bool = True, cuts: Mapping[int, Sequence[float]] | None = None
) -> DividedWork:
    """Cut the work into tasks that can each be done, or raise InfeasibleError.

    Lines are cut at `cuts` and as far as the battery demands; with `fine`, further, to give
    the search a choice.
    """
    whole = ground.whole_tasks()
    grain = _grain(ground, whole, fine=fine)
    waiting = [piece for task in whole for piece in _cut(ground, task, grain, cuts or {})]
    work, faults = DividedWork([], {}), dict[tuple[bool, int], Anchor]()
    for halvings in range(HALVINGS + 1):
        anchors = _anchors(ground, [task for task in waiting if not task.by_truck])
        unfit = [task for task, anchor in anchors.items() if not anchor.fits]
        work.tasks.extend(task for task in waiting if task.by_truck or anchors[task].fits)
        work.anchors.update((task, anchor) for task, anchor in anchors.items() if anchor.fits)
        divisible = [task for task in unfit if _divisible(ground, task) and halvings < HALVINGS]
        points = [point for task in divisible for point in _probes(ground, task)]
        hopeless = {task: anchors[task] for task in set(unfit) - set(divisible)}
        for task, anchor in (hopeless | _anchors(ground, points)).items():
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


def _divisible(ground: TandemGround, task: Task) -> bool:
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
    total = sum(min(task.drone_costs) for task in tasks if _divisible(ground, task))
    if not total:
        return math.inf
    reach = max(drones.endurance_of(slot) * drones.speed_of(slot) for slot in ground.slots)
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
    if not _divisible(ground, task):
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


def _anchors(ground: TandemGround, tasks: Sequence[Task]) -> dict[Task, Anchor]:
    """Try the nodes near the work first, and every node for the tasks that then remain."""
    found = dict.fromkeys(tasks, NO_ANCHOR)
    flyable = [
        t for t in found if min(t.drone_costs) < math.inf and ground.overloads(t) <= ROUNDING
    ]
    if not flyable or not ground.can_stop.any():
        return found
    if ground.parked:
        return found | dict(_loops(ground, flyable))
    near, every = ground.meeting_nodes(flyable), np.flatnonzero(ground.can_stop).tolist()
    for nodes in [near, every] if len(near) < len(every) else [near]:
        for slot in ground.slots:
            left = [task for task in flyable if not found[task].fits]
            for low in range(0, len(left), batch := max(1, 2_000_000 // len(nodes))):
                for task, anchor in _anchors_among(ground, left[low : low + batch], slot, nodes):
                    found[task] = min(found[task], anchor, key=lambda option: option[:2])
    return found


def _loops(ground: TandemGround, tasks: Sequence[Task]) -> Iterator[tuple[Task, Anchor]]:
    """For each task that has a pad, the trip from and to one that leaves most of a battery."""
    drones = ground.instance.drones
    kinds = {(drones.speed_of(s), drones.endurance_of(s)): s for s in reversed(ground.slots)}
    for low in range(0, len(tasks), LOOPS_AT_ONCE):
        pads = {task: ground.is_pad(task) for task in tasks[low : low + LOOPS_AT_ONCE]}
        nodes = np.flatnonzero(np.any(list(pads.values()), axis=0))
        served = [task for task, own in pads.items() if own.any()]
        options: dict[Task, list[Anchor]] = {task: [] for task in served}
        for (_, endurance), slot in kinds.items() if served else ():
            for task, backwards, there, home in _flights(ground, served, slot, nodes.tolist()):
                uses = np.where(pads[task][nodes], there + home, math.inf)
                use, pad = float(uses.min()), int(nodes[uses.argmin()])
                shortfall = use - endurance * ROUNDING if use < math.inf else math.inf
                options[task].append(Anchor(shortfall, use, slot, backwards, pad, pad))
        yield from ((task, min(own)) for task, own in options.items())


def _anchors_among(
    ground: TandemGround, tasks: Sequence[Task], slot: int, nodes: list[int]
) -> Iterator[tuple[Task, Anchor]]:
    endurance = ground.instance.drones.endurance_of(slot)
    for task, backwards, there, home in _flights(ground, tasks, slot, nodes):
        anchor = _best_pair(ground, nodes, there, home, endurance)
        yield task, anchor._replace(slot=slot, backwards=backwards)


def _flights(
    ground: TandemGround, tasks: Sequence[Task], slot: int, nodes: list[int]
) -> Iterator[tuple[Task, int, Floats, Floats]]:
    """For each task and direction, the time from each node to its end, and from there back."""
    drones = ground.instance.drones
    ends = list(dict.fromkeys(end for task in tasks for end in task.ends))
    column = {end: index for index, end in enumerate(ends)}
    out, back = ground.times(slot, nodes, ends).T, ground.times(slot, ends, nodes)
    weight = drones.empty_weight or 1.0
    if drones.turns:
        pads, inwards = ground.points(nodes), ground.inward_headings(tasks)
    for row, task in enumerate(tasks):
        loaded = weight + (task.demand if drones.empty_weight else 0.0)
        columns = [column[end] for end in task.ends]
        legs = np.array([out[columns], back[columns]])  # by way, end and node
        if drones.turns:
            # A leg turns by the same angle whether it is flown into a task or out of it.
            offsets = ground.points(task.ends)[:, None] - pads
            legs += time_lost(drones.turns, legs, offsets, NO_HEADING, inwards[row, :, None])
        for backwards, cost in enumerate(task.drone_costs):
            there = (legs[0, backwards] + cost / drones.speed_of(slot) + task.hold) * loaded
            home = (legs[1, 1 - backwards] + drones.landing) * weight
            yield task, backwards, there, home


def _best_pair(
    ground: TandemGround, nodes: list[int], there: Floats, home: Floats, endurance: float
) -> Anchor:
    """Choose where to launch and land, given the flight from each node and back to each."""
    drones, truck = ground.instance.drones, ground.travel(None)

    def anchor(first: int, last: int) -> Anchor:
        launch, land, via = nodes[first], nodes[last], None
        drive = truck.time(launch, land)
        if not drones.loops and drive <= 0:
            via, drive = _shortest_lap(ground, launch, land)
        use = max(there[first] + home[last], drive if drones.hover or math.isinf(drive) else 0.0)
        shortfall = use - endurance * ROUNDING if use < math.inf else math.inf
        return Anchor(float(shortfall), float(use), 0, 0, launch, land, via)

    nearest = anchor(int(there.argmin()), int(home.argmin()))
    if nearest.fits or not there.min() + home.min() <= min(endurance * ROUNDING, 1e300):
        return nearest
    # The flight fits but the truck would be late, so look at other pairs within range.
    best_loop = int((there + home).argmin())
    if (loop := anchor(best_loop, best_loop)).fits:
        return loop
    firsts = np.argsort(there, kind="stable")[:LAUNCHES_TRIED]
    lasts = np.flatnonzero(home + there.min() <= endurance * ROUNDING)
    drives = ground.times(None, [nodes[i] for i in firsts], [nodes[i] for i in lasts])
    uses = np.maximum(there[firsts, None] + home[lasts], drives * drones.hover)
    if not drones.loops:
        uses[drives <= 0] = math.inf
    row, column = np.unravel_index(uses.argmin(), uses.shape)
    return min(nearest, loop, anchor(firsts[row], lasts[column]), key=lambda option: option.use)


def _shortest_lap(ground: TandemGround, start: int, end: int) -> tuple[int | None, float]:
    """The quickest way for a truck to move at all between two nodes that coincide."""
    nodes = np.flatnonzero(ground.drivable).tolist()
    out = ground.times(None, [start], nodes)[0]
    laps = [
        (out[index] + ground.travel(None).time(nodes[index], end), nodes[index])
        for index in np.argsort(out)[np.sort(out) > 0][:8]
    ]
    return min(laps)[::-1] if laps else (None, math.inf)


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
    if ground.overloads(task) > ROUNDING and not _divisible(ground, task):
        if drones.capacity is not None and task.demand > drones.capacity:
            return f"has a demand of {task.demand:g}, but the capacity is {drones.capacity:g}"
        return f"takes {task.waypoints:g} waypoints, but max_waypoints is {drones.max_waypoints}"
    origin = "of its pads" if pads else "place where a truck can stop"
    return f"cannot be flown to and back from any {origin}"
