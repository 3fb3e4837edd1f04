"""A sortie in space and time, which is all that the rules look at."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from arcwing.model.flights import Sortie, Vehicle
from arcwing.model.geometry import Floats
from arcwing.model.steps import subdivide
from arcwing.verify.files.itinerary import Itinerary
from arcwing.verify.files.schedule import Departure
from arcwing.verify.pace import Pace

SAME_PATH_M, SAME_TIME_S, ABOVE_PAD_M = 0.05, 0.05, 1.0
X, Y, ALTITUDE, TIME = range(4)


@dataclass(eq=False)
class Trace:
    """Straight legs at an even pace, from the ground to the ground. A hold is a leg too."""

    drone: Vehicle
    sortie: Sortie
    source: str  # the ending of its file, or flights.json
    departure: Departure
    way: Itinerary
    pace: Pace
    rows: Floats  # x, y, altitude and time
    camera: NDArray[np.bool_]  # for each leg
    edited: bool
    model_s: float  # what the model gives for the sortie as planned
    late_s: float = 0.0  # by which the sortie before it may hold it up
    twins: list[Trace] = field(default_factory=list)  # other files that fly the same

    @property
    def name(self) -> str:
        return f"{self.drone.name}, sortie {self.sortie.number}"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.source})"

    @property
    def joint_label(self) -> str:
        return f"{self.name} ({', '.join(trace.source for trace in (self, *self.twins))})"

    @property
    def take_off_s(self) -> float:
        return float(self.rows[0, TIME])

    @property
    def landing_s(self) -> float:
        return float(self.rows[-1, TIME])

    @cached_property
    def en_route(self) -> Floats:
        """The rows without the climb above the first pad and the descent above the last."""
        rows = self.rows
        first, last = (np.hypot(*(rows[:, :2] - rows[end, :2]).T) > ABOVE_PAD_M for end in (0, -1))
        if not (first.any() and last.any()):
            return rows[[rows[:, ALTITUDE].argmax()] * 2]
        return rows[first.argmax() - 1 : len(rows) - last[::-1].argmax() + 1]

    def flies_as(self, other: Trace) -> bool:
        if abs(self.landing_s - other.landing_s) > SAME_TIME_S:
            return False
        times = np.union1d(self.rows[:, TIME], other.rows[:, TIME])
        apart_m = np.abs(self.at(times) - other.at(times))
        # Points that cut a long leg are rounded along it as well as across.
        return bool(apart_m[:, :2].max() < 4 * SAME_PATH_M and apart_m[:, 2].max() <= SAME_PATH_M)

    def at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.rows[:, TIME], own) for own in self.rows.T])

    def nearest(self, point: Floats) -> Floats:
        return self.rows[np.hypot(*(self.rows[:, :2] - point[:2]).T).argmin()]


def sampled(rows: Floats, step_m: float) -> Floats:
    """Some rows of a trace, and more between them so that no step is longer than `step_m`."""
    offsets = np.diff(rows, axis=0)
    leg, share, _ = subdivide(np.linalg.norm(offsets[:, :TIME], axis=1), step_m)
    return np.vstack([rows[leg] + offsets[leg] * share[:, None], rows[-1:]])
