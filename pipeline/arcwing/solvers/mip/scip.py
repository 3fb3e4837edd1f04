"""Solves a model with SCIP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT  # type: ignore[attr-defined]

from arcwing.errors import ArcwingError
from arcwing.model.geometry import Floats
from arcwing.solvers.mip.model import Guidance, MipResult, Model, Row
from arcwing.solvers.mip.watch import Watch
from arcwing.solvers.options import Options

COMPLETE = ("optimal", "gaplimit", "infeasible", "inforunbd")
STOPPED = ("timelimit", "nodelimit", "totalnodelimit", "userinterrupt", "memlimit")
BLIND_HEURISTICS = (
    "trivial",
    "shiftandpropagate",
    "randrounding",
    "rounding",
    "simplerounding",
    "shifting",
    "zirounding",
)
AFTER_ALL_OTHERS = -9_000_000  # a priority: `lazy` sees only what the model's own rows allow


def solve(model: Model, guidance: Guidance, options: Options) -> MipResult:
    solver = pyscipopt.Model()
    solver.hideOutput()
    try:
        variables = _load(solver, model, options)
        if options.expired():
            return MipResult(None, math.inf, -math.inf, False)
        watch = Watch(options, solver.interruptSolve)
        if guidance.lazy or guidance.cuts:
            _attach(solver, _Handler(variables, guidance, watch))
        if guidance.start is not None:
            _offer(solver, variables, guidance.start)
        _configure(solver, guidance, options)
        watch.run(solver.optimizeNogil)
        return _outcome(solver, variables, guidance.cutoff)
    finally:
        solver.free()


def _load(solver: Any, model: Model, options: Options) -> list[Any]:
    variables = []
    for cost, low, high, integer, priority in zip(
        model.cost, model.low, model.high, model.integer, model.priority, strict=True
    ):
        kind = ("B" if low >= 0 and high <= 1 else "I") if integer else "C"
        variables.append(solver.addVar(vtype=kind, lb=_side(low), ub=_side(high), obj=cost))
        if priority:
            solver.chgVarBranchPriority(variables[-1], priority)
    solver.addObjoffset(model.offset)
    for row in takewhile(lambda _: not options.expired(), model.rows):
        empty = pyscipopt.ExprCons(pyscipopt.Expr(), _side(row.low), _side(row.high))
        constraint = solver.addCons(empty)
        for column, weight in zip(row.columns.tolist(), row.weights.tolist(), strict=True):
            solver.addConsCoeff(constraint, variables[column], weight)
    return variables


def _side(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _attach(solver: Any, handler: _Handler) -> None:
    solver.includeConshdlr(
        handler,
        "arcwing",
        "lazy constraints and user cuts",
        sepapriority=1_000_000,
        enfopriority=AFTER_ALL_OTHERS,
        chckpriority=AFTER_ALL_OTHERS,
        sepafreq=1 if handler.guidance.cuts else -1,
        needscons=False,
    )
    if handler.guidance.lazy:
        # These reason from the rows that SCIP can see, which are not all.
        solver.setParam("misc/usesymmetry", 0)
        solver.setParam("misc/allowstrongdualreds", False)
        solver.setParam("constraints/components/maxprerounds", 0)
        solver.setParam("constraints/components/propfreq", -1)
        # Its heuristics cannot see them either, and each false hope costs a call of `lazy`.
        solver.setHeuristics(SCIP_PARAMSETTING.FAST)
        for heuristic in BLIND_HEURISTICS:
            solver.setParam(f"heuristics/{heuristic}/freq", -1)
        solver.setSeparating(SCIP_PARAMSETTING.FAST)
        solver.setParam("propagating/probing/maxprerounds", 0)
        solver.setParam("separating/rapidlearning/freq", -1)
        solver.setParam("constraints/arcwing/sepafreq", 1 if handler.guidance.cuts else -1)


def _offer(solver: Any, variables: list[Any], start: Floats) -> None:
    solution = solver.createPartialSol() if np.isnan(start).any() else solver.createSol()
    for variable, value in zip(variables, start.tolist(), strict=True):
        if not math.isnan(value):
            solver.setSolVal(solution, variable, value)
    solver.addSol(solution)


def _configure(solver: Any, guidance: Guidance, options: Options) -> None:
    solver.setParam("misc/catchctrlc", False)
    solver.setParam("randomization/randomseedshift", options.seed % 2**30)
    solver.setParam("limits/time", min(options.remaining(), solver.infinity()))
    solver.setParam("limits/gap", 1e-8)
    solver.setParam("numerics/feastol", 1e-7)
    if guidance.node_limit is not None:
        solver.setParam("limits/totalnodes", guidance.node_limit)
    if guidance.cutoff < math.inf:
        solver.setObjlimit(guidance.cutoff)


def _outcome(solver: Any, variables: list[Any], cutoff: float) -> MipResult:
    status = solver.getStatus()
    if status not in COMPLETE + STOPPED:
        raise ArcwingError(f"SCIP stopped with the status {status}")
    bound = solver.getDualbound()
    bound = min(math.copysign(math.inf, bound) if solver.isInfinity(abs(bound)) else bound, cutoff)
    if not solver.getNSols():
        return MipResult(None, math.inf, bound, status in COMPLETE)
    best = solver.getBestSol()
    values = np.array([solver.getSolVal(best, variable) for variable in variables], dtype=float)
    return MipResult(values, solver.getSolObjVal(best), bound, status in COMPLETE)


class _Handler(pyscipopt.Conshdlr):
    """Hands SCIP's solutions to the callbacks, and their rows to SCIP."""

    def __init__(self, variables: list[Any], guidance: Guidance, watch: Watch) -> None:
        self.variables, self.guidance, self.watch = variables, guidance, watch
        self.active: list[Any] = []

    def consinitsol(self, _: Any) -> None:
        self.active = [self.model.getTransformedVar(variable) for variable in self.variables]

    def conslock(self, _: Any, kind: int, positive: int, negative: int) -> None:
        if self.guidance.lazy:  # a hidden row may object to a change in either direction
            both = positive + negative
            for variable in self.variables:
                self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, both, both)

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        return {"result": self._verdict(solution, SCIP_RESULT.INFEASIBLE)}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": self._verdict(None, SCIP_RESULT.SOLVELP)}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        with self.watch.callback():
            rows = self.guidance.lazy(self._relaxed()) if self.guidance.lazy else ()
            return {"result": self._add(rows, force=True) if rows else SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.CUTOFF}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        with self.watch.callback():
            node = self.model.getNNodes() - 1 if self.model.getDepth() else 0
            if self.guidance.cuts and (rows := self.guidance.cuts(self._relaxed(), node)):
                return {"result": self._add(rows, force=False)}
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def _verdict(self, solution: Any, rejection: Any) -> Any:
        if not self.guidance.lazy:
            return SCIP_RESULT.FEASIBLE
        with self.watch.callback():
            values = np.array([self.model.getSolVal(solution, each) for each in self.variables])
            if not self.guidance.lazy(values):
                return SCIP_RESULT.FEASIBLE
        return rejection

    def _relaxed(self) -> Floats:
        return np.array([variable.getLPSol() for variable in self.active])

    def _add(self, rows: Sequence[Row], *, force: bool) -> Any:
        solver, infeasible = self.model, False
        for row in rows:
            cut = solver.createEmptyRowUnspec(lhs=_side(row.low), rhs=_side(row.high), local=False)
            solver.cacheRowExtensions(cut)
            for column, weight in zip(row.columns.tolist(), row.weights.tolist(), strict=True):
                solver.addVarToRow(cut, self.active[column], weight)
            solver.flushRowExtensions(cut)
            infeasible |= solver.addCut(cut, forcecut=force)
            solver.addPoolCut(cut)
            solver.releaseRow(cut)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED
