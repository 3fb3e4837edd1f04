"""The legs of a course as ArduPilot flies them.

Each leg is planned as a move from rest to rest, so a short one is slow even on a straight line.
The next leg then starts early, and the two are added up.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from arcwing.compiled import entry, kernel
from arcwing.flight.autopilots.course import Course, LegTimes
from arcwing.flight.autopilots.ramps import (
    along,
    from_rest,
    gain_mps,
    ramp_s,
    rest_to_rest_mps,
    top_accel,
)

NO_LENGTH_M = 0.005
# A speed command is obeyed only if the leg holds its speed for this many times the ease.
EASES_FOR_A_CHANGE = 12


class Dynamics(NamedTuple):
    accel: float
    vertical_accel: float
    corner_accel: float
    jerk: float
    ease: float
    radius: float
    easy_accel: float  # the most that the aircraft follows without falling behind
    lag: float  # the time lost in a corner, by the acceleration beyond that and the speed


class _Ramp(NamedTuple):
    """The end of a leg at a corner."""

    east: float
    north: float
    up: float
    speed: float
    limit: float  # on the speed
    accel: float


@entry
def fly_scurves(dynamics: Dynamics, course: Course, out: LegTimes) -> None:
    points, before = course.points, _Ramp(0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
    for leg in range(len(points) - 1):
        east, north = points[leg + 1, 0] - points[leg, 0], points[leg + 1, 1] - points[leg, 1]
        rise = points[leg + 1, 2] - points[leg, 2]
        length = math.sqrt(east * east + north * north + rise * rise)
        if length < NO_LENGTH_M:
            out.time_s[leg], out.peak_mps[leg] = 0.0, 0.0
            before = _Ramp(0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
            continue
        east, north, up = east / length, north / length, rise / length
        accel = along(up, dynamics.accel, dynamics.vertical_accel, dynamics.vertical_accel)
        told = along(up, course.speed_mps[leg], course.climb_mps[leg], course.descent_mps[leg])
        # A leg is planned one waypoint ahead, before its own commands have run.
        last = leg if course.stops[leg] or leg == 0 else leg - 1
        limit = along(up, course.speed_mps[last], course.climb_mps[last], course.descent_mps[last])
        speed = min(limit, rest_to_rest_mps(length, accel, dynamics.jerk, dynamics.ease))
        overlap = 0.0
        if before.speed > 0 and not course.stops[leg]:
            after = _Ramp(east, north, up, speed, limit, accel)
            overlap = _overlap_s(dynamics, before, after)
            strain = _middle(dynamics, before, after, overlap / 2)[2] - dynamics.easy_accel
            lag = dynamics.lag * max(strain, 0.0) * (before.speed + speed) / 2
            out.time_s[leg - 1] += lag - overlap / 2
        time, first, final = _obeyed(dynamics, length, accel, speed, told, overlap / 2)
        out.time_s[leg], out.peak_mps[leg] = time - overlap / 2, max(first, final)
        before = _Ramp(east, north, up, final, told, accel)


@kernel
def _obeyed(
    dynamics: Dynamics, length: float, accel: float, speed: float, told: float, heard: float
) -> tuple[float, float, float]:
    """The time of a leg, and its first and final speed, if it hears a command after setting out."""
    jerk, ease = dynamics.jerk, dynamics.ease
    lag = accel / jerk + ease
    if told < speed and max(heard, lag) < speed / accel:  # the steady acceleration is cut short
        speed = max(told, accel * max(heard, lag))
    first_s = ramp_s(speed, accel, jerk, ease)
    room, final = length - speed * first_s, speed
    if room > EASES_FOR_A_CHANGE * ease * speed:
        if told < speed:
            final -= gain_mps(told, speed - told, room / 2, accel, jerk, ease)
        else:
            wanted = min(told, room / (EASES_FOR_A_CHANGE * ease)) - speed
            final += gain_mps(speed, wanted, room / 2, accel, jerk, ease)
    change_s = ramp_s(abs(final - speed), accel, jerk, ease)
    last_s = ramp_s(final, accel, jerk, ease)
    steady = length - (speed * first_s + (speed + final) * change_s + final * last_s) / 2
    return first_s + change_s + max(steady, 0.0) / final + last_s, speed, final


@kernel
def _overlap_s(dynamics: Dynamics, one: _Ramp, two: _Ramp) -> float:
    """How early the second leg starts: as soon as the middle of the turn keeps every limit."""
    jerk, ease = dynamics.jerk, dynamics.ease
    high = min(ramp_s(one.speed, one.accel, jerk, ease), ramp_s(two.speed, two.accel, jerk, ease))
    low, overlap = 0.0, high
    for _ in range(9):
        if _keeps_limits(dynamics, one, two, overlap / 2):
            low = overlap
        else:
            high = overlap
        if low == high:
            break
        overlap = (low + high) / 2
    return low


@kernel
def _keeps_limits(dynamics: Dynamics, one: _Ramp, two: _Ramp, time: float) -> bool:
    cut, speed, level_accel, vertical_accel = _middle(dynamics, one, two, time)
    return (
        cut < dynamics.radius
        and speed < 1.0005 * min(one.limit, two.limit)
        and level_accel < 1.0005 * dynamics.corner_accel  # which a U-turn meets exactly
        and vertical_accel < dynamics.vertical_accel
    )


@kernel
def _middle(
    dynamics: Dynamics, one: _Ramp, two: _Ramp, time: float
) -> tuple[float, float, float, float]:
    """Halfway through a turn: the distance from the corner, the speed, and both accelerations."""
    jerk, ease = dynamics.jerk, dynamics.ease
    p1, v1, a1 = from_rest(time, top_accel(one.speed, one.accel, jerk, ease), jerk, ease)
    p2, v2, a2 = from_rest(time, top_accel(two.speed, two.accel, jerk, ease), jerk, ease)
    cosine = one.east * two.east + one.north * two.north + one.up * two.up
    return (
        math.sqrt(max(p1 * p1 + p2 * p2 - 2 * p1 * p2 * cosine, 0.0)),
        math.sqrt(max(v1 * v1 + v2 * v2 + 2 * v1 * v2 * cosine, 0.0)),
        math.hypot(a2 * two.east - a1 * one.east, a2 * two.north - a1 * one.north),
        abs(a2 * two.up - a1 * one.up),
    )
