"""`inspect`: the lines, areas and points to fly."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema, model_validator

from arcwing.scenario.section import ANY_CASE, ONE_OR_MANY, File, KeyFaultError, Section
from arcwing.scenario.sources import FileOptions, Range, Source, Tags
from arcwing.scenario.units import (
    Angle,
    Cycle,
    FineLength,
    Length,
    PositiveLength,
    PositiveSpeed,
    Share,
    Time,
)
from arcwing.text import parse_number

By = Annotated[Literal["any", "drone", "truck"], ANY_CASE]
Sides = Literal["left", "right", "both", "either"]
Distance = Annotated[Length, Field(ge=2, le=500)]

POWER_LINES: dict[str, tuple[str, ...]] = {"power": ("line", "minor_line")}
SUPPORTS: dict[str, tuple[str, ...]] = {"power": ("pole", "portal", "tower")}
MOST_SHOTS, HIGHEST_PRIORITY = 100, 1_000_000
POINT_WORTH_M = 100.0
# Two seconds to finish turning and to settle, and one after the photo.
SHOT_S = 3.0
SMALLEST_OFFSET_M = 2.0
ROOM_SHARE = 0.25  # of an offset


def _file_or_tags(value: Any) -> str:
    return "<tags>" if isinstance(value, Mapping) else "<file>"


FileOrTags = Annotated[
    Annotated[File, Tag("<file>")] | Annotated[Tags, Tag("<tags>")], Discriminator(_file_or_tags)
]


def _number_or_column(value: Any) -> float | str:
    try:
        number = parse_number(str(value))
    except ValueError:
        if not isinstance(value, str) or not value.strip():
            raise ValueError(f"expected a number or a column, but found {value!r:.60}") from None
        return value
    if not 0 <= number <= HIGHEST_PRIORITY:
        raise ValueError(f"must be from 0 to {HIGHEST_PRIORITY:,}, but is {value}")
    return number


Priority = Annotated[
    float | str,
    BeforeValidator(_number_or_column),
    WithJsonSchema({"title": "number or column", "type": ["number", "string"]}),
]


class Where(Range):
    """Keeps the work where a raster's value is within bounds, or unknown."""

    raster: File
    """A GeoTIFF or `.hgt` file in any coordinate system."""
    band: Annotated[int, Field(ge=1)] = 1
    """The band to read."""


class Shot(Section):
    """One photo of each tower."""

    bearing: Angle
    """Where the aircraft stands, in degrees clockwise from the line's direction: 90 is on its
    right. A line runs towards its higher numbers."""
    distance: Distance | None = None
    """From the tower, over the ground; the rule's `distance` by default."""
    height: PositiveLength | None = None
    """Above the ground; the rule's `height` by default."""


def _count_or_list(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple | Mapping) else "<count>"


Shots = Annotated[
    Annotated[int, Field(ge=0, le=MOST_SHOTS), Tag("<count>")]
    | Annotated[tuple[Shot, ...], ONE_OR_MANY, Field(max_length=MOST_SHOTS), Tag("<list>")],
    Discriminator(_count_or_list),
]


