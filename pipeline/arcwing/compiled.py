"""Numba settings for the kernels."""

from __future__ import annotations

import hashlib
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, event, types

from arcwing.stopwatch import Stopwatch

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger(__name__)

# Kernels pass records to those that read only their first field, on which Numba remarks at length.
warnings.filterwarnings(
    "ignore", "(?s).*considered a subtype", numba.NumbaExperimentalFeatureWarning
)

# Without reference counting a call that passes arrays costs no atomic operations. In return
# a kernel cannot allocate: callers hand it its scratch space.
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
    # Numba's cache watches the function's own file only, not all that is compiled into it.
    module = sys.modules[function.__module__]
    parts = [Path(__file__).read_bytes(), *_ingredients(module, {module})]
    function.__qualname__ += "_" + hashlib.sha256(b"\0".join(parts)).hexdigest()[:10]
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


def _ingredients(module: ModuleType, seen: set[ModuleType]) -> Iterator[bytes]:
    """A module's source, the constants that it imports, and likewise for the kernels it imports."""
    yield Path(module.__file__ or "").read_bytes()
    package = module.__name__.partition(".")[0]
    for name, value in vars(module).items():
        if name.startswith("__"):
            continue
        yield from _constant(value)
        compiled = type(value).__module__.startswith("numba.")
        source = sys.modules.get(getattr(value, "__module__", "")) if compiled else value
        ours = isinstance(source, ModuleType) and source.__name__.partition(".")[0] == package
        if ours and source not in seen:
            seen.add(cast(ModuleType, source))
            yield from _ingredients(cast(ModuleType, source), seen)


def _constant(value: object) -> Iterator[bytes]:
    """The bytes of a value, if it is of a kind that Numba freezes into the machine code."""
    if isinstance(value, int | float | str | np.generic | np.dtype):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, tuple):
        for member in value:
            yield from _constant(member)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield repr(getattr(value, "_fields", ())).encode()


class _CompileWatch(event.Listener):
    """Says once why the first run is slow, and keeps that time out of the time limit."""

    said, depth, began = False, 0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            logger.info("Compiling for this machine; later runs skip this step")
        if not self.depth:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            Stopwatch.paused += time.monotonic() - self.began


event.register("numba:compile", _CompileWatch())
