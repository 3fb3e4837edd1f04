"""Naming the work that no trip can do, and cutting the rest into stretches that one trip can."""

from __future__ import annotations

import math

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.solvers.fleet.chains import COST, DEMAND, GAP, WAYPOINTS, Chains, Ints
from arcwing.solvers.fleet.ferries import SLACK
from arcwing.solvers.fleet.ranges import Ranges

# A line that needs finer cuts than this lies at the very edge of the range.
FINEST_SHARE = 2.0**-12
NAMED_AT_MOST = 10


def require_reachable(instance: Instance) -> None:
    """Raise InfeasibleError, with the lines and stops at fault, if some work fits no trip.

    Work that may be split, or that loses time in turns, must fit a trip of its own. Work with
    `pads` must fit one between those. A deadline is ignored.
    """
    chains = Chains(instance)
    alone = chains.divisible.any() or instance.drones.turns is not None or instance.is_ranged
    fitting_cuts(Ranges(instance, chains, shortcuts=not alone))


def fitting_cuts(ranges: Ranges) -> Floats:
    """Cuts that leave every stretch short enough for a trip of its own."""
    instance, chains = ranges.instance, ranges.chains
    if ranges.stranded:
        drone = ranges.stranded[0]
        home = instance.drones.home_of(drone)
        raise InfeasibleError(f"drone {drone} cannot get back to its depot at node {home}")
    low, high = chains.spans.T
    cuts, failed = [np.empty(0)], np.zeros(len(chains.line), dtype=bool)
    while len(low):
        unfit = np.maximum(ranges.overrun(low, high), _overload(ranges, low, high)) > SLACK
        low, high = low[unfit], high[unfit]
        slots, middle, single = low.astype(int), (low + high) / 2, high - low <= 1
        hopeless = single & (~chains.divisible[slots] | (high - low <= FINEST_SHARE))
        halved = single & ~hopeless
        if halved.any():
            hopeless[halved] = ranges.overrun(middle[halved], middle[halved]) > SLACK
        failed[slots[hopeless]] = True
        kept = ~(single & failed[slots])
        middle = np.where(single, middle, np.floor(middle))[kept]
        cuts.append(middle)
        low, high = np.concatenate([low[kept], middle]), np.concatenate([middle, high[kept]])
    lines, stops = _reasons(ranges, np.flatnonzero(failed))
    if lines or stops:
        raise InfeasibleError(_summary(instance, lines, stops), lines, stops)
    return np.concatenate(cuts)


def fitting_stretches(ranges: Ranges) -> Floats:
    """The work with some worth that is in reach, in stretches that each fit a trip of their own."""
    chains, weight = ranges.chains, ranges.instance.drones.empty_weight or 1.0
    edges = np.diff((chains.worth > 0).astype(int), prepend=0)
    low, high = np.flatnonzero(edges).astype(np.float64).reshape(-1, 2).T
    found, endurance = [np.empty((0, 2))], min(group.endurance for group in ranges.groups)
    while len(low):
        unfit = np.maximum(ranges.overrun(low, high), _overload(ranges, low, high)) > SLACK
        found.append(np.column_stack([low, high])[~unfit])
        single = high - low <= 1
        kept = unfit & (~single | (chains.divisible[low.astype(int)] & (high - low > FINEST_SHARE)))
        middle = np.where(single, (low + high) / 2, np.floor((low + high) / 2))
        if (halved := kept & single).any():
            # No point of a stretch is nearer than its middle by more than the time to fly it.
            leeway = 2 * weight * chains.totals(low[halved], high[halved])[:, COST] / endurance
            kept[halved] = ranges.overrun(middle[halved], middle[halved]) - leeway <= SLACK
        low, high = np.append(low[kept], middle[kept]), np.append(middle[kept], high[kept])
    stretches = np.vstack(found)
    return stretches[np.argsort(stretches[:, 0])]


def _overload(ranges: Ranges, low: Floats, high: Floats) -> Floats:
    drones, totals = ranges.instance.drones, ranges.chains.totals(low, high)
    return np.max(
        [
            share_of(totals[:, DEMAND], drones.capacity),
            share_of(totals[:, WAYPOINTS], drones.max_waypoints),
            share_of(np.ceil(high) - np.floor(low), drones.max_visits),
        ],
        axis=0,
    )


def share_of(amounts: Floats, limit: float | None) -> Floats:
    """Amounts as shares of a limit, which may be absent or zero."""
    return amounts / max(limit, 1e-300) if limit is not None else np.zeros(len(amounts))


def _reasons(ranges: Ranges, slots: Ints) -> tuple[dict[int, str], dict[int, str]]:
    instance, chains = ranges.instance, ranges.chains
    lines: dict[int, str] = {}
    stops: dict[int, str] = {}
    if len(slots):
        shares = np.linspace(0, 1, 33) if chains.divisible[slots].any() else np.zeros(1)
        low = (slots[:, None] + shares * chains.divisible[slots, None]).ravel()
        high = low + np.repeat(~chains.divisible[slots], len(shares))
        needs = [ranges.solo_times(group, low, high) for group in ranges.groups]
        needs = [need.reshape(len(slots), -1).max(axis=1) for need in needs]
        for row, slot in enumerate(slots):
            options = [(n[row], s.endurance) for n, s in zip(needs, ranges.groups, strict=True)]
            need, endurance = min(options, key=lambda o: min(o[0], 1e300) - min(o[1], 1e299))
            reason = _load_reason(ranges, slot) or _range_reason(instance, need, endurance)
            if chains.line[slot] != GAP:
                lines[int(chains.line[slot])] = reason
            else:
                stops[int(chains.stop[slot])] = reason
    only = "it is for trucks only, and there are none"
    lines |= {index: only for index, line in enumerate(instance.lines) if line.by == "truck"}
    stops |= {index: only for index, stop in enumerate(instance.stops) if stop.by == "truck"}
    return dict(sorted(lines.items())), dict(sorted(stops.items()))


def _load_reason(ranges: Ranges, slot: int) -> str | None:
    drones, amounts = ranges.instance.drones, ranges.chains.amounts[slot]
    if ranges.chains.divisible[slot]:
        return None
    if drones.capacity is not None and amounts[DEMAND] > drones.capacity * SLACK:
        return f"its load of {amounts[DEMAND]:g} is above the capacity of {drones.capacity:g}"
    if drones.max_waypoints is not None and amounts[WAYPOINTS] > drones.max_waypoints * SLACK:
        return f"it takes {amounts[WAYPOINTS]:g} waypoints; a trip holds {drones.max_waypoints:g}"
    return None


def _range_reason(instance: Instance, need: float, endurance: float) -> str:
    if math.isinf(need):
        return "no way leads there and back from a depot that a drone can reach"
    if need <= endurance:
        return f"it lies at the very edge of the range of {endurance:.6g}"
    missing = (need - endurance) * instance.drones.speed / (instance.drones.empty_weight or 1.0)
    return (
        f"its shortest trip takes {need:.6g} and the endurance is {endurance:.6g}; "
        f"{float(f'{missing:.4g}'):g} of range is missing"
    )


def _summary(instance: Instance, lines: dict[int, str], stops: dict[int, str]) -> str:
    rows = [f"  {instance.line_label(index)}: {why}" for index, why in lines.items()]
    rows += [f"  {instance.stop_label(index)}: {why}" for index, why in stops.items()]
    if len(rows) > NAMED_AT_MOST:
        rows[NAMED_AT_MOST:] = [f"  and {len(rows) - NAMED_AT_MOST} more"]
    return "\n".join(["no trip can do this work:", *rows])
