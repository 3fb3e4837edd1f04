"""OpenStreetMap elements, read from the JSON that Overpass writes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely

from arcwing.geo.osm.tags import is_ring
from arcwing.model.geometry import Floats

Position = tuple[float, float]
Records = dict[tuple[str, int], Any]

# Members that say something about a relation, and are no part of its ground.
ASIDES = ("label", "admin_centre", "subarea")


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
    records, elements = by_reference(reply["elements"]), []
    for (kind, number), record in sorted(records.items(), key=lambda item: item[0]):
        if record.get("tags") and kind in ("node", "way", "relation"):
            tracks = tracks_of(record, records)
            whole = all(track and None not in track for track in tracks)
            tags = {str(key): str(value) for key, value in record["tags"].items()}
            elements.append(Element(kind, number, tags, _present_parts(tracks), whole))
    return elements, sum(e.kind == "way" and not e.whole for e in elements)


def by_reference(elements: list[Any]) -> Records:
    records: Records = {}
    for record in elements:
        records.setdefault((record["type"], int(record["id"])), {}).update(record)
    return records


def shape_of(element: Element, parts: list[Floats], keys: Collection[str]) -> shapely.Geometry:
    """The ground that an element takes up, given its parts in the plane and the keys that chose it.

    Where an outline is missing or open, this errs on the large side.
    """
    lines = [shapely.LineString(part) for part in parts if len(part) > 1]
    points = [shapely.Point(part[0]) for part in parts if len(part) == 1]
    hull = shapely.GeometryCollection(lines + points).convex_hull
    if not element.whole and keys:
        return hull
    if is_ring(element.tags, keys):
        return shapely.union_all(lines + points)
    edges, kind = shapely.union_all(lines), element.tags.get("type")
    faces = shapely.union_all(shapely.get_parts(shapely.polygonize([edges])))
    if element.kind == "relation" and kind in ("multipolygon", "boundary"):
        if not faces.covers(edges):
            return hull
        faces = shapely.build_area(edges)  # only these have holes
    elif element.kind == "relation" and faces.is_empty and (kind == "site" or not lines):
        return hull  # such as a wind farm, which is mapped as its turbines
    return shapely.union_all([faces, *lines, *points])


def tracks_of(record: Any, records: Records) -> list[list[Position | None]]:
    """The positions of each node and way of an element, with None for those that are missing."""
    tracks, waiting, seen = [], [record], {record.get("id")}
    for part in waiting:
        if part["type"] == "node":
            tracks.append([_position(part)])
        elif part["type"] == "way":
            nodes = part.get("geometry") or [
                records.get(("node", n)) for n in part.get("nodes", ())
            ]
            tracks.append([_position(node) for node in nodes])
        elif not part.get("members"):
            tracks.append([])
        for member in part.get("members", ()):
            is_relation = member["type"] == "relation"
            if member.get("role") not in ASIDES and not (is_relation and member["ref"] in seen):
                seen |= {member["ref"]} if is_relation else set()
                waiting.append(records.get((member["type"], member["ref"]), {}) | member)
    return tracks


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
