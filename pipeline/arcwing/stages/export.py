"""The export stage: the mission files of a solved run."""

from __future__ import annotations

import logging
from pathlib import Path

from arcwing.files import write_atomically
from arcwing.outputs.backdrop import read_backdrop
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
    if report.days:
        from arcwing.outputs.days import day_archives  # folium is slow to import

        backdrop = read_backdrop(folder / "network.gpkg", report.site.crs)
        for name, content in day_archives(report, backdrop, folder / "missions"):
            write_atomically(folder / "missions" / name, content)
