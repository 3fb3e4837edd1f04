import pytest

from arcwing.errors import InfeasibleError, InputError
from arcwing.solvers.dispatch import solve
from tests.support.trucks import beaten, optimum, truck_instance


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "features",
    [
        {"drones": {"endurance": 80}},
        {"drones": {"endurance": 110, "hover": True, "launch": 3, "retrieve": 5, "landing": 2}},
        {"drones": {"max_visits": 1, "speed": 4}, "hold": 10.0},
        {"drones": {"capacity": 2, "empty_weight": 1.5, "speed": 6}, "loaded": True},
        {"trucks": {"no_stop": [0, 1]}, "wind": [0.6, 0.3]},
        {"drones": {"travel": "roads"}},
        {"drones": {"per_truck": 0}},
    ],
)
def test_the_plan_is_proven_and_exhaustive_search_finds_none_better(seed, features):
    instance = truck_instance(seed, lines=1, stops=2, **features)
    plan = solve(instance, method="exact")
    assert plan.optimal
    assert not beaten(instance, plan.objective)


def test_a_line_that_is_a_shortcut_is_repeated():
    instance = truck_instance(1, lines=1, drones={"per_truck": 0})
    line = instance.lines[0].replace(tail=0, head=2, cost=1.0, cost_back="same")
    assert solve(instance.replace(lines=(line,)), method="exact").objective == pytest.approx(2)


def test_without_loops_the_bound_still_allows_for_them():
    rules = {"stops": 2, "by": "drone"}
    instance = truck_instance(0, drones={"loops": False, "speed": 20}, **rules)
    plan = solve(instance, method="exact")
    assert plan.objective == pytest.approx(optimum(instance))
    assert plan.lower_bound == pytest.approx(
        optimum(truck_instance(0, drones={"speed": 20}, **rules))
    )


def test_without_loops_a_truck_with_one_stopping_place_drives_a_lap():
    rules = {"drones": {"loops": False, "speed": 9}, "trucks": {"no_stop": [1, 2, 3]}}
    instance = truck_instance(2, stops=1, by="drone", **rules)
    assert solve(instance, method="exact").objective == pytest.approx(optimum(instance))


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"trucks": {"count": 2}}, "several trucks"),
        ({"drones": {"recharge": 1}}, "drones.recharge"),
        ({"nodes": 30, "stops": 29}, "not 29"),
    ],
)
def test_what_is_beyond_the_program_is_named(features, message):
    with pytest.raises(InputError, match=message):
        solve(truck_instance(0, **{"stops": 2} | features), method="exact")


def test_work_out_of_reach_is_named():
    with pytest.raises(InfeasibleError, match="stop 0"):
        solve(
            truck_instance(0, stops=1, by="drone", hold=9.0, drones={"endurance": 5}),
            method="exact",
        )


def test_when_time_is_up_the_plan_is_not_called_optimal(caplog):
    assert not solve(truck_instance(0, nodes=9, stops=8), method="exact", time_limit=1e-9).optimal
    assert "from search" in caplog.text
