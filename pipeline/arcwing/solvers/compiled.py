"""Numba settings for the search kernels."""

from __future__ import annotations

import hashlib
import inspect
import logging
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import compiler, event, types

from arcwing.solvers.options import Clock

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger(__name__)

# Without reference counting a call that passes arrays costs no atomic operations. The price
# is that a kernel cannot allocate: callers hand it its scratch space.
_SETTINGS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Python cannot call it."""
    return _inner(function, inline=False)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a small function on a hot path."""
    return _inner(function, inline=True)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep it on disk."""
    # Numba's cache watches the function's own file only, not the kernels that it calls.
    function.__qualname__ += "_" + _kernel_digest(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**_SETTINGS)(function))


def _inner(function: Function, *, inline: bool) -> Function:
    # `forceinline` is always given, or a kernel would inherit it from its first caller.
    settings: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "forceinline": inline,
        "pipeline_class": _Deferred,
    }
    dispatcher = numba.njit(**settings, **_SETTINGS)(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widened, args)), kws)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    """Numba would compile a kernel anew for each constant and integer width passed to it."""
    if isinstance(kind, types.Integer | types.Boolean):
        kind = types.unliteral(kind)
    return types.int64 if kind in types.integer_domain - {types.uint64} else kind


class _Deferred(compiler.Compiler):
    """Leaves optimising and generating machine code to the entry that links the kernel.

    Numba does both for every function together with all that it calls, which makes the compile
    time grow with the depth of the calls.
    """

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = library = state.targetctx.codegen().create_library(function.__name__)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        result = super().compile_extra(function)
        key: Any = [].pop  # Numba wants a distinct builtin to know the kernel by
        state.targetctx.insert_user_function(key, result.fndesc, [library])
        return result._replace(entry_point=key)


@cache
def _kernel_digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))]]
    kernels = [text for text in sources if b"compiled import" in text or b"np.dtype(" in text]
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:10]


class _CompileWatch(event.Listener):
    """Says once why the first run is slow, and keeps that time out of the time limit."""

    said, depth, began = False, 0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            logger.info("Compiling the search for this machine; later runs skip this step")
        if not self.depth:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            Clock.paused += time.monotonic() - self.began


event.register("numba:compile", _CompileWatch())
