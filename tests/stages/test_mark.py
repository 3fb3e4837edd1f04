import numpy as np
import pytest
import rasterio
import shapely

from arcwing.errors import InputError
from arcwing.model.geometry import curve, distances_along
from tests.support.osm import DRONES, GEOD, Sketch
from tests.support.scenarios import write_geojson


@pytest.fixture
def sketch():
    return Sketch()


def lengths(instance):
    return sorted(round(distances_along(curve(instance, line))[-1]) for line in instance.lines)


def drawn(sketch, shape):
    return sketch.frame.to_lonlat(shape).wkt


def test_separate_lines_and_a_lone_ring_are_all_kept(sketch, tmp_path):
    sketch.line((0, 0), (100, 0))
    sketch.line((115, 0), (315, 0))
    sketch.line((0, 500), (100, 500), (100, 600), (0, 600), (0, 500))
    instance, site = sketch.marked(tmp_path)
    assert lengths(instance) == [100, 200, 400]
    assert site.required_m == pytest.approx(700, abs=0.1)
    assert instance.split_lines


def test_a_lollipop_and_parallel_curves_are_each_kept_once(sketch, tmp_path):
    sketch.line((0, -100), (0, 0), (-30, 0), (-30, 40), (0, 0))
    sketch.line((0, 0), (80, 60), (160, 0))
    sketch.line((0, 0), (160, 0))
    sketch.line((160, 0), (170, 0))
    assert lengths(sketch.marked(tmp_path)[0]) == [10, 100, 120, 160, 200]


def test_a_chain_of_ways_is_one_line_that_keeps_its_shape(sketch, tmp_path):
    sketch.line((0, 0), (300, 0), name="Hairpin")
    sketch.line((0, 20), (300, 20), (300, 0))
    sketch.line((0, 20), (0, 30))
    instance, _ = sketch.marked(tmp_path)
    assert (lengths(instance), len(instance.lines[0].via)) == ([630], 3)
    assert instance.lines[0].name == "power line, OSM way 2"


def test_work_that_is_listed_twice_counts_once(sketch, tmp_path):
    sketch.line((0, 0), (100, 0), voltage="20000")
    entries = [{"osm": {"power": "line"}}, {"osm": {"voltage": "*"}}]
    instance, site = sketch.marked(tmp_path, inspect=entries)
    assert lengths(instance) == [100]
    assert "100 m of line is listed more than once" in site.notes[0]


def test_a_span_with_both_ends_outside_is_clipped_to_the_area(sketch, tmp_path):
    sketch.line((-9000, 0), (9000, 0))
    assert lengths(sketch.marked(tmp_path)[0]) == [4000]


def test_a_polygon_file_is_the_area_and_its_hole_is_not(sketch, tmp_path):
    sketch.line((-900, 0), (900, 0))
    frame = shapely.box(-500, -500, 500, 500) - shapely.box(100, -100, 200, 100)
    write_geojson(tmp_path / "area.geojson", [drawn(sketch, frame)])
    instance, _ = sketch.marked(tmp_path, {"area.bbox": None, "area.polygon": "area.geojson"})
    assert lengths(instance) == [300, 600]


def test_tunnels_and_buried_cables_are_never_required(sketch, tmp_path):
    sketch.line((0, 0), (100, 0))
    sketch.line((0, 10), (200, 10), power="cable")
    sketch.line((0, 20), (300, 20), location="underground")
    sketch.road((0, 30), (400, 30), tunnel="yes")
    instance, site = sketch.marked(tmp_path, inspect={"osm": {"power": "*", "highway": "*"}})
    assert lengths(instance) == [100]
    assert "900 m in tunnels or underground" in site.notes[0]


def test_a_way_is_not_joined_across_nodes_that_the_extract_lacks(sketch, tmp_path):
    sketch.line((0, 0), (100, 0), (200, 900), (300, 0), (500, 0))
    del sketch.nodes[sketch.lonlat(200, 900)]
    instance, site = sketch.marked(tmp_path, depots=[sketch.place(0, 0)])
    assert lengths(instance) == [100, 200]
    assert "lacks nodes of 1 ways" in site.notes[0]


