"""How often each part of the work is to be inspected."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from arcwing.geo.complex_plane import as_points
from arcwing.geo.history.matching import Segments
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import Strand, shapes
from arcwing.model.geometry import Floats
from arcwing.model.site import StopPlace
from arcwing.scenario import Inspect

DAY_S = 86_400
ALWAYS = 0.0
ON_A_LINE_M = 0.5


class Cycles:
    """In days. Work that several rules ask for takes the shortest.

    Lines are joined, cut and moved aside after their rule, so it is found again by geometry.
    """

    def __init__(self) -> None:
        self._lines = defaultdict[tuple[float, float, bool], list[Strand]](list)
        self._stops: dict[Hashable, float] = {}

    def add_lines(self, entry: Inspect, lines: Sequence[Strand]) -> None:
        if lines:
            self._lines[entry.offset, _days(entry), entry.sides == "either"] += lines

    def add_stop(self, entry: Inspect, stop: Spot | str) -> None:
        """A shot goes by its name, since it may yet be moved."""
        key = stop if isinstance(stop, str) else (stop.lon, stop.lat)
        self._stops[key] = min(self._stops.get(key, math.inf), _days(entry))

    def of_stop(self, stop: StopPlace) -> float:
        key = stop.name if stop.shot else (stop.lon, stop.lat)
        return self._stops.get(key, ALWAYS) if stop.kind == "inspect" else ALWAYS

    def of_segments(self, segments: Segments) -> tuple[Floats, NDArray[np.bool_]]:
        """The cycle of each, and whether either side will do."""
        days, either = np.full(len(segments.tail), ALWAYS), np.zeros(len(segments.tail), bool)
        for offset_m in {rule[0] for rule in self._lines}:
            rules = sorted(rule for rule in self._lines if rule[0] == offset_m)
            rows = np.flatnonzero(segments.offset_m == offset_m)
            away_m = np.zeros((len(rules), len(rows)))
            for own, rule in zip(away_m, rules if rules[1:] else (), strict=False):
                tree, middles = shapely.STRtree(shapes(self._lines[rule])), segments.at(0.5)[rows]
                own[:] = tree.query_nearest(as_points(middles), None, True, all_matches=False)[1]
            first = (away_m <= away_m.min(axis=0) + ON_A_LINE_M).argmax(axis=0)
            _, days[rows], either[rows] = np.array(rules)[first].T
        return days, either


def _days(entry: Inspect) -> float:
    return entry.every / DAY_S if entry.every else ALWAYS
