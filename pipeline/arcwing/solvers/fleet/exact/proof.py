"""What every exact method does around its model: the warm start before, the verdict after."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.fleet import bounds
from arcwing.solvers.fleet.exact.tasks import Tasks, may_split, trips_of
from arcwing.solvers.fleet.reach import require_reachable
from arcwing.solvers.fleet.search import method as search
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)

# A model looks only for plans that beat the best one by this share, a tenth of what
# `Plan.optimal` overlooks.
MARGIN = 1e-7
NEEDS_SPLITTING = "this method flies lines whole, but a plan needs split_lines here; use search"
SEARCH_SHARE = 0.25
SEARCH_SECONDS, SEARCH_SECONDS_PER_TASK = 1.0, 0.01  # about what that share of rounds takes


class Proof(NamedTuple):
    """A plan below the cutoff if one was found, and a bound on all plans with the same tasks."""

    plan: Plan | None = None
    bound: float = 0.0
    complete: bool = False


Prover = Callable[[Tasks, Options, float], Proof]  # the last argument is the cutoff


def solve_with(prover: Prover, tasks: Tasks, options: Options) -> Plan:
    """Solve an instance with whole lines, starting from the search's plan."""
    instance = tasks.instance
    require_reachable(instance)
    if not fits_whole(instance):
        raise InputError(NEEDS_SPLITTING)
    start = warm_start(instance, options)
    proof = Proof() if options.expired() else prover(tasks, options, cutoff_below(start))
    return conclude(tasks, proof, [start])


def fits_whole(instance: Instance) -> bool:
    """Whether each line of a reachable instance also fits a trip in one piece."""
    try:
        if may_split(instance):
            require_reachable(instance.replace(split_lines=False))
    except InfeasibleError:
        return False
    return True


def warm_start(instance: Instance, options: Options) -> Plan | None:
    """The search's plan with whole lines."""
    whole = instance.replace(split_lines=False)
    return searched(whole, replace(brief(instance, options), start=None))


def brief(instance: Instance, options: Options) -> Options:
    """A short search. It would use up any time limit, so with time to spare it counts rounds."""
    share = options.portion(SEARCH_SHARE)
    seconds = SEARCH_SECONDS + SEARCH_SECONDS_PER_TASK * (len(instance.lines) + len(instance.stops))
    return replace(share, time_limit=None) if share.remaining() > seconds else share


def searched(instance: Instance, options: Options) -> Plan | None:
    try:
        return evaluated(instance, search.solve(instance, options))
    except InfeasibleError:  # a model may still find a plan, or prove that there is none
        return None


def evaluated(instance: Instance, plan: Plan) -> Plan:
    return plan.replace(objective=evaluate(instance, plan))


def cutoff_below(plan: Plan | None) -> float:
    return math.inf if plan is None else plan.objective * (1 - MARGIN)


def checked(tasks: Tasks, proof: Proof) -> Plan | None:
    """The proof's plan with its objective, unless it repeats more lines than a trip may hold."""
    if proof.plan is None:
        return None
    try:
        return evaluated(tasks.instance, proof.plan)
    except InvalidPlanError:
        if sum(len(trip.visits) for trip in trips_of(proof.plan)) > tasks.count:
            return None
        raise


def conclude(tasks: Tasks, proof: Proof, others: Iterable[Plan | None]) -> Plan:
    """The best plan at hand, with the best bound that holds for the instance as given."""
    instance = tasks.instance
    plans = [plan for plan in (checked(tasks, proof), *others) if plan]
    if not plans:
        raise _no_plan(instance, proof)
    best = min(plans, key=lambda plan: plan.objective)
    if not may_split(instance):
        if proof.bound >= best.objective * (1 - 2 * MARGIN):
            return best.replace(lower_bound=best.objective)
        return best.replace(lower_bound=max(proof.bound, bounds.lower_bound(instance)))
    if proof.complete and proof.bound < math.inf:
        logger.warning(
            "Proven: no plan with whole lines is below %.6g. That is no bound under split_lines",
            proof.bound,
        )
    return best.replace(lower_bound=None)


def _no_plan(instance: Instance, proof: Proof) -> Exception:
    if not proof.complete or proof.plan:
        return InputError("no plan was found; allow more time, or more trips (drones.max_trips)")
    if may_split(instance):
        return InputError(NEEDS_SPLITTING)
    return InfeasibleError(
        "no plan exists: each task can be reached, but not all of them within the limits on "
        "trips (drones.max_trips, endurance, capacity) and the ways between depots"
    )
