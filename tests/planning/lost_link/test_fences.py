import numpy as np
import pytest
import shapely

from arcwing.geo.zones.outlines import polygons
from arcwing.model.site import Region
from tests.support.ground import FRAME

PATH = [(0, 0), (1000, 0), (0, 0)]


def site_with(*shapes):
    named = ((f"Zone {n}", rings) for n, shape in enumerate(shapes) for rings in polygons(shape))
    return {"zones": [Region(name=name, rings=rings) for name, rings in named]}


def shapes_of(failsafe):
    return [shapely.Polygon(FRAME.project(fence.ring)) for fence in failsafe.fences]


@pytest.mark.parametrize("seed", range(12))
def test_fences_hold_the_zones_in_few_corners_and_leave_the_ways_free(failsafe_of, seed):
    rng = np.random.default_rng(seed)
    path = [(0, 0), *map(tuple, rng.uniform(-600, 600, (4, 2))), (0, 0)]
    line = shapely.LineString(path)
    walks = rng.uniform(-900, 900, (4, 1, 2)) + rng.normal(0, 60, (4, 12, 2)).cumsum(axis=1)
    zones = shapely.union_all(shapely.buffer(shapely.linestrings(walks), 40)) - line.buffer(3.5)
    failsafe = failsafe_of(path, site=site_with(zones))
    fences = shapes_of(failsafe)
    assert sum(len(fence.ring) for fence in failsafe.fences) <= 60
    assert all(fence.is_valid and fence.exterior.is_ccw for fence in fences)
    assert shapely.distance(fences, line).min() > 2.9
    unfenced = zones - shapely.union_all(fences).buffer(0.05)
    assert unfenced.is_empty != bool(failsafe.left_out)


def test_a_fence_gives_way_to_a_path_that_grazes_its_zone(failsafe_of):
    zone = shapely.Point(500, 201).buffer(200, quad_segs=64)
    [fence] = shapes_of(failsafe_of(PATH, site=site_with(zone)))
    assert fence.bounds[1] == pytest.approx(3, abs=0.1)
    assert (zone - fence).area < 100 and fence.area < 1.02 * zone.area


def test_a_fence_fills_a_bay_unless_a_rally_point_lies_there(failsafe_of, monkeypatch):
    monkeypatch.setattr("arcwing.planning.lost_link.fences.MOST_CORNERS", 6)
    bay = shapely.box(300, 100, 900, 700) - shapely.box(400, 300, 800, 800)
    failsafe = failsafe_of(PATH, site=site_with(bay.buffer(5)), depots=[("Far", (600, 3000))])
    assert shapes_of(failsafe)[0].contains(shapely.Point(600, 500))
    bay = shapely.box(-900, -300, -300, 300) - shapely.box(-1000, -200, -500, 200)
    failsafe = failsafe_of(PATH, site=site_with(bay.buffer(5)), depots=[("Bay", (-700, 0))])
    assert failsafe.rally and not failsafe.fences and "no room" in failsafe.left_out[0]


def test_a_sortie_in_the_hole_of_a_zone_is_fenced_in(failsafe_of):
    hole, other = (
        shapely.Point(500, 0).buffer(800, quad_segs=64),
        shapely.Point(-2500, 0).buffer(99),
    )
    site = site_with(shapely.box(-4000, -4000, 4000, 4000) - hole - other)
    failsafe = failsafe_of(PATH, site=site, depots=[("Other", (-2500, 0))])
    [fence] = shapes_of(failsafe)
    assert failsafe.fences[0].inclusion and hole.buffer(0.05).covers(fence)
    assert fence.area > 0.98 * hole.area
    assert failsafe.left_out == ("Other is no rally point: it lies beyond a fence.",)


def test_the_nearest_zones_are_fenced_and_the_other_nearby_ones_named(failsafe_of):
    zones = [shapely.Point(500, 100 * n).buffer(30) for n in (*range(1, 12), 30)]
    failsafe = failsafe_of(PATH, site=site_with(*zones))
    assert [fence.name for fence in failsafe.fences] == [f"Zone {n}" for n in range(10)]
    assert failsafe.left_out == ("The autopilot has no room for a fence round Zone 10.",)
