import itertools
import logging
import math
import sys

import numpy as np
import pytest

from arcwing.errors import InputError
from arcwing.solvers.mip import ABSENT, Model, at_least, at_most, equal, read, solve_model
from arcwing.solvers.options import Options


@pytest.fixture(params=["gurobi", "scip"])
def options(request):
    return Options(backend=request.param, threads=1)


def knapsack():
    model = Model()
    model.offset = 100
    items = model.variables(4, cost=[-10, -13, -7, -8])
    model.add(at_most(10, (items, [4, 6, 3, 5])))
    return model, items


def market_split(rows=5):
    """Tiny, yet hours of branching."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * (rows - 1)))
    model = Model()
    picks = model.variables(weights.shape[1])
    for row in weights:
        slack = model.variables(2, cost=1, high=math.inf, integer=False)
        model.add(equal(row.sum() // 2, (picks, row), (slack, [1, -1])))
    return model


def wide_model():
    model = Model()
    model.add(at_least(3, (model.variables(2500, cost=np.arange(2500)), 1)))
    return model


def test_a_row_sums_repeated_variables_and_drops_absent_ones():
    row = at_least(1, ([2, ABSENT, 0], [1, 5, 3]), (2, 4), ([0], -3))
    assert (row.columns.tolist(), row.weights.tolist()) == ([2], [5])
    assert read(np.array([7.0, 8.0]), [1, ABSENT]).tolist() == [8, 0]


def test_the_optimum_comes_with_its_bound(options):
    outcome = solve_model(knapsack()[0], options)
    assert outcome.values.tolist() == [1, 1, 0, 0]
    assert outcome[1:] == (pytest.approx(77), pytest.approx(77), True)


def test_lazy_rows_bind_even_a_start_that_breaks_them(options):
    model, items = knapsack()
    hidden = [at_most(1, (items[:2], 1)), at_most(1, (items[1:3], 1))]
    outcome = solve_model(
        model,
        options,
        lazy=lambda values: [row for row in hidden if row.violation(values) > 0],
        start=np.array([1.0, 1, 0, 0]),
    )
    assert outcome.values.tolist() == [1, 0, 0, 1]


def test_cuts_are_asked_for_at_fractional_points(options):
    model, nodes = market_split(), []
    solve_model(model, options, cuts=lambda _, node: nodes.append(node) or [], node_limit=20)
    assert nodes[0] == 0
    assert max(nodes) > 0


@pytest.mark.parametrize(("cutoff", "least"), [(math.inf, 5), (70, 0)])
def test_no_solution_gives_the_cutoff_as_bound(options, cutoff, least):
    model, items = knapsack()
    model.add(at_least(least, (items, 1)))
    assert solve_model(model, options, cutoff=cutoff) == (None, math.inf, cutoff, True)


def test_a_model_without_variables_is_solved(options):
    model = Model()
    model.offset = 3
    model.add(at_most(1))
    assert solve_model(model, options)[1:] == (3, 3, True)


def test_a_partial_start_is_completed(options):
    model = market_split()
    start = np.where(model.integer, 0.0, np.nan)
    assert solve_model(model, options, start=start, node_limit=1).values is not None


def test_the_time_limit_leaves_an_incumbent_and_a_bound(options):
    limited = Options(backend=options.backend, threads=1, time_limit=1.5)
    outcome = solve_model(market_split(), limited)
    assert not outcome.complete
    assert outcome.bound < outcome.objective < math.inf


def test_an_interrupt_stops_the_solver(options):
    calls = itertools.count()

    def cuts(*_):
        if next(calls) == 3:
            options.interrupted.set()
        return []

    assert not solve_model(market_split(), options, cuts=cuts).complete


def test_an_error_in_a_callback_is_raised(options):
    with pytest.raises(ZeroDivisionError):
        solve_model(knapsack()[0], options, lazy=lambda _: 1 / 0)


def test_scip_takes_over_with_one_notice_when_gurobi_is_missing(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    options = Options()
    with caplog.at_level(logging.WARNING):
        found = [solve_model(knapsack()[0], options.portion(1)).objective for _ in range(2)]
    assert found == [77, 77]
    assert caplog.text.count("SCIP takes over") == 1


def test_a_model_beyond_the_licence_goes_to_scip_unless_gurobi_is_forced(caplog):
    try:
        solve_model(wide_model(), Options(backend="gurobi"))
    except InputError as error:
        assert "2,500 variables" in str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")
    assert solve_model(wide_model(), Options()).objective == 3
    assert "SCIP takes over" in caplog.text
