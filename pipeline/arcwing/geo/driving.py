"""The road graph for trucks: one-way rules, speed limits and places to stop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx
import numpy as np
import osmnx
import shapely

from arcwing.errors import InputError
from arcwing.geo import osm_tags
from arcwing.geo.junctions import ON_STRAND_M, anchor, links
from arcwing.geo.road_flight import FARTHEST_DEPOT_M, ROADSIDE_M
from arcwing.geo.strands import Knot, Strand, cut_evenly, shapes, untangle
from arcwing.geo.work import Call, Work
from arcwing.geo.zones import Zones

# Trucks meet drones at nodes, so a road on which they may stop has one at least this often.
STOP_SPACING_M = 400.0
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
    """The roads, with `Rules` as their tags, and the knots where no truck may meet a drone."""

    roads: list[Strand]
    no_stop: set[Knot]


def truck_roads(
    roads: Sequence[Strand], work: Work, home: Knot, speed_mps: float | None, zones: Zones
) -> Driving:
    """The roads that trucks can use. Work that no truck can get to goes to the drones."""
    roads = _drivable(roads, speed_mps)
    ground = [line for line in work.lines if line.by != "drone"]
    ground = untangle(ground, once=False, knots={end for road in roads for end in road.ends})
    ground = cut_evenly(ground, lambda _: STOP_SPACING_M)
    ends = [end for line in ground for end in line.ends]
    roads, on_road = anchor(roads, ends, ON_STRAND_M)
    ground = [_snapped(line, on_road) for line in ground]
    stopping = [road for road in roads if road.tags.may_stop]
    calls = [call.at for call in work.calls if call.by != "drone"]
    stopping, access = anchor(stopping, [home, *calls], FARTHEST_DEPOT_M)
    if home not in access:
        raise InputError(
            f"depots: no road where a truck may stop lies within {FARTHEST_DEPOT_M / 1000:g} km of "
            "the first depot; move it, or widen the area"
        )
    if (driveway_m := math.dist(home, access[home])) > ROADSIDE_M:
        work.note(f"The trucks' depot is {driveway_m:,.0f} m from the nearest public road.")
    _settle_calls(work, access)
    served = {home, *(call.at for call in work.calls if call.by != "drone")}
    driveway = Strand(np.empty((0, 2)), tags=Rules(min(speed_mps or math.inf, DRIVEWAY_MPS)))
    driveways = links({at: access[at] for at in access if at in served}, driveway)
    roads = stopping + [road for road in roads if not road.tags.may_stop]
    roads = untangle(roads, once=False, knots={*on_road.values(), *access.values()})
    _settle_lines(work, ground, roads)
    roads = cut_evenly(roads, lambda road: STOP_SPACING_M if road.tags.may_stop else math.inf)
    roads += driveways
    no_stop = {
        end
        for road in roads
        for end in road.ends
        if not road.tags.may_stop or zones.reason_at(*end)
    }
    return Driving(roads, no_stop - {home})


def _drivable(roads: Sequence[Strand], speed_mps: float | None) -> list[Strand]:
    """The largest set of roads in which a truck can get from anywhere to anywhere."""
    graph = networkx.MultiDiGraph()
    for index, road in enumerate(roads):
        if osm_tags.may_drive(tags := road.tags):
            direction = osm_tags.driving_direction(tags)
            for way in {1: [1], -1: [-1], 0: [1, -1]}[direction]:
                limit = tags.get("maxspeed", tags.get("maxspeed:forward"))
                graph.add_edge(
                    *road.ends[::way], road=index, highway=tags["highway"], maxspeed=limit
                )
    if not graph:
        raise InputError("trucks: the area has no roads that a truck may use; widen it")
    graph = osmnx.truncate.largest_component(graph, strongly=True)
    if not graph.edges:
        raise InputError("trucks: the area has only one-way roads with no way back; widen it")
    graph.graph["crs"] = None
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


def _snapped(line: Strand, anchors: dict[Knot, Knot]) -> Strand:
    tail, head = (anchors.get(end, end) for end in line.ends)
    return replace(line, points=np.vstack([tail, line.points[1:-1], head]))


def _settle_calls(work: Work, access: dict[Knot, Knot]) -> None:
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


def _settle_lines(work: Work, ground: list[Strand], roads: list[Strand]) -> None:
    """Give each line that a truck may inspect the rules of the road under it."""
    work.lines = [line for line in work.lines if line.by == "drone"]
    under: dict[tuple[Knot, Knot], list[Strand]] = {}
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
