from datetime import datetime

import numpy as np
import pytest
import rasterio.shutil
from pyproj import Transformer
from scipy.io import netcdf_file

from arcwing.errors import InputError
from arcwing.flight.wind import Wind
from tests.support.ground import FRAME, write_raster
from tests.support.scenarios import minimal_scenario

DEGREES = {"cell": 1.0, "corner": (9.5, 51.5), "crs": "EPSG:4326"}


def wind_of(path, start=None, height_m=60, **keys):
    scenario = minimal_scenario({"wind": {"raster": str(path), **keys}, "start": start})
    return Wind(scenario.wind, FRAME.crs, height_m=height_m, start=scenario.start)


def velocity(*arguments, **keys):
    return wind_of(*arguments, **keys).at(np.zeros((1, 2)))[0].tolist()


def geotiff(folder, bands, **profile):
    cells = [np.full((3, 3), value) for value in bands.values()]
    return write_raster(folder / "w.tif", cells, descriptions=list(bands), **DEGREES | profile)


def netcdf(folder, variables, unit="m s**-1", **axes):
    """`axes` give values and a unit; each variable is broadcast from its leading axes."""
    axes |= {"lat": ([51, 50, 49], "degrees_north"), "lon": ([10, 11, 12], "degrees_east")}
    with netcdf_file(folder / "the wind.nc", "w") as file:
        for name, (values, axis_unit) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, axis_unit
        for name, values in variables.items():
            variable = file.createVariable(name, "f", tuple(axes))
            variable[:], variable.units = np.array(values)[..., None, None], unit
    return folder / "the wind.nc"


def grib(folder, *messages, **profile):
    """Each message has a parameter of momentum, a kind of level, a level, an hour and a value."""
    template = "2 {0} 2 0 96 0 0 1 {3} {1} 0 {2} 255 0 0"
    products = {
        f"BAND_{n}_PDS_TEMPLATE_ASSEMBLED_VALUES": template.format(*message)
        for n, message in enumerate(messages, 1)
    }
    plain = geotiff(folder, {str(n): message[-1] for n, message in enumerate(messages)}, **profile)
    origin = {"DISCIPLINE": 0, "IDS": "CENTER=7 REF_TIME=2027-01-15T00:00:00Z", "PDS_PDTN": 0}
    rasterio.shutil.copy(plain, folder / "w.grib2", driver="GRIB", **origin, **products)
    return folder / "w.grib2"


@pytest.mark.parametrize(
    "name",
    ["{}{}", "{1}{0}", "{}GRD_{}maboveground", "{}-component of wind {} m", "wind_{}_{}m", "{}{}M"],
)
def test_the_level_nearest_the_flight_is_taken_whatever_the_order(tmp_path, name):
    values = {("v", 10): 1, ("v", 80): 2, ("u", 10): 3, ("u", 80): 4}
    path = geotiff(tmp_path, {name.format(*key): value for key, value in values.items()})
    assert velocity(path) == pytest.approx([4, 2])
    assert velocity(path, height_m=30) == pytest.approx([3, 1])
    assert "at 80 m" in wind_of(path).notes[0]


@pytest.mark.parametrize(
    "bands",
    [
        {"northward_wind": 0, "eastward_wind": 5},
        {"u-component of wind (gust)": 20, "v gust": 9, "u": 5, "v": 0, "temperature": 280},
        {"Wind direction (from north)": 270, "Wind speed": 5},
        {"speed_kt": 5 / 0.514444, "wind_to_direction": 90},
        {"u (km/h)": 18, "v (km/h)": 0},
        {"U850": 30, "V850": 30, "U50M": 5, "V50M": 0},
        {"Band 1": 5, "Band 2": 0},
        {"lyr.1": 5, "lyr.2": 0},
        {"vy": 0, "vx": 5},
    ],
)
def test_bands_go_by_their_names(tmp_path, bands):
    assert velocity(geotiff(tmp_path, bands)) == pytest.approx([5, 0], abs=1e-4)


@pytest.mark.parametrize(("unit", "mps"), [("knots", 5.1444), ("km h-1", 2.7778), ("mph", 4.4704)])
def test_a_declared_unit_is_applied_unless_the_scenario_gives_one(tmp_path, unit, mps):
    path = netcdf(tmp_path, {"v10": 0, "u10": 10}, unit)
    assert velocity(path) == pytest.approx([mps, 0], abs=1e-3)
    assert velocity(path, unit="m/s") == [10, 0]


@pytest.mark.parametrize(
    ("start", "after", "east", "said"),
    [
        ("2027-01-15 07:00Z", "0 s", 4, "2027-01-15 06:00 UTC"),
        ("2027-01-15 05:00-06:00", "0 s", 6, "12:00 UTC"),
        ("2027-01-15 07:00Z", "4 h", 6, "12:00 UTC"),
        ("09:30", "0 s", 4, "UTC+01:00 is taken from the longitude"),
        (None, "0 s", 2, "first time; set start"),
        ("2027-01-15 20:00Z", "0 s", 6, "8 h away"),
    ],
)
def test_the_time_nearest_the_start_is_taken(tmp_path, start, after, east, said):
    axes = {"time": ([0, 6, 12], "hours since 2027-1-15 00:00:0.0"), "height": ([10, 80], "m")}
    path = netcdf(tmp_path, {"u": [[1, 2], [3, 4], [5, 6]], "v": 0}, **axes)
    assert velocity(path, start, after=after) == [east, 0]
    assert said in "; ".join(wind_of(path, start, after=after).notes)


