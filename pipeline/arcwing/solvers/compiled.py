"""Numba settings for the search kernels."""

from __future__ import annotations

import hashlib
import inspect
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger(__name__)

# Without reference counting a call that passes arrays costs no atomic operations. The price
# is that a kernel cannot allocate: callers hand it its scratch space.
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Calling it from Python crashes."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function))


def inlined(function: Function) -> Function:
    """Like `kernel`, for a small function on a hot path."""
    compiler = numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)
    return cast(Function, compiler(function))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep it on disk."""
    # Numba's cache watches the function's own file only, not the kernels that it calls.
    function.__qualname__ += "_" + _kernel_digest(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**_SETTINGS)(function))


@cache
def _kernel_digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))]]
    kernels = [source for source in sources if b"arcwing.solvers.compiled import" in source]
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:10]


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            logger.info("Compiling the search for this machine; later runs skip this step")

    def on_end(self, _: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", _CompileNotice())
