import geopandas as gpd
import pytest
import shapely

from arcwing.errors import InfeasibleError, InputError
from arcwing.geo.readers.heights import height_in
from arcwing.geo.readers.voltages import kilovolts
from tests.support.osm import DRONES, Sketch
from tests.support.scenarios import write_geojson

SKETCH = Sketch()
SKETCH.road((0, 0), (0, 100))
STOPPED = r"does not clear '.*' \(85(\.\d+)? m\).*needs drones.ceiling: 10[56] m"
LOW = DRONES | {"ceiling": "100 m"}


def tops_m(site):
    return sorted(round(height_m) for each in site.structures for height_m in each.heights_m)


def towers(tmp_path, header, low, high, **options):
    rows = [
        f"T{n};{lat};{lon};{cell}"
        for n, cell in ((1, low), (2, high))
        for lon, lat in [SKETCH.lonlat(400 * n, 0)]
    ]
    (tmp_path / "towers.csv").write_text("\n".join([f"name;lat;lon;{header}", *rows]), "utf-8")
    return [{"points": "towers.csv", **options}]


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("85", 85),
        ("85,5 m", 85.5),
        ("~280 ft", 85.344),
        ("280'6\"", 85.4964),
        ("200-280 feet", 85.344),
        ("40;85", 85),
        ("8500cm", 85),
        ("1,200 ft", 365.76),
        ("-9999", 0),
        ("9999.0", 0),
        ("unknown", 0),
    ],
)
def test_a_height_is_read_in_any_unit(text, metres):
    assert height_in(text) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("header", "low", "high"),
    [
        ("Height (m)", 45, 85),
        ("Structure Height [ft]", 150, 279),
        ("STR_HT_FT", 150, 279),
        ("Masthöhe", "45,5", "85,0"),
        ("Elevation above ground", 45, 85),
        ("Height above foot", 45, 85),
        ("Höhe über Boden", 45, 85),
        ("Ground wire height", 45, 85),
        ("Height incl. base", 45, 85),
        ("Yükseklik", 45, 85),
        ("AGL", "", "279 ft"),
        ("Height above ground (m);Ground height (m)", "45;400", "85;400"),
        ("height;height_unit", "150;ft", "85;m"),
        ("Height\n;deg;deg;ft", 150, 279),
        ("Высота, м", 45, 85),
    ],
)
def test_a_tower_is_cleared_or_stops_the_run(tmp_path, header, low, high):
    inspect = towers(tmp_path, header, low, high)
    with pytest.raises(InfeasibleError, match=STOPPED.replace(".*' ", "T2' ")):
        SKETCH.marked(tmp_path, inspect=inspect, drones=LOW)
    _, site = SKETCH.marked(tmp_path, inspect=inspect)
    assert (len(site.stops), tops_m(site)[-1]) == (2, 85)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Elevation (m)", {}),
        ("Height AMSL", {}),
        ("Height (m a.s.l.)", {}),
        ("Höhe m ü. M.", {}),
        ("Высота над уровнем моря", {}),
        ("Weight (kg)", {}),
        ("Height", {"columns": {"height": "none"}}),
    ],
)
def test_other_numbers_are_no_heights(tmp_path, header, options):
    _, site = SKETCH.marked(tmp_path, inspect=towers(tmp_path, header, 400, 410, **options))
    assert (len(site.stops), site.structures) == (2, ())


def test_a_tower_that_needs_more_than_the_usual_ceiling_stops_the_run(tmp_path):
    inspect = towers(tmp_path, "top", 30, 150, columns={"height": "top"})
    with pytest.raises(InfeasibleError, match=r"under 120 m.*ceiling: 170 m.*If that is in feet"):
        SKETCH.marked(tmp_path, inspect=inspect)
    _, site = SKETCH.marked(tmp_path, inspect=inspect, drones=DRONES | {"ceiling": "170 m"})
    assert tops_m(site) == [150]


@pytest.mark.parametrize("layout", ["attribute", "point among the lines", "other layer"])
def test_a_line_over_a_structure_of_a_vector_file_clears_it_or_stops(tmp_path, layout):
    line = shapely.LineString([SKETCH.lonlat(0, 0), SKETCH.lonlat(900, 0)])
    mast = shapely.Point(SKETCH.lonlat(500, 8))
    entry = {"file": "a.json"}
    if layout == "attribute":
        write_geojson(tmp_path / "a.json", [line.wkt], tower_height_m=[85])
    elif layout == "point among the lines":
        write_geojson(tmp_path / "a.json", [line.wkt, mast.wkt], height=[None, 85])
    else:
        entry = {"file": "a.gpkg", "layer": "lines"}
        layers = {"lines": (line, 0), "masts": (mast, 85), "contours": (line, 400)}
        for name, (shape, height) in layers.items():
            frame = gpd.GeoDataFrame({"height": [height]}, geometry=[shape], crs=4326)
            frame.to_crs(25832).to_file(tmp_path / "a.gpkg", layer=name)
    with pytest.raises(InfeasibleError, match=STOPPED):
        SKETCH.marked(tmp_path, inspect=[entry], drones=LOW)
    assert max(tops_m(SKETCH.marked(tmp_path, inspect=[entry])[1])) == 85


