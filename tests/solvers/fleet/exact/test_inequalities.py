"""Each family cuts off some fractional point, and never a plan."""

import itertools
from collections import Counter

import numpy as np
import pytest

from arcwing.solvers.fleet.exact.graph import Graph, Point, Walk
from arcwing.solvers.fleet.exact.inequalities import cuts, limit_cuts, partition_cuts
from arcwing.solvers.fleet.exact.inequalities.cut_tree import cut_sides
from arcwing.solvers.fleet.exact.tasks import Tasks
from arcwing.solvers.mip import ABSENT
from tests.support.methods import tiny

# Two tasks that meet at node 1, two apart, and links that form a chain 1 - 3, 4 - 5, 6 - 2.
TASKS = [(0, 1), (1, 2), (3, 4), (5, 6)]
LINKS = [(1, 3), (4, 5), (6, 2), (0, 2), (0, 3), (3, 5), (4, 6), (1, 2)]
SIZE = len(TASKS) + 2 * len(LINKS)


def walk_on(edges, ends=0):
    graph = Graph(7, len(TASKS), *np.array(edges).T)
    twice = np.append([ABSENT] * len(TASKS), len(edges) + np.arange(len(LINKS)))
    walk = Walk(graph, np.arange(len(edges))[None], twice[None], np.ones(len(edges), dtype=bool))
    if not ends:
        return walk
    columns = SIZE + np.arange(2 * ends).reshape(2, ends)
    return Walk(graph, walk.once, walk.twice, walk.binary, columns, np.array([0, 4, 6])[:ends])


def all_routes(walk, start, end):
    """The variables of every connected route between two nodes."""
    graph, node = walk.graph, np.eye(7, dtype=int)
    counts = np.indices([2] * len(TASKS) + [3] * len(LINKS)).reshape(len(graph.tail), -1).T
    incidence = node[graph.tail] + node[graph.head]
    counts = counts[((counts @ incidence + node[start] + node[end]) % 2 == 0).all(axis=1)]
    reached = np.tile(node[start], (len(counts), 1))
    for _ in range(7):
        reached = np.sign(reached + (reached @ incidence.T * counts) @ incidence)
    counts = counts[((counts == 0) | (reached[:, graph.tail] > 0)).all(axis=1)]
    return np.hstack([counts > 0, counts[:, len(TASKS) :] > 1]).astype(float)


def fractional_points(count):
    """Every other point is near the one that flies the chain twice, half of the time."""
    random = np.random.default_rng(0)
    for index in range(count):
        once = random.choice([0, 0, 0.5, 0.5, 1], len(LINKS))
        twice = once * random.choice([0, 1, 1], len(LINKS))
        kept = random.random(len(LINKS)) < 0.8 * (index % 2)
        once = np.where(kept, [0.5, 0.5, 0.5, 1, 0, 0, 0, 0], once)
        twice = np.where(kept, [0.5, 0.5, 0.5, 0, 0, 0, 0, 0], twice)
        yield np.concatenate([random.choice([1, 1, 1, 0.9, 0.5], len(TASKS)), once, twice])


def assert_valid(rows, plans):
    for row in rows:
        totals = plans[:, row.columns] @ row.weights
        assert row.low - 1e-9 <= totals.min() <= totals.max() <= row.high + 1e-9


@pytest.mark.parametrize("depot", [0, 1, 3])
@pytest.mark.parametrize(
    "separate", [cuts.connectivity, cuts.parity, partition_cuts.p_connectivity, partition_cuts.k_c]
)
def test_cuts_of_a_round_trip_hold_for_every_tour(separate, depot):
    names = {0: depot, depot: 0}
    walk = walk_on([[names.get(node, node) for node in edge] for edge in TASKS + LINKS])
    tours, found = all_routes(walk, 0, 0), 0
    for values in fractional_points(80):
        rows = separate(Point(walk, values))
        assert all(row.violation(values) > 0 for row in rows)
        assert_valid(rows, tours)
        found += len(rows)
    assert found


