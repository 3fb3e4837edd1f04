"""Depots, parcels and points to inspect, from a list, a table or a vector file."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import pandas as pd
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.attributes import filtered
from arcwing.geo.readers.coordinates import stray_notices
from arcwing.geo.readers.layers import read_layers
from arcwing.geo.readers.names import name_columns, row_names
from arcwing.geo.readers.priorities import priorities
from arcwing.geo.readers.rows import Rows, read_place_table
from arcwing.geo.readers.tables import TABLES, NoHeaderError
from arcwing.geo.readers.vectors import announce, read_vectors
from arcwing.model.instance import By
from arcwing.scenario import Parcel, Place, Source
from arcwing.scenario.places import DepotPlace, Owned

logger = logging.getLogger(__name__)

Role = Literal["depot", "parcel", "point"]

# A place nearer to the rest than this is never called a stray.
STRAY_M = 10_000.0


class Spot(NamedTuple):
    name: str
    lon: float
    lat: float
    weight_kg: float = 0.0
    time_s: float | None = None
    by: By | None = None
    priority: float = 1.0
    owned: Owned = Owned()


class PlaceList(NamedTuple):
    places: tuple[Spot, ...]
    notices: tuple[str, ...] = ()


def read_places(
    places: Sequence[Place] | Source, role: Role, priority: float | str = 1.0
) -> PlaceList:
    """Read places in WGS 84. Each has a name, and no two depots share one."""
    if isinstance(places, Source):
        spots, notices = _read_file(places, role, priority)
    else:
        spots, notices = [_inline(place) for place in places], ()
    taken: set[str] = set()
    for index, spot in enumerate(spots):
        name = spot.name or f"{role.title()} {index + 1}"
        while role == "depot" and name in taken:
            name = f"{name} ({index + 1})"
        taken.add(name)
        spots[index] = spot._replace(name=name)
    return PlaceList(tuple(spots), notices)


def _inline(place: Place) -> Spot:
    if isinstance(place, DepotPlace):
        return Spot(place.name, place.lon, place.lat, owned=place.owned)
    load = (place.weight, place.time, place.by) if isinstance(place, Parcel) else ()
    return Spot(place.name, place.lon, place.lat, *load)


def _read_file(
    source: Source, role: Role, priority: float | str
) -> tuple[list[Spot], tuple[str, ...]]:
    notices: list[str] = []
    told: tuple[str, ...] = ()
    if (table := place_table(source, notices)) is not None:
        rows = Rows(table, source, "row")
        rows.used |= {"name": " and ".join(name_columns(table, source, apart=True))}
        names, lonlat = row_names(table, source, apart=True), rows.positions(notices)
        labels = [
            f"row {n} ({name})".removesuffix(" ()")
            for n, name in zip(table.index, names, strict=True)
        ]
    else:
        frame, told = read_vectors(source, "points")
        if len(frame) > limits.PLACES:
            raise InputError(f"{source.file} has more than the limit of {limits.PLACES:,} points")
        rows = Rows(frame.set_axis(frame.index + 1), source, "point")
        names, lonlat = list(frame["name"]), shapely.get_coordinates(frame.geometry)
        labels = list(map(repr, names))
    weights, times = [0.0] * len(names), [None] * len(names)
    details = zip(
        rows.weights() if role == "parcel" else weights,
        times if role == "depot" else rows.times(notices, expected=role == "parcel"),
        times if role == "depot" else rows.carriers(),
        priorities(rows.frame, source, priority, labels),
        rows.owned(notices) if role == "depot" else [Owned()] * len(names),
        strict=True,
    )
    spots = [
        Spot(name, lon, lat, *detail)
        for name, (lon, lat), detail in zip(names, lonlat.tolist(), details, strict=True)
    ]
    if used := [f"{column!r} as {key}" for key, column in rows.used.items() if column]:
        logger.info("%s: columns used: %s", source.file.name, ", ".join(used))
    notices += stray_notices(lonlat, labels, STRAY_M)
    return spots, told + announce(source, notices)


def place_table(source: Source, notices: list[str]) -> pd.DataFrame | None:
    """The rows that pass the filter. None for a vector file, or a table of geometries."""
    if source.file.suffix.lower() not in TABLES or source.columns.geometry:
        return None
    try:
        frame = read_place_table(source, notices)
    except NoHeaderError:
        notices.clear()
        with suppress(InputError):
            if read_layers(source, []):
                return None
        raise
    frame, told = filtered(frame, source)
    notices += told
    return frame
