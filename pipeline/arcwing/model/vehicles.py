"""The drones and trucks of an instance."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from arcwing.model.record import Amount, Index, Positive, Record

Count = Annotated[int, Field(ge=1, lt=2**31, strict=True)]
Travel = Literal["direct", "roads"]
# Values at evenly spaced angles from 0 to 180 degrees, linear between. One value holds for all.
ByAngle = Annotated[tuple[Amount, ...], Field(min_length=1)]
Pairs = tuple[tuple[Amount, Amount], ...]


class Turns(Record):
    """The time that a drone loses between visits. model/turns.py applies the tables."""

    joint: ByAngle = (0.0,)  # where one line visit begins at the end of another
    hop: Pairs = ()  # travel time and time lost, on any travel
    hop_end: ByAngle = (0.0,)  # where travel leaves or meets a line visit
    sight: Positive  # the length of line that sets a heading

    @field_validator("hop")
    @classmethod
    def _check_order(cls, hop: Pairs) -> Pairs:
        if any(one[0] >= two[0] for one, two in pairwise(hop)):
            raise ValueError("the travel times must ascend")
        return hop


class DroneOverride(Record):
    """How one drone differs from the rest."""

    speed: Positive | None = None
    endurance: Positive | None = None
    ready: Amount = 0.0
    home: Index | None = None
    max_trips: Count | None = None


class Drones(Record):
    """The aircraft and their limits. A limit of None does not apply."""

    travel: Travel
    speed: Positive
    starts: tuple[Index, ...] = ()
    each: tuple[DroneOverride, ...] = ()
    endurance: Positive | None = None
    capacity: Amount | None = None
    max_visits: Count | None = None
    max_waypoints: Positive | None = None
    recharge: Amount = 0.0
    max_trips: Count | None = None
    end: Literal["any", "start"] = "any"
    landing: Amount = 0.0
    empty_weight: Positive | None = None
    turns: Turns | None = None
    # The different pads between which a trip may be made, either way; any if None.
    pad_pairs: tuple[tuple[Index, Index], ...] | None = None
    per_truck: Index = 0
    launch: Amount = 0.0
    retrieve: Amount = 0.0
    loops: bool = True
    hover: bool = False
    charging: Literal["swap", "none", "aboard"] = "swap"
    charge_rate: Positive = 1.0

    def speed_of(self, drone: int) -> float:
        return (self.each[drone].speed if self.each else None) or self.speed

    def endurance_of(self, drone: int) -> float:
        """The longest trip of a drone; infinite without a limit."""
        return (self.each[drone].endurance if self.each else None) or self.endurance or math.inf

    def max_trips_of(self, drone: int) -> int | None:
        return (self.each[drone].max_trips if self.each else None) or self.max_trips

    def ready_of(self, drone: int) -> float:
        """When a drone can first take off."""
        return self.each[drone].ready if self.each else 0.0

    def home_of(self, drone: int) -> int:
        """Where a drone must finish under `end: start`."""
        home = self.each[drone].home if self.each else None
        return self.starts[drone] if home is None else home


class TruckOverride(Record):
    """How one truck differs from the rest. `carries` counts from 0 to `drones.per_truck`."""

    start: Index | None = None
    ready: Amount = 0.0
    carries: tuple[Index, ...] | None = None
    max_trips: tuple[Count, ...] = ()  # for each drone, from 0 to `drones.per_truck`


class Trucks(Record):
    """The vehicles that carry the drones."""

    count: Count
    travel: Travel
    speed: Positive
    no_stop: tuple[Index, ...] = ()
    each: tuple[TruckOverride, ...] = ()
