"""A trip's work in the smallest pieces, and as much of it as fits into less time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from arcwing.model.plan import LineVisit, Visit
from arcwing.model.travel import Place
from arcwing.model.visits import joined
from arcwing.model.worth import worth_along
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.work import length_m, most_that_fit

Visits = tuple[Visit, ...]

# A sortie that cannot inspect this much of a line is not worth flying.
SHORTEST_PIECE_M = 25.0


def units_of(timer: SortieTimer, visits: Visits) -> Visits:
    """The smallest pieces into which a drone's visits may be cut."""
    return tuple(unit for visit in visits for unit in _cut(timer, visit))


def shortened(
    timer: SortieTimer, drone: int, pads: tuple[Place, Place], visits: Visits, allowed_s: float
) -> Visits:
    """The worthier of the beginning and the end of a trip that fit; empty if neither does."""
    units = units_of(timer, visits) if allowed_s > 0 else ()

    def part(from_end: bool, count: int) -> Visits:
        return tuple(joined(units[len(units) - count :] if from_end else units[:count]))

    def fits(from_end: bool, count: int) -> bool:
        trip = drone, pads[0], part(from_end, count), pads[1]
        return not timer.trial(*trip) and timer.time(*trip).time_s <= allowed_s

    if units and fits(False, len(units)):
        return visits
    parts = (part(end, most_that_fit(partial(fits, end), len(units) - 1)) for end in (False, True))
    return max(parts, key=partial(worth_along, timer.instance))


def _cut(timer: SortieTimer, visit: Visit) -> Iterator[Visit]:
    instance = timer.instance
    can_split = instance.split_lines and instance.drones.travel == "direct"
    if not isinstance(visit, LineVisit) or not can_split:
        yield visit
        return
    span = visit.leave - visit.enter
    count = max(1, int(abs(span) * length_m(instance, visit.line) / SHORTEST_PIECE_M))
    shares = [visit.enter + span * piece / count for piece in range(count)] + [visit.leave]
    for piece in range(count):
        yield visit.replace(enter=shares[piece], leave=shares[piece + 1])
