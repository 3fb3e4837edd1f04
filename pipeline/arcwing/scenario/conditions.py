"""`terrain`, `wind` and `no_fly`: what the flight has to reckon with."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from arcwing.scenario.section import ANY_CASE, File, KeyFaultError, Section
from arcwing.scenario.sources import FileOptions, Source, Tags
from arcwing.scenario.units import Bearing, Length, PositiveLength, Speed


class TerrainSettings(Section):
    """The ground to follow. Without it, the ground is taken as flat."""

    shorthand = "dem"

    dem: File
    """Ground heights above sea level: a GeoTIFF or `.hgt` file in any coordinate system."""
    tolerance: PositiveLength = 10.0
    """How far the height above the ground may stray from `drones.height`."""
    unit: Annotated[Literal["m", "ft"], ANY_CASE] | None = None
    """The unit of the heights. By default it is the one that the file declares, or metres."""


class WindSettings(Section):
    """The wind at flying height: a constant, or a raster."""

    speed: Speed | None = None
    """The speed of a constant wind."""
    direction: Bearing | None = Field(default=None, alias="from")
    """Where it blows from: degrees from true north, or a compass point such as `SW`."""
    raster: File | None = None
    """A raster whose two bands are the eastward and the northward speed, in m/s."""

    @property
    def velocity(self) -> tuple[float, float]:
        """The eastward and northward speed of a constant wind."""
        speed, angle = self.speed or 0.0, math.radians(self.direction or 0.0)
        return -speed * math.sin(angle), -speed * math.cos(angle)

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("speed", "raster")
        if self.raster and self.direction is not None:
            raise KeyFaultError("from", "goes with speed, not with raster; remove it")
        if self.speed and self.direction is None:
            raise KeyFaultError("from", "is missing; say where the wind blows from, as in 270 or W")
        return self


class NoFly(FileOptions):
    """One set of zones to stay out of. It has `file` or `osm`."""

    shorthand = "file"

    file: File | None = None
    """Zones from a vector file, or from ED-269 or ED-318 JSON."""
    osm: Tags | None = None
    """Zones by OpenStreetMap tags, as in `{aeroway: [aerodrome, helipad]}`."""
    margin: Length = 10.0
    """The distance to keep from each zone."""

    @property
    def source(self) -> Source | None:
        return self._source_for(self.file) if self.file else None

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("file", "osm")
        if self.osm:
            self._refuse(FileOptions.model_fields, "applies to a file, not to OpenStreetMap tags")
        return self
