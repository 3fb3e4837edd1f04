"""The zones of one `no_fly` file that matter to a plan, in its plane."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import shapely.affinity

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.projection import Frame, extent, wrap
from arcwing.geo.readers.archives import unpack
from arcwing.geo.readers.attributes import filtered, listed
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.zones.features import read_features
from arcwing.geo.readers.zones.geozones import one_spelling, read_geozones
from arcwing.geo.readers.zones.openair import read_openair
from arcwing.geo.readers.zones.volumes import Entry, Volume
from arcwing.scenario import Source
from arcwing.text import fold, guessed_encoding, read_text

# Farther than this from the plan, the plane no longer holds a zone's shape.
SURROUNDINGS_DEGREES = 10.0
STEP_DEGREES = 0.005
# A path drawn by hand is meant as closed if its ends are this near, as a share of its length.
LARGEST_OPENING = 0.2
_JSON, _OPENAIR = (".json", ".geojson"), (".txt", ".air", ".openair")
_VECTORS = (*_JSON, ".kml", ".kmz", ".gpx", ".gml", ".shp", ".gpkg", ".fgb", ".gdb", ".dxf", ".zip")


def read_zones(source: Source) -> tuple[list[Volume], list[str]]:
    """The volumes of a file in degrees, and what the crew must know about it."""
    notes: list[str] = []
    if (entries := _airspaces(source, notes)) is None:
        entries, notes = read_features(source)
    else:
        entries = _binding(entries, source, notes)
    if faulty := [entry for entry in entries if entry.fault]:
        more = f" (nor can {listed((entry.name for entry in faulty[1:]), 3)})" if faulty[1:] else ""
        raise InputError(
            f"{source.file}: the zone {faulty[0].name!r} cannot be read{more}: {faulty[0].fault}. "
            "Repair it, or leave it out with filter: if it does not apply"
        )
    if nowhere := [entry.name for entry in entries if not entry.volumes]:
        notes.append(f"these zones have no geometry, so no flight avoids them: {listed(nowhere)}")
    return [volume for entry in entries for volume in entry.volumes], notes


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


def _airspaces(source: Source, notes: list[str]) -> list[Entry] | None:
    """The zones in ED-269, ED-318 or OpenAir, bare, zipped or in a folder; None for other files."""
    with tempfile.TemporaryDirectory() as scratch:
        members = {source.file: ""}
        if source.file.is_dir():
            members = {file: file.name for file in sorted(source.file.iterdir())}
        elif source.file.suffix.lower() == ".zip":
            members = unpack(source.file, Path(scratch))
        found = {file: _airspaces_in(file, name, source, notes) for file, name in members.items()}
    if all(entries is None for entries in found.values()):
        return None
    others = [members[f] for f in members if found[f] is None and f.suffix.lower() in _VECTORS]
    if others:
        raise InputError(
            f"{source.file} holds {listed(others, 3)} beside ED-269, ED-318 or OpenAir; "
            "list each file that has zones under no_fly by itself"
        )
    return [entry for entries in found.values() for entry in entries or ()]


def _airspaces_in(file: Path, member: str, source: Source, notes: list[str]) -> list[Entry] | None:
    if file.suffix.lower() not in (*_JSON, *_OPENAIR):
        return None
    text = read_text(file, limit=limits.TEXT_VECTOR_BYTES, encoding=source.encoding)
    if file.suffix.lower() in _JSON and (not member or text.content.lstrip()[:1] in "[{"):
        entries = read_geozones(text.content, str(source.file / member))
    else:
        entries = read_openair(text.content)
    if entries is not None and text.guessed:
        notes.append(f"{file.name}: {guessed_encoding(text.guessed)}")
    return entries


def _binding(entries: list[Entry], source: Source, notes: list[str]) -> list[Entry]:
    """The airspaces that pass the filter and restrict flight."""
    if source.crs or source.layer:
        raise InputError(
            f"{source.file} is ED-269, ED-318 or OpenAir, which have no layers and are always in "
            "degrees; remove crs and layer"
        )
    if not entries:
        raise InputError(f"{source.file} holds no airspace")
    conditions = {
        key: tuple(map(one_spelling, values))
        if fold(key) == "restriction" and isinstance(values, tuple)
        else values
        for key, values in source.filter.items()
    }
    table = pd.DataFrame([entry.attributes for entry in entries])
    kept, told = filtered(table, source.replace(filter=conditions))
    entries = [entries[row] for row in kept.index]
    notes += [*told, f"the zones of {source.file.name} are taken as active at all times"]
    is_free = [entry.attributes.get("restriction") == "NO_RESTRICTION" for entry in entries]
    if free := dict.fromkeys(entry.name for entry, f in zip(entries, is_free, strict=True) if f):
        notes.append(f"flights may enter the zones marked NO_RESTRICTION: {listed(free)}")
    return [entry for entry, f in zip(entries, is_free, strict=True) if not f]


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
