"""What must hold in every flyable format, read back from the files."""

import pytest
import shapely
from pytest import approx

from tests.support.missions import legs_m, read_mission
from tests.support.reports import DOWN_S, UP_S, Land, convoy, drone, hillside, valley

pytestmark = pytest.mark.parametrize("extension", ["plan", "waypoints", "kmz", "csv"])


def one_sortie(land, *steps, **keys):
    return land.report([drone(land.sortie((0, 0), steps))], **keys)


def on_plane(land, points):
    return shapely.LineString([land.plane(point.lon, point.lat) for point in points])


def test_the_path_is_the_planned_one_and_ends_at_the_other_depot(exported, extension):
    flown = on_plane(hillside(), read_mission(exported(valley(), extension)))
    planned = [(0, 0), (200, 300), (500, 700), (900, 700), (1300, 1100), (1500, 0)]
    assert flown.simplify(0.1).equals_exact(shapely.LineString(planned), 0.02)


def test_heights_count_from_take_off_and_not_from_sea_level(exported, extension):
    report = one_sortie(Land(lambda x, y: 1500), ("transit", [(300, 0), (0, 0)]))
    assert [point.height_m for point in read_mission(exported(report, extension))] == [50, 50, 50]


def test_clearance_holds_on_a_slope_also_below_take_off(exported, extension):
    land = hillside()
    points = read_mission(exported(valley(), extension, sortie=2))
    clearances = [1650 + p.height_m - land.ground(*land.plane(p.lon, p.lat)) for p in points]
    assert clearances == approx([50] * len(points), abs=0.02)
    assert points[-1].height_m == -100


def test_speeds_and_photos_change_where_the_inspection_begins_and_ends(exported, extension):
    points = read_mission(exported(valley(**{"drones.photo_spacing": "18 m"}), extension))
    settings = [(point.speed_mps, point.photo_spacing_m) for point in points]
    assert settings[:5] == [(14, 0), (8, 18), (8, 18), (8, 18), (14, 0)]
    assert set(settings[5:]) == {(14, 0)}


def test_photos_stop_when_the_inspection_runs_up_to_the_pad(exported, extension):
    points = read_mission(exported(one_sortie(Land(), ("inspect", [(300, 0)])), extension))
    assert [point.photo_spacing_m for point in points] == [25, 0]


def test_a_spacing_of_zero_leaves_the_camera_alone(exported, extension):
    points = read_mission(exported(valley(**{"drones.photo_spacing": "0 m"}), extension))
    assert not any(point.photo_spacing_m for point in points)


def test_the_file_takes_no_longer_than_the_plan(exported, extension):
    report = one_sortie(Land(), ("transit", [(800, 0), (0, 0)], {"speed_mps": 3.334}))
    points = read_mission(exported(report, extension))
    flown_s = sum(m / point.speed_mps for m, point in zip(legs_m(points), points, strict=False))
    planned_s = report.sorties[0].flight_s - UP_S - DOWN_S
    assert 0.995 * planned_s < flown_s <= planned_s


def test_a_doubled_vertex_is_merged_and_a_long_leg_subdivided(exported, extension):
    steps = ("transit", [(100, 0)]), ("inspect", [(100, 0), (100.2, 0), (3100, 0)])
    points = read_mission(exported(one_sortie(hillside(), *steps), extension))
    longest_m = {"plan": 900, "waypoints": 3100}.get(extension, 1999)
    assert all(0.6 <= length_m <= longest_m for length_m in legs_m(points))
    assert all(point.photo_spacing_m for point in points[1:-1])
    assert on_plane(hillside(), points).length == approx(3100, abs=0.05)


def test_points_that_are_merged_keep_the_greater_height(exported, extension):
    report = one_sortie(hillside(), ("inspect", [(100, 0), (100.5, 0), (200, 0)]))
    assert [p.height_m for p in read_mission(exported(report, extension))] == [50, 60.05, 70]


def test_a_hairpin_keeps_its_shape(exported, extension):
    hairpin = [(400, 0), (415, 5), (420, 15), (415, 25), (400, 30), (0, 30)]
    points = read_mission(exported(one_sortie(Land(), ("inspect", hairpin)), extension))
    assert on_plane(Land(), points).equals_exact(shapely.LineString([(0, 0), *hairpin]), 0.02)


def test_a_leg_across_the_antimeridian_is_subdivided_the_short_way(exported, extension):
    report = one_sortie(Land(lon=179.99, lat=0), ("inspect", [(4000, 0)]))
    points = read_mission(exported(report, extension))
    assert sum(legs_m(points)) == approx(4000, abs=0.1)
    assert all(179.9 < abs(point.lon) <= 180 for point in points)


def test_stops_become_holds_with_a_release_or_a_photo(exported, extension):
    points = read_mission(exported(valley(), extension, sortie=2))
    holds = [(p.hold_s, p.grippers, p.photos) for p in points if p.hold_s]
    grippers = (1,) if extension in ("plan", "waypoints") else ()
    assert holds == [(70, grippers, 0), (10, (), 1)]
    assert not any(point.photo_spacing_m for point in points)
    assert {point.speed_mps for point in points} == {14}


def test_without_release_a_parcel_stop_only_holds(exported, extension):
    points = read_mission(exported(valley(**{"drones.release": False}), extension, sortie=2))
    assert points[1].hold_s == 70
    assert not any(point.grippers for point in points)


def test_a_stop_right_above_the_pad_still_makes_a_route(exported, extension):
    land = Land()
    site = {"stops": [land.stop("Roof", "inspect", (0, 0))]}
    report = one_sortie(land, ("inspect", [(0, 0)], {"stop": 0, "hold_s": 9.0}), site=site)
    points = read_mission(exported(report, extension))
    assert [point.hold_s for point in points] == [9, 0]
    assert legs_m(points)[0] >= 0.6


def test_a_sortie_from_a_truck_ends_at_the_next_meeting_point(exported, extension):
    points = read_mission(exported(convoy(), extension))
    path = on_plane(hillside(), points).coords
    assert [*path[0], *path[-1]] == approx([600, 0, 1800, 0], abs=0.02)
    assert (points[0].height_m, points[-1].height_m) == (50, 170)
    # Litchi's pilot lands by hand, so its file needs no wait.
    assert points[-1].hold_s == (0 if extension == "csv" else 115)
