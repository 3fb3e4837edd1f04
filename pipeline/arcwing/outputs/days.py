"""`missions/days/`: an archive for each shift, with all that its crews need."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from arcwing.outputs.backdrop import Backdrop
from arcwing.outputs.briefing import briefing
from arcwing.outputs.crew_map import crew_map
from arcwing.outputs.missions import gpx
from arcwing.outputs.missions.folder import endings
from arcwing.outputs.report import Report
from arcwing.outputs.schedule import schedule
from arcwing.outputs.shots import shots_table

AROUND_M = 2000.0  # of a day's routes, within which its pages show the surroundings
BACKDROP_POINTS = 20_000
EARLIEST = (1980, 1, 1, 0, 0, 0)  # the same plan gives the same bytes


def day_archives(report: Report, backdrop: Backdrop, missions: Path) -> Iterator[tuple[str, bytes]]:
    """The path below `missions`, which holds the sorties' files already, and the content."""
    for day in report.days:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in _files(*_nearby(day, backdrop), missions):
                entry = zipfile.ZipInfo(name, EARLIEST)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        yield day.archive, buffer.getvalue()


def _files(day: Report, backdrop: Backdrop, missions: Path) -> Iterator[tuple[str, str | bytes]]:
    yield "briefing.html", briefing(day, backdrop)
    yield "map.html", crew_map(day, backdrop)
    yield "schedule.csv", schedule(day)
    if any(facts.shots for facts in day.sorties):
        yield "shots.csv", shots_table(day)
    for truck in (truck for truck in day.trucks if truck.legs or truck.vehicle.meetings):
        yield f"missions/{truck.route_file}", gpx.encode_drive(day, truck.vehicle)
    own = (f.file_stem + ending for f in day.sorties for ending in endings(day.scenario, f))
    for name in ("NOTICE.txt", *own):
        yield f"missions/{name}", (missions / name).read_bytes()


def _nearby(day: Report, backdrop: Backdrop) -> tuple[Report, Backdrop]:
    """Each day would otherwise carry the whole grid. No zone is left out."""
    site = day.site
    lonlat = [p[:2] for vehicle in day.vehicles for leg in vehicle.legs for p in leg.waypoints]
    points = day.to_plane(lonlat)
    low, high = points.min(axis=0) - AROUND_M, points.max(axis=0) + AROUND_M
    starts = np.reshape([span.points[0] for span in site.spans], (-1, 2))
    near = ((low <= starts) & (starts <= high)).all(axis=1)
    spans = tuple(site.spans[index] for index in np.flatnonzero(near))
    bounds = (*low.tolist(), *high.tolist())
    day = replace(day, site=site.replace(spans=spans), bounds=bounds)
    return day, backdrop.within(bounds).thinned(BACKDROP_POINTS)
