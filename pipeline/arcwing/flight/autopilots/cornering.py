"""The legs of a course for an aircraft that brakes for each corner, looking one leg ahead.

These are PX4's rules. It heads for the next waypoint once it is within the radius of this one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from arcwing.compiled import entry, inlined, kernel
from arcwing.flight.autopilots.course import Course, LegTimes
from arcwing.flight.autopilots.ramps import along, gain_mps, ramp_s

NO_LENGTH_M = 0.005
CRAWL_MPS = 0.3


class Handling(NamedTuple):
    top_speed: float
    accel: float
    vertical_accel: float
    jerk: float
    turn_accel: float  # sideways, in a corner
    radius: float  # of a waypoint that gives none
    height_band: float  # within which a waypoint's height counts as reached
    settle: float  # the time from reaching a stop to standing still


@entry
def fly_corners(handling: Handling, course: Course, out: LegTimes) -> None:
    points, entering, turning_s = course.points, 0.0, 0.0
    legs = len(points) - 1
    for leg in range(legs):
        east, north, rise, length = _offset(course, leg)
        if length < NO_LENGTH_M:
            out.time_s[leg], out.peak_mps[leg], entering, turning_s = 0.0, 0.0, 0.0, 0.0
            continue
        up, radius = rise / length, course.radius_m[leg + 1] or handling.radius
        level = min(course.speed_mps[leg], handling.top_speed)
        limit = along(up, level, course.climb_mps[leg], course.descent_mps[leg])
        accel = along(up, handling.accel, handling.vertical_accel, handling.vertical_accel)
        stops = course.stops[leg + 1] or leg + 1 == legs
        corner, cosine = 0.0, 0.0
        if not stops:
            next_east, next_north, next_rise, next_length = _offset(course, leg + 1)
            flat, next_flat = math.hypot(east, north), math.hypot(next_east, next_north)
            dot = east * next_east + north * next_north
            cosine = (dot + rise * next_rise) / max(length * next_length, 1e-9)
            if next_flat >= radius and flat > NO_LENGTH_M:
                level_cosine = dot / (flat * next_flat)
                cotangent = math.sqrt(max(1 + level_cosine, 0.0) / max(1 - level_cosine, 1e-9))
                corner = math.sqrt(handling.turn_accel * radius * cotangent)
                corner = min(corner, level, _braking(handling.jerk, accel, next_flat, 0.0))
        reached = min(radius, length, handling.height_band / max(abs(up), 1e-9))
        leaving = min(limit, max(_braking(handling.jerk, accel, reached, corner), CRAWL_MPS))
        time, peak, leaving = _leg(handling.jerk, accel, length, limit, entering, leaving)
        out.time_s[leg] = turning_s + time + (handling.settle if stops else 0.0)
        out.peak_mps[leg] = peak
        entering, turning_s = leaving * max(cosine, 0.0), leaving * max(-cosine, 0.0) / accel


@inlined
def _offset(course: Course, leg: int) -> tuple[float, float, float, float]:
    start, end = course.points[leg], course.points[leg + 1]
    east, north, rise = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    return east, north, rise, math.sqrt(east * east + north * north + rise * rise)


@inlined
def _slack(jerk: float, accel: float) -> float:
    """Braking leaves room to swing from full acceleration; this is its term in the speed."""
    return 4 * accel * accel / jerk


@inlined
def _braking(jerk: float, accel: float, distance: float, final: float) -> float:
    """The speed that is allowed at a distance from a waypoint which is to be passed at `final`."""
    slack = _slack(jerk, accel)
    return (math.sqrt(slack * slack + 8 * accel * distance + 4 * final * final) - slack) / 2


@inlined
def _via(jerk: float, accel: float, first: float, peak: float, last: float) -> tuple[float, float]:
    """The distance and time of going from one speed to another by way of a third."""
    slack, change_s = _slack(jerk, accel), ramp_s(abs(peak - first), accel, jerk, 0.0)
    distance = (first + peak) / 2 * change_s + (peak - last) * (peak + last + slack) / (2 * accel)
    return distance, change_s + (peak - last + slack / 2 * math.log(peak / last)) / accel


@kernel
def _leg(
    jerk: float, accel: float, length: float, limit: float, first: float, last: float
) -> tuple[float, float, float]:
    """The time and the peak speed of a leg, and the speed at which it really ends."""
    if last > first:
        last = first + max(gain_mps(first, last - first, length, accel, jerk, 0.0), 1e-3)
    low, high, peak = min(max(first, last), limit), limit, limit
    last = min(last, low)
    if _via(jerk, accel, first, peak, last)[0] > length:
        for _ in range(10):
            peak = (low + high) / 2
            if _via(jerk, accel, first, peak, last)[0] > length:
                high = peak
            else:
                low = peak
    distance, time = _via(jerk, accel, first, peak, last)
    if distance > length:
        return time * length / distance, max(first, peak), last
    return time + (length - distance) / peak, max(first, peak), last
