"""The zones of one file that matter to a plan, as shapes in its plane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
import shapely.affinity

from arcwing.errors import InputError
from arcwing.geo.projection import Frame, extent, wrap
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.zones.files import read_zones
from arcwing.geo.readers.zones.volumes import Volume
from arcwing.scenario import Source

# Farther than this from the plan, the plane no longer holds a zone's shape.
SURROUNDINGS_DEGREES = 10.0
STEP_DEGREES = 0.005
# A path drawn by hand is meant as closed if its ends are this near, as a share of its length.
LARGEST_OPENING = 0.2


def read_zones_near(
    source: Source, frame: Frame, window: shapely.Geometry
) -> tuple[list[Volume], list[str]]:
    """The planar volumes that touch a window, and what the crew must know about the file."""
    volumes, notes = read_zones(source)
    box = extent(frame.unproject(shapely.get_coordinates(window.segmentize(window.length / 64))))
    planar = _with_paths_filled(list(_in_plane(volumes, frame, box)))
    near = [volume for volume in planar if volume.shape.intersects(window)]
    if volumes and not near:
        swapped = [v._replace(shape=shapely.transform(v.shape, np.fliplr)) for v in volumes]
        centre = (wrap((box[0] + box[2]) / 2), (box[1] + box[3]) / 2)
        hint = swap_hint(shapely.get_coordinates([volume.shape for volume in volumes]), centre)
        if hint and any(v.shape.intersects(window) for v in _in_plane(swapped, frame, box)):
            raise InputError(f"{source.file}: its zones lie far from the work{hint}")
    assumed = defaultdict(list)
    for volume in near:
        for assumption in volume.assumed:
            assumed[assumption].append(volume.name)
    notes += [f"for {listed(dict.fromkeys(names), 3)}, {said}" for said, names in assumed.items()]
    return near, notes


def widened(bounds: Sequence[float], by: float) -> shapely.Polygon:
    """Unlike a buffer, this also works for a box without area."""
    west, south, east, north = bounds
    return shapely.box(west - by, south - by, east + by, north + by)


def _in_plane(
    volumes: list[Volume], frame: Frame, box: tuple[float, float, float, float]
) -> Iterator[Volume]:
    tree = shapely.STRtree([volume.shape for volume in volumes])
    surroundings, close = widened(box, SURROUNDINGS_DEGREES), widened(box, 1.0)
    for turn in (0, -360, 360):
        for index in sorted(tree.query(shapely.affinity.translate(close, xoff=-turn))):
            shape = shapely.affinity.translate(volumes[index].shape, xoff=turn)
            shape = shapely.make_valid(shape, method="structure")
            if not surroundings.covers(shape):
                shape = shape & surroundings
            # A long edge may be meant as straight on the ground or in degrees: keep out of both.
            readings = [shape, shape.segmentize(STEP_DEGREES)] if shape.area else [shape]
            planar = shapely.make_valid(frame.to_plane(readings), method="structure")
            if not shape.is_empty:
                yield volumes[index]._replace(
                    shape=shapely.union_all(planar) if shape.area else planar[0]
                )


def _with_paths_filled(volumes: list[Volume]) -> list[Volume]:
    """The volumes, and what their lines enclose: each by itself, or joined end to end."""
    paths = defaultdict(list)
    for volume in volumes:
        if shapely.get_dimensions(volume.shape) == 1:
            paths[volume.floor, volume.ceiling].append(volume)
    filled = []
    for alike in paths.values():
        tree = shapely.STRtree([volume.shape for volume in alike])
        lines = shapely.get_parts(tree.geometries)
        joined = shapely.line_merge(shapely.multilinestrings(shapely.set_precision(lines, 0.01)))
        insides = shapely.union_all(
            [_enclosed(line) for line in (*lines, *shapely.get_parts(joined))]
        )
        for inside in shapely.get_parts(insides):
            if inside.area:
                volume = alike[min(tree.query(inside, "dwithin", 0.1))]
                said = (*volume.assumed, "a closed path is taken as all that it encloses")
                filled.append(volume._replace(shape=inside.buffer(0.02), assumed=said))
    covered = shapely.union_all([volume.shape for volume in filled])
    outlines = {id(v) for alike in paths.values() for v in alike if covered.covers(v.shape)}
    return [volume for volume in volumes if id(volume) not in outlines] + filled


def _enclosed(line: shapely.LineString) -> shapely.Geometry:
    points = shapely.get_coordinates(line)
    if len(points) < 3:
        return shapely.Polygon()
    if np.hypot(*(points[0] - points[-1])) <= LARGEST_OPENING * line.length:
        line = shapely.LineString([*points, points[0]])
    return shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.node(line)])))
