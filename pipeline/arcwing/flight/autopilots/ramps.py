"""Changes of speed under limits on acceleration and jerk.

`ease` is the time that the jerk itself takes to build up.
"""

from __future__ import annotations

import math

from arcwing.compiled import inlined, kernel


@inlined
def along(up: float, level: float, rising: float, falling: float) -> float:
    """The limit along a path whose direction has the upward part `up`, from those on each axis."""
    flat = math.sqrt(max(1.0 - up * up, 1e-18))
    return min(level / flat, (rising if up > 0 else falling) / max(abs(up), 1e-9))


@inlined
def top_accel(change: float, accel: float, jerk: float, ease: float) -> float:
    """A small change of speed is over before the acceleration has reached its limit."""
    return min(accel, jerk * (math.sqrt(ease * ease + 4 * change / jerk) - ease) / 2)


@inlined
def ramp_s(change: float, accel: float, jerk: float, ease: float) -> float:
    if change < 1e-9:
        return 0.0
    top = top_accel(change, accel, jerk, ease)
    return change / top + top / jerk + ease


@kernel
def rest_to_rest_mps(length: float, accel: float, jerk: float, ease: float) -> float:
    """The speed that a move from rest to rest reaches: speed times ramp equals the length."""
    lag = accel / jerk + ease
    if length >= 2 * accel * lag * lag:
        return accel * (math.sqrt(lag * lag + 4 * length / accel) - lag) / 2
    # Newton's method on the time for which the jerk is held, from above.
    wanted = length / (2 * jerk)
    held = wanted ** (1 / 3)
    for _ in range(4):
        held -= (held * (held + ease) ** 2 - wanted) / ((held + ease) * (3 * held + ease))
    return jerk * held * (held + ease)


@kernel
def gain_mps(
    speed: float, wanted: float, room: float, accel: float, jerk: float, ease: float
) -> float:
    """How much of a wanted gain in speed fits into a distance."""
    if (speed + wanted / 2) * ramp_s(wanted, accel, jerk, ease) <= room:
        return wanted
    low, high = 0.0, wanted
    for _ in range(10):
        gain = (low + high) / 2
        if (speed + gain / 2) * ramp_s(gain, accel, jerk, ease) <= room:
            low = gain
        else:
            high = gain
    return low


@inlined
def from_rest(time: float, top: float, jerk: float, ease: float) -> tuple[float, float, float]:
    """Distance, speed and acceleration in the first half of a ramp that reaches `top`."""
    time = max(time - ease / 2, 0.0)
    rising = min(time, top / jerk)
    steady, speed = time - rising, jerk * rising * rising / 2
    distance = speed * (rising / 3 + steady) + top * steady * steady / 2
    return distance, speed + top * steady, jerk * rising
