"""One interface to Gurobi and SCIP, so that each model is written once."""

from __future__ import annotations

import importlib
import logging
import math
import threading
from collections.abc import Callable, Sequence
from weakref import WeakSet

import numpy as np

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.rules import within
from arcwing.solvers.mip.model import (
    ABSENT,
    Guidance,
    Ints,
    MipResult,
    Model,
    RefusedError,
    Row,
    Term,
    at_least,
    at_most,
    equal,
    read,
)
from arcwing.solvers.options import Options

__all__ = [
    "ABSENT",
    "Ints",
    "MipResult",
    "Model",
    "Row",
    "Term",
    "at_least",
    "at_most",
    "equal",
    "read",
    "solve_model",
]

logger = logging.getLogger(__name__)

# A method may solve hundreds of models. All steps of one solve share one `interrupted` event.
_told: WeakSet[threading.Event] = WeakSet()


def solve_model(
    model: Model,
    options: Options,
    *,
    lazy: Callable[[Floats], Sequence[Row]] | None = None,
    cuts: Callable[[Floats, int], Sequence[Row]] | None = None,
    start: Floats | None = None,
    cutoff: float = math.inf,
    node_limit: int | None = None,
) -> MipResult:
    """Minimise a model until it is solved, time is up or the user interrupts.

    Parameters
    ----------
    lazy
        Given an integer solution, returns rows that it violates; none accepts it.
    cuts
        Given a fractional solution and the count of nodes so far (0 at the root), returns
        valid rows that it violates.
    start
        A solution to start from. NaN leaves a value to the solver; an infeasible start is ignored.
    cutoff
        Solutions that cost more than this are of no interest.
    node_limit
        A budget that, unlike time, gives the same result on any machine.

    Raises
    ------
    InputError
        If `options.backend` asks for Gurobi, and Gurobi is missing or refuses.
    """
    if options.expired():
        return MipResult(None, math.inf, -math.inf, False)
    logger.debug("Solving %d variables and %d constraints", model.size, len(model.rows))
    integer = np.array(model.integer, dtype=bool)

    def rounded(values: Floats) -> Floats:
        return np.where(integer, np.round(values) + 0.0, values)

    judge = None if lazy is None else lambda values: lazy(rounded(values))
    outcome = _first_willing(model, Guidance(judge, cuts, start, cutoff, node_limit), options)
    if outcome.values is None or not within(outcome.objective, cutoff):
        return outcome._replace(values=None, objective=math.inf)
    return outcome._replace(values=rounded(outcome.values))


def _first_willing(model: Model, guidance: Guidance, options: Options) -> MipResult:
    if options.backend != "scip":
        try:
            return _gurobi()(model, guidance, options)
        except RefusedError as refusal:
            if options.backend == "gurobi":
                raise InputError(f"{refusal}; choose the backend scip, or none") from None
            if options.interrupted not in _told:
                _told.add(options.interrupted)
                logger.warning("%s; SCIP takes over", refusal)
    return importlib.import_module(f"{__name__}.scip").solve(model, guidance, options)


def _gurobi() -> Callable[[Model, Guidance, Options], MipResult]:
    try:
        importlib.import_module("gurobipy")
    except ImportError:
        raise RefusedError("Gurobi is not installed (pip install gurobipy)") from None
    return importlib.import_module(f"{__name__}.gurobi").solve
