import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.vectors import read_vectors
from arcwing.scenario import Source
from tests.support.scenarios import geojson_text, write_geojson

LINE = "LINESTRING (11 50, 11.01 50, 11.01 50.01)"
OTHER = "LINESTRING (11.1 50, 11.1 50.02)"
NAME = "Leitung Süd"
KML = f"""<?xml version="1.0" encoding="ENCODING"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Lines</name><Placemark><name>{NAME}</name><LineString>
<coordinates>11,50,30 11.01,50,35 11.01,50.01,40</coordinates></LineString></Placemark></Folder>
<Folder><name>Pads</name><Placemark><name>Pad</name><Point>
<coordinates>11,50.1</coordinates></Point></Placemark></Folder></Document></kml>"""
GPX = f"""<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="50.1" lon="11"><name>Pad</name></wpt><trk><name>{NAME}</name><trkseg>
<trkpt lat="50" lon="11"/><trkpt lat="50" lon="11.01"/><trkpt lat="50" lon="11.01"/>
<trkpt lat="50.01" lon="11.01"/></trkseg></trk></gpx>"""


def read(path, kind="lines", **options):
    return read_vectors(Source(file=path, **options), kind)


def frame_of(wkt=LINE, crs=4326):
    return gpd.GeoDataFrame({"NOME": [NAME]}, geometry=[shapely.from_wkt(wkt)], crs=4326).to_crs(
        crs
    )


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def assert_is_the_line(features, wkt=LINE):
    assert list(features.frame["name"]) == [NAME]
    line = features.frame.geometry[0]
    assert not line.has_z
    assert line.normalize().equals_exact(shapely.from_wkt(wkt).normalize(), 1e-7)


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.fgb"])
def test_a_projected_file_comes_back_in_degrees(tmp_path, name):
    frame_of(crs=25832).to_file(tmp_path / name)
    assert_is_the_line(read(tmp_path / name))


def test_feet_are_converted(tmp_path):
    ohio = "LINESTRING (-83 40, -82.9 40)"
    frame_of(ohio, 3735).to_file(tmp_path / "a.gpkg")
    assert_is_the_line(read(tmp_path / "a.gpkg"), ohio)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["a.geojson", "a.KML", "a.gpx"])
def test_text_formats_are_read_in_any_encoding(tmp_path, name, encoding):
    text = {"a.geojson": geojson_text([LINE], name=[NAME]), "a.KML": KML, "a.gpx": GPX}[name]
    (tmp_path / name).write_text(text.replace("ENCODING", "UTF-8"), encoding=encoding)
    assert_is_the_line(read(tmp_path / name))


def test_a_kmz_gives_its_lines_or_its_points_and_says_what_it_left(tmp_path):
    path = zipped(tmp_path / "a.kmz", {"doc.kml": KML.replace("ENCODING", "UTF-8")})
    assert_is_the_line(read(path))
    assert read(path).notices == ("a.kmz: left out 1 that are not lines: Pad",)
    assert list(read(path, "points").frame["name"]) == ["Pad"]


def test_the_vertices_of_a_gpx_track_are_not_points(tmp_path):
    (tmp_path / "a.gpx").write_text(GPX, encoding="utf-8")
    assert list(read(tmp_path / "a.gpx", "points").frame["name"]) == ["Pad"]


def test_a_shapefile_is_found_in_a_subfolder_of_a_zip(tmp_path):
    frame_of().to_file(tmp_path / "linhas.shp")
    members = {f"../Transmissão/{f.name}": f.read_bytes() for f in tmp_path.glob("linhas.*")}
    assert_is_the_line(read(zipped(tmp_path / "a.zip", members | {"__MACOSX/._linhas.shp": "x"})))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_bare_shapefile_asks_for_its_crs_and_keeps_its_accents(tmp_path, encoding):
    frame_of(crs=25832).to_file(tmp_path / "a.shp", encoding=encoding)
    for suffix in (".prj", ".cpg"):
        (tmp_path / "a").with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=r"looks like metres.*crs:"):
        read(tmp_path / "a.shp")
    assert_is_the_line(read(tmp_path / "a.shp", crs="EPSG:25832"))


@pytest.mark.parametrize(
    ("wkt", "crs", "message"),
    [
        ("LINESTRING (-41 174, -41 175)", None, "latitude and longitude look swapped"),
        ("LINESTRING (5932699 1750929, 5932799 1750929)", "2193", "x and y look swapped"),
        (LINE, "EPSG:25832", "look like degrees"),
        (LINE, "Gauss", "no known coordinate system"),
        ("LINESTRING (6e5 55e6, 7e5 55e6)", "EPSG:25832", "far from where"),
    ],
)
def test_wrong_coordinates_are_named(tmp_path, wkt, crs, message):
    with pytest.raises(InputError, match=message):
        read(write_geojson(tmp_path / "a.geojson", [wkt]), crs=crs)


def test_several_layers_ask_for_a_choice(tmp_path):
    path = tmp_path / "a.gpkg"
    frame_of().to_file(path, layer="built")
    frame_of("POINT (11 50)").to_file(path, layer="towers")
    assert "read the layer built" in read(path).notices[0]
    frame_of(OTHER, 25832).to_file(path, layer="planned")
    with pytest.raises(InputError, match="choose with layer: from built, planned"):
        read(path)
    with pytest.raises(InputError, match="there is no 'old'; it has built"):
        read(path, layer="old")
    assert_is_the_line(read(path, layer="Built"))
    assert read(path, layer=["built", "planned"]).frame.total_bounds[2] == pytest.approx(11.1)


