"""The network for drones that stay above the roads. They ignore one-way rules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.errors import InputError
from arcwing.geo.junctions import ON_STRAND_M, anchor, component_labels, links, without_dead_ends
from arcwing.geo.osm.tags import is_hidden
from arcwing.geo.strands import (
    Strand,
    Vertex,
    as_vertex,
    meeting_points,
    merge_chains,
    shapes,
    strands_in,
    untangle,
)
from arcwing.geo.work import MarkedWork
from arcwing.geo.zones import Zones

# A line that ends this close to a road is at the road.
ROADSIDE_M = 30.0
# A road that the data leaves unconnected is joined to the rest across a gap up to this wide.
ISLAND_HOP_M = 250.0
# Work away from the roads is joined to them from any distance, searched in these steps.
OFF_ROAD_HOPS_M = (ISLAND_HOP_M, 2_000.0, 20_000.0)
FARTHEST_DEPOT_M = 2_000.0


def flight_roads(
    roads: Sequence[Strand], work: MarkedWork, depots: Mapping[Vertex, str], zones: Zones
) -> list[Strand]:
    """The roads, the lines themselves, and the straight links that tie everything in."""
    ends = [end for line in work.lines for end in line.ends]
    roads, roadside = anchor(_outside(roads, zones), ends, ROADSIDE_M)
    lines = [Strand(line.points) for line in work.lines]
    off_road = _off_road(lines, roads)
    crossings = meeting_points([lines[index] for index in off_road], roads, "intersects")
    roads, lines = (anchor(strands, crossings, ON_STRAND_M)[0] for strands in (roads, lines))
    tunnels = [road for road in roads if is_hidden(road.tags)]
    surface = [road for road in roads if not is_hidden(road.tags)]
    places = [*depots, *(call.at for call in work.calls)]
    surface, access = anchor(surface + lines, places)
    _require_close(depots, access)
    terminals, hops = {*ends, *places}, clear_hops(links(roadside) + links(access), zones)
    web = untangle(surface + tunnels + hops, vertices=terminals)
    web, bridges = _bridged(web, terminals, {lines[i].ends[0] for i in off_road}, zones)
    hops += bridges
    if long := [hop.length_m for hop in hops if hop.length_m > ROADSIDE_M]:
        work.note(
            f"Drones may leave the roads on {len(long)} straight link(s) of up to "
            f"{max(long):,.0f} m, which join depots and work to the road network."
        )
    return merge_chains(without_dead_ends(web, terminals), terminals)


def _outside(roads: Sequence[Strand], zones: Zones) -> list[Strand]:
    lines, kept = shapes(roads), []
    touched = shapely.intersects(zones.keep_out, lines)
    for road, line, cut in zip(roads, lines, touched, strict=True):
        kept += strands_in(zones.split(line)[0], road) if cut else [road]
    return kept


def clear_hops(hops: list[Strand], zones: Zones) -> list[Strand]:
    # Strands that a zone cuts end on its edge, so touching the edge is no fault.
    return [hop for hop in hops if (shapes([hop])[0] & zones.keep_out).length < ON_STRAND_M]


def _off_road(lines: Sequence[Strand], roads: Sequence[Strand]) -> list[int]:
    middles = shapely.line_interpolate_point(shapes(lines), 0.5, normalized=True)
    on_road = shapely.STRtree(shapes(roads)).query(middles, "dwithin", ON_STRAND_M)[0]
    return sorted(set(range(len(lines))) - set(on_road.tolist()))


def _require_close(depots: Mapping[Vertex, str], access: Mapping[Vertex, Vertex]) -> None:
    for place, name in depots.items():
        if place not in access:
            raise InputError("drones.travel: the area has no roads; use travel: direct")
        if (distance_m := float(np.hypot(*np.subtract(place, access[place])))) > FARTHEST_DEPOT_M:
            raise InputError(
                f"depots: {name!r} is {distance_m / 1000:,.1f} km from the nearest road in or near "
                "the area; move it, widen the area, or use drones.travel: direct"
            )


def _bridged(
    web: list[Strand], terminals: set[Vertex], off_road: set[Vertex], zones: Zones
) -> tuple[list[Strand], list[Strand]]:
    """Join the unconnected parts of a network where they may be. Also returns the new links."""
    bridges: list[Strand] = []
    parts = math.inf
    while web and (labels := component_labels(web)).max() < parts:
        parts, added = labels.max(), []
        for pair, hop in _shortest_hops(web, labels, terminals, off_road):
            if clear_hops([hop], zones):
                feet = []
                for index, end in zip(pair, hop.ends, strict=True):
                    (web[index],), found = anchor([web[index]], [end])
                    feet.append(found[end])
                added.append(Strand(np.array(feet)))
        web, bridges = untangle(web + added, vertices=terminals), bridges + added
    return web, bridges


def _shortest_hops(
    web: Sequence[Strand], labels: NDArray[np.int32], terminals: set[Vertex], off_road: set[Vertex]
) -> Iterator[tuple[tuple[int, int], Strand]]:
    """From each part with a terminal, the shortest hop to a larger part, and the two strands."""
    lines = shapes(web)
    tree = shapely.STRtree(lines)
    rank = np.argsort(np.argsort(np.bincount(labels, shapely.length(lines)), kind="stable"))
    label_at = {end: label for s, label in zip(web, labels, strict=True) for end in s.ends}
    far_flung = {label_at.get(point) for point in off_road}
    for label in sorted({label_at[point] for point in terminals if point in label_at}):
        if rank[label] == rank.max():
            continue
        own = np.flatnonzero(labels == label)
        for reach_m in OFF_ROAD_HOPS_M if label in far_flung else (ISLAND_HOP_M,):
            near = np.sort(tree.query(shapely.multilinestrings(lines[own]), "dwithin", reach_m))
            if len(near := near[rank[labels[near]] > rank[label]]):
                pairs, gaps_m = shapely.STRtree(lines[near]).query_nearest(
                    lines[own], return_distance=True, all_matches=False
                )
                start, end = pairs[:, gaps_m.argmin()]
                hop = shapely.shortest_line(lines[own[start]], lines[near[end]])
                yield (own[start], near[end]), Strand(np.array(list(map(as_vertex, hop.coords))))
                break
