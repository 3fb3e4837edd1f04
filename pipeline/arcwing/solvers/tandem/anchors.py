"""For each task, a trip that does it alone: the proof that it is within reach."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.model.turns import NO_HEADING, time_lost
from arcwing.solvers.tandem.tasks import TandemGround, Task

LAUNCHES_TRIED = 64
LOOPS_AT_ONCE = 16  # tasks in a row share most of their pads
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


def find_anchors(ground: TandemGround, tasks: Sequence[Task]) -> dict[Task, Anchor]:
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
