"""The network for drones that stay above the lines which they inspect."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.junctions import ON_STRAND_M, anchor, links, without_dead_ends
from arcwing.geo.road_flight import clear_hops
from arcwing.geo.strands import (
    Strand,
    Vertex,
    as_vertex,
    meeting_at,
    meeting_points,
    merge_chains,
    shapes,
    untangle,
)
from arcwing.geo.work import MarkedWork
from arcwing.geo.zones import Zones
from arcwing.model.airspace import Airspace

# Lines seldom touch their substation or each other. Across this gap one is never far from both.
GAP_M = 30.0


def flight_lines(work: MarkedWork, depots: Mapping[Vertex, str], zones: Zones) -> list[Strand]:
    """The lines, the short gaps between them, and one spur from each depot to the nearest."""
    if not work.lines:
        raise InputError("drones.travel: there are no lines to stay above; use travel: direct")
    lines = [Strand(line.points) for line in work.lines]
    aside_m = max(line.view.offset for line in work.lines)
    shots_m = max((call.shot.distance_m for call in work.calls if call.shot), default=0.0)
    ends = [end for line in lines for end in line.ends]
    gaps = clear_hops(list(_gaps(lines, GAP_M + 2 * aside_m)), zones)
    crossings = meeting_points(lines, lines, "crosses")
    lines, snaps = _with_points(lines, crossings + [e for gap in gaps for e in gap.ends])
    lines, beside = anchor(lines, [call.at for call in work.calls], GAP_M + aside_m + shots_m)
    lines, feet = anchor(lines, list(depots))
    spurs = [_round_zones(spur, zones) for spur in links(feet)]
    if long := [spur.length_m for spur in spurs if spur and spur.length_m > GAP_M]:
        work.note(
            f"Drones leave the lines only between them and the depots, on {len(long)} spur(s) of "
            f"up to {max(long):,.0f} m."
        )
    terminals = {*ends, *depots, *(call.at for call in work.calls)}
    hops = [*gaps, *snaps, *clear_hops(links(beside), zones), *filter(None, spurs)]
    web = untangle(lines + hops, vertices=terminals)
    return merge_chains(without_dead_ends(web, terminals), terminals)


def _with_points(lines: list[Strand], places: list[Vertex]) -> tuple[list[Strand], list[Strand]]:
    """Give every line a point at each place on it; or a link, if it has one very near."""
    points = shapely.points(np.reshape(places, (-1, 2)))
    line, place = shapely.STRtree(points).query(shapes(lines), "dwithin", ON_STRAND_M)
    lines, snaps = list(lines), []
    for index in np.unique(line).tolist():
        own = [places[number] for number in place[line == index]]
        (lines[index],), anchors = anchor([lines[index]], own, ON_STRAND_M)
        snaps += links(anchors)
    return lines, snaps


def _gaps(lines: Sequence[Strand], gap_m: float) -> Iterator[Strand]:
    """Hops from each loose end to the lines that pass near it."""
    drawn, meeting = shapes(lines), meeting_at(lines)
    tree = shapely.STRtree(drawn)
    for end in (end for end, own in meeting.items() if len(own) == 1):
        point = shapely.Point(end)
        for index in sorted(set(tree.query(point, "dwithin", gap_m)) - set(meeting[end])):
            hop = shapely.shortest_line(point, drawn[index])
            yield Strand(np.array([end, as_vertex(hop.coords[1])]))


def _round_zones(spur: Strand, zones: Zones) -> Strand | None:
    if clear_hops([spur], zones):
        return spur
    points = Airspace(zones.obstacles, 1.0, (0.0, 0.0)).path(*spur.points)
    return None if points is None else Strand(points)
