"""The altitudes of a planar path: over ground and structures, in sight, under the ceiling."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from arcwing.flight.levels import Asked, Levels, asked_along
from arcwing.flight.limits import FlightLimits
from arcwing.flight.links import Agility
from arcwing.flight.profile import HeightBand, Samples, choose_waypoints, corridor
from arcwing.flight.skyline import Skyline
from arcwing.flight.terrain import Ground, Terrain
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.steps import Indices, densify

FINEST_SAMPLE_M, COARSEST_SAMPLE_M = 1.5, 5.0
SAME_PLACE_M = 1e-6
SHORTEST_RAMP_M = 2.0


class Heights(NamedTuple):
    points: Floats
    ground_m: Floats
    altitude_m: Floats
    stretch: Indices  # of each leg
    highest_m: float  # above the ground
    voids: tuple[str, ...] = ()
    breach: str | None = None  # why it may not be flown
    cleared_m: float = 0.0  # its greatest height where a structure has raised it


def sample_step_m(terrain: Terrain, point: Floats) -> float:
    return min(max(terrain.cell_m(point) / 2, FINEST_SAMPLE_M), COARSEST_SAMPLE_M)


def following(
    terrain: Terrain | None,
    skyline: Skyline,
    corners: Floats,
    level_s: Floats,
    lift_m: Floats,
    levels: Levels,
    band: HeightBand,
    limits: FlightLimits,
    agility: Agility,
) -> Heights:
    """`level_s` is the time of each leg, `lift_m` what each corner is raised by.

    The result's `stretch` numbers those legs.
    """
    step_m = sample_step_m(terrain, corners[0]) if terrain else COARSEST_SAMPLE_M
    places, leg = densify(corners, step_m)
    flat = np.zeros(len(places))
    ground = Ground(flat, flat, flat, {})
    if terrain:
        ground = terrain.under(places, within_m=max(step_m, agility.cut))
    along_m, corners_m = distances_along(places), distances_along(corners)
    corner = np.diff(leg, prepend=-1, append=-1) != 0

    # A hold repeats a sample, and must keep its altitude.
    moved = np.diff(along_m, prepend=-1) > SAME_PLACE_M
    headings = np.diff(places[moved], axis=0) / np.diff(along_m[moved])[:, None]
    straightness = np.ones(moved.sum())
    straightness[1:-1] = (headings[:-1] * headings[1:]).sum(axis=1)
    at_s = np.interp(along_m[moved], corners_m, np.cumsum([0, *level_s]))
    samples = Samples(along_m[moved], at_s, corner[moved], straightness)
    in_sight_m = limits.in_sight_m(places) + agility.cut
    hidden = ~(in_sight_m <= ground.height_m + limits.top_m)
    band = band._replace(
        highest_m=limits.top_m if lift_m.any() else band.highest_m,
        lift_m=np.interp(samples.along_m, corners_m, lift_m),
        least_m=np.where(hidden, -np.inf, in_sight_m)[moved],
        clear_m=skyline.over(corners, places, ground.top_m, agility.cut)[moved],
        top_m=limits.top_m,
    )
    asked = None
    if np.isfinite(band.clear_m).any() or not np.isnan(levels.own_m).all():
        firsts = np.flatnonzero(moved)
        asked = asked_along(levels.at(leg), along_m, band.height_m)
        asked = Asked._make(np.maximum.reduceat(values, firsts) for values in asked)
    way = corridor(samples, ground.at(moved), band, agility.cut, asked)
    chosen, altitudes = choose_waypoints(samples, way, agility)
    altitude_m = np.interp(along_m, samples.along_m[chosen], altitudes)
    kept = np.union1d(np.flatnonzero(moved)[chosen], np.flatnonzero(corner))
    voids = tuple(
        f"{limits.place(places[sample])} (taken as {void.filled_m:.0f} m)"
        for sample, void in sorted(ground.voids.items())
    )
    breach = None
    if hidden.any():
        breach = limits.sight_breach(places[hidden.argmax()])
    elif way.too_high.any() and math.isfinite(limits.ceiling_m):
        place = places[moved][first := way.too_high.argmax()]
        is_built = np.asarray(band.clear_m)[first] + agility.cut + 1 > way.floor_m[first]
        breach = limits.ceiling_breach(place, skyline.name_near(place) if is_built else None)
    highest_m = float((altitude_m - ground.height_m).max())
    rows = places[kept], ground.height_m[kept], altitude_m[kept], leg[kept[:-1]]
    above_m = (altitude_m - ground.height_m)[moved]
    raised = band.clear_m > ground.height_m[moved] + (asked.height_m if asked else 0.0)
    cleared_m = float(above_m[raised].max(initial=0.0))
    return Heights(*rows, highest_m, voids, breach, cleared_m)


def with_ramps(
    points: Floats, stretch: Indices, lift_m: Floats, agility: Agility, speed_mps: float
) -> tuple[Floats, Indices, Floats]:
    """Raise some stretches, with a ramp inside each end but at a pad. Short ones stay level.

    Returns the points with those of the ramps, the stretch of each leg, and each point's lift.
    """
    along_m, knots = distances_along(points), list[tuple[float, float]]()
    for index in np.flatnonzero(lift_m):
        legs, height_m = np.flatnonzero(stretch == index), float(lift_m[index])
        ramp_m = height_m * speed_mps / min(agility.climb, agility.descent)
        begin_m, end_m = along_m[[legs[0], legs[-1] + 1]]
        if index in (0, len(lift_m) - 1):  # above a pad the whole lift is needed, however steep
            ramp_m = max(min(ramp_m, end_m - begin_m - SHORTEST_RAMP_M), SHORTEST_RAMP_M)
        up = [(begin_m, 0.0), (begin_m + ramp_m, height_m)] if index else [(begin_m, height_m)]
        down = [(end_m - ramp_m, height_m), (end_m, 0.0)]
        down = [(end_m, height_m)] if index == len(lift_m) - 1 else down
        if up[-1][0] < down[0][0]:
            knots += up + down
    if not knots:
        return points, stretch, np.zeros(len(points))
    at_m, heights_m = np.transpose(knots)
    new_m = at_m[np.abs(at_m[:, None] - along_m).min(axis=1) > 1.0]
    slots = np.searchsorted(along_m, new_m)
    added = np.column_stack([np.interp(new_m, along_m, axis) for axis in points.T])
    lifts_m = np.interp(np.insert(along_m, slots, new_m), at_m, heights_m)
    stretch = np.insert(stretch, slots, stretch[slots - 1])
    return np.insert(points, slots, added, axis=0), stretch, lifts_m
