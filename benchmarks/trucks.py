"""Set the methods for trucks side by side, as the rows of the table in docs/trucks.md.

Each instance's folder needs a reference.csv with the columns `instance` and `reference`.
"""

from __future__ import annotations

import argparse
import csv
import statistics
import time
from pathlib import Path

from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.solvers.dispatch import solve
from arcwing.solvers.options import Options
from arcwing.solvers.tandem.search.annealing import anneal


def reference(path: Path) -> float:
    with (path.parent / "reference.csv").open(encoding="utf-8") as file:
        rows = {row["instance"]: row["reference"] for row in csv.DictReader(file)}
    return float(rows[path.stem])


def objective(instance: Instance, method: str, seed: int, time_limit: float | None) -> float:
    if method == "annealing":
        options = Options(seed=seed, time_limit=time_limit, threads=1)
        return evaluate(instance, anneal(instance, options))
    return solve(instance, method=method, seed=seed, time_limit=time_limit, threads=1).objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--methods", nargs="+", default=["search"], help="or `annealing` alone")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--per-truck", type=int, help="replaces the instances' count of drones")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    instances = [Instance.read(path) for path in arguments.instances]
    if arguments.per_truck is not None:
        count = arguments.per_truck
        instances = [
            each.replace(drones=each.drones.replace(per_truck=count)) for each in instances
        ]
    for method in arguments.methods:
        objective(instances[0], method, arguments.seed, 2.0)  # loads the kernels
        gaps, seconds = [], []
        for path, instance in zip(arguments.instances, instances, strict=True):
            began = time.process_time()
            value = objective(instance, method, arguments.seed, arguments.time_limit)
            seconds.append(time.process_time() - began)
            gaps.append(value / reference(path) - 1)
        figures = (
            f"{statistics.mean(gaps):+.2%} | {max(gaps):+.2%} | {statistics.mean(seconds):.2f}"
        )
        print(f"| `{method}` | {figures} | {max(seconds):.2f} |", flush=True)


if __name__ == "__main__":
    main()
