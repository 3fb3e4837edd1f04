"""The zones of a scenario with their margins, sorted by what they forbid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import shapely

from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.rasters.raster import Raster
from arcwing.geo.readers.zones.heights import GEOID_M
from arcwing.geo.readers.zones.volumes import Volume
from arcwing.geo.zones.envelope import Envelope
from arcwing.geo.zones.outlines import NAMES_SHOWN, Named, Zones, polygons
from arcwing.geo.zones.placing import read_zones_near, widened
from arcwing.model.site import LayeredZone, Limit
from arcwing.scenario import NoFly, Scenario, Tags

ARC_STEPS = 32  # in a quarter circle


class Restrictions(NamedTuple):
    """All that the zones of a scenario forbid."""

    flight: Zones
    pads: Zones  # no take-off or landing: these hold the zones that flights pass over, too
    layered: tuple[LayeredZone, ...]
    notes: tuple[str, ...]


def load_zones(
    scenario: Scenario,
    crs: Any,
    work: shapely.Geometry,
    osm: Callable[[Tags], Iterable[Named]],
    terrain: Raster | None = None,
    structures: Iterable[Named] = (),
) -> Restrictions:
    """The zones that a drone could reach from anywhere in the box around the planar `work`.

    `osm` gives the planar OpenStreetMap features that have some tags. `structures` are closed
    to flight as they are.
    """
    window, envelope = widened(work.bounds, stray_m(scenario)), Envelope(scenario, terrain, work)
    closed = list(structures)
    low: list[Named] = []
    layered: list[LayeredZone] = []
    notes: list[str] = []
    for index, entry in enumerate(scenario.no_fly):
        volumes, said = _near(entry, Frame(crs), widened(window.bounds, entry.margin), osm)
        volumes, passable = _judgeable(volumes, entry, terrain, said), []
        for volume in volumes:
            volume = volume._replace(shape=_with_margin(volume.shape, entry.margin) & window)
            name, shape, floor, ceiling, *_ = volume
            touched = envelope.touched(volume)
            closed.append((name, touched))
            if touched is not shape and not shape.difference(touched).is_empty:
                limits = {"name": name, "floor": floor, "ceiling": ceiling}
                passable += [LayeredZone(rings=rings, **limits) for rings in polygons(shape)]
                if ceiling:
                    low.append((name, envelope.touched(volume, from_ground=True)))
        if passable:
            where = "where their height allows" if terrain else "with the ground taken as flat"
            names = list(dict.fromkeys(f"{zone.name} ({zone.heights})" for zone in passable))
            more = f" and {len(names) - NAMES_SHOWN} more" if names[NAMES_SHOWN:] else ""
            said.append(
                f"{where}, flights pass over or under {', '.join(names[:NAMES_SHOWN])}{more}"
            )
        layered += passable
        notes += [f"no_fly.{index}: {note}." for note in said]
    closed, low = ([zone for zone in zones if zone[1].area] for zones in (closed, low))
    flight = Zones(closed)
    return Restrictions(
        flight, Zones(closed + low) if low else flight, tuple(layered), tuple(notes)
    )


def _near(
    entry: NoFly, frame: Frame, reach: shapely.Geometry, osm: Callable[[Tags], Iterable[Named]]
) -> tuple[list[Volume], list[str]]:
    if entry.source:
        near, said = read_zones_near(entry.source, frame, reach)
    else:
        found = (Volume(name or "unnamed", shape) for name, shape in osm(entry.osm or {}))
        near, said = [volume for volume in found if volume.shape.intersects(reach)], []
    if not near:
        what = entry.file.name if entry.file else f"the OpenStreetMap data for {entry.osm}"
        said.append(f"no zone in {what} applies within flying range of the work")
    if bare := [volume.name for volume in near if not volume.shape.area]:
        said.append(
            f"{len(bare)} zone(s) are points or lines, such as {bare[0]!r}; "
            f"only the margin of {entry.margin:g} m keeps flights away from them"
        )
    return near, said


def _judgeable(
    volumes: list[Volume], entry: NoFly, terrain: Raster | None, notes: list[str]
) -> list[Volume]:
    """The volumes with those limits that the terrain can be compared with."""

    def judgeable(limit: Limit | None, outwards: int) -> Limit | None:
        if not limit or entry.at_any_height or (limit.above == "sea" and not terrain):
            return None
        if limit.above == "sea" and terrain and terrain.source.is_ellipsoidal:
            return limit.replace(height_m=limit.height_m + outwards * GEOID_M)
        return limit

    def floor_of(volume: Volume) -> Limit | None:
        # Over a valley that the plan knows nothing of, a level flight rises into an airspace.
        return judgeable(volume.floor, -1) if terrain or volume.caps_flight else None

    kept = [v._replace(floor=floor_of(v), ceiling=judgeable(v.ceiling, 1)) for v in volumes]
    lost = [new.name for old, new in zip(volumes, kept, strict=True) if old != new]
    if lost and not terrain and not entry.at_any_height:
        notes.append(
            "without terrain a floor, or a ceiling above sea level, cannot be judged, and is taken "
            f"as absent, for {listed(dict.fromkeys(lost), NAMES_SHOWN)}"
        )
    return kept


def stray_m(scenario: Scenario) -> float:
    """No flight gets farther than this from both its ends, whatever the wind."""
    drones = scenario.drones
    speed = max([drones.speed, *(own.speed or 0 for own in drones.each)])
    endurance = max([drones.endurance, *(own.endurance or 0 for own in drones.each)])
    return speed * max(1.0, drones.inspection_speed_mps / drones.speed) * endurance / 2 + 100


def _with_margin(shape: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    # The chords of a rounded corner must not cut into the margin.
    distance = max(margin_m, 0.01) / math.cos(math.pi / 2 / ARC_STEPS)
    return shapely.make_valid(shape).buffer(distance, quad_segs=ARC_STEPS)
