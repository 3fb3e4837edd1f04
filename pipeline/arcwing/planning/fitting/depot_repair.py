"""Cutting trips from depots until each fits, judged by its timed sortie alone.

The search usually finds a better plan once it knows the true costs. This is what guarantees
one, and what proves that some work fits no sortie.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Sequence
from functools import cache
from itertools import chain, islice

from arcwing.model.plan import DronePlan, LineVisit, Plan, Trip, Visit
from arcwing.model.travel import Place, step_ends
from arcwing.model.visits import joined, reverse, task_of
from arcwing.planning.fitting.shortening import Visits, shortened, units_of
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.reach import UnflyableError
from arcwing.planning.timetable import Day

FEWEST_GIVEN_UP, MOST_GIVEN_UP = 4, 20
DEPOTS_TRIED = 3
PRECISION = 24  # a cut is placed within this fraction of the longest trip


def mend(timer: SortieTimer, plan: Plan) -> Plan | None:
    """A plan whose trips all fit; None if the drones cannot get to the work or home that way."""
    drones = timer.instance.drones
    flyers = [_Flyer(timer, drone) for drone in range(len(drones.starts))]
    days: list[list[Trip]] = [[] for _ in flyers]
    left: list[Visit] = []
    is_optional = timer.instance.deadline is not None  # then one more sortie is the greater loss
    for flyer, day, own in zip(flyers, days, plan.drones or (), strict=True):
        for trip in own.trips:
            moved = trip.replace(origin=flyer.after(day))
            if (trip.visits or moved.origin != trip.destination) and not flyer.fault(moved):
                day.append(moved)
            elif is_optional and trip.visits and (shorter := flyer.shortened(moved, math.inf)):
                day.append(shorter)
            else:
                left += flyer.fly(day, trip.visits, trip.destination)
    require_flyable(timer, left)
    for flyer, day in sorted(zip(flyers, days, strict=True), key=lambda pair: len(pair[1])):
        left = flyer.fly(day, tuple(left))
    if left:
        return None
    for flyer, day in zip(flyers, days, strict=True):
        if day or not timer.instance.is_too_late(drones.ready_of(flyer.drone)):
            if (way_home := flyer.way_home(flyer.after(day))) is None:
                return None
            day += way_home
    return plan.replace(drones=tuple(DronePlan(trips=tuple(day)) for day in days))


def require_flyable(timer: SortieTimer, visits: Sequence[Visit]) -> None:
    """Raise UnflyableError with the pieces of some visits that no drone can fly."""
    flyers = [_Flyer(timer, drone) for drone in range(len(timer.instance.drones.starts))]
    tried = set()
    for flyer in flyers:
        if visits and flyer.scope not in tried:
            visits = flyer.fly([], tuple(visits))
            tried.add(flyer.scope)
    if visits:
        kinds = {flyer.scope: flyer for flyer in flyers}.values()
        raise UnflyableError({v: min(f.obstacle(v) for f in kinds)[1] for v in joined(visits)})


def ending_by(
    timer: SortieTimer, drone: int, trips: Sequence[Trip], day: Day, finish_s: float, by_s: float
) -> tuple[Trip, ...]:
    """The first of a late day's trips, the last of them shortened, and the way home."""
    flyer = _Flyer(timer, drone)
    working = [index for index, trip in enumerate(trips) if trip.visits]
    for index in reversed(working):
        booking, home = day.bookings[index], flyer.way_home(trips[index].destination)
        if home is None:
            continue
        allowed_s = by_s - booking.start_s - sum(map(flyer.turn_s, home))
        if index == working[-1]:  # the way home may wait too
            allowed_s = min(allowed_s, booking.timed.time_s - (finish_s - by_s))
        if last := flyer.shortened(trips[index], allowed_s):
            return (*trips[:index], last, *home)
    return tuple(flyer.way_home(flyer.after([])) or ())


