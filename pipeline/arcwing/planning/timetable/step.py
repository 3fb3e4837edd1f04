"""The timetable of all crews: each is fitted in turn, then the latest is given the first pick."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from arcwing.errors import InfeasibleError
from arcwing.flight.timing import Conditions
from arcwing.model.flights import Vehicle
from arcwing.planning.timetable.clashes import Gaps
from arcwing.planning.timetable.days import Crew, Day
from arcwing.planning.timetable.placing import Placing
from arcwing.planning.timetable.sky import Sky, Slot
from arcwing.scenario import Separation

# Beyond the vertical distance, for corners and for two ways of following the same ground.
LIFT_SPARE_M, MOST_LIFTS = 5.0, 3
# The effort goes by counts, so that a seed gives the same timetable on any machine.
MOST_ROUNDS, MOST_SORTIES_PLACED = 150, 5000
MOST_REMOVED = 3
CLOSE_ENOUGH = 1.002
ROUNDING_S = 0.5


class NoTimetableError(InfeasibleError):
    """No way was found to keep one trip apart from the others within its battery."""

    def __init__(self, crew: int, trip: int) -> None:
        super().__init__("the drones cannot be kept apart")
        self.crew, self.trip = crew, trip


class Timetabler:
    """`earlier` has sorties of earlier plans. Without a separation, nothing waits."""

    def __init__(
        self,
        separation: Separation | None,
        conditions: Conditions,
        earlier: Sequence[Vehicle] = (),
        seed: int = 0,
    ) -> None:
        self.separation, self._conditions = separation, conditions
        self._earlier, self._seed = earlier, seed

    def days(self, crews: Sequence[Crew]) -> list[Day]:
        """A day for each crew, with the latest finish as early as could be found."""
        plain = [crew.day(crew.plain) for crew in crews]
        if not self.separation or not any(day.bookings for day in plain):
            return plain
        # Each aircraft cuts its corners.
        apart, cut_m = self.separation, self._conditions.aircraft.cut_m
        sky = Sky(
            Gaps(apart.horizontal + 2 * cut_m, apart.vertical + cut_m, apart.time + ROUNDING_S),
            self._conditions.aircraft,
        )
        fixed = list(sky.earlier(self._earlier, self._conditions.frame))
        room_m = self._conditions.limits.top_m - self._conditions.band.height_m
        steps_m = (apart.vertical + LIFT_SPARE_M) * np.arange(1, MOST_LIFTS + 1)
        search = _Search(sky, crews, plain, fixed, steps_m[steps_m <= room_m].tolist())
        return search.best(np.random.default_rng(self._seed))


class _Search:
    def __init__(
        self,
        sky: Sky,
        crews: Sequence[Crew],
        plain: list[Day],
        fixed: Sequence[Slot],
        lifts_m: list[float],
    ) -> None:
        self.sky, self.crews, self.plain, self.fixed = sky, crews, plain, fixed
        self.lifts_m, self.least_s = lifts_m, _score(plain)[0]
        self.placed = 0

    def best(self, random: np.random.Generator) -> list[Day]:
        busy = [number for number, day in enumerate(self.plain) if day.bookings]
        busy.sort(key=lambda number: -self.plain[number].finish_s)
        try:
            days = self._placed(self.plain, busy, self.least_s)
        except NoTimetableError as error:
            order = [error.crew, *(number for number in busy if number != error.crew)]
            days = self._placed(self.plain, order, self.least_s)
        for _ in range(min(MOST_ROUNDS, 4 * len(busy) ** 2)):
            latest = max(busy, key=lambda number: days[number].finish_s)
            if days[latest].finish_s <= CLOSE_ENOUGH * self.least_s:
                break
            if self.placed > MOST_SORTIES_PLACED:
                break
            others = random.permutation(days[latest].blockers or busy)
            others = others[others != latest][: random.integers(1, MOST_REMOVED + 1)].tolist()
            others.insert(random.integers(len(others) + 1) * (random.random() < 0.3), latest)
            with suppress(NoTimetableError):
                tried = self._placed(days, others, self.least_s * (random.random() < 0.3))
                days = min(days, tried, key=_score)
        return days

    def _placed(self, days: list[Day], order: list[int], target_s: float) -> list[Day]:
        """The days with those of some crews made anew, one after the other."""
        days, slots = list(days), list(self.fixed)
        for number in sorted(set(range(len(days))) - set(order)):
            slots += [self.sky.slot(number, booking) for booking in days[number].bookings]
        for number in order:
            self.sky.book(slots)
            placing = Placing(self.sky, number, self.crews[number], self.lifts_m, target_s)
            day = placing.day(self.plain[number].choices)
            self.placed += len(self.plain[number].choices)
            if day is None:
                raise NoTimetableError(number, placing.stuck)
            days[number] = day
            slots += [self.sky.slot(number, booking) for booking in day.bookings]
        return days


def _score(days: Sequence[Day]) -> tuple[float, float]:
    finishes = [day.finish_s for day in days]
    return max(finishes), math.fsum(finish**2 for finish in finishes)
