"""Run one method over instances, and report its plans, proofs and times.

A `reference.csv` beside the instances, with the columns `instance` and `reference`, adds the gap
to each reference. Exits 1 if some instance gets no plan.
"""

from __future__ import annotations

import argparse
import csv
import re
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

from arcwing.errors import ArcwingError
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.dispatch import solve


class Result(NamedTuple):
    plan: Plan
    reference: float | None
    cpu_s: float
    wall_s: float

    @property
    def excess(self) -> float | None:
        return self.plan.objective / self.reference - 1 if self.reference else None


def references(folder: Path) -> dict[str, float]:
    if not (folder / "reference.csv").exists():
        return {}
    with (folder / "reference.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["instance"]: float(row["reference"]) for row in csv.DictReader(file)}


def in_natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", path.stem)]


def run(path: Path, arguments: argparse.Namespace) -> Result:
    instance = Instance.read(path)
    if arguments.whole_lines:
        instance = instance.replace(split_lines=False)
    cpu, wall = time.process_time(), time.monotonic()
    plan = solve(
        instance,
        method=arguments.method,
        time_limit=arguments.time_limit,
        backend=arguments.backend,
        seed=arguments.seed,
        threads=1,
    )
    cpu, wall = time.process_time() - cpu, time.monotonic() - wall
    return Result(plan, references(path.parent).get(path.stem), cpu, wall)


def row(result: Result) -> str:
    plan = result.plan
    verdict = "proven" if plan.optimal else f"{plan.gap:.2%}"
    excess = "" if result.excess is None else f"{result.excess:+.2%}"
    return (
        f"{plan.objective:13.2f} {plan.lower_bound:13.2f} {verdict:>8} {excess:>10} "
        f"{result.cpu_s:8.2f} {result.wall_s:8.2f}"
    )


def summary(results: list[Result], count: int) -> str:
    parts = [f"{len(results)} of {count} solved", f"{sum(r.plan.optimal for r in results)} proven"]
    if excesses := [result.excess for result in results if result.excess is not None]:
        parts.append(f"{statistics.mean(excesses):+.2%} from the references on average")
    if results:
        parts.append(f"at most {max(result.cpu_s for result in results):.2f} s of CPU")
    return ", ".join(parts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="instance names")
    parser.add_argument("--method", default="exact")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--backend", choices=["gurobi", "scip"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--whole-lines", action="store_true", help="turn split_lines off")
    arguments = parser.parse_args()
    paths = {path for name in arguments.only for path in arguments.folder.glob(f"{name}.json")}
    if not paths:
        parser.error(f"no instance in {arguments.folder} matches {' '.join(arguments.only)}")
    print(f"{'':16} {'objective':>13} {'bound':>13} {'gap':>8} {'reference':>10}    cpu_s   wall_s")
    results = []
    for path in sorted(paths, key=in_natural_order):
        try:
            results.append(run(path, arguments))
            print(f"{path.stem:16} {row(results[-1])}", flush=True)
        except ArcwingError as error:
            print(f"{path.stem:16} {error}", flush=True)
    print(summary(results, len(paths)))
    return int(len(results) < len(paths))


if __name__ == "__main__":
    sys.exit(main())
