"""Sends off drones from depots in order of time, each once it has a shift, a battery and a pad.

A dock is held from the take-off that leads to it until the take-off that leads elsewhere, so no
aircraft ever depends on another's leaving in time.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from arcwing.model.site import Battery, Depot
from arcwing.planning.fitting.depot_crew import DepotCrew
from arcwing.planning.programme.shifts import Shifts
from arcwing.planning.programme.stores import Store
from arcwing.planning.timetable import Booking, Choice, Day, Issued, StuckError
from arcwing.planning.timetable.placing import SHORT_WAIT_S, Remedies, other_ways
from arcwing.planning.timetable.sky import Sky

UNCLEARED = Choice(-1)


class Policy(NamedTuple):
    rank: Callable[[int, float], float]  # of a round trip, by its number and time; lowest first
    helps: bool  # whether a drone that would stand idle flies the round trips of a like one


class _TakeOff(NamedTuple):
    start_s: float
    is_help: bool
    urgency: int
    drone: int
    choice: Choice


@dataclass
class _Drone:
    crew: DepotCrew
    at: int
    ready_s: float
    trips: list[int]
    choices: list[Choice] = field(default_factory=list)
    bookings: list[Booking] = field(default_factory=list)
    cleared: Choice = UNCLEARED  # how and when the sky was last found free for it
    apart_s: float = 0.0  # what it has waited for that

    @property
    def sorties_spare(self) -> float:
        most = self.crew.timer.instance.drones.max_trips_of(self.crew.drone) or math.inf
        return most - len(self.choices) - len(self.trips)


class Dispatch:
    """One timetable. `sky` has room for twice the trips, as those of its first crew.

    Attributes
    ----------
    short
        The depots at which a drone had to wait for a battery, and how often that was seen.
    """

    def __init__(
        self,
        crews: Sequence[DepotCrew],
        depots: Sequence[Depot],
        shifts: Shifts | None,
        policy: Policy,
        sky: tuple[Sky, Remedies] | None = None,
    ) -> None:
        self._shifts, self._policy, self._sky = shifts, policy, sky
        self._depots = {depot.node: depot for depot in reversed(depots)}
        self._stores = {n: Store(d) for n, d in self._depots.items() if d.batteries is not None}
        numbers = (battery.number for depot in depots for battery in depot.batteries or ())
        self._new_numbers = count(max(numbers, default=0) + 1)
        self._trips, self._rules = crews[0].trips, crews[0].timer.instance.drones
        self._drones = [
            _Drone(crew, start, self._rules.ready_of(crew.drone), self._in_order(crew))
            for crew, start in zip(crews, self._rules.starts, strict=True)
        ]
        self._loops: dict[tuple[int, int], dict[int, _Drone]] = defaultdict(dict)
        for drone in self._drones:
            for trip in filter(drone.crew.is_loop, drone.trips):
                self._loops[drone.crew.kind, self._trips[trip].origin][trip] = drone
        self._holders = Counter(self._rules.starts)
        self._now_s, self._booked = 0.0, 0
        self._hops_left = sum(len(drone.trips) for drone in self._drones)
        self.short = Counter[int]()

    def days(self) -> list[Day]:
        if self._sky:
            self._sky[0].cancel(0)
        offers = list(map(self._offer, self._drones))
        while any(drone.trips for drone in self._drones):
            if not (offer := min(filter(None, offers), default=None)):
                self._make_room()
                offers = list(map(self._offer, self._drones))
                continue
            drone, trip = self._drones[offer.drone], self._trips[offer.choice.trip]
            if not self._is_clear(drone, offer):
                offers[offer.drone] = self._offer(drone)
                continue
            owner, ends = self._book(drone, offer), (trip.origin, trip.destination)
            for index, other in enumerate(self._drones):
                if other is owner or other.at in ends or self._goal(other) in ends:
                    offers[index] = self._offer(other)
        for store in self._stores.values():
            store.settle(math.inf)
        return list(map(self._day, self._drones))

    def _in_order(self, crew: DepotCrew) -> list[int]:
        return crew.in_order((choice.trip for choice in crew.plain), self._policy.rank)

    def _goal(self, drone: _Drone) -> int:
        return self._trips[drone.trips[0]].destination if drone.trips else drone.at

    def _has_room(self, node: int) -> bool:
        pads = self._depots[node].pads if node in self._depots else None
        return pads is None or self._holders[node] < pads

    def _full_s(self, node: int) -> float:
        return self._stores[node].first_full_s() if node in self._stores else 0.0

    def _offer(self, drone: _Drone) -> _TakeOff | None:
        """Its next trip, or else the longest round trip that can leave before that one."""
        free_s = max(drone.ready_s, self._now_s, drone.cleared.not_before_s)
        if (full_s := self._full_s(drone.at)) > free_s and drone.trips:
            self.short[drone.at] += 1
        if math.isinf(free_s := max(free_s, full_s)):
            return None

        def offer(trip: int, owner: _Drone) -> _TakeOff:
            choice = drone.cleared if drone.cleared.trip == trip else Choice(trip)
            time_s = drone.crew.timed(choice)[0].time_s
            start_s = self._shifts.earliest_s(free_s, time_s) if self._shifts else free_s
            return _TakeOff(
                start_s, owner is not drone, -len(drone.trips), drone.crew.drone, choice
            )

        best = None
        if drone.trips and (self._goal(drone) == drone.at or self._has_room(self._goal(drone))):
            best = offer(drone.trips[0], drone)
        open_s = max(free_s, self._shifts.at(free_s).start_s) if self._shifts else free_s
        if best and best.start_s <= open_s:
            return best
        helps = self._policy.helps and drone.sorties_spare > 0
        loops = [
            (drone.crew.timed(Choice(trip))[0].time_s, trip, owner)
            for trip, owner in self._loops[drone.crew.kind, drone.at].items()
            if helps or owner is drone
        ]
        left_s = self._shifts.at(free_s).end_s - open_s if self._shifts else math.inf
        if fitting := [loop for loop in loops if loop[0] < left_s] or loops[: best is None]:
            other = offer(*max(fitting, key=lambda loop: loop[:2])[1:])
            return other if best is None or other.start_s < best.start_s else best
        return best

    def _is_clear(self, drone: _Drone, offer: _TakeOff) -> bool:
        """If another sortie is in the way, the drone learns when and how to fly instead."""
        if not self._sky:
            return True
        (sky, remedies), crew = self._sky, drone.crew

        def cleared(choice: Choice) -> tuple[float, Choice]:
            timed, fits = crew.timed(choice)
            if not fits and choice != offer.choice:
                return math.inf, choice
            sortie = sky.planned(0, Booking(crew.name, timed, offer.start_s, offer.start_s))
            start_s = sky.first_free_s(sortie, [])
            in_shift_s = self._shifts.earliest_s(start_s, timed.time_s) if self._shifts else start_s
            return in_shift_s + timed.time_s, choice._replace(not_before_s=start_s)

        landing_s, choice = cleared(offer.choice)
        if choice.not_before_s == offer.start_s:
            return True
        if choice.not_before_s > offer.start_s + max(remedies.long_wait_s, SHORT_WAIT_S):
            ways = other_ways(offer.choice, remedies, reversible=crew.is_reversible(choice.trip))
            choice = min([(landing_s - SHORT_WAIT_S, choice), *map(cleared, ways)])[1]
        drone.cleared = choice
        drone.apart_s += choice.not_before_s - offer.start_s
        return False

    def _book(self, drone: _Drone, offer: _TakeOff) -> _Drone:
        """Returns the drone whose trip it was."""
        start_s, choice, trip = offer.start_s, offer.choice, self._trips[offer.choice.trip]
        owner = self._loops[drone.crew.kind, drone.at].pop(choice.trip, drone)
        owner.trips.remove(choice.trip)
        timed = drone.crew.timed(choice)[0]
        free_s = max(drone.ready_s, self._shifts.at(start_s).start_s if self._shifts else 0.0)
        issued, landing_s = None, start_s + timed.time_s
        if self._stores:
            store = self._stores.get(trip.origin)
            full_s, number = store.take(start_s) if store else (0.0, next(self._new_numbers))
            issued = Issued(number, drone.crew.charge_s(timed), max(full_s - free_s, 0.0))
            free_s = max(free_s, full_s)
            if store := self._stores.get(trip.destination):
                store.put(Battery(number=number, since_s=landing_s, charge_s=issued.charge_s))
        ready_s = max(free_s, start_s - drone.apart_s)
        docks = trip.destination in self._depots and self._depots[trip.destination].pads
        pad_wait_s = ready_s - free_s if docks and trip.origin != trip.destination else 0.0
        booking = Booking(drone.crew.name, timed, ready_s, start_s, 0.0, issued, pad_wait_s)
        if self._sky:
            self._sky[0].book([self._sky[0].planned(0, booking)], self._booked)
        self._holders.update({trip.origin: -1})
        self._holders.update({trip.destination: 1})
        self._now_s, self._booked = start_s, self._booked + 1
        drone.choices.append(choice._replace(not_before_s=start_s))
        drone.bookings.append(booking)
        drone.at, drone.ready_s = trip.destination, landing_s + self._rules.recharge
        drone.cleared, drone.apart_s = UNCLEARED, 0.0
        return owner

    def _make_room(self) -> None:
        """Send a drone away from a dock that another waits for, and back if it is needed there."""
        waiting = [drone for drone in self._drones if drone.trips]
        if empty := [drone for drone in waiting if math.isinf(self._full_s(drone.at))]:
            depot = self._depots[empty[0].at]
            cause = "all have been flown elsewhere" if depot.chargers else "it has no chargers"
            raise StuckError(
                f"no plan was found that the batteries allow: {depot.name} runs out with "
                f"{sum(len(drone.trips) for drone in waiting)} sortie(s) left, since {cause}; "
                "give it more batteries or chargers"
            )
        wanted = [self._goal(drone) for drone in waiting]
        for drone in sorted(self._drones, key=lambda drone: len(drone.trips)):
            if drone.at in wanted and self._full_s(drone.at) < math.inf:
                for hops in self._ways_out(drone):
                    drone.trips[:0] = hops
                    self._hops_left -= len(hops)
                    return
        raise StuckError(
            f"no plan was found that the docks allow: {waiting[0].crew.name} must land at "
            f"{self._depots[wanted[0]].name}, which another drone cannot leave; give it more "
            "pads, add a depot, or take a drone away"
        )

    def _ways_out(self, drone: _Drone) -> Iterator[list[int]]:
        returns = bool(drone.trips) or self._rules.end == "start"
        if min(drone.sorties_spare, self._hops_left) < 1 + returns:
            return
        for node in filter(self._has_room, drone.crew.depots_near(drone.at)):
            ends = [(drone.at, node), (node, drone.at)][: 1 + returns]
            hops = [hop for pair in ends if (hop := drone.crew.hop(*pair)) is not None]
            if len(hops) == len(ends):
                yield hops

    def _day(self, drone: _Drone) -> Day:
        bookings = []
        for choice, booking in zip(drone.choices, drone.bookings, strict=True):
            store, issued = self._stores.get(self._trips[choice.trip].destination), booking.issued
            if store and issued:
                charge = store.charges.get((issued.number, booking.start_s + booking.timed.time_s))
                booking = booking._replace(issued=issued._replace(charge=charge))
            bookings.append(booking)
        finish_s = bookings[-1].start_s + bookings[-1].timed.time_s if bookings else 0.0
        off_s = self._shifts.off_s(finish_s) if self._shifts else 0.0
        return Day(tuple(drone.choices), tuple(bookings), finish_s, off_s=off_s)
