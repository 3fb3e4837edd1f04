"""The time that a drone loses in turns and on short hops: the rules of `drones.turns`."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.vehicles import Turns

# Travel that takes no longer than this is none, so that rounding cannot turn a joint into a hop.
NO_TRAVEL = 1e-6
NO_HEADING = (0.0, 0.0)


class Headings:
    """Which way the lines of an instance point.

    The heading at a share of a line is that of a chord over `sight` of the line's length, centred
    on the share and pushed inwards as far as the line's ends require.
    """

    def __init__(self, instance: Instance, sight: float) -> None:
        lines, nodes = instance.lines, instance.points
        flat = [p for line in lines for p in (nodes[line.tail], *line.via, nodes[line.head])]
        self._x, self._y = np.array(flat, dtype=float).reshape(-1, 2).T.copy()
        counts = np.array([len(line.via) + 2 for line in lines], dtype=int)
        owner, last = np.repeat(np.arange(len(lines)), counts), np.cumsum(counts) - 1
        steps = np.hypot(np.diff(self._x, prepend=0), np.diff(self._y, prepend=0))
        steps[last - counts + 1] = 0.0
        along = np.cumsum(steps)
        along -= along[last - counts + 1][owner]
        lengths = np.maximum(along[last], 1e-300)
        self._axis = 2 * owner + along / lengths[owner]  # line i lies from 2i to 2i + 1
        self._chords = sight / np.maximum(lengths, sight)

    def at(self, lines: ArrayLike, shares: ArrayLike) -> Floats:
        """Unit vectors from tail to head; NO_HEADING where the chord has no length."""
        lines = np.asarray(lines, dtype=int)
        if not lines.size:
            return np.empty((0, 2))
        chords = self._chords[lines]
        low = np.clip(np.asarray(shares) - chords / 2, 0, 1 - chords)
        ends = 2 * lines + np.array([low, np.minimum(low + chords, 1)])
        x, y = (np.interp(ends, self._axis, values) for values in (self._x, self._y))
        offsets = np.stack([x[1] - x[0], y[1] - y[0]], axis=-1)
        return offsets / np.maximum(np.hypot(offsets[..., :1], offsets[..., 1:]), 1e-300)


def time_lost(
    turns: Turns, travel: ArrayLike, offset: ArrayLike, before: ArrayLike, after: ArrayLike
) -> Floats:
    """The time lost between two places, unless the drone flies on along one line.

    `travel` is the quickest time between them and `offset` the straight line. `before` and
    `after` are the headings at the two places, or NO_HEADING. The arguments broadcast.
    """
    ends = _by_angle(turns.hop_end, before, offset) + _by_angle(turns.hop_end, offset, after)
    moves = np.asarray(travel) > NO_TRAVEL
    return np.where(moves, hop_loss(turns, travel) + ends, _by_angle(turns.joint, before, after))


def hop_loss(turns: Turns | None, travel: ArrayLike) -> Floats:
    """The time lost on travel between places that have no heading."""
    travel = np.asarray(travel, dtype=float)
    if turns is None or not turns.hop:
        return np.zeros_like(travel)
    times, losses = np.transpose(turns.hop)
    return np.where(travel > NO_TRAVEL, np.interp(travel, times, losses), 0.0)


def _by_angle(table: tuple[float, ...], one: ArrayLike, two: ArrayLike) -> Floats:
    """A table's value at the angle between two vectors; nothing if either has no length."""
    a, b = np.asarray(one, dtype=float), np.asarray(two, dtype=float)
    cross, dot = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0], (a * b).sum(axis=-1)
    values = np.interp(np.arctan2(np.abs(cross), dot), np.linspace(0, np.pi, len(table)), table)
    return np.where(a.any(axis=-1) & b.any(axis=-1), values, 0.0)
