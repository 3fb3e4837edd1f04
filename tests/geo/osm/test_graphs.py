import networkx
import osmnx
import pytest

import arcwing
from arcwing.errors import InputError
from arcwing.geo.network import Network
from arcwing.geo.osm.tags import driving_direction, may_drive, may_stop
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from tests.support.osm import DRONES, Sketch

VISIBLE_M = 500 + 500 + 600 + 400 + 200


@pytest.fixture(scope="module")
def town():
    """A block with a bend, two one-way sides, and a tunnel and a dead end that leave it."""
    sketch = Sketch()
    sketch.road((0, 0), (300, 0), (300, 200), name="Bend & <Co>")
    sketch.road((300, 200), (300, 400), (0, 400), oneway="yes")
    sketch.road((0, 0), (0, 400), oneway="-1")
    sketch.road((0, 0), (-300, 0), tunnel="yes")
    sketch.road((0, 400), (-600, 400))
    sketch.road((300, 200), (500, 200), highway="service")
    return sketch


def graph_of(sketch, folder, **options):
    (folder / "town.osm").write_text(sketch.xml())
    return osmnx.graph_from_xml(folder / "town.osm", retain_all=True, **options)


def marked(sketch, folder, **keys):
    scenario = arcwing.Scenario(depots=[sketch.place(0, 0)], drones=DRONES, **keys)
    run_stages(scenario, folder / "run", last="mark")
    return Instance.read(folder / "run/instance.json"), Site.read(folder / "run/site.json")


def saved(graph, folder):
    osmnx.save_graphml(graph, folder / "town.graphml")
    return folder / "town.graphml"


FORMS = {
    "simplified": lambda graph, _: osmnx.simplify_graph(graph),
    "unsimplified": lambda graph, _: graph,
    "projected": lambda graph, _: osmnx.project_graph(osmnx.simplify_graph(graph)),
    "undirected": lambda graph, _: osmnx.convert.to_undirected(osmnx.simplify_graph(graph)),
    "graphml": lambda graph, folder: saved(osmnx.simplify_graph(graph), folder),
    "from tables": lambda graph, _: osmnx.graph_from_gdfs(*osmnx.graph_to_gdfs(graph)),
}


def drives(instance):
    """Each way that a truck can take, by its ends in metres from the depot."""
    x0, y0 = instance.points[instance.depots[0]]
    at = [(round(x - x0), round(y - y0)) for x, y in instance.points]
    forth = {(at[road.tail], at[road.head]) for road in instance.roads}
    return forth | {(at[r.head], at[r.tail]) for r in instance.roads if r.cost_back is not None}


@pytest.mark.parametrize("form", FORMS)
def test_a_graph_gives_the_work_and_the_one_way_rules_of_its_extract(town, tmp_path, form):
    graph = FORMS[form](graph_of(town, tmp_path, simplify=False), tmp_path)
    keys = {"inspect": {"osm": {"highway": "*"}}, "trucks": {"count": 1}}
    expected, _ = marked(town, tmp_path, area={"osm_file": tmp_path / "town.osm"}, **keys)
    instance, site = marked(town, tmp_path, area={"osm_file": graph}, **keys)
    assert site.required_m == pytest.approx(VISIBLE_M, abs=0.5)
    assert drives(instance) == drives(expected)
    assert {b[1] < a[1] for a, b in drives(instance) if a[0] == b[0] == 0} == {True}  # southwards
    assert any("300 m in tunnels" in note for note in site.notes)
    assert "Bend & <Co>" in {line.name for line in instance.lines}


@pytest.mark.parametrize("form", ["simplified", "unsimplified", "projected", "undirected"])
def test_edges_are_inspected_once_and_tunnels_are_left_out_aloud(town, tmp_path, form, caplog):
    graph = FORMS[form](graph_of(town, tmp_path, simplify=False), tmp_path)
    edges = osmnx.graph_to_gdfs(graph, nodes=False)
    for keys in ({"inspect": graph}, {"inspect": edges}, {"area": graph, "inspect": graph}):
        caplog.clear()
        assert marked(town, tmp_path, **keys)[1].required_m == pytest.approx(VISIBLE_M, abs=0.5)
        assert "in tunnels" in caplog.text and "repeat" not in caplog.text


def test_trucks_can_inspect_the_chosen_edges_of_a_projected_graph(town, tmp_path):
    graph = osmnx.project_graph(graph_of(town, tmp_path))
    edges = osmnx.graph_to_gdfs(graph, nodes=False).query("oneway")
    work = {"file": edges, "by": "truck"}
    _, site = marked(town, tmp_path, area=graph, inspect=work, trucks={"count": 1})
    assert site.required_m == pytest.approx(900, abs=0.5) and not site.gaps


def test_an_edge_of_several_ways_gets_the_strictest_rules_and_stays_work(
    tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(
        osmnx.settings, "useful_tags_way", [*osmnx.settings.useful_tags_way, "covered"]
    )
    sketch = Sketch()
    sketch.road((0, 0), (200, 0), maxspeed="50", name="A")
    sketch.road((200, 0), (300, 0), maxspeed="20 mph", name="B", tunnel="yes", covered="yes")
    sketch.road((0, 100), (200, 100), highway="tertiary")
    sketch.road((200, 100), (300, 100), highway="steps")
    graph = graph_of(sketch, tmp_path)
    assert marked(sketch, tmp_path, area=graph, inspect=graph)[1].required_m == pytest.approx(
        600, abs=0.5
    )
    assert "1 simplified edges join a tunnel" in caplog.text
    street, stairs = (road.tags for road in Network.read(tmp_path / "run/network.gpkg").roads)
    assert (street["name"], street["maxspeed"], driving_direction(street)) == ("A / B", "20 mph", 0)
    assert may_drive(street) and not may_stop(street)
    assert stairs["name"] == "tertiary road, OSM way 3" and not may_drive(stairs)


def test_equal_graphs_give_equal_files_that_osmnx_can_load(town, tmp_path):
    one, other = graph_of(town, tmp_path), graph_of(town, tmp_path)
    other.graph["created_date"] = "2001-01-01 00:00:00"
    keys = {"inspect": one, "depots": [town.place(0, 0)], "drones": DRONES}
    files = {arcwing.Scenario(area=graph, **keys).area.osm_file for graph in (one, other)}
    assert len(files) == 1
    assert set(osmnx.load_graphml(files.pop()).edges()) == set(one.edges())


def test_a_graph_that_cannot_serve_is_refused(town, tmp_path):
    graph, work = graph_of(town, tmp_path), {"osm": {"highway": "*"}}
    misplaced = osmnx.project_graph(graph)
    misplaced.graph["crs"] = "EPSG:4326"
    (tmp_path / "cut.graphml").write_bytes(saved(graph, tmp_path).read_bytes()[:900])
    for keys, message in [
        ({"area": graph, "no_fly": {"osm": {"aeroway": "*"}}}, "no zone would be found"),
        ({"area": networkx.MultiDiGraph(crs=4326)}, "area.osm_file: the graph has no edges"),
        ({"area": networkx.MultiDiGraph([(1, 2)], crs=4326)}, "has no x and y"),
        ({"area": networkx.MultiDiGraph([(1, 2)])}, "no known coordinate system"),
        ({"area": misplaced}, "correct its crs"),
        ({"area": {"osm_file": tmp_path / "cut.graphml"}}, "cannot read .* as an osmnx graph"),
    ]:
        with pytest.raises(InputError, match=message):
            marked(town, tmp_path, inspect=work, **keys)
