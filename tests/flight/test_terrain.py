import numpy as np
import pytest
import rasterio

from arcwing import scenario
from arcwing.flight.terrain import Terrain, UnknownGroundError
from tests.support.ground import FRAME, write_field, write_raster

ORIGIN = np.zeros((1, 2))


def terrain(path, **settings):
    return Terrain(scenario.TerrainSettings(dem=path, **settings), FRAME.crs)


@pytest.mark.parametrize(("marker", "declared"), [(-9999, -9999), (-32768, None), (np.nan, None)])
def test_a_small_void_takes_the_highest_ground_around_it(tmp_path, marker, declared):
    heights = np.full((5, 5), 100.0)
    heights[2, 2], heights[1, 3], heights[0, 0] = marker, 140, 900
    ground = terrain(write_raster(tmp_path / "d.tif", heights, nodata=declared)).under(ORIGIN)
    assert ground.height_m.tolist() == [140]
    assert [void.filled_m for void in ground.voids.values()] == [140]


def test_a_large_void_is_refused_with_its_location(tmp_path):
    path = write_field(tmp_path / "d.tif", lambda x, y: np.where(np.hypot(x, y) < 500, np.nan, 9))
    with pytest.raises(UnknownGroundError, match=r"void at lat 50\.00000, lon 11\.00000"):
        terrain(path).under(ORIGIN)
    assert terrain(path).under(np.array([[520.0, 0]]), 5).top_m.tolist() == [9]


def test_a_void_at_the_edge_of_the_file_is_not_filled(tmp_path):
    path = write_raster(tmp_path / "d.tif", [[5, 5, 5], [np.nan, np.nan, 5], [5, 5, 5]])
    with pytest.raises(UnknownGroundError, match="void"):
        terrain(path).under(ORIGIN)


def test_a_point_off_the_raster_is_refused_and_never_read_as_zero(tmp_path):
    path = write_raster(tmp_path / "d.tif", np.full((5, 5), 100))
    with pytest.raises(UnknownGroundError, match=r"leaves .* at lat 50\.0"):
        terrain(path).under(np.array([[0.0, 0], [80, 0]]))


def test_heights_in_feet_are_converted_if_the_file_or_the_scenario_says_so(tmp_path):
    path = write_raster(tmp_path / "d.tif", np.full((3, 3), 10_000))
    assert terrain(path, unit="ft").under(ORIGIN).height_m == pytest.approx([3048])
    with rasterio.open(path, "r+") as file:
        file.units = ["US survey foot"]
    assert terrain(path).under(ORIGIN).height_m == pytest.approx([3048])


def test_an_hgt_tile_is_read_by_its_name(tmp_path):
    rows = np.repeat(np.arange(1201)[:, None], 1201, axis=1)
    (tmp_path / "N50E011.hgt").write_bytes(rows.astype(">i2").tobytes())
    ground = terrain(tmp_path / "N50E011.hgt").under(FRAME.project([(11.5, 50.25)]))
    assert ground.height_m == pytest.approx([900], abs=0.01)
