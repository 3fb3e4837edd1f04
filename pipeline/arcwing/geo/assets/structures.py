"""What stands in the way. Flights climb over it; what is too tall for that is flown around."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from arcwing.errors import InfeasibleError
from arcwing.geo.network import Network
from arcwing.geo.osm.tags import GRID, STRUCTURES, Tags, is_hidden, label, matches
from arcwing.geo.readers.heights import ASSUMED, Structure, height_in
from arcwing.geo.readers.voltages import MINOR_KV, assumed_height_m, kilovolts
from arcwing.geo.strands import Strand, Vertex, as_vertex, shapes
from arcwing.geo.sweeps import sweep_lines
from arcwing.model.geometry import Floats
from arcwing.model.site import BESIDE_M, KnownStructure
from arcwing.scenario import Scenario
from arcwing.scenario.work import POWER_LINES, SUPPORTS

# Structures count this far beyond the work and the depots, for flights that take a detour.
DETOUR_M = 1000.0
# Under a ceiling, a climb needs this much room to round its corners.
HEADROOM_M = 5.0
SAME_TOWER_M = 10.0
BUSBAR_M = 25.0
NAMES_SHOWN = 5
MAPPED = "The height is from OpenStreetMap"


def mapped_height_m(tags: Tags) -> float:
    """0 if the tags give none."""
    hub_m = height_in(tags.get("height:hub", ""))
    tops_m = (height_in(tags.get(key, "")) for key in ("height", "est_height"))
    return max(*tops_m, hub_m and hub_m + _rotor_reach_m(tags))


def usual_height_m(tags: Tags) -> float:
    """Of a power line or its support, by its voltage."""
    minor = tags.get("power") in ("minor_line", "pole")
    height_m = assumed_height_m(
        kilovolts(tags.get("voltage", ""), in_volts=True) or minor * MINOR_KV
    )
    return min(height_m, BUSBAR_M) if tags.get("line") in ("busbar", "bay") else height_m


def line_heights_m(tags: Tags, known_m: Sequence[float]) -> list[float]:
    """Those of a line's supports. One without a height is no lower than its neighbours."""
    usual_m, around_m = mapped_height_m(tags) or usual_height_m(tags), [0.0, *known_m, 0.0]
    return [own_m or max(usual_m, *around_m[n : n + 3]) for n, own_m in enumerate(known_m)]


def mapped_structures(
    scenario: Scenario, network: Network, listed: Sequence[Structure]
) -> Iterator[Structure]:
    """Power lines and towers, and all else that has a height. A `listed` one beats a guess."""
    inspected = [POWER_LINES, SUPPORTS, *(entry.tags for entry in scenario.inspect if entry.tags)]
    ways = zip(network.lines, shapes(network.lines), strict=True)
    whole = {feature.reference for feature in network.shapes}
    found = [*network.shapes, *((w.name, w.tags, at) for w, at in ways if w.name not in whole)]
    measured = _KnownHeights(
        [(s.shape, s.height_m) for s in listed],
        [(shape, mapped_height_m(tags)) for _, tags, shape in found if matches(tags, SUPPORTS)],
    )
    carried: set[Vertex] = set()
    for reference, tags, shape in found:
        if matches(tags, POWER_LINES) and not is_hidden(tags):
            for points in _curves(shape):
                known_m = measured.at(points)
                tops_m, name = line_heights_m(tags, known_m), label(tags, GRID, reference)
                assumed = not mapped_height_m(tags) and not all(known_m)
                carried |= set(map(as_vertex, points))
                yield Structure(
                    name,
                    shapely.LineString(points) if points[1:].size else shapely.Point(points[0]),
                    max(tops_m),
                    MAPPED if max(tops_m) in (*known_m, mapped_height_m(tags)) else ASSUMED,
                    tops_m=tuple(tops_m),
                    assumed_m=usual_height_m(tags) if assumed else 0.0,
                    known_share=sum(map(bool, known_m)) / len(known_m),
                )
    for reference, tags, shape in found:
        chosen = next((s for s in (STRUCTURES, *inspected) if matches(tags, s)), None)
        if not chosen or matches(tags, POWER_LINES) or shape.is_empty:
            continue
        name, corner = label(tags, chosen, reference), shapely.get_coordinates(shape)[:1]
        if height_m := mapped_height_m(tags):
            is_bystander = not any(matches(tags, own) for own in inspected)
            yield Structure(name, shape, height_m, MAPPED, _rotor_reach_m(tags), is_bystander)
        elif matches(tags, SUPPORTS) and not (
            as_vertex(corner[0]) in carried or measured.at(corner)[0]
        ):
            height_m = usual_height_m(tags)
            yield Structure(name, shape, height_m, ASSUMED, assumed_m=height_m)


