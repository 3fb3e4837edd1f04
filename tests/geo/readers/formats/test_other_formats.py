import json
import math

import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.formats import Fault
from arcwing.geo.readers.vectors import Unread, read_vectors
from arcwing.scenario import Source
from tests.support.scenarios import geojson_text

LINE = "LINESTRING (11 50, 11.01 50)"
GML = """<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:a="urn:a"
xmlns:gml="http://www.opengis.net/gml/3.2" {}><wfs:member><a:zone gml:id="z"><a:shape>
<gml:Polygon><gml:exterior><gml:Ring><gml:curveMember><gml:Curve><gml:segments><gml:Circle>
<gml:posList>0 0 1 1 2 0</gml:posList></gml:Circle></gml:segments></gml:Curve></gml:curveMember>
</gml:Ring></gml:exterior></gml:Polygon></a:shape></a:zone></wfs:member></wfs:FeatureCollection>"""


@pytest.fixture
def read(tmp_path):
    def read(name, content, kind="any", unread=None, **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return read_vectors(Source(file=tmp_path / name, **options), kind, unread)

    return read


def page(**header):
    return json.dumps(json.loads(geojson_text([LINE])) | header)


def esri(geometry, **header):
    features = [{"attributes": {"name": "a"}, "geometry": geometry}]
    fields = [{"name": "name", "type": "esriFieldTypeString"}]
    kind = {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}}
    return json.dumps({**kind, "fields": fields, "features": features, **header})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", page(exceededTransferLimit=True)),
        ("a.json", page(properties={"exceededTransferLimit": True})),
        ("a.json", esri({"rings": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}, exceededTransferLimit=True)),
        ("a.json", page(totalFeatures=2)),
        ("a.json", page(numberMatched=2, numberReturned=1)),
        ("a.json", page(numberMatched="unknown", links=[{"rel": "next", "href": "?page=2"}])),
        ("a.json", page(links=[{"rel": "prev", "href": "?page=1"}])),
        ("a.gml", GML.format('numberMatched="2" numberReturned="1"')),
        ("a.gml", GML.format('numberMatched="unknown" numberReturned="1" next="?page=2"')),
    ],
)
def test_a_partial_download_is_refused(read, name, content):
    with pytest.raises(InputError, match="only part of a download"):
        read(name, content)


@pytest.mark.parametrize(
    "header", [{"exceededTransferLimit": False}, {"numberMatched": 1, "links": [{"rel": "next"}]}]
)
def test_a_whole_download_is_read(read, header):
    assert len(read("a.json", page(**header)).frame) == 1


@pytest.mark.parametrize(
    ("name", "content", "area"),
    [
        ("a.gml", GML.format('numberMatched="1" numberReturned="1"'), math.pi),
        ("a.csv", 'wkt\n"CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))"', math.pi),
        ("a.json", esri({"curveRings": [[[0, 0], {"c": [[2, 0], [1, 1]]}, [0, 0]]]}), math.pi / 2),
        ("a.json", esri({"curveRings": [[[0, 0], {"a": [[0, 0], [1, 0], 0, 1]}]]}), math.pi),
        (
            "a.json",
            esri({"curveRings": [[[0, 1], {"a": [[1, 0], [0, 0], 0, 0]}, [0, 0], [0, 1]]]}),
            math.pi * 3 / 4,
        ),
        (
            "a.json",
            esri({"curveRings": [[[0, 2], {"a": [[0, 2], [0, 0], 0, 1, math.pi / 2, 2, 0.5]}]]}),
            2 * math.pi,
        ),
        ("a.json", esri({"curveRings": [[[0, 0], {"b": [[1, 0], [0, 1], [1, 1]]}, [0, 0]]]}), 0.6),
    ],
)
def test_curves_are_followed(read, name, content, area):
    assert read(name, content).frame.geometry[0].area == pytest.approx(area, rel=2e-4)


