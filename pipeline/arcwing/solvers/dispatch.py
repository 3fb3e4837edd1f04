"""The one `solve` behind which every method stands."""

from __future__ import annotations

import importlib
import logging
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from arcwing.errors import ArcwingError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.rules import within
from arcwing.model.worth import worth_of
from arcwing.solvers import deadline
from arcwing.solvers.features import SEARCH_ONLY, refuse
from arcwing.solvers.options import BOUND_SHARE, Backend, Options, available_cores
from arcwing.stopwatch import Stopwatch

Method = Callable[[Instance, Options], Plan]

logger = logging.getLogger(__name__)

# Named as text, so that a solve imports only what it runs.
FLEET_METHODS = {
    "search": "fleet.search.method:solve",
    "exact": "fleet.exact.method:solve",
    "multi-trip": "fleet.published.multi_trip:solve",
    "path-scanning": "fleet.published.baselines:path_scanning",
    "augment-merge": "fleet.published.baselines:augment_merge",
    "construct-strike": "fleet.published.baselines:construct_strike",
    "milp": "fleet.published.multi_trip_milp:solve",
    "branch-and-cut": "fleet.published.branch_and_cut:solve",
    "branch-and-cut-f1": "fleet.published.branch_and_cut:solve_f1",
    "matheuristic": "fleet.published.matheuristic:solve",
    "iterative": "fleet.published.iterative:solve",
}
TANDEM_METHODS = {
    "search": "tandem.search.method:solve",
    "exact": "tandem.exact:solve",
    "alns": "tandem.published.alns:solve",
    "milp": "tandem.published.milp:solve",
    "milp-3-node": "tandem.published.milp:solve_three_node",
    "matheuristic": "tandem.published.matheuristic:solve",
    "matheuristic-3-index": "tandem.published.matheuristic:solve_three_index",
}


def solve(
    instance: Instance | str | Path,
    *,
    method: str = "search",
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    backend: Backend | None = None,
    scheduler: str | None = None,
    start: Plan | str | Path | None = None,
) -> Plan:
    """Solve an instance.

    Parameters
    ----------
    instance
        An instance, or the path of a file that `Instance.read` takes.
    method
        `search`, `exact`, or one of the published methods in docs/methods.md.
    seed
        Without a time limit, the same seed gives the same plan on any number of cores.
    time_limit
        Seconds to spend. Ctrl-C also stops early; both return the best plan so far.
    threads
        Cores to use; all of them by default.
    backend
        `gurobi` or `scip` for the exact models. By default SCIP steps in if Gurobi refuses.
    scheduler
        The address of a Dask scheduler to search on.
    start
        A plan for `search` to begin from, or the path of one. Its trips must be valid for this
        instance, whatever objective it claims. The result is never worse.

    Returns
    -------
    Plan
        A plan that has passed the checker, with a lower bound. With a deadline it sees the most
        worth that the search finds, and has `worth` and `worth_bound`.

    Raises
    ------
    InputError
        If the instance or an option is wrong, the method cannot take the instance, or `start`
        does not fit it.
    InfeasibleError
        If some of the work cannot be done; with a deadline, if a vehicle cannot be home by then.
    """
    if not isinstance(instance, Instance):
        instance = Instance.read(instance)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")
    if backend not in (None, "gurobi", "scip"):
        raise InputError(f"unknown backend {backend!r}; choose gurobi or scip")
    start = None if start is None else _fitting(start, instance, method)
    options = Options(
        seed=seed,
        time_limit=time_limit,
        threads=threads or available_cores(),
        backend=backend,
        scheduler=scheduler,
        start=start,
        tighten=method == "search",
    )
    plan = run_method(instance, method, options)
    if start is not None and _is_better(start, plan):
        bound = min(plan.lower_bound or 0, start.objective)
        return start.replace(method=method, lower_bound=bound, worth_bound=plan.worth_bound)
    return plan


def _is_better(one: Plan, other: Plan) -> bool:
    if math.isclose(one.worth or 0, other.worth or 0):
        return one.objective < other.objective
    return (one.worth or 0) > (other.worth or 0)


def _fitting(start: Plan | str | Path, instance: Instance, method: str) -> Plan:
    """The plan to start from, with its objective on this instance."""
    if method != "search":
        raise InputError(f"the method {method!r} takes no plan to start from; only search does")
    plan = start if isinstance(start, Plan) else Plan.read(start)
    try:
        plan = plan.replace(objective=evaluate(instance, plan), lower_bound=None)
    except InvalidPlanError as error:
        raise InvalidPlanError(
            f"the plan to start from does not fit the instance: {error}"
        ) from None
    return plan.replace(worth=None if instance.deadline is None else worth_of(instance, plan))


def run_method(instance: Instance, method: str, options: Options) -> Plan:
    """Run a method, then check its plan and fill in the objective and the bound."""
    function = _load(instance, method)
    with stop_on_interrupt(options.interrupted):
        if instance.deadline is None:
            plan = function(instance, options)
        else:
            plan = deadline.solve(function, _general_bound, instance, options)
    try:
        objective = evaluate(instance, plan)
    except InvalidPlanError as error:
        raise ArcwingError(f"bug: {method} made an invalid plan: {error}") from error
    bound = _general_bound(instance, options) if plan.lower_bound is None else plan.lower_bound
    if not within(bound, objective):
        raise ArcwingError(f"bug: {method} gave a bound of {bound} on a plan of {objective}")
    return plan.replace(method=method, objective=objective, lower_bound=min(bound, objective))


@contextmanager
def stop_on_interrupt(interrupted: threading.Event) -> Iterator[None]:
    """Turn the first Ctrl-C into a request to stop; a second one aborts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def request_stop(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    before = signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if interrupted.is_set():
        logger.warning("Interrupted: keeping the best plan so far")


def _load(instance: Instance, method: str) -> Method:
    methods = TANDEM_METHODS if instance.trucks else FLEET_METHODS
    if method not in methods:
        if method in FLEET_METHODS | TANDEM_METHODS:
            reason = "cannot take trucks" if instance.trucks else "needs trucks"
        else:
            reason = "is unknown"
        raise InputError(f"the method {method!r} {reason}; choose from {', '.join(methods)}")
    if method != "search":
        refuse(method, instance, SEARCH_ONLY)
    return _named(methods[method])


def _general_bound(instance: Instance, options: Options) -> float:
    """For a method that has none of its own. It comes on top of the method's time."""
    if instance.trucks:
        return _named("tandem.bounds:lower_bound")(instance)
    afresh = replace(options, began=Stopwatch.now())
    return _named("fleet.bounds:lower_bound")(instance, afresh.portion(BOUND_SHARE))


def _named(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    return getattr(importlib.import_module(f"arcwing.solvers.{module}"), function)
