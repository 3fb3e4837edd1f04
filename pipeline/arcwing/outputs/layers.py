"""The layers of `plan.gpkg`, in WGS 84."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import geopandas as gpd
import shapely
from shapely.geometry import shape

from arcwing.model.site import Gap, Region, Tower
from arcwing.outputs.features import leg_features, line_geometry
from arcwing.outputs.report import Place, Report, describe
from arcwing.outputs.text import printable

Row = dict[str, Any]


def layers(report: Report) -> dict[str, gpd.GeoDataFrame]:
    """Those that have features, by name."""
    site = report.site
    rows: dict[str, Iterable[Row]] = {
        "legs": (
            properties | {"geometry": shape(line)} for properties, line in leg_features(report)
        ),
        "sorties": _sorties(report),
        "depots": (_point(depot, "name") for depot in site.depots),
        "stops": (_point(stop, "name", "kind", "weight_kg", "service_s") for stop in site.stops),
        "towers": (_point(tower, "asset", "height_m", "assumed") for tower in site.towers),
        "spans": (
            {"asset": span.asset, "geometry": shape(line_geometry(report.to_lonlat(span.points)))}
            for span in site.spans
        ),
        "meetings": _meetings(report),
        "zones": (_region(report, zone) for zone in site.zones),
        "layered_zones": (_region(report, zone) for zone in report.layered_zones),
        "areas": (_region(report, area) for area in site.areas),
        "skipped": _gaps(report, report.flights.gaps, stops=False),
        "skipped_stops": _gaps(report, report.flights.gaps, stops=True),
        "later": _gaps(report, report.flights.later, stops=False),
        "later_stops": _gaps(report, report.flights.later, stops=True),
        "done": ({"geometry": shape(line_geometry(line))} for line in report.flights.done),
    }
    tables = {name: [_printable(row) for row in table] for name, table in rows.items()}
    frames = {
        name: gpd.GeoDataFrame(table, crs="EPSG:4326") for name, table in tables.items() if table
    }
    if "legs" in frames:
        frames["legs"] = frames["legs"].astype({"sortie": "Int64"})  # a truck's is empty
    return frames


def _printable(row: Row) -> Row:
    return {key: printable(v) if isinstance(v, str) else v for key, v in row.items()}


def _point(place: Place | Tower, *keys: str) -> Row:
    values = {key: getattr(place, key) for key in keys}
    return values | {"geometry": shapely.Point(place.lon, place.lat)}


def _sorties(report: Report) -> Iterator[Row]:
    for facts in report.sorties:
        path = [(w.lon, w.lat, w.altitude_m) for leg in facts.sortie.legs for w in leg.waypoints]
        yield {
            "vehicle": facts.vehicle,
            "sortie": facts.sortie.number,
            "origin": facts.sortie.origin.name,
            "destination": facts.sortie.destination.name,
            "start_s": round(facts.take_off_s, 3),
            "end_s": round(facts.landing_s, 3),
            "length_m": round(facts.length_m, 2),
            "inspected_m": round(facts.inspected_m, 2),
            "battery_left_percent": round(facts.battery_left_percent, 1),
            "geometry": shapely.LineString(path),
        }


def _meetings(report: Report) -> Iterator[Row]:
    for truck in report.trucks:
        for meeting in truck.vehicle.meetings:
            yield {
                "vehicle": truck.vehicle.name,
                "arrive_s": round(meeting.arrive_s, 3),
                "leave_s": round(meeting.leave_s, 3),
                "task": describe(meeting),
            } | _point(meeting.pad, "name")


def _region(report: Report, region: Region) -> Row:
    shell, *holes = map(report.to_lonlat, region.rings)
    return {"name": region.name, "geometry": shapely.Polygon(shell, holes)}


def _gaps(report: Report, gaps: Iterable[Gap], *, stops: bool) -> Iterator[Row]:
    for gap in gaps:
        if (len(gap.points) == 1) == stops:
            points = report.to_lonlat(gap.points)
            geometry = shapely.Point(points[0]) if stops else shape(line_geometry(points))
            yield {"name": gap.name, "reason": gap.reason, "geometry": geometry}
