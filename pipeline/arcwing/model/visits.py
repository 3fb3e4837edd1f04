"""The visits of a trip: their tasks, and reversing and joining them."""

from __future__ import annotations

from collections.abc import Iterable

from arcwing.model.instance import Instance, Line, Stop
from arcwing.model.plan import LineVisit, Visit


def task_of(instance: Instance, visit: Visit) -> Line | Stop:
    return (
        instance.lines[visit.line] if isinstance(visit, LineVisit) else instance.stops[visit.stop]
    )


def reverse(visit: Visit) -> Visit:
    """The same work in the other direction."""
    if isinstance(visit, LineVisit):
        return visit.replace(enter=visit.leave, leave=visit.enter)
    return visit


def is_reversible(instance: Instance, visits: Iterable[Visit]) -> bool:
    lines = (instance.lines[visit.line] for visit in visits if isinstance(visit, LineVisit))
    return all(line.cost_back is not None for line in lines)


def flies_on(one: object, two: object) -> bool:
    """Whether the second is a visit that carries on along the line where the first one ends."""
    return (
        isinstance(one, LineVisit)
        and isinstance(two, LineVisit)
        and (one.line, one.leave) == (two.line, two.enter)
        and (one.leave < one.enter) == (two.leave < two.enter)
    )


def joined(visits: Iterable[Visit]) -> list[Visit]:
    """The visits without the cuts that a drone flies straight through."""
    result: list[Visit] = []
    for visit in visits:
        if result and isinstance(visit, LineVisit) and flies_on(result[-1], visit):
            result[-1] = result[-1].replace(leave=visit.leave)
        else:
            result.append(visit)
    return result
