"""Random numbers for the kernels of both searches.

A search carries the state, so that threads do not share one: `source` is any record with the field
of SOURCE. The generator is Knuth's linear congruential one for MMIX, without its weak low bits.
"""

from __future__ import annotations

import math

import numpy as np

from arcwing.compiled import inlined
from arcwing.solvers.records import BITS, Row, record

SOURCE = record(
    random=BITS,  # the state of the generator
)

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_DROPPED_BITS = np.uint64(11)


@inlined
def uniform(source: Row) -> float:
    """A number in [0, 1)."""
    source.random = source.random * _MULTIPLIER + _INCREMENT
    return float(np.int64(source.random >> _DROPPED_BITS)) * 2.0**-53


@inlined
def below(source: Row, limit: int) -> int:
    return int(uniform(source) * limit)


@inlined
def early(source: Row, limit: int) -> int:
    """A rank below `limit`, more often a low one."""
    return int(math.exp(uniform(source) * math.log(limit + 1.0))) - 1


@inlined
def exponential(source: Row) -> float:
    return -math.log(1.0 - uniform(source))
