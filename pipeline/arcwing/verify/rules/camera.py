"""The camera looks at each tower and side-viewed line, and can keep up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from pyproj import Geod
from scipy.spatial import KDTree

from arcwing.model.geometry import curve
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.rules.coverage import AT_A_STOP_M, excused_legs
from arcwing.verify.trace import Trace
from arcwing.verify.tracing import PLAN

EARTH = Geod(ellps="WGS84")
# At a shot, and beside a line, where DJI turns evenly through a bend.
AT_A_SHOT_DEG, BESIDE_DEG = 5.0, 65.0
SHORTEST_M, SPARE_SHARE = 10.0, 0.05


def camera(run: Evidence) -> Iterator[Finding]:
    """Only mission files can be judged. Whether the work is flown at all is for `coverage`."""
    files = {source: traces for source, traces in run.traces.items() if source != PLAN}
    shots = sum(stop.shot is not None for stop in run.site.stops)
    beside = any(line.view.offset for line in run.instance.lines)
    for traces in files.values():
        yield from _shots(run, traces) if shots else ()
        yield from _side_views(run, traces) if beside else ()
        yield from _intervals(run, traces)
    if files and (shots or beside):
        yield ok("it looks at its tower in each shot, and at the line from the side")


def _shots(run: Evidence, traces: Sequence[Trace]) -> Iterator[Finding]:
    stops = [stop for stop in run.site.stops if stop.shot]
    tree = KDTree(run.frame.project([(stop.lon, stop.lat) for stop in stops]))
    for trace in traces:
        places = trace.pace.points[1:-1]
        for fix, place in zip(trace.way.fixes, places, strict=True):
            away_m, index = tree.query(place[:2]) if fix.photo else (np.inf, 0)
            if away_m > AT_A_STOP_M or not (shot := stops[index].shot):
                continue
            tower, said = run.site.towers[shot.tower], f"{trace.label}: {stops[index].name!r}"
            heading, _, distance_m = EARTH.inv(fix.lon, fix.lat, tower.lon, tower.lat)
            ground_m = run.ground_m(run.frame.project([(tower.lon, tower.lat)]))[0]
            foot_m = ground_m - trace.rows[0, 2] - fix.height_m
            lowest, highest = np.degrees(np.arctan2([foot_m, foot_m + tower.height_m], distance_m))
            if not _apart_deg(fix.heading_deg, heading) <= AT_A_SHOT_DEG:
                yield fault(
                    f"{said} has {_angle('heading', fix.heading_deg)}, and the tower lies at "
                    f"{heading % 360:.0f} degrees"
                )
            elif not (lowest - 1 <= fix.pitch_deg <= highest + 1 or np.isnan(ground_m)):
                yield fault(
                    f"{said} has {_angle('gimbal pitch', fix.pitch_deg)}, and the tower "
                    f"stands from {lowest:.0f} to {highest:.0f} degrees"
                )


def _side_views(run: Evidence, traces: Sequence[Trace]) -> Iterator[Finding]:
    """Of the legs that film the middle of each straight piece, one must look to its left.

    A piece that is not this plan's work may lie on the path beside another line.
    """
    legs = [
        (trace, fix.travel_heading_deg, *trace.pace.points[index : index + 2, :2])
        for trace in traces
        for index, fix in enumerate(trace.way.fixes)
        if index and fix.camera
    ]
    tree = shapely.STRtree([shapely.LineString(leg[2:]) for leg in legs])
    excused = shapely.STRtree(shapely.linestrings(excused_legs(run)))
    for number, line in enumerate(run.instance.lines):
        points = curve(run.instance, line) if line.view.offset else np.empty((0, 2))
        pieces = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) >= SHORTEST_M)
        for start, end in zip(points[pieces], points[pieces + 1], strict=True):
            middle = shapely.Point((start + end) / 2)
            near = tree.query(middle, "dwithin", (line.within or 0) + 0.1)
            tail, head = run.frame.unproject([start, end]).tolist()
            left = EARTH.inv(tail[0], tail[1], head[0], head[1])[0] - 90
            looks = any(_apart_deg(legs[n][1], left) <= BESIDE_DEG for n in near)
            if len(near) and not looks and not len(excused.query(middle, "dwithin", 0.1)):
                yield fault(
                    f"{legs[near[0]][0].label} does not look at {run.instance.line_label(number)} "
                    f"at {run.place((start + end) / 2)}"
                )
                break


def _intervals(run: Evidence, traces: Sequence[Trace]) -> Iterator[Finding]:
    if not (lens := run.scenario.drones.camera):
        return
    for trace in traces:
        spacing_m = np.array([fix.spacing_m * fix.camera or np.inf for fix in trace.way.fixes])
        flat_m = np.hypot(*np.diff(trace.pace.points[:, :2], axis=0).T)
        ground_mps = (trace.pace.peak_mps * flat_m / trace.pace.length_m)[:-1]
        least_s = (spacing_m / np.maximum(ground_mps, 1e-9)).min()
        if least_s < lens.optics.interval_s * (1 - SPARE_SHARE):
            yield note(
                f"{trace.label} asks for a photo every {least_s:.2f} s, and the camera needs "
                f"{lens.optics.interval_s:g} s"
            )


def _apart_deg(one: float, two: float) -> float:
    return abs((one - two + 180) % 360 - 180)


def _angle(what: str, degrees: float) -> str:
    return f"no {what}" if np.isnan(degrees) else f"a {what} of {degrees:.0f}"
