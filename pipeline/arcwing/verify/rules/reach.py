"""Every point of a sortie is in range, and in sight, of its pad of take-off or of landing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.trace import ABOVE_PAD_M, ALTITUDE, Trace, sampled

RANGE_STEP_M, SIGHT_STEP_M = 5.0, 10.0
ROUNDING_M, GRAZING_M, LOW_M = 0.25, 0.5, 40.0


def in_range(run: Evidence) -> Iterator[Finding]:
    limit_m, farthest = run.scenario.drones.range, []
    for trace in run.distinct:
        # Between two pads, the farthest point may lie inside a leg.
        rows = trace.rows if len(_pads(trace)) == 1 else sampled(trace.rows, RANGE_STEP_M)
        away_m = np.min([_away_m(rows, pad) for pad in _pads(trace)], axis=0)
        worst = int(away_m.argmax())
        farthest.append((away_m[worst], trace, rows[worst].copy()))
        if limit_m and away_m[worst] > limit_m + ROUNDING_M:
            yield fault(
                f"{trace.joint_label} is {away_m[worst]:,.0f} m from its nearer pad "
                f"{run.at(rows[worst])}, and may be {limit_m:,.0f} m"
            )
    if farthest:
        most_m, trace, row = max(farthest, key=lambda entry: entry[0])
        text = f"the farthest point is {most_m:,.0f} m from a pad: {trace.name} {run.at(row)}"
        yield ok(f"{text}; {limit_m:,.0f} m is allowed" if limit_m else f"none is set; {text}")


def in_sight(run: Evidence) -> Iterator[Finding]:
    drones = run.scenario.drones
    if drones.antenna is None or not drones.range or not (relief := run.relief):
        return
    for trace in run.distinct:
        rows = sampled(trace.rows, SIGHT_STEP_M)
        for pad in _pads(trace):
            low = rows[:, ALTITUDE] <= pad[ALTITUDE] + LOW_M
            rows = rows[~(low & (_away_m(rows, pad) <= ABOVE_PAD_M))]
        # What is out of range has its own fault.
        away_m = np.array([_away_m(rows, pad) for pad in _pads(trace)])
        reached = away_m <= drones.range + ROUNDING_M
        headroom_m = np.where(reached.any(axis=0), -np.inf, np.inf)
        for pad, near in zip(_pads(trace), reached, strict=True):
            asked = near & (headroom_m < -GRAZING_M)
            antenna = np.add(pad[:3], (0, 0, drones.antenna))
            headroom_m[asked] = np.fmax(headroom_m[asked], relief.headroom(antenna, rows[asked]))
        if (headroom_m < -GRAZING_M).any():
            worst = int(headroom_m.argmin())
            depth = "unknown ground" if np.isinf(headroom_m[worst]) else "the ground"
            by = "" if np.isinf(headroom_m[worst]) else f", by {-headroom_m[worst]:.1f} m"
            yield fault(f"{depth} hides {trace.joint_label} {run.at(rows[worst])}{by}")
    yield ok(f"an antenna {drones.antenna:g} m above a pad in range sees every point")


def _pads(trace: Trace) -> Floats:
    ends = trace.rows[[0, -1]]
    return ends[:1] if _away_m(ends[1:], ends[0])[0] < ROUNDING_M else ends


def _away_m(rows: Floats, pad: Floats) -> Floats:
    return np.hypot(*(rows[:, :2] - pad[:2]).T)
