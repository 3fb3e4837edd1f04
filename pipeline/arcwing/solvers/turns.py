"""The compiled twin of model/turns.py. Angles are in half turns, so that 1 is 180 degrees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arcwing.compiled import inlined
from arcwing.model.geometry import Floats
from arcwing.model.turns import NO_TRAVEL
from arcwing.model.vehicles import Turns
from arcwing.solvers.records import INDEX, REAL, Array, record

# An end of a task with its heading, or a pad. Between poses, the time lost depends on the pair.
POSE = record(
    spot=INDEX,  # its place for travel times, which ignore headings
    cut=INDEX,  # the same for the two ends at a cut inside a line; otherwise 0
    x=REAL,  # where it lies
    y=REAL,  # likewise
    outward=REAL,  # the angle at which a drone leaves the task here
    headed=REAL,  # 1, or 0 if it has no heading
)

# atan(x) / (pi x) on [0, 1] as a polynomial in x squared, by Chebyshev interpolation. It is true
# to 1e-9, and several times quicker than the library's function.
ARCTAN = (
    0.31830988528,
    -0.106103113826,
    0.063655850667,
    -0.045391040971,
    0.034798723822,
    -0.026578000118,
    0.018172170151,
    -0.009661298703,
    0.003338322472,
    -0.000541499255,
)


class TurnTables(NamedTuple):
    joint: Array  # with its last value twice, so that 180 degrees needs no test
    hop: Array  # rows of a travel time, its loss and the slope from there on
    hop_end: Array  # like `joint`


def tabulate(turns: Turns | None) -> TurnTables:
    turns = turns or Turns(sight=1.0)
    times, losses = np.array(turns.hop or [(0, 0)], dtype=float).T
    times, losses = np.append(-1.0, times), np.append(losses[0], losses)  # level before the first
    hop = np.column_stack([times, losses, np.append(np.diff(losses) / np.diff(times), 0.0)])
    joint, hop_end = (np.array([*row, row[-1]], float) for row in (turns.joint, turns.hop_end))
    return TurnTables(joint, hop, hop_end)


def make_poses(spots: ArrayLike, cuts: ArrayLike, points: Floats, outward: Floats) -> Array:
    """The poses at some points. The last of them are ends of tasks, with `cuts` and headings."""
    poses = np.zeros(len(points), POSE)
    poses["spot"], (poses["x"], poses["y"]) = spots, points.T
    ends = poses[len(points) - len(outward) :]
    ends["cut"], ends["headed"] = cuts, outward.any(axis=1)
    ends["outward"] = np.arctan2(outward[:, 1], outward[:, 0]) / np.pi
    return poses


@inlined
def time_lost(tables: TurnTables, one: Array, two: Array, travel: float) -> float:
    """The time lost between two poses, given the quickest time between them."""
    if travel <= NO_TRAVEL:
        if one.cut and one.cut == two.cut:
            return 0.0
        turn = 1.0 - _between(one.outward, two.outward)
        return one.headed * two.headed * _by_angle(tables.joint, turn)
    lost, dx, dy = _on_hop(tables.hop, travel), two.x - one.x, two.y - one.y
    if dx == 0 and dy == 0:
        return lost
    bearing = _bearing(dx, dy)
    lost += one.headed * _by_angle(tables.hop_end, _between(one.outward, bearing))
    return lost + two.headed * _by_angle(tables.hop_end, 1.0 - _between(two.outward, bearing))


@inlined
def _between(one: float, two: float) -> float:
    apart = abs(one - two)
    return min(apart, 2.0 - apart)


@inlined
def _by_angle(table: Array, angle: float) -> float:
    position = angle * (len(table) - 2)
    low = int(position)
    return table[low] + (position - low) * (table[low + 1] - table[low])


@inlined
def _on_hop(table: Array, travel: float) -> float:
    row = len(table) - 1
    while table[row, 0] > travel:
        row -= 1
    return table[row, 1] + (travel - table[row, 0]) * table[row, 2]


@inlined
def _bearing(dx: float, dy: float) -> float:
    """atan2(dy, dx) / pi."""
    c, x = ARCTAN, min(abs(dx), abs(dy)) / max(abs(dx), abs(dy))
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    low = c[0] + c[1] * x2 + (c[2] + c[3] * x2) * x4
    high = c[4] + c[5] * x2 + (c[6] + c[7] * x2) * x4 + (c[8] + c[9] * x2) * x8
    angle = x * (low + high * x8)
    angle = 0.5 - angle if abs(dy) > abs(dx) else angle
    angle = 1.0 - angle if dx < 0 else angle
    return -angle if dy < 0 else angle
