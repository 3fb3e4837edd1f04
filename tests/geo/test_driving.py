import math

import numpy as np
import pytest

from arcwing.errors import InputError
from arcwing.model.travel import Travel
from tests.support.osm import DRONES, Sketch


@pytest.fixture
def sketch():
    sketch = Sketch()
    sketch.line((0, 900), (1000, 900))
    return sketch


def node_at(instance, x, y):
    distances = np.hypot(*(np.array(instance.points) - (x, y)).T)
    assert distances.min() < 0.2
    return int(distances.argmin())


def seconds(instance, start, end):
    return Travel(instance, truck=True).time(node_at(instance, *start), node_at(instance, *end))


@pytest.mark.parametrize(
    ("tags", "trucks", "kph"),
    [
        ({"maxspeed": "72"}, {}, 72),
        ({"maxspeed": "25 mph"}, {}, 40.2),
        ({"maxspeed": "signals"}, {}, 30),
        ({"maxspeed": "0"}, {}, 30),
        ({}, {}, 30),
        ({"maxspeed": "72"}, {"speed": "18 km/h"}, 18),
    ],
)
def test_trucks_keep_to_the_limit_unless_a_speed_is_given(sketch, tmp_path, tags, trucks, kph):
    sketch.road((0, 0), (1000, 0), **tags)
    instance, _ = sketch.marked(tmp_path, trucks={"count": 1} | trucks)
    assert seconds(instance, (0, 0), (1000, 0)) == pytest.approx(3600 / kph, rel=0.002)
    assert instance.drones.hover


@pytest.mark.parametrize(
    ("tags", "out_s", "back_s"),
    [
        ({"oneway": "yes"}, 30, 110),
        ({"oneway": "-1"}, 110, 30),
        ({"junction": "roundabout"}, 30, 110),
        ({"access": "private"}, 110, 110),
        ({"highway": "track"}, 110, 110),
    ],
)
def test_trucks_obey_one_way_and_access_rules(sketch, tmp_path, tags, out_s, back_s):
    sketch.road((0, 0), (300, 0), **tags)
    sketch.road((0, 0), (0, 400), (300, 400), (300, 0))
    instance, _ = sketch.marked(tmp_path, trucks={"speed": "10 m/s"})
    assert seconds(instance, (0, 0), (300, 0)) == pytest.approx(out_s, abs=0.1)
    assert seconds(instance, (300, 0), (0, 0)) == pytest.approx(back_s, abs=0.1)


@pytest.mark.parametrize(
    "tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"highway": "motorway", "oneway": "no"}]
)
def test_trucks_stop_often_but_not_on_motorways_bridges_or_in_tunnels(sketch, tmp_path, tags):
    sketch.road((0, 0), (900, 0))
    sketch.road((900, 0), (1400, 0), **tags)
    sketch.road((1400, 0), (1900, 0))
    instance, _ = sketch.marked(tmp_path, trucks={"count": 1})
    on_roads = {node for road in instance.roads for node in (road.tail, road.head)}
    stops = sorted(round(instance.points[n][0]) for n in on_roads - set(instance.trucks.no_stop))
    assert stops == [0, 300, 600, 1650, 1900]


def test_a_road_is_inspected_by_either_vehicle_and_a_power_line_by_drones(sketch, tmp_path):
    sketch.road((300, 0), (0, 0), highway="primary", oneway="-1", maxspeed="36")
    sketch.road((0, 0), (0, 400), (300, 400), (300, 0))
    entry = {"osm": {"highway": "primary", "power": "line"}, "by": "any"}
    instance, site = sketch.marked(tmp_path, trucks={"count": 1}, inspect=entry)
    (road,) = [line for line in instance.lines if line.by == "any"]
    assert road.tail == node_at(instance, 0, 0)
    assert road.costs(truck=True) == pytest.approx((30, math.inf), abs=0.1)
    assert road.costs(truck=False) == pytest.approx((300, 300), abs=0.1)
    assert site.required_m == pytest.approx(1300, abs=0.1)


def test_work_for_trucks_off_the_roads_is_a_gap(sketch, tmp_path):
    sketch.road((0, 0), (1000, 0))
    entry = {"osm": {"power": "line"}, "by": "truck"}
    _, site = sketch.marked(tmp_path, trucks={"count": 1}, inspect=entry)
    assert sum(gap.length_m for gap in site.gaps) == pytest.approx(1000, abs=0.1)


def test_trucks_deliver_by_the_road_and_drones_farther_out(sketch, tmp_path):
    sketch.road((0, 0), (1000, 0))
    parcels = [sketch.place(500, y, weight="1 kg") for y in (40, 600)]
    drones = DRONES | {"per_truck": 2, "each": [{}, {"speed": "14 m/s"}]}
    instance, _ = sketch.marked(tmp_path, trucks={"count": 1}, deliver=parcels, drones=drones)
    assert [stop.by for stop in instance.stops] == ["any", "drone"]
    assert math.isfinite(seconds(instance, (0, 0), (500, 40)))
    assert [instance.drones.speed_of(drone) for drone in (0, 1)] == [10, 14]


def test_trucks_without_roads_are_refused(sketch, tmp_path):
    with pytest.raises(InputError, match="trucks: needs roads"):
        sketch.marked(tmp_path, trucks={"count": 1})


@pytest.mark.parametrize(("shore_m", "roads"), [(150, 4), (900, 1)])
def test_trucks_leave_a_stub_for_a_network_nearby_but_not_an_island(
    sketch, tmp_path, shore_m, roads
):
    sketch.road((0, 0), (100, 0))
    for x in (0, 100, 200):
        sketch.road((x, -shore_m), (x + 100, -shore_m))
    instance, _ = sketch.marked(tmp_path, trucks={"count": 1})
    assert len(instance.roads) == roads
