"""The work that is still to plan: an instance from which parts can be taken away."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from arcwing.model.geometry import Floats, curve, distances_along, part_of
from arcwing.model.instance import Instance, Line
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.model.site import Gap, Site

Span = tuple[float, float]  # shares of a line's length, the lower first

SLIVER_M = 0.05


@dataclass(frozen=True)
class Work:
    """An instance, the site's number for each of its stops, and what has been left out."""

    instance: Instance
    stop_numbers: tuple[int, ...]
    gaps: tuple[Gap, ...] = ()

    def removable(self, visits: Iterable[Visit]) -> dict[int, list[Span]]:
        """The stretches covered, by line. A line that cannot be cut counts whole or not at all."""
        instance = self.instance
        return {
            index: spans
            for index, spans in spans_by_line(visits).items()
            if can_cut(instance, instance.lines[index])
            or not spans_left(spans, length_m(instance, index))
        }

    def without(self, visits: Iterable[Visit]) -> Work:
        instance, visits = self.instance, list(visits)
        taken = self.removable(visits)
        served = {visit.stop for visit in visits if isinstance(visit, StopVisit)}
        points, lines = list(instance.points), []
        for index, line in enumerate(instance.lines):
            if index not in taken:
                lines.append(line)
                continue
            left = spans_left(taken[index], length_m(instance, index))
            lines += [cut(instance, line, span, points) for span in left]
        kept = [index for index in range(len(instance.stops)) if index not in served]
        rest = instance.replace(
            nodes=len(points),
            points=tuple(points),
            lines=tuple(lines),
            stops=tuple(instance.stops[index] for index in kept),
        )
        return Work(rest, tuple(self.stop_numbers[index] for index in kept), self.gaps)

    def skipping(self, reasons: Mapping[Visit, str]) -> Work:
        """The rest, with the visits noted as gaps."""
        return replace(self.without(reasons), gaps=self.gaps + self.as_gaps(reasons))

    def as_gaps(self, reasons: Mapping[Visit, str]) -> tuple[Gap, ...]:
        """One gap for each stop and each unbroken stretch, with the reason of its first part."""
        instance, gaps = self.instance, []
        why: dict[int, dict[float, str]] = defaultdict(dict)
        for visit, reason in reasons.items():
            if isinstance(visit, LineVisit):
                why[visit.line][min(visit.enter, visit.leave)] = reason
                continue
            stop = instance.stops[visit.stop]
            name = stop.name or instance.stop_label(visit.stop)
            point = instance.points[stop.node]
            gaps.append(Gap(name=name, reason=reason, points=(point,), length_m=0.0))
        for index, spans in sorted(spans_by_line(reasons).items()):
            line = instance.lines[index]
            for low, high in spans:
                points = part_of(curve(instance, line), low, high)
                gap = Gap(
                    name=line.name or instance.line_label(index),
                    reason=why[index][low],
                    points=as_points(points),
                    length_m=float(distances_along(points)[-1]),
                )
                gaps.append(gap)
        return tuple(gaps)


def counts_worth(instance: Instance, site: Site) -> bool:
    """Otherwise the worths of an instance mean nothing."""
    return site.is_ranked or instance.deadline is not None


def can_cut(instance: Instance, line: Line) -> bool:
    """Whether a vehicle could get to a new node inside the line."""
    return instance.drones.travel == "direct" and line.by != "truck"


def length_m(instance: Instance, index: int) -> float:
    return float(distances_along(curve(instance, instance.lines[index]))[-1])


def most_that_fit(fits: Callable[[int], bool], limit: int) -> int:
    """The greatest count found that fits; 0 is taken to."""
    low, high = 0, 1
    while high <= limit and fits(high):
        low, high = high, 2 * high
    high = min(high, limit + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def as_points(points: Floats) -> tuple[tuple[float, float], ...]:
    return tuple((x, y) for x, y in points.tolist())


def spans_by_line(visits: Iterable[Visit]) -> dict[int, list[Span]]:
    """The stretches that some visits cover, joined where they touch."""
    stretches = (
        (visit.line, min(visit.enter, visit.leave), max(visit.enter, visit.leave))
        for visit in visits
        if isinstance(visit, LineVisit)
    )
    joined: dict[int, list[Span]] = {}
    for line, low, high in sorted(stretches):
        spans = joined.setdefault(line, [])
        if spans and low <= spans[-1][1] + 1e-9:
            spans[-1] = spans[-1][0], max(high, spans[-1][1])
        else:
            spans.append((low, high))
    return joined


def spans_left(taken: list[Span], length: float) -> list[Span]:
    ends = [0.0, *(end for span in taken for end in span), 1.0]
    pairs = zip(ends[::2], ends[1::2], strict=True)
    return [(low, high) for low, high in pairs if (high - low) * length > SLIVER_M]


def pieces(instance: Instance, index: int, longest_m: float) -> Iterator[LineVisit]:
    """A line in equal pieces, or whole if it cannot be cut."""
    cuttable = can_cut(instance, instance.lines[index])
    count = int(length_m(instance, index) // longest_m) + 1 if cuttable else 1
    for piece in range(count):
        yield LineVisit(line=index, enter=piece / count, leave=(piece + 1) / count)


def cut(instance: Instance, line: Line, span: Span, points: list[tuple[float, float]]) -> Line:
    """A stretch of a line as a line of its own.

    Its new nodes are added to `points`, but it shares one with a stretch that was cut just before.
    """
    low, high = span
    if span == (0.0, 1.0):
        return line
    first, *via, last = as_points(part_of(curve(instance, line), low, high))
    nodes = []
    for share, node, point in ((low, line.tail, first), (high, line.head, last)):
        if 0 < share < 1:
            if len(points) == instance.nodes or points[-1] != point:
                points.append(point)
            node = len(points) - 1
        nodes.append(node)
    share, back = high - low, line.cost_back
    return line.replace(
        tail=nodes[0],
        head=nodes[1],
        via=tuple(via),
        cost=line.cost * share,
        cost_back=back * share if isinstance(back, float) else back,
        demand=line.demand * share,
        worth=line.worth * share,
        by="drone" if instance.trucks else line.by,
    )
