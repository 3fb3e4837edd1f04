import numpy as np
import pytest

from arcwing.flight.speeds import commanded


def speeds(lengths_m, wanted, reachable, obeyed=None):
    obeyed = np.minimum(wanted, reachable) if obeyed is None else obeyed
    return commanded(*(np.array(a, dtype=float) for a in (lengths_m, wanted, reachable, obeyed)))


def test_long_legs_get_what_they_want():
    assert speeds([500] * 3, [12, 6, 12], [30] * 3).tolist() == [12, 6, 12]


def test_a_hop_that_would_not_obey_keeps_the_speed():
    assert speeds([500, 50, 500], [6, 12, 6], [30, 8, 30], obeyed=[6, 6, 6]).tolist() == [6, 6, 6]


def test_a_short_leg_already_slows_for_the_next_long_one():
    assert speeds([500, 20, 500], [12, 7, 6], [30, 4, 30]).tolist() == [12, 6, 6]


@pytest.mark.parametrize("seed", range(20))
def test_no_leg_can_be_flown_faster_than_it_wants(seed):
    random = np.random.default_rng(seed)
    lengths_m, wanted = random.exponential(80, 60), random.uniform(2, 15, 60)
    reachable = np.sqrt(lengths_m)
    assert (np.minimum(speeds(lengths_m, wanted, reachable), reachable) <= wanted).all()
