"""No-fly zones: where they are, what they cut off, and the obstacles that flights go around."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.geo.readers.zone_files import Named, read_zone_file, widened
from arcwing.model.instance import Polygon
from arcwing.model.site import Region
from arcwing.scenario import Scenario, Tags

# Flights keep this much beyond the margin, for smoothed paths and rounded coordinates.
GUARD_M = 3.0
# Work stays this far outside the obstacles, whose walls a path must not touch.
STANDOFF_M = 0.25
FINEST_OUTLINE_M, COARSEST_OUTLINE_M = 0.5, 16.0
WANTED_CORNERS, MOST_CORNERS = 400, 4000
ARC_STEPS = 32  # in a quarter circle
NAMES_SHOWN = 3


class Zones:
    """Planar zones, each with its margin.

    Attributes
    ----------
    regions
        The zones as they are drawn.
    obstacles
        Simple outlines that hold them, for direct flight to go around.
    keep_out
        Where no work, depot or meeting may lie.
    """

    def __init__(self, zones: Sequence[Named], notes: Sequence[str] = ()) -> None:
        self.notes = tuple(notes)
        self._names = [name for name, _ in zones]
        self._tree = shapely.STRtree([shape for _, shape in zones])
        self.regions = tuple(
            Region(name=name, rings=rings) for name, shape in zones for rings in _polygons(shape)
        )
        outline = _outline(shapely.union_all(self._tree.geometries))
        self.obstacles = _polygons(outline)
        self.keep_out = outline.buffer(STANDOFF_M, join_style="mitre")
        shapely.prepare(self.keep_out)

    def reason_at(self, x: float, y: float) -> str | None:
        """Why a drone may not be at a point; None if it may."""
        point = shapely.Point(x, y)
        return self._reason(point) if self.keep_out.intersects(point) else None

    def require_outside(self, depot: str, x: float, y: float) -> None:
        if reason := self.reason_at(x, y):
            raise InputError(
                f"the depot {depot!r} lies {reason} or its margin; move it, or change no_fly"
            )

    def split(
        self, line: shapely.LineString
    ) -> tuple[list[shapely.LineString], list[tuple[str, shapely.LineString]]]:
        """The parts of a line outside the zones, and the parts inside with their reasons."""
        if not self.keep_out.intersects(line):
            return [line], []
        inside = _lines(line.intersection(self.keep_out))
        return _lines(line.difference(self.keep_out)), [(self._reason(p), p) for p in inside]

    def _reason(self, shape: shapely.Geometry) -> str:
        names = list(dict.fromkeys(self._names[i] for i in sorted(self._tree.query_nearest(shape))))
        return "inside the no-fly zone " + ", ".join(map(repr, names[:NAMES_SHOWN]))


def load_zones(
    scenario: Scenario,
    crs: Any,
    bounds: Sequence[float],
    osm: Callable[[Tags], Iterable[Named]],
) -> Zones:
    """The zones that a drone could reach from anywhere within planar `bounds`.

    `osm` gives the planar OpenStreetMap features that have some tags.
    """
    window = widened(bounds, _stray_m(scenario))
    zones: list[Named] = []
    notes: list[str] = []
    for index, entry in enumerate(scenario.no_fly):
        reach = widened(window.bounds, entry.margin)
        if entry.source:
            found, said = read_zone_file(scenario, entry, entry.source, Frame(crs), reach)
        else:
            found, said = list(osm(entry.osm or {})), []
        near = [(name or "unnamed", shape) for name, shape in found if shape.intersects(reach)]
        if not near:
            what = entry.file.name if entry.file else f"the OpenStreetMap data for {entry.osm}"
            said.append(f"no zone in {what} applies within flying range of the work")
        if bare := [name for name, shape in near if not shape.area]:
            said.append(
                f"{len(bare)} zone(s) are points or lines, such as {bare[0]!r}; "
                f"only the margin of {entry.margin:g} m keeps flights away from them"
            )
        notes += [f"no_fly.{index}: {note}." for note in said]
        zones += [(name, _with_margin(shape, entry.margin) & window) for name, shape in near]
    return Zones([(name, shape) for name, shape in zones if not shape.is_empty], notes)


def _stray_m(scenario: Scenario) -> float:
    """No flight gets farther than this from both its ends, whatever the wind."""
    drones = scenario.drones
    speed = max([drones.speed, *(own.speed or 0 for own in drones.each)])
    endurance = max([drones.endurance, *(own.endurance or 0 for own in drones.each)])
    return speed * max(1.0, drones.inspection_speed_mps / drones.speed) * endurance / 2 + 100


def _with_margin(shape: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    # The chords of a rounded corner must not cut into the margin.
    distance = max(margin_m, 0.01) / math.cos(math.pi / 2 / ARC_STEPS)
    return shapely.make_valid(shape).buffer(distance, quad_segs=ARC_STEPS)


def _outline(zones: shapely.Geometry) -> shapely.Geometry:
    """The closest outline with few enough corners for a visibility graph."""
    slack_m = FINEST_OUTLINE_M
    while True:
        outline = zones.buffer(GUARD_M + slack_m, join_style="mitre", mitre_limit=1.5)
        outline = outline.simplify(slack_m)
        corners = shapely.get_num_coordinates(outline)
        if corners <= WANTED_CORNERS or slack_m >= COARSEST_OUTLINE_M:
            break
        slack_m *= 2
    if corners > MOST_CORNERS:
        raise InputError(
            f"no_fly: the zones near the work have {corners:,} corners when simplified, and the "
            f"limit is {MOST_CORNERS:,}; use a filter, or a wider margin that merges them"
        )
    # Simplifying can move the first vertex of a ring by more than its tolerance.
    needed = zones.buffer(GUARD_M - 0.1)
    return outline if outline.covers(needed) else outline.union(needed.simplify(0.1))


def _polygons(shape: shapely.Geometry) -> tuple[Polygon, ...]:
    return tuple(
        tuple(
            tuple((x, y) for x, y in np.round(ring.coords, 3)[:-1].tolist())
            for ring in shapely.get_rings(part)
        )
        for part in shapely.get_parts(shape)
        if part.area
    )


def _lines(shape: shapely.Geometry) -> list[shapely.LineString]:
    """Overlay cuts a line where it crosses itself, too; this joins it again where it can."""
    parts = [part for part in shapely.get_parts(shape) if part.length]
    merged = shapely.line_merge(shapely.MultiLineString(parts), directed=True)
    return list(shapely.get_parts(merged))
