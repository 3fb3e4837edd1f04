"""The sorties that are booked, and when another may take off among them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arcwing.flight.aircraft import Aircraft
from arcwing.geo.projection import Frame
from arcwing.model.flights import Vehicle
from arcwing.planning.fitting.timer import TimedSortie
from arcwing.planning.timetable.clashes import UNEVEN_S, Gaps, Trajectory, clashes
from arcwing.planning.timetable.days import Booking

PAIRS_KEPT = 200_000
SAME_TIME_S = 1e-6
EARLIER = -1


class Slot(NamedTuple):
    """A sortie in the air. Its `crew` is EARLIER if it belongs to an earlier plan."""

    crew: int
    drone: str
    trajectory: Trajectory
    start_s: float


class Sky:
    def __init__(self, gaps: Gaps, aircraft: Aircraft) -> None:
        self._gaps, self._aircraft = gaps, aircraft
        self._clashes = lru_cache(PAIRS_KEPT)(lambda one, two: clashes(one, two, gaps))
        self._trajectories: dict[tuple[int, float], tuple[TimedSortie, Trajectory]] = {}
        self.book([])

    def slot(self, crew: int, booking: Booking) -> Slot:
        timed, key = booking.timed, (id(booking.timed), booking.hold_s)
        if key not in self._trajectories:
            route = timed.route
            slow = self._aircraft.slow_descent(route.waypoints.pad_m)
            clocks_s = np.vstack([route.time_s, route.clocks_s])
            trajectory = Trajectory(route.points, route.altitude_m, clocks_s, slow, booking.hold_s)
            # The sortie is kept too, or another could get its id.
            self._trajectories[key] = timed, trajectory
        return Slot(crew, booking.drone, self._trajectories[key][1], booking.start_s)

    def book(self, slots: Sequence[Slot]) -> None:
        """Make these the sorties that are booked."""
        self._slots = slots
        rows = [(*s.trajectory.box, s.start_s, s.start_s + s.trajectory.time_s) for s in slots]
        self._extents = np.reshape(rows, (-1, 6)).T

    def blocking(self, slot: Slot, among: Iterable[Slot] | None = None) -> Slot | None:
        """A sortie that one would come too close to; by default among the booked ones."""
        at_s = slot.start_s
        spans = self._spans(slot, self._near(slot, at_s) if among is None else among)
        return next((other for low, high, other in spans if low < at_s < high - SAME_TIME_S), None)

    def first_free_s(self, slot: Slot, own: Sequence[Slot]) -> float:
        """The first take-off time, from a sortie's own on, at which it meets no other."""
        start_s, until_s = slot.start_s, -math.inf
        while start_s > until_s:
            until_s = start_s + slot.trajectory.time_s / 4
            spans = self._spans(slot, [*own, *self._near(slot._replace(start_s=start_s), until_s)])
            for low, high, _ in sorted(spans, key=lambda span: span[0]):
                start_s = high if low < start_s < high - SAME_TIME_S else start_s
        return start_s

    def _spans(self, slot: Slot, others: Iterable[Slot]) -> Iterator[tuple[float, float, Slot]]:
        """The times at which a sortie must not take off, each with the other that forbids it."""
        for other in others:
            if other.drone != slot.drone:
                for low, high in self._clashes(other.trajectory, slot.trajectory):
                    yield other.start_s + low, other.start_s + high, other

    def _near(self, slot: Slot, until_s: float) -> list[Slot]:
        """The booked sorties that one could meet if it took off by `until_s`."""
        reach_m, slack_s = self._gaps.horizontal_m, self._gaps.time_s + 2 * UNEVEN_S
        west, south, east, north = slot.trajectory.box
        left, bottom, right, top, start_s, end_s = self._extents
        near = (end_s > slot.start_s - slack_s) & (
            start_s < until_s + slot.trajectory.time_s + slack_s
        )
        near &= (left < east + reach_m) & (right > west - reach_m)
        near &= (bottom < north + reach_m) & (top > south - reach_m)
        return [self._slots[index] for index in np.flatnonzero(near).tolist()]

    def earlier(self, vehicles: Iterable[Vehicle], frame: Frame) -> Iterator[Slot]:
        """The sorties of an earlier plan, of which only the planned times are known."""
        for vehicle in vehicles:
            for sortie in vehicle.sorties:
                rows = np.array([point for leg in sortie.legs for point in leg.waypoints])
                slow = self._aircraft.slow_descent(rows[-1, 3] - rows[0, 3])
                clocks_s = np.tile(rows[:, 4] - rows[0, 4], (1 + len(slow[1]), 1))
                trajectory = Trajectory(frame.project(rows[:, :2]), rows[:, 3], clocks_s, slow)
                yield Slot(EARLIER, vehicle.name, trajectory, rows[0, 4])
