import math
import random

import pytest

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import check, evaluate
from arcwing.model.plan import LineVisit, StopVisit
from arcwing.model.worth import left_out, total_worth
from arcwing.solvers.dispatch import FLEET_METHODS, solve
from arcwing.solvers.fleet.reach import require_reachable
from arcwing.solvers.fleet.search import annealer, deadline, prospects
from tests.support.exhaustive import most_worth
from tests.support.instances import (
    TURNS,
    grid_instance,
    mixed_instance,
    on_a_line,
    random_instance,
    with_deadline,
)
from tests.support.methods import WALL, search, tiny


def tiny_with_deadline(seed, **fixed):
    chance = random.Random(seed)
    fixed |= {"turns": TURNS} if seed % 5 == 0 else {}
    instance = mixed_instance(seed, objective="makespan", **fixed)
    if seed % 7 == 0:
        lines = [line.replace(pads=(chance.choice(instance.depots),)) for line in instance.lines]
        instance = instance.replace(lines=lines)
    time = chance.uniform(8, 50) * (instance.drones.empty_weight or 1)
    return with_deadline(instance, time, seed)


def test_tiny_instances_match_exhaustive_search():
    most = earliest = partial = 0
    for seed in range(200):
        instance = tiny_with_deadline(seed)
        plan, (worth, finish) = search(instance, effort=0.5), most_worth(instance)
        assert plan.worth <= worth <= plan.worth_bound
        most += plan.worth == worth
        earliest += plan.worth == worth and math.isclose(plan.objective, finish, rel_tol=1e-6)
        partial += 0 < worth < total_worth(instance)
    assert partial >= 80
    assert most >= 198
    assert earliest >= 190  # the search never flies work without worth, which may spare a turn


def test_splitting_lines_sees_at_least_as_much():
    gains = []
    for seed in range(20):
        instance = tiny_with_deadline(seed, travel="direct", split_lines=True)
        instance = instance.replace(deadline=instance.deadline / 2)
        plan = search(instance, effort=0.3)
        assert check(instance, plan) <= instance.deadline * (1 + 1e-6)
        gains.append(plan.worth - most_worth(instance)[0])
    assert min(gains) > -1e-6
    assert sum(gain > 0.01 for gain in gains) >= 6


@pytest.mark.parametrize("limits", [{}, {"max_visits": 1, "max_trips": 1}])
@pytest.mark.parametrize("time", [13, 777])
def test_the_last_of_the_time_goes_to_part_of_a_line(time, limits):
    line = {"from": 0, "to": 1, "cost": 1000, "worth": 1000}
    instance = on_a_line([0, 1000], [line], split_lines=True, **limits).replace(deadline=time)
    assert search(instance).worth == pytest.approx(time / 2, abs=0.5)


def test_a_far_cluster_is_preferred_to_better_stops_nearby():
    """No stop of the cluster is worth the way there, and there is time for one side only."""
    chance = random.Random(0)
    xs = [0, *(-9 * rank for rank in range(1, 7)), *(chance.uniform(50, 52) for _ in range(70))]
    stops = [{"node": node, "worth": 8 if xs[node] < 0 else 1} for node in range(1, len(xs))]
    instance = on_a_line(xs, [], stops=stops).replace(deadline=110)
    nearby = search(instance.replace(stops=instance.stops[:6]))
    assert nearby.worth == 48
    assert search(instance, effort=0.1).worth == 70
    assert search(instance, effort=0.3, start=nearby).worth == 70


def test_if_everything_fits_the_plan_is_that_for_the_makespan():
    instance = grid_instance(5)
    plain = search(instance, effort=0.1)
    plan = search(instance.replace(deadline=plain.objective), effort=0.1)
    assert (plan.drones, plan.worth) == (plain.drones, len(instance.lines))
    assert 0 < plan.lower_bound <= plan.objective
    assert "worth" not in plain.to_dict()


