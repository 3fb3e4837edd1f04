"""The rules that hold for every visit and trip, whatever carries the drone."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from arcwing.errors import InvalidPlanError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, NodeVisit, Step, StopVisit, Visit
from arcwing.model.travel import Place, Travel, step_ends
from arcwing.model.turns import Headings, time_lost
from arcwing.model.visits import flies_on

TOLERANCE = 1e-6


def require(holds: bool, message: str) -> None:
    if not holds:
        raise InvalidPlanError(message)


def within(value: float, limit: float | None) -> bool:
    return limit is None or value <= limit + TOLERANCE * max(1.0, abs(limit))


def gaps(covered: Iterable[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """The stretches of a line that others, from a low share to a high one, leave uncovered."""
    reached = 0.0
    for low, high in [*sorted(covered), (1.0, 1.0)]:
        if low > reached + TOLERANCE:
            yield reached, low
        reached = max(reached, high)


class Ledger:
    """Times visits and trips, and notes what they cover."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._covered: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._served: Counter[int] = Counter()
        self._travels: dict[float | None, Travel] = {}

    def travel(self, drone: int | None) -> Travel:
        """How a drone travels, or a truck if `drone` is None."""
        speed = None if drone is None else self.instance.drones.speed_of(drone)
        if speed not in self._travels:
            self._travels[speed] = Travel(self.instance, truck=drone is None, speed=speed)
        return self._travels[speed]

    def move(self, drone: int | None, start: Place, end: Place) -> float:
        time = self.travel(drone).time(start, end)
        if not math.isfinite(time):
            raise InvalidPlanError(f"there is no way from {_name(start)} to {_name(end)}")
        return time

    def visit(self, drone: int | None, here: Place, step: Step) -> tuple[float, Place]:
        """Go to a visit and do it. Returns the time and the place where it ends."""
        work = 0.0
        if isinstance(step, NodeVisit):
            require(step.node < self.instance.nodes, f"there is no node {step.node}")
        elif isinstance(step, StopVisit):
            work = self._serve(drone, step)
        else:
            work = self._inspect(drone, step)
        start, end = step_ends(self.instance, step)
        return self.move(drone, here, start) + work, end

    def flight(self, drone: int, start: Place, visits: Sequence[Visit], end: Place) -> float:
        """The time of one trip, checked against the limits on a trip."""
        drones = self.instance.drones
        legs, here, waypoints = [], start, 0.0
        for visit in visits:
            time, here = self.visit(drone, here, visit)
            dropped, used = self._uses(visit)
            legs.append((time, dropped))
            waypoints += used
        legs.append((self.move(drone, here, end) + drones.landing, 0.0))
        self._require_served(start, visits, end)
        load = sum(dropped for _, dropped in legs)
        total, aboard = 0.0, load
        losses = self.losses(drone, [start, *visits, end])
        for (flown, dropped), lost in zip(legs, losses, strict=True):
            time = flown + lost
            total += time if drones.empty_weight is None else time * (drones.empty_weight + aboard)
            aboard -= dropped
        for what, value, key, limit in (
            ("load", load, "capacity", drones.capacity),
            ("visit count", len(visits), "max_visits", drones.max_visits),
            ("waypoint count", waypoints, "max_waypoints", drones.max_waypoints),
            ("time", total, "endurance", drones.endurance_of(drone)),
        ):
            require(within(value, limit), f"its {what} is {value:g}, but {key} is {limit}")
        return total

    def lost_between(self, drone: int, before: Visit | Place, after: Visit | Place) -> float:
        """The time that `drones.turns` adds between two visits, or a visit and a pad."""
        return self.losses(drone, [before, after])[0]

    def losses(self, drone: int, course: Sequence[Visit | Place]) -> list[float]:
        """`lost_between` each member of a course and the next, before the load factor."""
        turns, travel = self.instance.drones.turns, self.travel(drone)
        if turns is None or len(course) < 2:
            return [0.0] * (len(course) - 1)
        ends = [step_ends(self.instance, m) if isinstance(m, Visit) else (m, m) for m in course]
        links = [(one[1], two[0]) for one, two in pairwise(ends)]
        times = [travel.time(*link) for link in links]
        points = np.array([[travel.xy(place) for place in link] for link in links])
        headings = np.zeros((len(course), 2, 2))
        if lines := {row: m for row, m in enumerate(course) if isinstance(m, LineVisit)}:
            shares = np.array([(visit.enter, visit.leave) for visit in lines.values()])
            ahead = self._headings.at([[visit.line] * 2 for visit in lines.values()], shares)
            headings[list(lines)] = ahead * np.where(np.diff(shares) < 0, -1, 1)[..., None]
        offsets = points[:, 1] - points[:, 0]
        lost = time_lost(turns, times, offsets, headings[:-1, 1], headings[1:, 0])
        return np.where([flies_on(*pair) for pair in pairwise(course)], 0.0, lost).tolist()

    @cached_property
    def _headings(self) -> Headings:
        assert self.instance.drones.turns is not None
        return Headings(self.instance, self.instance.drones.turns.sight)

    def require_all_done(self) -> None:
        """With a deadline, work may be left, but no stop may be served twice."""
        instance, optional = self.instance, self.instance.deadline is not None
        for index in range(len(instance.stops)):
            if (times := self._served[index]) > 1 or not (times or optional):
                raise InvalidPlanError(f"{instance.stop_label(index)} is served {times} times")
        for index in range(0 if optional else len(instance.lines)):
            for low, high in gaps(self._covered[index]):
                raise InvalidPlanError(
                    f"{instance.line_label(index)} is not inspected from share {low:g} to {high:g}"
                )

    def _require_served(self, start: Place, visits: Sequence[Visit], end: Place) -> None:
        def refusal(allowed: str) -> InvalidPlanError:
            return InvalidPlanError(f"{_name(start)} and {_name(end)} are not among {allowed}")

        instance, pairs = self.instance, self._pad_pairs
        if start != end and pairs is not None and frozenset((start, end)) not in pairs:
            raise refusal("pad_pairs")
        for visit in visits:
            if isinstance(visit, StopVisit):
                own, index, label = instance.stops[visit.stop].pads, visit.stop, instance.stop_label
            else:
                own, index, label = instance.lines[visit.line].pads, visit.line, instance.line_label
            if own is not None and start not in own and end not in own:
                raise refusal(f"the pads of {label(index)}")

    @cached_property
    def _pad_pairs(self) -> set[frozenset[Place]] | None:
        pairs = self.instance.drones.pad_pairs
        return None if pairs is None else set(map(frozenset, pairs))

    def _uses(self, visit: Visit) -> tuple[float, float]:
        if isinstance(visit, StopVisit):
            stop = self.instance.stops[visit.stop]
            return stop.demand, stop.waypoints
        line, share = self.instance.lines[visit.line], abs(visit.leave - visit.enter)
        return share * line.demand, share * line.waypoints

    def _serve(self, drone: int | None, visit: StopVisit) -> float:
        require(visit.stop < len(self.instance.stops), f"there is no stop {visit.stop}")
        stop, kind = self.instance.stops[visit.stop], _kind(drone)
        require(stop.by in ("any", kind), f"stop {visit.stop} is not for a {kind}")
        self._served[visit.stop] += 1
        return stop.time

    def _inspect(self, drone: int | None, visit: LineVisit) -> float:
        require(visit.line < len(self.instance.lines), f"there is no line {visit.line}")
        line, kind = self.instance.lines[visit.line], _kind(drone)
        require(line.by in ("any", kind), f"line {visit.line} is not for a {kind}")
        share, travel = abs(visit.leave - visit.enter), self.travel(drone)
        may_split = self.instance.split_lines and drone is not None and not travel.by_road
        require(share == 1 or may_split, f"line {visit.line} may not be split")
        cost = line.costs(truck=drone is None)[visit.leave < visit.enter]
        require(math.isfinite(cost), f"line {visit.line} is one-way")
        low, high = sorted((visit.enter, visit.leave))
        self._covered[visit.line].append((low, high))
        return share * cost / travel.speed


def _kind(drone: int | None) -> str:
    return "truck" if drone is None else "drone"


def _name(place: Place) -> str:
    return f"({place[0]:g}, {place[1]:g})" if isinstance(place, tuple) else f"node {place}"
