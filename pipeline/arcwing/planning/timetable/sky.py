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
# Sorties are looked at this far ahead, since most waits are short.
AHEAD_S = 200.0


class InTheAir(NamedTuple):
    crew: int
    drone: str
    trajectory: Trajectory
    start_s: float


class Sky:
    """It has room for so many sorties of each crew."""

    def __init__(self, gaps: Gaps, aircraft: Aircraft, counts: Sequence[int]) -> None:
        self._gaps, self._aircraft = gaps, aircraft
        self._clashes = lru_cache(PAIRS_KEPT)(lambda one, two: clashes(one, two, gaps))
        self._trajectories: dict[tuple[int, float], tuple[TimedSortie, Trajectory]] = {}
        self._firsts = np.cumsum([0, *counts]).tolist()
        self._booked: dict[int, InTheAir] = {}
        self._extents = np.full((6, sum(counts)), np.nan)  # the box, the start and the end

    def planned(self, crew: int, booking: Booking) -> InTheAir:
        timed, key = booking.timed, (id(booking.timed), booking.hold_s)
        if key not in self._trajectories:
            route = timed.route
            slow = self._aircraft.slow_descent(route.waypoints.pad_m)
            clocks_s = np.vstack([route.time_s, route.clocks_s])
            trajectory = Trajectory(route.points, route.altitude_m, clocks_s, slow, booking.hold_s)
            # The sortie is kept too, or another could get its id.
            self._trajectories[key] = timed, trajectory
        return InTheAir(crew, booking.drone, self._trajectories[key][1], booking.start_s)

    def earlier(self, crew: int, vehicles: Iterable[Vehicle], frame: Frame) -> Iterator[InTheAir]:
        """The sorties of an earlier plan, of which only the planned times are known."""
        for vehicle in vehicles:
            for sortie in vehicle.sorties:
                rows = np.array([point for leg in sortie.legs for point in leg.waypoints])
                slow = self._aircraft.slow_descent(rows[-1, 3] - rows[0, 3])
                clocks_s = np.tile(rows[:, 4] - rows[0, 4], (1 + len(slow[1]), 1))
                trajectory = Trajectory(frame.project(rows[:, :2]), rows[:, 3], clocks_s, slow)
                yield InTheAir(crew, vehicle.name, trajectory, rows[0, 4])

    def book(self, sorties: Iterable[InTheAir], first: int = 0) -> None:
        """Book sorties of one crew, from a position in its day on."""
        for position, sortie in enumerate(sorties, first):
            row, end_s = (
                self._firsts[sortie.crew] + position,
                sortie.start_s + sortie.trajectory.time_s,
            )
            self._booked[row] = sortie
            self._extents[:, row] = *sortie.trajectory.box, sortie.start_s, end_s

    def cancel(self, crew: int, first: int = 0) -> None:
        self._extents[:, self._firsts[crew] + first : self._firsts[crew + 1]] = np.nan

    def blocking(self, sortie: InTheAir, own: Iterable[InTheAir]) -> InTheAir | None:
        """What a sortie would come too close to, among its crew's and the booked ones."""
        at_s = sortie.start_s
        spans = self._spans(sortie, [*own, *self._near(sortie, at_s, at_s)])
        return next((other for low, high, other in spans if low < at_s < high - SAME_TIME_S), None)

    def in_the_way(self, sortie: InTheAir, since_s: float) -> list[int]:
        """The crews that keep a sortie from taking off between some time and its own."""
        spans = self._spans(sortie, self._near(sortie, since_s, sortie.start_s))
        crews = {
            other.crew for low, high, other in spans if low < sortie.start_s and high > since_s
        }
        return sorted(crews)

    def first_free_s(self, sortie: InTheAir, own: Sequence[InTheAir]) -> float:
        """The first take-off time, from a sortie's own on, at which it meets no other."""
        start_s, until_s = sortie.start_s, -math.inf
        while start_s > until_s:
            until_s = start_s + AHEAD_S
            spans = self._spans(sortie, [*own, *self._near(sortie, start_s, until_s)])
            for low, high in sorted(span[:2] for span in spans):
                start_s = high if low < start_s < high - SAME_TIME_S else start_s
        return start_s

    def _spans(
        self, sortie: InTheAir, others: Iterable[InTheAir]
    ) -> Iterator[tuple[float, float, InTheAir]]:
        """The times at which a sortie must not take off, each with the other that forbids it."""
        for other in others:
            if other.drone != sortie.drone:
                for low, high in self._clashes(other.trajectory, sortie.trajectory):
                    yield other.start_s + low, other.start_s + high, other

    def _near(self, sortie: InTheAir, from_s: float, until_s: float) -> list[InTheAir]:
        """The booked sorties that one could meet if it took off between two times."""
        reach_m, slack_s = self._gaps.horizontal_m, self._gaps.time_s + 2 * UNEVEN_S
        west, south, east, north = sortie.trajectory.box
        left, bottom, right, top, start_s, end_s = self._extents
        near = (end_s > from_s - slack_s) & (start_s < until_s + sortie.trajectory.time_s + slack_s)
        near &= (left < east + reach_m) & (right > west - reach_m)
        near &= (bottom < north + reach_m) & (top > south - reach_m)
        return [self._booked[row] for row in np.flatnonzero(near).tolist()]
