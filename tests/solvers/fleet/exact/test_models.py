"""Every model finds the optimum of exhaustive search, and proves it."""

from functools import partial

import pytest

from arcwing.solvers.fleet.exact import directed, load_paths, subsets, undirected
from arcwing.solvers.fleet.exact.columns import generation as columns
from arcwing.solvers.fleet.exact.round_trips import trips_worth_flying
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.options import Options
from tests.support.instances import mixed_instance
from tests.support.methods import (
    LOADED,
    MIN_MAX,
    MIXED,
    ROUND_TRIPS,
    SHIFTS,
    WINDY,
    assert_agrees,
    cases,
    on_both_backends,
    tiny,
    true_optimum,
)

SEEDS = (1, 2)


@cases(ROUND_TRIPS | MIN_MAX | WINDY | SHIFTS | LOADED | MIXED, SEEDS)
def test_the_subset_program_takes_every_feature(instance):
    assert_agrees(subsets.prove, instance)


@pytest.mark.parametrize("seed", range(25))
def test_the_subset_program_takes_random_mixes_of_features(seed):
    assert_agrees(subsets.prove, mixed_instance(seed))


@cases(ROUND_TRIPS | WINDY, SEEDS)
def test_the_method_of_columns(instance):
    assert_agrees(columns.prove, instance)


@on_both_backends
@cases(ROUND_TRIPS | MIN_MAX)
def test_formulation_f2(instance, backend):
    assert_agrees(undirected.prove, instance, backend)


@on_both_backends
@cases(ROUND_TRIPS | MIN_MAX | WINDY)
def test_formulation_f1(instance, backend):
    assert_agrees(directed.prove_round_trips, instance, backend)


@on_both_backends
@cases(SHIFTS, [1])
def test_the_multi_trip_milp(instance, backend):
    assert_agrees(directed.prove_shifts, instance, backend)


@on_both_backends
@cases({name: SHIFTS[name] for name in ("two-trips", "total-from-depots")})
def test_the_multi_trip_milp_with_parity_cuts(instance, backend):
    assert_agrees(partial(directed.prove_shifts, parity=True), instance, backend)


@on_both_backends
@cases(LOADED)
def test_the_load_dependent_paths(instance, backend):
    assert_agrees(load_paths.prove, instance, backend)


@on_both_backends
@pytest.mark.parametrize("family", undirected.FAMILIES)
@cases({name: ROUND_TRIPS[name] for name in ("few-trips", "multi-purpose")})
def test_f2_with_one_family_of_cuts(instance, family, backend):
    def prover(tasks, options, cutoff):
        trips = trips_worth_flying(tasks, cutoff)
        return undirected.Undirected(tasks, trips, cutoff, families=[family]).solve(options)

    assert_agrees(prover, instance, backend)


@on_both_backends
@pytest.mark.parametrize("family", load_paths.FAMILIES)
@cases({"load": LOADED["load"]})
def test_the_paths_with_one_family_of_cuts(instance, family, backend):
    def prover(tasks, options, cutoff):
        return load_paths.LoadPaths(tasks, families=[family]).solve(options, cutoff)

    assert_agrees(prover, instance, backend)


@pytest.mark.parametrize(
    "prover", [subsets.prove, columns.prove, undirected.prove, directed.prove_shifts]
)
def test_a_cutoff_below_the_optimum_becomes_the_bound(prover):
    instance = tiny(0, reach=1.3)
    cutoff = 0.99 * true_optimum(instance)
    proof = prover(Tasks(instance), Options(threads=1), cutoff)
    assert proof == (None, pytest.approx(cutoff), True)


@on_both_backends
@pytest.mark.parametrize("roads", [False, True])
def test_one_tour_agrees_with_subsets_where_the_reductions_and_cuts_matter(roads, backend):
    for seed in range(4):
        tasks = Tasks(tiny(seed, lines=10, stops=2, nodes=18, roads=roads), repeats=True)
        options = Options(backend=backend, threads=1)
        best = subsets.prove(tasks, options, 1e6).bound
        assert undirected.prove(tasks, options, 1e6).bound == pytest.approx(best)


def test_columns_agree_with_subsets_beyond_the_reach_of_exhaustive_search():
    for seed in range(3):
        instance = tiny(seed, lines=10, stops=3, nodes=16, reach=1.6, capacity=4, windy=seed == 0)
        tasks, options = Tasks(instance), Options(threads=1)
        best = subsets.prove(tasks, options, 1e6).bound
        assert columns.prove(tasks, options, 1.1 * best).bound == pytest.approx(best)
