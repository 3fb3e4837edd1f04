import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from rasterio.windows import Window

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.rasters.band import Band
from arcwing.geo.readers.rasters.raster import BLOCK, Raster
from tests.support.ground import FRAME, write_field, write_raster


def seen(path, crs, band=1):
    return Raster(Band(path, band), crs)


def test_a_point_reads_its_own_cell_and_voids_and_the_outside_read_as_nan(tmp_path):
    path = write_raster(tmp_path / "r.tif", [[1, 2], [3, -1]], cell=10, nodata=-1)
    values = seen(path, FRAME.crs).sample([(-5, 5), (5, 5), (-5, -5), (5, -5), (11, 0)])
    np.testing.assert_array_equal(values, [1, 2, 3, np.nan, np.nan])


def test_interpolation_is_exact_on_a_plane_across_blocks(tmp_path):
    raster = seen(write_field(tmp_path / "r.tif", lambda x, y: x + 2 * y, cell=20), FRAME.crs)
    points = np.random.default_rng(0).uniform(-2900, 2900, (500, 2))
    np.testing.assert_allclose(raster.interpolate(raster.grid(points)), points @ (1, 2), atol=1e-3)


def test_scale_and_offset_are_applied(tmp_path):
    path = write_raster(tmp_path / "r.tif", [[100]], dtype="int16")
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.1], [5]
    assert seen(path, FRAME.crs).sample([(0, 0)]) == pytest.approx([15])


def test_longitudes_from_0_to_360_are_understood(tmp_path):
    path = write_raster(tmp_path / "r.tif", [[1, 2]], cell=180, corner=(0, 90), crs="EPSG:4326")
    assert seen(path, "EPSG:4326").sample([(10, 0), (-10, 0)]).tolist() == [1, 2]


def test_a_raster_of_ten_billion_cells_is_read_by_window(tmp_path):
    side, path = 100_000, tmp_path / "huge.tif"
    layout = {"tiled": True, "sparse_ok": True, "nodata": -1, "blockxsize": 512, "blockysize": 512}
    transform = Affine(1, 0, -side / 2, 0, -1, side / 2)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, FRAME.crs, transform, "float32", **layout
    ) as file:
        file.write(np.full((1, 4, 4), 7, "float32"), window=Window(side // 2, side // 2, 4, 4))
    assert seen(path, FRAME.crs).sample([(1, -1)]).tolist() == [7]


def test_work_on_more_cells_than_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RASTER_WINDOW_CELLS", 2 * BLOCK**2)
    raster = seen(write_field(tmp_path / "r.tif", lambda x, y: x, cell=10), FRAME.crs)
    with pytest.raises(InputError, match="resample"):
        raster.sample([(-2500, 0), (0, 0), (2500, 0)])


def test_faulty_files_are_refused_with_the_cause(tmp_path):
    (tmp_path / "text.tif").write_text("no raster")
    whole = write_field(tmp_path / "cut.tif", lambda x, y: x)
    (tmp_path / "cut.tif").write_bytes((tmp_path / "cut.tif").read_bytes()[:2000])
    for path, band, cause in (
        (tmp_path / "text.tif", 1, "cannot read the raster"),
        (whole, 1, "cannot read the raster"),
        (write_raster(tmp_path / "lost.tif", [[1]], crs=None), 1, "coordinate system"),
        (write_raster(tmp_path / "one.tif", [[1]]), 2, "no band 2"),
    ):
        with pytest.raises(InputError, match=cause):
            seen(path, FRAME.crs, band).sample([(0, 0)])
