"""The work of a fleet instance as arrays: tasks, the ways to fly them, and the times between."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.plan import DronePlan, LineVisit, Plan, StopVisit, Trip, Visit
from arcwing.model.travel import Place, Travel, step_ends
from arcwing.model.visits import reverse
from arcwing.solvers.features import InstanceFeature

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

MAX_PLACES = 5000  # the table of times grows with the square
ROUNDING = 1e-9  # a share by which sums of floats may differ


class TooLargeError(InputError):
    """An instance is beyond the size that a method can hold."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason}; use the method search")
        self.reason = reason


class Tasks:
    """Lines, parts of lines and stops, as seen by drones of one speed.

    Task `t` can be flown in the *ways* `2 * t` (as given) and `2 * t + 1` (reversed). A *place*
    is an index into `time`; the depots come first, then the other starts.

    Parameters
    ----------
    visits
        The tasks; by default every whole line and every stop.
    repeats
        Travel may inspect a line again where that is quicker than any other way between its
        ends. The checker allows this, so a proof must consider it.

    Attributes
    ----------
    enter, leave, work
        For each way: its first and last place, and its time (infinite against a one-way line).
    use, limit
        The load, visits and waypoints of each task, and what one trip may hold of them.
    """

    def __init__(
        self,
        instance: Instance,
        visits: Iterable[Visit] | None = None,
        *,
        speed: float | None = None,
        repeats: bool = False,
    ) -> None:
        drones = instance.drones
        self.instance = instance
        self.speed = speed or drones.speed_of(0)
        given = whole_tasks(instance) if visits is None else list(visits)
        self.count = len(given)
        self.visits = [way for visit in given for way in (visit, reverse(visit))]
        ends = [step_ends(instance, visit) for visit in self.visits]
        self.pads = list(dict.fromkeys([*instance.depots, *drones.starts]))
        self.depots = len(set(instance.depots))
        places: list[Place] = list(dict.fromkeys([*self.pads, *(start for start, _ in ends)]))
        self.place_of = {place: index for index, place in enumerate(places)}
        self.enter = np.array([self.place_of[start] for start, _ in ends], dtype=np.int64)
        self.leave = np.array([self.place_of[end] for _, end in ends], dtype=np.int64)
        self.work = np.array([self._work(visit) for visit in self.visits], dtype=float)
        self.use = np.array([self._use(visit) for visit in given], dtype=float).reshape(-1, 3)
        limits = (drones.capacity, drones.max_visits, drones.max_waypoints)
        self.limit = np.array([math.inf if most is None else lenient(most) for most in limits])
        self.time = _times(Travel(instance, speed=self.speed), places)
        self._repeat = self._admit_repeats() if repeats else None

    @property
    def distinct(self) -> Bools:
        """The ways worth trying: a stop has only one, and so has a one-way line."""
        mirrored = np.arange(2 * self.count) % 2 == 1
        same = (self.enter == self.leave) & (self.work == np.repeat(self.work[::2], 2))
        return np.isfinite(self.work) & ~(mirrored & same)

    @property
    def symmetric(self) -> bool:
        pairs = ((self.time, self.time.T), (self.work[::2], self.work[1::2]))
        return all(np.allclose(there, back, rtol=ROUNDING, atol=0) for there, back in pairs)

    @property
    def asymmetry(self) -> InstanceFeature:
        """The one feature that shows in the times, and not in the instance's keys."""
        windy = any(self.instance.wind) and self.instance.drones.travel == "direct"
        name = "wind" if windy else "times that depend on the direction (cost_back)"
        return InstanceFeature(name, lambda _: not self.symmetric)

    @property
    def to_depot(self) -> Floats:
        """From each place to its nearest depot."""
        return self.time[:, : self.depots].min(axis=1)

    def endurance(self, drone: int = 0) -> float:
        return lenient(self.instance.drones.endurance_of(drone))

    def duration(self, ways: Sequence[int], origin: int = 0, destination: int = 0) -> float:
        """The time of a trip without load-dependence."""
        flown = np.asarray(ways, dtype=np.int64)
        legs = self.time[[origin, *self.leave[flown]], [*self.enter[flown], destination]]
        return float(legs.sum() + self.work[flown].sum()) + self.instance.drones.landing

    def trip(self, ways: Iterable[int], origin: int = 0, destination: int = 0) -> Trip:
        visits: list[Visit] = []
        here = origin
        for way in ways:
            visits += [*self._repeated(here, self.enter[way]), self.visits[way]]
            here = self.leave[way]
        visits += self._repeated(here, destination)
        return Trip(
            origin=self.pads[origin], destination=self.pads[destination], visits=tuple(visits)
        )

    def _work(self, visit: Visit) -> float:
        if isinstance(visit, StopVisit):
            return self.instance.stops[visit.stop].time
        line = self.instance.lines[visit.line]
        cost = line.cost if visit.leave > visit.enter else line.back
        return abs(visit.leave - visit.enter) * cost / self.speed

    def _use(self, visit: Visit) -> tuple[float, float, float]:
        if isinstance(visit, StopVisit):
            stop = self.instance.stops[visit.stop]
            return stop.demand, 1, stop.waypoints
        line, share = self.instance.lines[visit.line], abs(visit.leave - visit.enter)
        return share * line.demand, 1, share * line.waypoints

    def _admit_repeats(self) -> Ints | None:
        """Shorten `time`. Returns a way that each quickest path repeats, or -1."""
        repeat = None
        for way, (start, end) in enumerate(zip(self.enter, self.leave, strict=True)):
            if lenient(self.work[way]) < self.time[start, end]:
                through = self.time[:, start, None] + self.work[way] + self.time[end]
                quicker = through * (1 + ROUNDING) < self.time
                repeat = np.full(self.time.shape, -1) if repeat is None else repeat
                self.time[quicker], repeat[quicker] = through[quicker], way
        return repeat

    def _repeated(self, start: int, end: int) -> list[Visit]:
        if self._repeat is None or (way := self._repeat[start, end]) < 0:
            return []
        before, after = self._repeated(start, self.enter[way]), self._repeated(self.leave[way], end)
        return [*before, self.visits[way], *after]


