import numpy as np
import pytest
import shapely

from arcwing.geo.zones.outlines import polygons
from arcwing.model.airspace import Airspace
from arcwing.planning.permit.clearing import Clearing


@pytest.mark.parametrize("seed", range(8))
def test_the_way_is_as_short_as_the_visibility_graph_finds_it(seed):
    random = np.random.default_rng(seed)
    blobs = shapely.buffer(shapely.points(random.uniform(0, 1000, (25, 2))), 90, quad_segs=2)
    free = shapely.box(0, 0, 1000, 1000) - shapely.union_all(blobs)
    clearing = Clearing(free)
    airspace = Airspace(polygons(shapely.box(-9, -9, 1009, 1009) - free), 1.0, (0, 0))
    places = random.uniform(0, 1000, (40, 2))
    places = places[shapely.contains_xy(free, places)][:16]
    for start, end in zip(places[::2], places[1::2], strict=False):
        way, shortest_m = clearing.path(start, end), airspace.time(start, end)
        assert (way is None) == np.isinf(shortest_m)
        if way is not None:
            assert free.buffer(0.01).covers(shapely.LineString(way))
            assert shapely.LineString(way).length == pytest.approx(shortest_m, abs=0.05)
