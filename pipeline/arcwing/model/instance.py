"""The planar routing problem: `arcwing-instance/1`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from arcwing.model import text_formats
from arcwing.model.record import Amount, Document, Index, Point, Positive, Record, content_of
from arcwing.model.text_formats.text_file import refuse_options
from arcwing.model.vehicles import Drones, TruckOverride, Trucks

MAX_NODES = 20_000_000
MAX_VEHICLES = 1000

By = Literal["any", "drone", "truck"]
Ring = Annotated[tuple[Point, ...], Field(min_length=3)]
Polygon = Annotated[tuple[Ring, ...], Field(min_length=1)]


class Road(Record):
    """An edge that a vehicle may travel along."""

    tail: Index = Field(alias="from")
    head: Index = Field(alias="to")
    cost: Amount
    cost_back: Amount | Literal["same"] | None = "same"
    via: tuple[Point, ...] = ()

    @property
    def back(self) -> float:
        """The cost from head to tail; infinite on a one-way edge."""
        if isinstance(self.cost_back, str):
            return self.cost
        return math.inf if self.cost_back is None else self.cost_back


class View(Record):
    """How a line is flown and photographed, where that is not as for the rest."""

    height: Positive | None = None  # above the ground
    speed: Positive | None = None
    photo_spacing: Positive | None = None
    offset: Amount = 0.0  # what is inspected lies this far to the left, seen from tail to head
    top: Amount = 0.0  # the height of what is inspected
    asset: str = ""


class Line(Road):
    """An edge that must be inspected."""

    demand: Amount = 0.0
    waypoints: Amount = 0.0
    worth: Amount = 1.0  # of all its length; it counts only with a deadline
    by: By = "any"
    name: str = ""
    within: Amount | None = None  # how far the flown path may stray; no method reads it
    view: View = View()  # nor this
    pads: tuple[Index, ...] | None = None  # a drone's trip over it begins or ends at one of these
    truck_cost: Amount | None = None
    truck_cost_back: Amount | Literal["same"] | None = "same"

    def costs(self, *, truck: bool) -> tuple[float, float]:
        """A vehicle's cost from tail to head, and back; infinite against a one-way rule."""
        forth, back = self.cost, self.back
        if not truck:
            return forth, back
        if self.truck_cost is not None:
            forth = back = self.truck_cost
        if not isinstance(self.truck_cost_back, str):
            back = math.inf if self.truck_cost_back is None else self.truck_cost_back
        return forth, back


class Stop(Record):
    """A node that must be visited once."""

    node: Index
    demand: Amount = 0.0
    time: Amount = 0.0
    waypoints: Amount = 0.0
    worth: Amount = 1.0
    by: By = "any"
    name: str = ""
    pads: tuple[Index, ...] | None = None  # as for a line


class Truck(NamedTuple):
    """One truck, with the defaults filled in."""

    start: int
    ready: float
    carries: tuple[int, ...]
    max_trips: tuple[int | None, ...]  # for each drone


