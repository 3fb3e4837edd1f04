"""What the rounds of a search need to know of drones at depots, or on trucks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

from arcwing.model.plan import Plan, Visit
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.programme.restrictions import Restriction
from arcwing.planning.programme.shifts import Shifts
from arcwing.planning.timetable import Scheduled


class Fleet(Protocol):
    """Judges the plans of one instance by their timed sorties."""

    timer: SortieTimer
    shifts: Shifts | None
    has_programme: bool  # whether there are shifts, or limits at the depots

    def sorties(self, plan: Plan) -> list[TimedSortie]: ...
    def overrun(self, plan: Plan) -> float: ...
    def fits(self, plan: Plan) -> bool: ...
    def mend(self, plan: Plan) -> Plan | None: ...
    def require_flyable(self, visits: Sequence[Visit]) -> None: ...
    def objective(self, plan: Plan) -> float: ...
    def scheduled(self, plan: Plan) -> Scheduled: ...
    def restrictions(self, best: Scheduled | None) -> Iterator[Restriction]:
        """Rules under which a search may find a better programme, or one at all."""

    def filling_shifts(self, best: Scheduled) -> Restriction | None:
        """A rule under which the sorties may leave less of each shift unused."""

    def cut_short(self, late: Scheduled, deadline_s: float, spare_s: float) -> Scheduled:
        """With less work for those who miss a deadline, so that they may have time to spare."""
