import math

import pytest
import shapely

from arcwing.errors import InputError
from arcwing.model.geometry import curve
from arcwing.model.travel import Travel
from tests.support.osm import DRONES, Sketch
from tests.support.scenarios import write_geojson

BY_ROAD = {"drones": DRONES | {"travel": "roads"}, "inspect": {"osm": {"highway": "primary"}}}


@pytest.fixture
def sketch():
    return Sketch()


def metres_to_work(instance):
    """From the depot to the nearest and to the farthest end of a line, and the same way back."""
    ends = [node for line in instance.lines for node in (line.tail, line.head)]

    def by_length(edge):  # its cost holds the time lost in corners too
        length_m = shapely.LineString(curve(instance, edge)).length
        return edge.replace(cost=length_m, cost_back=length_m)

    edges = {key: tuple(map(by_length, getattr(instance, key))) for key in ("roads", "lines")}
    travel = Travel(instance.replace(**edges))
    out, back = travel.matrix(instance.depots, ends)[0], travel.matrix(ends, instance.depots)[:, 0]
    assert out == pytest.approx(back)
    return out.min() * travel.speed, out.max() * travel.speed


def test_drones_ignore_one_way_rules_and_pass_above_tunnels(sketch, tmp_path):
    sketch.road((0, 0), (0, 300), oneway="-1")
    sketch.road((0, 300), (400, 300), highway="primary", tunnel="yes")
    sketch.road((400, 300), (400, 0), highway="primary", oneway="yes")
    instance, site = sketch.marked(tmp_path, **BY_ROAD)
    assert site.required_m == pytest.approx(300, abs=0.1)
    assert metres_to_work(instance) == pytest.approx((700, 1000), abs=0.2)
    assert not instance.split_lines


def test_a_depot_joins_the_middle_of_the_nearest_road(sketch, tmp_path):
    sketch.road((-500, 80), (500, 80))
    sketch.road((500, 80), (500, 180), highway="primary")
    instance, site = sketch.marked(tmp_path, **BY_ROAD)
    assert metres_to_work(instance) == pytest.approx((580, 680), abs=0.2)
    assert "1 straight link(s) of up to 80 m" in site.notes[0]


def test_a_line_longer_than_a_battery_is_cut(sketch, tmp_path):
    sketch.road((0, 0), (1900, 0), (1900, 50), (0, 50), highway="primary")
    instance, site = sketch.marked(tmp_path, {"drones.endurance": "4 min"}, **BY_ROAD)
    assert site.required_m == pytest.approx(3850, abs=0.2)
    assert max(line.cost for line in instance.lines) / 10 < instance.drones.endurance / 8


@pytest.mark.parametrize(("gap_m", "expected_m"), [(100, 300), (600, math.inf)])
def test_an_island_is_joined_across_a_narrow_gap_only(sketch, tmp_path, gap_m, expected_m):
    sketch.road((-500, 0), (200, 0))
    sketch.road((200 + gap_m, 0), (300 + gap_m, 0), highway="primary")
    instance, site = sketch.marked(tmp_path, **BY_ROAD)
    assert site.required_m == pytest.approx(100, abs=0.1)
    assert metres_to_work(instance)[0] == pytest.approx(expected_m, abs=0.2)


@pytest.mark.parametrize(("south", "farthest_m"), [(-300, 1300), (700, 1000 + 1300)])
def test_a_power_line_is_reached_where_it_is_nearest_to_a_road(sketch, tmp_path, south, farthest_m):
    sketch.road((0, 0), (1900, 0))
    sketch.line((1000, south), (1000, south + 600))
    instance, _ = sketch.marked(tmp_path, drones=BY_ROAD["drones"])
    assert metres_to_work(instance)[1] == pytest.approx(farthest_m, abs=0.3)


def test_roads_inside_a_zone_are_not_flown(sketch, tmp_path):
    sketch.road((0, 0), (1000, 0))
    sketch.road((0, 0), (0, 400), (1000, 400), (1000, 0))
    sketch.road((1000, 0), (1100, 0), highway="primary")
    zone = shapely.box(490, -20, 510, 20)
    write_geojson(tmp_path / "zone.geojson", [sketch.frame.to_lonlat(zone).wkt])
    instance, _ = sketch.marked(tmp_path, no_fly="zone.geojson", **BY_ROAD)
    assert metres_to_work(instance)[0] == pytest.approx(1800, abs=0.2)
    assert not any(shapely.LineString(curve(instance, r)).intersects(zone) for r in instance.roads)


def test_a_depot_far_from_every_road_is_refused(sketch, tmp_path):
    sketch.road((0, 0), (100, 0), highway="primary")
    with pytest.raises(InputError, match=r"'Hut' is 3\.0 km from the nearest road"):
        sketch.marked(tmp_path, depots=[sketch.place(0, 3000, name="Hut")], **BY_ROAD)


def test_an_island_that_passes_over_a_road_is_joined_there(sketch, tmp_path):
    sketch.road((0, 0), (1900, 0))
    sketch.road((1000, -300), (1000, 300), bridge="yes")
    sketch.road((1000, 300), (1000, 400), highway="primary")
    instance, _ = sketch.marked(tmp_path, **BY_ROAD)
    assert metres_to_work(instance)[0] == pytest.approx(1300, abs=0.2)
