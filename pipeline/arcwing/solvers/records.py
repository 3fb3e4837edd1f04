"""Records for the kernels of both searches: NumPy's structured types, one field a line."""

from __future__ import annotations

from typing import Any

import numpy as np

from arcwing.compiled import inlined

Array = Any  # fields of record arrays are read as attributes in kernels, which mypy cannot type

# Unsigned indices spare Numba its test for counting from the end.
INDEX, WHOLE, LONG, REAL = "u4", "i4", "i8", "f8"


def record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


@inlined
def signed(index: int) -> int:
    """An INDEX as a plain integer, for a variable or tuple that must hold both kinds."""
    return np.int64(index)  # type: ignore[return-value]