def lenient(limit: float) -> float:
    """A limit with room for rounding, though far less than the checker gives."""
    return limit + ROUNDING * max(1.0, abs(limit))


def whole_tasks(instance: Instance) -> list[Visit]:
    lines = [LineVisit(line=line, enter=0.0, leave=1.0) for line in range(len(instance.lines))]
    return [*lines, *(StopVisit(stop=stop) for stop in range(len(instance.stops)))]


def may_split(instance: Instance) -> bool:
    return instance.split_lines and instance.drones.travel == "direct" and bool(instance.lines)


def plan_of(trips_by_drone: Iterable[Iterable[Trip]]) -> Plan:
    """A plan whose objective is yet to be filled in."""
    drones = tuple(DronePlan(trips=tuple(trips)) for trips in trips_by_drone)
    return Plan(objective=0.0, drones=drones)


def trips_of(plan: Plan) -> list[Trip]:
    return [trip for drone in plan.drones or () for trip in drone.trips]


def dealt_out(instance: Instance, trips: Sequence[Trip]) -> Plan:
    """Give round trips from the only depot to the drones in turn."""
    count = len(instance.drones.starts)
    return plan_of(trips[drone::count] for drone in range(count))


def _times(travel: Travel, places: list[Place]) -> Floats:
    if len(places) > MAX_PLACES:
        raise TooLargeError(
            f"the work lies at {len(places):,} places, and this method takes {MAX_PLACES:,}"
        )
    if travel.by_road:
        times = travel.matrix(np.array(places), np.array(places))
        return np.where(times < 1e-200, 0.0, times)  # the trace that a free road leaves
    points = np.array([travel.xy(place) for place in places], dtype=float)
    return travel.between_points(points, points)
