"""What each aircraft does without a link, with its rally points and fences: docs/lost-link.md."""

from __future__ import annotations

import logging
from collections.abc import Collection, Sequence

import numpy as np
import shapely

from arcwing.flight.autopilots.ardupilot import FENCE_MARGIN_M
from arcwing.flight.timing import Conditions
from arcwing.model.flights import Failsafe, Fence, Flights, Pad, Sortie, Vehicle
from arcwing.model.site import Depot, Site
from arcwing.planning.lost_link.fences import Fencing
from arcwing.planning.lost_link.returns import Returns, Surroundings

logger = logging.getLogger(__name__)

SAME_PAD_DEGREES = 1e-5
PAD_ROOM_M = 10.0
# The simulator's aircraft keeps this near its path, however little it cuts corners.
STRAY_M = 2.0


def with_failsafes(
    flights: Flights, site: Site, conditions: Conditions, open_nodes: Collection[int]
) -> Flights:
    """Give each sortie its failsafe. Its path and times must be final."""
    around = Surroundings(site, conditions)
    has_fences = any(pilot.takes_fences for pilot in conditions.aircraft.autopilots)
    fencing = Fencing(site.zones, around.frame) if site.zones and has_fences else None
    # A dock may hold another aircraft, unless it is held for this one.
    depots = _pads_of([d for d in site.depots if d.node in open_nodes and not d.pads], around)
    docks = {depot.name for depot in site.depots if depot.pads}
    is_open = {depot.name: depot.node in open_nodes for depot in site.depots}

    def settled(sortie: Sortie, drone: Vehicle) -> Sortie:
        ends = sortie.origin, sortie.destination
        pads = [pad for pad in depots if not any(_is_at(pad, end) for end in ends)]
        pads += [] if _is_at(*ends) else [sortie.destination]
        deserted = _deserted(sortie, is_open, drone.truck)
        if sortie.origin.name in docks and not _is_at(*ends):
            deserted = deserted or "would end at a dock that another aircraft may have taken"
        return sortie.replace(failsafe=_failsafe(sortie, around, fencing, pads, deserted))

    vehicles = tuple(
        vehicle.replace(sorties=tuple(settled(sortie, vehicle) for sortie in vehicle.sorties))
        for vehicle in flights.vehicles
    )
    faults = [s.failsafe.fault for v in vehicles for s in v.sorties if s.failsafe]
    if unsafe := sum(map(bool, faults)):
        logger.info(
            "%d of %d sorties have no safe straight return, and fly on", unsafe, len(faults)
        )
    return flights.replace(vehicles=vehicles)


def _failsafe(
    sortie: Sortie, around: Surroundings, fencing: Fencing | None, pads: list[Pad], deserted: str
) -> Failsafe:
    returns = Returns(sortie, around)
    failsafe, ways = returns.check(pads, deserted)
    if not fencing:
        return failsafe
    # A fence on a return would stop an aircraft that nobody can steer.
    room_m = max(around.conditions.aircraft.cut_m, STRAY_M) + FENCE_MARGIN_M
    shapes = [shapely.LineString(returns.path.points), *(way.area for way in ways)]
    flown = shapely.union_all(shapely.buffer(shapes, room_m, quad_segs=4))
    places = around.places([sortie.origin, sortie.destination, *(r.pad for r in failsafe.rally)])
    fences, left_out = fencing.around(flown, shapely.multipoints(places).buffer(PAD_ROOM_M))
    rally = tuple(point for point in failsafe.rally if not _is_fenced_off(point.pad, fences))
    left_out += tuple(
        f"{point.pad.name} is no rally point: it lies beyond a fence."
        for point in failsafe.rally
        if point not in rally
    )
    return failsafe.replace(fences=fences, rally=rally, left_out=failsafe.left_out + left_out)


def _is_fenced_off(pad: Pad, fences: tuple[Fence, ...]) -> bool:
    offsets = ((np.subtract(f.ring, (pad.lon, pad.lat)) + 180) % 360 - 180 for f in fences)
    inside = (shapely.contains_xy(shapely.Polygon(ring), 0, 0) for ring in offsets)
    return any(within != fence.inclusion for within, fence in zip(inside, fences, strict=True))


def _pads_of(depots: Sequence[Depot], around: Surroundings) -> list[Pad]:
    """Those on known ground."""
    terrain, ground_m = around.conditions.terrain, np.zeros(len(depots))
    if terrain and depots:
        places = around.frame.project([(depot.lon, depot.lat) for depot in depots])
        ground_m = terrain.interpolate(terrain.grid(places))
    return [
        Pad(name=depot.name, lon=depot.lon, lat=depot.lat, ground_m=round(height_m, 2))
        for depot, height_m in zip(depots, ground_m.tolist(), strict=True)
        if not np.isnan(height_m)
    ]


def _deserted(sortie: Sortie, is_open: dict[str, bool], truck: str | None) -> str:
    """Why the aircraft may not land where it took off; empty if it may."""
    home = sortie.origin
    if home.name in is_open:
        return "" if is_open[home.name] else "would end at a depot that is closed"
    # A stop has its own name each time that the truck comes there.
    stays = not truck or sortie.destination.name == home.name
    return "" if stays else "would end on a road that the truck has left"


def _is_at(pad: Pad, other: Pad) -> bool:
    return max(abs(pad.lon - other.lon), abs(pad.lat - other.lat)) < SAME_PAD_DEGREES
