"""`inspect`: the lines, areas and points to fly."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from arcwing.scenario.section import ANY_CASE, File, KeyFaultError
from arcwing.scenario.sources import FileOptions, Range, Source, Tags
from arcwing.scenario.units import Length, PositiveLength, Share, Time

By = Annotated[Literal["any", "drone", "truck"], ANY_CASE]


def _file_or_tags(value: Any) -> str:
    return "<tags>" if isinstance(value, Mapping) else "<file>"


FileOrTags = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Tags, Tag("<tags>")], Discriminator(_file_or_tags)
]


class Where(Range):
    """Keeps the work where a raster's value is within bounds, or unknown."""

    raster: File
    """A GeoTIFF or `.hgt` file in any coordinate system."""
    band: Annotated[int, Field(ge=1)] = 1
    """The band to read."""


class Inspect(FileOptions):
    """One set of things to inspect. It has one of `osm`, `file`, `areas` and `points`."""

    osm: Tags | None = None
    """Lines by OpenStreetMap tags, as in `{power: [line, minor_line]}`. Any key may match, and
    `"*"` stands for any value."""
    file: File | None = None
    """Lines from a vector file."""
    areas: File | None = None
    """Polygons from a vector file, to map by parallel sweeps."""
    points: FileOrTags | None = None
    """Points from a table or vector file, or by OpenStreetMap tags, as in `{power: tower}`."""
    where: Where | None = None
    """Narrows the work by a raster."""
    within: Annotated[Length, Field(ge=0.5)] = 5.0
    """For lines and areas: how far to the side of a line the aircraft may be. More room gives
    fewer and longer legs, which are quicker."""
    by: By = "drone"
    """With trucks: who may do this work."""
    spacing: PositiveLength | None = None
    """For areas: the distance between sweeps."""
    footprint: PositiveLength | None = None
    """For areas, in place of `spacing`: the width of ground that one photo shows."""
    overlap: Share = 0.3
    """With `footprint`: how much neighbouring swaths overlap."""
    time: Time = 30.0
    """For points: how long to hold at each, unless its row gives a time."""

    @property
    def kind(self) -> Literal["lines", "areas", "points"]:
        return "areas" if self.areas else "points" if self.points else "lines"

    @property
    def tags(self) -> dict[str, tuple[str, ...]] | None:
        """The OpenStreetMap tags of the lines or points, if that is where they come from."""
        return self.points if isinstance(self.points, dict) else self.osm

    @property
    def source(self) -> Source | None:
        """The file of the lines, areas or points, if that is where they come from."""
        file = self.file or self.areas or self.points
        return self._source_for(file) if isinstance(file, Path) else None

    @property
    def sweep_spacing_m(self) -> float:
        return self.spacing or (self.footprint or 0.0) * (1 - self.overlap)

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("osm", "file", "areas", "points")
        if self.tags:
            self._refuse(FileOptions.model_fields, "applies to a file, not to OpenStreetMap tags")
        if self.kind != "points":
            self._refuse(["time"], "applies to points only")
        else:
            self._refuse(["within"], "applies to lines and areas only")
        if self.kind != "areas":
            self._refuse(["spacing", "footprint", "overlap"], "applies to areas only")
            return self
        self._one_of("spacing", "footprint")
        if self.spacing:
            self._refuse(["overlap"], "goes with footprint, not with spacing")
        if self.overlap > 0.95:
            raise KeyFaultError("overlap", "must be 95% at most")
        if self.by == "truck":
            raise KeyFaultError("by", "only drones can map an area")
        return self