class _Flyer:
    """Finds trips that one drone can fly."""

    def __init__(self, timer: SortieTimer, drone: int) -> None:
        self.timer, self.drone, self.instance = timer, drone, timer.instance
        self.travel = timer.ledger.travel(drone)
        self.hops = cache(self._find_hops)

    @property
    def scope(self) -> tuple[float, float, frozenset[int]]:
        """Drones with the same scope can fly the same work."""
        endurance_s = self.instance.drones.endurance_of(self.drone)
        return self.travel.speed, endurance_s, frozenset(self.hops(self.after([])))

    def after(self, day: Sequence[Trip]) -> int:
        return day[-1].destination if day else self.instance.drones.starts[self.drone]

    def fault(self, trip: Trip) -> str | None:
        return self.timer.trial(self.drone, trip.origin, trip.visits, trip.destination)

    def way_home(self, here: int) -> list[Trip] | None:
        drones = self.instance.drones
        return self.hops(here).get(drones.home_of(self.drone)) if drones.end == "start" else []

    def turn_s(self, trip: Trip) -> float:
        """From the landing before it to its own."""
        timed = self.timer.time(self.drone, trip.origin, trip.visits, trip.destination)
        return self.instance.drones.recharge + timed.time_s

    def shortened(self, trip: Trip, allowed_s: float) -> Trip | None:
        pads = trip.origin, trip.destination
        visits = shortened(self.timer, self.drone, pads, trip.visits, allowed_s)
        return trip.replace(visits=visits) if visits else None

    def fly(self, day: list[Trip], visits: Visits, goal: int | None = None) -> list[Visit]:
        """Add trips for some visits to a day, and return the pieces that fit none."""
        units, left = units_of(self.timer, visits), list[Visit]()
        while units:
            trips, count = self._next_trips(self.after(day), units, goal)
            day += trips
            left += () if trips else units[:count]
            units = units[count:]
        return left

    def obstacle(self, visit: Visit) -> tuple[float, str]:
        """The time to a visit from the nearest depot, and why no sortie from there can begin it."""
        visit = units_of(self.timer, (visit,))[0]
        begin = step_ends(self.instance, visit)[0]
        depot = self._nearest(begin, self._serving(visit, self.hops(self.after([]))))[0]
        trip = Trip(origin=depot, destination=depot, visits=(visit,))
        reason = self.fault(trip) or "no drone can get to a depot near it and back"
        return self.travel.time(depot, begin), reason

    def _next_trips(self, here: int, units: Visits, goal: int | None) -> tuple[list[Trip], int]:
        """The next sortie with any hops before it, and how many units it deals with."""
        hops, begin = self.hops(here), step_ends(self.instance, units[0])[0]
        for origin in dict.fromkeys([here, *self._nearest(begin, self._serving(units[0], hops))]):
            trip, count = self._longest(origin, units, goal)
            if trip:
                return [*hops[origin], trip], count
        # What lies beside an unflyable piece, or between two, is hardly better and slow to try.
        sizes = range(min(MOST_GIVEN_UP, len(units)), 0, -1)
        size = next(size for size in sizes if len(joined(units[:size])) == 1)
        if size > FEWEST_GIVEN_UP and self._next_trips(here, units[size - 1 : size], None)[0]:
            size = FEWEST_GIVEN_UP
        return [], size

    def _longest(self, origin: int, units: Visits, goal: int | None) -> tuple[Trip | None, int]:
        best = self._landed(origin, units[:1], goal if len(units) == 1 else None)
        if not best:
            first = units[0]
            if isinstance(first, LineVisit) and abs(first.leave - first.enter) == 1:
                best = self._landed(origin, (reverse(first),))
            return best, 1
        low, high = 1, len(units)
        while high - low > high // PRECISION or low < high == len(units):
            count = high if high == len(units) else (low + high + 1) // 2
            if trip := self._landed(origin, units[:count], goal if count == len(units) else None):
                best, low = trip, count
            else:
                high = count - 1
        return best, low

    def _landed(self, origin: int, units: Visits, goal: int | None = None) -> Trip | None:
        """A trip that fits, to the goal or to a depot nearby."""
        visits = tuple(joined(units))
        end = step_ends(self.instance, visits[-1])[1]
        near = dict.fromkeys(
            [*self._nearest(end, self._serving(visits[-1], self.instance.depots))[:2], origin]
        )
        landings = (depot for depot in near if self._may_land(origin, depot))
        # With several units a quick look is enough, since a shorter trip is at hand.
        for depot in chain(
            [] if goal is None else [goal], islice(landings, 1 if units[1:] else None)
        ):
            trip = Trip(origin=origin, destination=depot, visits=visits)
            if not self.fault(trip):
                return trip
        return None

    def _may_land(self, origin: int, depot: int) -> bool:
        """A drone must not end up where it cannot get back from."""
        depots = self.instance.depots
        return depot in depots and (origin not in depots or origin in self.hops(depot))

    def _serving(self, visit: Visit, depots: Collection[int]) -> list[int]:
        """Those of some depots that serve a visit, or all if none does."""
        pads = task_of(self.instance, visit).pads or depots
        return [depot for depot in depots if depot in pads] or list(depots)

    def _nearest(self, place: Place, depots: Sequence[int]) -> list[int]:
        # From the depot, so that road travel grows one tree a depot and not one a place.
        return sorted(depots, key=lambda depot: self.travel.time(depot, place))[:DEPOTS_TRIED]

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
