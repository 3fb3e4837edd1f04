import numpy as np
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.geo.zones import load_zones
from arcwing.geo.zones.outlines import WANTED_CORNERS
from tests.support.ground import FRAME, write_shapes
from tests.support.scenarios import minimal_scenario, write_geojson
from tests.support.zones import WORK, restrictions_of, zones_of

SQUARE = shapely.box(-300, -300, 300, 300)


def test_obstacles_hold_the_whole_margin_with_few_corners(tmp_path):
    random = np.random.default_rng(0)
    blobs = [shapely.MultiPoint(random.normal(c, 90, (40, 2))).buffer(70) for c in (-900, 0, 900)]
    zones = zones_of(write_shapes(tmp_path / "z.geojson", blobs), "50 m")
    obstacles = shapely.union_all([shapely.Polygon(r[0], r[1:]) for r in zones.obstacles])
    assert obstacles.covers(shapely.union_all(blobs).buffer(52))
    assert shapely.get_num_coordinates(obstacles) <= WANTED_CORNERS


def test_a_line_is_split_at_the_margin_and_keeps_its_direction(tmp_path):
    zones = zones_of(write_shapes(tmp_path / "z.geojson", [SQUARE], name=["Jail"]), "50 m")
    outside, [(reason, inside)] = zones.split(shapely.LineString([(1000, 0), (-1000, 0)]))
    assert "'Jail'" in reason and 700 < inside.length < 710
    assert sum(part.length for part in outside) + inside.length == pytest.approx(2000)
    assert all(part.coords[0] > part.coords[-1] for part in outside)


def test_a_depot_inside_a_zone_is_an_error(tmp_path):
    zones = zones_of(write_shapes(tmp_path / "z.geojson", [SQUARE], name=["Jail"]), "50 m")
    zones.require_outside("Yard", 400, 0)
    with pytest.raises(InputError, match=r"'Yard' lies inside the no-fly zone 'Jail'"):
        zones.require_outside("Yard", 340, 0)


def test_a_zone_by_tags_that_is_a_point_is_its_margin_and_is_noted():
    scenario = minimal_scenario({"no_fly": [{"osm": {"aeroway": "helipad"}, "margin": "200 m"}]})
    zones, _, _, notes = load_zones(
        scenario, FRAME.crs, WORK, lambda tags: [("Clinic", shapely.Point(0, 0))]
    )
    assert zones.reason_at(199, 0) and not zones.reason_at(210, 0)
    assert "points or lines" in notes[0]


def test_work_along_one_straight_line_still_meets_whole_zones(tmp_path):
    scenario = minimal_scenario({"no_fly": [write_shapes(tmp_path / "z.geojson", [SQUARE])]})
    zones = load_zones(scenario, FRAME.crs, shapely.LineString([(-900, 0), (900, 0)]), None).flight
    assert zones.keep_out.covers(SQUARE)


def test_zones_far_away_are_noted_and_swapped_ones_refused(tmp_path):
    far = restrictions_of(write_geojson(tmp_path / "a.geojson", [shapely.box(3, 40, 4, 41).wkt]))
    assert not far.flight.obstacles and "no zone in a.geojson" in far.notes[0]
    with pytest.raises(InputError, match="look swapped"):
        zones_of(write_geojson(tmp_path / "b.geojson", [shapely.box(49.9, 10.9, 50.1, 11.1).wkt]))


def test_a_zone_the_size_of_a_continent_keeps_its_near_edge(tmp_path):
    zones = zones_of(write_geojson(tmp_path / "z.geojson", [shapely.box(-60, 50, 110, 80).wkt]))
    assert zones.reason_at(0, 5) and not zones.reason_at(0, -50)


def test_a_zone_across_the_antimeridian_is_found_from_both_sides(tmp_path):
    outline = "POLYGON ((179.99 -0.01, -179.99 -0.01, -179.99 0.01, 179.99 0.01, 179.99 -0.01))"
    zones = zones_of(
        write_geojson(tmp_path / "z.geojson", [outline]), frame=Frame.around([(-180, 0)])
    )
    assert zones.reason_at(-1000, 0) and zones.reason_at(1000, 0) and not zones.reason_at(1200, 0)


@pytest.mark.parametrize(("west", "east"), [(-180, 180), (-179.9, 179.9), (0, 360)])
@pytest.mark.parametrize("lon", [11, -100])
def test_a_mask_over_the_world_leaves_only_its_hole(tmp_path, west, east, lon):
    middle = lon % 360 if east == 360 else lon
    mask = shapely.box(west, -90, east, 90) - shapely.box(
        middle - 0.01, 49.99, middle + 0.01, 50.01
    )
    path = write_geojson(tmp_path / "z.geojson", [mask.wkt])
    zones = zones_of(path, frame=Frame.around([(lon, 50)]))
    assert not zones.reason_at(700, 0) and zones.reason_at(720, 0) and zones.reason_at(0, -5000)
