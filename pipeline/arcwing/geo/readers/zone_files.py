"""The zones of one `no_fly` file that matter to a plan, in its plane."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import shapely
import shapely.affinity

from arcwing.geo.projection import Frame, extent, wrap
from arcwing.geo.readers.attributes import listed, select
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.geozones import Volume, read_geozones
from arcwing.geo.readers.vectors import read_vectors
from arcwing.scenario import NoFly, Scenario, Source

Named = tuple[str, shapely.Geometry]

# Farther than this from the plan, the plane no longer holds a zone's shape.
SURROUNDINGS_DEGREES = 10.0
STEP_DEGREES = 0.005


def read_zone_file(
    scenario: Scenario, entry: NoFly, source: Source, frame: Frame, window: shapely.Geometry
) -> tuple[list[Named], list[str]]:
    """The zones that touch a planar window, and what the crew must know about the file."""
    volumes, notes = read_geozones(source), list[str]()
    timed = volumes is not None
    if volumes is None:
        features, notices = read_vectors(source, "any")
        notes += notices
        rows = zip(features["name"], features.geometry, strict=True)
        volumes = [Volume(name, shape, 0.0, True, {}) for name, shape in rows]
    elif source.filter:
        table = pd.DataFrame([volume.attributes for volume in volumes])
        volumes = [volumes[row] for row in select(table, source).index]
    box = extent(frame.unproject(shapely.get_coordinates(window.segmentize(window.length / 64))))
    planar = [volume._replace(shape=_in_plane(volume.shape, frame, box)) for volume in volumes]
    near = [volume for volume in planar if volume.shape.intersects(window)]
    if not near:
        everywhere = shapely.get_coordinates([volume.shape for volume in volumes])
        centre = (wrap((box[0] + box[2]) / 2), (box[1] + box[3]) / 2)
        if hint := swap_hint(everywhere, centre):
            notes.append(f"the zones of {source.file.name} lie far from the work{hint}")
    binding = _binding(near, _top_of_flight_m(scenario) + entry.margin, notes)
    if binding and timed:
        notes.append(f"the zones of {source.file.name} are taken as active at all times")
    return [(volume.name, volume.shape) for volume in binding], notes


def widened(bounds: Sequence[float], by: float) -> shapely.Polygon:
    """Unlike a buffer, this also works for a box without area."""
    west, south, east, north = bounds
    return shapely.box(west - by, south - by, east + by, north + by)


def _top_of_flight_m(scenario: Scenario) -> float:
    """Without terrain the height above the ground is not known, so every floor may be reached."""
    if not scenario.terrain:
        return float("inf")
    return scenario.drones.height + 2 * scenario.terrain.tolerance


def _binding(volumes: list[Volume], top_m: float, notes: list[str]) -> list[Volume]:
    if free := dict.fromkeys(v.name for v in volumes if not v.restricted):
        notes.append(f"flights may enter the zones marked NO_RESTRICTION: {listed(free)}")
    if high := dict.fromkeys(v.name for v in volumes if v.restricted and v.floor_m > top_m):
        notes.append(f"flights may pass under the parts that begin above them, of {listed(high)}")
    return [volume for volume in volumes if volume.restricted and volume.floor_m <= top_m]


def _in_plane(
    shape: shapely.Geometry, frame: Frame, box: tuple[float, float, float, float]
) -> shapely.Geometry:
    west, south, east, north = box
    own_west, _, own_east, _ = shape.bounds
    turn = wrap((own_west + own_east) / 2, (west + east) / 2) - (own_west + own_east) / 2
    shape = shapely.affinity.translate(shape, xoff=turn)
    surroundings = widened(box, SURROUNDINGS_DEGREES)
    if not shape.intersects(surroundings):
        return shapely.Polygon()
    shape = shapely.make_valid(shape, method="structure")
    if not surroundings.covers(shape):
        shape = shape & surroundings
    if not shape.dwithin(shapely.box(west, south, east, north), 1.0):
        return shapely.Polygon()
    # A long edge may be meant as straight on the ground or straight in degrees: keep out of both.
    readings = frame.to_plane([shape, shape.segmentize(STEP_DEGREES)])
    return shapely.union_all(shapely.make_valid(readings, method="structure"))
