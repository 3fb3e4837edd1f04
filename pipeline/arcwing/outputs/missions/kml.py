"""KML 2.2: a sortie to look at in Google Earth."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from arcwing.model.flights import Leg, Waypoint
from arcwing.outputs.missions.markup import KML_NAMESPACE, document, node
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import OSM_CREDIT

# Alpha, blue, green, red; and the width.
STYLES = {"inspect": ("ff00d7ff", 4), "transit": ("ffffffff", 2), "deliver": ("ffffffff", 2)}


def encode(report: Report, facts: SortieFacts) -> bytes:
    legs = facts.sortie.legs
    # Without terrain the plan's ground lies at 0, so its altitudes are heights above the ground.
    mode = "absolute" if report.flights.has_terrain else "relativeToGround"
    styles = [
        node("Style", node("LineStyle", node("color", colour), node("width", width)), id=kind)
        for kind, (colour, width) in STYLES.items()
    ]
    content = node(
        "Document",
        node("name", facts.title),
        node("description", f"For viewing. This is not a mission. {OSM_CREDIT}, ODbL."),
        *styles,
        _pin(f"Take-off: {facts.sortie.origin.name}", legs[0].waypoints[0]),
        *(_path(leg, mode) for leg in legs),
        *(_pin(leg.name, leg.waypoints[-1]) for leg in facts.stops),
        *(_shot(leg, mode) for leg in facts.shots),
        _pin(f"Landing: {facts.sortie.destination.name}", legs[-1].waypoints[-1]),
    )
    return document(node("kml", content, xmlns=KML_NAMESPACE))


def _pin(name: str, at: Waypoint) -> Element:
    place = node("Point", node("coordinates", f"{at.lon:.7f},{at.lat:.7f}"))
    return node("Placemark", node("name", name), place)


def _shot(leg: Leg, mode: str) -> Element:
    """A pin in the air, which opens the view from there."""
    at, aim = leg.waypoints[-1], leg.aims[-1]
    view = {
        "longitude": f"{at.lon:.7f}",
        "latitude": f"{at.lat:.7f}",
        "altitude": f"{at.altitude_m:.2f}",
        "heading": f"{aim.heading_deg:.1f}",
        "tilt": f"{aim.pitch_deg + 90:.1f}",  # 0 is straight down
        "altitudeMode": mode,
    }
    return node(
        "Placemark",
        node("name", leg.name),
        node("Camera", *(node(*entry) for entry in view.items())),
        node("Point", node("altitudeMode", mode), node("coordinates", _coordinates(at))),
    )


def _coordinates(at: Waypoint) -> str:
    return f"{at.lon:.7f},{at.lat:.7f},{at.altitude_m:.2f}"


def _path(leg: Leg, mode: str) -> Element:
    points = " ".join(map(_coordinates, leg.waypoints))
    return node(
        "Placemark",
        node("name", f"{leg.kind} {leg.name}".strip()),
        node("styleUrl", f"#{leg.kind}"),
        node("LineString", node("altitudeMode", mode), node("coordinates", points)),
    )
