"""An instance as the arrays of the kernels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcwing.compiled import entry
from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit
from arcwing.model.travel import Place
from arcwing.solvers.records import Array
from arcwing.solvers.reference import by_reference
from arcwing.solvers.tandem.anchors import ROUNDING
from arcwing.solvers.tandem.reach import DividedWork
from arcwing.solvers.tandem.search.kernel.records import (
    DRONE,
    LARGE,
    NEVER,
    NONE,
    RULES,
    WAY,
    Problem,
)
from arcwing.solvers.tandem.search.kernel.schedule import with_turns
from arcwing.solvers.tandem.search.pads import parking_nodes, serving, shared_ends
from arcwing.solvers.tandem.tasks import TandemGround, Task
from arcwing.solvers.turns import POSE, make_poses, tabulate

# Times between all places are held at once: 0.8 GB a vehicle at this count.
MOST_PLACES = 10_000
# With turns, the times between up to this many poses are worked out in advance.
TABULATED_POSES = 3000
NEAR_TASKS, NEAR_SPOTS = 48, 32
UNLIMITED = 2**31 - 1


class Layout(NamedTuple):
    """A problem, and what its numbers stand for."""

    ground: TandemGround
    tasks: list[Task]
    places: dict[Place, int]
    problem: Problem


def lay_out(ground: TandemGround, work: DividedWork, nodes: Iterable[int] = ()) -> Layout:
    """Build the arrays. `nodes` are places that a truck must be able to use."""
    tasks, instance = work.tasks, ground.instance
    stopping = partial(parking_nodes, ground) if ground.parked else ground.meeting_nodes
    driven: list[Place] = [
        ground.home,
        *(truck.start for truck in ground.trucks),
        *nodes,
        *(end for task in tasks if task.by_truck for end in task.ends),
        *(n for a in work.anchors.values() for n in (a.launch, a.land, a.via) if n is not None),
        *(stopping(tasks) if ground.slots else ()),
    ]
    driven = list(dict.fromkeys(driven))
    ends = shared_ends(ground, tasks, driven)
    places = list(dict.fromkeys([*driven, *ends.values()]))
    if len(places) > MOST_PLACES:
        raise InputError(
            f"the work has {len(places)} distinct ends, but with trucks the limit is "
            f"{MOST_PLACES}; plan it in parts"
        )
    index = {place: number for number, place in enumerate(places)}
    index |= {end: index[place] for end, place in ends.items()}
    drive = _finite(ground.times(None, driven, driven))
    kinds = {instance.drones.speed_of(slot): slot for slot in ground.slots}
    fly = np.empty((len(kinds), len(places), len(places)))
    for kind, slot in enumerate(kinds.values()):
        fly[kind] = _finite(ground.times(slot, places, places))
    ways = _ways(ground, work, index)
    can_stop = np.array([isinstance(node, int) and ground.can_stop[node] for node in driven])
    apart = np.zeros((len(places), len(places))) + NEVER if not kinds else fly[0].copy()
    apart[: len(driven), : len(driven)] = np.minimum(apart[: len(driven), : len(driven)], drive)
    stoppable = np.flatnonzero(can_stop) if kinds else np.empty(0, dtype=int)
    spots = stoppable[_nearest(apart[:, stoppable] + apart[stoppable].T, NEAR_SPOTS)]
    problem = Problem(
        _rules(instance, len(tasks)),
        ways,
        _drones(ground, list(kinds)),
        drive,
        fly,
        can_stop,
        np.empty((0, 0), dtype=bool),
        _near_tasks(ways, apart),
        np.ascontiguousarray(spots, dtype=np.int32),
        np.empty(0, POSE),
        tabulate(instance.drones.turns),
    )
    if ground.parked:
        problem = problem._replace(serves=serving(ground, tasks, driven, problem))
    if instance.drones.turns and kinds and tasks:
        problem = _posed(ground, tasks, places, problem)
    return Layout(ground, tasks, index, problem)


def _posed(
    ground: TandemGround, tasks: list[Task], places: list[Place], problem: Problem
) -> Problem:
    """Give each end of a task a pose, so that a link knows its turns."""
    ways, rules = problem.ways.copy(), problem.rules.copy()
    spots = np.append(np.arange(len(places)), ways["entry"])
    numbers: dict[tuple[int, float], int] = {}
    cuts = np.zeros((len(tasks), 2), dtype=int)
    for row, task in enumerate(tasks):
        if isinstance(visit := task.visit, LineVisit):
            for side, share in enumerate((visit.enter, visit.leave)):
                if 0 < share < 1:
                    cuts[row, side] = numbers.setdefault((visit.line, share), len(numbers) + 1)
    outward = -ground.inward_headings(tasks).reshape(-1, 2)
    poses = make_poses(spots, cuts.ravel(), ground.points(places)[spots], outward)
    ways["entry_pose"] = len(places) + np.arange(len(ways))
    ways["exit_pose"] = ways["entry_pose"].reshape(-1, 2)[:, ::-1].ravel()
    problem = problem._replace(ways=ways, rules=rules, poses=poses, spots=problem.spots[spots])
    if len(poses) > TABULATED_POSES:
        rules["turning"] = True
        return problem
    fly = np.empty((len(problem.fly), len(poses), len(poses)))
    _tabulate_links(problem, fly)
    return problem._replace(fly=fly)


@entry
def _tabulate_links(problem: Problem, fly: Floats) -> None:
    given = by_reference(problem)
    for kind, start, finish in np.ndindex(fly.shape):
        fly[kind, start, finish] = with_turns(given, kind, start, finish)


def as_one_vehicle(problem: Problem, places: int) -> Problem:
    """The same tasks for trucks alone, which fly where they cannot drive.

    Its tours give the first plan an order and a share for each truck.
    """
    ways, rules, count = problem.ways.copy(), problem.rules.copy(), len(problem.drive)
    can_drive = ways["by_truck"].reshape(-1, 2).any(axis=1).repeat(2)
    drive = problem.drive
    if not can_drive.all():
        drive = problem.fly[:, :places, :places].min(axis=0)
        drive[:count, :count] = np.minimum(drive[:count, :count], problem.drive)
        drive = np.minimum(drive, 2 * drive[drive < NEVER].max())
        flown = ways["cost"] * problem.drones["pace"].min()
        ways["drive"] = np.where(can_drive, ways["drive"], flown)
        ways["by_truck"] = np.where(can_drive, ways["by_truck"], ways["by_drone"])
    ways["by_drone"], ways["anchor_way"], rules["slots"] = False, NONE, 0
    no_spots = np.empty((places, 0), dtype=np.int32)
    return problem._replace(
        rules=rules,
        ways=ways,
        drones=problem.drones[:0],
        drive=drive,
        fly=problem.fly[:0],
        spots=no_spots,
    )


def _finite(times: Floats) -> Floats:
    # Free roads have a tiny time, which must not count as the truck having moved.
    return np.ascontiguousarray(np.where(times < 1e-200, 0.0, np.minimum(times, NEVER)))


def _row(kind: np.dtype[np.void], /, **fields: Any) -> tuple[Any, ...]:
    return tuple(fields[name] for name in kind.names or ())


def _rules(instance: Instance, tasks: int) -> Array:
    drones = instance.drones
    row = _row(
        RULES,
        slots=drones.per_truck,
        loops=drones.loops,
        hover=drones.hover,
        swap=drones.charging == "swap",
        max_visits=drones.max_visits or tasks + 1,
        turning=False,
        parked=instance.is_ranged,
        makespan=instance.objective == "makespan",
        launch=drones.launch,
        retrieve=drones.retrieve,
        recharge=drones.recharge,
        landing=drones.landing,
        charge_rate=drones.charge_rate if drones.charging == "aboard" else 0.0,
        capacity=NEVER if drones.capacity is None else drones.capacity * ROUNDING**2,
        max_waypoints=(drones.max_waypoints or NEVER) * ROUNDING**2,
        weight=drones.empty_weight or 1.0,
        load_weight=drones.empty_weight is not None,
    )
    return np.array([row], dtype=RULES)


def _drones(ground: TandemGround, speeds: Sequence[float]) -> Array:
    drones = ground.instance.drones
    rows = [
        _row(
            DRONE,
            kind=speeds.index(drones.speed_of(slot)) if slot in truck.carries else 0,
            carried=slot in truck.carries,
            max_trips=truck.max_trips[slot] or UNLIMITED,
            pace=1 / drones.speed_of(slot),
            endurance=min(drones.endurance_of(slot), LARGE),
            ready=drones.ready_of(slot),
        )
        for truck in ground.trucks
        for slot in range(drones.per_truck)
    ]
    return np.array(rows, dtype=DRONE)


def _ways(ground: TandemGround, work: DividedWork, index: dict[Place, int]) -> Array:
    rows, worths = [], np.array([ground.worth_of(task) for task in work.tasks])
    worths /= worths.sum() or 1.0
    for number, task in enumerate(work.tasks):
        anchor, light = work.anchors.get(task), ground.overloads(task) <= ROUNDING
        rows += [
            _row(
                WAY,
                entry=index[task.ends[back]],
                exit=index[task.ends[1 - back]],
                entry_pose=index[task.ends[back]],
                exit_pose=index[task.ends[1 - back]],
                directions=2 if isinstance(task.visit, LineVisit) else 1,
                by_truck=task.truck_times[back] < math.inf,
                by_drone=task.drone_costs[back] < math.inf and light,
                anchor_way=2 * number + anchor.backwards if anchor else NONE,
                anchor_slot=anchor.slot if anchor else NONE,
                anchor_from=index[anchor.launch] if anchor else NONE,
                anchor_via=index[anchor.via] if anchor and anchor.via is not None else NONE,
                anchor_to=index[anchor.land] if anchor else NONE,
                anchor_use=anchor.use if anchor else 0.0,
                cost=min(task.drone_costs[back], NEVER),
                drive=min(task.truck_times[back], NEVER),
                hold=task.hold,
                demand=task.demand,
                waypoints=task.waypoints,
                worth=worths[number],
            )
            for back in (0, 1)
        ]
    return np.array(rows, dtype=WAY)


def _near_tasks(ways: Array, apart: Floats) -> NDArray[np.int32]:
    tails, heads = ways["entry"][::2], ways["exit"][::2]
    near = np.empty((len(tails), min(len(tails), NEAR_TASKS)), dtype=np.int32)
    for low in range(0, len(tails), 256):
        rows = np.arange(low, min(low + 256, len(tails)))
        from_task = np.minimum(apart[tails[rows]], apart[heads[rows]])
        gaps = from_task[:, tails], from_task[:, heads]
        distance = np.minimum(*gaps) + 0.1 * np.maximum(*gaps)
        distance[np.arange(len(rows)), rows] = -1.0
        near[rows] = _nearest(distance, NEAR_TASKS)
    return near


def _nearest(distances: Floats, count: int) -> NDArray[np.intp]:
    return np.argsort(distances, axis=1, kind="stable")[:, :count]
