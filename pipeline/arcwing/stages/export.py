"""The export stage: the mission files of a solved run."""

from __future__ import annotations

import logging
from pathlib import Path

from arcwing.files import write_atomically
from arcwing.outputs.missions.folder import mission_files
from arcwing.outputs.report import Report
from arcwing.scenario import Scenario

logger = logging.getLogger(__name__)


def export(scenario: Scenario, folder: Path) -> None:
    report = Report.read(scenario, folder)
    for note in report.mission_notes:
        logger.warning("%s", note)
    for name, content in mission_files(report):
        write_atomically(folder / "missions" / name, content)
