import csv

import numpy as np
import pytest

from arcwing.flight.bends import with_turning_points
from tests.support.flying import run_and_check_exports, scenario_keys
from tests.support.ground import FRAME

HAIRPIN = np.array([(0.0, 0.0), (100.0, 0.0), (100.0, 0.0), (20.0, 60.0)])


def test_a_sharp_bend_gets_a_point_on_either_hand():
    points, stretch = with_turning_points(HAIRPIN, np.arange(3), np.array([1.0, 0.0, 1.0]))
    assert points[[1, 4]] == pytest.approx(np.array([(90, 0), (92, 6)]))
    assert stretch.tolist() == [0, 0, 1, 2, 2]


@pytest.mark.parametrize("looks", [(1, 0, -1), (1, 0, 0)])
def test_it_gets_none_if_the_view_hardly_turns_or_ends(looks):
    assert len(with_turning_points(HAIRPIN, np.arange(3), np.array(looks))[0]) == len(HAIRPIN)


def test_litchi_looks_squarely_at_the_line_inside_a_sharp_bend(tmp_path):
    keys = scenario_keys(tmp_path, [[(0, 200), (600, 200), (445, 780)]], export="litchi")
    keys["inspect"][0] |= {"offset": "10 m", "sides": "left"}
    run_and_check_exports(tmp_path, keys)
    with (tmp_path / "run/missions/drone-1/sortie-01.csv").open() as file:
        rows = list(csv.DictReader(file))
    places = FRAME.project([(float(row["longitude"]), float(row["latitude"])) for row in rows])
    south = [
        x
        for (x, y), row in zip(places, rows, strict=True)
        if abs(y - 210) < 3 and abs(float(row["heading(deg)"]) - 180) < 3
    ]
    assert np.ptp(south) > 400
