"""The export stage: the mission files of a solved run."""

from __future__ import annotations

from pathlib import Path

from arcwing.files import write_atomically
from arcwing.outputs.missions.folder import mission_files
from arcwing.outputs.report import Report
from arcwing.scenario import Scenario


def export(scenario: Scenario, folder: Path) -> None:
    for name, content in mission_files(Report.read(scenario, folder)):
        write_atomically(folder / "missions" / name, content)
