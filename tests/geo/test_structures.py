import geopandas as gpd
import pytest
import shapely

from arcwing.errors import InfeasibleError
from arcwing.geo.readers.heights import height_in
from tests.support.osm import DRONES, Sketch
from tests.support.scenarios import write_geojson

SKETCH = Sketch()
SKETCH.road((0, 0), (0, 100))
STOPPED = r"does not clear '.*' \(85(\.\d+)? m\).*needs drones.height: 9[01] m"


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
def test_a_tower_that_reaches_the_flight_stops_the_run(tmp_path, header, low, high):
    inspect = towers(tmp_path, header, low, high)
    with pytest.raises(InfeasibleError, match=STOPPED.replace(".*' ", "T2' ")):
        SKETCH.marked(tmp_path, inspect=inspect)
    _, site = SKETCH.marked(tmp_path, inspect=inspect, drones=DRONES | {"height": "91 m"})
    assert len(site.stops) == 2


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
    assert len(site.stops) == 2


def test_the_flight_may_dip_by_the_tolerance_of_the_terrain(tmp_path):
    inspect = towers(tmp_path, "top", 30, 50, columns={"height": "top"})
    assert SKETCH.marked(tmp_path, inspect=inspect)[1].stops
    (tmp_path / "ground.tif").touch()
    with pytest.raises(InfeasibleError, match=r"terrain\.tolerance, it needs drones\.height: 70 m"):
        SKETCH.marked(tmp_path, inspect=inspect, terrain={"dem": "ground.tif", "tolerance": "15 m"})


@pytest.mark.parametrize("layout", ["attribute", "point among the lines", "other layer"])
def test_a_line_over_a_structure_of_a_vector_file_stops_the_run(tmp_path, layout):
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
        SKETCH.marked(tmp_path, inspect=[entry])


@pytest.mark.parametrize(
    ("at", "tags"),
    [
        ((400, 0), {"power": "tower", "height": "279'"}),
        ((300, 15), {"man_made": "mast", "height": "85 m"}),
        ((300, 45), {"power": "generator", "height:hub": "55", "rotor:diameter": "60"}),
    ],
)
def test_a_line_over_a_mapped_structure_stops_the_run(tmp_path, at, tags):
    sketch = Sketch()
    sketch.line((0, 0), (400, 0), (800, 0))
    sketch.node(at, **tags)
    with pytest.raises(InfeasibleError, match=STOPPED):
        sketch.marked(tmp_path)


def test_a_structure_off_the_work_is_flown_around(tmp_path):
    inspect = towers(tmp_path, "height_m", 85, 45, filter={"name": "T2"})
    instance, site = SKETCH.marked(tmp_path, inspect=inspect)
    assert [zone.name for zone in site.zones] == ["T1 (85 m high)"]
    assert shapely.Polygon(instance.obstacles[0][0]).contains(shapely.Point(400, 0).buffer(19))


def test_work_beside_another_s_mast_may_be_skipped_but_not_the_line_s_own_tower(tmp_path):
    sketch = Sketch()
    sketch.line((0, 0), (400, 0), (800, 0))
    sketch.node((300, 15), man_made="mast", height="85")
    (gap,) = sketch.marked(tmp_path, unreachable="skip")[1].gaps
    assert "85 m high" in gap.reason
    assert 40 <= gap.length_m < 55
    sketch.node((600, 0), power="tower", height="85")
    with pytest.raises(InfeasibleError, match=STOPPED):
        sketch.marked(tmp_path, unreachable="skip")