@pytest.mark.parametrize(
    ("at", "tags"),
    [
        ((400, 0), {"power": "tower", "height": "279'"}),
        ((300, 15), {"man_made": "mast", "height": "85 m"}),
        ((300, 45), {"power": "generator", "height:hub": "55", "rotor:diameter": "60"}),
    ],
)
def test_a_line_over_a_mapped_structure_clears_it_or_stops(tmp_path, at, tags):
    sketch = Sketch()
    sketch.line((0, 0), (400, 0), (800, 0))
    sketch.node(at, **tags)
    with pytest.raises(InfeasibleError, match=STOPPED):
        sketch.marked(tmp_path, drones=LOW)
    assert max(tops_m(sketch.marked(tmp_path)[1])) == 85


def test_a_structure_too_tall_to_clear_is_flown_around(tmp_path):
    inspect = towers(tmp_path, "height_m", 85, 45, filter={"name": "T2"})
    instance, site = SKETCH.marked(tmp_path, inspect=inspect, drones=LOW)
    assert [zone.name for zone in site.zones] == ["T1 (85 m high)"]
    assert shapely.Polygon(instance.obstacles[0][0]).contains(shapely.Point(400, 0).buffer(29))


def test_work_beside_another_s_mast_may_be_skipped_but_not_the_line_s_own_tower(tmp_path):
    sketch = Sketch()
    sketch.line((0, 0), (400, 0), (800, 0))
    sketch.node((300, 15), man_made="mast", height="85")
    (gap,) = sketch.marked(tmp_path, unreachable="skip", drones=LOW)[1].gaps
    assert "85 m high" in gap.reason
    assert 60 <= gap.length_m < 75
    sketch.node((600, 0), power="tower", height="85")
    with pytest.raises(InfeasibleError, match=STOPPED):
        sketch.marked(tmp_path, unreachable="skip", drones=LOW)


@pytest.mark.parametrize(
    ("text", "voltage_kv"),
    [
        ("110", 110),
        ("110 kV", 110),
        ("380000;110000", 380),
        ("110/20 kV", 110),
        ("220-287", 287),
        ("345,000 V", 345),
        ("12,5", 12.5),
        ("-999999", 0),
        ("not available", 0),
    ],
)
def test_a_voltage_is_read_in_volts_or_kilovolts(text, voltage_kv):
    assert kilovolts(text) == voltage_kv


def test_a_mapped_line_that_is_no_work_is_cleared_at_an_assumed_height(tmp_path):
    sketch = Sketch()
    sketch.road((0, 0), (800, 0))
    sketch.line((400, -600), (400, -300), (400, 300), (400, 600), (400, 900), voltage="380000")
    sketch.node((400, -600), power="tower", height="71")
    sketch.line((600, -300), (600, 300), voltage="380000", location="underground")
    sketch.line((700, -300), (700, 300), power="minor_line")
    _, site = sketch.marked(tmp_path, inspect=[{"osm": {"highway": "*"}}])
    assert [each.heights_m for each in site.structures] == [(71, 71, 60, 60, 60), (71,)]
    assert "assumed by voltage: 20 m for 0.6 km, 60 m for 1.2 km" in " ".join(site.notes)


def test_lines_with_a_voltage_in_a_file_are_power_lines(tmp_path):
    lines = [[SKETCH.lonlat(100, y), SKETCH.lonlat(900, y)] for y in (200, 400)]
    write_geojson(tmp_path / "a.json", [shapely.LineString(s).wkt for s in lines], kV=[765, 66])
    _, site = SKETCH.marked(tmp_path, inspect=[{"file": "a.json"}])
    assert tops_m(site) == [70, 70]
    _, site = SKETCH.marked(tmp_path, inspect=[{"file": "a.json", "columns": {"voltage": "none"}}])
    assert not site.structures


def test_a_depot_under_the_wires_is_named_and_stops_a_plan_for_towers(tmp_path):
    sketch = Sketch()
    sketch.line((-300, 5), (300, 5), name="North")
    assert "'Yard' is 5 m from 'North'" in " ".join(sketch.marked(tmp_path)[1].notes)
    with pytest.raises(InputError, match="'Yard' is 5 m from 'North', and a take-off"):
        sketch.marked(tmp_path, drones=DRONES | {"clearance": "15 m"})


def test_no_depot_is_chosen_and_no_truck_stops_beside_a_line(tmp_path):
    sketch = Sketch()
    sketch.line((200, 5), (1500, 5))
    _, site = sketch.marked(tmp_path, depots={"choose": 2}, solver={"effort": 0.02})
    pads = shapely.points(sketch.frame.project([(d.lon, d.lat) for d in site.depots]))
    wires = shapely.LineString([(200, 5), (1500, 5)])
    assert shapely.distance(pads, wires).min() > 30
    sketch.road((0, 0), (1500, 0), (1500, 800))
    instance, _ = sketch.marked(tmp_path, trucks={"count": 1})
    stops = {road.head for road in instance.roads} - set(instance.trucks.no_stop)
    assert shapely.distance(shapely.points([instance.points[n] for n in stops]), wires).min() > 29
