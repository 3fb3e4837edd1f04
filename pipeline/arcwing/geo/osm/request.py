"""What a scenario needs from OpenStreetMap, and the record of what was fetched."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

import shapely

from arcwing.geo.osm.area import Box, widened
from arcwing.geo.osm.tags import MAIN_ROADS, ROADS, Selection
from arcwing.geo.projection import size_km
from arcwing.model.record import Document, Record
from arcwing.scenario import Scenario

# Vehicles may use a road that leaves the area and comes back.
ROAD_MARGIN_M = 1000.0
# Zones are known this far around the area, besides their own margin.
ZONE_MARGIN_M = 5000.0
# Above this size, roads that only serve as the map's backdrop are main roads.
FULL_BACKDROP_KM2 = 2500.0

Merged = dict[str, tuple[str, ...]]


class Wanted(Record):
    """The tags to fetch, by their use."""

    roads: Merged = {}  # noqa: RUF012
    lines: Merged = {}  # noqa: RUF012
    points: Merged = {}  # noqa: RUF012
    zones: Merged = {}  # noqa: RUF012
    zone_margin_m: float = 0.0


class Request(Record):
    """Everything that decides the content of a download."""

    outline: str | None = None  # WKT in degrees; None takes a file whole
    wanted: Wanted

    @property
    def area(self) -> shapely.Geometry | None:
        return shapely.from_wkt(self.outline)

    def box(self, use: str) -> Box | None:
        """Where the elements of one use are fetched."""
        if (area := self.area) is None:
            return None
        zones_m = ZONE_MARGIN_M + self.wanted.zone_margin_m
        return widened(area.bounds, zones_m if use == "zones" else ROAD_MARGIN_M)

    def selections(self) -> dict[str, Merged]:
        uses = ("roads", "lines", "points", "zones")
        return {use: tags for use in uses if (tags := getattr(self.wanted, use))}


class Download(Document):
    """`raw/source.json`: what was asked for, from where and when."""

    format: Literal["arcwing-osm/1"] = "arcwing-osm/1"
    request: Request
    place: str | None = None
    origin: str | None = None  # a server, or a file with its hash; None if there is no data
    query: str | None = None
    fetched: datetime | None = None
    data_date: str | None = None
    sha256: str
    edition: int = 1  # of the reader that took the data from a file
    warning: str | None = None  # set if the data stands in for a download that failed


def request_for(scenario: Scenario, area: shapely.Geometry | None) -> Request:
    def tags_of(kind: str) -> Merged:
        return merged(t for work in scenario.inspect for own, t in work.fetched if own == kind)

    all_roads = scenario.needs_roads or area is None or area_km2(area) <= FULL_BACKDROP_KM2
    zones = [zone for zone in scenario.no_fly if zone.osm]
    wanted = Wanted(
        roads={"highway": ROADS if all_roads else MAIN_ROADS},
        lines=tags_of("lines"),
        points=tags_of("points"),
        zones=merged(zone.osm or {} for zone in zones),
        zone_margin_m=max((zone.margin for zone in zones), default=0.0),
    )
    return Request(outline=shapely.to_wkt(area, rounding_precision=7), wanted=wanted)


def area_km2(area: shapely.Geometry) -> float:
    width, height = size_km(area.bounds)
    return width * height


def merged(selections: Iterable[Selection]) -> Merged:
    """One selection that matches whatever any of several does."""
    union: Merged = {}
    for selection in selections:
        for key, values in selection.items():
            any_value = not values or union.get(key) == ()
            union[key] = () if any_value else tuple(sorted({*values, *union.get(key, ())}))
    return dict(sorted(union.items()))
