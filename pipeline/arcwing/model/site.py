"""What ties an instance to the ground: `arcwing-site/1`.

Planar coordinates are metres in `crs`, as in the instance.
"""

from __future__ import annotations

from typing import Any, Literal

from arcwing.model.instance import Polygon
from arcwing.model.record import Document, Point, Record

# An autopilot cuts corners, so flights keep this far above or below a zone.
HEIGHT_SLACK_M = 2.0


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


class Limit(Record):
    """The floor or the ceiling of a zone."""

    height_m: float
    above: Literal["ground", "sea"]

    def altitude_m(self, ground_m: Any) -> Any:
        """Its height above sea level, over some ground."""
        return self.height_m + (ground_m if self.above == "ground" else 0.0)

    def __str__(self) -> str:
        return f"{self.height_m:,.0f} m above the {self.above}"


class LayeredZone(Region):
    """A no-fly zone with its margin, which flights may pass over or under outside `Site.zones`."""

    floor: Limit | None = None
    ceiling: Limit | None = None

    @property
    def heights(self) -> str:
        return f"from {self.floor or 'the ground'} " + (
            f"to {self.ceiling}" if self.ceiling else "up"
        )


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
    zones: tuple[Region, ...] = ()  # closed to flight
    layered_zones: tuple[LayeredZone, ...] = ()
    areas: tuple[Region, ...] = ()
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()  # what the crew and the planner must know
    data_date: str | None = None
