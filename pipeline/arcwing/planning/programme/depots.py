"""The best of some ways to send off a plan's sorties, and what more equipment would save."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from arcwing.errors import InputError
from arcwing.model.flights import Saving
from arcwing.model.site import Battery, Depot
from arcwing.planning.fitting.depot_crew import DepotCrew
from arcwing.planning.programme.dispatch import Dispatch, Policy
from arcwing.planning.programme.shifts import Shifts
from arcwing.planning.timetable import Day, StuckError, Timetabler
from arcwing.planning.timetable.step import score

# The effort goes by counts of sorties placed, so that a seed gives the same timetable anywhere.
SORTIES_PLACED, FEWEST_POLICIES, MOST_POLICIES = 4000, 2, 24
SORTIES_FOR_SAVINGS = 40_000


class DepotProgramme:
    """Times the sorties of some crews, which share their list of trips."""

    def __init__(
        self, crews: Sequence[DepotCrew], depots: Sequence[Depot], shifts: Shifts | None, seed: int
    ) -> None:
        self._crews, self._depots, self._shifts = crews, depots, shifts
        self._sorties = sum(len(crew.plain) for crew in crews)
        tried = min(max(SORTIES_PLACED // (self._sorties + 1), FEWEST_POLICIES), MOST_POLICIES)
        if crews[0].timer.legs.counts_worth:  # that sets the order, so only `helps` differs
            self._policies = [Policy(lambda trip, _: trip, helps) for helps in (True, False)]
            return
        self._policies = list(islice(_policies(self._sorties, seed), tried))

    def days(self, timetabler: Timetabler) -> tuple[list[Day], float]:
        """A day for each crew, and the working time that keeping them apart adds."""
        sky = timetabler.sky([2 * self._sorties], self._sorties)
        found, stuck = [], None
        for policy in self._policies:
            try:
                days = Dispatch(self._crews, self._depots, self._shifts, policy, sky).days()
                found.append((days, policy))
            except StuckError as error:
                stuck = stuck or error
        if stuck and not found:
            raise stuck
        days, policy = min(found, key=lambda pair: score(pair[0]))
        free = days
        if sky:
            with suppress(StuckError):
                free = Dispatch(self._crews, self._depots, self._shifts, policy).days()
        return days, max(max(d.worked_s for d in days) - max(d.worked_s for d in free), 0.0)

    def savings(self) -> tuple[Saving, ...]:
        """Of the same sorties, with no waits for other drones on either side of the comparison."""
        stocked = [depot for depot in self._depots if depot.batteries is not None]
        if not stocked:
            return ()
        finish_s, short = self._finish_s(self._depots)
        if math.isinf(finish_s):
            return ()
        numbers = (battery.number for depot in stocked for battery in depot.batteries or ())
        spare = Battery(number=1 + max(numbers, default=0))
        placed = 2 * len(self._policies) * (self._sorties + 1)
        measured = dict(short.most_common(max(SORTIES_FOR_SAVINGS // placed, 1)))
        charges = self._crews[0].timer.scenario.drones.charge_time

        def saved_s(old: Depot, new: Depot) -> float:
            if old.node not in short:
                return 0.0
            depots = [new if depot is old else depot for depot in self._depots]
            return round(max(finish_s - self._finish_s(depots)[0], 0.0), 1)

        return tuple(
            Saving(
                depot=d.name,
                battery_s=saved_s(d, d.replace(batteries=(*(d.batteries or ()), spare))),
                charger_s=saved_s(d, d.replace(chargers=d.chargers + 1)) if charges else None,
            )
            for d in stocked
            if d.node in measured or d.node not in short
        )

    def _finish_s(self, depots: Sequence[Depot]) -> tuple[float, Counter[int]]:
        best = math.inf, Counter[int]()
        for policy in self._policies:
            dispatch = Dispatch(self._crews, depots, self._shifts, policy)
            with suppress(StuckError):
                if (finish_s := score(dispatch.days())[0]) < best[0]:
                    best = finish_s, dispatch.short
        return best


def require_room(depots: Sequence[Depot], starts: Sequence[int]) -> None:
    for depot in depots:
        if depot.pads is not None and (drones := starts.count(depot.node)) > depot.pads:
            raise InputError(
                f"depots: {drones} drones start at {depot.name}, which has {depot.pads} pad(s); "
                "give it more pads, or start some elsewhere with drones.each[].depot"
            )


def _policies(trips: int, seed: int) -> Iterator[Policy]:
    """Long trips first leave the short ones for the end of a shift. Short ones first get the
    chargers going."""
    for helps in (True, False):
        yield Policy(lambda _, time_s: -time_s, helps)
        yield Policy(lambda _, time_s: time_s, helps)
        yield Policy(lambda trip, _: trip, helps)
    random = np.random.default_rng(seed)
    while True:
        yield _shuffled(random.random(trips).tolist())


def _shuffled(ranks: list[float]) -> Policy:
    return Policy(lambda trip, _: ranks[trip], True)
