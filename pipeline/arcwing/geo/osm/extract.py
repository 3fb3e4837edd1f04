"""Taking what a request needs from a local `.pbf` or `.osm` file."""

from __future__ import annotations

import logging
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.osm.area import halves
from arcwing.geo.osm.elements import Records, by_reference, tracks_of
from arcwing.geo.osm.exports import read_export
from arcwing.geo.osm.request import Request
from arcwing.geo.osm.tags import GRID, HEIGHT_KEYS, Tags, is_structure, label, matches
from arcwing.geo.readers.attributes import listed

logger = logging.getLogger(__name__)

Json = dict[str, Any]

# Raised when the same file gives more than it did, so that stored data is read again.
EDITION = 3
# Told by content, because downloads come under any name.
FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\x00\x00": "pbf"}
KINDS = {"node": osmium.osm.NODE, "way": osmium.osm.WAY, "relation": osmium.osm.RELATION}

_NAMES = {kind[0]: kind for kind in KINDS}
_FAULTS = (
    *(RuntimeError, OSError, EOFError, ValueError, LookupError, TypeError, AttributeError),
    *(SyntaxError, zlib.error, osmium.InvalidLocationError),
)


def extract(path: Path, request: Request) -> Json:
    """The wanted elements, in the layout of an Overpass reply to `out geom`."""
    try:
        with path.open("rb") as file:
            layout = FORMATS.get(file.read(2), "osm")
        choice, reply = _Choice(request), read_export(path, layout)
        return _from_export(reply, choice) if reply else _Extract(path, layout, choice).read()
    except _FAULTS as error:
        raise InputError(
            f"area.osm_file: cannot read {path} as OpenStreetMap data ({error}); "
            "give a complete .pbf or .osm file"
        ) from None


class _Choice:
    """Which elements a request wants."""

    def __init__(self, request: Request) -> None:
        self.selections = request.selections()
        uses = [*self.selections, "structures"]
        self.boxes = {use: (box := request.box(use)) and halves(box) for use in uses}
        self.vertices = 0
        # A tool that cuts an extract states its bounds, and what is missing lies beyond them.
        self.is_cut = False

    def uses(self, kind: str) -> list[str]:
        return [use for use in self.selections if kind == "way" or use in ("points", "zones")]

    def found(self, kind: str, tags: Tags) -> list[str]:
        uses = [use for use in self.uses(kind) if matches(tags, self.selections[use])]
        return [*uses, "structures"] if kind != "relation" and is_structure(tags) else uses

    def keeps(self, record: Json, geometry: list[Json | None], uses: list[str]) -> bool:
        """Compares boxes, not nodes: a span may cross the area with both ends outside."""
        lons, lats = ([point[axis] for point in geometry if point] for axis in ("lon", "lat"))
        near = bool(lons) and any(
            min(lons) <= east and max(lons) >= west and min(lats) <= north and max(lats) >= south
            for use in uses
            for west, south, east, north in self.boxes[use] or [(-180, -90, 180, 90)]
        )
        # Of an outline with nodes missing, two positions have no hull to stand for it.
        is_stub = None in geometry and len(set(zip(lons, lats, strict=True))) < 3
        if "zones" in uses and (not lons or (near and is_stub and not self.is_cut)):
            name = label(
                record["tags"], self.selections["zones"], f"{record['type']} {record['id']}"
            )
            raise InputError(
                f"area.osm_file: holds the no-fly zone {name!r} without its outline; "
                "export it with its members and nodes, as Overpass does for `out geom`"
            )
        self.vertices += near * len(lons)
        if self.vertices > limits.OSM_NODES:
            raise InputError(
                f"area: holds more than {limits.OSM_NODES:,} OpenStreetMap nodes; "
                "plan it in parts with area.bbox or area.polygon"
            )
        return near

    def placed(self, record: Json, records: Records) -> Iterator[Json]:
        """The record with its coordinates, if it is wanted. A relation's members become ways."""
        if not (uses := self.found(record["type"], record.get("tags", {}))):
            return
        tracks = [
            [at and {"lat": at[1], "lon": at[0]} for at in track or [None]]
            for track in tracks_of(record, records)
        ]
        if self.keeps(record, [point for track in tracks for point in track], uses):
            own = {key: record[key] for key in ("type", "id", "tags")}
            if record["type"] == "relation":
                yield own | {"members": [{"type": "way", "ref": 0, "geometry": t} for t in tracks]}
            else:
                yield own | (
                    {"geometry": tracks[0]} if record["type"] == "way" else tracks[0][0] or {}
                )


