"""Without a link an aircraft does what the schedule says, that is safe, and no fence stops it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from arcwing.model.geometry import Floats
from arcwing.verify.evidence import Evidence
from arcwing.verify.files.itinerary import FLY_ON, RETURN, Barrier
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.rules.battery import full_s
from arcwing.verify.rules.structures import Tops
from arcwing.verify.rules.zones import ZoneIndex, zone_label
from arcwing.verify.trace import ALTITUDE, TIME, Trace, sampled

CLEARANCE_M, ROUNDING_M, SAME_HEIGHT_M = 20.0, 0.1, 0.5
FENCED = (".plan", ".waypoints")
BESIDE_ZONES_M = 10.0  # between two ways that are tried


def lost_link(run: Evidence) -> Iterator[Finding]:
    if run.sorties and not any(sortie.failsafe for _, sortie in run.sorties):
        yield fault("this plan was made without return heights; run the scenario again to get them")
        return
    for trace in run.all_traces:
        yield from _settings(trace)
    index, tops = ZoneIndex(run), Tops(run)
    for trace in run.distinct:
        rows = _starts(run, trace, beside_zones=bool(index.zones or tops.names))
        if (height_m := trace.departure.return_height_m) is not None:
            for row, what in _unsafe(run, index, tops, trace, rows, trace.rows[0], height_m):
                yield fault(f"{trace.joint_label}: a return {run.at(row)} {what}")
            yield from _outrun(run, trace, rows, height_m)
            for own in (trace, *trace.twins):
                yield from _to_rally_points(run, index, tops, own, rows)
    returns = {t.name for t in run.distinct if t.departure.return_height_m is not None}
    yield ok(
        f"{len(returns):,} sorties return at least {CLEARANCE_M:g} m above the ground, "
        f"and {len(run.sorties) - len(returns):,} fly on"
    )


def fences(run: Evidence) -> Iterator[Finding]:
    for trace in run.all_traces:
        failsafe, way = trace.sortie.failsafe, trace.way
        if failsafe and failsafe.fences and not way.fences and trace.source in FENCED:
            yield note(f"{trace.label} has lost the fence that it was planned with")
        if not way.fences:
            continue
        rows = sampled(trace.rows, BESIDE_ZONES_M)
        legs = {"crosses its fence": (trace.rows[:-1], trace.rows[1:])}
        if way.on_lost_link == RETURN:
            pads = _pads(run, trace)
            legs["would cross its fence on a return"] = rows, pads[_nearest(rows, pads)]
        for fence in way.fences:
            shape = _shape(run, fence)
            for what, (starts, ends) in legs.items():
                # A leg without length would be no valid line.
                lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2] + 1e-6], axis=1))
                meets = shapely.covers if fence.inclusion else shapely.intersects
                if (wrong := meets(shape, lines) != fence.inclusion).any():
                    yield fault(f"{trace.label} {what}, on the leg {run.at(starts[wrong][0])}")
                    break
    if fenced := {trace.name for trace in run.all_traces if trace.way.fences}:
        yield ok(f"none of the {len(fenced):,} sorties with a fence crosses it")


def _settings(trace: Trace) -> Iterator[Finding]:
    way, height_m = trace.way, trace.departure.return_height_m
    if way.on_lost_link is None:  # the format cannot say
        return
    meant = FLY_ON if height_m is None else RETURN
    if way.on_lost_link != meant:
        yield fault(f"{trace.label} is set to {way.on_lost_link}, but the schedule says {meant}")
    elif height_m is not None and abs(way.tuning.return_height_m - height_m) > SAME_HEIGHT_M:
        yield fault(
            f"{trace.label} is set to return at {way.tuning.return_height_m:g} m, but the "
            f"schedule says {height_m:g} m"
        )


def _starts(run: Evidence, trace: Trace, *, beside_zones: bool) -> Floats:
    step_m = run.relief.step_m if run.relief else np.inf
    return sampled(trace.rows, min(step_m, BESIDE_ZONES_M) if beside_zones else step_m)


def _unsafe(
    run: Evidence,
    index: ZoneIndex,
    built: Tops,
    trace: Trace,
    rows: Floats,
    pad: Floats,
    height_m: float,
) -> Iterator[tuple[Floats, str]]:
    """A return climbs on the spot unless it is higher already, flies level and descends."""
    floor_m = trace.rows[0, ALTITUDE] + height_m
    lowest, highest = run.relief.extremes(pad, rows) if run.relief else np.zeros((2, len(rows)))
    tops = rows.copy()
    tops[:, ALTITUDE] = np.maximum(rows[:, ALTITUDE], floor_m)
    worst = int(highest.argmax())
    if np.isnan(highest[worst]):
        yield rows[worst], "crosses unknown ground"
        return
    if floor_m - highest[worst] < CLEARANCE_M - ROUNDING_M:
        yield (
            rows[worst],
            f"clears the ground by {floor_m - highest[worst]:.1f} m, and must by {CLEARANCE_M:g} m",
        )
    above_m, ceiling_m = tops[:, ALTITUDE] - lowest, run.scenario.drones.ceiling
    if ceiling_m and above_m.max() > ceiling_m + ROUNDING_M:
        yield (
            rows[above_m.argmax()],
            f"is {above_m.max():.1f} m above the ground, and may be {ceiling_m:g} m",
        )
    if built.names:
        ways = np.stack([rows[:, :2] + 1e-6, np.broadcast_to(pad[:2], (len(rows), 2))], axis=1)
        own, structure, tops_m = built.near(shapely.linestrings(ways))
        over_m, needed_m = tops[own, ALTITUDE] - tops_m, run.scenario.drones.clearance
        if over_m.min(initial=np.inf) < needed_m - ROUNDING_M:
            name = built.names[structure[over_m.argmin()]]
            yield (
                rows[own[over_m.argmin()]],
                f"clears {name!r} by {over_m.min():.1f} m, and must by {needed_m:g} m",
            )
    if not index.zones:
        return
    ends = np.column_stack([np.tile(pad[:2], (len(rows), 1)), tops[:, ALTITUDE:]])
    top, down = ends[[ends[:, ALTITUDE].argmax()]], ends[[0]]
    down[:, ALTITUDE] = run.ground_m(down)
    starts, stops = np.vstack([rows, tops, top]), np.vstack([tops, ends, down])
    ground = np.array([np.concatenate([m, m, down[:, ALTITUDE]]) for m in (lowest, highest)])
    for zone, leg, _ in index.entered(starts, stops, ground):
        yield rows[leg % len(rows)], f"enters {zone_label(zone)}"


def _outrun(run: Evidence, trace: Trace, rows: Floats, height_m: float) -> Iterator[Finding]:
    """By the least time that a return can take, and the whole battery."""
    home, tuning = trace.rows[0], trace.way.tuning
    speed_mps = tuning.return_speed_mps or tuning.speed_mps
    if tuning.is_dji or not trace.way.on_lost_link:  # no file sets it
        speed_mps = run.scenario.drones.speed
    down_m = np.maximum(rows[:, ALTITUDE] - home[ALTITUDE], height_m)
    down_s = down_m / max(trace.way.descent_mps, tuning.descent_mps, tuning.high_landing_mps)
    needed_s = rows[:, TIME] - home[TIME] + np.hypot(*(rows - home)[:, :2].T) / speed_mps + down_s
    needed_s[rows[:, TIME] > trace.en_route[-1, TIME]] = 0  # a landing goes on
    if needed_s.max() > (battery_s := full_s(run, trace)):
        yield fault(
            f"{trace.joint_label}: a return {run.at(rows[needed_s.argmax()])} ends after "
            f"{needed_s.max():,.0f} s in the air, and the battery lasts {battery_s:,.0f} s"
        )


def _to_rally_points(
    run: Evidence, index: ZoneIndex, tops: Tops, trace: Trace, rows: Floats
) -> Iterator[Finding]:
    """ArduPilot and PX4 return to whichever is the nearest."""
    pads = _pads(run, trace)
    nearest = _nearest(rows, pads)
    for number, point in enumerate(trace.way.rally, 1):
        if len(own := rows[nearest == number]):
            height_m = trace.way.rally_height_m(point)
            for row, what in _unsafe(run, index, tops, trace, own, pads[number], height_m):
                yield fault(f"{trace.label}: a return to rally point {number} {run.at(row)} {what}")


def _pads(run: Evidence, trace: Trace) -> Floats:
    """Home and the rally points."""
    places = [(trace.way.pad.lon, trace.way.pad.lat), *(point[:2] for point in trace.way.rally)]
    return run.frame.project(places)


def _nearest(rows: Floats, pads: Floats) -> np.ndarray:
    return np.linalg.norm(rows[:, None, :2] - pads, axis=2).argmin(axis=1)


def _shape(run: Evidence, fence: Barrier) -> shapely.Geometry:
    corners = run.frame.project(fence.corners)
    circle = fence.radius_m and shapely.Point(corners[0]).buffer(fence.radius_m, quad_segs=64)
    shape = circle or shapely.make_valid(shapely.Polygon(corners), method="structure")
    shapely.prepare(shape)
    return shape
