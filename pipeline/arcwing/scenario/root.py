"""The whole scenario, and the rules that span its sections."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from arcwing.errors import InputError
from arcwing.scenario.area import Area
from arcwing.scenario.conditions import NoFly, TerrainSettings, WindSettings
from arcwing.scenario.objects import with_objects_saved
from arcwing.scenario.outputs import Export, Map
from arcwing.scenario.places import Depots, Parcels, Siting, equipment_fault
from arcwing.scenario.section import ANY_CASE, ONE_OR_MANY, FileToBe, KeyFaultError, Name, Section
from arcwing.scenario.separation import Separation, SeparationOrOff
from arcwing.scenario.shifts import ShiftSettings, clock_time
from arcwing.scenario.solver import Solver
from arcwing.scenario.units import FromStart, Temperature
from arcwing.scenario.vehicles import DEPOT_KEYS, TRUCK_KEYS, DroneSettings, TruckSettings
from arcwing.scenario.views import heights_m, require_viewable
from arcwing.scenario.work import Inspect

USUAL_CEILING_M = 120.0  # of most countries' rules


Start = Annotated[
    dt.datetime | dt.time,
    BeforeValidator(clock_time),
    WithJsonSchema({"title": "clock time", "type": "string"}),
]


class Scenario(Section):
    """What to inspect and deliver, with which vehicles, and under which conditions."""

    name: Name = Field(default_factory=lambda: "scenario")
    """The title of the map and the briefing; the file's name by default."""
    area: Area = Area()
    """Where the work is, and where its OpenStreetMap data comes from."""
    inspect: Annotated[tuple[Inspect, ...], ONE_OR_MANY] = ()
    """The lines, areas and points to inspect."""
    deliver: Parcels = ()
    """The parcels to deliver: a list, or a table with positions, weights and times."""
    depots: Depots
    """Where drones take off, land and recharge: a list, a table or vector file, or `choose`."""
    drones: DroneSettings
    """The aircraft, and their speeds, batteries and heights."""
    trucks: TruckSettings | None = None
    """Vehicles that carry the drones."""
    separation: SeparationOrOff = Separation()
    """How far the drones keep from each other. `off` lets their paths and times cross."""
    terrain: TerrainSettings | None = None
    """The ground to follow."""
    wind: WindSettings | None = None
    """The wind at flying height."""
    temperature: Temperature | None = None
    """The air temperature, which shortens the endurance by `drones.temperature_curve`."""
    no_fly: Annotated[tuple[NoFly, ...], ONE_OR_MANY] = ()
    """The zones to stay out of."""
    objective: Annotated[Literal["makespan", "total"], ANY_CASE] = "makespan"
    """Finish as early as possible, or spend the least time in the air."""
    deadline: FromStart | None = None
    """See the most worth by this long after the start, and leave the rest for later."""
    unreachable: Annotated[Literal["fail", "skip"], ANY_CASE] = "fail"
    """If some work is out of reach or inside a zone: stop, or plan the rest and show the gaps."""
    start: Start | None = None
    """When the plan begins, as `07:30` or `2027-01-15 07:30`. It turns times into clock times."""
    shift: ShiftSettings | None = None
    """The [hours of each day](days.md) in which vehicles may be out, or `daylight`."""
    history: FileToBe | None = None
    """The GeoPackage of past inspections that [`arcwing record`](history.md) keeps."""
    export: Export = Export()
    """The mission files to write, as in `[qgc, litchi]`."""
    map: Map = Map()
    """The tiles of the crew map."""
    solver: Solver = Solver()
    """The method, the seed and the time limit."""

    _path: Path | None = PrivateAttr(default=None)

    def __init__(self, /, **keys: Any) -> None:
        """Take the keys of a scenario file, with paths relative to the working directory.

        A GeoDataFrame, a DataFrame or an osmnx graph may stand in place of a path.

        Raises
        ------
        InputError
            With the key and the remedy of each fault.
        """
        from arcwing.scenario.faults import explain

        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(explain(error, "scenario", {})) from None

    # Without this mark pydantic would validate through `__init__`, and lose the context.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def read(cls, path: str | Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
        """Read a scenario file. `overrides` replace its values, by dotted key."""
        from arcwing.scenario.load import load_scenario

        return load_scenario(path, overrides)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some keys replaced whole. None removes a key."""
        # Sections pass as they are; a bare quantity needs its unit again.
        sections = {key: value for key, value in self if isinstance(value, Section | tuple)}
        kept = {key: sections.get(key, text) for key, text in self.to_dict().items()}
        changed = type(self)(**kept | changes)
        changed._path = self._path
        return changed

    @property
    def path(self) -> Path | None:
        """The file that this was read from."""
        return self._path

    @property
    def needs_roads(self) -> bool:
        from_junctions = isinstance(self.depots, Siting) and self.depots.candidates is None
        return bool(self.trucks) or self.drones.travel == "roads" or from_junctions

    @property
    def is_ranked(self) -> bool:
        """Whether some work counts for more than other work."""
        return bool(self.deadline) or any(e.priority != 1 or e.every for e in self.inspect)

    @property
    def kept_apart(self) -> Separation | None:
        return None if self.separation == "off" else self.separation

    @property
    def osm_tags(self) -> list[dict[str, tuple[str, ...]]]:
        """Every selection of OpenStreetMap features, for work and for zones."""
        selections = [*(work.tags for work in self.inspect), *(zone.osm for zone in self.no_fly)]
        return [tags for tags in selections if tags]

    @property
    def heights_m(self) -> tuple[float, float]:
        """The least and the greatest height above the ground that is asked for."""
        own = (h for entry in self.inspect for h in heights_m(entry, self.drones).values())
        asked = [self.drones.height, *own]
        return min(asked), max(asked)

    @property
    def tolerance_m(self) -> float:
        return self.terrain.tolerance if self.terrain else 0.0

    @property
    def top_m(self) -> float:
        """The most that a flight climbs above the ground of its own accord."""
        return self.drones.ceiling or max(USUAL_CEILING_M, self.heights_m[1] + self.tolerance_m)

    @property
    def temperature_factor(self) -> float:
        """The share of the rated endurance that is left at the air temperature."""
        if self.temperature is None:
            return 1.0
        temperatures, shares = zip(*sorted(self.drones.temperature_curve.items()), strict=True)
        return float(np.interp(self.temperature, temperatures, shares))

    def input_files(self, keys: Collection[str] | None = None) -> list[Path]:
        """Every file that the scenario names, or that it names under some of its keys, once."""
        parts = tuple(value for key, value in self if keys is None or key in keys)
        return list(dict.fromkeys(_paths_in(parts)))

    def with_files(self, places: Mapping[Path, Path]) -> Self:
        """Return a copy in which some files lie elsewhere."""
        return _with_paths(self, places)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with absolute paths. `Scenario(**keys)` reads it back."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)

    @classmethod
    def expand(cls, data: Any) -> Any:
        return with_objects_saved(data) if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        self._check_work()
        self._check_fleet()
        self._check_conditions()
        self._check_limits()
        self._check_days()
        return self

    def _check_days(self) -> None:
        if isinstance(self.depots, tuple):  # a file is judged once it is read
            owned = [(d.name or f"Depot {n}", d.owned) for n, d in enumerate(self.depots, 1)]
            if fault := equipment_fault(owned, self.drones.charge_time, trucks=bool(self.trucks)):
                raise KeyFaultError(*fault)
        if not self.shift:
            return
        for key in ("daylight", "weekdays", "time_zone"):
            if getattr(self.shift, key) and not isinstance(self.start, dt.datetime):
                raise KeyFaultError(
                    f"shift.{key}", "needs a date; give start, as in 2027-04-12 08:00"
                )
        if self.start is None:  # not marked as given, so it follows the shift
            vars(self)["start"] = self.shift.begin

    def _check_work(self) -> None:
        if not self.inspect and not self.deliver:
            raise ValueError("there is nothing to do; give inspect, deliver or both")
        if not self.depots:
            raise KeyFaultError("depots", "is empty; list at least one, or write {choose: fewest}")
        if self.osm_tags and not (self.area.is_bounded or self.area.osm_file):
            raise KeyFaultError(
                "area", "OpenStreetMap tags need an area; give bbox, polygon, place or osm_file"
            )
        for index in (i for i, entry in enumerate(self.inspect) if entry.every):
            if not self.history:
                raise KeyFaultError(f"inspect.{index}.every", "needs history, to tell what is due")
        if self.area.is_graph:
            for index in (i for i, zone in enumerate(self.no_fly) if zone.osm):
                raise KeyFaultError(
                    f"no_fly.{index}.osm",
                    "a graph holds only streets, so no zone would be found; give the zones as a "
                    "file or a GeoDataFrame, such as osmnx.features_from_place makes",
                )
        if self.trucks:
            return
        parcels = self.deliver if isinstance(self.deliver, tuple) else ()
        carriers = {"inspect": [e.by for e in self.inspect], "deliver": [p.by for p in parcels]}
        for key, by in carriers.items():
            if "truck" in by:
                raise KeyFaultError(
                    f"{key}.{by.index('truck')}.by", "there are no trucks; add some"
                )

    def _check_fleet(self) -> None:
        drones = self.drones
        for key in DEPOT_KEYS if self.trucks else TRUCK_KEYS:
            if key in drones.model_fields_set:
                remedy = "does not apply to drones on trucks; remove it (per_truck counts them)"
                raise KeyFaultError(
                    f"drones.{key}",
                    remedy if self.trucks else "needs trucks; add them or remove it",
                )
        key, count = ("per_truck", drones.per_truck) if self.trucks else ("count", drones.count)
        if drones.each and len(drones.each) != count:
            raise KeyFaultError(
                "drones.each",
                f"has {len(drones.each)} entries, but drones.{key} is {count}; "
                "give one for each drone, {} where it does not differ",
            )
        if self.trucks and isinstance(self.depots, Siting):
            raise KeyFaultError("depots.choose", "trucks start from one yard; give its position")
        if self.trucks and any(drone.depot for drone in drones.each):
            raise KeyFaultError("drones.each", "drones on trucks have no depot; remove it")

    def _check_conditions(self) -> None:
        if self.terrain and self.terrain.tolerance >= self.drones.height:
            raise KeyFaultError(
                "terrain.tolerance",
                f"{self.terrain.tolerance:g} m would let the drone touch the ground; "
                f"keep it below drones.height ({self.drones.height:g} m)",
            )
        for index, entry in enumerate(self.inspect):
            require_viewable(f"inspect.{index}", entry, self.drones, self.tolerance_m)
        coldest = min(self.drones.temperature_curve)
        if self.temperature is not None and self.temperature < coldest:
            raise KeyFaultError(
                "temperature",
                f"{self.temperature:g} C is below the coldest point ({coldest:g} C) of "
                "drones.temperature_curve; give a curve that reaches it",
            )

    def _check_limits(self) -> None:
        drones = self.drones
        if self.deadline and self.objective == "total":
            raise KeyFaultError("objective", "a deadline plans the most worth; remove one of them")
        if drones.antenna is not None and not self.terrain:
            raise KeyFaultError("drones.antenna", "needs terrain, to tell what the ground hides")
        if self.trucks and drones.range and not drones.loops:
            raise KeyFaultError(
                "drones.loops", "with drones.range a drone returns to its parked truck; remove it"
            )


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Section | tuple):
        for part in value:  # a section yields pairs of key and value
            yield from _paths_in(part)
    elif isinstance(value, dict):
        yield from _paths_in(tuple(value.values()))


def _with_paths(value: Any, places: Mapping[Path, Path]) -> Any:
    if not any(path in places for path in _paths_in(value)):
        return value
    if isinstance(value, Path):
        return places[value]
    if isinstance(value, tuple):
        return tuple(_with_paths(part, places) for part in value)
    parts = {key: _with_paths(part, places) for key, part in dict(value).items()}
    if isinstance(value, dict):
        return parts
    return value.model_copy(update={key: parts[key] for key in value.model_fields_set})
