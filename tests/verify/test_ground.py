import numpy as np
import pytest

from arcwing.scenario import TerrainSettings
from arcwing.verify.ground import Relief
from tests.support.ground import FRAME, write_field


def relief_of(path, function, **profile):
    return Relief(TerrainSettings(dem=write_field(path, function, **profile)), FRAME.crs)


def test_a_line_of_sight_meets_the_ridge_between_its_ends(tmp_path):
    relief = relief_of(tmp_path / "a.tif", lambda x, y: 100 + np.maximum(50 - abs(x - 615) / 4, 0))
    start, ends = np.array([0, 0, 100.0]), np.array([[1230, 0, 180.0], [1230, 900, 220.0]] * 400)
    assert relief.headroom(np.add(start, (0, 0, 2)), ends)[:2] == pytest.approx([-9, 2], abs=1)
    lowest, highest = relief.extremes(start, ends)
    assert lowest == pytest.approx(100) and highest == pytest.approx(150, abs=1)


def test_a_small_void_is_as_high_as_its_rim_and_a_large_one_is_unknown(tmp_path):
    def ground_m(x, y):
        void = (np.maximum(abs(x), abs(y)) < 60) | (np.hypot(x - 1500, y) < 400)
        return np.where(void, -9999, 500 + y / 10)

    relief = relief_of(tmp_path / "a.tif", ground_m, nodata=-9999)
    small, large, outside = relief.under(np.array([[0, 0], [1500, 0], [4000, 0.0]]))
    assert small == pytest.approx(507.5) and np.isnan(large) and np.isnan(outside)
