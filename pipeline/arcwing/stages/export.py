"""The export stage: the mission files of a solved run."""

from __future__ import annotations

from pathlib import Path

from arcwing.outputs.missions.folder import write_missions
from arcwing.outputs.report import Report
from arcwing.scenario import Scenario


def export(scenario: Scenario, folder: Path) -> None:
    write_missions(Report.read(scenario, folder), folder / "missions")