class Instance(Document):
    """What must be done, where, and by which vehicles. docs/formats.md describes the keys."""

    format: Literal["arcwing-instance/1"] = "arcwing-instance/1"
    name: str = ""
    objective: Literal["makespan", "total"]
    deadline: Amount | None = None  # with one, every task is optional
    nodes: Annotated[int, Field(ge=1, le=MAX_NODES, strict=True)]
    points: tuple[Point, ...] = ()
    depots: Annotated[tuple[Index, ...], Field(min_length=1)]
    roads: tuple[Road, ...] = ()
    lines: tuple[Line, ...] = ()
    stops: tuple[Stop, ...] = ()
    split_lines: bool = False
    wind: Point = (0.0, 0.0)
    obstacles: tuple[Polygon, ...] = ()
    drones: Drones
    trucks: Trucks | None = None

    @classmethod
    def read(
        cls, path: str | Path, *, vehicles: int | None = None, capacity: float | None = None
    ) -> Self:
        """Read a JSON file, or a CARP, rural postman or TSP-D file as it is published.

        Parameters
        ----------
        path
            The file. Its content tells the format.
        vehicles
            For a rural postman file: the longest of this many tours is to be shortest.
        capacity
            For a graph file of Kiilerich and Wøhlk: the load that one trip may carry.

        Raises
        ------
        InputError
            If the file is faulty, or an option does not apply to its format.
        """
        content, options = content_of(path), {"vehicles": vehicles, "capacity": capacity}
        if not text_formats.is_json(content):
            return cls.from_dict(text_formats.parse(content, Path(path), options), source=str(path))
        refuse_options(Path(path), options, "a JSON instance")
        return cls._from_json(content, path)

    def line_label(self, index: int) -> str:
        line = self.lines[index]
        return f"line {index} ({line.name or f'nodes {line.tail}-{line.head}'})"

    def stop_label(self, index: int) -> str:
        stop = self.stops[index]
        return f"stop {index} ({stop.name or f'node {stop.node}'})"

    @property
    def tasks(self) -> list[Line | Stop]:
        """The lines, and then the stops."""
        return [*self.lines, *self.stops]

    @property
    def is_ranged(self) -> bool:
        """Whether it matters to a trip's validity which pads it uses, beyond the time."""
        return self.drones.pad_pairs is not None or any(t.pads is not None for t in self.tasks)

    def is_too_late(self, ready: float) -> bool:
        """Whether a drone or a truck that is ready at this time stays where it is."""
        return self.deadline is not None and ready >= self.deadline

    def truck(self, index: int) -> Truck:
        """Where and when a truck starts, and with which drones."""
        own = self.trucks.each[index] if self.trucks and self.trucks.each else TruckOverride()
        carries = range(self.drones.per_truck) if own.carries is None else own.carries
        start = self.depots[0] if own.start is None else own.start
        limits = own.max_trips or map(self.drones.max_trips_of, range(self.drones.per_truck))
        return Truck(start, own.ready, tuple(sorted(set(carries))), tuple(limits))

    def own_trip_limits(self) -> Iterator[tuple[str, int]]:
        """The limits on trips that hold for single drones, each with its key."""
        for index, drone in enumerate(self.drones.each):
            if drone.max_trips:
                yield f"drones.each[{index}].max_trips", drone.max_trips
        for index, truck in enumerate(self.trucks.each if self.trucks else ()):
            yield from ((f"trucks.each[{index}].max_trips", limit) for limit in truck.max_trips)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form. With trucks it always says how many drones they carry."""
        data = super().to_dict()
        if self.trucks:
            data["drones"]["per_truck"] = self.drones.per_truck
        return data

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        for key, index, node in self._unknown_nodes():
            raise ValueError(f"{key}[{index}]: node {node} is not below nodes ({self.nodes})")
        if self.deadline is not None and self.objective != "makespan":
            raise ValueError("deadline: needs the objective makespan, as total has no finish")
        self._check_geometry()
        self._check_fleet()
        return self

    def _unknown_nodes(self) -> Iterator[tuple[str, int, int]]:
        count = self.nodes
        for key, edges in (("roads", self.roads), ("lines", self.lines)):
            for index, edge in enumerate(edges):
                if edge.tail >= count or edge.head >= count:
                    yield key, index, max(edge.tail, edge.head)
        for key, nodes in (
            ("stops", [stop.node for stop in self.stops]),
            ("lines", [max(line.pads) if line.pads else 0 for line in self.lines]),
            ("stops", [max(stop.pads) if stop.pads else 0 for stop in self.stops]),
            ("drones.pad_pairs", [max(pair) for pair in self.drones.pad_pairs or ()]),
            ("depots", self.depots),
            ("drones.starts", self.drones.starts),
            ("trucks.no_stop", self.trucks.no_stop if self.trucks else ()),
            ("trucks.each", [own.start or 0 for own in self.trucks.each] if self.trucks else ()),
        ):
            yield from ((key, i, node) for i, node in enumerate(nodes) if node >= count)

    def _check_geometry(self) -> None:
        direct = any(v and v.travel == "direct" for v in (self.drones, self.trucks))
        if (direct or self.points or self.drones.turns) and len(self.points) != self.nodes:
            raise ValueError(
                f"points: {len(self.points)} given for {self.nodes} nodes; "
                "give one for each node (direct travel and drones.turns need them)"
            )
        slowest = min(self.drones.speed_of(i) for i in range(len(self.drones.each) or 1))
        if self.drones.travel == "direct" and math.hypot(*self.wind) >= slowest:
            raise ValueError(
                f"wind: {math.hypot(*self.wind):g} is not below the drones' speed ({slowest:g})"
            )

    def _check_fleet(self) -> None:
        drones = self.drones
        count = drones.per_truck if self.trucks else len(drones.starts)
        if drones.each and len(drones.each) != count:
            raise ValueError(f"drones.each: {len(drones.each)} entries for {count} drones")
        for key, limit in self.own_trip_limits():
            if limit > (drones.max_trips or 0):
                raise ValueError(f"{key}: needs a drones.max_trips of at least {limit}")
        if self.trucks:
            self._check_trucks(self.trucks)
            return
        if not count:
            raise ValueError("drones.starts: give one start for each drone, or give trucks")
        if drones.charging != "swap":
            raise ValueError("drones.charging: applies to drones on trucks only")
        if drones.end == "start":
            depots = set(self.depots)
            for drone in range(count):
                if drones.home_of(drone) not in depots:
                    raise ValueError(
                        f"drones.starts[{drone}]: must return to node {drones.home_of(drone)}, "
                        "which is not a depot"
                    )

    def _check_trucks(self, trucks: Trucks) -> None:
        per_truck = self.drones.per_truck
        if "per_truck" not in self.drones.model_fields_set:
            raise ValueError("drones.per_truck: say how many drones each truck carries, 0 for none")
        if self.is_ranged and (self.drones.pad_pairs != () or not self.drones.loops):
            raise ValueError(
                "drones.pad_pairs: with pads, drones return to a truck that waits; "
                "give [], and allow loops"
            )
        for key, count in (("trucks.count", trucks.count), ("drones.per_truck", per_truck)):
            if count > MAX_VEHICLES:
                raise ValueError(f"{key}: {count} is more than {MAX_VEHICLES}")
        if trucks.each and len(trucks.each) != trucks.count:
            raise ValueError(f"trucks.each: {len(trucks.each)} entries for {trucks.count} trucks")
        for index, own in enumerate(trucks.each):
            if own.max_trips and len(own.max_trips) != per_truck:
                raise ValueError(
                    f"trucks.each[{index}].max_trips: {len(own.max_trips)} entries "
                    f"for {per_truck} drones"
                )
            if own.carries and max(own.carries) >= per_truck:
                raise ValueError(
                    f"trucks.each[{index}].carries: drone {max(own.carries)} is not below "
                    f"drones.per_truck ({per_truck})"
                )
