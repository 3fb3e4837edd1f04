"""Geographical zones in the JSON formats of EUROCAE ED-269 and ED-318.

GDAL cannot read the first, and reads a circle of the second as a bare point.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from arcwing.errors import InputError
from arcwing.geo.readers.formats.partial import require_whole_json
from arcwing.geo.readers.vectors import in_one_piece
from arcwing.geo.readers.zones.heights import with_heights
from arcwing.geo.readers.zones.volumes import Entry, Volume, circle
from arcwing.text import tidy_name

IN_FEET = "the radius under FT may be in feet or in metres; the larger, metres, is taken"
_UNITS = {"M": "m", "FT": "ft", "": ""}


def read_geozones(text: str, label: str) -> list[Entry] | None:
    """The zones of a JSON text; None if it is in neither format."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label}: not valid JSON: {error}") from None
    zones = document
    if isinstance(document, dict):
        lists = (value for key, value in document.items() if key.lower() == "uaszonelist")
        zones = document.get("features", next(lists, [document]))
    if not isinstance(zones, list) or not any(_is_ed269(z) or _is_ed318(z) for z in zones):
        return None
    require_whole_json(document, label)
    return [_entry(number, zone) for number, zone in enumerate(zones, 1)]


def one_spelling(restriction: str) -> str:
    """ED-269 writes REQ_AUTHORISATION, and ED-318 REQ_AUTHORIZATION."""
    return restriction.upper().replace("AUTHORIZ", "AUTHORIS")


def _is_ed269(zone: Any) -> bool:
    geometry = zone.get("geometry") if isinstance(zone, dict) else None
    return isinstance(geometry, list) or (
        isinstance(geometry, dict) and "horizontalProjection" in geometry
    )


def _is_ed318(zone: Any) -> bool:
    if not isinstance(zone, dict):
        return False
    if not isinstance(geometry := zone.get("geometry"), dict):
        properties = zone.get("properties")
        return isinstance(properties, dict) and properties.keys() >= {"identifier", "variant"}
    members = geometry.get("geometries")
    parts = [geometry, *(members if isinstance(members, list) else ())]
    # GDAL would drop a radius that stands in the geometry, as it drops the other two.
    foreign = {"layer", "extent", "radius"}
    return any(isinstance(part, dict) and part.keys() & foreign for part in parts)


def _entry(number: int, zone: Any) -> Entry:
    name, flat = f"zone {number}", {}
    try:
        attributes = zone if _is_ed269(zone) else zone.get("properties", zone) or {}
        flat = {key: _text(value) for key, value in attributes.items() if key != "geometry"}
        name = tidy_name(str(flat.get("name") or flat.get("identifier") or name))
        flat["restriction"] = one_spelling(str(flat.get("restriction") or flat.get("type") or ""))
        geometry = zone["geometry"]
        if geometry is None:  # legal in ED-318 alone
            return Entry(name, flat, fault="" if "properties" in zone else "it has no outline")
        volumes = list(_ed269(name, geometry) if _is_ed269(zone) else _ed318(name, geometry, {}))
        if not volumes or any(volume.shape.is_empty for volume in volumes):
            raise ValueError("it has no outline")
    except KeyError as error:
        return Entry(name, flat, fault=f"{error} is missing or not known here")
    except (AttributeError, IndexError, TypeError, ValueError, ShapelyError) as error:
        return Entry(name, flat, fault=str(error))
    return Entry(name, flat, volumes)


def _ed269(name: str, geometry: Any) -> Iterator[Volume]:
    for part in geometry if isinstance(geometry, list) else [geometry]:
        unit, outline = (
            _UNITS[(part.get("uomDimensions") or "").upper()],
            part["horizontalProjection"],
        )
        if outline["type"].lower() == "circle":
            shape = circle(outline["center"], float(outline["radius"]))
            volume = Volume(name, shape, assumed=(IN_FEET,) if unit == "ft" else ())
        else:
            volume = Volume(name, _shape(outline))
        yield _layered(volume, part, "{}Limit", "{}VerticalReference", unit)


def _ed318(name: str, geometry: Any, layer: dict[str, Any]) -> Iterator[Volume]:
    layer = geometry.get("layer") or layer
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _ed318(name, member, layer)
        return
    if "radius" in geometry:
        raise ValueError("its radius stands in the geometry; make it the property radius_m")
    if geometry["type"] == "Point":
        shape = circle(geometry["coordinates"], float(geometry["extent"]["radius"]))
    elif geometry.get("extent"):
        raise ValueError(f"it has an extent around a {geometry['type']}")
    else:
        shape = _shape(geometry)
    unit = _UNITS[(layer.get("uom") or "m").upper()]
    yield _layered(Volume(name, shape), layer, "{}", "{}Reference", unit)


def _layered(volume: Volume, keys: dict[str, Any], limit: str, datum: str, unit: str) -> Volume:
    floor, ceiling = (
        f"{value} {unit} {keys.get(datum.format(side)) or ''}"
        if (value := keys.get(limit.format(side))) is not None
        else ""
        for side in ("lower", "upper")
    )
    return with_heights(volume, floor, ceiling)


def _shape(geometry: Any) -> shapely.Geometry:
    shape = shapely.force_2d(shapely.geometry.shape(geometry))
    if not (np.abs(shapely.get_coordinates(shape)) <= (360, 90)).all():
        raise ValueError("its coordinates are not longitude and latitude")
    if shape.geom_type.endswith("Polygon") and not shape.is_empty:
        return shapely.MultiPolygon([in_one_piece(part) for part in shapely.get_parts(shape)])
    return shape


def _text(value: Any) -> Any:
    """ED-318 gives a text in several languages; English is taken if it is there."""
    if not isinstance(value, list):
        return value
    texts = [entry for entry in value if isinstance(entry, dict) and "text" in entry]
    english = [entry for entry in texts if str(entry.get("lang")).lower().startswith("en")]
    return str((english or texts)[0]["text"]) if texts else ";".join(map(str, value))
