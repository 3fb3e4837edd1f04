"""GPX 1.1: a sortie to look at, and the route of a truck's driver."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from xml.etree.ElementTree import Element

from arcwing.model.flights import Leg, Pad, Vehicle, Waypoint
from arcwing.outputs.missions.markup import document, node
from arcwing.outputs.report import Report, SortieFacts, describe
from arcwing.outputs.text import OSM_LICENCE_URL

NAMESPACE = "http://www.topografix.com/GPX/1/1"


def encode(report: Report, facts: SortieFacts) -> bytes:
    sortie, label = facts.sortie, report.clock.label
    return _gpx(
        facts.title,
        "For viewing. This is not a mission.",
        _place("wpt", sortie.origin, f"Take-off at {label(facts.take_off_s)}"),
        _place("wpt", sortie.destination, f"Landing at {label(facts.landing_s)}"),
        *_stops(report, sortie.legs),
        _track(report, facts.title, sortie.legs, heights=report.flights.has_terrain),
    )


def encode_drive(report: Report, truck: Vehicle) -> bytes:
    """The route lists the places to stop at, for navigation; the track is the planned way."""
    label, legs = report.clock.label, truck.legs
    timed = [
        (m.arrive_s, m.pad, f"{label(m.arrive_s)} to {label(m.leave_s)}: {describe(m)}")
        for m in truck.meetings
    ]
    for leg in legs:
        if leg.kind != "drive":  # the truck's own work
            text = f"{label(leg.start_s)}: {leg.kind}"
            timed.append((leg.start_s, _pad(leg.name, leg.waypoints[0]), text))
            if leg.stop is None:
                text = f"{label(leg.end_s)}: end of inspection"
                timed.append((leg.end_s, _pad(leg.name, leg.waypoints[-1]), text))
    halts = [(pad, text) for _, pad, text in sorted(timed, key=lambda halt: halt[0])]
    route = list(halts)
    if legs:
        route.insert(0, (_pad("Start", legs[0].waypoints[0]), "Start"))
        route.append((_pad("Finish", legs[-1].waypoints[-1]), label(legs[-1].end_s)))
    return _gpx(
        truck.name,
        f"The truck's route and its {report.truck_stop}s.",
        *(_place("wpt", *halt) for halt in halts),
        node("rte", node("name", truck.name), *(_place("rtept", *halt) for halt in route)),
        _track(report, truck.name, legs, heights=False),
    )


def _gpx(name: str, description: str, *content: Element) -> bytes:
    credit = node(
        "copyright", node("license", OSM_LICENCE_URL), author="OpenStreetMap contributors"
    )
    metadata = node("metadata", node("name", name), node("desc", description), credit)
    return document(
        node("gpx", metadata, *content, version="1.1", creator="arcwing", xmlns=NAMESPACE)
    )


def _pad(name: str, at: Waypoint) -> Pad:
    return Pad(name=name, lon=at.lon, lat=at.lat, ground_m=at.ground_m)


def _place(tag: str, pad: Pad, description: str) -> Element:
    return node(tag, node("name", pad.name), node("desc", description), lat=pad.lat, lon=pad.lon)


def _stops(report: Report, legs: Iterable[Leg]) -> Iterable[Element]:
    for leg in legs:
        if leg.stop is not None:
            text = f"{leg.kind.capitalize()} at {report.clock.label(leg.end_s - leg.hold_s)}"
            yield _place("wpt", _pad(leg.name, leg.waypoints[-1]), text)


def _track(report: Report, name: str, legs: Iterable[Leg], *, heights: bool) -> Element:
    points = []
    for point, _ in groupby(w for leg in legs for w in leg.waypoints):
        moment = report.clock.utc(point.time_s)
        points.append(
            node(
                "trkpt",
                # GPX knows heights above sea level only.
                node("ele", round(point.altitude_m, 2)) if heights else None,
                node("time", moment) if moment else None,
                lat=point.lat,
                lon=point.lon,
            )
        )
    return node("trk", node("name", name), node("trkseg", *points))
