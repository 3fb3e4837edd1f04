import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.zones.files import read_zones
from arcwing.scenario import Source
from tests.support.ground import FRAME, write_shapes
from tests.support.scenarios import write_geojson
from tests.support.zones import saved, zones_of

POINT, SQUARE = shapely.Point(0, 0), shapely.box(-300, -300, 300, 300)
CORNERS = [(-300, -300), (300, -300), (300, 300), (-300, 300)]


def one(folder, shape, row):
    write_shapes(folder / "z.geojson", [shape], **{key: [value] for key, value in row.items()})
    return folder / "z.geojson"


@pytest.mark.parametrize(
    "row",
    [
        {"radius": 926},
        {"Radius (km)": 0.926},
        {"RADIUS_NM": "0,5"},
        {"radius": "3038 ft"},
        {"radius": "0.5NM"},
        {"radius": 0.5, "radiusUnit": "NM"},
        {"radius": 0.926, "unit": "km"},
        {"radius": 926, "unit": "ft"},
        {"diameter_m": 1852},
        {"buffer_m": 926},
    ],
)
@pytest.mark.parametrize("shape", [POINT, [(0, 0), (900, 0)]])
def test_a_radius_is_drawn_in_its_unit(tmp_path, row, shape):
    zones = zones_of(one(tmp_path, shape, row))
    assert zones.reason_at(0, 925) and not zones.reason_at(0, 935)


@pytest.mark.parametrize("header", ["r", "range_m", "Safety distance (m)", "radio_m", "BUFF_DIST"])
def test_a_distance_on_a_point_is_its_radius(tmp_path, header):
    zones = zones_of(one(tmp_path, POINT, {header: 926}))
    assert zones.reason_at(0, 925) and not zones.reason_at(0, 935)


@pytest.mark.parametrize(
    ("shape", "row"),
    [
        ([(0, 0), (900, 0)], {"distance_m": 900}),
        (POINT, {"radio": 118.5}),
        (POINT, {"range": "North"}),
        (POINT, {"distance_to_town_m": 900}),
    ],
)
def test_other_distances_are_no_radius(tmp_path, shape, row):
    assert not zones_of(one(tmp_path, shape, row), margin="10 m").reason_at(0, 50)


def test_a_table_of_points_is_read_with_its_radii(tmp_path):
    (path := tmp_path / "z.csv").write_text("Name;Lat;Lon;Radius (km)\nPad;50,0;11,0;0,926\n")
    zones = zones_of(path)
    assert "'Pad'" in zones.reason_at(0, 925) and not zones.reason_at(0, 935)


def test_an_outline_in_a_table_counts_before_its_centre(tmp_path):
    (path := tmp_path / "z.csv").write_text(f'lat,lon,wkt\n50,11,"{FRAME.to_lonlat(SQUARE).wkt}"\n')
    assert zones_of(path).reason_at(290, 290)


def test_a_radius_in_the_geometry_is_not_dropped(tmp_path):
    circle = {"type": "Point", "coordinates": [11, 50], "radius": 500}
    with pytest.raises(InputError, match="radius_m"):
        zones_of(saved(tmp_path, {"type": "Feature", "geometry": circle, "properties": {}}))


@pytest.mark.parametrize("radius", [5, "1,500", "1.500 m", "wide", "3 leagues", -80, None])
def test_a_radius_in_doubt_stops_the_run(tmp_path, radius):
    with pytest.raises(InputError, match="'Pad' cannot be read"):
        zones_of(one(tmp_path, POINT, {"name": "Pad", "radius": radius}))


@pytest.mark.parametrize(
    "paths",
    [
        [[*CORNERS, CORNERS[0]]],
        [[*CORNERS, (-300, -250)]],
        [[(-900, -300), *CORNERS[1:], (-300, -900)]],
        [CORNERS[:3], [CORNERS[0], CORNERS[3], CORNERS[2]]],
    ],
    ids=["closed", "nearly", "overshot", "in pieces"],
)
def test_a_closed_path_closes_what_it_encloses(tmp_path, paths):
    zones = zones_of(write_shapes(tmp_path / "z.geojson", paths))
    assert zones.reason_at(0, 0) and not zones.reason_at(320, 0)


def test_a_ring_of_kml_is_closed_although_its_last_point_is_missing(tmp_path):
    ring = "<LinearRing><coordinates>10.9,49.9 11.1,49.9 11,50.1</coordinates></LinearRing>"
    (tmp_path / "z.kml").write_text(f"<kml><Placemark>{ring}</Placemark></kml>")
    assert zones_of(tmp_path / "z.kml").reason_at(0, 0)


def test_an_open_path_is_only_its_margin(tmp_path):
    zones = zones_of(write_shapes(tmp_path / "z.geojson", [CORNERS]), "20 m")
    assert zones.reason_at(315, 0) and not zones.reason_at(0, 0)


def test_a_feature_without_geometry_stops_the_run_unless_it_is_filtered_out(tmp_path):
    shapes = [shapely.box(10.9, 49.9, 11.1, 50.1).wkt, None]
    path = write_geojson(tmp_path / "z.geojson", shapes, name=["Jail", "Lost"])
    with pytest.raises(InputError, match="'Lost' cannot be read"):
        zones_of(path)
    assert zones_of(path, filter={"name": "Jail"}).reason_at(0, 0)


@pytest.mark.parametrize(
    ("row", "floor", "ceiling"),
    [
        ({"CEILING": 200, "UNIT": "Feet"}, "61 m above the ground", None),
        ({"ceiling": 400, "apt1_faaid": "HUF"}, "122 m above the ground", None),
        ({"CEILING": 0, "UNIT": "Feet"}, None, None),
        ({"ceiling": "40 m AGL"}, None, None),
        ({"Floor": "Surface", "Ceiling": "400' AGL"}, None, "122 m above the ground"),
        ({"floor": 3, "top": 40}, None, None),
        ({"floor_m_agl": 0, "ceiling_m_agl": 40}, None, "40 m above the ground"),
        (
            {"LOWER_VAL": 700, "LOWER_UOM": "FT", "LOWER_CODE": "SFC"},
            "213 m above the ground",
            None,
        ),
        ({"UPPER_VAL": 180, "UPPER_UOM": "FL", "UPPER_CODE": "STD"}, None, "5,986 m above the sea"),
        (
            {"upper_limit_altitude": "900", "upper_limit_unit": "m", "upper_limit_alt_ref": "MSL"},
            None,
            "900 m above the sea",
        ),
        (
            {"lowerLimit": 120, "lowerVerticalReference": "AGL", "uomDimensions": "M"},
            "120 m above the ground",
            None,
        ),
        (
            {"lowerLimit": {"value": 1000, "unit": 1, "referenceDatum": 1}},
            "305 m above the sea",
            None,
        ),
    ],
)
def test_floors_and_ceilings_are_read_from_columns(tmp_path, row, floor, ceiling):
    [volume], _ = read_zones(Source.of(one(tmp_path, SQUARE, row)))
    assert [limit and str(limit) for limit in (volume.floor, volume.ceiling)] == [floor, ceiling]
