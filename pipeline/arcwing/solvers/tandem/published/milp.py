"""The papers' mixed-integer models: DT-ARP for lines, VRPD for stops."""

from __future__ import annotations

from typing import Protocol

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.mip import Model, solve_model
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.published.arc_model import ArcModel
from arcwing.solvers.tandem.published.stop_model import StopModel
from arcwing.solvers.tandem.reach import require_reachable
from arcwing.solvers.tandem.search.annealing import fall_back


class Formulation(Protocol):
    model: Model

    def plan(self, values: Floats) -> Plan: ...


def solve(instance: Instance, options: Options) -> Plan:
    """Solve the 2-node model of DT-ARP if there are lines, and else the model of VRPD."""
    formulation = ArcModel(instance, middles=False) if instance.lines else StopModel(instance)
    return _solve(instance, "milp", formulation, options)


def solve_three_node(instance: Instance, options: Options) -> Plan:
    """Solve the 3-node model of DT-ARP."""
    return _solve(instance, "milp-3-node", ArcModel(instance, middles=True), options)


def _solve(instance: Instance, method: str, formulation: Formulation, options: Options) -> Plan:
    require_reachable(instance)
    outcome = solve_model(formulation.model, options)
    if outcome.values is not None:
        return formulation.plan(outcome.values)
    if outcome.complete:
        raise InputError(
            f"the method {method} lets trucks meet drones only once at each stop or end of a "
            "line, which leaves this instance no plan; use search"
        )
    return fall_back(instance, method, options)
