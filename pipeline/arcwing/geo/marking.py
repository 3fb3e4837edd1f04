"""From a scenario and its network to an instance on flat ground in still air, and its site."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, islice, product

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.assets.pads import clear_of_structures, require_room
from arcwing.geo.assets.viewpoints import settle_shots
from arcwing.geo.assets.views import step_aside
from arcwing.geo.gathering import gather_work
from arcwing.geo.junctions import spaced_out
from arcwing.geo.line_flight import flight_lines
from arcwing.geo.network import PARTIAL, Network
from arcwing.geo.osm.request import ZONE_MARGIN_M
from arcwing.geo.osm.tags import label, matches, may_drive, may_stop
from arcwing.geo.projection import stretch_at
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.places import Spot
from arcwing.geo.readers.rasters.raster import Raster
from arcwing.geo.road_flight import flight_roads
from arcwing.geo.strands import Strand, Vertex, as_vertex, cut_evenly, length_m, meeting_at, shapes
from arcwing.geo.to_instance import Placement, to_instance
from arcwing.geo.user_files import UserFiles, lonlat
from arcwing.geo.work import MarkedWork
from arcwing.geo.zones import load_zones, stray_m
from arcwing.model.instance import Instance
from arcwing.model.site import BESIDE_M, Battery, Depot, Site, StopPlace
from arcwing.scenario import Scenario
from arcwing.scenario.places import Owned, equipment_fault

# The search cannot split a line when drones follow the roads, so lines come to it in pieces.
SHORTEST_PIECE_M, LONGEST_PIECE_M = 50.0, 500.0
PIECES_IN_A_BATTERY, PIECES_FOR_A_DRONE, PIECES_IN_RANGE = 12, 6, 16
CANDIDATE_SPACING_M, CANDIDATES_IN_RANGE, MOST_CANDIDATES = 300.0, 5, 12_000
NOTICEABLE_STRETCH = 0.005


class Marking:
    """The work of a scenario, ready to be laid out with any set of depots."""

    def __init__(
        self, scenario: Scenario, network: Network, ground: Callable[[str], Raster | None]
    ) -> None:
        """`ground` gives the terrain as seen from a plane."""
        _require_supported(scenario, network)
        self.scenario, self.network = scenario, network
        self.files = UserFiles(scenario)
        owned = [(spot.name, spot.owned) for spot in (*self.files.depots, *self.files.candidates)]
        if fault := equipment_fault(
            owned, scenario.drones.charge_time, trucks=bool(scenario.trucks)
        ):
            raise InputError(": ".join(fault))
        self.frame = self.files.frame(network)
        work, standing = gather_work(scenario, network, self.files, self.frame)
        self.work, self.standing = work, standing
        work.notes[:0] = self.files.notes
        places = self._places([*self.files.depots, *self.files.candidates])
        points = np.vstack(
            [*(line.points for line in work.lines), *(call.at for call in work.calls), *places]
        )
        self._require_known_zones([*self.files.depots, *(call.spot for call in work.calls)])
        if (stretch := stretch_at(np.abs(points[:, 0]).max())) > NOTICEABLE_STRETCH:
            work.note(f"The area is so wide that lengths at its edges are {stretch:.1%} too long.")
        ways = [*work.lines, *(network.roads if scenario.needs_roads else ())]
        whole = shapely.GeometryCollection([shapely.multipoints(points), *shapes(ways)])
        terrain = ground(self.frame.crs) if scenario.no_fly else None
        self.zones, self.pads, self.layered, notes = load_zones(
            scenario, self.frame.crs, whole, network.features, terrain, standing.obstacles(points)
        )
        work.note(*notes, *_partial_zones(scenario, network, whole))
        depots = self._places(self.files.depots)
        step_aside(work, self.zones.keep_out, np.reshape(depots, (-1, 2)))
        settle_shots(work, depots, self.frame, scenario.drones.height)
        flown = [line for line in work.lines if line.by != "truck"]
        standing.require_clear(flown, [call.at for call in work.calls if call.by != "truck"])
        work.note(*standing.assumptions(shapely.multipoints(points).convex_hull))
        self.structures = standing.to_clear(whole.envelope, stray_m(scenario))
        work.avoid(self.zones)

    def lay_out(self, depots: Sequence[Spot]) -> tuple[Instance, Site]:
        scenario = self.scenario
        work = replace(self.work, gaps=[*self.work.gaps], notes=[*self.work.notes])
        if scenario.trucks and len(depots) > 1:
            work.note(f"Trucks start and end at {depots[0].name}. The other depots are not used.")
            depots = depots[:1]
        places = self._places(depots)
        for depot, place in zip(depots, places, strict=True):
            self.pads.require_outside(depot.name, *place)
        given = {d.name: at for d, at in zip(depots, places, strict=True) if d in self.files.depots}
        work.note(*require_room(scenario, self.standing, given))
        layout = self._connect(work, places, [depot.name for depot in depots])
        instance, nodes = to_instance(scenario, layout, self.zones.obstacles)
        return instance, self._site(work, list(_depots(depots, [nodes[at] for at in places])))

    def candidates(self) -> list[Spot]:
        """The sites from which depots may be chosen, outside the zones and off the kept ones."""
        spots, taken = list(self.files.candidates), set(self._places(self.files.depots))
        if not spots:
            points = self.frame.unproject(np.reshape(self._junctions(), (-1, 2))).round(7).tolist()
            spots = [Spot("", lon, lat) for lon, lat in points]
        places = self._places(spots)
        crowded = self.standing.nearest(np.array(places), BESIDE_M)
        free = {
            place: spot
            for index, (spot, place) in enumerate(zip(spots, places, strict=True))
            if place not in taken and index not in crowded and not self.pads.reason_at(*place)
        }
        if self.files.candidates and len(free) < len(spots):
            self.work.note(
                f"{len(spots) - len(free)} candidate site(s) lie in a no-fly zone, beside a power "
                "line or mast, or on another site, and were passed over."
            )
        if not free and not taken:
            raise InputError(
                "depots.candidates: no site lies outside the no-fly zones and clear of power lines"
            )
        return list(free.values())

    def _junctions(self) -> list[Vertex]:
        roads, area = self.network.roads, self.network.area
        suitable = [may_drive(road.tags) and may_stop(road.tags) for road in roads]
        points = [
            point
            for point, meeting in meeting_at(roads).items()
            if len(meeting) > 2 and all(suitable[index] for index in meeting)
            if area is None or shapely.intersects_xy(area, *point)
        ]
        spacing_m = CANDIDATE_SPACING_M
        if range_m := self.scenario.drones.range:  # junctions alone may leave work out of range
            spacing_m = min(spacing_m, range_m / CANDIDATES_IN_RANGE)
            verges = meeting_at(cut_evenly(compress(roads, suitable), lambda _: spacing_m))
            points += [p for p in verges if area is None or shapely.intersects_xy(area, *p)]
        if not points:
            self.work.note(
                "There are no road junctions to choose from, so depots are placed along the work. "
                "Check that crews can get there, or give depots.candidates."
            )
            pieces = cut_evenly(self.work.lines, lambda _: spacing_m)
            points = [*meeting_at(pieces), *(call.at for call in self.work.calls)]
            points = clear_of_structures(self.standing, points)
        crowded = self.standing.nearest(np.array(points), BESIDE_M)
        points = [
            p for n, p in enumerate(points) if n not in crowded and not self.pads.reason_at(*p)
        ]
        return spaced_out(points, spacing_m, MOST_CANDIDATES)

    def _connect(self, work: MarkedWork, depots: list[Vertex], names: list[str]) -> Placement:
        scenario, roads = self.scenario, self.network.roads
        if scenario.trucks:
            from arcwing.geo.driving import truck_roads  # osmnx takes seconds to import

            driving = truck_roads(
                roads, work, depots[0], scenario.trucks.speed, self.pads, scenario.drones.range
            )
            places = [place for place in meeting_at(driving.roads) if place != depots[0]]
            crowded = {places[n] for n in self.standing.nearest(np.array(places), BESIDE_M)}
            return Placement(work, depots, names, driving.roads, driving.no_stop | crowded)
        if scenario.drones.travel == "direct":
            return Placement(work, depots, names)
        longest_m = _longest_piece_m(scenario, work.lines)
        work.lines = cut_evenly(work.lines, lambda _: longest_m)
        named = dict(zip(depots, names, strict=True))
        if scenario.drones.travel == "lines":
            return Placement(work, depots, names, flight_lines(work, named, self.zones))
        return Placement(work, depots, names, flight_roads(roads, work, named, self.zones))

    def _site(self, work: MarkedWork, depots: list[Depot]) -> Site:
        stops = [
            StopPlace(
                name=spot.name,
                kind=kind,
                lon=spot.lon,
                lat=spot.lat,
                weight_kg=spot.weight_kg,
                service_s=time_s,
                height_m=height_m,
                shot=shot,
            )
            for _, spot, kind, time_s, _, height_m, shot, _ in work.calls
        ]
        priorities = {line.priority for line in work.lines} | {c.spot.priority for c in work.calls}
        return Site(
            name=self.scenario.name,
            crs=self.frame.crs,
            depots=tuple(depots),
            required_m=length_m(work.lines) + sum(gap.length_m for gap in work.gaps),
            stops=tuple(stops),
            zones=self.zones.regions,
            layered_zones=self.layered,
            areas=tuple(work.areas),
            towers=tuple(work.towers),
            spans=tuple(work.spans),
            structures=self.structures,
            gaps=tuple(work.gaps),
            is_ranked=len(priorities) > 1,
            notes=tuple(dict.fromkeys(work.notes)),
        )

    def _places(self, spots: Sequence[Spot]) -> list[Vertex]:
        return list(map(as_vertex, self.frame.project(lonlat(spots))))

    def _require_known_zones(self, spots: Sequence[Spot]) -> None:
        """Zones are fetched around the area, so a flight from far outside could cross one."""
        area = self.network.area
        if area is None or not any(zone.osm for zone in self.scenario.no_fly):
            return
        for spot, place in zip(spots, self._places(spots), strict=True):
            if (outside_m := area.envelope.distance(shapely.Point(place))) > ZONE_MARGIN_M / 2:
                hint = swap_hint(lonlat([spot]), self.frame.unproject([(0.0, 0.0)]))
                raise InputError(
                    f"area: {spot.name!r} lies {outside_m / 1000:,.1f} km outside it, where the "
                    f"zones of no_fly.osm are not known; widen the area{hint}"
                )


def _depots(spots: Sequence[Spot], nodes: Sequence[int]) -> Iterator[Depot]:
    """Batteries are numbered through all depots."""
    numbers, first = (Battery(number=number) for number in count(1)), dict[int, Spot]()
    for spot, node in zip(spots, nodes, strict=True):
        twin, (batteries, chargers, pads) = first.setdefault(node, spot), spot.owned
        if twin is not spot and {twin.owned, spot.owned} != {Owned()}:
            raise InputError(
                f"depots: {twin.name} and {spot.name} are at one place, so what they own cannot "
                "be told apart; make them one, or move one"
            )
        yield Depot(
            name=spot.name,
            node=node,
            lon=spot.lon,
            lat=spot.lat,
            batteries=None if batteries is None else tuple(islice(numbers, batteries)),
            chargers=chargers or 0,
            pads=pads,
        )


def _partial_zones(scenario: Scenario, network: Network, work: shapely.Geometry) -> Iterator[str]:
    """Refuse a zone within flying range that the data cuts short, and name the others."""
    for (reference, tags, shape), zone in product(network.shapes, scenario.no_fly):
        if PARTIAL in tags and zone.osm and matches(tags, zone.osm):
            said = f"holds only part of the no-fly zone {label(tags, zone.osm, reference)!r}"
            if shapely.dwithin(shape, work, stray_m(scenario) + zone.margin):
                raise InputError(
                    f"area: the data {said}; use an extract that holds it whole, as `osmium "
                    "extract --strategy smart -S types=any` cuts one, or give the zones as a file"
                )
            yield f"The data {said}. That part lies beyond flying range; the rest is not known."


def _longest_piece_m(scenario: Scenario, lines: Sequence[Strand]) -> float:
    drones = scenario.drones
    battery_s = drones.endurance * scenario.temperature_factor * (1 - drones.reserve)
    fair_m = length_m(lines) / (PIECES_FOR_A_DRONE * drones.count)
    own_mps = (line.view.speed for line in lines if line.view.speed)
    fitting_m = battery_s * min([drones.inspection_speed_mps, *own_mps]) / PIECES_IN_A_BATTERY
    in_range_m = (drones.range or math.inf) / PIECES_IN_RANGE
    return max(min(fair_m, fitting_m, in_range_m, LONGEST_PIECE_M), SHORTEST_PIECE_M)


def _require_supported(scenario: Scenario, network: Network) -> None:
    by_road = scenario.drones.travel == "roads"
    if scenario.trucks and scenario.drones.travel != "direct":
        raise InputError("drones.travel: drones on trucks fly direct; write travel: direct")
    if (scenario.trucks or by_road) and not network.roads:
        key = "trucks" if scenario.trucks else "drones.travel"
        raise InputError(
            f"{key}: needs roads, and there are none in the data; give an area that has some "
            "(area.bbox, polygon, place or osm_file)"
        )
