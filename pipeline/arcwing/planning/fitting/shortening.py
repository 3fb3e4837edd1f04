"""A trip's work in the smallest pieces, and as much of it as fits into less time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from arcwing.model.plan import LineVisit, Visit
from arcwing.model.travel import Place, step_ends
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
    """The most worth that fits once a trip loses its beginning, its end or its farthest part.

    Empty if nothing fits.
    """
    if allowed_s <= 0 or not (units := units_of(timer, visits)):
        return ()

    def part(middle: int, count: int) -> Visits:
        """So many units, with the others taken out around one."""
        before = min(max(middle - (len(units) - count) // 2, 0), count)
        return tuple(joined((*units[:before], *units[len(units) - count + before :])))

    def fits(middle: int, count: int) -> bool:
        trip = drone, pads[0], part(middle, count), pads[1]
        return not timer.trial(*trip) and timer.time(*trip).time_s <= allowed_s

    if fits(0, len(units)):
        return visits
    travel = timer.ledger.travel(drone)
    places = np.array([travel.xy(step_ends(timer.instance, unit)[0]) for unit in units])
    away_m = sum(np.hypot(*(places - travel.xy(pad)).T) for pad in pads)
    middles = dict.fromkeys((len(units), 0, int(np.argmax(away_m))))
    parts = (part(at, most_that_fit(partial(fits, at), len(units) - 1)) for at in middles)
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
