"""Runs a solver so that Ctrl-C and errors in callbacks reach the caller."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from arcwing.solvers.options import Options

Result = TypeVar("Result")

POLL_S = 0.05


class Watch:
    """Python handles signals only while its main thread is free, so the solver gets another."""

    def __init__(self, options: Options, stop: Callable[[], None]) -> None:
        self._options = options
        self._stop = stop
        self._failure: Exception | None = None

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Both solvers swallow an error in a callback and go on, as if no cut were needed."""
        try:
            yield
        except Exception as error:
            self._failure = self._failure or error
            self._stop()

    def run(self, optimize: Callable[[], Result]) -> Result:
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(optimize)
            try:
                while not wait([solving], POLL_S).done:
                    if self._options.expired():
                        self._stop()
            finally:
                while not solving.done():
                    self._stop()
                    wait([solving], POLL_S)
        if self._failure:
            raise self._failure
        return solving.result()


def until_expired(options: Options, work: Callable[[NDArray[np.int64]], Result]) -> Result | None:
    """Run work whose kernels give up once the flag `stop[0]` is set. None if it was."""
    stop = np.zeros(1, dtype=np.int64)
    result = Watch(options, lambda: stop.fill(1)).run(lambda: work(stop))
    return None if stop[0] else result