def test_grib_goes_by_its_elements_levels_and_times(tmp_path):
    levels = ((100, 85_000, 20), (103, 10, 1), (103, 80, 3))
    messages = [
        (what, kind, level, hour, value + hour + what)
        for what in (22, 3, 2)  # gusts, v, u
        for kind, level, value in levels
        for hour in (0, 6)
    ]
    path = grib(tmp_path, *messages)
    assert velocity(path, "2027-01-15 05:00Z") == pytest.approx([11, 12])
    assert velocity(path, "2027-01-15 05:00Z", bands=["VGRD", "ugrd"]) == pytest.approx([12, 11])
    assert velocity(path, bands=[15, 9]) == pytest.approx([3, 4])
    with pytest.raises(InputError, match="far from start"):
        wind_of(path, datetime(2027, 3, 1))


def grib1_message(parameter, level_m, hour, value):
    """A constant field of 3 by 3 degrees from 51 N, 10 E, in the WMO's first edition."""

    def section(*fields):
        body = b"".join(number.to_bytes(size) for number, size in fields)
        return (len(body) + 3).to_bytes(3) + body

    def octets(*numbers):
        return [(number, 1) for number in numbers]

    origin, issued = octets(2, 7, 96, 255, 128), octets(27, 1, 15, 0, 0, 1, hour, 0, 0)
    product = (*origin, *octets(parameter, 105), (level_m, 2), *issued, (0, 3), (21, 1), (0, 3))
    corners = (51_000, 3), (10_000, 3), (128, 1), (49_000, 3), (12_000, 3)
    grid = (*octets(0, 255, 0), (3, 2), (3, 2), *corners, (1000, 2), (1000, 2), (0, 5))
    data = ((0, 1), (0, 2), (0, 4), (8, 1), *octets(*[value] * 9))
    body = section(*product) + section(*grid) + section(*data) + b"7777"
    return b"GRIB" + (len(body) + 8).to_bytes(3) + b"\x01" + body


def test_the_first_edition_of_grib_is_read_alike(tmp_path):
    messages = [
        grib1_message(parameter, level_m, hour, parameter - 32 + level_m // 20 + hour)
        for hour in (0, 3)
        for parameter in (34, 33)
        for level_m in (10, 80)
    ]
    (path := tmp_path / "w.grb").write_bytes(b"".join(messages))
    assert velocity(path, start="2027-01-15 03:10+00:00") == pytest.approx([8, 9])


def test_netcdf_4_is_read_alike(tmp_path):
    plain = geotiff(tmp_path, {"a": 2, "b": 18})
    with rasterio.open(plain, "r+") as file:
        for band, name in enumerate(("v_80m_", "u_80m_"), 1):  # GDAL appends the number
            file.update_tags(band, NETCDF_VARNAME=name, units="km/h")
    rasterio.shutil.copy(plain, path := tmp_path / "w.nc", driver="netCDF", FORMAT="NC4")
    assert path.read_bytes()[1:4] == b"HDF"
    assert velocity(path) == pytest.approx([5, 2 / 3.6])


def test_components_along_a_conic_grid_are_turned_to_north(tmp_path):
    crs = "+proj=lcc +lat_0=50 +lat_1=50 +lat_2=50 +lon_0=-9 +R=6371229"
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(11, 50)
    layout = {"crs": crs, "cell": 3000, "corner": (x - 4500, y + 4500)}
    path = grib(tmp_path, (2, 103, 80, 0, 0), (3, 103, 80, 0, 10), **layout)
    data = bytearray(path.read_bytes())
    flags = data.index(b"\x00\x00\x00\x51\x03") + 46
    for flag, angle in ((0b110000, 0), (0b111000, np.radians(20 * np.sin(np.radians(50))))):
        data[flags] = flag
        path.write_bytes(data)
        assert velocity(path) == pytest.approx([10 * np.sin(angle), 10 * np.cos(angle)], abs=0.05)


def test_a_direction_is_not_averaged_across_north(tmp_path):
    bands = [[[5, 5]], [[350, 10]]]
    path = write_raster(tmp_path / "w.tif", bands, descriptions=["speed", "direction"])
    assert velocity(path) == pytest.approx([0, -4.924], abs=1e-3)


@pytest.mark.parametrize(
    ("bands", "profile", "cause"),
    [
        ({"u10": 1, "u80": 2}, {}, "1: u10 at 10 m; 2: u80 at 80 m"),
        ({"u10": 1, "v80": 2}, {}, "no two bands"),
        ({"temperature": 1, "humidity": 2}, {}, "wind.bands"),
        (dict.fromkeys("1234", 1), {}, "wind.bands"),
        (dict.fromkeys(("u850", "v850", "u500", "v500"), 1), {}, "several winds"),
        ({"u": 1, "v": 2}, {"units": ["Beaufort"] * 2}, "wind.unit"),
        (dict.fromkeys("123", 1), {"dtype": "uint8"}, "picture"),
    ],
)
def test_a_file_that_leaves_the_wind_open_is_refused(tmp_path, bands, profile, cause):
    with pytest.raises(InputError, match=cause):
        wind_of(geotiff(tmp_path, bands, **profile))


def test_named_bands_override_the_labels(tmp_path):
    path = geotiff(tmp_path, {"u10": 1, "Ost": 2, "v10": 3, "Nord": 4})
    assert velocity(path, bands=["ost", 4]) == [2, 4]
    with pytest.raises(InputError, match="no band '5'"):
        wind_of(path, bands=[1, 5])
