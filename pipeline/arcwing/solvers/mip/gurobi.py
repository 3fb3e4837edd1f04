"""Solves a model with Gurobi."""

from __future__ import annotations

import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from arcwing.errors import ArcwingError
from arcwing.solvers.mip.model import Guidance, MipResult, Model, RefusedError, Row
from arcwing.solvers.mip.watch import Watch
from arcwing.solvers.options import Options

NO_SOLUTION = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
STOPPED = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.INTERRUPTED, GRB.MEM_LIMIT)


def solve(model: Model, guidance: Guidance, options: Options) -> MipResult:
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise RefusedError(f"Gurobi has no usable licence ({error.message})") from None
    with environment, gurobipy.Model(env=environment) as solver:
        try:
            return _Run(solver, model, guidance, options).outcome()
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise ArcwingError(f"Gurobi failed: {error.message}") from error
            raise RefusedError(
                f"Gurobi's licence does not cover {model.size:,} variables "
                f"and {len(model.rows):,} constraints"
            ) from None


class _Run:
    def __init__(self, solver: Any, model: Model, guidance: Guidance, options: Options) -> None:
        self.solver, self.guidance, self.options = solver, guidance, options
        self.watch = Watch(options, solver.terminate)
        kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
        block = solver.addMVar(model.size, lb=model.low, ub=model.high, obj=model.cost, vtype=kinds)
        self.variables = block.tolist()
        if not any(model.integer):  # Gurobi offers no lazy constraints in a linear program
            solver.addVar(vtype=GRB.BINARY)
        solver.ObjCon = model.offset
        solver.setAttr("BranchPriority", self.variables, model.priority)
        if guidance.start is not None:
            block.Start = np.where(np.isnan(guidance.start), GRB.UNDEFINED, guidance.start)
        for row in model.rows:
            self._add(solver.addLConstr, row)

    def outcome(self) -> MipResult:
        solver, cutoff = self.solver, self.guidance.cutoff
        self._configure()
        called = self.guidance.lazy or self.guidance.cuts
        self.watch.run(lambda: solver.optimize(self._callback if called else None))
        if solver.Status in NO_SOLUTION:
            return MipResult(None, math.inf, cutoff, True)
        if solver.Status not in (GRB.OPTIMAL, *STOPPED):
            raise ArcwingError(f"Gurobi stopped with status {solver.Status}; try --backend scip")
        complete = solver.Status == GRB.OPTIMAL
        bound = min(getattr(solver, "ObjBound", -math.inf), cutoff)
        if not solver.SolCount:
            return MipResult(None, math.inf, bound, complete)
        values = np.array(solver.getAttr("X", self.variables), dtype=float)
        return MipResult(values, solver.ObjVal, bound, complete)

    def _configure(self) -> None:
        settings, guidance, options = self.solver.Params, self.guidance, self.options
        settings.Seed = options.seed % GRB.MAXINT
        # Which of several optima is found depends on the number of threads.
        settings.Threads = 1 if options.time_limit is None else options.threads
        settings.TimeLimit = options.remaining()
        settings.MIPGap = 1e-8
        settings.IntFeasTol = 1e-7
        settings.FeasibilityTol = 1e-7
        settings.Cutoff = guidance.cutoff
        settings.LazyConstraints = int(guidance.lazy is not None)
        settings.PreCrush = int(guidance.cuts is not None)
        if guidance.node_limit is not None:
            settings.NodeLimit = guidance.node_limit

    def _callback(self, solver: Any, where: int) -> None:
        lazy, cuts = self.guidance.lazy, self.guidance.cuts
        if where == GRB.Callback.MIPSOL and lazy:
            with self.watch.callback():
                for row in lazy(np.array(solver.cbGetSolution(self.variables))):
                    self._add(solver.cbLazy, row)
        elif where == GRB.Callback.MIPNODE and cuts:
            with self.watch.callback():
                if solver.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
                    node = int(solver.cbGet(GRB.Callback.MIPNODE_NODCNT))
                    for row in cuts(np.array(solver.cbGetNodeRel(self.variables)), node):
                        self._add(solver.cbCut, row)

    def _add(self, adder: Any, row: Row) -> None:
        variables = [self.variables[column] for column in row.columns.tolist()]
        total = gurobipy.LinExpr(row.weights.tolist(), variables)
        if row.low == row.high:
            adder(total, GRB.EQUAL, row.low)
            return
        if row.low > -math.inf:
            adder(total, GRB.GREATER_EQUAL, row.low)
        if row.high < math.inf:
            adder(total, GRB.LESS_EQUAL, row.high)
