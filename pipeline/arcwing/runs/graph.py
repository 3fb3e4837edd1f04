"""The roads and the work of a run as a graph in osmnx's layout."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import networkx
import numpy as np
import shapely

from arcwing.geo.osm.tags import driving_direction
from arcwing.geo.projection import Frame
from arcwing.geo.strands import Strand, Vertex, meeting_at, shapes, untangle
from arcwing.model.geometry import curve
from arcwing.model.instance import Instance
from arcwing.model.site import Site

# A line this close to a road is that road.
SAME_PLACE_M = 0.5


def to_graph(roads: Sequence[Strand], instance: Instance, site: Site) -> networkx.MultiDiGraph:
    """Work that runs along no road gets edges of its own."""
    work = [Strand(curve(instance, line), line.name) for line in instance.lines]
    work += [Strand(np.array(gap.points), gap.name) for gap in site.gaps if len(gap.points) > 1]
    work = untangle(work, once=False, vertices=meeting_at(roads))
    lone = [line for line, on_road in zip(work, _along(work, roads), strict=True) if not on_road]
    frame, graph = Frame(site.crs), networkx.MultiDiGraph(crs="EPSG:4326", simplified=True)
    nodes: dict[Vertex, int] = {}
    for vertex, strands in meeting_at([*roads, *lone]).items():
        lon, lat = frame.unproject(vertex).tolist()
        graph.add_node(
            nodes.setdefault(vertex, len(nodes)), x=lon, y=lat, street_count=len(strands)
        )

    def add(strand: Strand, direction: int, facts: dict[str, Any]) -> None:
        lonlat = frame.unproject(strand.points)
        for way in [direction] if direction else [1, -1]:
            own = {"oneway": bool(direction), "reversed": way < 0, "length": strand.length_m}
            own["geometry"] = shapely.LineString(lonlat[::way])
            graph.add_edges_from([(*(nodes[end] for end in strand.ends[::way]), facts | own)])

    for road, required in zip(roads, _along(roads, work), strict=True):
        facts = {"osmid": int(road.name.split()[-1]), "required": required}
        add(road, driving_direction(road.tags), road.tags | facts)
    for line in lone:
        add(line, 0, {"osmid": 0, "name": line.name, "required": True})
    return graph


def _along(strands: Sequence[Strand], others: Sequence[Strand]) -> list[bool]:
    """Whether most of each strand lies on some of the others."""
    shares = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    probes = shapely.line_interpolate_point(shapes(strands)[:, None], shares, normalized=True)
    near = np.zeros(probes.size, dtype=bool)
    near[shapely.STRtree(shapes(others)).query(probes.ravel(), "dwithin", SAME_PLACE_M)[0]] = True
    return (near.reshape(probes.shape).mean(axis=1) > 0.5).tolist()
