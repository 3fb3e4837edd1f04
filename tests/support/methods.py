"""Tiny instances of each paper's problem, and the check of a model against exhaustive search."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from arcwing.errors import InfeasibleError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.solvers.dispatch import run_method
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.options import Options
from tests.support.exhaustive import optimum

on_both_backends = pytest.mark.parametrize("backend", ["gurobi", "scip"])

true_optimum = cache(optimum)


def tiny(
    seed,
    *,
    lines=4,
    stops=0,
    nodes=7,
    depots=1,
    count=1,
    objective="total",
    roads=False,
    windy=False,
    reach=None,
    top=(),
    **drones,
):
    """Lines and stops on a few points of a square of side 100.

    `reach` sets the endurance, as a multiple of the longest trip for a single task from node 0.
    `top` holds further keys of the instance; all other keywords are keys of `drones`.
    """
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (nodes, 2)).round(1)
    pairs = [
        pair.tolist() for pair in random.permutation([*itertools.combinations(range(nodes), 2)])
    ]

    def edge(tail, head, least):
        forth, back = math.dist(points[tail], points[head]) * random.uniform(least, least + 0.3, 2)
        return {"from": tail, "to": head, "cost": forth} | ({"cost_back": back} if windy else {})

    links = [*itertools.pairwise(random.permutation(nodes).tolist()), *pairs[: lines + 2]]
    data = {
        "objective": objective,
        "nodes": nodes,
        "points": points.tolist(),
        "depots": list(range(depots)),
        "roads": [edge(*pair, 1.0) for pair in links] if roads else [],
        "lines": [edge(*pair, 1.3) | {"waypoints": 2.0} for pair in pairs[:lines]],
        "stops": [
            {"node": int(random.integers(nodes)), "demand": int(random.integers(1, 4)), "time": 5}
            for _ in range(stops)
        ],
        "wind": [0.2, -0.1] if windy and not roads else [0, 0],
        "drones": {
            "travel": "roads" if roads else "direct",
            "speed": 1,
            "starts": [drone % depots for drone in range(count)],
        }
        | drones,
    } | dict(top)
    instance = Instance.from_dict(data)
    if reach is None:
        return instance
    tasks = Tasks(instance)
    longest = max(tasks.duration([2 * task]) for task in range(tasks.count))
    return instance.replace(drones=instance.drones.replace(endurance=reach * longest))


def assert_agrees(prover, instance, backend=None):
    """The model must find the optimum by itself: a warm start would hide an invalid cut."""
    best = true_optimum(instance)
    tasks, options = Tasks(instance, repeats=True), Options(backend=backend, threads=1)
    proof = prover(tasks, options, 1.06 * best)
    assert proof.complete
    if math.isinf(best):
        assert proof.plan is None
    else:
        assert evaluate(instance, proof.plan) == pytest.approx(best, rel=1e-6)
        assert proof.bound == pytest.approx(best, rel=1e-6)


def cases(kinds, seeds=(2,)):
    """Parametrise a test with `instance` over named keywords of `tiny`."""
    params = [
        pytest.param(tiny(seed, **keywords), id=f"{name}-{seed}")
        for name, keywords in kinds.items()
        for seed in seeds
    ]
    return pytest.mark.parametrize("instance", params)


WALL = [[[[-40, 49.93], [60.07, 49.93], [60.07, 49.97], [-40, 49.97]]]]

# Round trips from one depot, the same time in both directions.
ROUND_TRIPS = {
    "postman": {"roads": True, "lines": 5, "nodes": 9, "max_trips": 1},
    "one-tour": {"lines": 4, "stops": 1, "nodes": 9},
    "length-limit": {"lines": 5, "reach": 1.3, "landing": 4},
    "length-limit-on-roads": {"roads": True, "reach": 1.2},
    "few-trips": {"lines": 5, "reach": 1.25, "max_trips": 1, "count": 2},
    "multi-purpose": {"lines": 2, "stops": 3, "reach": 1.5, "capacity": 4},
    "visits-and-waypoints": {"lines": 3, "stops": 2, "max_visits": 3, "max_waypoints": 4},
    "obstacle": {"reach": 1.2, "top": {"obstacles": WALL}},
}
MIN_MAX = {"min-max": {"roads": True, "objective": "makespan", "count": 2, "max_trips": 1}}
WINDY = {
    "wind": {"windy": True, "reach": 1.3},
    "windy-roads": {"windy": True, "roads": True, "stops": 1},
}
_SHIFTS = {"objective": "makespan", "depots": 3, "count": 2, "recharge": 60, "lines": 3}
SHIFTS = {
    "multi-trip": _SHIFTS | {"roads": True, "reach": 1.0, "lines": 4},
    "windy-multi-trip": _SHIFTS | {"roads": True, "windy": True, "reach": 1.0},
    "back-home": _SHIFTS | {"reach": 0.9, "end": "start", "landing": 3},
    "two-trips": _SHIFTS | {"reach": 0.85, "max_trips": 2},
    "total-from-depots": {"depots": 2, "lines": 2, "stops": 2, "capacity": 3, "max_trips": 3},
    "in-mid-flight": _SHIFTS
    | {
        "reach": 1.1,
        "end": "start",
        "starts": [5, 1],
        "each": [{"home": 0, "ready": 30}, {"endurance": 150, "home": 2}],
    },
}
LOADED = {
    "load": {"lines": 3, "stops": 3, "nodes": 9, "empty_weight": 3, "max_trips": 1, "landing": 7},
    "load-on-roads": {"roads": True, "lines": 3, "stops": 2, "empty_weight": 2, "max_trips": 1},
    "no-load": {"lines": 4, "empty_weight": 2, "max_trips": 1},
}
MIXED = {
    "speeds": _SHIFTS | {"reach": 1.1, "windy": True, "each": [{"speed": 1.6}, {"speed": 0.9}]},
    "loaded-fleet": _SHIFTS | {"lines": 2, "stops": 3, "empty_weight": 2, "endurance": 900},
}


def search(instance, **options):
    return run_method(instance, "search", Options(**{"threads": 1} | options))


def value_or_infinity(instance):
    try:
        return search(instance).objective
    except InfeasibleError:
        return math.inf
