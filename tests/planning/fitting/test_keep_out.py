import numpy as np
import shapely

from arcwing.flight.timing import Route
from arcwing.model.site import Region
from arcwing.planning.fitting.keep_out import KeepOut


def keep_out(*shapes):
    return KeepOut([Region(name="Zone", rings=[shape.exterior.coords[:-1]]) for shape in shapes])


def way_round(radius_m=103.5):
    angles = np.linspace(np.pi, np.pi / 2, 12)
    arc = radius_m * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([(-radius_m, -300), arc, (300, radius_m)])


def test_the_room_beside_a_zone_ends_at_the_zone():
    points = np.array([(0, 0), (100, 0), (200, 0)], dtype=float)
    route = Route(points, np.full(2, 15.0), *[None] * 4)
    assert keep_out(shapely.box(20, 4, 60, 50)).narrowed(route).room_m.tolist() == [4, 15]


def test_an_arc_round_a_zone_becomes_a_few_legs_outside_it():
    zone = shapely.Point(0, 0).buffer(100)
    points = keep_out(zone).widened(way_round())
    assert len(points) <= 5
    assert shapely.LineString(points).distance(zone) > 3
    assert shapely.LineString(points).length < shapely.LineString(way_round()).length + 20


def test_a_way_between_two_zones_is_not_widened_into_the_other():
    zone, outer = shapely.Point(0, 0).buffer(100), shapely.Point(-80, 80).buffer(6)
    assert shapely.LineString(keep_out(zone, outer).widened(way_round())).distance(outer) >= 2.8
