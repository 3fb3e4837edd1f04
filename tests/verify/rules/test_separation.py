import re
from types import SimpleNamespace

import numpy as np
import pytest

from arcwing.scenario.separation import Separation
from arcwing.verify.rules.separation import approaches
from tests.support.edits import FIRST, detour, waypoints

# drone-2 leaves the pad at (600, 0) within 45 s of its start, and is back over it after 220 s.
BESIDE_THE_OTHER_PAD = detour((580, 0))


def test_a_detour_into_the_climb_of_another_drone_fails_and_a_later_start_mends_it(pair):
    pair.items(BESIDE_THE_OTHER_PAD)
    assert pair.faults("separation") == []
    pair.delay(2, 60)
    [fault] = pair.faults("separation")
    assert re.match(r"drone-1, sortie 1 \S+ and drone-2, sortie 1 \S+ are 20 m apart", fault)
    assert re.search(r"at lat 50.00000, lon 11.008\d\d, 0:01:[23]\d", fault)
    pair.delay(2, 150)
    assert pair.faults("separation") == []


@pytest.mark.parametrize(
    ("rule", "faults"),
    [
        ({}, 1),
        ({"time": "5 s"}, 0),
        ({"horizontal": "19 m"}, 0),
        ("off", 0),
    ],
)
def test_the_scenario_says_how_far_and_how_late(pair, rule, faults):
    pair.items(BESIDE_THE_OTHER_PAD)
    pair.delay(2, 90)
    pair.json("scenario.json", lambda scenario: scenario.update(separation=rule))
    assert len(pair.faults("separation")) == faults


@pytest.mark.parametrize(("height_m", "faults"), [(69.5, 1), (70.0, 0)])
def test_a_drone_may_pass_over_another_that_holds(pair, height_m, faults):
    pair.items(lambda items: waypoints(items)[0].__setitem__(FIRST, 200), drone=2)
    pair.items(detour((500, 0), (600, 0), (500, 0), height=height_m))
    assert len(pair.faults("separation")) == faults


def test_a_sortie_of_an_earlier_plan_that_is_still_in_the_air_counts(pair):
    def still_flying(flights):
        flights["airborne"] = [flights["vehicles"][0] | {"name": "drone-7"}]

    pair.json("flights.json", still_flying)
    [fault] = pair.faults("separation")
    assert "and drone-7, sortie 1 (an earlier plan) are 0 m apart" in fault


def random_trace(rng, name):
    rows = np.column_stack([rng.uniform(0, 300, (4, 2)), rng.choice([0, 45, 60], 4), np.zeros(4)])
    rows[2, :2] = rows[1, :2] if rng.random() < 0.4 else rows[2, :2]  # a hold, or a climb
    rows[:, 3] = rng.uniform(0, 80) + np.cumsum(rng.uniform(5, 50, 4))
    return SimpleNamespace(rows=rows, drone=SimpleNamespace(name=name), late_s=0.0)


def test_the_nearest_approach_is_that_of_trying_every_pair_of_moments():
    rng, rule, conflicts = np.random.default_rng(1), Separation(), 0
    for _ in range(80):
        traces = [random_trace(rng, name) for name in "ab"]
        moments = [np.linspace(*trace.rows[[0, -1], 3], 400) for trace in traces]
        one, other = (
            np.array([np.interp(times, trace.rows[:, 3], column) for column in trace.rows.T])
            for trace, times in zip(traces, moments, strict=True)
        )
        x, y, z, t = np.abs(one[:, :, None] - other[:, None])
        tried_m = np.hypot(x, y)[(z < 9.9) & (t < 29.9)].min(initial=np.inf)
        found = [here - there for _, _, here, there in approaches(traces, 2, rule)]
        assert found or tried_m >= 30
        for x, y, z, t in found:
            assert np.hypot(x, y) <= tried_m + 0.1 and abs(z) < 10 and abs(t) < 30
            conflicts += 1
    assert 10 < conflicts < 70
