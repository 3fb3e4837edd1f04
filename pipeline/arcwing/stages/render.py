"""The render stage: the map, the briefing and the tables of a solved run."""

from __future__ import annotations

import json
from pathlib import Path

from arcwing.files import write_atomically
from arcwing.geopackage import write_geopackage
from arcwing.outputs.backdrop import read_backdrop
from arcwing.outputs.briefing import briefing
from arcwing.outputs.crew_map import crew_map
from arcwing.outputs.features import geojson
from arcwing.outputs.layers import layers
from arcwing.outputs.metrics import metrics
from arcwing.outputs.report import Report
from arcwing.outputs.schedule import schedule
from arcwing.outputs.shots import shots_table
from arcwing.scenario import Scenario


def render(scenario: Scenario, folder: Path) -> None:
    report = Report.read(scenario, folder)
    backdrop = read_backdrop(folder / "network.gpkg", report.site.crs)
    write_atomically(folder / "map.html", crew_map(report, backdrop))
    write_atomically(folder / "briefing.html", briefing(report, backdrop))
    write_atomically(folder / "plan.geojson", geojson(report))
    write_atomically(folder / "schedule.csv", schedule(report))
    write_atomically(folder / "shots.csv", shots_table(report))
    write_atomically(folder / "metrics.json", json.dumps(metrics(report), indent=2) + "\n")
    write_geopackage(folder / "plan.gpkg", layers(report))
