"""What the map's script draws, as compact JSON.

A line is a flat list of whole numbers: the steps from point to point in latitude and longitude,
in millionths of a degree. A leg's line has a third number a point, the step in tenths of a second.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from arcwing.model.flights import Leg, Meeting, PadRange
from arcwing.model.geometry import Floats
from arcwing.model.site import Region, StopPlace, Tower
from arcwing.outputs.backdrop import Backdrop, Shapes
from arcwing.outputs.cards import air_details, closest_text
from arcwing.outputs.profile import height_profile
from arcwing.outputs.report import Place, Report, SortieFacts, VehicleFacts, describe
from arcwing.outputs.text import distance, duration

# About 2.5 MB.
BACKDROP_POINTS = 220_000
WORTH_DETAIL_PERCENT = 0.05

Json = dict[str, Any]


def map_data(report: Report, backdrop: Backdrop) -> Json:
    site, flights = report.site, report.flights
    parts = report.days or [report]
    roads = backdrop.thinned(BACKDROP_POINTS)
    return {
        "startOfDay": report.clock.start_of_day_s,
        "finish": report.finish_s,
        "clockChanges": report.clock.changes(report.finish_s) if flights.shifts else [],
        "days": [
            {"name": day.day_name, "start": day.day.start_s, "end": day.day.end_s}
            for day in parts
            if day.day
        ],
        "tiles": report.scenario.map.tiles,
        "tileCredit": report.scenario.map.attribution,
        "minorRoads": _planar_lines(report, roads.minor),
        "mainRoads": _planar_lines(report, roads.main),
        "layeredZones": [_region(report, zone) for zone in report.layered_zones],
        "zones": [_region(report, zone) for zone in site.zones],
        "areas": [_region(report, area) for area in site.areas],
        "done": [_line(report, line) for line in flights.done],
        "doneStops": [
            _named(report, site.stops[index])
            for index in flights.done_stops
            if not site.stops[index].shot
        ],
        "gaps": [
            {"name": g.name, "text": g.reason, "line": _line(report, report.to_lonlat(g.points))}
            for g in flights.gaps
        ],
        "later": [
            {"name": gap.name, "line": _line(report, report.to_lonlat(gap.points))}
            for gap in (() if report.day else flights.later)
        ],
        "deadline": flights.deadline_s,
        "worth": _worth(report),
        "depots": [_named(report, depot) for depot in site.depots],
        "towers": [_tower(report, tower) for tower in _towers(report)],
        "spans": [_line(report, report.to_lonlat(span.points)) for span in site.spans],
        "ranges": [_range(report, own) for own in flights.ranges],
        "closest": _closest(report),
        "vehicles": [_vehicle(parts, index, own) for index, own in enumerate(report.vehicles)],
    }


def _worth(report: Report) -> list[list[float]]:
    """Times, and the percentage of all worth that is seen by each. It grows evenly along a leg."""
    legs = [leg for vehicle in report.vehicles for leg in vehicle.legs if leg.worth]
    if not legs or not report.flights.all_worth:
        return []
    ends_s = np.array([(leg.start_s, max(leg.end_s, leg.start_s + 1)) for leg in legs])
    rates = np.array([leg.worth for leg in legs]) / (ends_s[:, 1] - ends_s[:, 0])
    times_s, at = np.unique(ends_s.ravel(), return_inverse=True)
    rate = np.cumsum(np.bincount(at, np.outer(rates, (1, -1)).ravel()))
    seen = np.append(0.0, np.cumsum(rate[:-1] * np.diff(times_s)))
    seen += sum(leg.worth for sortie in report.before for leg in sortie.legs)
    curve = shapely.LineString(np.column_stack([times_s, 100 * seen / report.flights.all_worth]))
    kept = curve.simplify(WORTH_DETAIL_PERCENT, preserve_topology=False)
    return shapely.get_coordinates(kept).round(2).tolist()


def _towers(report: Report) -> list[Tower]:
    towers = report.site.towers
    if not report.bounds or not towers:
        return list(towers)
    points = report.to_plane([(tower.lon, tower.lat) for tower in towers])
    near = ((report.bounds[:2] <= points) & (points <= report.bounds[2:])).all(axis=1)
    return [towers[index] for index in np.flatnonzero(near)]


def _vehicle(parts: Sequence[Report], index: int, facts: VehicleFacts) -> Json:
    """`parts` are the days, or else the whole plan."""
    vehicle, trips = facts.vehicle, list[Json]()
    for day, part in enumerate(parts):
        own = part.vehicles[index]
        found = [_sortie(part, sortie, facts.colour) for sortie in own.sorties]
        found += [_drive(part, own)] if own.vehicle.legs else []
        meetings = [_meeting(part, meeting) for meeting in own.vehicle.meetings]
        trips += (trip | {"day": day, "meetings": meetings} for trip in found)
    return {
        "name": vehicle.name,
        "kind": vehicle.kind,
        "colour": facts.colour,
        "carried": vehicle.truck is not None,
        "trips": trips,
    }


def _sortie(report: Report, facts: SortieFacts, colour: str) -> Json:
    sortie, label = facts.sortie, report.clock.label
    fences = sortie.failsafe.fences if sortie.failsafe else ()
    details = {
        "Day": report.day and report.day_name,
        "Take-off": f"{label(facts.take_off_s)} · {sortie.origin.name}",
        "Landing": f"{label(facts.landing_s)} · {sortie.destination.name}",
        "Length": f"{distance(facts.length_m)} in {duration(facts.flight_s)}",
        "Inspects": facts.inspected_m and distance(facts.inspected_m),
        "Load": facts.load_kg and f"{facts.load_kg:g} kg",
        "Stops": ", ".join(leg.name for leg in facts.stops),
        "Battery left": f"{facts.battery_left_percent:.0f}%",
        **air_details(report, facts),
        "Mission": report.scenario.export.formats and f"missions/{facts.file_stem}",
    }
    return {
        "number": sortie.number,
        "title": facts.title,
        "details": [[key, value] for key, value in details.items() if value],
        "profile": height_profile(facts, colour, has_terrain=report.flights.has_terrain),
        "legs": [_leg(report, leg) for leg in sortie.legs],
        "pads": [_named(report, pad) for pad in report.pads_away_from_depots([sortie])],
        "stops": _stops(report, facts.stops),
        "shots": [_shot(report, leg) for leg in facts.shots],
        "ends": [sortie.origin.name, sortie.destination.name],
        "fences": [_line(report, fence.ring) for fence in fences],
    }


def _drive(report: Report, facts: VehicleFacts) -> Json:
    truck, label = facts.vehicle, report.clock.label
    waits_s = sum(meeting.leave_s - meeting.arrive_s for meeting in truck.meetings)
    return {
        "number": None,
        "title": f"{truck.name}, {report.day_name}" if report.day else truck.name,
        "details": [
            ["Leaves", label(truck.legs[0].start_s)],
            ["Finishes", label(facts.finish_s)],
            ["Drives", distance(sum(leg.length_m for leg in truck.legs))],
            ["Waits", f"{duration(waits_s)} at {len(truck.meetings)} {report.truck_stop}s"],
            ["Route file", f"missions/{facts.route_file}"],
        ],
        "profile": "",
        "legs": [_leg(report, leg) for leg in truck.legs],
        "stops": _stops(report, truck.legs),
    }


def _leg(report: Report, leg: Leg) -> list[Any]:
    rows = np.array([(point.lon, point.lat, 10 * point.time_s) for point in leg.waypoints])
    return [leg.kind, leg.name, _steps(np.column_stack([_grid(report, rows[:, :2]), rows[:, 2]]))]


def _stops(report: Report, legs: Iterable[Leg]) -> list[Json]:
    return [_stop(report, report.site.stops[leg.stop], leg) for leg in legs if leg.stop is not None]


def _stop(report: Report, stop: StopPlace, leg: Leg) -> Json:
    task = f"Deliver {stop.weight_kg:g} kg" if stop.kind == "deliver" else "Inspect"
    arrival = report.clock.label(leg.end_s - leg.hold_s)
    return _named(report, stop) | {
        "kind": stop.kind,
        "text": f"{task} at {arrival}" + (f", for {duration(leg.hold_s)}" if leg.hold_s else ""),
    }


def _tower(report: Report, tower: Tower) -> Json:
    text = f"{tower.height_m:.3g} m high" + (", as assumed" if tower.assumed else "")
    return {"name": tower.asset, "at": _at(report, tower), "text": text}


def _shot(report: Report, leg: Leg) -> Json:
    stop, point, aim = report.site.stops[leg.stop or 0], leg.waypoints[-1], leg.aims[0]
    return _named(report, stop) | {
        "heading": aim.heading_deg,
        "distance": stop.shot and stop.shot.distance_m,
        "text": f"{report.clock.label(leg.start_s)}, {point.altitude_m - point.ground_m:.0f} m "
        f"above the ground, heading {aim.heading_deg:.0f}°, gimbal {aim.pitch_deg:.0f}°",
    }


def _meeting(report: Report, meeting: Meeting) -> Json:
    arrive, leave = map(report.clock.label, (meeting.arrive_s, meeting.leave_s))
    wait = duration(meeting.leave_s - meeting.arrive_s)
    return _named(report, meeting.pad) | {
        "arrive": meeting.arrive_s,
        "leave": meeting.leave_s,
        "text": f"{arrive} to {leave}, waits {wait}: {describe(meeting)}",
    }


def _range(report: Report, own: PadRange) -> Json:
    shadows = [[_line(report, ring) for ring in polygon] for polygon in own.shadows]
    return _named(report, own.pad) | {"radius": own.range_m, "shadows": shadows}


def _closest(report: Report) -> Json | None:
    if not (closest := report.flights.closest):
        return None
    [at] = (_grid(report, [(closest.lon, closest.lat)]).round() / 1e6).tolist()
    return {"at": at, "sorties": closest.sorties, "text": closest_text(report)}


def _region(report: Report, region: Region) -> Json:
    rings = [_line(report, report.to_lonlat(ring)) for ring in region.rings]
    return {"name": region.name, "rings": rings}


def _planar_lines(report: Report, lines: Shapes) -> list[list[int]]:
    grid = _grid(report, report.to_lonlat(shapely.get_coordinates(lines)))
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    return [_steps(points) for points in np.split(grid, ends)[:-1]]


def _line(report: Report, lonlat: ArrayLike) -> list[int]:
    return _steps(_grid(report, lonlat))


def _named(report: Report, place: Place) -> Json:
    return {"name": place.name, "at": _at(report, place)}


def _at(report: Report, place: Place | Tower) -> list[float]:
    return (_grid(report, [(place.lon, place.lat)])[0].round() / 1e6).tolist()


def _grid(report: Report, lonlat: ArrayLike) -> Floats:
    """Latitudes and longitudes in millionths, without a jump at 180 degrees."""
    lon, lat = np.asarray(lonlat, dtype=float).T
    centre = report.site.depots[0].lon
    return 1e6 * np.column_stack([lat, centre + (lon - centre + 180) % 360 - 180])


def _steps(rows: Floats) -> list[int]:
    whole = rows.round().astype(np.int64)
    whole[1:] -= whole[:-1].copy()
    return whole.ravel().tolist()
