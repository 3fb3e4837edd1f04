"""Records for the kernels of both searches: NumPy's structured types, one field a line."""

from __future__ import annotations

from typing import Any

import numpy as np

from arcwing.compiled import inlined

# Kernels read the fields of records as attributes, which mypy cannot type.
Array = Any
Row = Any  # one record of an array

# Unsigned indices spare Numba its test for counting from the end.
INDEX, WHOLE, LONG, BITS, REAL = "u4", "i4", "i8", "u8", "f8"
SAME_WORTH = 1e-11  # shares of the worth that differ by less do so by rounding


def record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


@inlined
def signed(index: int) -> int:
    """An INDEX as a plain integer, for a variable or tuple that must hold both kinds."""
    return np.int64(index)  # type: ignore[return-value]
