"""For check_install.sh: what the demo does not ask of the installed libraries."""

import importlib
import pkgutil
import sys

import arcwing
from arcwing.runs.chain import run_stages

for module in pkgutil.walk_packages(arcwing.__path__, "arcwing."):
    if module.name not in ("arcwing.__main__", "arcwing.solvers.mip.gurobi"):
        importlib.import_module(module.name)

run = arcwing.load(sys.argv[1])
drones = {"speed": "12 m/s", "endurance": "25 min"}
scenario = arcwing.Scenario(area=run.graph, inspect=run.graph, depots=run.depots, drones=drones)
run_stages(scenario, run.folder.with_name("from-graph"), last="mark")

road = {"from": 0, "to": 1, "cost": 3}
keys = {"objective": "makespan", "nodes": 2, "depots": [0], "roads": [road], "lines": [road]}
keys["drones"] = {"travel": "roads", "speed": 1, "starts": [0], "endurance": 10}
instance = arcwing.Instance.from_dict(keys)
assert instance.to_dict()["roads"] == [road]  # older versions of pydantic leave out a node 0
plan = arcwing.solve(instance, method="milp", backend="scip")
assert plan.optimal
assert plan.objective == 6
