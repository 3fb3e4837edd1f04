"""`depots` and `deliver`: named points, inline or from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from arcwing.scenario.degrees import Latitude, Longitude, position_fault
from arcwing.scenario.section import ONE_OR_MANY, Name, Section, nearest
from arcwing.scenario.sources import Source
from arcwing.scenario.units import Mass, Time
from arcwing.scenario.work import By
from arcwing.text import fold

MOST_OWNED = 10_000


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


class Owned(NamedTuple):
    """What a depot has, where it says so."""

    batteries: int | None = None
    chargers: int | None = None
    pads: int | None = None


class DepotPlace(Place):
    """A depot, and [what it owns](days.md#what-depots-own)."""

    batteries: Annotated[int, Field(ge=0, le=MOST_OWNED)] | None = None
    """All that are there at the start, those in aircraft too. Without it, there are enough."""
    chargers: Annotated[int, Field(ge=0, le=MOST_OWNED)] | None = None
    """With `batteries`: how many of them can charge at once. Without it, none can."""
    pads: Annotated[int, Field(ge=1, le=MOST_OWNED)] | None = None
    """How many aircraft it holds at a time. 1 makes a dock."""

    @property
    def owned(self) -> Owned:
        return Owned(self.batteries, self.chargers, self.pads)

    @classmethod
    def expand(cls, data: Any) -> Any:
        return data.model_dump(exclude_unset=True) if isinstance(data, Place) else data


def equipment_fault(
    depots: Sequence[tuple[str, Owned]], charge_time: float | None, *, trucks: bool
) -> tuple[str, str] | None:
    """The key and the cause, if what some named depots own contradicts the rest."""
    for name, owned in depots:
        if trucks and owned != Owned():
            return "depots", (
                f"{name} has batteries, chargers or pads, which do not apply to drones on trucks; "
                "remove them (drones.charging says how those get their batteries)"
            )
        if owned.chargers is not None and owned.batteries is None:
            return "depots", f"{name} has chargers, so say how many batteries it has"
        if owned.chargers and not charge_time:
            return "drones.charge_time", f"is missing, and {name} has chargers; give it as 70 min"
    if charge_time and all(owned.chargers is None for _, owned in depots):
        return "drones.charge_time", "no depot has chargers; give batteries and chargers"
    if depots and all(owned.batteries == 0 for _, owned in depots):
        return "depots", "none has a battery; those in the aircraft count too"
    return None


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


_Inline = Annotated[tuple[DepotPlace, ...], ONE_OR_MANY, Tag("<list>")]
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
