"""The photos that were taken along planned paths, and the stretches that they cover."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from arcwing.geo.complex_plane import as_rows, straight_pieces
from arcwing.geo.photos.poses import (
    STEEP_DEG,
    TILT_DEG,
    USUAL_ERROR_M,
    WORST_ERROR_M,
    Poses,
)
from arcwing.model.geometry import Floats, curve, distances_along, points_at
from arcwing.model.instance import Instance, View
from arcwing.model.steps import Indices
from arcwing.scenario import DroneSettings

# A photo that looks this far past the line still has it in the frame.
TURN_DEG = 30.0
# Where the pilot works the camera, or an old run names no room.
USUAL_SPACING_M, USUAL_ROOM_M = 25.0, 5.0
SLIVER_M = 2 * USUAL_ERROR_M


class Sightings(NamedTuple):
    """Pairs of a photo and a straight piece of a path that it sees as planned."""

    photo: Indices
    line: Indices
    aside_m: Floats  # from the piece, were it drawn on
    away_m: Floats
    turn_deg: Floats
    low_m: Floats  # what it covers, along the line
    high_m: Floats


class PhotoPaths:
    def __init__(self, instance: Instance, drones: DroneSettings) -> None:
        self._drones, lines = drones, instance.lines
        self._curves = [curve(instance, line) for line in lines]
        self._nodes = [(line.tail, line.head) for line in lines]
        self._offset_m = np.array([line.view.offset for line in lines])
        self.room_m = np.array([(line.within or USUAL_ROOM_M) + WORST_ERROR_M for line in lines])
        spacings = [line.view.photo_spacing or drones.photo_spacing for line in lines]
        self._spacing_m = np.array([spacing_m or USUAL_SPACING_M for spacing_m in spacings])
        footprints_m = [_footprint_m(line.view, drones) for line in lines]
        self._half_m = np.maximum(footprints_m, self._spacing_m) / 2
        # The last photo of a leg, or before a corner, may come one spacing before its end.
        self._short_m = np.maximum(self._spacing_m - self._half_m, 0.0)
        points, owner, first = straight_pieces(self._curves)
        along_m = np.concatenate([[], *map(distances_along, self._curves)])
        self._ends = np.column_stack([points[first], points[first + 1]])
        self._line, self._start_m = owner[first], along_m[first]

    def sightings(self, poses: Poses, side_pitch_deg: Floats) -> Sightings:
        """`side_pitch_deg` is the plan's pitch beside a line, at the place of each photo."""
        reach_m = np.hypot(self.room_m, self._half_m)[self._line]
        photo, piece = poses.near(shapely.linestrings(as_rows(self._ends)), reach_m)
        line, (tail, head) = self._line[piece], self._ends[piece].T
        length_m, offset_m = np.abs(head - tail), self._offset_m[line]
        ahead = (head - tail) / length_m
        own = (poses.at[photo] - tail) / ahead  # along the piece, and to its left

        # Above a line the aircraft may fly either way, and a camera that looks down has no heading.
        usual_deg = self._drones.gimbal_pitch
        lengthwise = np.minimum(poses.turn_deg(photo, ahead), poses.turn_deg(photo, -ahead))
        lengthwise *= usual_deg > STEEP_DEG
        turn_deg = np.where(offset_m > 0, poses.turn_deg(photo, 1j * ahead), lengthwise)
        tilt_deg = poses.tilt_deg(photo, np.where(offset_m > 0, side_pitch_deg[photo], usual_deg))
        # Without a heading, only the position tells the sides apart.
        over_m = np.where(np.isnan(poses.facing[photo]), -offset_m / 4, USUAL_ERROR_M)
        fits = (offset_m == 0) | (own.imag < offset_m + over_m)
        fits &= (np.abs(own.imag) <= self.room_m[line]) & (turn_deg <= TURN_DEG)
        fits &= tilt_deg <= TILT_DEG

        low_m, high_m = (
            self._start_m[piece] + (own.real + sign * self._half_m[line]).clip(0, length_m)
            for sign in (-1, 1)
        )
        away_m = np.abs(own - own.real.clip(0, length_m))
        found = Sightings(photo, line, np.abs(own.imag), away_m, turn_deg, low_m, high_m)
        return Sightings._make(values[fits] for values in found)

    def covered(self, seen: Sightings, breaks: Floats) -> Iterator[tuple[int, float, float]]:
        """Lines and shares of their length. At `breaks` the plan starts or stops the camera."""
        tree, bare_m = KDTree(breaks), defaultdict[int, float](lambda: math.inf)
        rows = np.flatnonzero(seen.high_m > seen.low_m)
        rows = rows[np.lexsort((seen.low_m[rows], seen.line[rows]))]
        for own in np.split(rows, np.flatnonzero(np.diff(seen.line[rows])) + 1)[: len(rows)]:
            line = int(seen.line[own[0]])
            points = self._curves[line]
            length_m = distances_along(points)[-1]
            begins_m = np.append(0.0, np.maximum.accumulate(seen.high_m[own]))
            ends_m = np.append(seen.low_m[own], length_m)
            gaps_m, middles = ends_m - begins_m, (begins_m + ends_m) / 2 / length_m
            at_break = tree.query(points_at(points, middles))[0] <= gaps_m / 2 + self.room_m[line]
            real = gaps_m > self._short_m[line] * (1 + at_break) + SLIVER_M  # two legs may meet
            for node, gap_m in zip(self._nodes[line], gaps_m[[0, -1]], strict=True):
                bare_m[node] = min(bare_m[node], gap_m)
            lows, highs = np.append(0.0, ends_m[real]), np.append(begins_m[real], length_m)
            for low, high in (np.column_stack([lows, highs]) / length_m).clip(0, 1).tolist():
                if high > low:
                    yield line, low, high
        unseen = sorted({*range(len(self._nodes))} - {*seen.line[rows].tolist()})
        yield from ((line, 0.0, 1.0) for line in self._between_photos(unseen, bare_m))

    def _between_photos(self, lines: list[int], bare_m: dict[int, float]) -> Iterator[int]:
        """Lines too short to get a photo. `bare_m` is how far each node is from a covered part."""
        left = {line: distances_along(self._curves[line])[-1] for line in lines}
        while reached := {
            line: gap_m
            for line, length_m in left.items()
            if (gap_m := length_m + min(bare_m[node] for node in self._nodes[line]))
            <= self._short_m[line] + SLIVER_M
        }:
            for line, gap_m in reached.items():
                del left[line]
                bare_m.update({node: min(bare_m[node], gap_m) for node in self._nodes[line]})
                yield line


def _footprint_m(view: View, drones: DroneSettings) -> float:
    """How much of a line one photo shows, at the height of its top; 0 without a camera."""
    if not drones.camera:
        return 0.0
    above_m = max((view.height or drones.height) - view.top, 0.0)
    width_m, length_m = drones.camera.optics.covers_m(math.hypot(view.offset, above_m))
    return width_m if view.offset else length_m
