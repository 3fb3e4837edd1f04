"""Run arcwing and PyVRP side by side on a folder of instances, at equal time and equal cores.

Usage: python benchmarks/versus_pyvrp.py FOLDER [--seconds S] [--cores N] [--seed N]

PyVRP gets one process for each core, each with its own seed, and its best plan counts. Its time
starts once its matrices are built; arcwing's includes its own set-up. Both plans pass the checker.
"""

from __future__ import annotations

import argparse
import csv
import logging
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import arcwing
from arcwing.model.check import evaluate
from arcwing.model.plan import DronePlan, LineVisit, StopVisit, Trip, Visit
from arcwing.model.travel import Travel, step_ends

# PyVRP counts in whole numbers. Its penalties are tuned to legs of about this size.
MEAN_LEG = 10_000
HALVINGS = 6


class RoundCounter(logging.Handler):
    rounds = exchanges = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.rounds = getattr(record, "rounds", self.rounds)
        self.exchanges = getattr(record, "exchanges", self.exchanges)


def refusal(instance: arcwing.Instance) -> str | None:
    """The feature, if any, that the PyVRP model here lacks."""
    drones = instance.drones
    lacking = {
        "trucks": instance.trucks,
        "makespan": instance.objective == "makespan",
        "several depots": len({*instance.depots, *drones.starts}) > 1,
        "load-dependent time": drones.empty_weight,
        "drones that differ": drones.each,
        "limits on visits or waypoints": drones.max_visits or drones.max_waypoints,
    }
    return next((feature for feature, present in lacking.items() if present), None)


def peer_problem(instance: arcwing.Instance) -> tuple[pyvrp.ProblemData, list[Visit]]:
    """A trip is a vehicle with `max_distance`; a line is a group of its two directions."""
    drones, depot = instance.drones, instance.depots[0]
    rows: list[tuple[Visit, float, float, int | None]] = []
    for index, line in enumerate(instance.lines):
        for enter, cost in ((0.0, line.cost), (1.0, line.back)):
            if math.isfinite(cost):
                visit = LineVisit(line=index, enter=enter, leave=1 - enter)
                rows.append((visit, cost / drones.speed, line.demand, index))
    rows += [(StopVisit(stop=i), s.time, s.demand, None) for i, s in enumerate(instance.stops)]
    entries, exits = np.array([(depot, depot), *(step_ends(instance, row[0]) for row in rows)]).T
    nodes = np.arange(instance.nodes)
    times = Travel(instance).matrix(nodes, nodes)[np.ix_(exits, entries)]
    times += [drones.landing, *(row[1] for row in rows)]
    np.fill_diagonal(times, 0)
    scale = MEAN_LEG / times[np.isfinite(times)].mean()
    if (times % 1 == 0).all():
        scale = math.ceil(scale)
    distances = np.ceil(np.minimum(times * scale, 2**40)).astype(np.int64)
    loaded = drones.capacity is not None
    clients = [
        pyvrp.Client(i + 1, [math.ceil(demand)] * loaded, required=group is None, group=group)
        for i, (_, _, demand, group) in enumerate(rows)
    ]
    groups = [pyvrp.ClientGroup() for _ in instance.lines]
    for client, row in enumerate(rows):
        if row[3] is not None:
            groups[row[3]].add_client(client)
    trips = len(drones.starts) * drones.max_trips if drones.max_trips else len(rows) // 4 + 8
    limit = {"max_distance": int(drones.endurance * scale)} if drones.endurance else {}
    fleet = pyvrp.VehicleType(trips, [int(drones.capacity or 0)] * loaded, **limit)
    places = [pyvrp.Location(0, 0) for _ in entries]
    matrices = [distances], [np.zeros_like(distances)]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], *matrices, groups)
    return data, [row[0] for row in rows]


def peer_objective(path: Path, seconds: float, seed: int) -> float:
    instance = arcwing.Instance.read(path)
    data, visits = peer_problem(instance)
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    if not best.is_feasible():
        return math.inf
    depot, count = instance.depots[0], len(instance.drones.starts)
    flights = [tuple(visits[a.idx] for a in route if a.is_client()) for route in best.routes()]
    trips = tuple(Trip(origin=depot, destination=depot, visits=flown) for flown in flights)
    drones = tuple(DronePlan(trips=trips[drone::count]) for drone in range(count))
    return evaluate(instance, arcwing.Plan(objective=0.0, drones=drones))


def seconds_to_reach(instance: arcwing.Instance, value: float, options: argparse.Namespace) -> str:
    """The shortest time limit that reaches a value; the cooling is fitted to the limit."""
    for limit in options.seconds / 2.0 ** np.arange(HALVINGS, 0, -1):
        plan = arcwing.solve(instance, seed=options.seed, time_limit=limit, threads=options.cores)
        if plan.objective <= value * (1 + 1e-7):
            return f"{limit:.2f}"
    return f"{options.seconds:.2f}"


def references(folder: Path) -> dict[str, float]:
    if not (folder / "reference.csv").exists():
        return {}
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        return {row["instance"]: float(row["reference"]) for row in csv.DictReader(file)}


def main(options: argparse.Namespace) -> None:
    counter, logger = RoundCounter(), logging.getLogger("arcwing")
    logger.addHandler(counter)
    logger.setLevel(logging.DEBUG)
    known, gaps = references(options.folder), []
    print("Gaps are to reference.csv, or else to the better of the two.")
    print(f"{'instance':22} arcwing %  PyVRP %  seconds to PyVRP  rounds/s  exchanges/s")
    for path in sorted(options.folder.glob("*.json")):
        instance = arcwing.Instance.read(path)
        if feature := refusal(instance):
            print(f"{path.stem:22} skipped: the PyVRP model has no {feature}")
            continue
        arcwing.solve(instance, time_limit=0.01)  # compiles
        ours = arcwing.solve(
            instance, seed=options.seed, time_limit=options.seconds, threads=options.cores
        ).objective
        rates = counter.rounds / options.seconds, counter.exchanges / options.seconds
        with ProcessPoolExecutor(options.cores) as pool:
            seeds = range(options.seed, options.seed + options.cores)
            runs = [pool.submit(peer_objective, path, options.seconds, seed) for seed in seeds]
            theirs = min(run.result() for run in runs)
        base = known.get(path.stem, min(ours, theirs))
        gaps.append((100 * (ours / base - 1), 100 * (theirs / base - 1)))
        reached = ours <= theirs * (1 + 1e-7)
        needed = seconds_to_reach(instance, theirs, options) if reached else "not reached"
        row = f"{gaps[-1][0]:+9.2f} {gaps[-1][1]:+8.2f} {needed:>17}"
        print(f"{path.stem:22} {row} {rates[0]:9.0f} {rates[1]:12.0f}", flush=True)
    if gaps:
        means = [statistics.fmean(column) for column in zip(*gaps, strict=True)]
        print(f"{'mean':22} {means[0]:+9.2f} {means[1]:+8.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    main(parser.parse_args())