class Structures:
    """The planar structures of a scenario: those to climb over, and the `tall` rest."""

    def __init__(self, scenario: Scenario, structures: Sequence[Structure]) -> None:
        drones, self._scenario = scenario.drones, scenario
        # Without a ceiling, whatever the usual height passes over can be cleared.
        usual_m = max(scenario.top_m, scenario.heights_m[1] + drones.clearance)
        limit_m = drones.ceiling or usual_m
        if drones.ceiling:
            limit_m = max(limit_m - HEADROOM_M, 0 if scenario.terrain else drones.height)
        self.all, self.low, self.tall = list(structures), list[Structure](), list[Structure]()
        for whole in structures:
            fits = whole.height_m + drones.clearance <= limit_m + 1e-6
            for part in [whole] if fits else _spans_of(whole):
                fits = part.height_m + drones.clearance <= limit_m + 1e-6
                (self.low if fits else self.tall).append(part)
        self.tall.sort(key=lambda structure: (-structure.height_m, structure.shape.length))
        self._tree = shapely.STRtree([structure.shape for structure in self.all])

    def require_clear(self, lines: Sequence[Strand], stops: Sequence[Vertex]) -> None:
        """Stop if a drone's work lies over or close beside a tall one."""
        scenario, tall = self._scenario, self.tall
        work = np.array([*shapes(lines), *map(shapely.Point, stops)], dtype=object)
        if scenario.unreachable == "skip":  # they become obstacles, and the work there a gap
            tall = [s for s in tall if not s.is_bystander and s.origin != ASSUMED]
        if not tall or not len(work):
            return
        reaches = [structure.reach_m + BESIDE_M for structure in tall]
        near = shapely.STRtree(work).query([s.shape for s in tall], "dwithin", reaches)[0]
        if not (in_the_way := [tall[index] for index in np.unique(near)]):
            return
        names = list(dict.fromkeys(f"{s.name!r} ({s.height_m:.4g} m)" for s in in_the_way))
        more = f" and {len(names) - NAMES_SHOWN} more" if names[NAMES_SHOWN:] else ""
        first, clearance_m = in_the_way[0], scenario.drones.clearance
        may_skip = first.is_bystander or first.origin == ASSUMED
        raise InfeasibleError(
            f"drones.ceiling: under {scenario.top_m:.4g} m the flight does not clear "
            f"{', '.join(names[:NAMES_SHOWN])}{more}. With drones.clearance of {clearance_m:g} m, "
            f"it needs drones.ceiling: {math.ceil(first.height_m + clearance_m + HEADROOM_M)} m. "
            + first.origin
            + (". With unreachable: skip, the work beside it is left out" if may_skip else "")
        )

    def obstacles(self, places: Floats) -> list[tuple[str, shapely.Geometry]]:
        """Named outlines of the tall ones between some places. Few corners keep a way quick."""
        ground = shapely.multipoints(places).convex_hull if self.tall else None
        return [
            (
                f"{tall.name} ({tall.height_m:.4g} m high)",
                tall.shape.buffer(tall.reach_m + BESIDE_M, cap_style="square", join_style="mitre"),
            )
            for tall in self.tall
            if tall.shape.dwithin(ground, DETOUR_M)
        ]

    def to_clear(self, ground: shapely.Geometry, reach_m: float) -> tuple[KnownStructure, ...]:
        """The low ones within reach. On flat ground, only those that come near a flight."""
        scenario = self._scenario
        lowest_m = 0.0 if scenario.terrain else scenario.heights_m[0] - scenario.drones.clearance
        return tuple(
            KnownStructure(
                name=low.name,
                points=tuple(map(as_vertex, points)),
                heights_m=tuple(round(m, 2) for m in low.tops_m or [low.height_m] * len(points)),
                reach_m=low.reach_m,
            )
            for low in self.low
            if low.height_m > lowest_m + 1e-6 and low.shape.dwithin(ground, reach_m)
            for points in _curves(low.shape)
        )

    def nearest(self, points: Floats, within_m: float) -> dict[int, tuple[str, float]]:
        """For each of some points with a structure so near, its name and its distance."""
        places = shapely.points(np.reshape(points, (-1, 2)))
        pairs, gaps_m = self._tree.query_nearest(places, within_m, True, all_matches=False)
        found = zip(*pairs.tolist(), gaps_m.tolist(), strict=True)
        return {point: (self.all[index].name, gap_m) for point, index, gap_m in found}

    def height_along(self, line: Strand) -> float:
        """That of the structure which a line runs on; 0 if it only crosses some."""
        probes = shapely.line_interpolate_point(shapes([line])[0], (0.2, 0.5, 0.8), normalized=True)
        probe, index = self._tree.query(probes, "dwithin", 1.0)
        tops_m = [np.median(self.all[i].tops_m or self.all[i].height_m) for i in index]
        return round(float(np.median(tops_m)), 2) if len(set(probe)) == len(probes) else 0.0

    def assumptions(self, ground: shapely.Geometry) -> Iterator[str]:
        """What the crew must know of the heights that were assumed near some ground."""
        lengths_m, towers = defaultdict[float, float](float), list[float]()
        for each in self.all:
            if each.assumed_m and each.shape.dwithin(ground, DETOUR_M):
                lengths_m[each.assumed_m] += each.shape.length * (1 - each.known_share)
                towers += [] if each.shape.length else [each.assumed_m]
        parts = [f"{h:g} m for {m / 1000:,.1f} km" for h, m in sorted(lengths_m.items()) if m]
        parts += [f"up to {max(towers):g} m for {len(towers)} lone tower(s)"] if towers else []
        if parts:
            yield (
                "Power lines in the area lack heights, so these are assumed by voltage: "
                f"{', '.join(parts)}. A tower may be taller; a tower list gives true heights."
            )


