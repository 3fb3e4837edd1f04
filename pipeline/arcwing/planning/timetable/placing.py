"""Fitting the day of one crew among the sorties that are booked, sortie by sortie."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from arcwing.errors import InfeasibleError
from arcwing.planning.timetable.days import Booking, Choice, Crew, Day
from arcwing.planning.timetable.sky import InTheAir, Sky

SHORT_WAIT_S = 15.0
# Time in the air counts besides the finish, since it is taken from the battery.
AIR_SHARE = 0.25
# A delay can move the very sortie that it was to avoid, if both meet the same truck.
DELAYS_TRIED = 3
HOLD_STEP_S, MOST_HOLD_STEPS = 10.0, 24


class NoTimetableError(InfeasibleError):
    """No way was found to keep one trip apart from the others within its battery."""

    def __init__(self, crew: int, trip: int) -> None:
        super().__init__("the drones cannot be kept apart")
        self.crew, self.trip = crew, trip


class StuckError(InfeasibleError):
    """A plan cannot be carried out with the shifts, batteries and docks. Another one may."""


class Remedies(NamedTuple):
    lifts_m: Sequence[float]
    long_wait_s: float  # a sortie is timed in other ways only to avoid a longer one
    target_s: float  # a crew that still finishes by then just waits, which is simplest for it


class Placing:
    """It takes only the trips and their order from `day`. The first `placed` are booked."""

    def __init__(self, sky: Sky, number: int, crew: Crew, day: Day, remedies: Remedies) -> None:
        self.sky, self.number, self.crew, self.remedies = sky, number, crew, remedies
        self.day, self.placed = crew.day(tuple(Choice(choice.trip) for choice in day.choices)), 0

    @property
    def is_done(self) -> bool:
        return self.placed == len(self.day.choices)

    @property
    def last(self) -> Booking:
        return self.day.bookings[self.placed - 1]

    def begin_with(self, kept: Sequence[Choice], rest: Sequence[Choice]) -> None:
        """Book a drone's first sorties as they are known to be clear, and cancel the others."""
        self.day = self.crew.day((*kept, *(Choice(choice.trip) for choice in rest)))
        self.placed = len(kept)
        self.sky.cancel(self.number)
        self.sky.book(self._in_the_air(self.day, 0, self.placed))

    def advance(self) -> None:
        """Book a drone's next sortie, or all of a truck's, since each can move the others."""
        first, blockers = self.placed, set(self.day.blockers)
        self.placed = len(self.day.choices) if self.crew.has_truck else first + 1
        for at in range(first, self.placed):
            if other := self._blocking(self.day, at):
                blockers.add(other.crew)
                self.day = self._mended(self.day, at, other)
        self.day = self.day._replace(blockers=tuple(sorted(blockers - {self.number})))
        self.sky.book(self._in_the_air(self.day, first, self.placed), first)

    def with_trip(self, at: int, trip: int) -> Day:
        """The day with another trip in a position that is not booked yet."""
        choices = (*self.day.choices[:at], Choice(trip), *self.day.choices[at + 1 :])
        return self.crew.day(choices)._replace(blockers=self.day.blockers)

    def next_wait_s(self, day: Day) -> float:
        """How long the next sortie of such a day would have to wait as it is."""
        sortie = self.sky.planned(self.number, day.bookings[self.placed])
        return self.sky.first_free_s(sortie, []) - sortie.start_s

    def last_in_the_way(self) -> list[int]:
        """The crews that the last booked sortie waits for, if it waits long."""
        booking = self.last
        if booking.wait_s < SHORT_WAIT_S:
            return []
        return self.sky.in_the_way(self.sky.planned(self.number, booking), booking.ready_s)

    def take_back(self) -> None:
        """Cancel the last booked sortie of a drone."""
        self.placed -= 1
        self.sky.cancel(self.number, self.placed)
        choices = _changed(self.day.choices, self.placed, not_before_s=0.0, lift_m=0.0)
        self.day = self.crew.day(choices)._replace(blockers=self.day.blockers)

    def restore(self, day: Day) -> None:
        """Go back to a day that differs only from the last booked sortie on."""
        self.day = day
        self.sky.book(self._in_the_air(day, self.placed - 1, self.placed), self.placed - 1)

    def _mended(self, day: Day, at: int, other: InTheAir) -> Day:
        """The best day found in which no sortie up to this one meets another."""
        best = self._delayed(day.choices, at, at)
        if best and best.finish_s <= self.remedies.target_s:
            return best
        tries = [(at, choices, SHORT_WAIT_S) for choices in self.crew.other_orders(day.choices, at)]
        own = [self._in_the_air(day, 0, at).index(other)] if other.crew == self.number else []
        tries += [(position, day.choices, SHORT_WAIT_S) for position in own]
        for position in (at, *own):
            ways = self._other_ways(day.choices, position)
            tries += [(position, choices, self.remedies.long_wait_s) for choices in ways]
        for position, choices, worth_s in tries:
            if best and best.finish_s <= day.finish_s + worth_s:
                break
            above = choices[position].lift_m > 0 and self.crew.meets_truck(choices[position].trip)
            for mend in (self._delayed, self._held)[: 1 + above]:
                found = mend(choices, position, at)
                if found and (not best or _cost_s(found) < _cost_s(best) - 1):
                    best = found
        if not best:
            raise NoTimetableError(self.number, day.choices[at].trip)
        return best

    def _other_ways(self, choices: tuple[Choice, ...], at: int) -> Iterator[tuple[Choice, ...]]:
        reversible = self.crew.is_reversible(choices[at].trip)
        for choice in other_ways(choices[at], self.remedies, reversible=reversible):
            yield (*choices[:at], choice, *choices[at + 1 :])

    def _delayed(self, choices: tuple[Choice, ...], position: int, last: int) -> Day | None:
        day = self._put_off(choices, position, last, with_descent=True)
        clear = not day.unfit and (not self.crew.has_truck or self._is_clear(day, last))
        return day if clear else None

    def _held(self, choices: tuple[Choice, ...], position: int, last: int) -> Day | None:
        """Stay above the truck until the pad is free, as long as the battery allows."""
        day = self._put_off(choices, position, last, with_descent=False)
        hold_s = day.bookings[position].hold_s
        for _ in range(MOST_HOLD_STEPS):
            if day.unfit or self._is_clear(day, last):
                return None if day.unfit else day
            hold_s += HOLD_STEP_S
            day = self.crew.day(_changed(day.choices, position, hold_s=hold_s))
        return None

    def _put_off(
        self, choices: tuple[Choice, ...], position: int, last: int, *, with_descent: bool
    ) -> Day:
        """The day with one sortie taking off when the sky seems free for it."""
        day = self.crew.day(choices)
        for _ in range(DELAYS_TRIED if self.crew.has_truck else 1):
            sortie = self.sky.planned(self.number, day.bookings[position])
            if not with_descent:
                sortie = sortie._replace(trajectory=sortie.trajectory.without_descent)
            start_s = self.sky.first_free_s(sortie, self._own(day, last + 1))
            if day.unfit or start_s == sortie.start_s:
                break
            day = self.crew.day(_changed(day.choices, position, not_before_s=start_s))
        return day

    def _is_clear(self, day: Day, last: int) -> bool:
        """Those before the last were clear in the day that is being mended."""
        pairs = zip(day.bookings[:last], self.day.bookings, strict=False)
        same = (
            new.timed is old.timed and (new.start_s, new.hold_s) == (old.start_s, old.hold_s)
            for new, old in pairs
        )
        first = next((at for at, is_same in enumerate(same) if not is_same), last)
        return not any(self._blocking(day, at) for at in range(last, first - 1, -1))

    def _blocking(self, day: Day, at: int) -> InTheAir | None:
        return self.sky.blocking(
            self.sky.planned(self.number, day.bookings[at]), self._own(day, at)
        )

    def _own(self, day: Day, count: int) -> list[InTheAir]:
        """Those of the crew's first sorties that could meet each other."""
        return self._in_the_air(day, 0, count) if self.crew.has_truck else []

    def _in_the_air(self, day: Day, first: int, end: int) -> list[InTheAir]:
        return [self.sky.planned(self.number, booking) for booking in day.bookings[first:end]]


def other_ways(choice: Choice, remedies: Remedies, *, reversible: bool) -> Iterator[Choice]:
    for lift_m, backwards in product((0.0, *remedies.lifts_m), (False, True)[: 1 + reversible]):
        if (lift_m, backwards) != (choice.lift_m, choice.backwards):
            yield choice._replace(lift_m=lift_m, backwards=backwards)


def _changed(choices: tuple[Choice, ...], at: int, **changes: Any) -> tuple[Choice, ...]:
    return (*choices[:at], choices[at]._replace(**changes), *choices[at + 1 :])


def _cost_s(day: Day) -> float:
    return day.finish_s + AIR_SHARE * sum(b.timed.time_s + b.hold_s for b in day.bookings)
