"""Where in the plane a drone may be, for each pad that it might fly from."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order

from arcwing.errors import InputError
from arcwing.flight.heights import sample_step_m
from arcwing.flight.steep import Steep
from arcwing.flight.timing import Conditions
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.model.travel import Travel
from arcwing.planning.costs import Curves, room_of

ARC_STEPS = 32  # in a quarter circle
# Kept from every limit, for rounded coordinates and the ground between two samples.
SPARE_M = 2.0
SHADOW_DETAIL = 1 / 400  # of the range
TRAVELS_KEPT = 32


class PadArea(NamedTuple):
    """What a drone can get to from a pad without leaving its range or its sight."""

    shape: shapely.Geometry
    nodes: NDArray[np.bool_] | None  # by road


class Permit:
    """The limits of some conditions, as shapes among the roads and obstacles of an instance.

    Its own `instance` lacks the roads, and the places to meet a truck, that the ceiling rules out.
    """

    def __init__(self, instance: Instance, conditions: Conditions) -> None:
        self.instance, self.conditions, self.limits = instance, conditions, conditions.limits
        self.by_road = instance.drones.travel == "roads"
        self.has_range = math.isfinite(self.limits.range_m)
        # How far a flight may be from the path that is judged here.
        edges = [*instance.lines, *(instance.roads[:1] if self.by_road else ())]
        self.room_m = max(map(room_of, edges), default=0.0)
        self.cut_m = conditions.aircraft.cut_m
        self.work_range_m = self._radius_m(self.room_m) * math.cos(math.pi / 4 / ARC_STEPS) - 0.1
        band = conditions.band
        self.transit_m = max(self.limits.top_m - self.cut_m - 2 * SPARE_M, band.height_m - SPARE_M)
        self.work_m = min(band.height_m + band.tolerance_m / 2, self.transit_m - SPARE_M)
        self.area = cache(self._area)
        self.road_travel = lru_cache(TRAVELS_KEPT)(self._road_travel)
        if self.steep and instance.roads:
            self.instance = self._off_steep_ground(self.steep)

    @cached_property
    def steep(self) -> Steep | None:
        terrain, band = self.conditions.terrain, self.conditions.band
        if not terrain or math.isinf(band.highest_m):
            return None
        point = np.array(self.instance.points[self.instance.depots[0]])
        reach_m = max(sample_step_m(terrain, point), self.cut_m)
        # Where the slope changes between two samples, the corridor narrows by a little more.
        allowed_m = 0.95 * band.spare_m(self.cut_m)
        if allowed_m <= 0:
            raise InputError(
                f"drones.ceiling: {band.highest_m:g} m leaves no room to follow even level "
                f"ground at {band.height_m:g} m; lower drones.height, or widen terrain.tolerance"
            )
        return Steep(terrain, allowed_m, 1.5 * reach_m, terrain.cell_m(point))

    @cached_property
    def zones(self) -> shapely.Geometry:
        rings = self.instance.obstacles
        return shapely.union_all([shapely.Polygon(each[0], each[1:]) for each in rings])

    @cached_property
    def _road_shapes(self) -> NDArray[np.object_]:
        return _shapes(self.instance)

    def serves(self, pad: int, points: Floats) -> NDArray[np.bool_]:
        """Which points a drone can work at, with this pad as its only one."""
        served = np.hypot(*(points - self.instance.points[pad]).T) <= self.work_range_m
        served[served] = self.in_sight(pad, points[served])
        if served.any():
            served[served] = shapely.contains_xy(self.area(pad).shape, *points[served].T)
        return served

    def in_sight(self, pad: int, points: Floats) -> NDArray[np.bool_]:
        terrain = self.conditions.terrain
        if self.limits.antenna_m is None or not terrain or not len(points):
            return np.ones(len(points), dtype=bool)
        lowest_m = self.limits.sight(*self.instance.points[pad]).lowest_m(points)
        return lowest_m <= terrain.interpolate(terrain.grid(points)) + self.work_m

    def overlap(self, one: int, two: int) -> bool:
        """Whether a drone can get to some place from either pad."""
        first, second = self.area(one), self.area(two)
        if first.nodes is not None and second.nodes is not None:
            return bool((first.nodes & second.nodes).any())
        return first.shape.intersects(second.shape)

    def are_joined(self, one: int, two: int) -> bool:
        """Whether a drone can get from one pad to the other."""
        points = self.instance.points
        if math.dist(points[one], points[two]) > 2 * self.limits.range_m:
            return False
        if self.by_road and not self.overlap(one, two):  # one road may lead through both areas
            return math.isfinite(self.road_travel(frozenset((one, two))).time(one, two))
        return self.overlap(one, two)

    def between(self, pads: Collection[int]) -> shapely.Geometry:
        shape = shapely.union_all([self.area(pad).shape for pad in sorted(pads)])
        shapely.prepare(shape)
        return shape

    def _off_steep_ground(self, steep: Steep) -> Instance:
        instance, roads = self.instance, _shapes(self.instance)
        patches = shapely.get_parts(steep.near(shapely.multilinestrings(roads), self.room_m))
        tree = shapely.STRtree(patches)
        if instance.trucks:
            nodes = tree.query(shapely.points(instance.points), "intersects")[0].tolist()
            no_stop = sorted({*instance.trucks.no_stop, *nodes} - {instance.depots[0]})
            return instance.replace(trucks=instance.trucks.replace(no_stop=tuple(no_stop)))
        closed = set(tree.query(roads, "dwithin", self.room_m)[0].tolist())
        kept = (road for index, road in enumerate(instance.roads) if index not in closed)
        return instance.replace(roads=tuple(kept))

    def _radius_m(self, room_m: float) -> float:
        return self.limits.range_m - room_m - SPARE_M

    def _area(self, pad: int) -> PadArea:
        point = shapely.Point(self.instance.points[pad])
        shape = point.buffer(self._radius_m(self.room_m * self.by_road), quad_segs=ARC_STEPS)
        if self.limits.antenna_m is not None:
            shadow = self.limits.sight(point.x, point.y).shadow(self.transit_m)
            slack_m = max(SHADOW_DETAIL * self.limits.range_m, SPARE_M)
            margin_m = 1.5 * slack_m + self.room_m
            shape -= shadow.simplify(slack_m / 4).buffer(margin_m, quad_segs=2).simplify(slack_m)
        parts = shapely.get_parts(shape - self.zones if self.zones else shape)
        shape = shapely.union_all(parts[shapely.intersects(parts, point)])
        shapely.prepare(shape)
        if not self.by_road:
            return PadArea(shape, None)
        nodes = np.zeros(self.instance.nodes, dtype=bool)
        nodes[breadth_first_order(self._within(shape).graph, pad, return_predecessors=False)] = True
        return PadArea(shape, nodes)

    def _road_travel(self, pads: frozenset[int]) -> Travel:
        return self._within(self.between(pads))

    def _within(self, shape: shapely.Geometry) -> Travel:
        kept = np.flatnonzero(shapely.covers(shape, self._road_shapes)).tolist()
        roads = tuple(self.instance.roads[index] for index in kept)
        return Travel(self.instance.model_copy(update={"roads": roads}))


def _shapes(instance: Instance) -> NDArray[np.object_]:
    if not instance.roads:
        return np.empty(0, dtype=object)
    curves = Curves.of(instance, instance.roads)
    return shapely.linestrings(curves.points, indices=curves.owner)
