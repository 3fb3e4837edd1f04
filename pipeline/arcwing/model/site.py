"""What ties an instance to the ground: `arcwing-site/1`.

Planar coordinates are metres in `crs`, as in the instance.
"""

from __future__ import annotations

from typing import Literal

from arcwing.model.instance import Polygon
from arcwing.model.record import Document, Point, Record


class Depot(Record):
    name: str
    node: int
    lon: float
    lat: float


class StopPlace(Record):
    """The stop of the instance with the same index."""

    name: str
    kind: Literal["deliver", "inspect"]
    lon: float
    lat: float
    weight_kg: float = 0.0
    service_s: float = 0.0


class Region(Record):
    """A no-fly zone with its margin, or an area to map."""

    name: str
    rings: Polygon


class Gap(Record):
    """Required work that the plan leaves out: a line, or a stop if it has one point."""

    name: str
    reason: str
    points: tuple[Point, ...]
    length_m: float


class Site(Document):
    format: Literal["arcwing-site/1"] = "arcwing-site/1"
    name: str
    crs: str
    depots: tuple[Depot, ...]
    required_m: float  # gaps included
    stops: tuple[StopPlace, ...] = ()
    zones: tuple[Region, ...] = ()
    areas: tuple[Region, ...] = ()
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()  # what the crew and the planner must know
    data_date: str | None = None
