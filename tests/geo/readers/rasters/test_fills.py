import numpy as np
import pytest
from scipy import ndimage

from arcwing.flight.terrain import Terrain, UnknownGroundError
from arcwing.scenario import TerrainSettings
from tests.support.ground import FRAME, write_field, write_raster

ACROSS = np.column_stack([np.arange(-2000.0, 2000, 10), np.zeros(400)])


def under(path, points=ACROSS, **settings):
    return Terrain(TerrainSettings(dem=path, **settings), FRAME.crs).under(np.array(points))


def hills(x, y):
    return 300 + 40 * np.sin(x / 300) * np.cos(y / 400)


def coast(x, y):
    return np.maximum(0, 0.1 * (500 + 300 * np.sin(y / 500) - x))


@pytest.mark.parametrize("fill", [0, -1, -99, 1, 100, 255, 1000])
@pytest.mark.parametrize(
    "where",
    [lambda x, y: x > 900, lambda x, y: x + y / 3 > 900, lambda x, y: np.hypot(x, y) > 1500],
)
def test_a_fill_of_any_value_and_outline_is_refused(tmp_path, fill, where):
    path = write_field(
        tmp_path / "d.tif", lambda x, y: np.where(where(x, y), fill, hills(x, y) + 50)
    )
    with pytest.raises(UnknownGroundError, match=f"reads {fill} m at lat"):
        under(path)
    assert under(path, [(0.0, 0.0)]).height_m == pytest.approx([350], abs=0.1)


def test_a_small_hole_of_zeros_is_filled_from_its_rim(tmp_path):
    heights = np.full((9, 9), 300)
    heights[4, 4] = 0
    ground = under(write_raster(tmp_path / "d.tif", heights), [(0.0, 0.0)])
    assert ground.height_m.tolist() == [300] and len(ground.voids) == 1


def test_a_fill_is_found_after_resampling_has_blurred_its_edge(tmp_path):
    def blurred(x, y):
        return ndimage.uniform_filter(np.where(x > 900, 0, hills(x, y)), 3).round()

    with pytest.raises(UnknownGroundError, match="reads 0 m"):
        under(write_field(tmp_path / "d.tif", blurred))


def test_a_missing_tile_is_found_although_it_touches_the_sea(tmp_path):
    path = write_field(tmp_path / "d.tif", lambda x, y: coast(x, y) * ((x < -600) | (y > 400)))
    with pytest.raises(UnknownGroundError, match="reads 0 m"):
        under(path)


def test_a_fill_is_found_from_far_inside_it(tmp_path):
    heights = np.zeros((20, 3000))
    heights[:, :100] = 300
    with pytest.raises(UnknownGroundError, match="reads 0 m"):
        under(write_raster(tmp_path / "d.tif", heights), [(20_000.0, 0.0)])
    heights[:, :100] = np.arange(100, 0, -1)
    assert under(write_raster(tmp_path / "e.tif", heights), [(20_000.0, 0.0)]).height_m == [0]


def test_a_file_of_nothing_but_zeros_is_flat_ground_with_a_note(tmp_path):
    path = write_field(tmp_path / "d.tif", lambda x, y: 0)
    assert not under(path).height_m.any()
    assert "nothing but 0" in Terrain(TerrainSettings(dem=path), FRAME.crs).notes[0]


def test_a_corner_of_zeros_is_refused_unless_it_is_vouched_for(tmp_path):
    heights = np.zeros((1400, 1400))
    heights[-50:, -50:] = 300
    path = write_raster(tmp_path / "d.tif", heights, corner=(-3000, 3000))
    with pytest.raises(UnknownGroundError, match="nodata: none"):
        under(path)
    assert not under(path, nodata="None").height_m.any()


def test_a_fill_too_low_to_stand_out_can_be_declared(tmp_path):
    path = write_field(tmp_path / "d.tif", lambda x, y: np.where(x > 900, 0, 12))
    with pytest.raises(UnknownGroundError, match="void"):
        under(path, nodata=0)


REAL = {
    "sea": coast,
    "fjord": lambda x, y: 15 * coast(x, y),
    "sea cliffs and coves": lambda x, y: np.minimum(20 * coast(x, y), 45 + 45 * np.sin(y / 300)),
    "lake": lambda x, y: np.maximum(hills(x, y), 290),
    "polder": lambda x, y: np.select([x < 0, x < 60], [-4, 7], 0),
    "terrace": lambda x, y: np.where(x > 0, 300, 400),
    "high cliff": lambda x, y: np.where(x > 0, 200, 1000),
    "cliff from 0": lambda x, y: np.where(x > 0, 0, 100),
    "wall": lambda x, y: np.where(abs(x) < 20, 500, 100),
    "stairs": lambda x, y: 2000 + 200 * (x // 600),
    "plateau on a plane": lambda x, y: np.where(abs(x) < 600, 700, 300 + (x - 15) / 30),
    "ridge in a valley": lambda x, y: 200 + np.maximum(0, 300 - 4 * abs(x)),
    "roof": lambda x, y: np.where((abs(x) < 70) & (abs(y) < 70), 380, hills(x, y)),
}


@pytest.mark.parametrize("kind", REAL)
@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_water_plains_and_cliffs_are_real_ground(tmp_path, kind, dtype):
    path = write_field(tmp_path / "d.tif", REAL[kind], dtype=dtype)
    ground = under(path)
    assert not ground.voids
    np.testing.assert_array_equal(ground.height_m, under(path, nodata="none").height_m)
