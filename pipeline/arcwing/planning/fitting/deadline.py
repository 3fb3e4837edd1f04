"""Keeps a deadline once sorties are timed and wait for each other: docs/deadline.md.

A timetable that is late is cut short. Its waits then become handicaps, and the search chooses anew.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from arcwing.errors import InfeasibleError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.worth import total_worth, worth_of
from arcwing.planning.fitting.fleet import Fleet
from arcwing.planning.fitting.retiming import ROUND_FAILS, has_long_waits, under, unstuck
from arcwing.planning.fitting.rounds import Budget, Rounds
from arcwing.planning.programme.shifts import SPARE_S
from arcwing.planning.timetable import Scheduled

logger = logging.getLogger(__name__)

AGAIN = Budget(0.4, 0.25)
# Of a late truck's time, left spare in each further round: a cut may cost it a whole sortie.
TRUCK_SPARES = (0.002, 0.005, 0.01, 0.02, 0.04, 0.08)
SMALL_LOSS = 0.005  # of the worth, or of the time


class InTime:
    """Times are those of work: what lies between shifts does not count."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._instance = fleet, fleet.timer.instance
        self._deadline_s = self._instance.deadline or 0.0
        self._ready_s = _ready_s(self._instance)
        self._open_s = [self._worked_s(ready_s, self._deadline_s) for ready_s in self._ready_s]
        self._late_s: dict[int, float] = {}  # how long a crew was busy when it last was late

    @property
    def first_delays_s(self) -> list[float]:
        """The search knows no shifts, so each crew sets out later by its time off."""
        return list(self._delays_s(self._open_s))

    def best(self, rounds: Rounds, plan: Plan) -> Scheduled:
        last = unstuck(rounds, plan)
        best = kept = self._cut(last)
        if not rounds.restrictions and has_long_waits(last) and self._may_gain(rounds, best):
            for rule in self._fleet.restrictions(last):
                if found := under(rounds, rule, last.plan, partial(self._beats, best)):
                    last, best = found, (kept := self._cut(found))
        failures = 0
        for spare in TRUCK_SPARES:
            delays_s = list(self._delays_s(self._spans_s(last, kept, spare)))
            if failures == 2 or not self._may_gain(rounds, best):
                break
            if self._is_settled(last, kept, rounds, delays_s):
                break
            rounds.attempt, rounds.delays_s, failures = rounds.attempt + 1, delays_s, failures + 1
            with suppress(*ROUND_FAILS):
                if found := rounds.scheduled(rounds.run(AGAIN, after=last.plan)):
                    last, kept = found, self._cut(found)
                    if self._worth(kept) > self._worth(best):
                        best, failures = kept, 0
        return best

    def _worth(self, scheduled: Scheduled) -> float:
        return worth_of(self._instance, scheduled.plan)

    def _beats(self, best: Scheduled, found: Scheduled) -> bool:
        return self._worth(self._cut(found)) > self._worth(best)

    def _may_gain(self, rounds: Rounds, best: Scheduled) -> bool:
        return self._worth(best) < total_worth(self._instance) and rounds.may_retime(best)

    def _is_settled(
        self, last: Scheduled, kept: Scheduled, rounds: Rounds, delays_s: list[float]
    ) -> bool:
        """The cut has cost little, and no crew would get much more time."""
        pairs = zip(rounds.delays_s, delays_s, self._open_s, strict=True)
        gains = any(old - new > 5 * SMALL_LOSS * open_s for old, new, open_s in pairs)
        return self._worth(kept) >= (1 - SMALL_LOSS) * self._worth(last) and not gains

    def _cut(self, scheduled: Scheduled) -> Scheduled:
        """Less work makes another timetable, which may be late in turn."""
        spare_s = 2 * SPARE_S
        while not self._is_in_time(scheduled):
            if spare_s > 2 * self._deadline_s + 4 * SPARE_S:
                raise InfeasibleError("deadline: not every vehicle can be home by then; move it")
            scheduled = self._fleet.cut_short(scheduled, self._deadline_s, spare_s)
            spare_s *= 2
        share = self._worth(scheduled) / (total_worth(self._instance) or 1)
        logger.info("By the deadline it sees %.1f%% of the worth", 100 * share)
        return scheduled

    def _is_in_time(self, scheduled: Scheduled) -> bool:
        try:
            evaluate(self._instance, scheduled.plan)
        except InvalidPlanError:
            return False
        return all(
            day.finish_s + SPARE_S <= self._deadline_s or day.finish_s <= ready_s
            for day, ready_s in zip(scheduled.days, self._ready_s, strict=True)
        )

    def _spans_s(self, last: Scheduled, kept: Scheduled, spare: float) -> Iterator[float]:
        """How long each crew can be busy by the deadline, if it waits as it did."""
        for crew, (ready_s, open_s) in enumerate(zip(self._ready_s, self._open_s, strict=True)):
            worked_s = self._worked_s(ready_s, last.days[crew].finish_s)
            busy_s = last.plain[crew].finish_s - ready_s
            span_s = open_s * min(busy_s / worked_s, 1.0) if min(busy_s, worked_s) > 0 else open_s
            if worked_s + SPARE_S <= open_s:
                yield min(span_s, (max(busy_s, 0.0) + self._late_s.get(crew, math.inf)) / 2)
                continue
            self._late_s[crew] = busy_s
            if self._instance.trucks:
                yield span_s * (1 - spare)
            else:  # waits for batteries come in steps, so what is left of the day says more
                yield min(max(kept.plain[crew].finish_s - ready_s, span_s / 2), open_s)

    def _delays_s(self, spans_s: Iterable[float]) -> Iterator[float]:
        for ready_s, span_s in zip(self._ready_s, spans_s, strict=True):
            yield max(self._deadline_s - ready_s - span_s + 2 * SPARE_S, 0.0)

    def _worked_s(self, from_s: float, to_s: float) -> float:
        shifts = self._fleet.shifts
        off_s = shifts.off_s(to_s) - shifts.off_s(from_s) if shifts and to_s > from_s else 0.0
        return max(to_s - from_s - off_s, 0.0)


def _ready_s(instance: Instance) -> list[float]:
    if instance.trucks:
        return [instance.truck(index).ready for index in range(instance.trucks.count)]
    return list(map(instance.drones.ready_of, range(len(instance.drones.starts))))
