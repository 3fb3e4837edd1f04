"""What osmnx's graphs hold: their edges, their attributes and their GraphML."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import geopandas as gpd
import networkx
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from arcwing.model.geometry import Floats

HIDING = ("tunnel", "covered", "indoor")
PARTLY_HIDDEN = (
    "{count} simplified edges join a tunnel with other ways, and count as visible. "
    "A graph made with simplify=False tells the tunnels apart."
)


class Edge(NamedTuple):
    tail: Any
    head: Any
    points: Floats  # from tail to head, in the graph's coordinates
    attributes: dict[str, Any]


def values_of(value: Any) -> list[str]:
    """An attribute's values. Simplifying makes lists in no fixed order, and GraphML quotes them."""
    if isinstance(value, str):
        if not (value.startswith("[") and value.endswith("]")):
            return [] if value in ("", "nan") else [value]
        with suppress(ValueError, SyntaxError, RecursionError, TypeError):
            value = ast.literal_eval(value)
    values = value if isinstance(value, list | tuple | set | np.ndarray) else [value]
    return sorted({str(v) for v in values if pd.isna(v) is not True} - {"", "nan"})


def in_tunnel(attributes: Mapping[str, Any]) -> str:
    """`no`, `wholly` or `partly`: a simplified edge has the tag if any of its ways has."""
    if not {value for key in HIDING for value in values_of(attributes.get(key))} - {"no"}:
        return "no"
    return "partly" if len(values_of(attributes.get("osmid"))) > 1 else "wholly"


def crs_of(graph: networkx.Graph) -> CRS:
    try:
        return CRS.from_user_input(graph.graph.get("crs"))
    except CRSError:
        raise ValueError(
            "the graph has no known coordinate system; set graph.graph['crs'], as osmnx does"
        ) from None


def edges_of(graph: networkx.Graph) -> Iterator[Edge]:
    if not graph.number_of_edges():
        raise ValueError("the graph has no edges")
    for tail, head, data in graph.edges(data=True):
        attributes = dict(data)
        if not graph.is_directed() and str(attributes.get("from")) == str(head):
            tail, head = head, tail
        ends = np.array([_position(graph, tail), _position(graph, head)])
        yield Edge(tail, head, _curve(attributes.pop("geometry", None), ends), attributes)


def edge_table(graph: networkx.Graph) -> gpd.GeoDataFrame:
    rows = [
        {"osmid": None, **edge.attributes}
        | {"u": edge.tail, "v": edge.head, "geometry": shapely.LineString(edge.points)}
        for edge in edges_of(graph)
    ]
    return gpd.GeoDataFrame(rows, crs=crs_of(graph))


def graphml(graph: networkx.Graph) -> bytes:
    """GraphML that osmnx can load, without the time at which the graph was made."""
    kind = networkx.MultiDiGraph if graph.is_directed() else networkx.MultiGraph
    plain = kind(crs=crs_of(graph).to_string())
    for edge in edges_of(graph):
        for node, (x, y) in ((edge.tail, edge.points[0]), (edge.head, edge.points[-1])):
            plain.add_node(str(node), x=repr(float(x)), y=repr(float(y)))
        texts = {
            str(key): values[0] if len(values) == 1 else repr(values)
            for key, value in sorted(edge.attributes.items(), key=lambda pair: str(pair[0]))
            if (values := values_of(value))
        }
        if len(edge.points) > 2:
            texts["geometry"] = shapely.to_wkt(shapely.LineString(edge.points), -1)
        plain.add_edges_from([(str(edge.tail), str(edge.head), texts)])
    return "\n".join(networkx.generate_graphml(plain)).encode()


def _position(graph: networkx.Graph, node: Any) -> tuple[float, float]:
    with suppress(KeyError, TypeError, ValueError):
        position = float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])
        if np.isfinite(position).all():
            return position
    raise ValueError(f"node {node!r:.40} of the graph has no x and y")


def _curve(shape: Any, ends: Floats) -> Floats:
    """The points of an edge. They end at its nodes, which is what joins it to other edges."""
    if isinstance(shape, str) and shape != "nan":
        shape, text = shapely.from_wkt(shape, on_invalid="ignore"), shape
        if shape is None:
            raise ValueError(f"the geometry {text!r:.60} of an edge is no WKT")
    if not isinstance(shape, shapely.Geometry) or shape.is_empty:
        return ends
    points = shapely.get_coordinates(shape)
    if np.abs(points[[-1, 0]] - ends).sum() < np.abs(points[[0, -1]] - ends).sum():
        points = points[::-1]
    points = np.vstack([ends[0], points, ends[1]])
    moved = (np.diff(points, axis=0) != 0).any(axis=1)
    return points[np.append(True, moved)] if moved.any() else ends
