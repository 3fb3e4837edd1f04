"""`export` and `map`: what is written for the aircraft and the crew."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, GetJsonSchemaHandler, model_validator

from arcwing.scenario.section import ANY_CASE, Address, KeyFaultError, Section
from arcwing.scenario.units import Length

OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"

DjiModel = Literal[
    "m3e", "m3t", "m3d", "m3td", "m4e", "m4t", "m4d", "m4td", "m30", "m30t", "m300", "m350", "m400"
]
LongestLeg = Annotated[Length, Field(ge=10)]
Capacity = Annotated[int, Field(ge=10, le=65_535)]


class Qgc(Section):
    """QGroundControl `.plan` files, for PX4."""

    max_items: Capacity = 500
    """The most items that the autopilot stores, speed and camera commands included."""
    max_leg: LongestLeg = 900.0
    """The longest distance between two waypoints."""


class Ardupilot(Section):
    """`QGC WPL 110` files, for ArduPilot."""

    max_items: Capacity = 650
    """The most items that the autopilot stores, speed and camera commands included."""


class Dji(Section):
    """DJI WPML `.kmz` files."""

    aircraft: Annotated[DjiModel, ANY_CASE] = "m3e"
    """The model that the file declares."""
    camera: Annotated[Literal["h20", "h20t", "h30", "h30t"], ANY_CASE] | None = None
    """On the M300, M350 and M400: the camera. With a thermal one, each photo is taken in both."""
    wpml_version: Annotated[str, Field(pattern=r"^\d+\.\d+\.\d+$")] = "1.0.6"
    """The version in the file's namespace. Some controllers want `1.0.2`."""
    max_waypoints: Capacity = 65_535
    """The most waypoints that the controller takes."""
    max_leg: LongestLeg = 1999.0
    """The longest distance between two waypoints."""

    @model_validator(mode="after")
    def _check_camera(self) -> Self:
        if self.aircraft not in ("m300", "m350", "m400"):
            self._refuse(["camera"], f"the {self.aircraft} has its own")
        return self


class Litchi(Section):
    """Litchi CSV files."""

    max_waypoints: Capacity = 99
    """The most waypoints in one upload."""
    max_leg: LongestLeg = 1999.0
    """The longest distance between two waypoints."""


class Viewing(Section):
    """A format to look at, which has no settings."""


class Export(Section):
    """The mission files to write: a list of formats, or formats with their settings."""

    qgc: Qgc | None = None
    """QGroundControl `.plan`, for PX4."""
    ardupilot: Ardupilot | None = None
    """`QGC WPL 110`, for ArduPilot."""
    dji: Dji | None = None
    """DJI WPML `.kmz`."""
    litchi: Litchi | None = None
    """Litchi CSV."""
    gpx: Viewing | None = None
    """GPX, for viewing."""
    kml: Viewing | None = None
    """KML, for viewing."""

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(name for name, settings in self if settings is not None)

    @classmethod
    def expand(cls, data: Any) -> Any:
        entries = data.replace(",", " ").split() if isinstance(data, str) else data
        if isinstance(entries, Mapping):
            entries = [entries]
        if not isinstance(entries, list | tuple):
            return data
        formats: dict[str, Any] = {}
        for entry in entries:
            named = entry if isinstance(entry, Mapping) else {str(entry): None}
            formats |= {name: settings or {} for name, settings in named.items()}
        return formats

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        schema = handler(core)
        handler.resolve_ref_schema(schema).update(
            type=["array", "object", "string"],
            items={"anyOf": [{"enum": cls.known_keys()}, {"type": "object"}]},
        )
        return schema


class Map(Section):
    """The crew map."""

    tiles: Address = OSM_TILES
    """The address of the optional tile layer, with `{z}`, `{x}` and `{y}`."""
    attribution: str = ""
    """The credit that the provider of those tiles asks for."""

    @model_validator(mode="after")
    def _check_tiles(self) -> Self:
        if not all(part in self.tiles for part in ("{z}", "{x}", "y}")):
            raise KeyFaultError("tiles", "expected an address like https://host/{z}/{x}/{y}.png")
        return self