@pytest.mark.parametrize(
    ("lon", "lat"), [(6, 50), (180, 0), (180, -17), (15, 78)], ids=["UTM", "180", "Fiji", "Arctic"]
)
@pytest.mark.parametrize("bounded", [True, False])
def test_lengths_are_true_anywhere(tmp_path, lon, lat, bounded):
    sketch = Sketch(lon, lat)
    sketch.line((-1500, -200), (1500, 700))
    depots = [sketch.place(-1000, 0), sketch.place(1000, 0)]
    instance, site = sketch.marked(tmp_path, {} if bounded else {"area.bbox": None}, depots=depots)
    true_m = GEOD.inv(*sketch.lonlat(-1500, -200), *sketch.lonlat(1500, 700))[2]
    assert site.required_m == pytest.approx(true_m, rel=1e-5)
    assert np.hypot(*np.subtract(*instance.points[:2])) == pytest.approx(2000, abs=0.1)


def test_a_file_needs_no_area_and_no_osm(sketch, tmp_path):
    write_geojson(tmp_path / "a.geojson", [shapely.LineString([(179.999, 0), (-179.999, 0)]).wkt])
    keys = {"inspect": {"file": "a.geojson"}, "depots": {"lon": 180, "lat": 0}}
    assert lengths(sketch.marked(tmp_path, area=None, **keys)[0]) == [223]


def test_what_a_file_has_outside_the_area_is_reported(sketch, tmp_path):
    line = drawn(sketch, shapely.LineString([(0, 0), (3500, 0)]))
    write_geojson(tmp_path / "a.geojson", [line], name=["Feeder"])
    instance, site = sketch.marked(tmp_path, inspect={"file": "a.geojson"})
    assert (lengths(instance), instance.lines[0].name) == ([2000], "Feeder")
    assert "1.5 km lies outside the area" in site.notes[0]


def test_roads_without_power_lines_are_a_clear_refusal(sketch, tmp_path):
    sketch.road((0, 0), (100, 0))
    with pytest.raises(InputError, match=r"inspect\.0: power=line has no lines .* lat 50\.000"):
        sketch.marked(tmp_path)


def test_a_swapped_area_is_recognised(sketch, tmp_path):
    sketch.line((0, 0), (100, 0))
    with pytest.raises(InputError, match="look swapped"):
        sketch.marked(tmp_path, {"area.bbox": [49.9, 10.9, 50.1, 11.1]})


def test_a_swapped_depot_is_recognised(sketch, tmp_path):
    sketch.line((0, 0), (100, 0))
    with pytest.raises(InputError, match=r"'Yard' .* km from the work.*look swapped"):
        sketch.marked(tmp_path, depots=[{"name": "Yard", "lat": 11, "lon": 50}])


def test_too_many_lines_are_refused(sketch, tmp_path, monkeypatch):
    monkeypatch.setattr("arcwing.limits.LINES", 1)
    sketch.line((0, 0), (100, 0))
    sketch.line((0, 9), (100, 9))
    with pytest.raises(InputError, match="2 lines and stops are more than the limit of 1"):
        sketch.marked(tmp_path)


def test_a_raster_narrows_the_work_and_a_void_stays_required(sketch, tmp_path):
    sketch.line((0, 0), (600, 0))
    for x in (50, 150):
        sketch.node((x, 20), power="tower")
    risk = np.array([[0.1, 0.7, 0.9, 0.2, -1, 0.1]], "float32")
    grid = {"width": 6, "height": 1, "transform": rasterio.Affine(100, 0, 0, 0, -100, 50)}
    bands = {"count": 1, "dtype": "float32", "nodata": -1}
    with rasterio.open(tmp_path / "ice.tif", "w", crs=sketch.frame.crs, **grid, **bands) as file:
        file.write(risk, 1)
    where = {"where": {"raster": "ice.tif", "at_least": 0.7}}
    entries = [{"osm": {"power": "line"}} | where, {"points": {"power": "tower"}} | where]
    instance, site = sketch.marked(tmp_path, inspect=entries)
    assert lengths(instance) == pytest.approx([100, 200], abs=5)
    assert [stop.lon for stop in site.stops] == pytest.approx([sketch.lonlat(150, 20)[0]])
    assert "stays required" in site.notes[0]


def test_work_inside_an_osm_zone_becomes_a_gap(sketch, tmp_path):
    sketch.line((0, 0), (1000, 0))
    halves = [(400, -50), (600, -50), (600, 50)], [(600, 50), (400, 50), (400, -50)]
    airfield = {"type": "multipolygon", "aeroway": "aerodrome", "name": "Strip"}
    sketch.relations.append(([sketch.way(*half) for half in halves], airfield))
    instance, site = sketch.marked(tmp_path, no_fly={"osm": {"aeroway": "*"}, "margin": "10 m"})
    (gap,) = site.gaps
    assert "Strip" in gap.reason
    assert 220 < gap.length_m < 230
    assert site.required_m == pytest.approx(1000, abs=0.1)
    assert len(instance.lines) == 2
    assert len(instance.obstacles) == 1