@pytest.mark.parametrize("separate", [cuts.connectivity, cuts.parity])
def test_cuts_of_an_open_route_hold_for_every_path(separate):
    walk, paths = walk_on(TASKS + LINKS, ends=3), []
    for first, last in itertools.product(range(3), repeat=2):
        routes = all_routes(walk, *walk.end_nodes[[first, last]])
        ends = np.tile(np.eye(3)[[first, last]].ravel(), (len(routes), 1))
        paths.append(np.hstack([routes, ends]))
    paths, random, found = np.vstack(paths), np.random.default_rng(1), 0
    for values in fractional_points(20):
        values = np.append(values, random.dirichlet([0.2] * 3, 2))
        rows = separate(Point(walk, values))
        assert all(row.violation(values) > 0 for row in rows)
        assert_valid(rows, paths)
        found += len(rows)
    assert found


@pytest.mark.parametrize("seed", range(4))
def test_limit_cuts_hold_for_every_plan_of_two_or_three_trips(seed):
    tasks = Tasks(tiny(seed, lines=2, stops=2, nodes=6, reach=1.15, capacity=4, landing=3))
    graph = Graph.of(tasks, np.isfinite(tasks.time))
    edges, needed = len(graph.tail), limit_cuts.TripCounter(tasks, tasks.endurance())
    links = {
        (t, h): e for e, t, h in zip(range(edges), *graph[2:], strict=True) if e >= tasks.count
    }
    trips = [np.zeros(edges)]
    for size in range(1, tasks.count + 1):
        for ways in map(list, itertools.permutations(np.flatnonzero(tasks.distinct), size)):
            members = sorted({way // 2 for way in ways})
            light = (tasks.use[members].sum(axis=0) <= tasks.limit).all()
            if len(members) == size and light and tasks.duration(ways) <= tasks.endurance():
                legs = zip([0, *tasks.leave[ways]], [*tasks.enter[ways], 0], strict=True)
                flown = members + [links[min(leg), max(leg)] for leg in legs if leg[0] != leg[1]]
                trips.append(np.bincount(flown, minlength=edges))
    trips = np.unique(trips, axis=0)
    triples = np.array([*itertools.product(range(len(trips)), repeat=3)])
    triples = triples[(trips[:, : tasks.count][triples].sum(axis=1) == 1).all(axis=1)]
    plans = trips[triples].reshape(len(triples), -1)
    never = np.full((1, edges), ABSENT)
    walks = [
        Walk(graph, k * edges + np.arange(edges)[None], never, graph.is_task) for k in range(3)
    ]
    random, found = np.random.default_rng(seed), Counter()
    for _ in range(40):
        values = random.choice([0, 0, 0, 0, 0.3, 0.6], (3, edges))
        values[:, : tasks.count] = random.dirichlet([1, 0.1, 0.1], tasks.count).T
        points = [Point(walk, values.ravel()) for walk in walks]
        whole = Point(Walk.together(walks), values.ravel())
        for name, rows in {
            "entries": limit_cuts.entries(whole, points, needed),
            "overfull": limit_cuts.overfull(points[0], needed),
        }.items():
            assert_valid(rows, plans)
            found[name] += len(rows)
    assert found["entries"]
    assert found["overfull"]


@pytest.mark.parametrize("seed", range(5))
def test_the_tree_holds_a_minimum_cut_for_each_pair_of_nodes(seed):
    random = np.random.default_rng(seed)
    tail, head = random.integers(0, 7, (2, 12))
    weight = random.uniform(0, 1, 12)

    def lightest(sides, one, other):
        sides = sides[sides[:, one] != sides[:, other]]
        return ((sides[:, tail] != sides[:, head]) @ weight).min()

    tree = cut_sides(7, tail, head, weight, seed)
    every = np.array([*itertools.product([False, True], repeat=7)])
    assert not tree[:, seed].any()
    for pair in itertools.combinations(range(7), 2):
        assert lightest(tree, *pair) == pytest.approx(lightest(every, *pair))
