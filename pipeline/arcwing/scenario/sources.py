"""Where features come from: a user's file, or OpenStreetMap tags."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from arcwing.scenario.section import ONE_OR_MANY, File, Section, as_list
from arcwing.scenario.units import Number


def _tag_values(value: Any) -> Any:
    values = [] if value is None else as_list(value)
    if any(v is True or str(v).lower() in ("*", "true", "any") for v in values):
        return []
    return ["no" if v is False else v for v in values]


def _text_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is no encoding; try cp1252, cp1250 or utf-8") from None
    return name


# A feature matches if any key has one of its values. A key without values matches any value.
Tags = Annotated[
    dict[str, Annotated[tuple[str, ...], BeforeValidator(_tag_values)]],
    Field(min_length=1),
    WithJsonSchema({"title": "tags", "type": "object", "minProperties": 1}),
]


class Range(Section):
    """Bounds on a number. Each includes its own value."""

    at_least: Number | None = None
    """The lowest value that passes."""
    at_most: Number | None = None
    """The highest value that passes."""

    def admits(self, values: Any) -> Any:
        """Which of an array of numbers are within the bounds. NaN is not."""
        low = float("-inf") if self.at_least is None else self.at_least
        high = float("inf") if self.at_most is None else self.at_most
        return (values >= low) & (values <= high)

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("give at_least, at_most or both")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise ValueError("at_least is above at_most, so nothing can pass")
        return self


def _condition(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Range.model_validate(value)
    return value if isinstance(value, Range) else tuple(str(v) for v in as_list(value))


Filter = Annotated[
    dict[str, Annotated[Range | tuple[str, ...], BeforeValidator(_condition)]],
    WithJsonSchema({"title": "conditions", "type": "object"}),
]


Names = Annotated[
    tuple[str, ...],
    ONE_OR_MANY,
    WithJsonSchema({"title": "name or list", "type": ["string", "array"]}),
]


class Columns(Section):
    """The columns to use, where their names are not the usual ones."""

    name: str | None = None
    """The column of names."""
    lon: str | None = None
    """The column of longitudes or eastings."""
    lat: str | None = None
    """The column of latitudes or northings."""
    weight: str | None = None
    """The column of parcel weights. Its header or its cells give the unit."""
    time: str | None = None
    """The column of service times. Its header or its cells give the unit."""
    height: str | None = None
    """The column of the heights of structures above the ground, or `none` to read no heights."""
    line: str | None = None
    """In a tower list: the column of the line's name, or `none` if all towers are of one line."""
    number: str | None = None
    """In a tower list: the column of tower numbers."""
    voltage: str | None = None
    """The column of voltages, by which missing heights are assumed, or `none`."""
    geometry: str | None = None
    """The column of geometries in a table, as WKT."""

    synonyms = {"x": "lon", "y": "lat"}  # noqa: RUF012


class FileOptions(Section):
    """How to read a vector file or a table."""

    crs: str | None = None
    """The file's coordinate system, such as `EPSG:2193`, if it declares none or a wrong one."""
    layer: Names = ()
    """The layers or sheets to read, if several could be meant."""
    filter: Filter = Field(default_factory=dict)
    """Keeps the features that meet every condition on their attributes, as in
    `{type: [overhead], voltage: {at_least: 110}}`."""
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None
    """The file's code page, such as `cp1250`, if accents come out wrong."""
    columns: Columns = Columns()
    """Which column holds what, if their names are unusual."""

    def _source_for(self, file: Path) -> Source:
        options = {key: getattr(self, key) for key in FileOptions.model_fields}
        return Source.model_construct(file=file, **options)


class Source(FileOptions):
    """A vector file or a table. The bare path is enough if no other key is needed."""

    shorthand = "file"

    file: File
    """The path, relative to the scenario."""

    @classmethod
    def of(cls, file: Path) -> Source:
        """A file that is read without options."""
        return cls.model_construct(file=file)