def _from_export(reply: Json, choice: _Choice) -> Json:
    records = by_reference(reply["elements"])
    elements = [
        element
        for (kind, _), record in records.items()
        if kind in KINDS
        for element in choice.placed(record, records)
    ]
    return {"osm3s": reply.get("osm3s"), "elements": elements}


class _Extract:
    """Reads a file in several passes, so that the order of its elements does not matter."""

    def __init__(self, path: Path, layout: str, choice: _Choice) -> None:
        self.file, self.choice = osmium.io.File(str(path), layout), choice
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()
        self.placing = [self.locations]
        self.drafts: dict[int, Json] | None = None
        self.last_edit = ""

    def read(self) -> Json:
        with osmium.io.Reader(self.file, osmium.osm.NODE) as reader:
            header = reader.header()
            osmium.apply(reader, self.locations)
        self.choice.is_cut = header.box().valid()
        features = (header.get(f"pbf_optional_feature_{number}") for number in range(8))
        if "LocationsOnWays" in features:  # which the index would overwrite
            self.placing = []
        elements = [*self._nodes(), *self._ways(), *self._relations()]
        edited = self.last_edit if self.last_edit > "2004" else None  # stripped files say 1970
        stamp = header.get("osmosis_replication_timestamp") or edited
        return {"osm3s": {"timestamp_osm_base": stamp}, "elements": elements}

    def _nodes(self) -> Iterator[Json]:
        for node, record, found in self._matching("node"):
            if (position := _position(node)) and self.choice.keeps(record, [position], found):
                yield record | position

    def _ways(self) -> Iterator[Json]:
        for way, record, found in self._matching("way"):
            if self.choice.keeps(record, geometry := self._geometry(way), found):
                yield record | {"geometry": geometry}

    def _relations(self) -> Iterator[Json]:
        relations = [
            record | self._content(found) for found, record, _ in self._matching("relation")
        ]
        records: Records = {}
        holders, asked = relations, set[tuple[str, int]]()
        while wanted := {(m["type"], m["ref"]) for r in holders for m in r["members"]} - asked:
            asked |= wanted
            found = dict(self._members(wanted))
            records |= found
            holders = [record for (kind, _), record in found.items() if kind == "relation"]
        # Tools that cut extracts keep some relations that lie wholly beyond the cut.
        beyond = []
        for relation in relations:
            if self.choice.is_cut and not any(map(any, tracks_of(relation, records))):
                beyond.append(relation["id"])
            else:
                yield from self.choice.placed(relation, records)
        if beyond:
            logger.warning(
                "area.osm_file: holds no member of the relations %s; they are taken to lie "
                "outside the bounds that it states",
                listed(beyond, 5),
            )

    def _members(self, wanted: set[tuple[str, int]]) -> Iterator[tuple[tuple[str, int], Json]]:
        for kind in KINDS:
            numbers = {number for own, number in wanted if own == kind}
            filters = [IdFilter(numbers)] if min(numbers, default=0) >= 0 else []
            for element in self._scan(KINDS[kind], *filters) if numbers else ():
                if element.id in numbers and element.visible:
                    yield (kind, element.id), self._content(element)

    def _content(self, element: Any) -> Json:
        if element.is_relation():
            members = [(_NAMES[m.type], m.ref, m.role) for m in element.members]
            return {"members": [{"type": t, "ref": n, "role": role} for t, n, role in members]}
        return (
            {"geometry": self._geometry(element)} if element.is_way() else _position(element) or {}
        )

    def _matching(self, kind: str) -> Iterator[tuple[Any, Json, list[str]]]:
        keys = {key for use in self.choice.uses(kind) for key in self.choice.selections[use]}
        keys |= set((*HEIGHT_KEYS, *GRID) if kind != "relation" else ())
        for element in self._scan(KINDS[kind], KeyFilter(*keys)) if keys else ():
            tags = dict(element.tags)
            if element.visible and (found := self.choice.found(kind, tags)):
                self.last_edit = max(self.last_edit, element.timestamp.isoformat()[:10])
                yield element, {"type": kind, "id": element.id, "tags": tags}, found

    def _scan(self, kind: Any, *filters: Any) -> Iterable[Any]:
        elements = osmium.FileProcessor(self.file, kind)
        for step in [*filters, *self.placing] if kind == osmium.osm.WAY else filters:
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


def _position(node: Any) -> Json | None:
    location = node.location
    return {"lat": location.lat, "lon": location.lon} if location.valid() else None
