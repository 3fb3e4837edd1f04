"""Any two drones in the air keep one of two distances, even if either is late."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices, subdivide
from arcwing.scenario.separation import Separation
from arcwing.verify.evidence import Evidence
from arcwing.verify.files.schedule import Departure
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import ALTITUDE, TIME, Trace

PIECE_M, PIECE_S = 150.0, 20.0
ROUNDING_M, ROUNDING_S = 0.1, 0.1
PAIRS_AT_ONCE = 20_000
TINY = 1e-12


def separation(run: Evidence) -> Iterator[Finding]:
    if not (rule := run.scenario.kept_apart):
        yield note("it is off, so the drones' paths and times may cross")
        return
    if run.sorties and not run.flights.apart:
        yield note("this plan was made without separation; run the scenario again to get it")
    earlier = [
        run.tracer.from_plan(drone, sortie, Departure(sortie.legs[0].start_s))
        for drone in run.flights.airborne
        for sortie in drone.sorties
    ]
    traces = [*run.distinct, *earlier]
    labels = [t.joint_label for t in run.distinct] + [
        f"{t.name} (an earlier plan)" for t in earlier
    ]
    for one, other, here, there in approaches(traces, len(run.distinct), rule):
        flat_m, late_s = np.hypot(*(here - there)[:2]), here[TIME] - there[TIME]
        if flat_m < rule.horizontal - ROUNDING_M:
            late = f", if the {'second' if late_s > 0 else 'first'} is {abs(late_s):.0f} s late"
            yield fault(
                f"{labels[one]} and {labels[other]} are {flat_m:.0f} m apart and "
                f"{abs(here - there)[ALTITUDE]:.0f} m in height "
                f"{run.at(here if late_s > 0 else there)}{late if abs(late_s) >= 0.5 else ''}"
            )
    yield ok(
        f"the drones keep {rule.horizontal:g} m, or {rule.vertical:g} m in height, "
        f"with either up to {rule.time:g} s late"
    )


def approaches(
    traces: Sequence[Trace], own: int, rule: Separation
) -> Iterator[tuple[int, int, Floats, Floats]]:
    """For pairs of traces, their nearest rows among those too close in height and time.

    Only the first `own` traces are this plan's to answer for.
    """
    if len(names := sorted({trace.drone.name for trace in traces})) < 2:
        return
    starts, steps, owner = _pieces(traces)
    drone = np.searchsorted(names, [trace.drone.name for trace in traces])[owner]
    late_s = rule.time + np.array([trace.late_s for trace in traces])[owner]
    reach = np.array([*[PIECE_M + rule.horizontal] * 2, PIECE_S + late_s.max()])
    middles = starts + steps / 2
    tree = KDTree(middles[:, [0, 1, TIME]] / reach, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(1.0, p=np.inf, output_type="ndarray")
    pairs = pairs[(drone[pairs[:, 0]] != drone[pairs[:, 1]]) & (owner[pairs[:, 0]] < own)]
    a, b = pairs.T
    gaps = np.abs(middles[a] - middles[b]) - (np.abs(steps[a]) + np.abs(steps[b])) / 2
    near = (gaps[:, :TIME] < (rule.horizontal, rule.horizontal, rule.vertical)).all(axis=1)
    pairs = pairs[near & (gaps[:, TIME] <= np.maximum(late_s[a], late_s[b]))]
    found = []
    for first in range(0, len(pairs), PAIRS_AT_ONCE):
        a, b = pairs[first : first + PAIRS_AT_ONCE].T
        slack_s = np.maximum(np.array([late_s[a], late_s[b]]) - ROUNDING_S, 0)
        height_m = max(rule.vertical - ROUNDING_M, 0)
        flat_m, s, u = _nearest(starts[a] - starts[b], steps[a], -steps[b], height_m, slack_s)
        here, there = starts[a] + s[:, None] * steps[a], starts[b] + u[:, None] * steps[b]
        table = np.column_stack([owner[a], owner[b], flat_m, here, there])
        found.append(table[flat_m < rule.horizontal])
    rows = np.concatenate([np.empty((0, 11)), *found])
    # Of equally near places, the one that needs the least delay is the one to name.
    rows = rows[np.lexsort((np.abs(rows[:, 6] - rows[:, 10]), rows[:, 2].round(1)))]
    rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
    for row in rows[np.argsort(rows[:, 6], kind="stable")]:
        yield int(row[0]), int(row[1]), row[3:7], row[7:]


def _pieces(traces: Sequence[Trace]) -> tuple[Floats, Floats, Indices]:
    """Short parts of all legs: where each begins, the step to its end, and its trace."""
    starts = np.concatenate([trace.rows[:-1] for trace in traces])
    steps = np.concatenate([np.diff(trace.rows, axis=0) for trace in traces])
    owner = np.repeat(np.arange(len(traces)), [len(trace.rows) - 1 for trace in traces])
    sizes = np.maximum(np.abs(steps[:, :2]).max(axis=1) / PIECE_M, steps[:, TIME] / PIECE_S)
    leg, begin, span = subdivide(sizes, 1.0)
    return starts[leg] + steps[leg] * begin[:, None], steps[leg] * span[:, None], owner[leg]


def _nearest(
    apart: Floats, first: Floats, second: Floats, height_m: float, late_s: Floats
) -> tuple[Floats, Floats, Floats]:
    """The least distance over the ground of `apart + s * first + u * second`, with its s and u.

    Both lie from 0 to 1, the difference in height is at most `height_m`, and that in time is
    what one of the two delays `late_s` can make up. These limits bound a convex polygon of
    (s, u). The least lies on one of its edges, or inside where the paths cross. If the polygon is
    empty, the distance is infinite.
    """
    zero, one = np.zeros(len(apart)), np.ones(len(apart))
    # Each band is: low <= p * s + q * u <= high.
    p = np.array([one, zero, first[:, ALTITUDE], first[:, TIME]])
    q = np.array([zero, one, second[:, ALTITUDE], second[:, TIME]])
    low = np.array([zero, zero, -height_m - apart[:, ALTITUDE], -late_s[0] - apart[:, TIME]])
    high = np.array([one, one, height_m - apart[:, ALTITUDE], late_s[1] - apart[:, TIME]])
    d, e, f = (rows[:, :2] @ (1, 1j) for rows in (apart, first, second))

    cross = (np.conj(e) * f).imag
    cross = np.where(np.abs(cross) > TINY, cross, np.inf)
    candidates = [((np.conj(f) * d).imag / cross, (np.conj(d) * e).imag / cross)]
    for band in range(4):
        norm = np.maximum(p[band] ** 2 + q[band] ** 2, TINY)
        along_s, along_u = -q[band], p[band]
        rate = p * along_s + q * along_u
        moving = np.abs(rate) > TINY
        rate = np.where(moving, rate, 1.0)
        drift = along_s * e + along_u * f
        for edge in (low[band], high[band]):
            s, u = p[band] * edge / norm, q[band] * edge / norm
            ends = (np.array([low, high]) - (p * s + q * u)) / rate
            least = np.where(moving, ends.min(axis=0), -np.inf).max(axis=0)
            most = np.where(moving, ends.max(axis=0), np.inf).min(axis=0)
            best = -(np.conj(drift) * (d + s * e + u * f)).real / np.maximum(abs(drift) ** 2, TINY)
            best = np.minimum(np.maximum(best, least), most)
            candidates.append((s + best * along_s, u + best * along_u))
    s, u = np.array(candidates).swapaxes(0, 1)
    values = p[:, None] * s + q[:, None] * u
    inside = ((values >= low[:, None] - 1e-6) & (values <= high[:, None] + 1e-6)).all(axis=0)
    flat_m = np.where(inside, np.abs(d + s * e + u * f), np.inf)
    chosen = flat_m.argmin(axis=0), np.arange(len(apart))
    return flat_m[chosen], s[chosen], u[chosen]
