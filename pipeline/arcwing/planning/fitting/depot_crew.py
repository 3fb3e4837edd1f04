"""The day of one drone that works from depots."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache

from arcwing.model.flights import Vehicle
from arcwing.model.plan import DronePlan, Trip
from arcwing.model.travel import Place
from arcwing.model.visits import is_reversible
from arcwing.planning.fitting.flown import flown
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.timetable import Booking, Choice, Day

ORDERS_TRIED = 3


class DepotCrew:
    """`trips` are those of all drones, of which `own` are this one's in the plan."""

    has_truck = False

    def __init__(
        self, timer: SortieTimer, drone: int, name: str, trips: Sequence[Trip], own: range
    ) -> None:
        self.timer, self.drone, self.name, self.trips = timer, drone, name, trips
        self.plain = tuple(map(Choice, own))
        self._timed = cache(self._time)

    def day(self, choices: tuple[Choice, ...]) -> Day:
        drones = self.timer.instance.drones
        ready_s, finish_s, bookings, unfit = drones.ready_of(self.drone), 0.0, [], []
        for choice in choices:
            timed, fits = self._timed(choice.trip, choice.backwards, choice.lift_m)
            bookings.append(Booking(self.name, timed, ready_s, max(ready_s, choice.not_before_s)))
            unfit += [] if fits else [choice.trip]
            finish_s = bookings[-1].start_s + timed.time_s
            ready_s = finish_s + drones.recharge
        return Day(choices, tuple(bookings), finish_s, tuple(unfit))

    def is_reversible(self, trip: int) -> bool:
        own = self.trips[trip]
        return own.origin == own.destination and is_reversible(self.timer.instance, own.visits)

    def meets_truck(self, trip: int) -> bool:
        return False

    def kind_of(self, trip: int) -> Hashable:
        return self.timer.alike[self.drone], self.trips[trip].origin, self.trips[trip].destination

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
            sorties.append(flown(self.timer, booking, number, pads))
        return Vehicle(name=self.name, kind="drone", sorties=tuple(sorties))

    def _time(self, trip: int, backwards: bool, lift_m: float) -> tuple[TimedSortie, bool]:
        own = self.trips[trip]
        visits = Choice(trip, backwards).visits(own.visits)
        return self.timer.variant(self.drone, own.origin, visits, own.destination, lift_m)
