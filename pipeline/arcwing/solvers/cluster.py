"""Where independent jobs run: on threads, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from arcwing.errors import InputError, ServiceError
from arcwing.solvers.options import Options

Map = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]

CONNECT_TIMEOUT_S = 10
WORKER_TIMEOUT_S = 60


@contextmanager
def workers(options: Options) -> Iterator[Map]:
    """Give a `map` that keeps the order of its jobs.

    A job must be picklable and must depend on its argument alone: the cluster runs it again if
    its worker dies.
    """
    if options.scheduler:
        with _cluster(options.scheduler) as run:
            yield run
    elif options.threads == 1:
        yield lambda function, jobs: [function(job) for job in jobs]
    else:
        with ThreadPoolExecutor(options.threads) as pool:
            yield lambda function, jobs: list(pool.map(function, jobs))


@contextmanager
def _cluster(address: str) -> Iterator[Map]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install arcwing's `cluster` extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except OSError as error:
        raise ServiceError(f"cannot reach the Dask scheduler at {address}: {error}") from None

    def run(function: Callable[[Any], Any], jobs: Iterable[Any]) -> list[Any]:
        try:
            futures = [client.submit(_Call(function, job), pure=False) for job in jobs]
            while not all(future.done() for future in futures):
                client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
                with suppress(TimeoutError), client.as_current():
                    distributed.wait(futures, timeout=5)
            return [future.result() for future in futures]
        except (distributed.KilledWorker, CancelledError, OSError, TimeoutError) as error:
            raise ServiceError(f"the Dask cluster at {address} failed: {error}") from None

    with client:
        yield run


class _Call:
    """Hides a job from Dask, which would search its tuples and lists for tasks."""

    def __init__(self, function: Callable[[Any], Any], job: Any) -> None:
        self.function, self.job = function, job

    def __call__(self) -> Any:
        return self.function(self.job)
