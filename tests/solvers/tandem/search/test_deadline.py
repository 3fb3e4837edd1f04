import random

import pytest

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import check, evaluate
from arcwing.model.plan import NodeVisit, StopVisit
from arcwing.model.worth import left_out, total_worth
from arcwing.solvers.dispatch import TANDEM_METHODS, solve
from arcwing.solvers.tandem.reach import require_reachable
from tests.solvers.tandem.search.test_method import FEATURES, search, stopped
from tests.support.instances import with_deadline
from tests.support.trucks import in_sight, line_by_a_road, most_worth, truck_instance

KINDS = [name for name in FEATURES if name != "total"] + ["parked"]


def of_kind(kind, seed, **size):
    if kind == "parked":
        return in_sight(truck_instance(seed, by="drone", **size), 50)
    return truck_instance(seed, **size, **FEATURES[kind])


def test_tiny_instances_match_exhaustive_search():
    """The search may halt more often than the exhaustive one, and so see more."""
    most = partial = 0
    for seed in range(192):
        kind = KINDS[seed % len(KINDS)]
        time = random.Random(seed).uniform(30, 160) + 260 * (kind == "under way")
        instance = with_deadline(of_kind(kind, seed, lines=1, stops=2), time, seed)
        plan, worth = search(instance), most_worth(instance)
        assert max(plan.worth, worth) <= plan.worth_bound
        most += plan.worth >= worth
        partial += 0 < worth < total_worth(instance)
    assert partial >= 60
    assert most >= 190


def test_searching_sees_more_than_a_first_plan():
    gains = []
    for kind in KINDS:
        instance = of_kind(kind, 1, nodes=30, lines=20, stops=15)
        instance = with_deadline(instance, 400, worths=(2, 3, 4))
        first, plan = search(instance, interrupted=stopped()), search(instance, effort=0.02)
        assert check(instance, plan) <= 400 * (1 + 1e-9)
        gains.append(plan.worth / first.worth)
    assert sum(gains) / len(gains) > 1.1


@pytest.mark.parametrize("seed", range(3))
def test_a_truck_alone_sees_what_a_drone_on_its_roads_does(seed):
    instance = truck_instance(seed, nodes=30, lines=20, stops=15, drones={"per_truck": 0})
    instance = with_deadline(instance, 400, worths=(2, 3, 4))
    flown = instance.replace(trucks=None, drones={"travel": "roads", "speed": 1, "starts": [0]})
    assert search(instance, 0.05).worth == search(flown, 0.1).worth > 0


@pytest.mark.parametrize("time", [33.3, 77.7])
def test_the_last_of_the_time_goes_to_part_of_a_line(time):
    instance = truck_instance(0, nodes=2, trucks={"no_stop": [1]}, drones={"speed": 1}).replace(
        points=[(0, 0), (100, 0)],
        lines=[{"from": 0, "to": 1, "cost": 100, "worth": 100, "by": "drone"}],
        split_lines=True,
        deadline=time,
    )
    assert search(instance, 0.05).worth == pytest.approx(time / 2, abs=0.8)


def test_a_van_drives_past_poor_work_to_park_by_a_rich_cluster():
    instance = line_by_a_road(30, 25)
    lines = [
        line.replace(worth=3.0 if 20 <= i < 26 else 1.0) for i, line in enumerate(instance.lines)
    ]
    plan = search(instance.replace(lines=lines, deadline=340), 0.1)
    assert not {visit.line for visit in left_out(instance, plan)} & set(range(20, 26))


def test_if_everything_fits_the_plan_is_that_for_the_makespan():
    instance = truck_instance(1, nodes=20, lines=10, stops=10, drones={"per_truck": 2})
    plain = search(instance, 0.02)
    plan = search(instance.replace(deadline=plain.objective), 0.02)
    assert (plan.trucks, plan.worth) == (plain.trucks, 20)


def test_work_out_of_reach_is_left_and_the_rest_done_soonest():
    near = truck_instance(1, nodes=20, stops=15, drones={"per_truck": 2, "endurance": 80})
    far = near.replace(stops=[*near.stops, {"node": 1, "time": 99, "by": "drone"}], deadline=1e5)
    plan = search(far)
    assert left_out(far, plan) == [StopVisit(stop=15)]
    assert plan.objective <= 1.05 * search(near).objective
    with pytest.raises(InfeasibleError, match="stop 15"):
        require_reachable(far)


def test_a_truck_that_is_ready_too_late_stays_and_one_that_cannot_get_home_is_named():
    def trucks(ready):
        each = [{"start": 2, "ready": ready}, {}]
        return truck_instance(0, stops=3, trucks={"count": 2, "each": each}, deadline=300)

    plan = search(trucks(300))
    assert (set(plan.trucks[0].route), plan.worth) == ({NodeVisit(node=2)}, 3)
    with pytest.raises(InfeasibleError, match="truck at node 2 cannot be home"):
        search(trucks(299))


def test_a_start_that_is_slightly_late_is_cut_down():
    keys = {"nodes": 30, "lines": 15, "by": "drone", "split_lines": True}
    instance = with_deadline(
        truck_instance(1, drones={"endurance": 60}, **keys), 300, worths=(1, 2)
    )
    start, stricter = search(instance, 0.03), instance.replace(deadline=290)
    with pytest.raises(InvalidPlanError, match="deadline"):
        evaluate(stricter, start)
    assert search(stricter, start=start, interrupted=stopped()).worth > 0.8 * start.worth
    plan = search(stricter, 0.02, start=start)
    assert plan.worth > 0.94 * start.worth
    assert plan == search(stricter, 0.02, start=start, threads=2)


@pytest.mark.parametrize("method", sorted(set(TANDEM_METHODS) - {"search"}))
def test_other_methods_refuse_a_deadline_by_name(method):
    with pytest.raises(InputError, match="cannot take a deadline"):
        solve(truck_instance(0, stops=2, deadline=9), method=method)
