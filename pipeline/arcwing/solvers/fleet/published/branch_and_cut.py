"""The methods `branch-and-cut` and `branch-and-cut-f1`."""

from __future__ import annotations

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers import features
from arcwing.solvers.fleet.exact import directed, load_paths, undirected
from arcwing.solvers.fleet.exact.proof import solve_with
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.options import Options


def solve(instance: Instance, options: Options) -> Plan:
    """Formulation F2, or the path formulation if time depends on the load."""
    tasks = Tasks(instance, repeats=True)
    if features.LOAD_DEPENDENCE(tasks.instance):
        features.refuse("branch-and-cut", tasks.instance, load_paths.refused(tasks))
        return solve_with(load_paths.prove, tasks, options)
    features.refuse(
        "branch-and-cut", tasks.instance, (*features.BEYOND_ROUND_TRIPS, tasks.asymmetry)
    )
    return solve_with(undirected.prove, tasks, options)


def solve_f1(instance: Instance, options: Options) -> Plan:
    tasks = Tasks(instance, repeats=True)
    features.refuse("branch-and-cut-f1", tasks.instance, features.BEYOND_ROUND_TRIPS)
    return solve_with(directed.prove_round_trips, tasks, options)
