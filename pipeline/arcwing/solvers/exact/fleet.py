"""The method `exact` for drones that work from depots: the strongest model that fits."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from functools import partial

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers import bounds
from arcwing.solvers.exact import (
    columns,
    directed,
    features,
    load_paths,
    pricing,
    subsets,
    undirected,
)
from arcwing.solvers.exact.proof import (
    SEARCH_SHARE,
    Proof,
    Prover,
    checked,
    conclude,
    cutoff_below,
    searched,
    warm_start,
)
from arcwing.solvers.exact.round_trips import trips_worth_flying
from arcwing.solvers.exact.tasks import Tasks, TooLargeError, may_split
from arcwing.solvers.fleet import search
from arcwing.solvers.options import Options
from arcwing.solvers.reach import require_reachable

logger = logging.getLogger(__name__)

FEW_TASKS = 14  # up to here the subset program needs well under a second
UNPROVEN = "Searching without a proof: %s"


def solve(instance: Instance, options: Options) -> Plan:
    require_reachable(instance)
    try:
        tasks = Tasks(instance, repeats=True)
    except TooLargeError as error:
        logger.warning(UNPROVEN, error.reason)
        return search.solve(instance, options)
    whole = instance.replace(split_lines=False)
    split = searched(instance, options.portion(SEARCH_SHARE)) if may_split(instance) else None
    best = warm_start(whole, options)
    proof = Proof(bound=bounds.lower_bound(whole) if best else 0.0)
    waiting = provers(tasks, cutoff_below(best))
    try:
        while not (proof.complete or proof.bound >= cutoff_below(best) or options.expired()):
            if not (prover := next(waiting, None)):
                break
            attempt = prover(tasks, options, cutoff_below(best))
            best = checked(tasks, attempt) or best
            proof = attempt._replace(bound=max(attempt.bound, proof.bound))
    except TooLargeError as error:
        logger.warning(UNPROVEN, error.reason)
        return conclude(tasks, proof, [best, split, searched(instance, options)])
    return conclude(tasks, proof, [best, split])


def provers(tasks: Tasks, cutoff: float) -> Iterator[Prover]:
    """The models to try in turn; only the method of columns can give up before time is out."""
    round_trips = features.lacks(tasks, features.BEYOND_ROUND_TRIPS)
    one_tour = round_trips and trips_worth_flying(tasks, cutoff) == 1
    total = round_trips and not features.makespan(tasks)
    if total and not one_tour and FEW_TASKS < tasks.count <= pricing.MAX_TASKS:
        yield columns.prove
    if tasks.count <= (FEW_TASKS if one_tour else subsets.MAX_TASKS):
        yield subsets.prove
    elif round_trips:
        yield directed.prove_round_trips if features.asymmetry(tasks) else undirected.prove
    elif features.lacks(tasks, directed.REFUSED):
        yield partial(directed.prove_shifts, parity=True)
    elif features.load_dependence(tasks) and features.lacks(tasks, load_paths.REFUSED):
        yield load_paths.prove
    else:
        reason = features.load_dependence(tasks) or features.mixed_speeds(tasks)
        raise TooLargeError(f"with {reason}, a proof is limited to {subsets.MAX_TASKS} tasks")
