import math
import random
from itertools import combinations

import pytest

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.solvers.dispatch import solve
from arcwing.solvers.fleet.search import problem
from tests.support.exhaustive import optimum
from tests.support.instances import TURNS, grid_instance, mixed_instance, on_a_line
from tests.support.methods import search, value_or_infinity


def with_random_pads(instance, seed):
    """As from a scenario, pads that share a task are joined; some others are too."""
    data, chance, depots = instance.to_dict(), random.Random(seed), instance.depots
    pairs = {pair for pair in combinations(sorted(depots), 2) if chance.random() < 0.5}
    for task in [*data["lines"], *data.get("stops", [])]:
        task["pads"] = sorted(chance.sample(depots, chance.choice([1, 1, 2])))
        pairs |= set(combinations(task["pads"], 2))
    data["drones"]["pad_pairs"] = sorted(pairs)
    return Instance.from_dict(data)


def in_range(instance, range_):
    data, points, depots = instance.to_dict(), instance.points, instance.depots
    for line in data["lines"]:
        away = {d: math.dist(points[d], points[line["from"]]) for d in depots}
        line["pads"] = [d for d in depots if away[d] <= max(range_, min(away.values()))]
    data["drones"]["pad_pairs"] = list(combinations(depots, 2))
    return Instance.from_dict(data)


def test_a_plan_is_found_whenever_one_exists_and_nearly_always_the_best():
    keys = {"depots": 3, "endurance": 400}
    instances = [with_random_pads(mixed_instance(seed, **keys), seed) for seed in range(60)]
    pairs = [(value_or_infinity(instance), optimum(instance)) for instance in instances]
    assert [math.isinf(found) for found, _ in pairs] == [math.isinf(best) for _, best in pairs]
    assert all(found >= best * (1 - 1e-9) for found, best in pairs)
    assert sum(found > best * (1 + 1e-9) for found, best in pairs) <= 3
    assert 10 < sum(math.isfinite(best) for _, best in pairs) < 60


def two_ends(**drones):
    lines = [
        {"from": 0, "to": 1, "cost": 5, "pads": [0]},
        {"from": 1, "to": 2, "cost": 5, "pads": [2]},
    ]
    return on_a_line([0, 5, 10], lines, depots=(0, 2), recharge=7, **drones)


def test_one_trip_does_the_work_of_both_its_pads():
    assert search(two_ends()).objective == pytest.approx(10)


def test_work_behind_pads_that_are_not_joined_is_named():
    with pytest.raises(InfeasibleError) as error:
        search(two_ends(pad_pairs=[]))
    assert list(error.value.lines) == [1]
    assert search(two_ends(pad_pairs=[], starts=[0, 2])).objective == pytest.approx(10)


def test_the_checker_refuses_a_trip_from_the_wrong_pads():
    plan = search(two_ends())
    with pytest.raises(InvalidPlanError, match="not among pad_pairs"):
        evaluate(two_ends(pad_pairs=[]), plan)
    lines = [line.replace(pads=(1,)) for line in two_ends().lines]
    with pytest.raises(InvalidPlanError, match="not among the pads of line 0"):
        evaluate(two_ends().replace(lines=lines), plan)


def test_other_methods_refuse_a_range_by_name():
    with pytest.raises(InputError, match="cannot take a range"):
        solve(two_ends(), method="exact")


def test_the_pad_that_serves_need_not_be_among_the_nearest(monkeypatch):
    xs = list(range(problem.NEAR_DEPOTS + 6))
    line = {"from": 0, "to": 1, "cost": 1, "pads": [xs[-1]]}
    instance = on_a_line(xs, [line], depots=xs[2:], starts=[xs[-1]], pad_pairs=[])
    assert search(instance).objective == pytest.approx(2 * xs[-1])


@pytest.mark.parametrize("travel", ["direct", "roads"])
def test_a_large_plan_keeps_its_pads_at_little_cost(travel):
    free = grid_instance(32, travel=travel, depots=9, count=4, split_lines=True, turns=TURNS)
    found = search(in_range(free, 12), effort=0.05).objective
    assert found < 1.15 * search(free, effort=0.05).objective
