"""Giving lines the view that their rule asks for, and moving them to the side."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache

import shapely

from arcwing.geo.assets.beside import flanks
from arcwing.geo.assets.structures import Structures
from arcwing.geo.strands import Strand
from arcwing.geo.work import MarkedWork, distance_words
from arcwing.model.geometry import Floats
from arcwing.model.instance import View
from arcwing.model.site import BESIDE_M
from arcwing.scenario import DroneSettings, Inspect
from arcwing.scenario.views import overlap_of, own_height_m

CLOSEST_PHOTOS_M = 0.5


def viewed(
    lines: Sequence[Strand], entry: Inspect, drones: DroneSettings, standing: Structures
) -> list[Strand]:
    height_m, overlap = own_height_m(entry, drones), overlap_of(entry, drones)

    @cache
    def view(asset: str, top_m: float) -> View:
        spacing_m = None
        if drones.camera and overlap is not None:
            least_m = top_m + drones.clearance if top_m and entry.offset <= BESIDE_M else 0.0
            above_m = max(height_m or drones.height, least_m) - top_m
            # A photo's width lies along the line if the camera looks sideways, and else across.
            width_m, length_m = drones.camera.optics.covers_m(math.hypot(entry.offset, above_m))
            along_m = width_m if entry.offset else length_m
            spacing_m = max(math.floor(100 * along_m * (1 - overlap)) / 100, CLOSEST_PHOTOS_M)
        own = {"height": height_m, "speed": entry.speed, "photo_spacing": spacing_m}
        return View(**own, offset=entry.offset, top=top_m, asset=asset)

    def top_of(line: Strand) -> float:
        return line.view.top or (standing.height_along(line) if entry.offset else 0.0)

    sides = entry.sides if entry.offset else None
    return [replace(line, view=view(line.view.asset, top_of(line)), sides=sides) for line in lines]


def manner_of(line: Strand) -> Hashable:
    """What lines share that are flown alike, whatever stands on them."""
    view = line.view
    return view.height, view.speed, view.offset, view.photo_spacing if not view.top else None


def step_aside(work: MarkedWork, closed: shapely.Geometry, depots: Floats) -> None:
    """Put paths beside the lines in place of those that have sides.

    A path keeps its offset from all lines that are flown alike, as from the next lane of traffic.
    Only a line of towers is judged alone: flights pass above its neighbours anyway.
    """
    groups, one_sided_m = defaultdict(list), 0.0
    for line in work.lines:
        if line.sides:
            groups[line.tags, line.sides, manner_of(line)].append(line)
    work.lines = [line for line in work.lines if not line.sides]
    for (name, *_), lines in groups.items():
        found = flanks(lines, closed, depots, as_one=name is not None)
        work.lines += found.paths
        one_sided_m += found.one_sided_m
        for line in found.unseen:
            reason = f"other lines leave no room {line.view.offset:g} m to its sides; lower offset"
            work.leave_out(line.name, reason, line.points)
    if one_sided_m:
        work.note(
            f"Along {distance_words(one_sided_m)}, a tight bend or another line leaves no room on "
            "a side that was asked for. There the line is seen from its other side alone."
        )
