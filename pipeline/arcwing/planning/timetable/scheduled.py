"""A plan with its timetable, and what that costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from arcwing.model.flights import Saving, Vehicle
from arcwing.model.plan import Plan
from arcwing.planning.timetable.days import Day


class Scheduled(NamedTuple):
    """A plan in the order and the directions of its timetable."""

    plan: Plan
    vehicles: tuple[Vehicle, ...]
    days: list[Day]
    plain: list[Day]  # with nothing waiting
    forgone_s: float = math.inf  # the finish, with nothing waiting, of the plan that this replaced
    apart_s: float | None = None  # of `cost_s`, what keeping apart adds, if more than that waits
    savings: Callable[[], tuple[Saving, ...]] = tuple

    @property
    def finish_s(self) -> float:
        return max(day.finish_s for day in self.days)

    @property
    def worked_s(self) -> float:
        """The finish, less the time between shifts."""
        return max(day.worked_s for day in self.days)

    @property
    def cost_s(self) -> float:
        """What the timetable adds to the finish, within the shifts."""
        free_s = min(self.forgone_s, max(day.finish_s for day in self.plain))
        return max(self.worked_s - free_s, 0.0)

    def handicaps_s(self, *, of_blockers: bool) -> list[float]:
        """What each drone or truck lost by waiting, or else what it made another lose."""
        handicaps_s = [0.0] * len(self.days)
        for number, (day, plain) in enumerate(zip(self.days, self.plain, strict=True)):
            for crew in day.blockers if of_blockers else [number]:
                handicaps_s[crew] = max(handicaps_s[crew], day.finish_s - plain.finish_s)
        return handicaps_s
