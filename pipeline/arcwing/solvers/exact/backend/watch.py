"""Runs a solver so that Ctrl-C and errors in callbacks reach the caller."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

from arcwing.solvers.options import Options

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

    def run(self, optimize: Callable[[], None]) -> None:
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
        solving.result()
