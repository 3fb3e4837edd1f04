"""Each take-off has a full battery at its depot, and no dock holds too many aircraft."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from arcwing.model.flights import Pad
from arcwing.model.instance import Instance
from arcwing.model.site import Depot
from arcwing.verify.evidence import ROUNDED_S, SCHEDULE, Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.rules.battery import CHANGE_SHARE, full_s
from arcwing.verify.trace import Trace

CHARGED_S = 1.0  # what rounded times may add up to


def batteries(run: Evidence) -> Iterator[Finding]:
    """Batteries go on the chargers in the order in which they land."""
    stocked = [depot for depot in run.site.depots if depot.batteries is not None]
    if not stocked:
        return
    found = (text for traces in run.traces.values() for text in _shortages(run, stocked, traces))
    yield from map(fault, dict.fromkeys(found))
    yield ok(f"every take-off from {len(stocked)} depot(s) has its battery there, and full")


def _shortages(run: Evidence, stocked: Sequence[Depot], traces: Sequence[Trace]) -> Iterator[str]:
    lies: dict[int, tuple[str, float]] = {}  # where each battery is, and from when it is full
    landings: dict[str, list[tuple[float, int, float, Trace | None]]] = {}
    for depot in stocked:
        landings[depot.name] = [
            (b.since_s, b.number, b.charge_s, None) for b in depot.batteries or ()
        ]
    for trace in traces:
        landing = (trace.landing_s, trace.departure.battery or 0, _charge_s(run, trace), trace)
        landings.get(trace.sortie.destination.name, []).append(landing)
    charged: dict[Trace | None, float] = {}
    for depot in stocked:
        free_s = [0.0] * depot.chargers
        for since_s, number, charge_s, after in sorted(landings[depot.name], key=_planned_order):
            done_s = math.inf if charge_s else since_s
            if charge_s and free_s:
                charger = free_s.index(min(free_s))
                free_s[charger] = done_s = max(since_s, free_s[charger]) + charge_s
            charged[after] = done_s
            if after is None:
                lies[number] = depot.name, done_s
    for trace in sorted(traces, key=lambda trace: trace.take_off_s):
        here, battery = trace.sortie.origin.name, trace.departure.battery
        if battery is None:
            yield f"{trace.name} has no battery in {SCHEDULE}"
            continue
        due = f"{trace.name} takes off from {here} at {run.clock(trace.take_off_s)}"
        place, done_s = lies.get(battery, (None if here in landings else here, 0.0))
        if place != here:
            yield f"{due} with battery {battery}, which is not there"
        elif math.isinf(done_s):
            yield f"{due} with battery {battery}, which is used, and nothing charges it there"
        elif done_s > trace.take_off_s + CHARGED_S:
            yield f"{due} with battery {battery}, which is not full until {run.clock(done_s)}"
        lies[battery] = trace.sortie.destination.name, charged.get(trace, math.inf)


def _planned_order(landing: tuple[float, int, float, Trace | None]) -> tuple[float, int]:
    """Of two that land together, rounding must not change which is first."""
    since_s, number, _, trace = landing
    if trace and abs(since_s - trace.sortie.legs[-1].end_s) <= ROUNDED_S:
        since_s = trace.sortie.legs[-1].end_s
    return round(since_s, 3), number


def _charge_s(run: Evidence, trace: Trace) -> float:
    legs = trace.sortie.legs
    plan_s = legs[-1].end_s - legs[0].start_s
    longer_s = max(trace.landing_s - trace.take_off_s - plan_s, 0.0) * trace.edited
    used_s = max(trace.sortie.battery_used_s, plan_s) + longer_s * (1 + CHANGE_SHARE)
    return (run.scenario.drones.charge_time or math.inf) * used_s / full_s(run, trace)


def docks(run: Evidence) -> Iterator[Finding]:
    limited = {depot.name: depot for depot in run.site.depots if depot.pads is not None}
    if not limited:
        return
    starts = Instance.read(run.folder / "planned.json").drones.starts
    parked = Counter({name: starts.count(depot.node) for name, depot in limited.items()})
    for name, depot in limited.items():
        if parked[name] > (depot.pads or 0):
            yield fault(f"{parked[name]} drones start at {name}, which has {depot.pads} pad(s)")
    found = (
        text for traces in run.traces.values() for text in _crowds(run, limited, parked, traces)
    )
    yield from map(fault, dict.fromkeys(found))
    yield ok(f"none of {len(limited)} depot(s) ever holds more aircraft than it has pads")


def _crowds(
    run: Evidence, limited: dict[str, Depot], parked: Counter[str], traces: Sequence[Trace]
) -> Iterator[str]:
    events: list[tuple[float, int, Pad, Trace]] = []
    for trace in traces:
        events.append((trace.take_off_s + trace.late_s - ROUNDED_S, -1, trace.sortie.origin, trace))
        events.append((trace.landing_s, 1, trace.sortie.destination, trace))
    there = Counter(parked)
    for time_s, change, pad, trace in sorted(events, key=lambda event: event[:2]):
        there[pad.name] += change
        if change > 0 and pad.name in limited and there[pad.name] > (limited[pad.name].pads or 0):
            yield f"{trace.name} lands at {pad.name} at {run.clock(time_s)}, when no pad is free"
