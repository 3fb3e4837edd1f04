"""No sortie enters a no-fly zone or its margin."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from arcwing.model.geometry import Floats
from arcwing.model.site import LayeredZone, Region
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.trace import ALTITUDE, sampled

SAMPLE_M, ROUNDING_M = 2.0, 0.05
KNOWN_M = 1000.0  # a run keeps the zones this far around its work and its depots


class ZoneIndex:
    def __init__(self, run: Evidence) -> None:
        self._run, self.zones = run, [*run.site.zones, *run.site.layered_zones]
        shapes = [shapely.Polygon(zone.rings[0], zone.rings[1:]) for zone in self.zones]
        self._shapes = shapely.buffer(np.array(shapes, dtype=object), -ROUNDING_M, quad_segs=1)
        shapely.prepare(self._shapes)
        self._tree = shapely.STRtree(self._shapes)

    def entered(
        self, starts: Floats, ends: Floats, ground: Floats | None = None
    ) -> Iterator[tuple[Region, int, Floats]]:
        """Each zone that some straight legs enter, with the first such leg and the row there.

        `ground`, the lowest and the highest under each leg, spares work.
        """
        if not self.zones:
            return
        legs = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        upright = (starts[:, :2] == ends[:, :2]).all(axis=1)
        legs[upright] = shapely.points(starts[upright, :2])
        near_legs, near_zones = self._tree.query(legs)
        for index in np.unique(near_zones).tolist():
            zone, shape = self.zones[index], self._shapes[index]
            near = np.sort(near_legs[near_zones == index])
            if isinstance(zone, LayeredZone) and ground is not None:
                heights_m = np.sort([starts[near, ALTITUDE], ends[near, ALTITUDE]], axis=0)
                near = near[~_clear(zone, heights_m, ground[:, near])]
            for leg in near[shapely.intersects(shape, legs[near])].tolist():
                rows = np.array([starts[leg], ends[leg]])
                if (row := self._inside(zone, shape, rows, legs[leg])) is not None:
                    yield zone, leg, row
                    break

    def _inside(
        self, zone: Region, shape: shapely.Geometry, ends: Floats, leg: shapely.Geometry
    ) -> Floats | None:
        """Where a leg that crosses a zone's outline is first within its heights."""
        offset, pieces = ends[1] - ends[0], [ends]
        if offset[:2].any():
            parts = map(shapely.get_coordinates, shapely.get_parts(leg.intersection(shape)))
            shares = [(p - ends[0, :2]) @ offset[:2] / (offset[:2] @ offset[:2]) for p in parts]
            spans = sorted((own.min(), own.max()) for own in shares if len(own))
            pieces = [ends[0] + np.outer(span, offset) for span in spans] or pieces
        if not isinstance(zone, LayeredZone):
            return pieces[0][0]
        rows = np.vstack([sampled(piece, SAMPLE_M) for piece in pieces])
        clear = _clear(zone, np.array([rows[:, ALTITUDE]]), np.array([self._run.ground_m(rows)]))
        return None if clear.all() else rows[clear.argmin()]


def _clear(zone: LayeredZone, altitude_m: Floats, ground_m: Floats) -> np.ndarray:
    """What is surely under or over a zone. Each first row holds the least, each last the most."""
    clear = np.zeros(altitude_m.shape[1], dtype=bool)
    if zone.floor:
        clear |= altitude_m[-1] < zone.floor.altitude_m(ground_m[0])
    if zone.ceiling:
        clear |= altitude_m[0] > zone.ceiling.altitude_m(ground_m[-1])
    return clear


def zone_label(zone: Region) -> str:
    heights = f" ({zone.heights})" if isinstance(zone, LayeredZone) else ""
    return f"the zone {zone.name!r}{heights}"


def zones(run: Evidence) -> Iterator[Finding]:
    index = ZoneIndex(run)
    for trace in run.distinct:
        for zone, _, row in index.entered(trace.rows[:-1], trace.rows[1:]):
            yield fault(f"{trace.joint_label} enters {zone_label(zone)} {run.at(row)}")
    yield from _beyond_what_is_known(run)
    count = len(index.zones)
    yield ok(f"no sortie enters any of {count:,} or its margin" if count else "there are none")


def _beyond_what_is_known(run: Evidence) -> Iterator[Finding]:
    edited = [trace for trace in run.distinct if trace.edited]
    if not (edited and run.scenario.no_fly):
        return
    work = np.array([*run.instance.points, *(p for line in run.instance.lines for p in line.via)])
    for trace in edited:
        planned = run.frame.project([p[:2] for leg in trace.sortie.legs for p in leg.waypoints])
        low = np.minimum(work.min(axis=0) - KNOWN_M, planned.min(axis=0) - SAMPLE_M)
        high = np.maximum(work.max(axis=0) + KNOWN_M, planned.max(axis=0) + SAMPLE_M)
        if (outside := ((trace.rows[:, :2] < low) | (trace.rows[:, :2] > high)).any(axis=1)).any():
            yield fault(
                f"{trace.joint_label} flies where this run does not know the zones, "
                f"{run.at(trace.rows[outside.argmax()])}"
            )
