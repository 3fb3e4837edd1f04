"""What drones at busy pads do for each other: trade sorties, and give way."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from arcwing.planning.timetable.placing import Placing

TRADES_TRIED, WAYS_TRIED, MOST_GIVING_WAY = 24, 40, 3
# A finish that is earlier than another by this share of the day counts 1/e as much.
SOFTNESS = 0.02
LEAST_GAIN_S = 1.0


class Bargains:
    """Among some drones, by their numbers. Trucks take no part."""

    def __init__(
        self, placings: Mapping[int, Placing], target_s: float, random: np.random.Generator
    ) -> None:
        self._placings, self._target_s, self._random = placings, target_s, random
        self.placed = 0

    def trade(self, placing: Placing) -> None:
        """Another drone's sortie between the same pads may land when the pad is free."""
        at, day = placing.placed, placing.day
        trip, wait_s = day.choices[at].trip, placing.next_wait_s(day)
        if not wait_s and day.finish_s <= self._target_s:
            return
        kind, best, most_s = placing.crew.kind_of(trip), None, LEAST_GAIN_S
        offers = [
            (other, position)
            for other in self._placings.values()
            for position in range(other.placed, len(other.day.choices) * (other is not placing))
            if other.crew.kind_of(other.day.choices[position].trip) == kind
        ]
        for index in self._random.permutation(len(offers))[:TRADES_TRIED]:
            other, position = offers[index]
            mine = placing.with_trip(at, other.day.choices[position].trip)
            theirs = other.with_trip(position, trip)
            before_s = self._soft_max([day.finish_s + wait_s, other.day.finish_s])
            if before_s - self._soft_max([mine.finish_s, theirs.finish_s]) <= most_s:
                continue
            after_s = self._soft_max([mine.finish_s + placing.next_wait_s(mine), theirs.finish_s])
            if before_s - after_s > most_s:
                best, most_s = (other, mine, theirs), before_s - after_s
        if best:
            other, placing.day, theirs = best
            other.day = theirs

    def give_way(self, waiting: Placing) -> None:
        """A long wait is often spared by a short one of those who were booked just before."""
        failed: set[tuple[Placing, ...]] = set()
        others = self._in_the_way(waiting)
        for _ in range(WAYS_TRIED if others else 0):
            count = self._random.integers(1, MOST_GIVING_WAY + 1)
            group = (waiting, *(others[i] for i in self._random.permutation(len(others))[:count]))
            if group in failed or not self._rebooked(group):
                failed.add(group)
                continue
            failed.clear()
            waiting = max(group, key=lambda placing: placing.last.wait_s)
            if not (others := self._in_the_way(waiting)):
                return

    def _in_the_way(self, waiting: Placing) -> list[Placing]:
        return [self._placings[n] for n in waiting.last_in_the_way() if n in self._placings]

    def _rebooked(self, group: tuple[Placing, ...]) -> bool:
        """Book the last sortie of each again, in this order, if that is better."""
        before = [placing.day for placing in group]
        for placing in group:
            placing.take_back()
        for placing in group:
            placing.advance()
        self.placed += len(group)
        after_s = self._soft_max(placing.day.finish_s for placing in group)
        if after_s < self._soft_max(day.finish_s for day in before) - LEAST_GAIN_S / 10:
            return True
        for placing, day in zip(group, before, strict=True):
            placing.restore(day)
        return False

    def _soft_max(self, finishes: Iterable[float]) -> float:
        finishes_s = list(finishes)
        scale_s, latest_s = SOFTNESS * self._target_s, max(finishes_s)
        shares = (math.exp((finish_s - latest_s) / scale_s) for finish_s in finishes_s)
        return latest_s + scale_s * math.log(sum(shares))
