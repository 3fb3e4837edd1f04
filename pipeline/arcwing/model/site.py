"""What ties an instance to the ground: `arcwing-site/1`.

Planar coordinates are metres in `crs`, as in the instance.
"""

from __future__ import annotations

from typing import Any, Literal

from arcwing.model.instance import Polygon
from arcwing.model.record import Document, Point, Record

# An autopilot cuts corners, so flights keep this far above or below a zone.
HEIGHT_SLACK_M = 2.0
# A flight that is this near to a structure, over the ground, must clear it.
BESIDE_M = 30.0


class Battery(Record):
    """One that lies at a depot from `since_s` on, and needs `charge_s` on a charger."""

    number: int
    since_s: float = 0.0
    charge_s: float = 0.0


class Depot(Record):
    name: str
    node: int
    lon: float
    lat: float
    batteries: tuple[Battery, ...] | None = None  # as the plan finds them; None for enough
    chargers: int = 0
    pads: int | None = None

    @property
    def is_limited(self) -> bool:
        return self.batteries is not None or self.pads is not None


class Tower(Record):
    """A tower or pole that is inspected, or that carries a span which is."""

    asset: str
    lon: float
    lat: float
    height_m: float
    assumed: bool = False  # its height


class Span(Record):
    """The centre line between two towers."""

    asset: str
    points: tuple[Point, ...]


class TowerShot(Record):
    tower: int  # of the site's towers
    number: int  # from 1 for each tower
    bearing_deg: float  # of the aircraft from the tower, clockwise from the line
    distance_m: float


class KnownStructure(Record):
    """What flights must clear: straight from top to top, or a single point."""

    name: str
    points: tuple[Point, ...]
    heights_m: tuple[float, ...]  # above the ground at each point
    reach_m: float = 0.0  # how far it extends to the sides, as a rotor does


class StopPlace(Record):
    """The stop of the instance with the same index."""

    name: str
    kind: Literal["deliver", "inspect"]
    lon: float
    lat: float
    weight_kg: float = 0.0
    service_s: float = 0.0
    height_m: float | None = None  # above the ground, where it is not the drones' usual one
    shot: TowerShot | None = None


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
    towers: tuple[Tower, ...] = ()
    spans: tuple[Span, ...] = ()
    structures: tuple[KnownStructure, ...] = ()  # less those that are among the zones
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()  # what the crew and the planner must know
    is_ranked: bool = False  # whether some work counts for more than other work
    data_date: str | None = None
