import html
import json
from importlib.metadata import version

import osmnx
import pytest
import shapely

import arcwing
from arcwing.errors import InputError
from tests.support.osm import Sketch


def plan(folder, **keys):
    """A one-way street to inspect, a road that is no work, and work within and beyond reach."""
    sketch = Sketch()
    sketch.road((0, 0), (200, 0), (200, 300), oneway="yes", name="High St")
    sketch.road((0, 0), (-250, 0), highway="service")
    sketch.line((0, 100), (0, 500))
    sketch.line((1900, 1500), (1900, 1900))
    sketch.node((-1900, -1900), power="tower")
    work = [{"osm": {"power": "line", "highway": "residential"}}, {"points": {"power": "tower"}}]
    drones = {"speed": "10 m/s", "endurance": "6 min"}
    keys = sketch.keys(folder, inspect=work, drones=drones, unreachable="skip") | keys
    return arcwing.run(keys, folder / "run", overrides={"solver.effort": 0.02}, threads=1)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    plan(folder := tmp_path_factory.mktemp("loaded"))
    return arcwing.load(folder / "run")


def test_the_tables_agree_with_the_metrics(run):
    assert run.metrics == json.loads((run.folder / "metrics.json").read_text())
    assert len(run.sorties) == run.metrics["sorties"]
    assert run.legs.query("kind == 'inspect'").length_m.sum() == pytest.approx(900, rel=0.01)
    assert list(run.depots.name) == ["Yard"]
    assert list(run.skipped.geom_type) == ["LineString", "Point"] and all(run.skipped.reason)
    assert {table.crs.to_epsg() for table in (run.legs, run.skipped, run.zones)} == {4326}
    assert arcwing.check(run.instance, run.plan) == pytest.approx(run.plan.objective)


def test_a_table_without_rows_has_its_columns(run):
    assert run.zones.empty and list(run.zones.columns) == ["name", "geometry"]


def test_osmnx_takes_the_graph_with_its_one_way_rules_and_its_work(run, tmp_path):
    edges = osmnx.graph_to_gdfs(osmnx.project_graph(run.graph), nodes=False)
    facts = sorted(zip(edges.length.round(), edges.oneway, edges.required, strict=True))
    assert facts == [(250, False, False)] * 2 + [(400, False, True)] * 4 + [(500, True, True)]
    osmnx.save_graphml(run.graph, tmp_path / "network.graphml")
    assert len(osmnx.load_graphml(tmp_path / "network.graphml").edges) == 7


def test_a_run_without_roads_has_its_work_as_its_graph(tmp_path):
    line = shapely.LineString([Sketch().lonlat(0, 0), Sketch().lonlat(0, 300)])
    plan(tmp_path, area=None, inspect=line)
    lengths = [length for *_, length in arcwing.load(tmp_path / "run").graph.edges(data="length")]
    assert lengths == pytest.approx([300, 300], abs=0.1)


def test_a_notebook_shows_the_whole_map(run):
    page = run._repr_html_().split('srcdoc="')[1].split('"')[0]
    assert html.unescape(page) == (run.folder / "map.html").read_text(encoding="utf-8")


def test_a_run_stands_for_its_folder(run, tmp_path):
    arcwing.replan(run, tmp_path, done={"drone-1": "all"}, threads=1)
    rest = arcwing.load(tmp_path)
    assert rest.legs.empty and list(rest.sorties.columns) == list(run.sorties.columns)


def test_a_run_that_was_replaced_does_not_mix_the_old_and_the_new(tmp_path):
    plan(tmp_path)
    run = arcwing.load(tmp_path / "run")
    plan(tmp_path, inspect={"osm": {"highway": "service"}})
    with pytest.raises(InputError, match="load it again"):
        _ = run.plan


def test_a_folder_without_a_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no finished run"):
        arcwing.load(tmp_path)


def test_every_public_name_exists():
    assert all(getattr(arcwing, name) for name in arcwing.__all__)
    assert arcwing.__version__ == version("arcwing")
