"""The exact methods as a user calls them: what they prove, and what they refuse."""

import math

import pytest

from arcwing.errors import InfeasibleError, InputError
from arcwing.model.check import check
from arcwing.model.instance import Instance
from arcwing.solvers.dispatch import run_method
from arcwing.solvers.fleet.exact import directed, graph, load_paths, subsets, undirected
from arcwing.solvers.fleet.exact import method as fleet
from arcwing.solvers.fleet.exact.columns import generation as columns
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.options import Options
from tests.support.methods import LOADED, MIXED, ROUND_TRIPS, SHIFTS, WINDY, tiny, true_optimum

MODELS = ["exact", "milp", "branch-and-cut", "branch-and-cut-f1"]


def solve(instance, method, **options):
    plan = run_method(instance, method, Options(threads=1, effort=0.05, **options))
    check(instance, plan)
    return plan


def on_a_row(lines, depots=(0,), top=(), **drones):
    """Nodes at x = 0, 10, 20, ... and direct flight at speed 1."""
    return Instance.from_dict(
        {
            "objective": "total",
            "nodes": 11,
            "points": [[10 * node, 0] for node in range(11)],
            "depots": list(depots),
            "lines": [{"from": tail, "to": head, "cost": cost} for tail, head, cost in lines],
            "drones": {"travel": "direct", "speed": 1, "starts": [depots[0]]} | drones,
        }
        | dict(top)
    )


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        ("exact", MIXED["speeds"]),
        ("exact", MIXED["loaded-fleet"]),
        ("milp", SHIFTS["multi-trip"]),
        ("branch-and-cut", ROUND_TRIPS["length-limit"]),
        ("branch-and-cut", LOADED["load-on-roads"]),
        ("branch-and-cut-f1", WINDY["wind"]),
    ],
)
def test_a_method_proves_the_optimum(method, keywords):
    instance = tiny(2, **keywords)
    plan = solve(instance, method)
    assert plan.objective == pytest.approx(true_optimum(instance))
    assert plan.optimal


@pytest.mark.parametrize("method", MODELS)
def test_a_proof_for_whole_lines_is_no_bound_under_split_lines(method):
    # Entering in the middle is no gain on a straight line, so the line passes the depot in an arc.
    line = {"from": 1, "to": 2, "cost": 200, "via": [[0, 0]]}
    whole = on_a_row([], top={"nodes": 3, "points": [[0, 0], [100, 0], [0, 100]], "lines": [line]})
    whole = whole.replace(drones=whole.drones.replace(endurance=400.0))
    proven = solve(whole, method)
    plan = solve(whole.replace(split_lines=True), method)
    assert (proven.objective, proven.optimal) == (pytest.approx(400), True)
    assert plan.lower_bound <= 200 + 100 * math.sqrt(2) + 1e-6  # both halves, and across


@pytest.mark.parametrize("method", MODELS)
def test_a_line_that_is_quicker_than_flying_is_flown_twice(method):
    plan = solve(on_a_row([(0, 10, 30)]), method)
    assert (plan.objective, plan.optimal) == (pytest.approx(60), True)


@pytest.mark.parametrize("method", MODELS)
def test_no_work_takes_no_time(method):
    assert solve(on_a_row([]), method).objective == 0


@pytest.mark.parametrize("method", MODELS)
def test_too_few_trips_are_proven_infeasible(method):
    instance = on_a_row([(5, 0, 50), (5, 10, 50)], depots=[5], endurance=100, max_trips=1)
    with pytest.raises(InfeasibleError, match=r"no plan exists.*max_trips"):
        solve(instance, method)


@pytest.mark.parametrize("method", MODELS)
def test_a_line_out_of_range_is_named(method):
    with pytest.raises(InfeasibleError) as raised:
        solve(on_a_row([(0, 1, 10), (9, 10, 10)], endurance=100), method)
    assert list(raised.value.lines) == [1]


@pytest.mark.parametrize("method", MODELS)
def test_an_interrupt_leaves_a_plan_without_a_proof(method):
    instance, options = tiny(1, lines=12, nodes=20, reach=1.5), Options(threads=1)
    options.interrupted.set()
    assert not run_method(instance, method, options).optimal


@pytest.mark.parametrize(
    ("method", "keywords", "named"),
    [
        ("milp", LOADED["load"], "empty_weight"),
        ("milp", MIXED["speeds"], "different speeds"),
        ("branch-and-cut", WINDY["wind"], "wind"),
        ("branch-and-cut", WINDY["windy-roads"], "cost_back"),
        ("branch-and-cut", {"depots": 2}, "several depots"),
        ("branch-and-cut", {"starts": [3]}, "start away from the depot"),
        ("branch-and-cut", {"count": 2, "each": [{"endurance": 500}, {}]}, "endurances"),
        ("branch-and-cut", {"empty_weight": 2}, "several drones or trips"),
        ("branch-and-cut-f1", {"objective": "makespan", "reach": 2}, "makespan"),
        ("branch-and-cut-f1", {"objective": "makespan", "each": [{"ready": 5}]}, "ready late"),
    ],
)
def test_a_feature_beyond_a_method_is_named(method, keywords, named):
    with pytest.raises(InputError, match=f"{method}.* cannot take .*{named}"):
        solve(tiny(0, **keywords), method)


@pytest.mark.parametrize(
    ("keywords", "first"),
    [
        ({"lines": 18, "depots": 2}, subsets.prove),
        ({"lines": 30, "reach": 2}, columns.prove),
        ({"lines": 30}, undirected.prove),
        ({"lines": 30, "windy": True}, directed.prove_round_trips),
        (LOADED["load"] | {"lines": 30}, load_paths.prove),
    ],
)
def test_exact_picks_its_model_by_the_instance(keywords, first):
    assert next(fleet.provers(Tasks(tiny(0, **keywords | {"nodes": 20})), 1e5)) is first


def test_a_model_too_large_is_refused_but_exact_still_gives_a_plan(monkeypatch, caplog):
    monkeypatch.setattr(graph, "MAX_VARIABLES", 10)
    instance = tiny(0, lines=22, nodes=20, depots=2, reach=1.5)
    with pytest.raises(InputError, match="variables"):
        solve(instance, "milp")
    assert not solve(instance, "exact").optimal
    assert "without a proof" in caplog.text
