"""`drones` and `trucks`."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr, model_validator

from arcwing.errors import InputError
from arcwing.limits import VEHICLES
from arcwing.model.geometry import Floats
from arcwing.scenario.aircraft_file import AircraftFile, Energy
from arcwing.scenario.camera import Camera
from arcwing.scenario.section import ANY_CASE, ONE_OR_MANY, File, KeyFaultError, Name, Section
from arcwing.scenario.units import (
    FineLength,
    Length,
    Number,
    PositiveLength,
    PositiveMass,
    PositiveSpeed,
    PositiveTime,
    Share,
    Temperature,
    Time,
)

Count = Annotated[int, Field(ge=1, le=VEHICLES)]

TRUCK_KEYS = ("per_truck", "launch", "retrieve", "loops", "hover", "charging", "charge_rate")
DEPOT_KEYS = ("count", "end", "charge_time")
MOST_OVERLAP = 0.95
MOST_WH_PER_KG = 200.0  # of the whole aircraft: two thirds of it in the best cells
GSD_HEIGHTS_M = (5.0, 1500.0)
COLD_BATTERY = {-20.0: 0.5, -10.0: 0.65, 0.0: 0.8, 10.0: 0.92, 20.0: 1.0}


class Drone(Section):
    """How one drone differs from the rest."""

    speed: PositiveSpeed | None = None
    """Its cruising airspeed. Its inspection speed changes in proportion."""
    endurance: PositiveTime | None = None
    """Its flight time on a full battery."""
    depot: Name | None = None
    """The name of the depot where it starts."""


class DroneSettings(Section):
    """The aircraft."""

    count: Count = 1
    """How many there are. They are dealt out to the depots in turn."""
    travel: Annotated[Literal["direct", "roads", "lines"], ANY_CASE] = "direct"
    """Between tasks: fly straight, stay above the roads, or stay above the lines to inspect."""
    speed: PositiveSpeed
    """Cruising airspeed, when empty."""
    inspection_speed: PositiveSpeed | None = None
    """Airspeed while inspecting; `speed` by default."""
    endurance: PositiveTime = Field(default_factory=float)
    """Flight time on a full battery, when empty. Give this or `aircraft`."""
    aircraft: File | None = None
    """In place of `endurance`: the file that [`arcwing calibrate`](aircraft.md) wrote."""
    battery: Energy | None = None
    """With `aircraft`: what a full battery holds, unless that file says so."""
    reserve: Share = 0.2
    """The share of the battery that no plan uses."""
    recharge: Time = 300.0
    """Time on the ground between two sorties, to swap or charge the battery."""
    charge_time: PositiveTime | None = None
    """With `chargers` at a depot: the time to charge a battery from empty to full."""
    height: PositiveLength = 60.0
    """Flying height above the ground."""
    clearance: Annotated[Length, Field(ge=5)] = 15.0
    """How far flights stay above each known tower, span or mast within 30 m."""
    ceiling: PositiveLength | None = None
    """The greatest height above the ground. Without it, a flight above 120 m gets a warning."""
    range: Annotated[Length, Field(ge=50)] | None = None
    """The greatest distance, over the ground, from the pad of take-off or of landing. With
    trucks, a drone then returns to the truck, which waits."""
    antenna: Length | None = None
    """With `range` and terrain: the antenna's height at a pad. The ground may not hide the
    aircraft from it."""
    autopilot: Annotated[Literal["ardupilot", "px4", "dji", "litchi"], ANY_CASE] | None = None
    """An autopilot to time the sorties for, besides those that `export` implies. The slowest
    counts. With neither, it is ArduPilot, or the one that `parameters` is for."""
    parameters: Annotated[tuple[File, ...], ONE_OR_MANY] = ()
    """The aircraft's own parameter file (`.param` or `.params`), or one each for ArduPilot and
    PX4. Without it, factory tuning is assumed."""
    climb_rate: PositiveSpeed | None = None
    """The fastest climb on the way; the autopilot's own by default."""
    descent_rate: PositiveSpeed | None = None
    """The fastest descent on the way; the autopilot's own by default."""
    takeoff: Time = 5.0
    """The least battery time that a take-off uses, besides the climb."""
    landing: Time = 10.0
    """The least battery time that a landing uses, besides the descent."""
    photo_spacing: Length = 25.0
    """The distance between photos on inspection legs. `0 m` leaves the camera alone."""
    gimbal_pitch: Annotated[Number, Field(ge=-90, le=0)] = -90.0
    """The camera's tilt in degrees: 0 looks ahead and -90 straight down."""
    camera: Camera | None = None
    """With it, flights slow down where it cannot keep up, and the briefing gives the resolution."""
    gsd: FineLength | None = None
    """With `camera`, in place of `height`: the ground that one pixel covers, as `2 cm`."""
    overlap: Annotated[Share, Field(le=MOST_OVERLAP)] | None = None
    """With `camera`, in place of `photo_spacing`: how much a photo shares with the next."""
    release: bool = True
    """Whether missions release a parcel at its stop, or only hold there."""
    grippers: Annotated[int, Field(ge=0, le=100)] = 1
    """How many parcels the aircraft can release one by one. A sortie with more only holds."""
    payload: PositiveMass | None = None
    """The most that one sortie carries."""
    weight: PositiveMass | None = None
    """The empty aircraft's weight. If given, flight times grow with the load on board."""
    temperature_curve: Annotated[dict[Temperature, Share], Field(min_length=1)] = COLD_BATTERY
    """The share of the endurance that is left at each air temperature. The default,
    `{-20 C: 50%, -10 C: 65%, 0 C: 80%, 10 C: 92%, 20 C: 100%}`, is a rough guide: measure your
    own batteries."""
    end: Annotated[Literal["any", "start"], ANY_CASE] = "any"
    """Where a drone finishes: at any depot, or where it started."""
    max_sorties: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """The most sorties that one drone flies."""
    max_tasks: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """The most lines and stops on one sortie."""
    each: tuple[Drone, ...] = ()
    """One entry for each drone (of a truck, with trucks), where they differ."""
    per_truck: Count = 1
    """With trucks: the drones on each."""
    launch: Time = 0.0
    """With trucks: the time that a truck stands to send a drone off."""
    retrieve: Time = 0.0
    """With trucks: the time that a truck stands to take a drone in."""
    loops: bool = True
    """With trucks: whether a drone may land where it took off while its truck waits."""
    hover: bool = True
    """With trucks: whether waiting for the truck uses the battery."""
    charging: Annotated[Literal["swap", "none", "aboard"], ANY_CASE] = "swap"
    """With trucks: a fresh battery for each sortie, one for the day, or charging while riding."""
    charge_rate: Annotated[Number, Field(ge=0.001, le=1000)] = 1.0
    """With `charging: aboard`: seconds of flight gained for each second on the truck."""

    _power: AircraftFile | None = PrivateAttr(default=None)
    _least_w: float = PrivateAttr(default=1.0)

    @property
    def power(self) -> AircraftFile | None:
        return self._power

    def drain(self, speed_mps: ArrayLike, climb_mps: ArrayLike, load_kg: ArrayLike) -> Floats:
        """The seconds of endurance that one second of such flight takes."""
        if self._power:
            return self._power.power_w(speed_mps, climb_mps, load_kg) / self._least_w
        return 1 + np.asarray(load_kg, dtype=float) / (self.weight or math.inf)

    def energy_wh(self, battery_s: float) -> float | None:
        return battery_s * self._least_w / 3600 if self._power else None

    @property
    def inspection_speed_mps(self) -> float:
        return self.inspection_speed or self.speed

    def height_for(self, gsd_m: float) -> float:
        """The height from which the ground ahead or below has some resolution."""
        range_m = self.camera.optics.range_m(gsd_m) if self.camera else math.nan
        return round(range_m * math.sin(math.radians(-self.gimbal_pitch)), 2)

    @model_validator(mode="after")
    def _apply_aircraft(self) -> Self:
        """The endurance is then the longest that the battery lasts in level flight."""
        if not self.aircraft:
            self._refuse(["battery"], "needs drones.aircraft")
            if not self.endurance:
                raise KeyFaultError("endurance", "is missing; give it as 25 min, or give aircraft")
            return self
        self._refuse(["endurance", "weight"], "follows from drones.aircraft")
        if any(own.endurance for own in self.each):
            raise KeyFaultError("each", "an endurance follows from drones.aircraft; remove it")
        if self._power or not self.aircraft.exists():  # a stored run that lost it says so later
            return self
        try:
            power = AircraftFile.read(self.aircraft)
        except InputError as error:
            raise KeyFaultError("aircraft", str(error)) from None
        if not (battery_wh := self.battery or power.battery):
            raise KeyFaultError("battery", f"is missing, here and in {self.aircraft.name}")
        if battery_wh > MOST_WH_PER_KG * power.weight:
            raise KeyFaultError(
                "battery", f"no aircraft of {power.weight:g} kg carries {battery_wh:g} Wh"
            )
        fastest = max(own.speed or self.speed for own in (*self.each, Drone()))
        top_mps = fastest * max(1.0, self.inspection_speed_mps / self.speed)
        if unknown := power.beyond(top_mps, self.climb_rate or 0.0, 0.0):
            raise KeyFaultError("aircraft", f"{unknown}; change the plan, or add such flights")
        self._power, self._least_w = power, float(power.power_w(np.linspace(0, top_mps)).min())
        vars(self)["endurance"] = 3600 * battery_wh / self._least_w
        return self

    @model_validator(mode="after")
    def _apply_camera(self) -> Self:
        if not self.camera:
            self._refuse(["gsd", "overlap"], "needs drones.camera")
        if self.overlap is not None:
            self._refuse(["photo_spacing"], "cannot stand beside overlap")
        if self.gsd:
            self._refuse(["height"], "cannot stand beside gsd")
            # Not marked as given, so a stored scenario keeps its gsd alone.
            vars(self)["height"] = self.height_for(self.gsd)
            if not GSD_HEIGHTS_M[0] <= self.height <= GSD_HEIGHTS_M[1]:
                raise KeyFaultError("gsd", f"means a height of {self.height:,.1f} m")
        return self

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.reserve == 1:
            raise KeyFaultError("reserve", "leaves nothing to fly with; it must be below 100%")
        if 0 in self.temperature_curve.values():
            raise KeyFaultError("temperature_curve", "every share must be above 0%")
        if self.ceiling and self.ceiling < self.height:
            raise KeyFaultError("ceiling", f"is below drones.height ({self.height:g} m)")
        if self.antenna is not None and not self.range:
            raise KeyFaultError("antenna", "needs drones.range: how far the radio carries")
        if self.charging != "aboard":
            self._refuse(["charge_rate"], "applies with charging: aboard only")
        return self


class TruckSettings(Section):
    """Vehicles that carry the drones along the roads. They start and end at the first depot."""

    count: Count = 1
    """How many there are."""
    speed: PositiveSpeed | None = None
    """Their speed on every road. Without it, each road's speed limit applies."""
