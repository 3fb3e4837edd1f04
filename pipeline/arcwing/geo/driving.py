"""The road graph for trucks: one-way rules, speed limits and places to stop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import networkx
import numpy as np
import osmnx
import shapely

from arcwing.errors import InputError
from arcwing.geo.junctions import ON_STRAND_M, anchor, links
from arcwing.geo.osm import tags as osm_tags
from arcwing.geo.road_flight import FARTHEST_DEPOT_M, ISLAND_HOP_M, ROADSIDE_M
from arcwing.geo.strands import Strand, Vertex, cut_evenly, meeting_at, shapes, untangle
from arcwing.geo.work import Call, MarkedWork
from arcwing.geo.zones import Zones

# Trucks meet drones at nodes, so a road on which they may stop has one at least this often.
STOP_SPACING_M = 400.0
STOPS_IN_RANGE, CLOSEST_STOPS_M = 6, 40.0
# A truck serves a parcel that a drone could serve too if a road passes this close.
DOORSTEP_M = 100.0
DRIVEWAY_MPS = 15 / 3.6


class Rules(NamedTuple):
    """How a truck may use a road. A one-way road runs along its points."""

    speed_mps: float
    one_way: bool = False
    may_stop: bool = True


@dataclass(frozen=True)
class Driving:
    """The roads, with `Rules` as their tags, and the vertices where no truck may meet a drone."""

    roads: list[Strand]
    no_stop: set[Vertex]


def truck_roads(
    roads: Sequence[Strand],
    work: MarkedWork,
    home: Vertex,
    speed_mps: float | None,
    zones: Zones,
    range_m: float | None = None,
) -> Driving:
    """The roads that trucks can use. Work that no truck can get to goes to the drones."""
    roads = _drivable(roads, home, speed_mps)
    ground = [line for line in work.lines if line.by != "drone"]
    ground = untangle(ground, once=False, vertices={end for road in roads for end in road.ends})
    ground = cut_evenly(ground, lambda _: STOP_SPACING_M)
    ends = [end for line in ground for end in line.ends]
    roads, on_road = anchor(roads, ends, ON_STRAND_M)
    ground = [_snapped(line, on_road) for line in ground]
    stopping = [road for road in roads if road.tags.may_stop]
    calls = [call.at for call in work.calls if call.by != "drone"]
    stopping, access = anchor(stopping, [home, *calls], FARTHEST_DEPOT_M)
    if (driveway_m := math.dist(home, access[home])) > ROADSIDE_M:
        work.note(f"The trucks' depot is {driveway_m:,.0f} m from the nearest public road.")
    _settle_calls(work, access)
    served = {home, *(call.at for call in work.calls if call.by != "drone")}
    driveway = Strand(np.empty((0, 2)), tags=Rules(min(speed_mps or math.inf, DRIVEWAY_MPS)))
    driveways = links({at: access[at] for at in access if at in served}, driveway)
    roads = stopping + [road for road in roads if not road.tags.may_stop]
    roads = untangle(roads, once=False, vertices={*on_road.values(), *access.values()})
    _settle_lines(work, ground, roads)
    roads = cut_evenly(roads, lambda road: STOP_SPACING_M if road.tags.may_stop else math.inf)
    roads = (_with_parking(roads, work, range_m) if range_m else roads) + driveways
    no_stop = {end for road in roads if not road.tags.may_stop for end in road.ends}
    vertices = list(meeting_at(roads))
    no_stop.update(compress(vertices, shapely.intersects_xy(zones.keep_out, vertices)))
    return Driving(roads, no_stop - {home})


def _with_parking(roads: list[Strand], work: MarkedWork, range_m: float) -> list[Strand]:
    """Where a truck parks decides what its drones reach, so near the work it gets more choice."""
    places = shapely.points(np.reshape([call.at for call in work.calls], (-1, 2)))
    tree = shapely.STRtree([*shapes(work.lines), *places])
    near = {roads[index] for index in tree.query(shapes(roads), "dwithin", range_m)[0]}
    spacing_m = max(range_m / STOPS_IN_RANGE, CLOSEST_STOPS_M)
    return cut_evenly(roads, lambda r: spacing_m if r in near and r.tags.may_stop else math.inf)


def _road_graph(roads: Sequence[Strand], home: Vertex) -> networkx.MultiDiGraph:
    """The largest network at the depot in which a truck can get from anywhere to anywhere."""
    graph = networkx.MultiDiGraph(crs=None)
    for index, road in enumerate(roads):
        if osm_tags.may_drive(tags := road.tags):
            facts = {"road": index, "highway": tags["highway"], "maxspeed": tags.get("maxspeed")}
            for way in {1: [1], -1: [-1], 0: [1, -1]}[osm_tags.driving_direction(tags)]:
                graph.add_edge(*road.ends[::way], **facts)
    parts = list(networkx.strongly_connected_components(graph))
    part_of = {point: number for number, part in enumerate(parts) for point in part}
    stoppable = [
        (roads[index], part_of[tail])
        for tail, head, index in graph.edges(data="road")
        if part_of[tail] == part_of[head] and osm_tags.may_stop(roads[index].tags)
    ]
    away_m = shapely.distance(shapes([road for road, _ in stoppable]), shapely.Point(home))
    if not stoppable or away_m.min() > FARTHEST_DEPOT_M:
        raise InputError(
            f"depots: no road where a truck may stop lies within {FARTHEST_DEPOT_M / 1000:g} km of "
            "the first depot; move it, or widen the area"
        )
    # The very nearest road may be a stub that only a private gate joins to the rest.
    close = away_m <= min(away_m.min() + ISLAND_HOP_M, FARTHEST_DEPOT_M)
    network = max((parts[part] for _, part in compress(stoppable, close)), key=len)
    graph.remove_nodes_from(part_of.keys() - network)
    return graph


def _drivable(roads: Sequence[Strand], home: Vertex, speed_mps: float | None) -> list[Strand]:
    graph = _road_graph(roads, home)
    osmnx.routing.add_edge_speeds(graph, hwy_speeds=dict(osm_tags.USUAL_SPEEDS))
    limits_kph = {edge["road"]: edge["speed_kph"] for _, _, edge in graph.edges(data=True)}
    usable = []
    for index, limit_kph in sorted(limits_kph.items()):
        tags, points = roads[index].tags, roads[index].points
        direction = osm_tags.driving_direction(tags)
        limit_mps = (limit_kph or osm_tags.USUAL_SPEEDS[tags["highway"]]) / 3.6
        rules = Rules(speed_mps or limit_mps, bool(direction), osm_tags.may_stop(tags))
        usable.append(Strand(points[:: direction or 1], tags=rules))
    return usable


def _snapped(line: Strand, anchors: dict[Vertex, Vertex]) -> Strand:
    tail, head = (anchors.get(end, end) for end in line.ends)
    return replace(line, points=np.vstack([tail, line.points[1:-1], head]))


def _settle_calls(work: MarkedWork, access: dict[Vertex, Vertex]) -> None:
    calls, kept = work.calls, list[Call]()
    for call in calls:
        walk_m = math.dist(call.at, access[call.at]) if call.at in access else math.inf
        if call.by == "truck" and math.isinf(walk_m):
            work.leave_out(call.spot.name, "open to trucks only, but far from any road", call.at)
        else:
            kept.append(
                call._replace(by="drone") if call.by == "any" and walk_m > DOORSTEP_M else call
            )
    work.calls = kept


def _settle_lines(work: MarkedWork, ground: list[Strand], roads: list[Strand]) -> None:
    """Give each line that a truck may inspect the rules of the road under it."""
    work.lines = [line for line in work.lines if line.by == "drone"]
    under: dict[tuple[Vertex, Vertex], list[Strand]] = {}
    for road in roads:
        under.setdefault(road.ends, []).append(road)
    for line in ground:
        turned = replace(line, points=line.points[::-1])
        options = [(way, road) for way in (line, turned) for road in under.get(way.ends, ())]
        for way, road in options:
            if shapely.hausdorff_distance(*shapes([way, road])) < 2 * ON_STRAND_M:
                work.lines.append(replace(way, tags=road.tags))
                break
        else:
            if line.by == "any":
                work.lines.append(replace(line, by="drone"))
            else:
                reason = "open to trucks only, but not on a road that they can use"
                work.leave_out(line.name, reason, line.points)
