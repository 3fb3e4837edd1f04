"""The plan's legs as features, and `plan.geojson`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any

from arcwing.outputs.report import Report
from arcwing.outputs.text import OSM_CREDIT, printable

Position = tuple[float, float]


def leg_features(report: Report) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """The properties and GeoJSON geometry of each leg, in time order for each vehicle."""
    for facts in report.vehicles:
        for number, leg in facts.numbered_legs:
            properties = {
                "vehicle": printable(facts.vehicle.name),
                "sortie": number,
                "kind": leg.kind,
                "start_s": round(leg.start_s, 3),
                "end_s": round(leg.end_s, 3),
                "length_m": round(leg.length_m, 2),
                "load_kg": round(leg.load_kg, 3),
                "name": printable(leg.name),
                "asset": printable(leg.asset),
            }
            yield properties, line_geometry(leg.waypoints)


def geojson(report: Report) -> str:
    features = ",\n".join(
        json.dumps(
            {"type": "Feature", "properties": properties, "geometry": geometry},
            separators=(",", ":"),
            allow_nan=False,
        )
        for properties, geometry in leg_features(report)
    )
    credit = json.dumps(f"{OSM_CREDIT}, ODbL")
    return f'{{"type":"FeatureCollection","attribution":{credit},"features":[\n{features}\n]}}\n'


def line_geometry(points: Iterable[Any]) -> dict[str, Any]:
    """The line through points that begin with a longitude and a latitude."""
    rounded = ((round(point[0], 7), round(point[1], 7)) for point in points)
    positions = [position for position, _ in groupby(rounded)]
    parts = _cut_at_antimeridian(positions if len(positions) > 1 else 2 * positions)
    if len(parts) > 1:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": parts[0]}


def _cut_at_antimeridian(positions: list[Position]) -> list[list[Position]]:
    """Uncut, such a line would be drawn the long way round the globe."""
    parts = [positions[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(positions):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            span = next_lon + 2 * edge - lon
            crossing = round(lat + (next_lat - lat) * (edge - lon) / span, 7) if span else lat
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((next_lon, next_lat))
    return parts
