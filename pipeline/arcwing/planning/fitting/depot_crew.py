"""The day of one drone that works from depots."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import groupby

from arcwing.model.flights import Vehicle
from arcwing.model.plan import DronePlan, Trip
from arcwing.model.travel import Place
from arcwing.model.visits import is_reversible
from arcwing.model.worth import worth_along
from arcwing.planning.fitting.flown import flown
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.timetable import Booking, Choice, Day

ORDERS_TRIED = 3
CHARGE_STEPS = 1000  # a charge is rounded up to the precision that schedule.csv has


class DepotCrew:
    """`trips` are those of all drones, of which `own` are this one's in the plan.

    `usable_s` is its battery less the reserve, of which a short shift may leave the timer less.
    """

    has_truck = False

    def __init__(
        self,
        timer: SortieTimer,
        drone: int,
        name: str,
        trips: list[Trip],
        own: range,
        usable_s: float,
    ) -> None:
        self.timer, self.drone, self.name, self.trips = timer, drone, name, trips
        self.kind, self._own, self._usable_s = timer.alike[drone], own, usable_s
        self._full_s = usable_s / (1 - timer.scenario.drones.reserve)
        self._timed, self.hop = cache(self._time), cache(self._add_hop)
        self.plain = tuple(map(Choice, self.in_order(own, lambda trip, _: trip)))

    def in_order(self, trips: Iterable[int], rank: Callable[[int, float], float]) -> list[int]:
        """Round trips in a row go by their worth for their time, or else by `rank`."""

        def key(trip: int) -> float:
            time_s = self.timed(Choice(trip))[0].time_s
            if not self.timer.legs.counts_worth:
                return rank(trip, time_s)
            return -worth_along(self.timer.instance, self.trips[trip].visits) / (time_s + 1)

        runs = groupby(trips, self.is_loop)
        return [trip for loops, run in runs for trip in (sorted(run, key=key) if loops else run)]

    def is_loop(self, trip: int) -> bool:
        return self.trips[trip].origin == self.trips[trip].destination

    def timed(self, choice: Choice) -> tuple[TimedSortie, bool]:
        """The sortie, and whether it may be flown so."""
        return self._timed(choice.trip, choice.backwards, choice.lift_m)

    def charge_s(self, timed: TimedSortie) -> float:
        """What a sortie's battery needs afterwards; without chargers, any time will do."""
        used = math.ceil(CHARGE_STEPS * timed.route.battery_s / self._full_s) / CHARGE_STEPS
        return round(used * (self.timer.scenario.drones.charge_time or self._full_s), 3)

    def depots_near(self, node: int) -> list[int]:
        others = (depot for depot in self.timer.instance.depots if depot != node)
        return sorted(others, key=partial(self.timer.ledger.travel(self.drone).time, node))

    def day(self, choices: tuple[Choice, ...]) -> Day:
        drones = self.timer.instance.drones
        ready_s, finish_s, bookings, unfit = drones.ready_of(self.drone), 0.0, [], []
        for choice in choices:
            timed, fits = self.timed(choice)
            bookings.append(Booking(self.name, timed, ready_s, max(ready_s, choice.not_before_s)))
            unfit += [] if fits else [choice.trip]
            finish_s = bookings[-1].start_s + timed.time_s
            ready_s = finish_s + drones.recharge
        return Day(choices, tuple(bookings), finish_s, tuple(unfit))

    def as_flown(self, day: Day) -> tuple[Choice, ...]:
        """The choices of the day that its plan came from, which has the trips turned already."""
        pairs = zip(self._own, day.choices, strict=True)
        return tuple(choice._replace(trip=trip, backwards=False) for trip, choice in pairs)

    def add(self, trip: Trip) -> int:
        self.trips.append(trip)
        return len(self.trips) - 1

    def is_reversible(self, trip: int) -> bool:
        return self.is_loop(trip) and is_reversible(self.timer.instance, self.trips[trip].visits)

    def meets_truck(self, trip: int) -> bool:
        return False

    def kind_of(self, trip: int) -> Hashable:
        return self.kind, self.trips[trip].origin, self.trips[trip].destination

    def other_orders(self, choices: tuple[Choice, ...], at: int) -> Iterator[tuple[Choice, ...]]:
        """A later round trip from the same depot can go first."""
        depot = self.trips[choices[at].trip].origin
        ends = [(self.trips[c.trip].origin, self.trips[c.trip].destination) for c in choices]
        later = [index for index in range(at + 1, len(ends)) if ends[index] == (depot, depot)]
        for index in later[:ORDERS_TRIED]:
            yield (*choices[:at], choices[index], *choices[at:index], *choices[index + 1 :])

    def plan(self, day: Day) -> DronePlan:
        trips = ((self.trips[choice.trip], choice) for choice in day.choices)
        return DronePlan(trips=tuple(t.replace(visits=c.visits(t.visits)) for t, c in trips))

    def vehicle(self, day: Day, depots: Mapping[Place, str]) -> Vehicle:
        sorties = []
        for number, booking in enumerate(day.bookings, 1):
            pads = [depots.get(pad, "in the field") for pad in booking.timed.pads]
            sortie = flown(self.timer, booking, number, pads)
            sorties.append(
                sortie.replace(battery_usable_s=self._usable_s, battery_full_s=self._full_s)
            )
        return Vehicle(name=self.name, kind="drone", sorties=tuple(sorties))

    def _add_hop(self, origin: int, destination: int) -> int | None:
        """The number of a new trip with no work, if it can be flown."""
        if self.timer.trial(self.drone, origin, (), destination):
            return None
        return self.add(Trip(origin=origin, destination=destination, visits=()))

    def _time(self, trip: int, backwards: bool, lift_m: float) -> tuple[TimedSortie, bool]:
        own = self.trips[trip]
        visits = Choice(trip, backwards).visits(own.visits)
        return self.timer.variant(self.drone, own.origin, visits, own.destination, lift_m)
