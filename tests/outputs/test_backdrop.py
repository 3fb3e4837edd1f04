import numpy as np
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.outputs.backdrop import Backdrop, read_backdrop


def test_past_the_budget_the_shortest_minor_roads_go_first():
    def roads(*lengths):
        return np.array([shapely.LineString([(0, 0), (length, 0)]) for length in lengths])

    kept = Backdrop(minor=roads(50, 900, 20, 300), main=roads(10)).thinned(6)
    assert list(shapely.length(kept.minor)) == [900, 300]
    assert list(shapely.length(kept.main)) == [10]


def test_a_missing_network_names_the_stage_that_writes_it(tmp_path):
    with pytest.raises(InputError, match=r"network\.gpkg.*network stage"):
        read_backdrop(tmp_path / "network.gpkg", "EPSG:32632")
