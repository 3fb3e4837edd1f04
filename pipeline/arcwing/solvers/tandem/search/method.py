"""The default method for drones that ride on trucks."""

from __future__ import annotations

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.exact import prove_if_quick
from arcwing.solvers.tandem.search.annealing import anneal


def solve(instance: Instance, options: Options) -> Plan:
    """Anneal, unless the instance is so small that proving the optimum is quicker."""
    return prove_if_quick(instance, options) or anneal(instance, options)
