"""Adding and removing the points inside lines at which a drone may enter or leave."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

from arcwing.errors import InvalidPlanError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Visit
from arcwing.model.rules import Ledger
from arcwing.model.visits import joined
from arcwing.solvers.fleet.exact.tasks import Tasks, may_split

RoundTrips = list[list[Visit]]  # the visits of each round trip

P_SPLITTING_POINTS = 15


def divisible(instance: Instance) -> bool:
    """Each added point would count against `max_visits`, though a drone only passes it."""
    return may_split(instance) and instance.drones.max_visits is None


def trip_time(instance: Instance, visits: list[Visit]) -> float:
    """The time of a round trip; infinite if it breaks a limit."""
    try:
        return Ledger(instance).flight(0, instance.depots[0], visits, instance.depots[0])
    except InvalidPlanError:
        return math.inf


def cut(visit: Visit, shares: Iterable[float]) -> list[Visit]:
    """A visit in pieces, at those of the shares that lie inside it."""
    if not isinstance(visit, LineVisit):
        return [visit]
    low, high = sorted((visit.enter, visit.leave))
    inside = sorted({s for s in shares if low < s < high}, reverse=visit.enter > visit.leave)
    ends = pairwise([visit.enter, *inside, visit.leave])
    return [visit.replace(enter=enter, leave=leave) for enter, leave in ends]


def halves(visit: Visit) -> list[Visit]:
    return cut(visit, [(visit.enter + visit.leave) / 2] if isinstance(visit, LineVisit) else [])


def one_splitting(trips: RoundTrips) -> RoundTrips:
    return [[half for visit in visits for half in halves(visit)] for visits in trips]


def refined(instance: Instance, trips: RoundTrips, step: float) -> RoundTrips:
    """3- and 7-splitting: keep the points in use, and add one a step from each trip's end."""
    result = []
    for visits in map(joined, trips):
        tasks, pieces = Tasks(instance, visits), []
        flies = tasks.time[[0, *tasks.leave[::2]], [*tasks.enter[::2], 0]] > 0
        for index, visit in enumerate(visits):
            shares = []
            if isinstance(visit, LineVisit):
                inward = math.copysign(step, visit.leave - visit.enter)
                shares += [visit.enter + inward] * bool(flies[index] or 0 < visit.enter < 1)
                shares += [visit.leave - inward] * bool(flies[index + 1] or 0 < visit.leave < 1)
            pieces += cut(visit, shares)
        result.append(pieces)
    return result


def p_splitting(instance: Instance, trips: RoundTrips) -> RoundTrips:
    """Slide each middle point that is in use to the best of p points on its line."""
    trips = [joined(visits) for visits in trips]
    pieces = [visit for visits in trips for visit in visits if isinstance(visit, LineVisit)]
    shares = [step / (P_SPLITTING_POINTS + 1) for step in range(1, P_SPLITTING_POINTS + 1)]
    for line in sorted({piece.line for piece in pieces}):
        if [0.5 in (p.enter, p.leave) for p in pieces if p.line == line] == [True, True]:
            drafts = [_slid(trips, line, share) for share in (0.5, *shares)]
            changed = [k for k, visits in enumerate(trips) if visits != drafts[1][k]]
            trips = min(drafts, key=lambda d: sum(trip_time(instance, d[k]) for k in changed))
    return trips


def _slid(trips: RoundTrips, line: int, share: float) -> RoundTrips:
    def moved(visit: Visit) -> Visit:
        if not isinstance(visit, LineVisit) or visit.line != line:
            return visit
        return visit.replace(**{"enter" if visit.enter == 0.5 else "leave": share})

    return [[moved(visit) for visit in visits] for visits in trips]
