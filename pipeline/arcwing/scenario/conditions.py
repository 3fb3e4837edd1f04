"""`terrain`, `wind` and `no_fly`: what the flight has to reckon with."""

from __future__ import annotations

import glob
import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from arcwing.scenario.section import ANY_CASE, File, KeyFaultError, Section, as_list
from arcwing.scenario.sources import FileOptions, Source, Tags
from arcwing.scenario.units import Bearing, Length, PositiveLength, Speed, Time

_FILE = TypeAdapter(File)
# A pattern such as `tiles/*` also matches what lies beside the tiles.
_BESIDE_TILES = (".xml", ".prj", ".tfw", ".hdr", ".ovr", ".msk", ".wld", ".txt", ".json", ".md")


def _tiles(value: Any, info: ValidationInfo) -> Path | tuple[Path, ...]:
    paths = [path for entry in as_list(value) for path in _matching(entry, info)]
    if not paths:
        raise ValueError("is empty; name a file, a folder or a pattern")
    return tuple(paths) if paths[1:] else paths[0]


def _matching(entry: Any, info: ValidationInfo) -> list[Path]:
    try:
        return [_FILE.validate_python(entry, context=info.context)]
    except ValidationError as error:
        if not isinstance(entry, str | Path) or not glob.has_magic(str(entry)):
            raise error.errors()[0]["ctx"]["error"] from None
    folder = (info.context or {}).get("folder", Path.cwd())
    pattern = os.path.expanduser(str(entry).strip().replace("\\", "/"))  # noqa: PTH111
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    paths = [Path(os.path.normpath(folder / name)) for name in sorted(names)]
    if paths := [path for path in paths if path.suffix.lower() not in _BESIDE_TILES]:
        return paths
    raise ValueError(f"no file matches {entry}; paths are relative to the scenario")


def _marker(value: Any) -> Any:
    try:
        return "none" if str(value).strip().lower() == "none" else float(value)
    except (TypeError, ValueError):
        raise ValueError(f"expected a number or none, but found {value!r:.60}") from None


def _two_bands(value: Any) -> Any:
    bands = value.split(",") if isinstance(value, str) else as_list(value)
    if len(bands) != 2:
        raise ValueError("expected two bands by number or name, as in [1, 3] or [u10, v10]")
    return bands


Tiles = Annotated[
    Path | tuple[Path, ...],
    BeforeValidator(_tiles),
    WithJsonSchema({"title": "file, folder, pattern or list", "type": ["string", "array"]}),
]
Marker = Annotated[
    float | Literal["none"],
    BeforeValidator(_marker),
    WithJsonSchema({"title": "number or `none`", "type": ["number", "string"]}),
]
TwoBands = Annotated[
    tuple[str, str],
    BeforeValidator(_two_bands),
    WithJsonSchema({"title": "two numbers or names", "type": "array"}),
]


class TerrainSettings(Section):
    """The ground to follow. Without it, the ground is taken as flat."""

    shorthand = "dem"

    dem: Tiles
    """Ground heights above sea level: GeoTIFF or `.hgt` files in any coordinate system."""
    tolerance: PositiveLength = 10.0
    """How far the height above the ground may stray from `drones.height`."""
    unit: Annotated[Literal["m", "ft", "dm", "cm", "mm"], ANY_CASE] | None = None
    """The unit of the heights. By default it is the one that each file declares, or metres."""
    nodata: Marker | None = None
    """A value that marks voids although the file does not say so. With `none`, flat patches that
    look like the fill of a void are taken as real ground."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"dem": data} if isinstance(data, list | tuple) else super().expand(data)


class WindSettings(Section):
    """The wind at flying height: a constant, or a raster."""

    speed: Speed | None = None
    """The speed of a constant wind."""
    direction: Bearing | None = Field(default=None, alias="from")
    """Where it blows from: degrees from true north, or a compass point such as `SW`."""
    raster: File | None = None
    """A GRIB, NetCDF or GeoTIFF file. Its labels say which bands hold the wind; without labels,
    the first two are the eastward and the northward speed."""
    bands: TwoBands | None = None
    """The eastward and the northward band, if the labels are missing or wrong."""
    unit: Annotated[Literal["m/s", "km/h", "kt", "mph", "ft/s", "cm/s"], ANY_CASE] | None = None
    """The unit of the raster. By default it is the one that the file declares, or m/s."""
    after: Time = 0.0
    """How long after `start` a forecast is read, as for the middle of a long day."""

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
        if not self.raster:
            self._refuse(("bands", "unit", "after"), "goes with raster, not with speed")
        if self.speed and self.direction is None:
            raise KeyFaultError("from", "is missing; say where the wind blows from, as in 270 or W")
        return self


class NoFly(FileOptions):
    """One set of zones to stay out of. It has `file` or `osm`."""

    shorthand = "file"

    file: File | None = None
    """Zones from a vector file, or from ED-269, ED-318 or OpenAir."""
    osm: Tags | None = None
    """Zones by OpenStreetMap tags, as in `{aeroway: [aerodrome, helipad]}`."""
    margin: Length = 10.0
    """The distance to keep from each zone, measured over the ground."""
    at_any_height: bool = False
    """Go around these zones even where a flight could pass over or under them."""

    @property
    def source(self) -> Source | None:
        return self._source_for(self.file) if self.file else None

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("file", "osm")
        if self.osm:
            self._refuse(FileOptions.model_fields, "applies to a file, not to OpenStreetMap tags")
        return self