def test_a_zone_that_the_extract_cuts_short_stops_a_flight_that_could_reach_it(sketch, tmp_path):
    sketch.line((0, 0), (1000, 0))
    sketch.way((400, 50), (500, 900), (600, 50), (500, -50), (400, 50), aeroway="aerodrome")
    del sketch.nodes[sketch.lonlat(500, 900)]
    with pytest.raises(InputError, match="only part of the no-fly zone 'aerodrome, OSM way 2'"):
        sketch.marked(tmp_path, no_fly={"osm": {"aeroway": "*"}})


def test_a_zone_that_is_cut_short_beyond_flying_range_is_named(sketch, tmp_path):
    sketch.line((0, 0), (1000, 0))
    sketch.way((0, 2000), (50, 2500), (99, 2000), (50, 1900), (0, 2000), aeroway="aerodrome")
    del sketch.nodes[sketch.lonlat(50, 2500)]
    drones = {"speed": "10 m/s", "endurance": "5 min"}
    _, site = sketch.marked(tmp_path, no_fly={"osm": {"aeroway": "*"}}, drones=drones)
    assert "only part of the no-fly zone 'aerodrome, OSM way 2'" in " ".join(site.notes)


def test_a_depot_where_osm_zones_are_unknown_is_refused(sketch, tmp_path):
    sketch.line((0, 0), (1000, 0))
    with pytest.raises(InputError, match=r"zones of no_fly\.osm are not known"):
        sketch.marked(tmp_path, no_fly={"osm": {"aeroway": "*"}}, depots=[sketch.place(6000, 0)])


def test_areas_parcels_and_towers_share_one_instance(sketch, tmp_path):
    sketch.node((300, 300), power="tower", ref="17")
    sketch.way((500, 0), (520, 0), (520, 20), (500, 20), (500, 0), power="substation", name="Sub")
    field = drawn(sketch, shapely.box(0, 100, 600, 290))
    write_geojson(tmp_path / "field.geojson", [field], name=["Field"])
    instance, site = sketch.marked(
        tmp_path,
        inspect=[
            {"areas": "field.geojson", "spacing": "50 m"},
            {"points": {"power": ["tower", "substation"]}, "time": "20 s"},
        ],
        deliver=[sketch.place(0, -400, name="Farm", weight="2 kg", time="1 min")],
        drones=DRONES | {"payload": "3 kg"},
    )
    assert lengths(instance) == [600] * 4
    assert [area.name for area in site.areas] == ["Field"]
    assert [(stop.name, stop.demand, stop.time) for stop in instance.stops] == [
        ("tower 17, OSM node 1", 0, 20),
        ("Sub", 0, 20),
        ("Farm", 2, 60),
    ]
    assert [stop.kind for stop in site.stops] == ["inspect", "inspect", "deliver"]
    assert instance.drones.capacity == 3


def test_the_empty_aircraft_keeps_true_seconds_when_weight_counts(sketch, tmp_path):
    parcel = sketch.place(500, 0, weight="2 kg")
    drones = DRONES | {"weight": "4 kg"}
    instance, site = sketch.marked(tmp_path, inspect=None, deliver=[parcel], drones=drones)
    assert (instance.drones.empty_weight, instance.stops[0].demand) == (1, 0.5)
    assert site.stops[0].weight_kg == 2


def test_drones_are_dealt_out_in_turn_unless_they_name_a_depot(sketch, tmp_path):
    sketch.line((0, 0), (100, 0))
    depots = [sketch.place(0, 9, name="A"), sketch.place(9, 9, name="B")]
    drones = DRONES | {"count": 4, "each": [{}, {}, {}, {"depot": "A"}]}
    instance, site = sketch.marked(tmp_path, depots=depots, drones=drones)
    names = {depot.node: depot.name for depot in site.depots}
    assert [names[start] for start in instance.drones.starts] == ["A", "B", "A", "A"]


def test_a_depot_is_chosen_at_a_junction_near_the_work(sketch, tmp_path):
    sketch.line((1400, 100), (1600, 100))
    sketch.road((-1900, 0), (-1500, 0), (1500, 0), (1900, 0))
    for x in (-1500, 1500):
        sketch.road((x, 0), (x, -100))
    _, site = sketch.marked(tmp_path, depots={"choose": 1})
    (depot,) = site.depots
    assert depot.name == "Site 1"
    assert (depot.lon, depot.lat) == pytest.approx(sketch.lonlat(1500, 0), abs=1e-6)
