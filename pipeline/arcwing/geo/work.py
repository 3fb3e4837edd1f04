"""The work of a scenario in the plane, and what is left out of it."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from arcwing.geo.history.cycles import Cycles
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import Strand, Vertex, as_vertex, strands_in
from arcwing.geo.zones import Zones
from arcwing.model.instance import By
from arcwing.model.site import Gap, Region, Span, Tower, TowerShot
from arcwing.scenario.work import POINT_WORTH_M

logger = logging.getLogger(__name__)

# Less than this is rounding, and not worth a note.
NOTICEABLE_M = 5.0


class Call(NamedTuple):
    """A place to visit."""

    at: Vertex
    spot: Spot
    kind: Literal["deliver", "inspect"]
    time_s: float
    by: By
    height_m: float | None = None  # where it is not the usual one
    shot: TowerShot | None = None
    worth: float = POINT_WORTH_M


@dataclass
class MarkedWork:
    lines: list[Strand] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    areas: list[Region] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    towers: list[Tower] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    cycles: Cycles = field(default_factory=Cycles)

    def note(self, *texts: str) -> None:
        """Tell the planner now, and the crew in the outputs."""
        for text in texts:
            logger.warning("%s", text)
            self.notes.append(text)

    def leave_out(self, name: str, reason: str, points: Any) -> None:
        gap = Strand(np.reshape(points, (-1, 2)))
        corners = tuple(map(as_vertex, gap.points))
        self.gaps.append(Gap(name=name, reason=reason, points=corners, length_m=gap.length_m))

    def avoid(self, zones: Zones) -> None:
        """Work inside a zone goes to a truck if one may do it, and else becomes a gap."""
        lines, self.lines, calls, self.calls = self.lines, [], self.calls, []
        for line in lines:
            outside, inside = zones.split(shapely.LineString(line.points))
            if not inside or line.by == "truck":
                self.lines.append(line)
                continue
            self.lines += strands_in(outside, line)
            for reason, part in inside:
                if line.by == "any":
                    self.lines += strands_in(part, replace(line, by="truck"))
                else:
                    self.leave_out(line.name, reason, part.coords)
        for call in calls:
            if not (why := zones.reason_at(*call.at)):
                self.calls.append(call)
            elif call.by == "drone":
                self.leave_out(call.spot.name, why, call.at)
            else:
                self.calls.append(call._replace(by="truck"))


def distance_words(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
