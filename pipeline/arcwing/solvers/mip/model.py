"""A mixed-integer model as plain arrays, which either back end can read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arcwing.model.geometry import Floats

Ints = NDArray[np.int64]
Term = tuple[ArrayLike, ArrayLike]  # variables, and one weight for all or for each

ABSENT = -1  # stands for a variable that is always zero


class Row(NamedTuple):
    """The constraint `low <= weights @ values[columns] <= high`."""

    columns: Ints
    weights: Floats
    low: float
    high: float

    def violation(self, values: Floats) -> float:
        """By how much some values break the row; not positive if they keep it."""
        total = float(self.weights @ values[self.columns])
        return max(self.low - total, total - self.high)


def at_least(low: float, *terms: Term) -> Row:
    return Row(*_gather(terms), float(low), math.inf)


def at_most(high: float, *terms: Term) -> Row:
    return Row(*_gather(terms), -math.inf, float(high))


def equal(value: float, *terms: Term) -> Row:
    return Row(*_gather(terms), float(value), float(value))


def _gather(terms: Sequence[Term]) -> tuple[Ints, Floats]:
    """Sum the weights of each variable."""
    columns, weights = [np.empty(0, np.int64)], [np.empty(0)]
    for variables, weight in terms:
        block = np.asarray(variables, dtype=np.int64)
        spread = np.empty(block.shape)
        spread[...] = weight
        columns.append(block.ravel())
        weights.append(spread.ravel())
    unique, position = np.unique(np.concatenate(columns), return_inverse=True)
    sums = np.bincount(position, np.concatenate(weights), len(unique)).astype(float)
    kept = (sums != 0) & (unique != ABSENT)
    return unique[kept], sums[kept]


class Model:
    """Minimise `offset + cost @ values`. A variable is its index; the default one is binary."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.cost: list[float] = []
        self.low: list[float] = []
        self.high: list[float] = []
        self.integer: list[bool] = []
        self.priority: list[int] = []
        self.rows: list[Row] = []

    @property
    def size(self) -> int:
        return len(self.cost)

    def variables(
        self,
        shape: int | tuple[int, ...],
        *,
        cost: ArrayLike = 0.0,
        low: ArrayLike = 0.0,
        high: ArrayLike = 1.0,
        integer: bool = True,
        priority: int = 0,
        where: ArrayLike = True,
    ) -> Ints:
        """Add an array of variables, with `ABSENT` wherever `where` is false.

        The solver branches first on those of higher `priority`.
        """
        present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
        count = int(present.sum())
        columns = np.full(shape, ABSENT, dtype=np.int64)
        columns[present] = self.size + np.arange(count)
        for store, given in ((self.cost, cost), (self.low, low), (self.high, high)):
            store += np.broadcast_to(np.asarray(given, dtype=float), shape)[present].tolist()
        self.integer += [integer] * count
        self.priority += [priority] * count
        return columns

    def variable(
        self, *, cost: float = 0.0, low: float = 0.0, high: float = 1.0, integer: bool = True
    ) -> int:
        return int(self.variables(1, cost=cost, low=low, high=high, integer=integer)[0])

    def add(self, *rows: Row) -> None:
        self.rows += rows


def read(values: Floats, columns: ArrayLike) -> Floats:
    """The values of some variables, with zero for the absent ones."""
    return np.append(values, 0.0)[np.asarray(columns, dtype=np.int64)]


@dataclass(frozen=True)
class Guidance:
    """What a back end is told besides the model; `solve_model` describes the fields."""

    lazy: Callable[[Floats], Sequence[Row]] | None = None
    cuts: Callable[[Floats, int], Sequence[Row]] | None = None
    start: Floats | None = None
    cutoff: float = math.inf
    node_limit: int | None = None


class MipResult(NamedTuple):
    """The best solution found, if any, and what is proven.

    `bound` holds for every solution of the model. When the search is `complete` it equals the
    objective; if there is no solution it equals the cutoff, which is infinite by default.
    """

    values: Floats | None
    objective: float
    bound: float
    complete: bool


class RefusedError(Exception):
    """Gurobi is missing, or its licence does not cover the model."""
