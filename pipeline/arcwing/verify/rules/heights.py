"""Every sortie keeps its height above the ground, and stays under the ceiling."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats, curve
from arcwing.model.steps import densify
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import ALTITUDE, sampled

SAMPLE_M, ROUNDING_M = 5.0, 0.1
USUAL_CEILING_M = 120.0
# Heights are planned every 5 m, so a leg cuts the knee of a slope by up to a quarter of that.
KNEE_M = 1.25


def clearance(run: Evidence) -> Iterator[Finding]:
    """Against the ground both as a slope and as flat cells."""
    terrain, lowest_m, low = run.scenario.terrain, np.inf, _low_work(run)
    usual_m, tolerance_m = run.scenario.drones.height, run.scenario.tolerance_m
    for trace in run.distinct:
        rows = sampled(trace.en_route, SAMPLE_M) if low else trace.en_route
        rows = _samples(run, rows)
        ground_m = np.maximum(*run.relief.under_both_ways(rows)) if run.relief else 0.0
        above_m = rows[:, ALTITUDE] - ground_m
        slopes_m = (
            height_m + tree.query(rows[:, :2])[0] - room_m for height_m, room_m, tree in low
        )
        cones_m = (np.maximum(m, own[0]) for m, own in zip(slopes_m, low, strict=True))
        needs_m = np.min([np.full(len(rows), usual_m), *cones_m], axis=0) - tolerance_m
        worst = int((above_m - needs_m).argmin())  # the first unknown one, if there is any
        needed_m = round(needs_m[worst], 1)
        if np.isnan(above_m[worst]):
            yield fault(f"{trace.joint_label} is over unknown ground {run.at(rows[worst])}")
        elif above_m[worst] < needs_m[worst] - ROUNDING_M:
            yield fault(
                f"{trace.joint_label} is {above_m[worst]:.1f} m above the ground "
                f"{run.at(rows[worst])}, and must keep {needed_m:g} m"
            )
        lowest_m = min(lowest_m, above_m.min())
    if run.distinct:
        ground = "the ground" if terrain else "the ground, which is taken as flat"
        needed = f"{usual_m - tolerance_m:g} m is needed" + (
            ", and less at low work" if low else ""
        )
        yield ok(f"at least {lowest_m:.1f} m above {ground}; {needed}")


def _low_work(run: Evidence) -> list[tuple[float, float, KDTree]]:
    """By height: the work below the usual one, with its room. A flight leaves it at 45 degrees."""
    instance, places, rooms_m = run.instance, defaultdict(list), defaultdict[float, float](float)
    for line in instance.lines:
        if height_m := line.view.height:
            places[height_m].append(densify(curve(instance, line), 1.0)[0])
            rooms_m[height_m] = max(rooms_m[height_m], line.within or 0.0)
    for stop, place in zip(instance.stops, run.site.stops, strict=True):
        if place.height_m:
            places[place.height_m].append(np.array([instance.points[stop.node]]))
    return [
        # A hop between two lines is flown as they are, and may be twice their room long.
        # A place lies up to 0.5 m from its nearest sample.
        (height_m, 2 * rooms_m[height_m] + 0.5 + KNEE_M, KDTree(np.vstack(points)))
        for height_m, points in places.items()
        if height_m < run.scenario.drones.height
    ]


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
