"""A plan as flat arrays of stretches: what passes between runs of the kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.chains import Chains, Ints


class Tours(NamedTuple):
    """Trips in order of drone and time. Ferry trips between them are implied."""

    drone: Ints
    origin: Ints
    destination: Ints
    trip: Ints  # for each stretch, in the order flown
    enter: Floats
    leave: Floats

    @classmethod
    def empty(cls) -> Tours:
        none = np.empty(0, dtype=np.int64)
        return cls(none, none, none, none, np.empty(0), np.empty(0))

    def select(self, trips: Ints) -> Tours:
        """Some of the trips, in the given order."""
        number = np.full(len(self.drone), -1)
        number[trips] = np.arange(len(trips))
        kept = np.flatnonzero(number[self.trip] >= 0)
        kept = kept[np.argsort(number[self.trip[kept]], kind="stable")]
        return Tours(
            self.drone[trips],
            self.origin[trips],
            self.destination[trips],
            number[self.trip[kept]],
            self.enter[kept],
            self.leave[kept],
        )

    def merged(self, chains: Chains) -> Tours:
        """Without the cuts that a trip flies straight through."""
        if not len(self.trip):
            return self
        through = (self.trip[1:] == self.trip[:-1]) & (self.enter[1:] == self.leave[:-1])
        through &= ~chains.rigid[self.enter[1:].astype(int)]
        first, last = np.append(True, ~through), np.append(~through, True)
        return self._replace(trip=self.trip[first], enter=self.enter[first], leave=self.leave[last])

    def stretches(self) -> Floats:
        """The low and the high position of each."""
        return np.sort(np.column_stack([self.enter, self.leave]), axis=1)

    def cut(self, cuts: Floats) -> Tours:
        parent, enter, leave = cut_stretches(self.enter, self.leave, cuts)
        return self._replace(trip=self.trip[parent], enter=enter, leave=leave)


def cut_stretches(enter: Floats, leave: Floats, cuts: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut stretches at `cuts`. Returns each part's parent and ends, in the order flown."""
    positions = np.unique(np.concatenate([cuts, enter, leave]))
    first, last = np.searchsorted(positions, enter), np.searchsorted(positions, leave)
    counts = np.abs(last - first)
    parent = np.repeat(np.arange(len(enter)), counts)
    rank = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
    step = np.sign(last - first)[parent]
    return (
        parent,
        positions[first[parent] + step * rank],
        positions[first[parent] + step * (rank + 1)],
    )


def without(stretches: Floats, others: Floats) -> Floats:
    """What stretches cover and others do not, in order and in as few stretches as may be."""
    positions = np.unique(np.append(stretches, others))

    def covered(rows: Floats) -> Ints:
        begun, ended = (np.searchsorted(np.sort(side), positions, "right") for side in rows.T)
        return begun - ended

    edges = np.diff(((covered(stretches) > 0) & (covered(others) == 0)).astype(int), prepend=0)
    return np.column_stack([positions[edges > 0], positions[edges < 0]])


def cut_up(stretches: Floats, cuts: Floats) -> Floats:
    return np.column_stack(cut_stretches(stretches[:, 0], stretches[:, 1], cuts)[1:])


def concatenate(parts: list[Tours]) -> Tours:
    offsets = np.cumsum([0, *(len(part.drone) for part in parts)])
    parts = [part._replace(trip=part.trip + offsets[i]) for i, part in enumerate(parts)]
    return Tours(*(np.concatenate(column) for column in zip(*parts, strict=True)))
