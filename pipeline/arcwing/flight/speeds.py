"""Which speed commands are worth giving."""

from __future__ import annotations

import numpy as np

from arcwing.model.geometry import Floats

WORTH_A_COMMAND_S = 0.5
LEGS_AHEAD = 6


def commanded(length_m: Floats, wanted: Floats, reachable: Floats, obeyed: Floats) -> Floats:
    """The speed in force on each leg. No leg is flown faster than is wanted for it.

    `reachable` is the most that a leg allows under any command, and `obeyed` its peak speed if
    every leg has the command that it wants.
    """
    too_short = reachable <= wanted
    # ArduPilot plans a leg at the speed of the one before, so a short leg slows early.
    binding = np.where(too_short, len(wanted), np.arange(len(wanted)))
    upcoming = np.append(wanted, np.inf)[np.minimum.accumulate(binding[::-1])[::-1]].tolist()
    lengths, wants, most, peaks = (a.tolist() for a in (length_m, wanted, reachable, obeyed))

    def saving_s(first: int, speed: float) -> float:
        """What a command saves, on its own leg and on those after it that want more too."""
        saved_s = 0.0
        for leg in range(first, min(first + LEGS_AHEAD, len(wants))):
            if wants[leg] <= speed:
                break
            saved_s += lengths[leg] * (1 / speed - 1 / max(min(peaks[leg], wants[first]), speed))
        return saved_s

    speeds, speed = [], min(wants[0], upcoming[0]) if most[0] <= upcoming[0] else wants[0]
    for leg, want in enumerate(wants):
        if most[leg] <= want and most[leg] <= speed:
            speed = upcoming[leg] if most[leg] <= upcoming[leg] < speed else speed
        elif want < speed or saving_s(leg, speed) >= WORTH_A_COMMAND_S:
            speed = want
        speeds.append(speed)
    return np.array(speeds)
