"""Towers and the spans between them, from a tower list or from OpenStreetMap."""

from __future__ import annotations

import cmath
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.geo.assets.structures import line_heights_m, mapped_height_m, usual_height_m
from arcwing.geo.network import Network
from arcwing.geo.osm.tags import matches
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.heights import Structure
from arcwing.geo.readers.towers import ListedTower, TowerList
from arcwing.geo.readers.voltages import assumed_height_m
from arcwing.geo.strands import Strand, Vertex, as_vertex
from arcwing.model.instance import View
from arcwing.scenario import Inspect
from arcwing.scenario.work import SUPPORTS
from arcwing.text import tidy_name

# A span is implausible beyond the longest, or beyond so many of its line's usual ones.
LONGEST_SPAN_M, USUAL_SPANS, ALWAYS_PLAUSIBLE_M = 1500.0, 5, 300.0
# Up to this length one that is not flown may be real, and is cleared.
LONGEST_BUILT_M = 5500.0
# A listed height below this share of its neighbours' and of its line's is taken for a slip.
LOWEST_SHARE = 1 / 3
SHARPEST_TURN = math.radians(150)


class Support(NamedTuple):
    """A tower or a pole."""

    line: str
    number: str
    at: Vertex
    height_m: float
    assumed: bool  # its height
    wanted: bool = True
    priority: float = 1.0
    ahead: complex = 1j  # the direction of its line, as east + i north

    @property
    def asset(self) -> str:
        return f"{self.line}-{self.number}"


