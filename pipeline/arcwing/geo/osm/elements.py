"""OpenStreetMap elements, read from the JSON that Overpass writes."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from arcwing.model.geometry import Floats

Position = tuple[float, float]

# Closed ways with these keys are rings, not areas, unless they say area=yes.
LINEAR_KEYS = ("highway", "railway", "barrier")


class Element(NamedTuple):
    kind: str  # node, way or relation
    number: int
    tags: dict[str, str]
    parts: list[Floats]  # lon, lat. A way falls into parts where the data lacks its nodes
    whole: bool

    @property
    def reference(self) -> str:
        return f"{self.kind} {self.number}"


def parse_elements(reply: Mapping[str, Any]) -> tuple[list[Element], int]:
    """The tagged elements of a reply in a fixed order, and how many ways lack nodes.

    Ways may hold their geometry (`out geom`) or refer to nodes that are listed apart.
    """
    records: dict[tuple[str, int], Any] = {}
    for record in reply["elements"]:
        records.setdefault((record["type"], int(record["id"])), {}).update(record)
    elements = []
    for (kind, number), record in sorted(records.items(), key=lambda item: item[0]):
        if record.get("tags") and kind in ("node", "way", "relation"):
            tracks = _tracks(record, records)
            whole = all(track and None not in track for track in tracks)
            tags = {str(key): str(value) for key, value in record["tags"].items()}
            elements.append(Element(kind, number, tags, _present_parts(tracks), whole))
    return elements, sum(e.kind == "way" and not e.whole for e in elements)


def shape_of(element: Element, parts: list[Floats]) -> shapely.Geometry:
    """The ground that an element takes up, given its parts in the plane."""
    lines = [shapely.LineString(part) for part in parts if len(part) > 1]
    points = [shapely.Point(part[0]) for part in parts if len(part) == 1]
    if not element.whole:  # what is missing of an outline is unknown, so err on the large side
        return shapely.GeometryCollection(lines + points).convex_hull
    ring = any(key in element.tags for key in LINEAR_KEYS) and element.tags.get("area") != "yes"
    inside = shapely.Polygon() if ring else shapely.build_area(shapely.union_all(lines))
    return shapely.union_all([inside, *lines, *points])


def _tracks(record: Any, records: Mapping[tuple[str, int], Any]) -> list[list[Position | None]]:
    if record["type"] == "node":
        return [[_position(record)]]
    if record["type"] == "relation":
        members = [m for m in record.get("members", ()) if m["type"] != "relation"]
        known = [{**records.get((m["type"], m["ref"]), {}), **m} for m in members]
        return [track for member in known for track in _tracks(member, records)]
    nodes = record.get("geometry") or [records.get(("node", n)) for n in record.get("nodes", ())]
    return [[_position(node) for node in nodes]]


def _position(node: Any) -> Position | None:
    if not node or "lon" not in node:
        return None
    lon, lat = float(node["lon"]), float(node["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"({lon}, {lat}) is no position")
    return lon, lat


def _present_parts(tracks: list[list[Position | None]]) -> list[Floats]:
    return [
        np.array(list(run), dtype=float)
        for track in tracks
        for present, run in groupby(track, key=bool)
        if present
    ]
