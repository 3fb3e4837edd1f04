"""Taking what a request needs from a local `.pbf` or `.osm` file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.osm.area import halves
from arcwing.geo.osm.request import Request
from arcwing.geo.osm.tags import matches

Json = dict[str, Any]

# Told by content, because downloads come under any name.
FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\x00\x00": "pbf"}


def extract(path: Path, request: Request) -> Json:
    """The wanted elements, in the layout of an Overpass reply to `out geom`."""
    try:
        return _Extract(path, request).read()
    except (RuntimeError, OSError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"area.osm_file: cannot read {path} as OpenStreetMap data ({error}); "
            "give a complete .pbf or .osm file"
        ) from None


class _Extract:
    """Reads a file in several passes, so that the order of its elements does not matter."""

    def __init__(self, path: Path, request: Request) -> None:
        with path.open("rb") as file:
            self.file = osmium.io.File(str(path), FORMATS.get(file.read(2), "osm"))
        self.selections = request.selections()
        self.boxes = {use: (box := request.box(use)) and halves(box) for use in self.selections}
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()
        self.drafts: dict[int, Json] | None = None
        self.last_edit = ""
        self.vertices = 0

    def read(self) -> Json:
        with osmium.io.Reader(self.file, osmium.osm.NODE) as reader:
            published = reader.header().get("osmosis_replication_timestamp")
            osmium.apply(reader, self.locations)
        shapes = [use for use in self.selections if use in ("points", "zones")]
        elements = [*self._nodes(shapes), *self._ways(), *self._relations(shapes)]
        edited = self.last_edit if self.last_edit > "2004" else None  # stripped files say 1970
        return {"osm3s": {"timestamp_osm_base": published or edited}, "elements": elements}

    def _nodes(self, uses: list[str]) -> Iterator[Json]:
        for node, record, found in self._matching(osmium.osm.NODE, uses):
            if (position := _position(node)) and self._keep([position], found):
                yield record | position

    def _ways(self) -> Iterator[Json]:
        for way, record, found in self._matching(osmium.osm.WAY, list(self.selections)):
            if self._keep(geometry := self._geometry(way), found):
                yield record | {"geometry": geometry}

    def _relations(self, uses: list[str]) -> Iterator[Json]:
        relations = [
            (record, found, [member.ref for member in relation.members if member.type == "w"])
            for relation, record, found in self._matching(osmium.osm.RELATION, uses)
        ]
        if not relations:
            return
        numbers = {number for _, _, members in relations for number in members}
        filters = [IdFilter(numbers)] if min(numbers, default=0) >= 0 else []
        ways = {w.id: self._geometry(w) for w in self._scan(osmium.osm.WAY, *filters)}
        for record, found, members in relations:
            if self._keep([point for ref in members for point in ways.get(ref, ())], found):
                parts = [{"type": "way", "ref": r, "geometry": ways.get(r, [])} for r in members]
                yield record | {"members": parts}

    def _matching(self, kind: Any, uses: list[str]) -> Iterator[tuple[Any, Json, list[str]]]:
        keys = {key for use in uses for key in self.selections[use]}
        for element in self._scan(kind, KeyFilter(*keys)) if keys else ():
            tags = dict(element.tags)
            found = [use for use in uses if matches(tags, self.selections[use])]
            if found and element.visible:
                self.last_edit = max(self.last_edit, element.timestamp.isoformat()[:10])
                name = {"n": "node", "w": "way", "r": "relation"}[element.type_str()]
                yield element, {"type": name, "id": element.id, "tags": tags}, found

    def _scan(self, kind: Any, *filters: Any) -> Iterable[Any]:
        elements = osmium.FileProcessor(self.file, kind)
        for step in [*filters, self.locations] if kind == osmium.osm.WAY else filters:
            elements.with_filter(step)
        return elements

    def _geometry(self, way: Any) -> list[Json | None]:
        return [_position(node) or self._draft(node.ref) for node in way.nodes]

    def _draft(self, number: int) -> Json | None:
        """Editors number new nodes below zero, and osmium's index leaves those out."""
        if number >= 0:
            return None
        if self.drafts is None:
            nodes = self._scan(osmium.osm.NODE)
            self.drafts = {n.id: at for n in nodes if n.id < 0 and (at := _position(n))}
        return self.drafts.get(number)

    def _keep(self, geometry: list[Json | None], uses: list[str]) -> bool:
        """Compares boxes, not nodes: a span may cross the area with both ends outside."""
        lons, lats = ([point[axis] for point in geometry if point] for axis in ("lon", "lat"))
        near = bool(lons) and any(
            min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south
            for use in uses
            for west, south, east, north in self.boxes[use] or [(-180, -90, 180, 90)]
        )
        self.vertices += near * len(lons)
        if self.vertices > limits.OSM_NODES:
            raise InputError(
                f"area: holds more than {limits.OSM_NODES:,} OpenStreetMap nodes; "
                "plan it in parts with area.bbox or area.polygon"
            )
        return near


def _position(node: Any) -> Json | None:
    location = node.location
    return {"lat": location.lat, "lon": location.lon} if location.valid() else None
