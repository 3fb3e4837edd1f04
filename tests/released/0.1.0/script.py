"""A user's program, written against release 0.1.0. Never change it: it must keep running.

It expects to be started in the unpacked `survey` folder.
"""

import json
import subprocess
import sys
from pathlib import Path

import arcwing


def command(*words):
    return subprocess.run([sys.executable, "-m", "arcwing", *words], check=False).returncode


quick = {"solver.effort": 0.02}
metrics = arcwing.run("hills.yaml", "api", overrides=quick, threads=1, scheduler=None)
assert metrics == json.loads(Path("api/metrics.json").read_text())
assert abs(metrics["inspected_m"] - metrics["required_m"]) < 1

keys = {
    "area": {"osm_file": "valley.osm"},
    "inspect": [{"osm": {"power": "line"}}],
    "depots": "depots.csv",
    "drones": {"speed": "12 m/s", "endurance": "20 min", "takeoff": "5 s", "landing": "10 s"},
}
assert arcwing.run(scenario=keys, output=Path("from-keys"), overrides=quick)["sorties"] == 1

day = {"done": ["drone-1:1"], "now": "08:10", "lost": "drone-2", "wind": "2 m/s from 90"}
day |= {"position": "drone-1=East", "ready": ["drone-1=08:20"], "closed": "West"}
rest = arcwing.replan("api", "api-noon", time_limit=0.5, threads=1, skip_unreachable=True, **day)
assert rest["drones_flying"] == 1
assert rest["makespan_s"] > 20 * 60

rows = arcwing.compare("hills.yaml", {"drones.count": "1..2"}, "what-if", overrides=quick)
assert [(row["drones_flying"], bool(row["error"])) for row in rows] == [(1, False), (2, False)]

instance = arcwing.Instance.read("hills/instance.json")
plan = arcwing.solve(instance, method="search", seed=1, time_limit=0.5, threads=1, backend=None)
assert arcwing.check(instance, plan) == plan.objective >= plan.lower_bound
plan.write("plan.json")
assert arcwing.Plan.read("plan.json") == arcwing.Plan.from_dict(plan.to_dict()) == plan
assert arcwing.Instance.from_dict(instance.to_dict()) == instance

weak = instance.replace(drones=instance.drones.replace(endurance=60.0))
try:
    arcwing.solve(weak)
except arcwing.InfeasibleError as error:
    assert error.lines
    assert error.exit_status == 3
else:
    raise AssertionError("a battery of one minute was enough")
assert issubclass(arcwing.InvalidPlanError, arcwing.InputError)
assert issubclass(arcwing.ServiceError, arcwing.ArcwingError)

limits = ["--time-limit", "0.5", "--threads", "1"]
run = ["run", "trucks.yaml", "-o", "cli", "--seed", "2", "--set", "drones.per_truck=1"]
assert command(*run, *limits, "--log-format", "json") == 0
assert command("replan", "cli", "--on-schedule", "--now", "1min", *limits) == 0
assert Path("cli-replan/map.html").is_file()
solve = ["solve", "hills/instance.json", "-o", "cli.json", "--method", "search", "--seed", "3"]
assert command(*solve, "--backend", "scip", *limits) == 0
assert command("check", "hills/instance.json", "cli.json") == 0
assert command("check", "trucks/planned.json", "cli.json") == 2