def test_a_feature_that_lost_a_part_is_refused_unless_the_filter_drops_it(read):
    square = [[[0, 0], [1, 0], [1, 1], [0, 0]]]
    parts = [{"type": "Polygon", "coordinates": square}, {"type": "Ring", "coordinates": square}]
    content = geojson_text([LINE, {"type": "GeometryCollection", "geometries": parts}], name="ab")
    with pytest.raises(InputError, match=r"\(b\): 1 of its features cannot be read"):
        read("a.json", content)
    assert len(read("a.json", content, filter={"name": "a"}).frame) == 1


@pytest.mark.parametrize(("west", "east"), [(-180, 180), (-179.9, 179.9), (0, 360)])
def test_a_mask_over_the_world_keeps_its_hole(read, west, east):
    hole = shapely.box(11, 50, 12, 51)
    mask = read("a.json", geojson_text([(shapely.box(west, -85, east, 85) - hole).wkt])).frame
    assert mask.geometry[0].contains(shapely.Point(13, 50.5))
    assert not mask.geometry[0].intersects(hole.centroid)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"name;geometry\nA;{LINE}", {}),
        (f'Export of May\nWKT,name,Shape_Length\n"{LINE.lower()}",A,0.01', {}),
        ('name,the_geom\nA,"MULTILINESTRING Z ((11 50 3, 11.01 50 4))"', {}),
        (f"name\tgeom\nA\t{shapely.from_wkt(LINE).wkb_hex}", {}),
        (f"name;Geo Shape\nA;{shapely.to_geojson(shapely.from_wkt(LINE))}", {}),
        ("name|wkt\nA|SRID=3857;LINESTRING(1224514.4 6446275.84,1225627.6 6446275.84)", {}),
        (f"name;Verlauf\nA;{LINE}", {"columns": {"geometry": "verlauf"}}),
    ],
)
def test_lines_come_from_a_column_of_a_table(read, content, options):
    frame, _ = read("a.csv", content, "lines", **options)
    assert list(frame["name"]) == ["A"]
    assert frame.geometry[0].equals_exact(shapely.from_wkt(LINE), 1e-6)


def test_a_cell_that_a_spreadsheet_cut_short_is_reported(read):
    read("a.csv", f"name;wkt\nA;{LINE}\nB;{LINE[:-5]}\nC;", unread=(unread := []))
    assert set(unread) == {Unread("B", Fault.MALFORMED), Unread("C", Fault.NO_GEOMETRY)}


def test_a_drawing_is_read_by_its_layers_and_without_its_paper(read):
    def entity(layer, north, paper=0):
        return f"0 LINE 8 {layer} 67 {paper} 10 500000 20 {north} 11 501000 21 {north} "

    entities = entity("OHL", 5540000) + entity("FENCE", 5550000) + entity("OHL", 10, paper=1)
    content = f"0 SECTION 2 ENTITIES {entities}0 ENDSEC 0 EOF ".replace(" ", "\n")
    with pytest.raises(InputError, match="crs:"):
        read("a.dxf", content)
    frame, notices = read("a.dxf", content, crs="EPSG:25832")
    assert len(frame) == 2
    assert "read all the drawing's layers, OHL, FENCE" in notices[0]
    frame, _ = read("a.dxf", content, crs="EPSG:25832", layer="ohl")
    assert frame.to_crs(25832).total_bounds == pytest.approx([5e5, 554e4, 501e3, 554e4])


def test_the_symbols_of_a_drawing_are_pointed_out(read):
    circle = "0 CIRCLE 100 AcDbEntity 8 MAST 100 AcDbCircle 10 500000 20 5540000 40 5"
    content = f"0 SECTION 2 ENTITIES {circle} 0 ENDSEC 0 EOF ".replace(" ", "\n")
    assert "MAST has 1 blocks or circles" in read("a.dxf", content, crs="EPSG:25832").notices[0]


def test_a_server_s_error_in_place_of_features_is_quoted(read):
    with pytest.raises(InputError, match="server's error, 'Token Required'"):
        read("a.json", '{"error": {"code": 499, "message": "Token Required", "details": []}}')
