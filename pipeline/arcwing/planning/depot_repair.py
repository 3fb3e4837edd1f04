"""Cutting trips from depots until each fits, judged by its priced flight alone.

The search usually finds a better plan once it knows the true costs. This is what guarantees
one, and what proves that some work fits no sortie.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cache

from arcwing.model.plan import DronePlan, LineVisit, Plan, Trip, Visit
from arcwing.model.travel import Place, step_ends
from arcwing.planning.pricing import Pricer
from arcwing.planning.reach import UnflyableError
from arcwing.planning.work import length_m

Visits = tuple[Visit, ...]

# A sortie that cannot inspect this much of a line is not worth flying.
SHORTEST_PIECE_M = 25.0
UNITS_GIVEN_UP = 4
DEPOTS_TRIED = 3


def mend(pricer: Pricer, plan: Plan) -> Plan | None:
    """A plan whose trips all fit; None if the drones cannot get to the work or home that way."""
    drones = pricer.instance.drones
    flyers = [_Flyer(pricer, drone) for drone in range(len(drones.starts))]
    days: list[list[Trip]] = [[] for _ in flyers]
    left: list[Visit] = []
    for flyer, day, own in zip(flyers, days, plan.drones or (), strict=True):
        for trip in own.trips:
            moved = trip.replace(origin=flyer.after(day))
            if (trip.visits or moved.origin != trip.destination) and not flyer.fault(moved):
                day.append(moved)
            else:
                left += flyer.fly(day, trip.visits, trip.destination)
    for flyer, day in sorted(zip(flyers, days, strict=True), key=lambda pair: len(pair[1])):
        left = flyer.fly(day, tuple(left))
    if left:
        _require_flyable(flyers, left)
        return None
    for flyer, day in zip(flyers, days, strict=True):
        if drones.end == "start":
            way_home = flyer.hops(flyer.after(day)).get(drones.home_of(flyer.drone))
            if way_home is None:
                return None
            day += way_home
    return plan.replace(drones=tuple(DronePlan(trips=tuple(day)) for day in days))


def _require_flyable(flyers: Sequence[_Flyer], visits: list[Visit]) -> None:
    for flyer in flyers:
        visits = flyer.fly([], tuple(visits))
    if visits:
        raise UnflyableError({visit: flyers[0].obstacle(visit) for visit in visits})


class _Flyer:
    """Finds trips that one drone can fly."""

    def __init__(self, pricer: Pricer, drone: int) -> None:
        self.pricer, self.drone, self.instance = pricer, drone, pricer.instance
        self.travel = pricer.ledger.travel(drone)
        self.hops = cache(self._find_hops)

    def after(self, day: Sequence[Trip]) -> int:
        return day[-1].destination if day else self.instance.drones.starts[self.drone]

    def fault(self, trip: Trip) -> str | None:
        return self.pricer.trial(self.drone, trip.origin, trip.visits, trip.destination)

    def fly(self, day: list[Trip], visits: Visits, goal: int | None = None) -> list[Visit]:
        """Add trips for some visits to a day, and return the pieces that fit none."""
        units, left = self._units(visits), []
        while units:
            trips, count = self._next_trips(self.after(day), units, goal)
            day += trips
            left += () if trips else units[:count]
            units = units[count:]
        return left

    def obstacle(self, visit: Visit) -> str:
        """Why a visit fits no sortie from the nearest depot."""
        begin = step_ends(self.instance, visit)[0]
        depot = self._nearest(begin, list(self.hops(self.after([]))))[0]
        trip = Trip(origin=depot, destination=depot, visits=(visit,))
        return self.fault(trip) or "no drone can get to a depot near it and back"

    def _next_trips(self, here: int, units: Visits, goal: int | None) -> tuple[list[Trip], int]:
        """The next sortie with any hops before it, and how many units it deals with."""
        hops, begin = self.hops(here), step_ends(self.instance, units[0])[0]
        for origin in dict.fromkeys([here, *self._nearest(begin, list(hops))]):
            trip, count = self._longest(origin, units, goal)
            if trip:
                return [*hops[origin], trip], count
        # What lies right beside an unflyable piece is hardly better, and costs as long to try.
        sizes = range(min(UNITS_GIVEN_UP, len(units)), 0, -1)
        return [], next(size for size in sizes if len(_joined(units[:size])) == 1)

    def _longest(self, origin: int, units: Visits, goal: int | None) -> tuple[Trip | None, int]:
        best = self._landed(origin, units[:1], goal if len(units) == 1 else None)
        if not best:
            first = units[0]
            if isinstance(first, LineVisit) and math.isfinite(self.instance.lines[first.line].back):
                best = self._landed(origin, (first.replace(enter=first.leave, leave=first.enter),))
            return best, 1
        low, high = 1, len(units)
        while low < high:
            count = high if high == len(units) else (low + high + 1) // 2
            if trip := self._landed(origin, units[:count], goal if count == len(units) else None):
                best, low = trip, count
            else:
                high = count - 1
        return best, low

    def _landed(self, origin: int, units: Visits, goal: int | None = None) -> Trip | None:
        """A trip that fits, to a depot from which the drone can get back."""
        visits, depots = _joined(units), self.instance.depots
        end = step_ends(self.instance, visits[-1])[1]
        for depot in ([] if goal is None else [goal]) + self._nearest(end, depots):
            trip = Trip(origin=origin, destination=depot, visits=visits)
            if self.fault(trip):
                continue
            if depot in (goal, origin) or origin not in depots or origin in self.hops(depot):
                return trip
        return None

    def _nearest(self, place: Place, depots: Sequence[int]) -> list[int]:
        # From the depot, so that road travel grows one tree a depot and not one a place.
        return sorted(depots, key=lambda depot: self.travel.time(depot, place))[:DEPOTS_TRIED]

    def _units(self, visits: Visits) -> Visits:
        """The smallest pieces into which the visits may be cut."""
        return tuple(unit for visit in visits for unit in self._cut(visit))

    def _cut(self, visit: Visit) -> Iterator[Visit]:
        if not isinstance(visit, LineVisit) or not self.instance.split_lines or self.travel.by_road:
            yield visit
            return
        span = visit.leave - visit.enter
        count = max(1, int(abs(span) * length_m(self.instance, visit.line) / SHORTEST_PIECE_M))
        shares = [visit.enter + span * piece / count for piece in range(count)] + [visit.leave]
        for piece in range(count):
            yield visit.replace(enter=shares[piece], leave=shares[piece + 1])

    def _find_hops(self, start: int) -> dict[int, list[Trip]]:
        """The quickest chain of empty trips to each depot that the drone can get to."""
        drones = self.instance.drones
        found: dict[int, list[Trip]] = {}
        queue = [(0.0, start, start)]
        while queue:
            time_s, depot, before = heapq.heappop(queue)
            hop = Trip(origin=before, destination=depot, visits=())
            if depot in found or (depot != start and self.fault(hop)):
                continue
            found[depot] = [*found[before], hop] if depot != start else []
            for other in set(self.instance.depots) - found.keys():
                hop_s = self.travel.time(depot, other) + drones.landing
                if hop_s <= drones.endurance_of(self.drone):
                    heapq.heappush(queue, (time_s + hop_s + drones.recharge, other, depot))
        return found


def _joined(units: Visits) -> Visits:
    visits: list[Visit] = []
    for unit in units:
        last = visits[-1] if visits else None
        if (
            isinstance(unit, LineVisit)
            and isinstance(last, LineVisit)
            and (last.line, last.leave) == (unit.line, unit.enter)
            and (last.leave > last.enter) == (unit.leave > unit.enter)
        ):
            visits[-1] = last.replace(leave=unit.leave)
        else:
            visits.append(unit)
    return tuple(visits)
