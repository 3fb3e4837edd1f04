"""`depots` and `deliver`: named points, inline or from a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from arcwing.scenario.degrees import Latitude, Longitude, position_fault
from arcwing.scenario.section import ONE_OR_MANY, Name, Section, nearest
from arcwing.scenario.sources import Source
from arcwing.scenario.units import Mass, Time
from arcwing.scenario.work import By
from arcwing.text import fold


class Place(Section):
    """A named point."""

    synonyms = {"latitude": "lat", "longitude": "lon", "lng": "lon", "long": "lon"}  # noqa: RUF012

    name: Name = ""
    """What the map and the briefing call it."""
    lat: Latitude
    """Latitude, as `50.0277` or `50°01.66'N`."""
    lon: Longitude
    """Longitude."""

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        if fault := position_fault(self.lon, self.lat):
            raise ValueError(f"{fault}; give degrees here, or list the places in a file with crs")
        return self


class Parcel(Place):
    """A point to deliver to."""

    weight: Mass
    """The parcel's weight."""
    time: Time = 0.0
    """How long the delivery takes."""
    by: By = "any"
    """With trucks: who may deliver it."""


def _form(value: Any) -> str:
    if isinstance(value, Mapping):
        keys = {nearest(str(key), ("choose", "candidates", "keep", "lat")) for key in value}
        if "lat" in keys or "latitude" in map(fold, map(str, value)):
            return "<list>"
        return "<siting>" if keys - {None} else "<file>"
    if isinstance(value, Siting):
        return "<siting>"
    return "<list>" if isinstance(value, list | tuple) else "<file>"


def _list_or_file(value: Any) -> str:
    return "<list>" if _form(value) == "<list>" else "<file>"


def _count_or_fewest(value: Any) -> Any:
    word = str(value).strip().lower()
    if word != "fewest" and not (word.isdecimal() and int(word) > 0):
        raise ValueError(f"expected a number of depots from 1, or fewest, but found {value!r}")
    return word if word == "fewest" else int(word)


_Inline = Annotated[tuple[Place, ...], ONE_OR_MANY, Tag("<list>")]
_InFile = Annotated[Source, Tag("<file>")]

Places = Annotated[_Inline | _InFile, Discriminator(_list_or_file)]
Parcels = Annotated[
    Annotated[tuple[Parcel, ...], ONE_OR_MANY, Tag("<list>")] | _InFile,
    Discriminator(_list_or_file),
]


class Siting(Section):
    """Lets arcwing choose the depots."""

    choose: Annotated[int | Literal["fewest"], BeforeValidator(_count_or_fewest)]
    """How many sites to add to those kept, or the fewest that bring all work into reach."""
    candidates: Places | None = None
    """The sites to choose from. Without it, they are road junctions outside the no-fly zones, and
    with `drones.range` places along the roads too."""
    keep: Places = ()
    """Depots that exist already."""


Depots = Annotated[_Inline | _InFile | Annotated[Siting, Tag("<siting>")], Discriminator(_form)]
