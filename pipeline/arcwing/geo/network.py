"""The projected OpenStreetMap data of a run: `network.gpkg`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pyogrio
import shapely

from arcwing.errors import InputError
from arcwing.geo.osm.elements import Element, parse_elements, shape_of
from arcwing.geo.osm.request import Request
from arcwing.geo.osm.tags import Selection, is_structure, label, matches
from arcwing.geo.projection import Frame
from arcwing.geo.strands import DECIMALS, Strand, clip, shapes, untangle
from arcwing.geopackage import write_geopackage
from arcwing.model.geometry import Floats

FORMAT = "arcwing-network/1"
# A parallel is a curve in the plane, so an outline's sides are projected in steps this long.
OUTLINE_STEP_DEGREES = 0.005
# Marks an element of which the data holds only a part.
PARTIAL = "arcwing:partial"


class Feature(NamedTuple):
    reference: str
    tags: dict[str, str]
    shape: shapely.Geometry


@dataclass(frozen=True)
class Network:
    """Strands here are named by their element, as in `way 12`, and carry its tags.

    Attributes
    ----------
    frame, area
        The plane, and the area in it. Without an area and OSM data there is no plane yet.
    roads
        From junction to junction, in and near the area.
    lines
        The ways that may need inspection, clipped to the area.
    shapes
        Points to inspect, no-fly zones, power lines and other structures, not clipped.
    """

    frame: Frame | None = None
    area: shapely.Geometry | None = None
    roads: list[Strand] = field(default_factory=list)
    lines: list[Strand] = field(default_factory=list)
    shapes: list[Feature] = field(default_factory=list)

    def features(self, selection: Selection) -> list[tuple[str, shapely.Geometry]]:
        """The names and shapes of the points and zones with some tags."""
        found = (feature for feature in self.shapes if matches(feature.tags, selection))
        return [(label(tags, selection, reference), shape) for reference, tags, shape in found]

    def write(self, path: Path) -> None:
        crs = self.frame.crs if self.frame else ""
        layers = {
            "roads": _table(_as_features(self.roads), "highway", "name"),
            "lines": _table(_as_features(self.lines), "name"),
            "shapes": _table(self.shapes, "name"),
            "area": {"format": [FORMAT], "plane": [crs], "geometry": [self.area]},
        }
        system = crs or "EPSG:4326"
        tables = {name: geopandas.GeoDataFrame(rows, crs=system) for name, rows in layers.items()}
        write_geopackage(path, tables)

    @classmethod
    def read(cls, path: Path) -> Network:
        try:
            head = pyogrio.read_dataframe(path, layer="area").iloc[0]
            if head["format"] != FORMAT:
                raise ValueError(f"its format is {head['format']}, not {FORMAT}")
            roads, lines, others = (_rows(path, layer) for layer in ("roads", "lines", "shapes"))
        except (RuntimeError, LookupError, ValueError) as error:
            raise InputError(f"cannot read {path} ({error}); run `arcwing network`") from None
        frame = Frame(head["plane"]) if head["plane"] else None
        return cls(frame, head["geometry"], _as_strands(roads), _as_strands(lines), others)


def build_network(body: bytes, request: Request) -> Network:
    """Project raw data, clip it, and split its roads at their junctions."""
    elements = [element for element in parse_elements(json.loads(body))[0] if element.parts]
    if (outline := request.area) is not None:
        outline = shapely.segmentize(outline, OUTLINE_STEP_DEGREES)
        frame = Frame.around(shapely.get_coordinates(outline))
    elif elements:
        lonlat = np.vstack([part for element in elements for part in element.parts])
        frame = Frame.around(lonlat, what="area.osm_file")
    else:
        return Network()
    area = None if outline is None else shapely.make_valid(frame.to_plane(outline))
    wanted, roads, lines, others = request.wanted, [], [], []
    for element, parts in _projected(elements, frame):
        tags = element.tags if element.whole else element.tags | {PARTIAL: "yes"}
        if element.kind == "way":
            strands = [Strand(part, element.reference, tags=tags) for part in parts]
            strands = [strand for strand in strands if len(strand.points) > 1]
            roads += strands if matches(tags, wanted.roads) else []
            lines += strands if matches(tags, wanted.lines) else []
        if matches(tags, wanted.points) or matches(tags, wanted.zones) or _stands(element):
            keys = tags.keys() & (wanted.points | wanted.zones).keys()
            others.append(Feature(element.reference, tags, shape_of(element, parts, keys)))
    return Network(frame, area, untangle(roads, once=False), clip(lines, area), others)


def _stands(element: Element) -> bool:
    return element.kind != "relation" and is_structure(element.tags)


def _projected(elements: list[Element], frame: Frame) -> Iterator[tuple[Element, list[Floats]]]:
    lonlat = [part for element in elements for part in element.parts]
    points = np.round(frame.project(np.vstack([np.empty((0, 2)), *lonlat])), DECIMALS) + 0.0
    parts = iter(np.split(points, np.cumsum([len(part) for part in lonlat], dtype=int)))
    for element in elements:
        own = [next(parts) for _ in element.parts]
        if all(np.isfinite(part).all() for part in own):  # else it is a quarter of the globe away
            yield element, own


def _as_features(strands: list[Strand]) -> list[Feature]:
    return [Feature(s.name, s.tags, line) for s, line in zip(strands, shapes(strands), strict=True)]


def _as_strands(features: list[Feature]) -> list[Strand]:
    return [Strand(shapely.get_coordinates(shape), name, tags=t) for name, t, shape in features]


def _table(features: Sequence[Feature], *keys: str) -> dict[str, Any]:
    columns: dict[str, list[Any]] = {
        "element": [feature.reference for feature in features],
        **{key: [feature.tags.get(key) for feature in features] for key in keys},
        "tags": [json.dumps(feature.tags) for feature in features],
        "geometry": [feature.shape for feature in features],
    }
    return {key: np.array(values, dtype=object) for key, values in columns.items()}


def _rows(path: Path, layer: str) -> list[Feature]:
    table = pyogrio.read_dataframe(path, layer=layer, columns=["element", "tags"])
    tags = map(json.loads, table["tags"].tolist())
    return list(map(Feature, table["element"].tolist(), tags, table.geometry.to_numpy()))
