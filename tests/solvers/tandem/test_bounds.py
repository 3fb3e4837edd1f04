import pytest

from arcwing.solvers.tandem.bounds import lower_bound
from tests.support.trucks import in_sight, line_by_a_road, optimum, truck_instance


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "features",
    [
        {},
        {"wind": [1.0, 0.5]},
        {"by": "drone", "drones": {"endurance": 200, "recharge": 50, "launch": 20, "landing": 9}},
        {"drones": {"travel": "roads", "empty_weight": 0.2}},
        {"drones": {"per_truck": 0}},
        {"trucks": {"count": 2, "speed": 5}, "objective": "total"},
    ],
)
def test_no_plan_is_below_the_bound(seed, features):
    instance = truck_instance(seed, lines=1, stops=1, **features)
    assert 0 < lower_bound(instance) <= optimum(instance)


def test_the_bound_is_tight_for_one_far_stop():
    instance = truck_instance(0, stops=1)
    assert lower_bound(instance) == pytest.approx(optimum(instance), rel=1e-5)


def test_work_for_drones_is_shared_between_drones_alone():
    instance = truck_instance(0, stops=8, by="drone", hold=1000.0, drones={"per_truck": 2})
    assert 3999 < lower_bound(instance) < 4200


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "features",
    [
        {},
        {"drones": {"per_truck": 2, "launch": 300, "landing": 9}, "hold": 100.0},
        {"trucks": {"count": 2}, "drones": {"retrieve": 500, "recharge": 80}},
        {"trucks": {"count": 2, "each": [{"start": 2}, {}]}, "objective": "total"},
        {"trucks": {"travel": "direct"}, "drones": {"launch": 200, "empty_weight": 0.2}},
    ],
)
def test_no_plan_in_sight_is_below_the_bound(seed, features):
    instance = in_sight(truck_instance(seed, stops=2, by="drone", **features), 25 * seed)
    assert 0 < lower_bound(instance) <= optimum(instance)


def test_work_with_no_pad_in_common_counts_a_stay_each_and_the_drive_between():
    instance = line_by_a_road(12, 23, drones={"launch": 1000})
    # The pads of pieces 0, 4 and 11 are the nodes 0 to 2, 3 to 6 and 10 to 12.
    stays, work, drive = 3 * 1000, 12 * 10, (3 + 4) * 5
    assert lower_bound(instance) == pytest.approx(stays + work + drive, rel=1e-5)
