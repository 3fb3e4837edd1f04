"""The batteries of one depot, which go on its chargers in the order in which they land."""

from __future__ import annotations

import heapq
import math
from bisect import insort
from collections.abc import Iterator

from arcwing.model.site import Battery, Depot


class Store:
    """Take-offs must come in order of time, so that all landings before one are known.

    Attributes
    ----------
    charges
        When a battery is on a charger, by its number and the time when it landed.
    """

    def __init__(self, depot: Depot) -> None:
        self._chargers = [0.0] * depot.chargers  # when each is free
        self._landed: list[tuple[float, int, float]] = []
        self._full: list[tuple[float, int]] = []
        self.charges: dict[tuple[int, float], tuple[float, float]] = {}
        for battery in depot.batteries or ():
            self.put(battery)

    def put(self, battery: Battery) -> None:
        if not battery.charge_s:
            heapq.heappush(self._full, (battery.since_s, battery.number))
        elif self._chargers:
            insort(self._landed, (battery.since_s, battery.number, battery.charge_s))

    def first_full_s(self) -> float:
        """By the landings that are known; infinite if none will be."""
        first_s = self._full[0][0] if self._full else math.inf
        for start_s, end_s in self._queue(list(self._chargers)):
            if start_s >= first_s:
                break
            first_s = min(first_s, end_s)
        return first_s

    def take(self, time_s: float) -> tuple[float, int]:
        """The battery that has been full longest: since when, and its number."""
        self.settle(time_s)
        return heapq.heappop(self._full)

    def settle(self, time_s: float) -> None:
        """Give a charger to each battery that has landed by some time."""
        queue, settled = self._queue(self._chargers), 0
        for since_s, number, _ in self._landed:
            if since_s > time_s:
                break
            self.charges[number, since_s] = charge = next(queue)
            heapq.heappush(self._full, (charge[1], number))
            settled += 1
        del self._landed[:settled]

    def _queue(self, chargers: list[float]) -> Iterator[tuple[float, float]]:
        for since_s, _, charge_s in self._landed:
            start_s = max(since_s, chargers[0])
            heapq.heapreplace(chargers, start_s + charge_s)
            yield start_s, start_s + charge_s
