"""Fitting the places of shots to the paths beside them."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.geo.projection import Frame
from arcwing.geo.strands import Strand, Vertex, as_vertex, meeting_at, shapes
from arcwing.geo.work import Call, MarkedWork
from arcwing.model.geometry import distances_along, part_of, points_at

# Missions merge points that are nearer than this. A shot needs a leg of its own to turn on.
APART_M = 0.85
# An aircraft that halts on a path turns this far, and settles, within the hold of a shot.
QUICK_TURN_DEG = 60.0
SHORTEST_PIECE_M, ROUNDING_M = 5.0, 0.1


class _Piece(NamedTuple):
    path: Strand
    moved_m: float  # by which its ends have left the offset


def settle_shots(work: MarkedWork, pads: Sequence[Vertex], frame: Frame, usual_m: float) -> None:
    """Lead each path through the shots within its room, and move the others just clear of it.

    `usual_m` is the height of the paths that have none of their own.
    """
    shots = {index: call for index, call in enumerate(work.calls) if call.shot}
    if not shots:
        return
    places = frame.project([(tower.lon, tower.lat) for tower in work.towers]) @ (1, 1j)
    towers = {index: places[call.shot.tower] for index, call in shots.items() if call.shot}
    on_paths = _lead_through(work, shots, towers, usual_m)
    others = [
        *pads,
        *(call.at for n, call in enumerate(work.calls) if n in on_paths or not call.shot),
    ]
    taken = shapely.STRtree([*shapes(work.lines), *map(shapely.Point, others)])
    cells = defaultdict[tuple[int, ...], list[Vertex]](list)

    def is_free(at: Vertex) -> bool:
        around = product(*(range(int(own // 1) - 1, int(own // 1) + 2) for own in at))
        least_m = APART_M - 0.03  # for rounding
        crowded = any(math.dist(at, other) < least_m for cell in around for other in cells[cell])
        return not crowded and not len(taken.query(shapely.Point(at), "dwithin", least_m))

    for index in sorted(shots.keys() - on_paths):
        at = next(filter(is_free, _around(complex(*shots[index].at), towers[index])))
        cells[int(at[0] // 1), int(at[1] // 1)].append(at)
        lon, lat = frame.unproject(at).tolist()
        work.calls[index] = shots[index]._replace(
            at=at, spot=shots[index].spot._replace(lon=lon, lat=lat)
        )


def _lead_through(
    work: MarkedWork, shots: dict[int, Call], towers: dict[int, complex], usual_m: float
) -> set[int]:
    """A shot on the way costs one halt, where a detour to it costs three. Returns those shots."""
    paths = [line for line in work.lines if line.view.offset]
    drawn, indices = shapes(paths), list(shots)
    points = shapely.points([call.at for call in shots.values()])
    pairs, gaps_m = shapely.STRtree(drawn).query_nearest(points, None, True, all_matches=False)
    halts = defaultdict[int, dict[float, int]](dict)
    for own, number, gap_m in zip(*pairs.tolist(), gaps_m.tolist(), strict=True):
        path, call = paths[number], shots[indices[own]]
        at_m = float(shapely.line_locate_point(drawn[number], points[own]))
        before, after = points_at(path.points, np.add(at_m, (-1, 1)) / path.length_m) @ (1, 1j)
        turn = cmath.phase((towers[indices[own]] - complex(*call.at)) / ((after - before) * 1j))
        # At a joint the shot may lie on the way, but the path that goes on would not follow.
        has_room = all(
            abs(at_m - other_m) >= SHORTEST_PIECE_M
            for other_m in (0, path.length_m, *halts[number])
        )
        is_near = gap_m <= path.within_m / 2 and call.height_m == (path.view.height or usual_m)
        if has_room and is_near and abs(turn) <= math.radians(QUICK_TURN_DEG):
            halts[number][at_m] = indices[own]
    pieces = [
        piece
        for number, path in enumerate(paths)
        for piece in _cut(path, {at_m: shots[n].at for at_m, n in sorted(halts[number].items())})
    ]
    on_paths = {index for own in halts.values() for index in own.values()}
    reach_m = max(call.shot.distance_m for call in shots.values() if call.shot)
    work.lines = [line for line in work.lines if not line.view.offset]
    work.lines += _without_stubs(pieces, {shots[index].at for index in on_paths}, reach_m)
    return on_paths


def _cut(path: Strand, halts: dict[float, Vertex]) -> Iterator[_Piece]:
    """The pieces between some halts, by their distance along it, with the room that is left."""
    if not halts:
        yield _Piece(path, 0.0)
        return
    length_m = distances_along(path.points)[-1]
    ends = {0.0: path.ends[0], **halts, length_m: path.ends[1]}
    for (begin_m, first), (end_m, last) in pairwise(ends.items()):
        points = part_of(path.points, begin_m / length_m, end_m / length_m)
        moved_m = max(math.dist(points[0], first), math.dist(points[-1], last))
        # A vertex right beside a halt would make a kink.
        apart = np.minimum(*(np.hypot(*(points - end).T) for end in points[[0, -1]])) > 2 * moved_m
        piece = path.along(np.vstack([first, points[apart], last]))
        yield _Piece(replace(piece, within_m=round(path.within_m - moved_m, 2)), moved_m)


def _without_stubs(pieces: list[_Piece], halts: set[Vertex], reach_m: float) -> list[Strand]:
    """Between two shots of a tower, the joint of its spans would be one more waypoint."""
    paths = dict(enumerate(piece.path for piece in pieces))
    for joint, pair in meeting_at(list(paths.values())).items():
        if len(pair) != 2 or joint in halts or not {*pair} <= paths.keys():
            continue
        first, second = pair if paths[pair[0]].ends[1] == joint else pair[::-1]
        one, two = paths[first], paths[second]
        is_short = max(one.length_m, two.length_m) <= reach_m
        if is_short and one.ends[1] == two.ends[0] and {one.ends[0], two.ends[1]} <= halts:
            whole = shapely.linestrings(np.vstack([one.points, two.points[1:]]))
            moved_m = max(pieces[index].moved_m for index in pair)
            points = shapely.get_coordinates(whole.simplify(moved_m + ROUNDING_M))
            room_m = min(one.within_m, paths.pop(second).within_m) - ROUNDING_M
            paths[first] = replace(one, points=points, within_m=round(room_m, 2))
    return list(paths.values())


def _around(at: complex, tower: complex) -> Iterator[Vertex]:
    """Sideways first, which keeps the distance, and never towards the tower."""
    outwards = (at - tower) / abs(at - tower)
    yield at.real, at.imag
    for steps in count(1):
        for turn in (1j, -1j, 1):
            moved = at + steps * APART_M * outwards * turn
            yield as_vertex((moved.real, moved.imag))
