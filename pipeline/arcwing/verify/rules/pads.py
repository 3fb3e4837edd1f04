"""Each sortie lands on its pad, is down before the next, and finds its truck there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from arcwing.model.flights import Meeting, Pad, Vehicle
from arcwing.verify.evidence import ROUNDED_S, Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import Trace

ON_THE_PAD_M = 5.0
TRUCK_WAITS_S = 30.0  # for a drone that is later than planned
SAME_DEGREES = 1e-6


def pads(run: Evidence) -> Iterator[Finding]:
    trucks = {vehicle.name: vehicle for vehicle in run.flights.vehicles}
    for traces in run.traces.values():
        for before, trace in zip([None, *traces], traces, strict=False):
            if not before or before.drone is not trace.drone:
                continue
            due = f"{trace.label} is due at {run.clock(trace.take_off_s)}"
            if trace.take_off_s < before.landing_s - ROUNDED_S:
                yield fault(
                    f"{due}, but sortie {before.sortie.number} lands {run.at(before.rows[-1])}"
                )
            elif trace.late_s:
                yield note(
                    f"{due}, and is ready {trace.late_s:,.0f} s later; both times are checked"
                )
    for trace in run.distinct:
        pad = trace.sortie.destination
        off_m = np.hypot(*(trace.rows[-1, :2] - run.frame.project((pad.lon, pad.lat))))
        if off_m > ON_THE_PAD_M:
            yield fault(
                f"{trace.joint_label} lands {run.at(trace.rows[-1])}, which is {off_m:,.0f} m "
                f"from its pad {pad.name!r}"
            )
        if trace.drone.truck:
            yield from _with_truck(run, trace, trucks[trace.drone.truck])
    parked = ", where its truck has stood since take-off" if run.scenario.drones.range else ""
    yield ok(f"every sortie lands on its pad{parked if run.scenario.trucks else ''}")


def _with_truck(run: Evidence, trace: Trace, truck: Vehicle) -> Iterator[Finding]:
    sortie, drones, label = trace.sortie, run.scenario.drones, trace.joint_label
    start_s, end_s = trace.take_off_s, trace.landing_s

    def stands(pad: Pad, from_s: float, until_s: float) -> list[Meeting]:
        return [
            meeting
            for meeting in truck.meetings
            if _same(meeting.pad, pad)
            and meeting.arrive_s <= from_s + ROUNDED_S
            and until_s + trace.late_s <= meeting.leave_s + TRUCK_WAITS_S
        ]

    if not stands(sortie.origin, start_s, start_s):
        yield fault(f"{label} takes off {run.at(trace.rows[0])}, when {truck.name} is not there")
    # A drone that is early waits for its truck: that is no fault unless the wait is in the air.
    if not stands(sortie.destination, end_s + TRUCK_WAITS_S if drones.hover else np.inf, end_s):
        yield fault(f"{label} lands {run.at(trace.rows[-1])}, when {truck.name} is not there")
    if not drones.range:
        return
    if not _same(sortie.origin, sortie.destination):
        yield fault(f"{label} lands {run.at(trace.rows[-1])}, and not where it took off")
    planned_s = sortie.legs[-1].end_s
    for leg in truck.legs:
        until_s = max(min(end_s, planned_s), end_s - TRUCK_WAITS_S) - ROUNDED_S
        if (
            leg.length_m > ON_THE_PAD_M
            and leg.start_s < until_s
            and leg.end_s > start_s + ROUNDED_S
        ):
            row = trace.at(np.array([max(leg.start_s, start_s)]))[0]
            yield fault(f"{label} is in the air {run.at(row)}, while {truck.name} drives")
            break


def _same(one: Pad, other: Pad) -> bool:
    return max(abs(one.lon - other.lon), abs(one.lat - other.lat)) < SAME_DEGREES
