import json
import re

import osmium
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.network import PARTIAL, build_network
from arcwing.geo.osm.extract import extract
from arcwing.geo.osm.request import Request, Wanted
from tests.support.osm import Sketch

SQUARE = (0, 0), (100, 0), (100, 100), (0, 100), (0, 0)
ZONES = {"aeroway": (), "power": ("plant",), "highway": (), "barrier": ()}


@pytest.fixture
def network_of(tmp_path):
    def network_of(content, name="a.osm"):
        if content:
            (tmp_path / name).write_text(content, encoding="utf-8")
        wanted = Wanted(lines={"power": ("line",)}, zones=ZONES)
        request = Request(outline=shapely.box(*Sketch().bbox()).wkt, wanted=wanted)
        return build_network(json.dumps(extract(tmp_path / name, request)).encode(), request)

    return network_of


def relation(number, *members, **tags):
    inner = [f'<member type="{kind}" ref="{ref}" role=""/>' for kind, ref in members]
    inner += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
    return f'<relation id="{number}">{"".join(inner)}</relation>'


def with_rows(sketch, *rows):
    return sketch.xml().replace("</osm>", "".join(rows) + "</osm>")


@pytest.mark.parametrize(
    ("tags", "area"),
    [
        ({"aeroway": "aerodrome", "barrier": "fence"}, 10_000),
        ({"power": "plant", "barrier": "wall"}, 10_000),
        ({"highway": "services"}, 10_000),
        ({"highway": "pedestrian", "area": "yes"}, 10_000),
        ({"highway": "primary", "junction": "roundabout"}, 0),
        ({"barrier": "fence"}, 0),
    ],
)
def test_a_closed_way_is_an_area_unless_it_is_only_a_line(network_of, tags, area):
    sketch = Sketch()
    sketch.way(*SQUARE, **tags)
    assert network_of(sketch.xml()).shapes[0].shape.area == pytest.approx(area, abs=5)


@pytest.mark.parametrize("saved_by", ["", '<meta osm_base="2026-03-01"/>'])
def test_a_relation_takes_the_ground_of_its_nodes_and_relations(network_of, saved_by):
    sketch = Sketch()
    nodes = [("node", sketch.node(corner)) for corner in SQUARE[:4]]
    farm = relation(1, *nodes[:3], ("relation", 2), type="site", power="plant")
    rest = relation(2, *nodes[3:], ("relation", 1))
    (zone,) = network_of(with_rows(sketch, saved_by, farm, rest)).shapes
    assert zone.shape.area == pytest.approx(10_000, abs=5)
    assert PARTIAL not in zone.tags
    assert PARTIAL in network_of(with_rows(sketch, saved_by, farm)).shapes[0].tags


@pytest.mark.parametrize(
    ("kind", "outline", "area"),
    [
        ("multipolygon", SQUARE, 9_950),
        ("site", SQUARE, 10_000),
        ("multipolygon", SQUARE[:4], 10_000),
    ],
)
def test_only_a_closed_multipolygon_has_holes(network_of, kind, outline, area):
    sketch = Sketch()
    ways = [sketch.way(*outline), sketch.way((10, 10), (20, 10), (20, 20), (10, 10))]
    sketch.relations.append((ways, {"type": kind, "power": "plant"}))
    assert network_of(sketch.xml()).shapes[0].shape.area == pytest.approx(area, abs=5)


def test_coordinates_may_be_stored_on_ways_and_members(network_of):
    sketch = Sketch()
    nodes = "".join('<nd lon="{}" lat="{}"/>'.format(*sketch.lonlat(*at)) for at in SQUARE)
    way = f'<way id="1">{nodes}<tag k="power" v="line"/></way>'
    plant = relation(1, ("way", 2), type="multipolygon", power="plant")
    network = network_of(with_rows(sketch, way, plant.replace('""/>', f'"">{nodes}</member>')))
    assert network.lines[0].length_m == pytest.approx(400, abs=0.1)
    assert network.shapes[0].shape.area == pytest.approx(10_000, abs=5)


def test_a_pbf_may_hold_its_coordinates_on_the_ways(network_of, tmp_path):
    sketch = Sketch()
    sketch.way(*SQUARE, aeroway="aerodrome")
    (tmp_path / "a.osm").write_text(sketch.xml())
    target = osmium.io.File(str(tmp_path / "a.pbf"), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        for element in osmium.FileProcessor(tmp_path / "a.osm").with_locations():
            if element.is_way():
                writer.add(element)
    assert network_of(None, "a.pbf").shapes[0].shape.area == pytest.approx(10_000, abs=5)


@pytest.mark.parametrize("geometry", [True, False])
def test_a_saved_reply_is_read_unless_the_server_gave_up(network_of, geometry):
    sketch = Sketch()
    sketch.line((0, 0), (300, 0))
    (line,) = network_of(sketch.reply(geometry=geometry).body).lines
    assert line.length_m == pytest.approx(300, abs=0.1)
    for content in (
        sketch.reply(remark="timed out").body,
        with_rows(sketch, "<remark>timed out</remark>"),
    ):
        with pytest.raises(InputError, match="gave up partway: 'timed out'"):
            network_of(content)


def test_what_was_deleted_in_an_editor_is_gone(network_of):
    sketch = Sketch()
    sketch.line((0, 0), (150, 200), (300, 0))
    sketch.line((0, 0), (0, 500))
    content = sketch.xml().replace(' id="2"', " id='2' action='delete'")
    assert [line.length_m for line in network_of(content).lines] == pytest.approx([300], abs=0.1)


def test_a_zone_without_its_outline_stops_the_run(network_of):
    way = (
        '<way id="1"><center lat="50" lon="11"/><nd ref="1"/><tag k="aeroway" v="aerodrome"/></way>'
    )
    with pytest.raises(InputError, match="'aerodrome, OSM way 1' without its outline"):
        network_of(with_rows(Sketch(), way))


@pytest.mark.parametrize("held", [0, 2])
def test_a_zone_may_lack_its_outline_only_beyond_the_bounds_of_an_extract(network_of, held):
    sketch = Sketch()
    nodes = [("node", sketch.node(corner)) for corner in SQUARE[:held]]
    plant = relation(1, *nodes, ("way", 77), type="multipolygon", power="plant")
    with pytest.raises(InputError, match="'plant, OSM relation 1' without its outline"):
        network_of(with_rows(sketch, plant))
    bounds = '<bounds minlon="{}" minlat="{}" maxlon="{}" maxlat="{}"/>'.format(*sketch.bbox())
    cut = re.sub(r"<osm\b[^>]*>", lambda start: start[0] + bounds, with_rows(sketch, plant))
    assert len(network_of(cut).shapes) == bool(held)
