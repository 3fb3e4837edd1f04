import pytest

from arcwing.errors import InfeasibleError
from arcwing.solvers.fleet.reach import require_reachable
from tests.support.instances import on_a_line


def refusal(instance):
    with pytest.raises(InfeasibleError) as caught:
        require_reachable(instance)
    return caught.value


def test_a_far_line_is_named_with_the_missing_range():
    far = {"from": 2, "to": 3, "cost": 10, "name": "Ridge"}
    error = refusal(on_a_line([0, 5, 50, 60], [(0, 1), far], endurance=100))
    assert list(error.lines) == [1]
    assert "line 1 (Ridge)" in str(error)
    assert "20 of range is missing" in str(error)


def test_a_split_line_is_out_of_reach_only_by_its_farthest_point():
    bulge = {"from": 0, "to": 0, "cost": 500, "via": [[40, 0], [40, 1]]}
    require_reachable(on_a_line([0], [bulge], split_lines=True, endurance=90))
    assert list(refusal(on_a_line([0], [bulge], split_lines=True, endurance=70)).lines) == [0]
    assert list(refusal(on_a_line([0], [bulge], endurance=90)).lines) == [0]


def test_a_depot_that_no_drone_can_hop_to_does_not_count():
    assert list(refusal(on_a_line([0, 50, 51], [(1, 2)], depots=[0, 1], endurance=10)).lines) == [0]


def test_a_heavy_parcel_and_a_far_stop_are_both_named():
    stops = [{"node": 1, "demand": 5}, {"node": 1}, {"node": 2}]
    error = refusal(on_a_line([0, 1, 99], [], stops=stops, capacity=3, endurance=10))
    assert list(error.stops) == [0, 2]
    assert "capacity of 3" in error.stops[0]


def test_work_for_trucks_is_refused_without_trucks():
    error = refusal(on_a_line([0, 1], [{"from": 0, "to": 1, "cost": 1, "by": "truck"}]))
    assert "trucks only" in error.lines[0]


def test_every_faulty_line_is_recorded_though_few_are_printed():
    error = refusal(on_a_line([0, *range(50, 81)], [(i, i + 1) for i in range(1, 31)], endurance=9))
    assert len(error.lines) == 30
    assert "and 20 more" in str(error)


@pytest.mark.parametrize("split_lines", [False, True])
def test_time_lost_in_turns_counts_against_the_range(split_lines):
    turns = {"hop": [[0, 1]], "hop_end": [2, 5], "sight": 1}
    keys = {"split_lines": split_lines, "turns": turns}
    require_reachable(on_a_line([0, 40, 50], [(1, 2)], endurance=109.1, **keys))
    assert list(refusal(on_a_line([0, 40, 50], [(1, 2)], endurance=108.9, **keys)).lines) == [0]
