import pytest

import arcwing
from arcwing.errors import InputError
from arcwing.solvers import dispatch
from tests.support.instances import random_instance

TRUCKS = {"count": 1, "travel": "direct", "speed": 0.5}


@pytest.fixture(params=["depots", "trucks"])
def instance(request):
    instance = random_instance(3, travel="direct")
    if request.param == "depots":
        return instance
    drones = {"travel": "direct", "speed": 1, "per_truck": 2}
    return instance.replace(drones=drones, trucks=TRUCKS)


def solve(instance, **options):
    return arcwing.solve(instance, threads=1, time_limit=0.2, **options)


def test_a_start_reaches_the_search_and_is_never_made_worse(instance, tmp_path, monkeypatch):
    first, told, run_method = solve(instance), [], dispatch.run_method
    first.replace(objective=0.0).write(tmp_path / "plan.json")
    monkeypatch.setattr(dispatch, "run_method", lambda *a: told.append(a[2]) or run_method(*a))
    plan = solve(instance, start=tmp_path / "plan.json", seed=1)
    assert (told[0].start.drones, told[0].start.trucks) == (first.drones, first.trucks)
    assert plan.lower_bound <= arcwing.check(instance, plan) <= first.objective


def test_a_start_that_the_search_does_not_match_is_returned(monkeypatch):
    instance = random_instance(3, travel="direct")
    good, poor = solve(instance), solve(instance, method="construct-strike")
    assert good.objective < poor.objective
    monkeypatch.setattr(dispatch, "run_method", lambda *_: poor)
    plan = solve(instance, start=good)
    assert (plan.drones, plan.lower_bound) == (good.drones, poor.lower_bound)


def test_a_start_that_does_not_fit_is_refused_with_the_reason(instance):
    plan = solve(instance)
    for lines in (instance.lines[:-1], instance.lines * 2):
        with pytest.raises(InputError, match=r"start from does not fit the instance: .*line"):
            solve(instance.replace(lines=lines), start=plan)
    with pytest.raises(InputError, match="only search does"):
        solve(instance, method="exact", start=plan)
