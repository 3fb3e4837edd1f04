"""The flight time saved by mapping and delivering on the same trips.

Usage: python benchmarks/combined.py FOLDER [--seconds S]
"""

from __future__ import annotations

import argparse
import statistics
from pathlib import Path

import arcwing


def main(folder: Path, seconds: float) -> None:
    print("instance            combined   mapping  delivery  saving %")
    savings = []
    for path in sorted(folder.glob("*.json")):
        instance = arcwing.Instance.read(path)
        parts = instance, instance.replace(stops=()), instance.replace(lines=())
        both, mapping, delivery = (arcwing.solve(p, time_limit=seconds).objective for p in parts)
        savings.append(100 * (1 - both / (mapping + delivery)))
        print(f"{path.stem:18} {both:9.0f} {mapping:9.0f} {delivery:9.0f} {savings[-1]:9.1f}")
    print(f"mean saving {statistics.fmean(savings):.1f}%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=3.0)
    options = parser.parse_args()
    main(options.folder, options.seconds)