class _KnownHeights:
    """The heights that are known at single points."""

    def __init__(self, *groups: Sequence[tuple[shapely.Geometry, float]]) -> None:
        known = [(s, m) for group in groups for s, m in group if m and isinstance(s, shapely.Point)]
        self._heights_m = np.array([height_m for _, height_m in known])
        self._tree = KDTree(shapely.get_coordinates([shape for shape, _ in known]))

    def at(self, points: Floats) -> list[float]:
        near = self._tree.query_ball_point(points, SAME_TOWER_M)
        return [float(self._heights_m[rows].max(initial=0.0)) for rows in near]


def _rotor_reach_m(tags: Tags) -> float:
    return height_in(tags.get("rotor:diameter", "")) / 2


def _curves(shape: shapely.Geometry) -> Iterator[Floats]:
    """Points and lines that stand for a shape. Those across a roof leave no room between them."""
    for part in shapely.get_parts(shapely.get_parts(shape)):
        inner = sweep_lines(part, BESIDE_M) if part.area > BESIDE_M**2 else []
        curves = [*shapely.get_rings(part), *inner] if part.area else [part]
        yield from (shapely.get_coordinates(curve) for curve in curves if not curve.is_empty)


def _spans_of(whole: Structure) -> list[Structure]:
    """A line span by span, if its supports differ in height."""
    if len(set(whole.tops_m)) < 2:
        return [whole]
    supports = zip(shapely.get_coordinates(whole.shape), whole.tops_m, strict=True)
    return [
        whole._replace(shape=shapely.LineString([a, b]), height_m=max(u, v), tops_m=(u, v))
        for (a, u), (b, v) in pairwise(supports)
    ]
