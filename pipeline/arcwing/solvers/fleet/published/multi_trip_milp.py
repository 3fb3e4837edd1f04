"""The method `milp`."""

from __future__ import annotations

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers import features
from arcwing.solvers.fleet.exact import directed
from arcwing.solvers.fleet.exact.proof import solve_with
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.options import Options


def solve(instance: Instance, options: Options) -> Plan:
    tasks = Tasks(instance, repeats=True)
    features.refuse("milp", tasks.instance, directed.REFUSED)
    return solve_with(directed.prove_shifts, tasks, options)
