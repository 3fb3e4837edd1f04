import math

import numpy as np
import pytest
import shapely

from arcwing.model.airspace import Airspace

SQUARE = [[(0, 0), (2, 0), (2, 2), (0, 2)]]
CUP = [[(4, 0), (9, 0), (9, 5), (8, 5), (8, 1), (5, 1), (5, 5), (4, 5)]]
DISC = [list(shapely.Point(3, 8).buffer(2).exterior.coords)]


def test_a_path_goes_round_by_the_shorter_side():
    path = Airspace([SQUARE], 1, (0, 0)).path((-1, 1.5), (3, 1.5))
    assert path == pytest.approx(np.array([(-1, 1.5), (0, 2), (2, 2), (3, 1.5)]), abs=1e-5)


def test_a_path_may_not_slip_through_two_opposite_corners():
    assert Airspace([SQUARE], 1, (0, 0)).time((-1, -1), (3, 3)) == pytest.approx(2 * math.sqrt(10))


def test_there_is_no_way_into_a_hole():
    fence = [[(-5, -5), (5, -5), (5, 5), (-5, 5)], *SQUARE]
    assert Airspace([fence], 1, (0, 0)).time((9, 9), (1, 1)) == math.inf


def test_random_paths_stay_outside_and_agree_with_the_table():
    airspace = Airspace([SQUARE, CUP, DISC], 3, (1, -1))
    solid = shapely.union_all([shapely.Polygon(rings[0]) for rings in (SQUARE, CUP, DISC)])
    points = np.random.default_rng(0).uniform(-1, 11, (25, 2))
    points = points[~airspace.inside(points)]
    table = airspace.times(points, points)
    for row, start in enumerate(points):
        for column, end in enumerate(points[:row]):
            assert not shapely.LineString(airspace.path(start, end)).intersects(solid)
            assert table[row, column] == pytest.approx(airspace.time(start, end))
    assert (table <= (table[:, :, None] + table[None]).min(axis=1) + 1e-9).all()
