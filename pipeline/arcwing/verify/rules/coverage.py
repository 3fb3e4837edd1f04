"""The work is done, and with `travel: lines` the drones stay above it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance, Road
from arcwing.model.site import Gap
from arcwing.model.steps import Indices, subdivide
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.trace import Trace, sampled

SAMPLE_M, PIECE_M = 10.0, 30.0
USUAL_WITHIN_M, AT_A_STOP_M, ABOVE_LINES_M = 5.0, 2.0, 25.0
ROUNDING_M, ROUNDING_S = 0.1, 1.0


def coverage(run: Evidence) -> Iterator[Finding]:
    """Each line lies under a leg with the camera on, and a drone holds at each stop."""
    site, flights, lines = run.site, run.flights, run.instance.lines
    legs, owner = _edges(run.instance, lines)
    length_m = np.hypot(*(legs[:, 1] - legs[:, 0]).T)
    marked_m = length_m.sum() + sum(gap.length_m for gap in site.gaps)
    if abs(site.required_m - marked_m) > 1 + 1e-4 * marked_m:
        yield fault(f"instance.json and the gaps hold {marked_m:,.0f} m of {site.required_m:,.0f}")
    leg, begin, span = subdivide(length_m, SAMPLE_M)
    # The far end of each line is a sample too, which stands for no length.
    ends = np.flatnonzero(np.diff(owner, append=-1))
    leg, share = np.append(leg, ends), np.append(begin, np.ones(len(ends)))
    points = legs[leg, 0] + (legs[:, 1] - legs[:, 0])[leg] * share[:, None]
    worth_m = length_m[leg] * np.append(span, np.zeros(len(ends)))
    within_m = np.array([USUAL_WITHIN_M if line.within is None else line.within for line in lines])

    excused, stops, judged = excused_legs(run), _open_stops(run), list[Floats]()
    for source, traces in run.traces.items() or [("", [])]:
        by_hand = run.scenario.drones.photo_spacing == 0
        filmed = [_legs(t.rows)[t.camera | by_hand] for t in traces]
        seen = np.concatenate([*filmed, excused])
        if not any(seen.shape == s.shape and np.allclose(seen, s, 0, 0.02) for s in judged):
            judged.append(seen)
            missed = _beyond(points, seen, within_m[owner[leg]] + ROUNDING_M)
            for line in np.unique(owner[leg[missed]]).tolist():
                own = missed & (owner[leg] == line)
                yield fault(
                    f"{max(worth_m[own].sum(), 1):,.0f} m of {run.instance.line_label(line)} is "
                    f"not inspected in {source}, from {run.place(points[own][0])}"
                    f"{_meant_for(run, points[own][0])}"
                )
        yield from _missed_stops(run, stops, traces, source)
    left_m = sum(gap.length_m for gap in _unplanned(run))
    yield ok(
        f"{(site.required_m - left_m - flights.done_m) / 1000:,.1f} of "
        f"{site.required_m / 1000:,.1f} km and {len(stops):,} of {len(site.stops):,} stops"
        + ("; the plan names the rest as left out or done" if _has_rest(run) else "")
    )


def above_lines(run: Evidence) -> Iterator[Finding]:
    if run.scenario.drones.travel != "lines":
        return
    # A re-plan may have added the way from a position in the field.
    instance, planned = run.instance, Instance.read(run.folder / "planned.json")
    links = [road for road in planned.roads if max(road.tail, road.head) >= instance.nodes]
    ways = [_edges(instance, [*instance.lines, *instance.roads])[0], _edges(planned, links)[0]]
    samples = [sampled(trace.rows, SAMPLE_M / 2) for trace in run.distinct]
    points = np.concatenate([np.empty((0, 4)), *samples])[:, :2]
    astray = _beyond(points, np.concatenate(ways), ABOVE_LINES_M + ROUNDING_M)
    parts = np.split(astray, np.cumsum([len(rows) for rows in samples]))
    for trace, rows, own in zip(run.distinct, samples, parts, strict=False):
        if own.any():
            yield fault(
                f"{trace.joint_label} is more than {ABOVE_LINES_M:g} m from the lines "
                f"{run.at(rows[own.argmax()])}"
            )
    yield ok(f"every sortie stays within {ABOVE_LINES_M:g} m of the lines or of a depot's spur")


def excused_legs(run: Evidence) -> Floats:
    """The straight pieces of the work that is left out, done before, or done by a truck."""
    driven = [leg for truck in run.flights.vehicles for leg in truck.legs if leg.kind == "inspect"]
    paths = [
        *(np.array(gap.points) for gap in _unplanned(run) if len(gap.points) > 1),
        *map(run.frame.project, run.flights.done),
        *(run.frame.project([p[:2] for p in leg.waypoints]) for leg in driven if leg.stop is None),
    ]
    return np.concatenate([np.empty((0, 2, 2)), *map(_legs, paths)])


def _unplanned(run: Evidence) -> tuple[Gap, ...]:
    """Only a deadline is a reason to leave work for later."""
    return run.flights.gaps + (run.flights.later if run.scenario.deadline else ())


def _has_rest(run: Evidence) -> bool:
    return bool(_unplanned(run) or run.flights.done or run.flights.done_stops)


def _open_stops(run: Evidence) -> list[int]:
    """Those that are neither done nor named as left out."""
    left = [gap.points[0] for gap in _unplanned(run)[len(run.site.gaps) :] if len(gap.points) == 1]
    stops, done = [], {*run.flights.done_stops}
    for index, stop in enumerate(run.instance.stops):
        if index in done:
            continue
        if (point := run.instance.points[stop.node]) in left:
            left.remove(point)
        else:
            stops.append(index)
    return stops


def _missed_stops(
    run: Evidence, stops: Iterable[int], traces: Sequence[Trace], source: str
) -> Iterator[Finding]:
    by_truck = {leg.stop for truck in run.flights.vehicles for leg in truck.legs}
    left = {gap.points[0] for gap in _unplanned(run) if len(gap.points) == 1}
    if not (stops := [index for index in stops if index not in by_truck]):
        return
    fixes = [fix for trace in traces for fix in trace.way.fixes]
    tree = KDTree(np.concatenate([np.empty((0, 2)), *(t.pace.points[1:-1, :2] for t in traces)]))
    for index in stops:
        stop, point = run.site.stops[index], run.instance.points[run.instance.stops[index].node]
        if point in left:  # several stops share this place, and a gap does not say which it is
            continue
        there = [fixes[near] for near in tree.query_ball_point(point, AT_A_STOP_M)]
        held_s, lack = sum(fix.hold_s for fix in there), None
        if not there:
            lack = "no waypoint"
        elif held_s < stop.service_s - ROUNDING_S:
            lack = f"a hold of {held_s:g} s in place of {stop.service_s:g}"
        elif stop.kind == "inspect" and not any(fix.photo for fix in there):
            lack = "no photo"
        if lack:
            yield fault(
                f"{run.instance.stop_label(index)} at {run.place(np.array(point))} has {lack} in "
                f"{source}{_meant_for(run, np.array(point))}"
            )


def _meant_for(run: Evidence, point: Floats) -> str:
    """Which sortie the plan sends to a place, and when."""
    if not run.planned_work:
        return ""
    tree, legs = run.planned_work
    name, leg = legs[tree.nearest(shapely.Point(point))]
    return f"; the plan's nearest work is that of {name} from {run.clock(leg.start_s)}"


def _legs(points: Floats) -> Floats:
    return np.stack([points[:-1, :2], points[1:, :2]], axis=1)


def _edges(instance: Instance, edges: Sequence[Road]) -> tuple[Floats, Indices]:
    """The straight pieces of some roads or lines, and the one that each belongs to."""
    nodes = instance.points
    points = [point for e in edges for point in (nodes[e.tail], *e.via, nodes[e.head])]
    owner = np.repeat(np.arange(len(edges)), [len(edge.via) + 2 for edge in edges])
    inside = owner[:-1] == owner[1:]
    return _legs(np.reshape(points, (-1, 2)))[inside], owner[:-1][inside]


def _beyond(points: Floats, legs: Floats, reach_m: ArrayLike) -> NDArray[np.bool_]:
    """Which points are farther than their reach from every leg."""
    if not len(legs) or not len(points):
        return np.ones(len(points), dtype=bool)
    reach = np.broadcast_to(reach_m, len(points))
    offsets = legs[:, 1] - legs[:, 0]
    # The leg with the nearest piece settles nearly every point, and is quick to find.
    leg, begin, span = subdivide(np.hypot(*offsets.T), PIECE_M)
    middles = legs[leg, 0] + offsets[leg] * (begin + span / 2)[:, None]
    near = leg[KDTree(middles, balanced_tree=False, compact_nodes=False).query(points)[1]]
    away, along = points - legs[near, 0], offsets[near]
    share = (away * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)
    beyond = np.hypot(*(away - share.clip(0, 1)[:, None] * along).T) > reach
    if len(unsure := np.flatnonzero(beyond)):
        tree = shapely.STRtree(shapely.linestrings(legs[np.abs(offsets).max(axis=1) > 0]))
        found = tree.query(shapely.points(points[unsure]), "dwithin", reach[unsure])[0]
        beyond[unsure[found]] = False
    return beyond
