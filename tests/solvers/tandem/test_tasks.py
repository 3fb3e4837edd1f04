import pytest

from arcwing.solvers.tandem.tasks import Ground
from tests.support.trucks import truck_instance


def test_flight_times_around_obstacles_equal_the_checkers():
    walls = [
        [[[x, -20], [x + 0.01, -20], [x + 0.01, top], [x, top]]]
        for x, top in ((30.02, 80), (60.02, 95))
    ]
    ground = Ground(truck_instance(0, nodes=10, obstacles=walls, wind=[0.5, 0.2]))
    nodes, travel = list(range(10)), ground.travel(0)
    times = ground.times(0, nodes, nodes)
    for start in nodes:
        assert times[start] == pytest.approx([travel.time(start, end) for end in nodes])
    assert (
        times.sum()
        > 1.2 * Ground(ground.instance.replace(obstacles=())).times(0, nodes, nodes).sum()
    )