def test_work_out_of_reach_or_without_worth_is_left_and_the_rest_done_soonest():
    near = grid_instance(5)
    far = near.replace(
        nodes=26,
        points=(*near.points, (500, 500)),
        stops=[{"node": 25}, {"node": 3, "by": "truck"}, {"node": 4, "worth": 0, "time": 9}],
        deadline=1e6,
    )
    plan = search(far, effort=0.3)
    assert left_out(far, plan) == [StopVisit(stop=stop) for stop in range(3)]
    assert plan.objective <= 1.03 * search(near, effort=0.3).objective
    with pytest.raises(InfeasibleError) as refusal:
        require_reachable(far.replace(deadline=1))
    assert (list(refusal.value.stops), list(refusal.value.lines)) == ([0, 1], [])


def test_the_part_of_a_line_within_range_is_seen():
    instance = on_a_line([0, 100], [(0, 1)], split_lines=True, endurance=60).replace(deadline=1e4)
    (left,) = left_out(instance, search(instance))
    assert left == LineVisit(line=0, enter=left.enter, leave=1)
    assert left.enter == pytest.approx(0.3, abs=1e-3)


def test_a_drone_that_is_ready_too_late_stays_and_one_that_cannot_get_home_is_named():
    def fleet(ready):
        keys = {"starts": [1, 0], "end": "start", "each": [{"home": 0, "ready": ready}, {}]}
        return on_a_line([0, 10, 2], [(0, 2)], **keys).replace(deadline=12)

    plan = search(fleet(12))
    assert ([len(drone.trips) for drone in plan.drones], plan.worth) == ([0, 1], 1)
    assert search(fleet(12), start=plan).drones == plan.drones
    assert search(fleet(1)).objective == 11
    with pytest.raises(InfeasibleError, match=r"node 1 cannot get back .* before 15"):
        search(fleet(5))


@pytest.mark.parametrize("time", [0, 1])
def test_a_deadline_that_allows_nothing_gives_an_empty_plan(time):
    plan = search(on_a_line([0, 5, 6], [(1, 2)]).replace(deadline=time))
    assert (plan.worth, plan.objective, plan.drones[0].trips) == (0, 0, ())


def test_a_start_that_is_slightly_late_is_cut_down():
    keys = {"nodes": 30, "lines": 25, "travel": "direct", "endurance": 30, "recharge": 4}
    instance = with_deadline(random_instance(1, split_lines=True, turns=TURNS, **keys), 55)
    start, stricter = search(instance, effort=0.3), instance.replace(deadline=53)
    with pytest.raises(InvalidPlanError, match="deadline"):
        evaluate(stricter, start)
    assert 0.96 * start.worth < search(stricter, effort=0.1, start=start).worth
    assert solve(instance, start=start, time_limit=0.01, threads=1).worth >= start.worth


def test_flights_go_round_obstacles():
    instance = with_deadline(tiny(2, objective="makespan", top={"obstacles": WALL}), 250)
    assert 0 < search(instance).worth == most_worth(instance)[0] < total_worth(instance)


@pytest.mark.parametrize("travel", ["direct", "roads"])
def test_regions_of_a_large_plan_choose_their_own_work(monkeypatch, travel):
    for module in (annealer, deadline):
        monkeypatch.setattr(module, "REGIONS_FROM", 50)
    monkeypatch.setattr(prospects, "LEAST_SHOWN", 50)
    instance = grid_instance(20, count=4, endurance=40, travel=travel, split_lines=True)
    instance = with_deadline(instance, 90, worths=(1, 1, 5))
    first, plan = search(instance, effort=1e-4), search(instance, effort=0.08)
    assert 1.05 * first.worth < plan.worth < plan.worth_bound
    assert plan == search(instance, effort=0.08, threads=2)


@pytest.mark.parametrize("method", sorted(set(FLEET_METHODS) - {"search"}))
def test_other_methods_refuse_a_deadline_by_name(method):
    with pytest.raises(InputError, match="cannot take a deadline"):
        solve(random_instance(0).replace(deadline=9), method=method)
