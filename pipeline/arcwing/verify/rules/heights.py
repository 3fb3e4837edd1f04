"""Every sortie keeps its height above the ground, and stays under the ceiling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import ALTITUDE, sampled

SAMPLE_M, ROUNDING_M = 5.0, 0.1
USUAL_CEILING_M = 120.0


def clearance(run: Evidence) -> Iterator[Finding]:
    """Against the ground both as a slope and as flat cells."""
    terrain, lowest_m = run.scenario.terrain, np.inf
    needed_m = run.scenario.drones.height - (terrain.tolerance if terrain else 0)
    for trace in run.distinct:
        rows = _samples(run, trace.en_route)
        ground_m = np.maximum(*run.relief.under_both_ways(rows)) if run.relief else 0.0
        above_m = rows[:, ALTITUDE] - ground_m
        worst = int(above_m.argmin())  # the first unknown one, if there is any
        if np.isnan(above_m[worst]):
            yield fault(f"{trace.joint_label} is over unknown ground {run.at(rows[worst])}")
        elif above_m[worst] < needed_m - ROUNDING_M:
            yield fault(
                f"{trace.joint_label} is {above_m[worst]:.1f} m above the ground "
                f"{run.at(rows[worst])}, and must keep {needed_m:g} m"
            )
        lowest_m = min(lowest_m, above_m[worst])
    if run.distinct:
        ground = "the ground" if terrain else "the ground, which is taken as flat"
        yield ok(f"at least {lowest_m:.1f} m above {ground}; {needed_m:g} m is needed")


def ceiling(run: Evidence) -> Iterator[Finding]:
    limit_m, highest = run.scenario.drones.ceiling, []
    for trace in run.distinct:
        rows = _samples(run, trace.rows)
        above_m = rows[:, ALTITUDE] - run.ground_m(rows)
        worst = int(above_m.argmax())
        if np.isnan(above_m[worst]):
            if limit_m:
                yield fault(f"{trace.joint_label} is over unknown ground {run.at(rows[worst])}")
            continue
        highest.append((above_m[worst], trace, rows[worst].copy()))
        if limit_m and above_m[worst] > limit_m + ROUNDING_M:
            yield fault(
                f"{trace.joint_label} is {above_m[worst]:.1f} m above the ground "
                f"{run.at(rows[worst])}, and may be {limit_m:g} m"
            )
    if highest:
        height_m, trace, row = max(highest, key=lambda entry: entry[0])
        text = f"the highest point is {height_m:.1f} m above the ground: {trace.name} {run.at(row)}"
        if limit_m:
            yield ok(f"{text}; {limit_m:g} m is allowed")
        else:
            yield (note if height_m > USUAL_CEILING_M else ok)(f"none is set; {text}")


def _samples(run: Evidence, rows: Floats) -> Floats:
    return sampled(rows, min(run.relief.step_m, SAMPLE_M)) if run.relief else rows
