"""Every drone has landed by the deadline, and every truck is home."""

from __future__ import annotations

from collections.abc import Iterator

from arcwing.verify.evidence import ROUNDED_S, Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.trace import TIME


def deadline(run: Evidence) -> Iterator[Finding]:
    if not (deadline_s := run.scenario.deadline):
        return
    ends = [(float(t.rows[-1, TIME] + t.late_s), t.joint_label) for t in run.distinct]
    for truck in run.flights.vehicles:
        times_s = [*(leg.end_s for leg in truck.legs), *(stop.leave_s for stop in truck.meetings)]
        ends += [(max(times_s), truck.name)] if times_s else []
    for end_s, who in ends:
        if end_s > deadline_s + ROUNDED_S:
            yield fault(
                f"{who} is out until {run.clock(end_s)}, and the deadline is "
                f"{run.clock(deadline_s)}"
            )
    last_s = max(ends, default=(0.0, ""))[0]
    yield ok(f"all are back by {run.clock(last_s)}, and the deadline is {run.clock(deadline_s)}")
