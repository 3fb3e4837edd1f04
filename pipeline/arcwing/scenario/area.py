"""`area`: where the work is, and where its OpenStreetMap data comes from."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from arcwing.scenario.degrees import Latitude, Longitude, position_fault
from arcwing.scenario.section import ANY_CASE, Address, File, Section
from arcwing.scenario.sources import Source
from arcwing.scenario.units import PositiveTime, Time

Box = tuple[float, float, float, float]

_ORDER = "the order is west, south, east, north"


def _four_sides(value: Any) -> Any:
    sides = value.split(";" if ";" in value else ",") if isinstance(value, str) else value
    if not isinstance(sides, list | tuple) or len(sides) != 4:
        raise ValueError(f"expected four numbers with decimal points; {_ORDER}")
    return sides


def _check_box(box: Box) -> Box:
    west, south, east, north = box
    if fault := position_fault(west, south) or position_fault(east, north):
        raise ValueError(f"{fault}; {_ORDER}, in degrees")
    if south >= north:
        raise ValueError(f"south ({south:g}) is not below north ({north:g}); {_ORDER}")
    if west == east or 0 < west - east < 180:
        raise ValueError(f"west ({west:g}) is not to the west of east ({east:g}); {_ORDER}")
    return box


BoundingBox = Annotated[
    tuple[Longitude, Latitude, Longitude, Latitude],
    BeforeValidator(_four_sides),
    AfterValidator(_check_box),
]


class Area(Section):
    """Where the work is. Without a bbox, polygon or place, files are taken whole."""

    bbox: BoundingBox | None = None
    """West, south, east and north, in degrees. West is above east across the antimeridian."""
    polygon: Source | None = None
    """A vector file whose polygons make up the area."""
    place: str | None = None
    """A name to look up. Giving one opts in to the geocoder and its
    [usage policy](https://operations.osmfoundation.org/policies/nominatim/)."""
    osm_file: File | None = None
    """A local `.pbf` or `.osm` extract, a saved reply of Overpass, or an osmnx graph saved as
    `.graphml`. Without it, the data is downloaded."""
    endpoint: Address = "https://overpass-api.de/api/interpreter"
    """The Overpass server."""
    geocoder: Address = "https://nominatim.openstreetmap.org/search"
    """The Nominatim server that looks up `place`."""
    timeout: PositiveTime = 180.0
    """How long one request may take."""
    retries: Annotated[int, Field(ge=0, le=20)] = 2
    """How often to ask a busy server again. More than 2 counts as 2, as Overpass refuses a fourth
    copy of a query."""
    max_age: Time | None = None
    """Download again once the data is older than this. Without it, the data is kept."""
    if_down: Annotated[Literal["fail", "last_good"], ANY_CASE] = "fail"
    """When a download fails: stop, or go on with the last good data and say so."""

    @property
    def is_bounded(self) -> bool:
        return bool(self.bbox or self.polygon or self.place)

    @property
    def is_graph(self) -> bool:
        return self.osm_file is not None and self.osm_file.suffix.lower() == ".graphml"

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("bbox", "polygon", "place", required=False)
        return self
