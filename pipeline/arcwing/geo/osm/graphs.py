"""An osmnx graph, saved as GraphML, as OpenStreetMap data: one way for each street."""

from __future__ import annotations

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx
import numpy as np
import osmium
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.osm.tags import ROADS, label, may_drive, may_stop
from arcwing.scenario.objects import EDGE_KINDS
from arcwing.scenario.objects.frames import DEGREE_DECIMALS
from arcwing.scenario.objects.graphs import (
    HIDING,
    PARTLY_HIDDEN,
    crs_of,
    edges_of,
    in_tunnel,
    values_of,
)

logger = logging.getLogger(__name__)

Track = tuple[tuple[float, float], ...]

# What osmnx works out itself. It describes the edge, not the street.
_DERIVED = ("length", "reversed", "from", "to", "id", "bearing", "travel_time")
_LONGEST_TAG = 255
KPH_PER_MPH = 1.609344


def write_as_osm(graphml: Path, target: Path) -> None:
    """Write the graph's edges to an OpenStreetMap file."""
    if graphml.is_file() and graphml.stat().st_size > limits.VECTOR_BYTES:
        raise InputError(
            f"area.osm_file: {graphml} is larger than the limit of "
            f"{limits.VECTOR_BYTES / limits.MB:g} MB; cut it to the area, or give a .pbf extract"
        )
    try:
        ways = list(_ways(networkx.read_graphml(graphml, force_multigraph=True)))
    except (
        OSError,
        ParseError,
        LookupError,
        ValueError,
        ProjError,
        networkx.NetworkXError,
    ) as error:
        raise InputError(
            f"area.osm_file: cannot read {graphml} as an osmnx graph: {error}"
        ) from None
    nodes = {at: n for n, at in enumerate(dict.fromkeys(p for way, _ in ways for p in way), 1)}
    writer = osmium.SimpleWriter(str(target))
    try:
        for position, number in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=position))
        for number, (track, tags) in enumerate(ways, 1):
            references = [nodes[position] for position in track]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=references, tags=tags))
    finally:
        writer.close()


def _ways(graph: networkx.MultiGraph) -> Iterator[tuple[Track, dict[str, str]]]:
    """In a directed graph, a street is two-way if an edge runs back along it."""
    edges = list(edges_of(graph))
    to_degrees = Transformer.from_crs(crs_of(graph), "EPSG:4326", always_xy=True)
    lonlat = np.column_stack(to_degrees.transform(*np.vstack([e.points for e in edges]).T))
    if not (np.abs(lonlat) <= (180, 90)).all():
        raise ValueError(f"its x and y are no positions in {crs_of(graph).name}; correct its crs")
    parts = np.split(lonlat.round(DEGREE_DECIMALS), np.cumsum([len(e.points) for e in edges])[:-1])
    streets = {
        tuple(map(tuple, part.tolist())): edge.attributes
        for part, edge in zip(parts, edges, strict=True)
    }
    written: set[Track] = set()
    alike: dict[tuple[bool, tuple[tuple[str, Any], ...]], list[Track]] = defaultdict(list)
    for track, attributes in streets.items():
        if track[::-1] not in written:
            written.add(track)
            one_way = graph.is_directed() or str(attributes.get("oneway")) in ("True", "yes")
            one_way = one_way and track[::-1] not in streets
            own = (pair for pair in attributes.items() if pair[0] not in _DERIVED)
            alike[one_way, tuple(own)].append(track)
    # Unjoined, every bend of an unsimplified graph would be a junction to the trucks.
    for (one_way, pairs), tracks in alike.items():
        tags = _tags(dict(pairs)) | {"oneway": "yes" if one_way else "no"}
        for way in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(tracks), one_way)):
            yield tuple(way.coords), tags
    if partly := sum(in_tunnel(streets[track]) == "partly" for track in written):
        logger.warning("area: %s", PARTLY_HIDDEN.format(count=partly))


def _tags(attributes: Mapping[str, Any]) -> dict[str, str]:
    """One value for each key. Where the ways of an edge differ, a truck gets the strictest."""
    choices = {key: values_of(value) for key, value in attributes.items() if key != "osmid"}
    choices = {key: values for key, values in choices.items() if values and key != "oneway"}
    if not choices.keys() & EDGE_KINDS:
        choices["highway"] = ["road"]
    orders = {"highway": _rank, "maxspeed": _speed_kph}
    tags = {key: min(values, key=orders.get(key, str)) for key, values in choices.items()}
    variants = [tags | {key: value} for key, values in choices.items() for value in values]
    if may_drive(tags) and not all(map(may_drive, variants)):
        tags["motorcar"] = "no"
    if in_tunnel(attributes) == "partly":
        tags = {key: value for key, value in tags.items() if key not in HIDING}
    if may_stop(tags) and not all(map(may_stop, variants)):
        tags["motorroad"] = "yes"  # forbids stopping, and hides nothing
    # The ways get new numbers, so a name must carry the one that OpenStreetMap knows.
    known = values_of(attributes.get("osmid"))
    name = label(tags, dict.fromkeys(EDGE_KINDS, ()), f"way {known[0]}" if known else "")
    tags["name"] = " / ".join(choices.get("name", ())) or name.removesuffix(", OSM ")
    return {key[:_LONGEST_TAG]: value[:_LONGEST_TAG] for key, value in tags.items()}


def _rank(highway: str) -> int:
    return ROADS.index(highway) if highway in ROADS else len(ROADS)


def _speed_kph(maxspeed: str) -> float:
    number = re.match(r"\d+", maxspeed)
    return int(number[0]) * (KPH_PER_MPH if "mph" in maxspeed else 1) if number else math.inf
