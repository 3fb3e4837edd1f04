"""Geographical zones in the JSON formats of EUROCAE ED-269 and ED-318.

GDAL cannot read the first, and reads a circle of the second as a bare point.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Geod
from shapely.errors import ShapelyError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.scenario import Source
from arcwing.text import read_text

CIRCLE_CORNERS = 360
LARGEST_RADIUS_M = 1_000_000
METRES_IN = {"M": 1.0, "FT": 0.3048}


class Volume(NamedTuple):
    """One part of a zone, in longitude and latitude."""

    name: str
    shape: shapely.Geometry
    floor_m: float  # above the ground; 0 if it is given above sea level
    restricted: bool
    attributes: dict[str, Any]


def read_geozones(source: Source) -> list[Volume] | None:
    """The volumes of a file; None if it is in neither format."""
    zones = _zones_in(source)
    if not any(_is_ed269(zone) or _is_ed318(zone) for zone in zones):
        return None
    if source.crs or source.layer:
        raise InputError(
            f"{source.file} is ED-269 or ED-318, which has no layers and is always in degrees; "
            "remove crs and layer"
        )
    return [volume for n, zone in enumerate(zones, 1) for volume in _volumes(source.file, n, zone)]


def _zones_in(source: Source) -> list[Any]:
    if source.file.suffix.lower() not in (".json", ".geojson"):
        return []
    text = read_text(source.file, limit=limits.TEXT_VECTOR_BYTES, encoding=source.encoding)
    try:
        data = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.file}: not valid JSON: {error}") from None
    if isinstance(data, dict):
        data = data.get("features", data.get("UASZoneList", [data]))
    return data if isinstance(data, list) else []


def _is_ed269(zone: Any) -> bool:
    return isinstance(zone, dict) and isinstance(zone.get("geometry"), list)


def _is_ed318(zone: Any) -> bool:
    geometry = zone.get("geometry") if isinstance(zone, dict) else None
    if not isinstance(geometry, dict):
        return False
    members = geometry.get("geometries")
    parts = [geometry, *(members if isinstance(members, list) else ())]
    return any(isinstance(part, dict) and part.keys() & {"layer", "extent"} for part in parts)


def _volumes(path: Path, number: int, zone: Any) -> list[Volume]:
    name = f"zone {number}"
    try:
        attributes = zone if _is_ed269(zone) else zone.get("properties") or {}
        name = _text(attributes.get("name")) or str(attributes.get("identifier") or name)
        kind = str(attributes.get("restriction") or attributes.get("type")).upper()
        flat = {key: _text(value) for key, value in attributes.items()}
        parts = list((_ed269_parts if _is_ed269(zone) else _ed318_parts)(zone["geometry"]))
        if not parts or any(shape.is_empty for shape, _ in parts):
            raise ValueError("it has no outline")
        for shape, _ in parts:
            if not (np.abs(shapely.get_coordinates(shape)) <= (360, 90)).all():
                raise ValueError("its coordinates are not longitude and latitude")
    except KeyError as error:
        raise InputError(f"{path}: {name}: {error} is missing or not known here") from None
    except (AttributeError, IndexError, TypeError, ValueError, ShapelyError) as error:
        raise InputError(f"{path}: {name} cannot be read: {error}") from None
    return [Volume(name, shape, floor, kind != "NO_RESTRICTION", flat) for shape, floor in parts]


def _ed269_parts(volumes: list[Any]) -> Iterator[tuple[shapely.Geometry, float]]:
    for volume in volumes:
        metres = METRES_IN[volume.get("uomDimensions", "M").upper()]
        floor = _floor(volume.get("lowerLimit"), volume.get("lowerVerticalReference")) * metres
        outline = volume["horizontalProjection"]
        if outline["type"].lower() == "circle":
            yield _circle(outline["center"], float(outline["radius"]) * metres), floor
        else:
            yield shapely.geometry.shape(outline), floor


def _ed318_parts(geometry: Any) -> Iterator[tuple[shapely.Geometry, float]]:
    if geometry is None:
        return
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _ed318_parts(member)
        return
    layer = geometry.get("layer") or {}
    metres = METRES_IN[layer.get("uom", "m").upper()]
    floor = _floor(layer.get("lower"), layer.get("lowerReference")) * metres
    if geometry["type"] == "Point":
        yield _circle(geometry["coordinates"], float(geometry["extent"]["radius"])), floor
    else:
        yield shapely.geometry.shape(geometry), floor


def _floor(limit: Any, reference: Any) -> float:
    return float(limit or 0) if reference == "AGL" else 0.0


def _circle(centre: Any, radius_m: float) -> shapely.Polygon:
    """A polygon that holds the circle."""
    if not 0 < radius_m <= LARGEST_RADIUS_M:
        raise ValueError(f"its radius is {radius_m:g} m")
    lon, lat, reach_m = np.tile(
        [[float(centre[0])], [float(centre[1])], [radius_m / math.cos(math.pi / CIRCLE_CORNERS)]],
        CIRCLE_CORNERS,
    )
    bearings = np.linspace(0, 360, CIRCLE_CORNERS, endpoint=False)
    lons, lats, _ = Geod(ellps="WGS84").fwd(lon, lat, bearings, reach_m)
    return shapely.Polygon(np.column_stack([np.unwrap(lons, period=360), lats]))


def _text(value: Any) -> Any:
    """ED-318 gives a text in several languages; English is taken if it is there."""
    if not isinstance(value, list):
        return value
    texts = [entry for entry in value if isinstance(entry, dict) and "text" in entry]
    english = [entry for entry in texts if str(entry.get("lang")).lower().startswith("en")]
    return str((english or texts)[0]["text"]) if texts else ", ".join(map(str, value))
