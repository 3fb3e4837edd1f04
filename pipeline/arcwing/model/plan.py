"""The answer to an instance: `arcwing-plan/1`."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from arcwing.model.record import Document, Index, Record

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Value = Annotated[float, Field(ge=0, strict=True)]


class LineVisit(Record):
    """Inspect a line between two shares of its length, counted from its `from` end."""

    line: Index
    enter: Share
    leave: Share


class StopVisit(Record):
    stop: Index


class NodeVisit(Record):
    """A truck drives to a node."""

    node: Index


Visit = LineVisit | StopVisit
Step = LineVisit | StopVisit | NodeVisit


class Trip(Record):
    """One trip from depot to depot."""

    origin: Index = Field(alias="from")
    destination: Index = Field(alias="to")
    visits: tuple[Visit, ...]


class DronePlan(Record):
    trips: tuple[Trip, ...]


class TruckTrip(Record):
    """One trip from a truck and back; `launch` and `land` are positions in its route."""

    launch: Index
    land: Index
    visits: tuple[Visit, ...]


class CarriedDronePlan(Record):
    trips: tuple[TruckTrip, ...]


class TruckPlan(Record):
    route: tuple[Step, ...]
    drones: tuple[CarriedDronePlan, ...]


class Plan(Document):
    """The trips of every vehicle. docs/formats.md describes the keys."""

    format: Literal["arcwing-plan/1"] = "arcwing-plan/1"
    method: str = ""
    objective: Value
    lower_bound: Value | None = None
    worth: Value | None = None  # with a deadline: of the work that it sees
    worth_bound: Value | None = None  # no plan sees more
    drones: tuple[DronePlan, ...] | None = None
    trucks: tuple[TruckPlan, ...] | None = None

    @property
    def gap(self) -> float | None:
        """The share of the objective that the lower bound leaves unproven."""
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.objective) if self.objective else 0.0

    @property
    def optimal(self) -> bool:
        """Whether the bounds prove that no plan is better."""
        if self.worth is not None and not (
            self.worth_bound is not None and math.isclose(self.worth, self.worth_bound)
        ):
            return False
        return self.gap is not None and math.isclose(self.gap, 0, abs_tol=1e-6)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        body = super().to_dict()
        head = {"format": self.format, "method": self.method, "objective": self.objective}
        return head | {"lower_bound": self.lower_bound} | body
