import numpy as np
import pytest

from arcwing.planning.timetable.clashes import Gaps, Trajectory, clashes
from tests.support.air import too_close

GAPS = Gaps(30.0, 10.0, 30.0)


def sortie(points, altitudes, paces=(1.0,), hold_s=0.0, slow_s=None):
    """At 10 m/s, with 30 s up and down. Each autopilot takes `paces` times as long."""
    points = np.array([points[0], *points, points[-1]], dtype=float)
    steps_s = np.maximum(np.hypot(*np.diff(points, axis=0).T) / 10, 1.0)
    steps_s[[0, -1]] = 30
    clocks_s = np.outer([max(paces), *paces], np.cumsum([0, *steps_s]))
    slow = 10.0, [slow_s or 300 * pace / altitudes[-1] for pace in paces]
    return Trajectory(points, np.array([0, *altitudes, 0.0]), clocks_s, slow, hold_s)


def sampled(trajectory, start_s):
    rows = trajectory.rows
    time_s = np.arange(0, rows[-1, 3], 0.5)
    axes = (np.interp(time_s, rows[:, 3], axis) for axis in rows[:, :3].T)
    return np.column_stack([start_s + time_s, *axes])


def forbidden(spans, offset_s):
    return any(low < offset_s < high for low, high in spans)


@pytest.mark.parametrize("seed", range(20))
def test_the_spans_hold_every_encounter_and_little_else(seed):
    random = np.random.default_rng(seed)
    grid_m = random.choice([1, 100])  # on the coarse grid, legs coincide and pads are shared
    one, two = (
        sortie(
            random.uniform(0, 400, (5, 2)) // grid_m * grid_m,
            random.choice([50.0, 55.0, 70.0], 5),
            hold_s=random.choice([0, 40]),
        )
        for _ in range(2)
    )
    spans = clashes(one, two, GAPS)
    for offset_s in random.uniform(-300, 300, 25):
        flown = sampled(one, 0), sampled(two, offset_s)
        if too_close(*flown):
            assert forbidden(spans, offset_s)
        elif not too_close(*flown, 38, 12, 37):
            assert not forbidden(spans, offset_s)


def test_a_crossing_is_free_one_level_higher():
    east = sortie([(-500, 0), (500, 0)], [60, 60])
    assert clashes(east, sortie([(0, -500), (0, 500)], [71, 71]), GAPS) == []
    [(low, high)] = clashes(east, sortie([(0, -500), (0, 500)], [69, 69]), GAPS)
    assert -low == pytest.approx(high) and 30 + 30 * 2**0.5 / 10 < high < 40


def test_a_landing_keeps_the_pad_for_its_slow_end():
    def gap_s(slow_s):
        one, two = (sortie([(x, 0), (0, 0)], [60, 60], slow_s=slow_s) for x in (-500, 500))
        return max(high for _, high in clashes(one, two, GAPS))

    assert gap_s(23) == pytest.approx(30 + 23, abs=0.1) and gap_s(5) < 45


def test_a_quicker_autopilot_is_kept_apart_too():
    east = sortie([(-3000, 0), (500, 0)], [60, 60], paces=(1.0, 0.8))
    north = sortie([(0, -3000), (0, 500)], [60, 60], paces=(1.0, 0.8))
    spans = clashes(east, north, GAPS)
    assert forbidden(spans, 0.2 * 330) and forbidden(spans, -0.2 * 330)
    assert not forbidden(spans, 0.2 * 330 + 15)