class Inspect(FileOptions):
    """One set of things to inspect. It has one of `osm`, `file`, `towers`, `areas` and `points`."""

    synonyms = {"inspection_speed": "speed", "side": "sides"}  # noqa: RUF012

    osm: Tags | None = None
    """Lines by OpenStreetMap tags, as in `{power: [line, minor_line]}`. Any key may match, and
    `"*"` stands for any value."""
    file: File | None = None
    """Lines from a vector file."""
    towers: FileOrTags | None = None
    """A [tower list](assets.md#tower-lists) with line, number and height, or OpenStreetMap tags of
    towers or their lines, as in `{power: tower}`. The spans between neighbours are inspected."""
    areas: File | None = None
    """Polygons from a vector file, to map by parallel sweeps."""
    points: FileOrTags | None = None
    """Points from a table or vector file, or by OpenStreetMap tags, as in `{power: tower}`."""
    where: Where | None = None
    """Narrows the work by a raster."""
    within: Annotated[Length, Field(ge=0.5)] = 5.0
    """For lines and areas: how far to the side of a line the aircraft may be. More room gives
    fewer and longer legs, which are quicker. With `offset`, at most a quarter of it by default."""
    offset: Annotated[Length, Field(le=500)] = 0.0
    """For lines: fly this far to the side, with the camera on the line."""
    sides: Annotated[Sides, ANY_CASE] = "either"
    """With `offset`: left and right are seen along the line as it is drawn or numbered."""
    height: PositiveLength | None = None
    """Above the ground; `drones.height` by default."""
    gsd: FineLength | None = None
    """With `drones.camera`, in place of `height`: the ground that one pixel covers, as `2 cm`."""
    speed: PositiveSpeed | None = None
    """For lines and areas: the airspeed; `drones.inspection_speed` by default."""
    shots: Shots = 0
    """With `towers` or `osm`: the number of photos around each tower, or a list of them."""
    distance: Distance = 25.0
    """With `shots`: how far from the tower they are taken, over the ground."""
    spans: bool = True
    """With `shots`: whether the lines between the towers are flown too."""
    longest_span: PositiveLength | None = None
    """For a tower list: a longer span is named and not flown. By default that is 1,500 m, or five
    times the line's usual span."""
    priority: Priority = 1.0
    """The worth of each metre, or a column of the file that gives it. A point or a tower counts as
    100 m. It decides what is seen by a `deadline`, and else what is flown first."""
    every: Cycle | None = None
    """With `history`: how often it must be inspected, as `90 days`. Only what is due is planned."""
    by: By = "drone"
    """With trucks: who may do this work."""
    spacing: PositiveLength | None = None
    """For areas: the distance between sweeps."""
    footprint: PositiveLength | None = None
    """For areas, in place of `spacing`: the width of ground that one photo shows.
    `drones.camera` gives it otherwise."""
    overlap: Share = 0.3
    """How much neighbouring swaths of an area overlap. Given with `drones.camera`, it also sets how
    much each photo shares with the next, for lines too."""
    time: Time = 30.0
    """For points: how long to hold at each, unless its row gives a time. For shots, 3 s by
    default and at least."""

    @property
    def kind(self) -> Literal["lines", "areas", "points"]:
        return "areas" if self.areas else "points" if self.points else "lines"

    @property
    def tags(self) -> dict[str, tuple[str, ...]] | None:
        """The OpenStreetMap tags of the work, if that is where it comes from."""
        return next((t for t in (self.points, self.towers, self.osm) if isinstance(t, dict)), None)

    @property
    def source(self) -> Source | None:
        """The file of the work, if that is where it comes from."""
        file = self.file or self.towers or self.areas or self.points
        return self._source_for(file) if isinstance(file, Path) else None

    @property
    def has_towers(self) -> bool:
        return bool(self.towers or self.shots)

    @property
    def fetched(self) -> list[tuple[str, dict[str, tuple[str, ...]]]]:
        """The OpenStreetMap lines and points that it needs."""
        if not self.tags:
            return []
        if self.towers:  # whose tags may be those of either
            return [("lines", POWER_LINES), ("points", SUPPORTS), ("points", self.tags)]
        return [(self.kind, self.tags), *([("points", SUPPORTS)] if self.shots else [])]

    @property
    def within_m(self) -> float:
        if self.offset and "within" not in self.model_fields_set:
            return min(self.within, ROOM_SHARE * self.offset)
        return self.within

    @property
    def shot_s(self) -> float:
        return max(self.time, SHOT_S) if "time" in self.model_fields_set else SHOT_S

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self._one_of("osm", "file", "towers", "areas", "points")
        self._one_of("height", "gsd", required=False)
        if self.tags:
            self._refuse(FileOptions.model_fields, "applies to a file, not to OpenStreetMap tags")
            if isinstance(self.priority, str):
                raise KeyFaultError("priority", "only a file has columns; give a number")
        if self.kind == "points":
            self._refuse(["within", "speed", "overlap"], "applies to lines and areas only")
        elif not self.shots:
            self._refuse(["time"], "applies to points only, or with shots")
        if self.kind != "areas":
            self._refuse(["spacing", "footprint"], "applies to areas only")
        self._one_of("spacing", "footprint", required=False)
        if self.areas and self.by == "truck":
            raise KeyFaultError("by", "only drones can map an area")
        return self

    @model_validator(mode="after")
    def _check_views(self) -> Self:
        if self.kind != "lines":
            self._refuse(["offset", "sides"], "applies to lines only")
        if not self.offset:
            self._refuse(["sides"], "needs an offset")
        elif self.offset < SMALLEST_OFFSET_M:
            raise KeyFaultError("offset", f"must be 0 m, or at least {SMALLEST_OFFSET_M:g} m")
        elif self.within_m >= self.offset:
            raise KeyFaultError(
                "within", "would let the aircraft over the line; keep it below offset"
            )
        if not self.towers and not self.osm:
            self._refuse(["shots"], "needs towers; list them under towers, or use osm")
        if not self.shots:
            self._refuse(["distance", "spans"], "applies with shots only")
        if not self.spans:
            self._refuse(["offset", "speed", "within", "overlap"], "has no effect without spans")
        if not isinstance(self.towers, Path):
            self._refuse(["longest_span"], "applies to a tower list only")
        if self.by != "drone" and (self.offset or self.has_towers):
            raise KeyFaultError("by", "only drones inspect towers, or from the side; remove it")
        if self.by == "truck":
            self._refuse(["height", "gsd", "speed", "overlap"], "applies to drones only")
        return self
