"""Random numbers from a state that the search carries, so that threads do not share one."""

from __future__ import annotations

import math

import numpy as np

from arcwing.compiled import inlined
from arcwing.solvers.records import Array

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_DROPPED_BITS = np.uint64(11)


@inlined
def uniform(random: Array) -> float:
    random[0] = random[0] * _MULTIPLIER + _INCREMENT
    return float(np.int64(random[0] >> _DROPPED_BITS)) * 2.0**-53


@inlined
def below(random: Array, limit: int) -> int:
    return int(uniform(random) * limit)


@inlined
def exponential(random: Array) -> float:
    return -math.log(1.0 - uniform(random))