@dataclass
class TowerLines:
    """The `tags` of a span hold the name of its line."""

    towers: list[Support] = field(default_factory=list)
    spans: list[Strand] = field(default_factory=list)
    structures: list[Structure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def listed_grid(towers: TowerList, entry: Inspect, frame: Frame) -> TowerLines:
    grid, too_long = TowerLines(), []
    for rows in towers.lines:
        supports = _supports(list(_without_low_slips(rows, grid.notes)), frame)
        grid.notes += _doubling_back(supports)
        lengths_m = [math.dist(one.at, two.at) for one, two in pairwise(supports)]
        longest_m = entry.longest_span or _longest_plausible_m(lengths_m)
        spans = []
        for (one, two), length_m in zip(pairwise(supports), lengths_m, strict=True):
            span = _span(one, two, np.array([one.at, two.at]))
            if 0 < length_m <= longest_m:
                spans.append(span)
                grid.spans += [span] if one.wanted and two.wanted else []
            elif length_m and (one.wanted or two.wanted):
                too_long.append(f"{span.name} ({length_m:,.0f} m)")
        grid.towers += _with_directions(supports, spans)
        grid.structures += _standing(supports, lengths_m, longest_m, towers.origin)
    if too_long:
        grid.notes.append(
            f"{len(too_long)} span(s) are implausibly long, and are not flown: "
            f"{', '.join(too_long[:10])}{', and more' if too_long[10:] else ''}. Look for missing "
            "towers, or a wrong number or position; longest_span allows a real one."
        )
    alone = [f"{rows[0].line}-{rows[0].number}" for rows in towers.lines if not rows[1:]]
    if alone and len(alone) < len(towers.lines):
        grid.notes.append(
            f"These towers are alone on their lines, and have no span: {listed(alone, 10)}. "
            "Look for a misspelt line."
        )
    if guessed := [f"{t.asset} ({t.height_m:.3g} m)" for t in grid.towers if t.assumed]:
        grid.notes.append(
            f"{len(guessed)} tower(s) have no height. Each is assumed as tall as its voltage or "
            f"its neighbours suggest: {listed(guessed, 10)}."
        )
    return grid


def mapped_grid(ways: Sequence[Strand], entry: Inspect, network: Network) -> TowerLines:
    """`ways` are the lines to choose from, with their tags."""
    nodes = {
        as_vertex(shape.coords[0]): (reference, tags)
        for reference, tags, shape in network.shapes
        if isinstance(shape, shapely.Point) and matches(tags, SUPPORTS)
    }
    grid, towers, chosen = TowerLines(), dict[Vertex, Support](), entry.tags or {}
    known_m = {at: mapped_height_m(tags) for at, (_, tags) in nodes.items()}
    used = Counter[tuple[str, str]]()
    for way in ways:
        line = tidy_name(way.tags.get("ref") or way.tags.get("name") or way.name)
        corners = list(map(as_vertex, way.points))
        heights_m = line_heights_m(way.tags, [known_m.get(at, 0.0) for at in corners])
        for at, height_m in zip(corners, heights_m, strict=True):
            if at in nodes and at not in towers:
                reference, tags = nodes[at]
                number = tidy_name(tags.get("ref", ""))
                used[line, number] += 1
                number = number if number and used[line, number] == 1 else reference
                wanted = matches(way.tags, chosen) or matches(tags, chosen)
                towers[at] = Support(line, number, at, height_m, not known_m[at], wanted)
        cuts = sorted({0, len(corners) - 1, *(n for n, at in enumerate(corners) if at in towers)})
        for first, last in pairwise(cuts):
            ends = [
                towers.get(corners[n]) or Support(line, "end", corners[n], heights_m[n], True)
                for n in (first, last)
            ]
            carried = [towers[corners[n]].wanted for n in (first, last) if corners[n] in towers]
            if matches(way.tags, chosen) or (carried and all(carried)):
                grid.spans.append(_span(ends[0], ends[1], way.points[first : last + 1], line))
    for at, (reference, tags) in nodes.items():
        if entry.towers and at not in towers and matches(tags, chosen):  # it carries no mapped line
            height_m = known_m[at] or usual_height_m(tags)
            towers[at] = Support("OSM", reference, at, height_m, not known_m[at])
    priority = float(entry.priority)
    grid.spans = [replace(span, priority=priority) for span in grid.spans]
    grid.towers = _with_directions(
        [t._replace(priority=priority) for t in towers.values()], grid.spans
    )
    return grid


def _without_low_slips(rows: Sequence[ListedTower], notes: list[str]) -> Iterator[ListedTower]:
    """A tower that is cleared as 3.3 m tall, and has 33 m, would be hit."""
    known_m = [row.height_m for row in rows if row.height_m]
    usual_m = statistics.median(known_m) if len(known_m) > 2 else 0.0
    for index, row in enumerate(rows):
        beside = (*rows[max(index - 1, 0) : index], *rows[index + 1 : index + 2])
        lower_m = min((tower.height_m for tower in beside if tower.height_m), default=usual_m)
        if not 0 < row.height_m < LOWEST_SHARE * min(lower_m, usual_m):
            yield row
            continue
        notes.append(
            f"{row.line}-{row.number} is listed as {row.height_m:.3g} m tall, far below its "
            f"neighbours, and is taken as {lower_m:.3g} m. Check {row.row} of the list."
        )
        yield row._replace(height_m=lower_m)


def _doubling_back(supports: Sequence[Support]) -> list[str]:
    steps = [complex(*two.at) - complex(*one.at) for one, two in pairwise(supports)]
    turns = (abs(cmath.phase(out * into.conjugate())) for into, out in pairwise(steps))
    sharp = [t.asset for t, turn in zip(supports[1:], turns, strict=False) if turn > SHARPEST_TURN]
    said = (
        f"The line doubles back at {listed(sharp, 10)}. Look for a wrong number or position "
        "nearby: spans join the towers in the order of their numbers."
    )
    return [said] if sharp else []


def _supports(rows: Sequence[ListedTower], frame: Frame) -> list[Support]:
    places = map(as_vertex, frame.project([(row.lon, row.lat) for row in rows]))
    known_m, line_kv = np.pad([row.height_m for row in rows], 1), max(r.voltage_kv for r in rows)
    return [
        Support(
            row.line,
            row.number,
            at,
            row.height_m or max(assumed_height_m(row.voltage_kv or line_kv), *known_m[n : n + 3]),
            not row.height_m,
            row.wanted,
            row.priority,
        )
        for n, (row, at) in enumerate(zip(rows, places, strict=True))
    ]


def _longest_plausible_m(lengths_m: Sequence[float]) -> float:
    usual_m = statistics.median_low(filter(None, lengths_m)) if any(lengths_m) else 0.0
    enough = len(lengths_m) > 2
    return min(
        max(USUAL_SPANS * usual_m if enough else math.inf, ALWAYS_PLAUSIBLE_M), LONGEST_SPAN_M
    )


def _span(one: Support, two: Support, points: np.ndarray, line: str = "") -> Strand:
    asset = f"{one.asset} to {two.number if two.line == one.line else two.asset}"
    view = View(asset=asset, top=round((one.height_m + two.height_m) / 2, 2))
    return Strand(
        points, asset, tags=line or one.line, view=view, priority=max(one.priority, two.priority)
    )


def _with_directions(supports: Sequence[Support], spans: Sequence[Strand]) -> list[Support]:
    """At an angle tower, the line's direction is halfway between those of its first two spans."""
    headings: dict[Vertex, list[complex]] = {}
    for span in spans:
        for at, (start, end) in zip(span.ends, (span.points[:2], span.points[-2:]), strict=True):
            if offset := complex(*(end - start)):
                headings.setdefault(at, []).append(offset / abs(offset))

    def ahead(support: Support) -> complex:
        first, *others = headings.get(support.at, [1j])
        # Two mapped ways may be drawn against each other.
        mean = first + sum(o if abs(first + o) > 0.5 else -o for o in others[:1])
        return mean / abs(mean)

    return [support._replace(ahead=ahead(support)) for support in supports]


def _standing(
    supports: Sequence[Support], lengths_m: Sequence[float], longest_m: float, origin: str
) -> Iterator[Structure]:
    """Every tower, and every span that may exist."""
    for tower in supports:
        yield Structure(tower.asset, shapely.Point(tower.at), tower.height_m, origin)
    pairs = list(pairwise(supports))
    for index, spans_m in enumerate(pairwise(lengths_m)):
        if min(spans_m) > longest_m:  # the tower between them is misplaced
            pairs.append((supports[index], supports[index + 2]))
    for one, two in pairs:
        if 0 < math.dist(one.at, two.at) <= max(LONGEST_BUILT_M, longest_m):
            span, tops_m = _span(one, two, np.array([one.at, two.at])), (one.height_m, two.height_m)
            shape = shapely.LineString(span.points)
            yield Structure(span.name, shape, max(tops_m), origin, tops_m=tops_m)
