"""Time and memory of `arcwing solve` on generated networks of growing size.

Usage: python benchmarks/scale.py [--lines N ...] [--depots N] [--seconds S]

A run with a time limit of a millisecond gives the time to a first plan. Both figures are those
of the whole command, reading and checking included.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

BLOCK_M = 200.0
REQUIRED_SHARE = 0.8


def network(lines: int, depots: int, travel: str) -> dict[str, Any]:
    """A jittered street grid with randomly placed depots, and one drone at each."""
    random = np.random.default_rng(lines)
    side = math.ceil(math.sqrt(lines / REQUIRED_SHARE / 2)) + 1
    grid = np.arange(side * side).reshape(side, side)
    points = np.column_stack(np.divmod(grid.ravel(), side)) + random.uniform(
        -0.3, 0.3, (side**2, 2)
    )
    points = (points * BLOCK_M).round(1)
    tails = np.append(grid[:-1], grid[:, :-1])
    heads = np.append(grid[1:], grid[:, 1:])
    lengths = np.hypot(*(points[tails] - points[heads]).T).round(1) + 0.1
    edges = zip(tails.tolist(), heads.tolist(), lengths.tolist(), strict=True)
    roads = [{"from": tail, "to": head, "cost": length} for tail, head, length in edges]
    required = [roads[i] for i in np.sort(random.choice(len(roads), lines, replace=False))]
    homes = random.choice(side * side, depots, replace=False).tolist()
    return {
        "format": "arcwing-instance/1",
        "objective": "makespan",
        "nodes": side * side,
        "points": points.tolist(),
        "depots": homes,
        "roads": roads if travel == "roads" else [],
        "lines": [road | {"cost": 1.5 * road["cost"]} for road in required],
        "split_lines": travel == "direct",
        "drones": {
            "travel": travel,
            "speed": 15,
            "starts": homes,
            "endurance": 1800,
            "recharge": 300,
        },
    }


def measure(instance: Path, seconds: float) -> tuple[float, float, float]:
    """The wall time, the peak memory in GB, and the objective over the lower bound."""
    plan, began = instance.with_name("plan.json"), time.monotonic()
    command = ["solve", str(instance), "-o", str(plan), "--time-limit", str(seconds)]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, "-m", "arcwing", *command], stdout=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.monotonic() - began
    if status:
        sys.exit(f"arcwing solve failed on {instance.name}")
    result = json.loads(plan.read_bytes())
    return wall, usage.ru_maxrss / 2**20, result["objective"] / result["lower_bound"]


def main(options: argparse.Namespace) -> None:
    print("travel    lines  limit s   wall s  peak GB  objective/bound")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        for travel in ("roads", "direct"):
            path.write_text(json.dumps(network(100, 2, travel)))
            measure(path, 0.001)  # compiles
            for lines in options.lines:
                path.write_text(json.dumps(network(lines, options.depots, travel)))
                for seconds in (0.001, options.seconds):
                    wall, memory, ratio = measure(path, seconds)
                    row = f"{seconds:8g} {wall:8.1f} {memory:8.2f} {ratio:16.3f}"
                    print(f"{travel:7} {lines:7} {row}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--depots", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60.0)
    main(parser.parse_args())
