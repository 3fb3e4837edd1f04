"""The timetable of all crews: sorties are booked in order of time, and the latest crews again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from arcwing.flight.timing import Conditions
from arcwing.model.flights import Vehicle
from arcwing.planning.timetable.bargains import Bargains
from arcwing.planning.timetable.clashes import Gaps
from arcwing.planning.timetable.days import Crew, Day
from arcwing.planning.timetable.placing import SHORT_WAIT_S, NoTimetableError, Placing, Remedies
from arcwing.planning.timetable.sky import Sky
from arcwing.scenario import Separation

# Beyond the vertical distance, for corners and for two ways of following the same ground.
LIFT_SPARE_M, MOST_LIFTS = 5.0, 3
ROUNDING_S = 0.5
# The effort goes by counts, so that a seed gives the same timetable on any machine.
MOST_ROUNDS, MOST_SORTIES_PLACED = 150, 10_000
LONG_WAIT_PER_SORTIE_S = 1.0
MOST_REMOVED = 3
# For each second that a crew is due to finish later, it books this many seconds ahead of others.
URGENCIES = (0.0, 0.3, 1.0)
CLOSE_ENOUGH = 1.002

Priority = Callable[[Placing], float]  # the lowest books next


class Timetabler:
    """`earlier` has sorties of earlier plans. Without a separation, nothing waits."""

    def __init__(
        self,
        separation: Separation | None,
        conditions: Conditions,
        earlier: Sequence[Vehicle] = (),
        seed: int = 0,
    ) -> None:
        self._separation, self._conditions = separation, conditions
        self._earlier, self.seed = earlier, seed

    def days(self, crews: Sequence[Crew]) -> list[Day]:
        """A day for each crew, with the latest finish as early as could be found."""
        plain = [crew.day(crew.plain) for crew in crews]
        counts = [len(day.bookings) for day in plain]
        if not any(counts) or not (found := self.sky(counts, sum(counts))):
            return plain
        sky, remedies = found
        remedies = remedies._replace(target_s=score(plain)[0])
        return _Bookings(sky, crews, plain, remedies, self.seed).best()

    def sky(self, room: Sequence[int], sorties: int) -> tuple[Sky, Remedies] | None:
        """One with the earlier sorties, and room for so many of each crew. None if all may meet."""
        if not (apart := self._separation):
            return None
        conditions = self._conditions
        cut_m = conditions.aircraft.cut_m  # of each aircraft's corners
        gaps = Gaps(apart.horizontal + 2 * cut_m, apart.vertical + cut_m, apart.time + ROUNDING_S)
        earlier = sum(len(vehicle.sorties) for vehicle in self._earlier)
        sky = Sky(gaps, conditions.aircraft, [*room, earlier])
        sky.book(sky.earlier(len(room), self._earlier, conditions.frame))
        lifts_m = (apart.vertical + LIFT_SPARE_M) * np.arange(1, MOST_LIFTS + 1)
        return sky, Remedies(
            lifts_m[lifts_m <= conditions.limits.top_m - conditions.band.height_m].tolist(),
            max(SHORT_WAIT_S, LONG_WAIT_PER_SORTIE_S * sorties),
            0.0,
        )


class _Bookings:
    def __init__(
        self, sky: Sky, crews: Sequence[Crew], plain: list[Day], remedies: Remedies, seed: int
    ) -> None:
        self.sky, self.crews, self.plain, self.remedies = sky, crews, plain, remedies
        self.busy = [number for number, day in enumerate(plain) if day.bookings]
        self.placed, self.random = 0, np.random.default_rng(seed)
        self._in_the_sky: list[Day | None] = [None] * len(crews)

    def best(self) -> list[Day]:
        days, random = self._first(), self.random
        for _ in range(min(MOST_ROUNDS, 4 * len(self.busy) ** 2)):
            if self._is_enough(days):
                break
            latest = max(self.busy, key=lambda number: days[number].finish_s)
            others = random.permutation(days[latest].blockers or self.busy)
            order = others[others != latest][: random.integers(1, MOST_REMOVED + 1)].tolist()
            order.insert(random.integers(len(order) + 1) * (random.random() < 0.3), latest)
            days = self._improved(days, order, relaxed=random.random() < 0.3)
        # What a crew waited for may have moved since.
        for number in sorted(self.busy, key=lambda number: days[number].finish_s):
            if days[number].finish_s > self.plain[number].finish_s:
                days = self._improved(days, [number], relaxed=True)
        return days

    def _first(self) -> list[Day]:
        found, stuck = list[list[Day]](), list[NoTimetableError]()
        for urgency in URGENCIES:

            def priority(placing: Placing, urgency: float = urgency) -> float:
                if stuck and placing.number == stuck[-1].crew:
                    return -math.inf
                return placing.day.bookings[placing.placed].ready_s - urgency * placing.day.finish_s

            try:
                found.append(self._booked(self.plain, self.busy, priority, relaxed=True))
            except NoTimetableError as error:
                stuck.append(error)
            if found and self._is_enough(found[-1]):
                break
        if not found:
            raise stuck[0]
        return min(found, key=score)

    def _is_enough(self, days: list[Day]) -> bool:
        close = score(days)[0] <= CLOSE_ENOUGH * self.remedies.target_s
        return close or self.placed > MOST_SORTIES_PLACED

    def _improved(self, days: list[Day], order: list[int], *, relaxed: bool) -> list[Day]:
        """Book some crews again, one whole day after the other, if that is better."""
        with suppress(NoTimetableError):
            tried = self._booked(days, order, lambda p: order.index(p.number), relaxed=relaxed)
            return min(days, tried, key=score)
        return days

    def _booked(
        self, days: list[Day], numbers: list[int], priority: Priority, *, relaxed: bool
    ) -> list[Day]:
        """The days with those of some crews made anew. If `relaxed`, early crews just wait."""
        days, sky = list(days), self.sky
        for number in self.busy:
            if number in numbers:
                sky.cancel(number)
                self._in_the_sky[number] = None
            elif self._in_the_sky[number] is not days[number]:
                sky.book(sky.planned(number, booking) for booking in days[number].bookings)
                self._in_the_sky[number] = days[number]
        remedies = self.remedies if relaxed else self.remedies._replace(target_s=0.0)
        placings = {n: Placing(sky, n, self.crews[n], days[n], remedies) for n in numbers}
        bargains = Bargains(placings, self.remedies.target_s, self.random)
        while left := [placing for placing in placings.values() if not placing.is_done]:
            placing = min(left, key=priority)
            if placing.crew.has_truck:
                placing.advance()
                continue
            bargains.trade(placing)
            placing.advance()
            bargains.give_way(placing)
        for number, placing in placings.items():
            blockers = tuple(n for n in placing.day.blockers if n < len(days))
            days[number] = placing.day._replace(blockers=blockers)
            # Each of a truck's sorties takes a look at all the others.
            self.placed += placing.placed ** (1 + placing.crew.has_truck)
        self.placed += bargains.placed
        return days


def score(days: Sequence[Day]) -> tuple[float, float]:
    finishes = [day.finish_s for day in days]
    return max(finishes), math.fsum(finish**2 for finish in finishes)
