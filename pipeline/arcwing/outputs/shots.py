"""The photos that a plan takes: `shots.csv`, their number and their resolution."""

from __future__ import annotations

import math
from collections.abc import Iterator

from arcwing.model.flights import Leg
from arcwing.outputs.missions.mission import photo_name
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import csv_table

COLUMNS = (
    *("asset", "shot", "vehicle", "sortie", "time", "time_s", "lat", "lon"),
    *("height_m", "above_take_off_m", "heading_deg", "gimbal_pitch_deg"),
    *("bearing_deg", "distance_m", "tower_lat", "tower_lon", "tower_height_m", "photo_name"),
)
# A camera that looks almost ahead has no resolution on the ground to speak of.
FLATTEST_DEG = 20.0


def shots_table(report: Report) -> str:
    """One row a shot, tower by tower."""
    rows = []
    for facts in report.sorties:
        for leg in facts.shots:
            shot, point = report.site.stops[leg.stop or 0].shot, leg.waypoints[-1]
            assert shot
            tower, time_s = report.site.towers[shot.tower], leg.end_s - 1
            heights_m = (
                point.altitude_m - m for m in (point.ground_m, facts.sortie.origin.ground_m)
            )
            row = (
                *(leg.asset, shot.number, facts.vehicle, facts.sortie.number),
                *(report.clock.label(time_s), round(time_s, 1)),
                *(round(point.lat, 7), round(point.lon, 7), *(round(m, 1) for m in heights_m)),
                *(*leg.aims[0][:2], round(shot.bearing_deg, 1), round(shot.distance_m, 1)),
                *(tower.lat, tower.lon, tower.height_m, photo_name(leg)),
            )
            rows.append(((shot.tower, shot.number), row))
    return csv_table(COLUMNS, (row for _, row in sorted(rows)))


def photo_count(report: Report, facts: SortieFacts) -> int:
    """About: a line's photos begin anew after each break."""
    count, usual_m = 0.0, report.scenario.drones.photo_spacing
    for before, leg in zip((None, *facts.sortie.legs), facts.sortie.legs, strict=False):
        if leg.kind == "inspect" and leg.stop is not None:
            count += 1
        elif leg.kind == "inspect" and (spacing_m := leg.photo_spacing_m or usual_m):
            goes_on = before and before.kind == "inspect" and before.stop is None
            count += leg.length_m / spacing_m + (0.0 if goes_on else 0.5)
    return math.ceil(count)


def resolutions_cm(report: Report) -> dict[str, tuple[float, float]]:
    """The finest and the coarsest that a pixel covers, for shots and for the rest."""
    drones, ranges_m = report.scenario.drones, dict[str, list[float]]()
    for facts in report.sorties if drones.camera else ():
        for leg in (leg for leg in facts.sortie.legs if leg.kind == "inspect"):
            kind = (
                "at the towers" if leg.shot else "beside the lines" if leg.aims else "on the ground"
            )
            ranges_m.setdefault(kind, []).extend(_ranges_m(leg, drones.gimbal_pitch))
    per_m = 100 * drones.camera.optics.gsd_m(1.0) if drones.camera else 0.0
    return {kind: (per_m * min(own), per_m * max(own)) for kind, own in ranges_m.items() if own}


def _ranges_m(leg: Leg, pitch_deg: float) -> Iterator[float]:
    if leg.aims:
        yield from (aim.range_m for aim in leg.aims)
    elif -pitch_deg >= FLATTEST_DEG:
        sine = math.sin(math.radians(-pitch_deg))
        yield from ((point.altitude_m - point.ground_m) / sine for point in leg.waypoints)
