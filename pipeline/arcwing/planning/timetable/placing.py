"""Fitting the day of one crew among the sorties that are booked, sortie by sortie."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any

from arcwing.planning.timetable.days import Choice, Crew, Day
from arcwing.planning.timetable.sky import EARLIER, Sky, Slot

# Timing another way costs the computer about as much as a wait this long costs a crew.
WORTH_AVOIDING_S = 15.0
# A delay can move the very sortie that it was to avoid, if both meet the same truck.
DELAYS_TRIED = 4
AIR_SHARE = 0.25
HOLD_STEP_S, MOST_HOLD_STEPS = 10.0, 24


class Placing:
    """One try. A crew that finishes by `target_s` just waits, which is the simplest for it.

    If it finds no day, `stuck` is the trip for which nothing helped.
    """

    def __init__(
        self, sky: Sky, number: int, crew: Crew, lifts_m: Sequence[float], target_s: float
    ) -> None:
        self.sky, self.number, self.crew = sky, number, crew
        self.lifts_m, self.target_s = lifts_m, target_s
        self.stuck = -1
        self._booked_blocking = cache(sky.blocking)

    def day(self, choices: tuple[Choice, ...]) -> Day | None:
        day, blockers = self.crew.day(choices), set()
        for at in range(len(choices)):
            if (other := self._blocking(self._slots(day, at))) is None:
                continue
            blockers.add(other.crew)
            if (better := self._mended(day, at, other)) is None:
                self.stuck = day.choices[at].trip
                return None
            day = better
        return day._replace(blockers=tuple(sorted(blockers - {EARLIER, self.number})))

    def _mended(self, day: Day, at: int, other: Slot) -> Day | None:
        """The best day found in which no sortie up to this one meets another."""
        best = self._delayed(day.choices, at, at)
        if best and best.finish_s <= max(self.target_s, day.finish_s + WORTH_AVOIDING_S):
            return best
        positions = [at]
        if other.crew == self.number:
            positions.append(self._slots(day, at).index(other))
        for position in positions:
            for choices in self._variants(day.choices, position):
                above = self.crew.has_truck and choices[position].lift_m > 0
                for mend in (self._delayed, self._held)[: 1 + above]:
                    found = mend(choices, position, at)
                    if found and (not best or _cost_s(found) < _cost_s(best) - 1):
                        best = found
                if best and best.finish_s <= day.finish_s + WORTH_AVOIDING_S:
                    return best
        return best

    def _variants(self, choices: tuple[Choice, ...], at: int) -> Iterator[tuple[Choice, ...]]:
        """The cheapest to work out come first."""
        yield choices
        yield from self.crew.other_orders(choices, at)
        directions = (False, True)[: 1 + self.crew.is_reversible(choices[at].trip)]
        for lift_m, backwards in product((0.0, *self.lifts_m), directions):
            if (lift_m, backwards) != (choices[at].lift_m, choices[at].backwards):
                yield _changed(choices, at, lift_m=lift_m, backwards=backwards)

    def _delayed(self, choices: tuple[Choice, ...], position: int, last: int) -> Day | None:
        for _ in range(DELAYS_TRIED):
            day = self.crew.day(choices)
            if day.unfit or self._is_clear(day, last):
                return None if day.unfit else day
            slots = self._slots(day, last)
            slot = slots.pop(position)
            if (start_s := self.sky.first_free_s(slot, slots)) == slot.start_s:
                break
            choices = _changed(choices, position, not_before_s=start_s)
        return None

    def _held(self, choices: tuple[Choice, ...], position: int, last: int) -> Day | None:
        """Stay above the truck until the pad is free, as long as the battery allows."""
        day = self.crew.day(choices)
        for step in range(1, MOST_HOLD_STEPS):
            hold_s = day.bookings[position].hold_s + step * HOLD_STEP_S
            held = self.crew.day(_changed(choices, position, hold_s=hold_s))
            if held.unfit or self._is_clear(held, last):
                return None if held.unfit else held
        return None

    def _slots(self, day: Day, last: int) -> list[Slot]:
        return [self.sky.slot(self.number, booking) for booking in day.bookings[: last + 1]]

    def _is_clear(self, day: Day, last: int) -> bool:
        slots = self._slots(day, last)
        while slots and self._blocking(slots) is None:
            slots.pop()
        return not slots

    def _blocking(self, slots: list[Slot]) -> Slot | None:
        """What is in the way of the last of the crew's sorties."""
        if self.crew.has_truck and (own := self.sky.blocking(slots[-1], slots[:-1])):
            return own
        return self._booked_blocking(slots[-1])


def _changed(choices: tuple[Choice, ...], at: int, **changes: Any) -> tuple[Choice, ...]:
    return (*choices[:at], choices[at]._replace(**changes), *choices[at + 1 :])


def _cost_s(day: Day) -> float:
    """Time in the air counts besides the finish, since it is taken from the battery."""
    return day.finish_s + AIR_SHARE * sum(b.timed.time_s + b.hold_s for b in day.bookings)
