import numpy as np
import pytest
from pyproj import Transformer

from arcwing.errors import InputError
from arcwing.flight.terrain import Terrain
from arcwing.scenario import scenario_from_dict
from tests.support.ground import FRAME, write_raster, write_vrt
from tests.support.scenarios import minimal_scenario

IN_FEET = FRAME.crs.replace("+units=m", "+units=us-ft")
WEST, EAST = (-150.0, 0.0), (150.0, 0.0)


def heights(terrain, *points, folder="."):
    settings = minimal_scenario({"terrain": terrain}, folder).terrain
    return Terrain(settings, FRAME.crs).under(np.array(points or [(0.0, 0.0)])).height_m.tolist()


def tile(path, value, west=-150, **profile):
    return write_raster(path, np.full((10, 10), value), corner=(west, 150), **profile)


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        *(("metre", 304.8), ("m a.s.l.", 304.8), ("Feet", 1000), ("ftUS", 1000)),
        *(("Foot_US", 1000), ("cm", 30480), ("decimetres", 3048), ("millimeter", 304_800)),
    ],
)
def test_a_declared_unit_is_applied(tmp_path, unit, value):
    assert heights(tile(tmp_path / "d.tif", value, units=[unit])) == pytest.approx([304.8])


def test_the_unit_of_a_vertical_system_is_applied(tmp_path):
    corner = Transformer.from_crs(4326, 32632, always_xy=True).transform(10.999, 50.001)
    path = write_raster(
        tmp_path / "d.tif", np.full((9, 9), 1000), corner=corner, crs="EPSG:32632+6360"
    )
    assert heights(path) == pytest.approx([304.8])


@pytest.mark.parametrize(
    "profile", [{"crs": IN_FEET}, {"units": ["degree"]}, {"units": ["0.1 m"]}, {"dtype": "uint8"}]
)
def test_a_unit_in_doubt_must_be_stated(tmp_path, profile):
    path = tile(tmp_path / "d.tif", 100, **profile)
    with pytest.raises(InputError, match=r"set terrain\.unit"):
        heights(path)
    assert heights({"dem": path, "unit": "ft"}) == pytest.approx([30.48])


def test_pictures_and_derived_maps_are_refused_whatever_the_unit(tmp_path):
    colours = write_raster(tmp_path / "c.tif", np.full((3, 5, 5), 120), dtype="uint8")
    slopes = tile(tmp_path / "s.tif", 12, descriptions=["Slope"])
    scene = write_raster(tmp_path / "p.tif", np.full((4, 5, 5), 900), dtype="uint16")
    for path, cause in ((colours, "picture"), (scene, "picture"), (slopes, "holds Slope")):
        with pytest.raises(InputError, match=cause):
            heights({"dem": path, "unit": "m"})


def test_the_band_labelled_as_heights_is_taken(tmp_path):
    bands = [np.full((3, 3), 4), np.full((3, 3), 1000)]
    path = write_raster(tmp_path / "d.tif", bands, descriptions=["count", "elevation (ft)"])
    assert heights(path) == pytest.approx([304.8])


@pytest.mark.parametrize(
    "terrain", ["tiles", "tiles/*", {"dem": "**/?.tif"}, ["tiles/w.tif", "tiles/e.tif"]]
)
def test_tiles_are_joined_each_in_its_own_unit(tmp_path, terrain):
    (tmp_path / "tiles").mkdir()
    (tmp_path / "tiles/readme.txt").write_text("two tiles")
    tile(tmp_path / "tiles/w.tif", 300, -300, units=["m"])
    tile(tmp_path / "tiles/e.tif", 1000, 0, units=["ft"])
    assert heights(terrain, WEST, EAST, folder=tmp_path) == pytest.approx([300, 304.8])
    scenario = minimal_scenario({"terrain": terrain}, tmp_path)
    assert scenario_from_dict(scenario.to_dict()).terrain == scenario.terrain


