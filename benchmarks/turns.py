"""What the search gains by knowing turns: a scenario planned with and without `drones.turns`.

    python -m benchmarks.turns SCENARIO.yaml [--seeds N]

Both plans are shaped, timed and fitted to the battery alike.
"""

from __future__ import annotations

import argparse
import logging
import statistics
import tempfile
from pathlib import Path

from arcwing.model.instance import Instance
from arcwing.runs.chain import run_stages
from arcwing.scenario import load_scenario

MEASURES = ("flight_s", "makespan_s")


def planned(scenario: Path, seed: int, folder: Path, threads: int | None) -> dict[str, float]:
    loaded = load_scenario(scenario, {"solver.seed": seed})
    return run_stages(loaded, folder, first="solve", last="render", threads=threads)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        aware, blind = Path(scratch, "aware"), Path(scratch, "blind")
        for folder in (aware, blind):
            run_stages(load_scenario(given.scenario), folder, last="mark")
        instance = Instance.read(blind / "instance.json")
        instance.replace(drones=instance.drones.replace(turns=None)).write(blind / "instance.json")
        savings = []
        for seed in range(given.seeds):
            one, two = (planned(given.scenario, seed, f, given.threads) for f in (aware, blind))
            savings.append([1 - one[key] / two[key] for key in MEASURES])
            figures = (f"{key} {one[key]:,.0f} against {two[key]:,.0f}" for key in MEASURES)
            print(f"seed {seed}:", ", ".join(figures), flush=True)
    for key, shares in zip(MEASURES, zip(*savings, strict=True), strict=True):
        mean, least, most = statistics.mean(shares), min(shares), max(shares)
        print(f"{key}: {mean:.1%} less, from {least:.1%} to {most:.1%}")


if __name__ == "__main__":
    main()