def test_what_cannot_be_flown_is_left_out_by_name(tmp_path):
    parts = "MULTILINESTRING ((11 50, 11.01 50, 11.01 50), (11.01 50.01, 11.01 50))"
    shapes = [
        parts,
        None,
        "LINESTRING EMPTY",
        "LINESTRING (1 1, 1 1)",
        "LINESTRING (11.01 50, 11 50)",
    ]
    names = [NAME, "null", "empty", "dot", "twin"]
    features = read(write_geojson(tmp_path / "a.json", shapes, name=names))
    assert_is_the_line(features)
    assert features.notices == (
        "a.json: left out 2 that have no geometry: null, empty",
        "a.json: left out 1 that have no length: dot",
        "a.json: left out 1 that repeat another line: twin",
    )


def test_a_bow_tie_keeps_both_halves(tmp_path):
    path = write_geojson(tmp_path / "a.json", ["POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"])
    frame, notices = read(path, "polygons")
    assert shapely.area(np.array(frame.geometry)).tolist() == [1, 1]
    assert "repaired 1 invalid" in notices[0]


def test_an_unclosed_ring_and_a_closed_path_are_polygons(tmp_path):
    unclosed = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1]]]}
    path = write_geojson(tmp_path / "a.json", [unclosed, "LINESTRING (5 5, 7 5, 7 7, 5 5)"])
    assert shapely.area(np.array(read(path, "polygons").frame.geometry)).tolist() == [1, 2]


def test_a_polygon_across_the_antimeridian_stays_small(tmp_path):
    wkt = "POLYGON ((179.5 0, -179.5 0, -179.5 1, 179.5 1, 179.5 0))"
    frame, _ = read(write_geojson(tmp_path / "a.json", [wkt]), "polygons")
    assert frame.geometry[0].bounds == (179.5, 0, 180.5, 1)


@pytest.mark.parametrize(
    "conditions", [{"kv": {"at_least": 110}}, {"KV": 220}, {"type": ["Overhead", "mixed"]}]
)
def test_a_filter_selects_by_attribute(tmp_path, conditions):
    columns = {"name": [NAME, "b"], "kV": [220.0, -999999.0], "TYPE": ["OVERHEAD", None]}
    path = write_geojson(tmp_path / "a.json", [LINE, OTHER], **columns)
    assert_is_the_line(read(path, filter=conditions))


@pytest.mark.parametrize(
    ("conditions", "message"),
    [({"voltag": 1}, "did you mean 'voltage'"), ({"voltage": 400}, "its values are 110, 220")],
)
def test_a_filter_that_finds_nothing_says_what_there_is(tmp_path, conditions, message):
    with pytest.raises(InputError, match=message):
        read(
            write_geojson(tmp_path / "a.json", [LINE, OTHER], voltage=[220, 110]), filter=conditions
        )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.geojson", "", "is empty"),
        ("a.geojson", geojson_text([]), "has no features"),
        ("a.geojson", geojson_text([LINE])[:-20], r"line 1, column \d+: not valid JSON"),
        ("a.json", geojson_text([LINE, OTHER]).replace('"Feature"', '"feature"', 1), "1 of its"),
        ("a.json", geojson_text([LINE, OTHER]).replace("50.02", "null"), "1 of its features"),
        ("a.geojson", geojson_text([None]), "no feature with a usable geometry"),
        ("a.geojson", geojson_text(["POINT (1 1)"]), "no lines, but 1 points.*points:"),
        ("a.gml", "<OGRVRTDataSource/>", "only points to other data"),
        ("a.gpkg", "text", "cannot read"),
        ("a.shp", "text", r"a\.shx is missing"),
        ("a.zip", "text", "cannot unpack"),
        ("a.dwg", "text", "give GeoJSON, GeoPackage"),
    ],
)
def test_a_file_of_no_use_is_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize(
    "limit", ["FEATURES", "VERTICES", "TEXT_VECTOR_BYTES", "ARCHIVE_BYTES", "ARCHIVE_MEMBERS"]
)
def test_each_limit_is_named(tmp_path, monkeypatch, limit):
    path = zipped(tmp_path / "a.zip", {"a.json": geojson_text([LINE, OTHER]), "read.me": ""})
    assert len(read(path).frame) == 2
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="limit of"):
        read(path)


@pytest.mark.parametrize(
    "cell", ["380;110", "20 / 110 kV", "20|110", "20, 110", "220,110", "20,110,380", [20, 110]]
)
@pytest.mark.parametrize("condition", [110, {"at_least": 100, "at_most": 150}])
def test_a_filter_passes_any_of_the_values_in_a_field(tmp_path, cell, condition):
    other = [20] if isinstance(cell, list) else "20;380"
    path = write_geojson(tmp_path / "a.json", [LINE, OTHER], name=[NAME, "b"], kv=[cell, other])
    assert_is_the_line(read(path, filter={"kv": condition}))


def test_an_unknown_datum_is_named_and_stops_a_caller_that_must_be_exact(tmp_path):
    frame_of(crs=31468).to_file(tmp_path / "known.gpkg")
    assert not read(tmp_path / "known.gpkg").notices
    frame_of(crs="+proj=tmerc +lon_0=12 +ellps=bessel").to_file(tmp_path / "a.gpkg")
    assert "no shift is known from its datum" in read(tmp_path / "a.gpkg").notices[0]
    with pytest.raises(InputError, match=r"datum.*crs:"):
        read_vectors(Source(file=tmp_path / "a.gpkg"), "any", [])