def test_a_gap_between_tiles_is_a_void_and_never_zero(tmp_path):
    tiles = [tile(tmp_path / "w.tif", 5, -400), tile(tmp_path / "e.tif", 5, 100)]
    with pytest.raises(InputError, match="void at lat 50"):
        heights(tiles)


def test_overlapping_tiles_must_agree_apart_from_a_collar_of_zeros(tmp_path):
    first = tile(tmp_path / "a.tif", 300)
    assert heights([first, tile(tmp_path / "b.tif", 0, -90)]) == [300]
    with pytest.raises(InputError, match="differs by 684 m"):
        heights([first, tile(tmp_path / "c.tif", 984, -90)])


def test_a_tile_without_a_unit_is_not_mixed_with_tiles_in_feet(tmp_path):
    tiles = [tile(tmp_path / "w.tif", 9, -300), tile(tmp_path / "e.tif", 9, 0, units=["ft"])]
    with pytest.raises(InputError, match=r"w\.tif declares no unit"):
        heights(tiles)


def test_a_vrt_keeps_the_unit_of_its_tiles_and_needs_them_all(tmp_path):
    tiles = [tile(tmp_path / f"{west}.tif", 1000, west, units=["ft"]) for west in (-300, 0)]
    mosaic = write_vrt(tmp_path / "all.vrt", *tiles)
    assert heights(mosaic, WEST, EAST) == pytest.approx([304.8, 304.8])
    tile(tmp_path / "0.tif", 304.8, 0)
    with pytest.raises(InputError, match="as ft, m"):
        heights(mosaic)
    (tmp_path / "0.tif").unlink()
    with pytest.raises(InputError, match=r"made of 0\.tif, which is no file"):
        heights(mosaic, WEST)


@pytest.mark.parametrize(
    ("terrain", "cause"), [("*.hgt", "no file matches"), (".", "holds no raster"), ([], "empty")]
)
def test_naming_no_tile_is_an_error(tmp_path, terrain, cause):
    with pytest.raises(InputError, match=cause):
        heights(terrain, folder=tmp_path)


@pytest.mark.parametrize("seed", range(30))
def test_however_the_ground_is_written_it_is_read_rightly_or_refused(tmp_path, seed):
    random = np.random.default_rng(seed)
    base, phase = random.uniform(80, 2000), random.uniform(0, 6)

    def ground(x, y):
        return base + 30 * np.sin(x / 400 + phase) * np.cos(y / 500)

    spoilt = random.random() < 0.5
    for number, west in enumerate((-1500, 0)):
        unit, metres = [("m", 1.0), ("feet", 0.3048), ("dm", 0.1)][random.integers(3)]
        crs, plane_m = [(FRAME.crs, 1.0), (IN_FEET, 1200 / 3937)][random.integers(2)]
        cell = random.choice([15, 25, 30])
        x, y = np.meshgrid(west + np.arange(cell / 2, 1500, cell), np.arange(750, -750, -cell))
        values = ground(x, y - cell / 2) / metres
        if spoilt and number:
            values[x + random.uniform(-1, 1) * y > 700] = random.choice([0, -1, -99, -9999, 1])
        layout = {"cell": cell / plane_m, "corner": (west / plane_m, 750 / plane_m), "crs": crs}
        dtype = random.choice(["float32", "int16"])
        write_raster(
            tmp_path / f"{number}.tif", values.round(), units=[unit], dtype=dtype, **layout
        )
    terrain = Terrain(minimal_scenario({"terrain": str(tmp_path)}).terrain, FRAME.crs)
    read = 0
    for point in random.uniform((-1450, -700), (1450, 700), (40, 2)):
        try:
            [height_m] = terrain.under(point[None]).height_m
        except InputError:
            assert spoilt and point[0] > 0
        else:
            assert height_m == pytest.approx(ground(*point), abs=3)
            read += 1
    assert read >= 10
