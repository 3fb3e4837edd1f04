"""What a run's sorties do in the air, by plain sampling of their records."""

from itertools import combinations

import numpy as np

from tests.support.ground import FRAME

STEP_S = 0.5


def sampled(sortie):
    """Rows of time, x, y and altitude."""
    rows = np.array([point for leg in sortie.legs for point in leg.waypoints])
    time_s = np.append(np.arange(rows[0, 4], rows[-1, 4], STEP_S), rows[-1, 4])
    axes = [*FRAME.project(rows[:, :2]).T, rows[:, 3]]
    return np.column_stack([time_s, *(np.interp(time_s, rows[:, 4], axis) for axis in axes)])


def too_close(one, two, horizontal_m=30, vertical_m=10, time_s=30):
    """Whether two sampled sorties break the separation, with either up to `time_s` late."""
    for row in one:
        near = two[np.searchsorted(two[:, 0], row[0] - time_s) :]
        near = near[: np.searchsorted(near[:, 0], row[0] + time_s, side="right")] - row
        if ((np.hypot(*near[:, 1:3].T) < horizontal_m) & (np.abs(near[:, 3]) < vertical_m)).any():
            return True
    return False


def encounters(vehicles, **gaps):
    flown = [(v.name, s.number, sampled(s)) for v in vehicles for s in v.sorties]
    pairs = (pair for pair in combinations(flown, 2) if pair[0][0] != pair[1][0])
    return [(one[:2], two[:2]) for one, two in pairs if too_close(one[2], two[2], **gaps)]
