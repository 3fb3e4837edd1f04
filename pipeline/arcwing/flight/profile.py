"""The altitudes that follow the terrain within a tolerance, in the least time.

The ground is sampled along the path, which gives a corridor between a floor and a ceiling.
A dynamic program then joins straight lines that stay inside it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from arcwing.compiled import entry, kernel
from arcwing.flight.autopilots.course import Flags
from arcwing.flight.levels import GENTLE, STEEP, Asked, cones
from arcwing.flight.links import Agility, corner_s, leg_s
from arcwing.flight.terrain import Ground
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices

# Among equal choices, the one nearest the nominal height wins.
STRAY_S_PER_M = 0.02
# Covers the rounding of heights in mission files.
PAD_M = 0.15
NARROWEST_M = 0.5
# A step in the floor that lifts the ceiling does so for this many samples on each side.
RAMP_SAMPLES = 3
# Room above what must be cleared, so that a few legs can follow a row of spans.
RAISED_ROOM_M = 5.0
CANDIDATE_SPACING = 4  # samples
LEVEL_SAMPLES = 16  # this far from any change of the corridor, only corners are waypoints
NOMINAL = 2  # the middle one of the five levels
# A waypoint that is this much dearer than a way to the next corner is not followed up.
HOPELESS_S = 2.0


class Samples(NamedTuple):
    """Places along a path."""

    along_m: Floats
    level_s: Floats  # the time to get here in level flight
    corner: Flags  # the path turns or changes speed: always a waypoint
    straightness: Floats  # the cosine of the turn


class HeightBand(NamedTuple):
    """The heights above the ground that a flight is asked to keep."""

    height_m: float
    tolerance_m: float
    highest_m: float = math.inf  # never to be passed
    lift_m: Floats | float = 0.0  # added to the height, at each sample
    least_m: Floats | float = -math.inf  # an altitude, at each sample
    clear_m: Floats | float = -math.inf  # the altitude that clears the structures there
    top_m: float = math.inf  # not to be passed only to spare a descent

    def spare_m(self, cut_m: float) -> float:
        """By how much a cell nearby may stand above the ground and leave a way."""
        return self.highest_m - self.height_m + self.tolerance_m - 2 * (PAD_M + cut_m) - NARROWEST_M


class Corridor(NamedTuple):
    """`levels` holds the altitudes that a waypoint may take at each sample."""

    floor_m: Floats
    ceiling_m: Floats
    levels: Floats
    candidate: Flags
    too_high: Flags  # the floor leaves no way under the band's highest


class _Ways(NamedTuple):
    """For each sample and level, the cheapest way there."""

    delay_s: Floats  # over level flight
    before: Indices
    up: Floats  # of the direction of its last leg
    ramp_s: Floats  # of that leg


def corridor(
    samples: Samples, ground: Ground, band: HeightBand, cut_m: float, asked: Asked | None = None
) -> Corridor:
    """The floor clears the ground whether its cells are read as a slope or as flat steps."""
    # Between two samples the ground can peak by up to half the change in its slope.
    bend = np.pad(np.diff(ground.height_m, 2), 1)[: len(samples.along_m)] / 2
    highest = np.maximum(ground.height_m + np.maximum(-bend, 0), ground.top_m)
    lowest = ground.height_m - np.maximum(bend, 0)
    room, top_m = max(band.tolerance_m - PAD_M - cut_m, 0.0), band.highest_m - PAD_M - cut_m
    height_m, up_to_m = asked[:2] if asked else (band.height_m, band.height_m)
    clear_m = np.broadcast_to(band.clear_m + PAD_M + cut_m, highest.shape)
    floor = np.maximum(np.maximum(highest + height_m - room, band.least_m), clear_m)
    if not band.tolerance_m:  # over flat ground, a height that is asked for may be the limit itself
        top_m = max(top_m, np.max(height_m) + NARROWEST_M)
    # A lift gives way to the limit.
    lifted = highest + height_m + band.lift_m - room
    floor = np.maximum(floor, np.minimum(lifted, ground.bottom_m + top_m - NARROWEST_M))
    ceiling = lowest + up_to_m + band.lift_m + (room or NARROWEST_M)
    # Without a ramp beside it, a step would have to be climbed on the spot.
    stepped = np.where(floor + NARROWEST_M > ceiling + 1e-9, floor + NARROWEST_M, -np.inf)
    ceiling = np.maximum(ceiling, maximum_filter1d(stepped, 2 * RAMP_SAMPLES + 1))
    if asked:
        ramps = _ramps(samples, asked, floor, clear_m, band.height_m)
        ceiling = np.maximum(ceiling, np.minimum(ramps, lowest + band.top_m - PAD_M - cut_m))
    # The limit is kept over flat cells too, wherever the floor allows.
    limit = np.minimum(lowest, ground.bottom_m) + top_m
    ceiling = np.minimum(ceiling, np.maximum(limit, floor + NARROWEST_M))
    nominal = np.clip(ground.height_m + height_m + band.lift_m, floor, ceiling)
    too_high = ceiling > lowest + top_m + 1e-6
    if asked:
        floor, ceiling = (np.where(asked.is_exact, nominal, edge) for edge in (floor, ceiling))
    levels = np.column_stack(
        [floor, (floor + nominal) / 2, nominal, (nominal + ceiling) / 2, ceiling]
    )
    levels[[0, -1]] = nominal[[0, -1], None]
    candidates = _candidates(samples, floor, nominal, ceiling)
    return Corridor(floor, ceiling, levels, candidates, too_high)


def _ramps(
    samples: Samples, asked: Asked, floor: Floats, clear_m: Floats, usual_m: float
) -> Floats:
    """How high a flight may be on its way to and from what is high.

    Work with a height of its own keeps that for as long as it can.
    """
    high = np.where(asked.height_m > usual_m, floor, -np.inf)
    peaks = np.maximum(np.where(clear_m < floor, -np.inf, clear_m), high) + RAISED_ROOM_M
    steep = cones(np.where(clear_m < floor, floor + NARROWEST_M, peaks), samples.along_m, STEEP)
    return np.where(asked.is_own, steep, np.maximum(steep, cones(peaks, samples.along_m, GENTLE)))


def choose_waypoints(samples: Samples, way: Corridor, agility: Agility) -> tuple[Indices, Floats]:
    """The samples that become waypoints, and their altitudes."""
    size = way.levels.shape
    ways = _Ways(np.full(size, np.inf), np.full(size, -1), np.zeros(size), np.zeros(size))
    _cheapest_links(samples, way, agility, ways)
    before, states = ways.before.ravel(), [(size[0] - 1) * size[1] + NOMINAL]
    while before[states[-1]] >= 0:
        states.append(int(before[states[-1]]))
    chosen, levels = np.divmod(states[::-1], size[1])
    return chosen, way.levels[chosen, levels]


def _candidates(samples: Samples, floor: Floats, nominal: Floats, ceiling: Floats) -> Flags:
    """Every few samples, and all of them where the nominal levels of those see no way through."""
    candidate = np.zeros(len(floor), dtype=bool)
    candidate[::CANDIDATE_SPACING] = True
    # On a long level run, trying them all takes most of the time and gains nothing.
    steps = np.abs(np.diff([floor, nominal, ceiling], prepend=0.0)).max(axis=0) > 1e-6
    steps[0] = False
    candidate = samples.corner | (candidate & maximum_filter1d(steps, 2 * LEVEL_SAMPLES + 1))
    straight = np.interp(samples.along_m, samples.along_m[candidate], nominal[candidate])
    stretch = np.cumsum(candidate)
    return candidate | np.isin(stretch, stretch[(straight < floor) | (straight > ceiling)])


@entry
def _cheapest_links(samples: Samples, way: Corridor, agility: Agility, ways: _Ways) -> None:
    count, width = way.levels.shape
    ways.delay_s[0, NOMINAL], next_corner = 0.0, 0
    for start in range(count - 1):
        while next_corner <= start or not samples.corner[next_corner]:
            next_corner += 1
        for level in range(width if way.candidate[start] else 0):
            best_s = np.inf
            for target in range(width):
                best_s = min(best_s, ways.delay_s[next_corner, target])
            if ways.delay_s[start, level] < best_s + HOPELESS_S:
                _set_out(samples, way, agility, ways, start, level, next_corner)


@kernel
def _set_out(
    samples: Samples,
    way: Corridor,
    agility: Agility,
    ways: _Ways,
    start: int,
    level: int,
    last: int,
) -> None:
    """Try every straight leg from one waypoint that stays in the corridor."""
    width, altitude = way.levels.shape[1], way.levels[start, level]
    spent_s, came_up = ways.delay_s[start, level], ways.up[start, level]
    came_flat = samples.straightness[start] * math.sqrt(1 - came_up * came_up)
    low, high = -np.inf, np.inf  # the slopes that have stayed in the corridor so far
    for end in range(start + 1, last + 1):
        run = samples.along_m[end] - samples.along_m[start]
        low = max(low, (way.floor_m[end] - altitude - 1e-9) / run)
        high = min(high, (way.ceiling_m[end] - altitude + 1e-9) / run)
        if low > high:
            return
        level_s = samples.level_s[end] - samples.level_s[start]
        for target in range(width if way.candidate[end] else 0):
            rise = way.levels[end, target] - altitude
            if spent_s >= ways.delay_s[end, target] or not low <= rise / run <= high:
                continue
            length = math.hypot(run, rise)
            time_s, ramp_s = leg_s(agility, length, rise / length, run / level_s)
            cosine = (came_flat * run + came_up * rise) / length
            delay_s = spent_s + time_s - level_s
            delay_s += corner_s(agility, ways.ramp_s[start, level], ramp_s, cosine)
            delay_s += STRAY_S_PER_M * abs(way.levels[end, target] - way.levels[end, NOMINAL])
            if delay_s < ways.delay_s[end, target]:
                ways.delay_s[end, target], ways.before[end, target] = delay_s, start * width + level
                ways.up[end, target], ways.ramp_s[end, target] = rise / length, ramp_s
