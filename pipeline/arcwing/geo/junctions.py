"""Joining places to a network of strands, and finding its connected parts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from arcwing.geo.strands import Strand, Vertex, as_vertex, meeting_at, shapes
from arcwing.model.geometry import distances_along, points_at

# A place this close to a strand lies on it.
ON_STRAND_M = 0.1


def anchor(
    strands: Sequence[Strand], places: Sequence[Vertex], within_m: float = math.inf
) -> tuple[list[Strand], dict[Vertex, Vertex]]:
    """Give the nearest strand a point for each place. Returns the strands and those points."""
    strands, places = list(strands), list(dict.fromkeys(places))
    if not strands or not places:
        return strands, {}
    lines, points = shapes(strands), shapely.points(places)
    (asked, found), distances = shapely.STRtree(lines).query_nearest(
        points, None if math.isinf(within_m) else within_m, True, all_matches=False
    )
    offsets = shapely.line_locate_point(lines[found], points[asked])
    anchors, additions = {}, defaultdict(list)
    for index, owner, offset_m, distance_m in zip(asked, found, offsets, distances, strict=True):
        place, strand = places[index], strands[owner]
        gaps_m = np.abs(distances_along(strand.points) - offset_m)
        if gaps_m.min() < ON_STRAND_M:
            anchors[place] = as_vertex(strand.points[gaps_m.argmin()])
            continue
        foot = as_vertex(points_at(strand.points, offset_m / strand.length_m))
        anchors[place] = place if distance_m < ON_STRAND_M else foot
        additions[owner].append((offset_m, *anchors[place]))
    for owner, added in additions.items():
        rows, old = np.array(sorted(added)), strands[owner].points
        slots = np.searchsorted(distances_along(old), rows[:, 0])
        strands[owner] = replace(strands[owner], points=np.insert(old, slots, rows[:, 1:], axis=0))
    return strands, anchors


def links(anchors: dict[Vertex, Vertex], like: Strand | None = None) -> list[Strand]:
    """Straight strands from places to their anchors."""
    ways = [np.array(pair) for pair in anchors.items() if pair[0] != pair[1]]
    return [replace(like, points=points) if like else Strand(points) for points in ways]


def component_labels(strands: Sequence[Strand]) -> NDArray[np.int32]:
    """For each strand, the number of the connected part that holds it."""
    numbers = {point: number for number, point in enumerate(meeting_at(strands))}
    tails, heads = np.array([[numbers[end] for end in strand.ends] for strand in strands]).T
    graph = coo_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(numbers),) * 2)
    return connected_components(graph, directed=False)[1][tails]


def without_dead_ends(strands: Sequence[Strand], keep: Collection[Vertex]) -> list[Strand]:
    """Drop the branches and the islands that lead to none of some vertices."""
    if not strands:
        return []
    labels, meeting = component_labels(strands), meeting_at(strands)
    useful = {labels[meeting[point][0]] for point in keep if point in meeting}
    alive = {index for index, label in enumerate(labels) if label in useful}
    tips = list(meeting)
    while tips:
        tip = tips.pop()
        left = [index for index in meeting[tip] if index in alive]
        if len(left) == 1 and tip not in keep:
            alive.remove(left[0])
            tips += strands[left[0]].ends
    return [strands[index] for index in sorted(alive)]


def spaced_out(points: Sequence[Vertex], spacing_m: float, most: int) -> list[Vertex]:
    """The first point in each square of a grid, which widens until few enough are left."""
    while True:
        squares: dict[Vertex, Vertex] = {}
        for x, y in points:
            squares.setdefault((x // spacing_m, y // spacing_m), (x, y))
        if len(squares) <= most:
            return list(squares.values())
        spacing_m *= 1.2
