"""`arcwing check RUN`: judges the files that a crew is handed, with none of the planner's code."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from arcwing.errors import InputError
from arcwing.scenario import Scenario
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault
from arcwing.verify.rules import (
    battery,
    camera,
    coverage,
    deadline,
    depots,
    heights,
    lost_link,
    pads,
    reach,
    separation,
    shifts,
    structures,
    zones,
)

RULES: dict[str, Callable[[Evidence], Iterable[Finding]]] = {
    "files": lambda run: run.of_files,
    "coverage": coverage.coverage,
    "camera": camera.camera,
    "zones": zones.zones,
    "clearance": heights.clearance,
    "structures": structures.structures,
    "ceiling": heights.ceiling,
    "battery": battery.battery,
    "speed": battery.speed,
    "pads": pads.pads,
    "deadline": deadline.deadline,
    "shifts": shifts.shifts,
    "batteries": depots.batteries,
    "docks": depots.docks,
    "separation": separation.separation,
    "range": reach.in_range,
    "sight": reach.in_sight,
    "lines": coverage.above_lines,
    "lost link": lost_link.lost_link,
    "fences": lost_link.fences,
}


def check_run(scenario: Scenario, folder: Path) -> list[Finding]:
    """What every rule finds in a run folder. A rule that cannot be judged fails."""
    run, findings = Evidence(scenario, folder), []
    for topic, rule in RULES.items():
        try:
            found = list(rule(run))
        except InputError as error:
            found = [fault(f"cannot be judged: {error}")]
        if any(finding.failed for finding in found):
            found = [finding for finding in found if finding.verdict != "ok"]
        findings += [f._replace(topic=topic) for f in sorted(found, key=lambda f: not f.failed)]
    return findings
