import json

import numpy as np
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.geo.zones import WANTED_CORNERS, load_zones
from tests.support.ground import FRAME, write_field, write_shapes
from tests.support.scenarios import minimal_scenario, write_geojson

BOUNDS = (-2000, -2000, 2000, 2000)
SQUARE = shapely.box(-300, -300, 300, 300)


def zones_of(path, margin="0 m", frame=FRAME, more=None, **options):
    entry = {"file": str(path), "margin": margin, **options}
    return load_zones(
        minimal_scenario({"no_fly": [entry], **(more or {})}), frame.crs, BOUNDS, None
    )


def ed269(radius=500, unit="M", lower=0, restriction="PROHIBITED", name="Strip"):
    circle = {"type": "Circle", "center": [11, 50], "radius": radius}
    volume = {"uomDimensions": unit, "lowerLimit": lower, "lowerVerticalReference": "AGL"}
    geometry = [volume | {"horizontalProjection": circle}]
    return {"name": name, "restriction": restriction, "geometry": geometry}


def ed318(**geometry):
    circle = {"type": "Point", "coordinates": [11, 50], "extent": {"radius": 500}, "layer": {}}
    name = [{"text": "Piste", "lang": "fr-FR"}, {"text": "Strip", "lang": "en-GB"}]
    return {"type": "Feature", "geometry": geometry or circle, "properties": {"name": name}}


def saved(tmp_path, *zones, encoding="utf-8"):
    (tmp_path / "zones.json").write_text(json.dumps({"features": zones}), encoding=encoding)
    return tmp_path / "zones.json"


@pytest.mark.parametrize(
    "zone",
    [
        ed269(),
        ed269(500 / 0.3048, "FT"),
        ed318(),
        ed318(type="GeometryCollection", geometries=[ed318()["geometry"]]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_circle_keeps_its_radius_and_gets_its_margin(tmp_path, zone, encoding):
    zones = zones_of(saved(tmp_path, zone, encoding=encoding), "100 m")
    for angle in np.linspace(0, 6, 25):
        direction = np.array([np.cos(angle), np.sin(angle)])
        assert zones.reason_at(*600 * direction) == "inside the no-fly zone 'Strip'"
        assert zones.reason_at(*606 * direction) is None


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
    zones = load_zones(scenario, FRAME.crs, BOUNDS, lambda tags: [("Clinic", shapely.Point(0, 0))])
    assert zones.reason_at(199, 0) and not zones.reason_at(210, 0)
    assert "points or lines" in zones.notes[0]


def test_work_along_one_straight_line_still_meets_whole_zones(tmp_path):
    scenario = minimal_scenario({"no_fly": [write_shapes(tmp_path / "z.geojson", [SQUARE])]})
    zones = load_zones(scenario, FRAME.crs, (-900, 0, 900, 1e-9), None)
    assert zones.keep_out.covers(SQUARE)


def test_zones_far_away_are_dropped_with_a_note_and_a_swap_is_recognised(tmp_path):
    swapped = write_geojson(tmp_path / "z.geojson", [shapely.box(49.9, 10.9, 50.1, 11.1).wkt])
    zones = zones_of(swapped)
    assert not zones.regions and not zones.obstacles
    assert "look swapped" in zones.notes[0] and "no zone in z.geojson" in zones.notes[1]


def test_a_zone_the_size_of_a_continent_keeps_its_near_edge(tmp_path):
    zones = zones_of(write_geojson(tmp_path / "z.geojson", [shapely.box(-60, 50, 110, 80).wkt]))
    assert zones.reason_at(0, 5) and not zones.reason_at(0, -50)


def test_a_zone_across_the_antimeridian_is_found_from_both_sides(tmp_path):
    outline = "POLYGON ((179.99 -0.01, -179.99 -0.01, -179.99 0.01, 179.99 0.01, 179.99 -0.01))"
    zones = zones_of(
        write_geojson(tmp_path / "z.geojson", [outline]), frame=Frame.around([(-180, 0)])
    )
    assert zones.reason_at(-1000, 0) and zones.reason_at(1000, 0) and not zones.reason_at(1200, 0)


def test_a_zone_without_restriction_may_be_entered(tmp_path):
    zones = zones_of(saved(tmp_path, ed269(restriction="NO_RESTRICTION")))
    assert not zones.regions and "NO_RESTRICTION: Strip" in zones.notes[0]


def test_flights_pass_under_a_high_zone_only_if_the_terrain_is_known(tmp_path):
    path, dem = saved(tmp_path, ed269(lower=150)), write_field(tmp_path / "d.tif", lambda x, y: 9)
    assert zones_of(path).reason_at(0, 0)
    assert not zones_of(path, more={"terrain": dem}).reason_at(0, 0)
    assert zones_of(path, more={"terrain": dem, "drones.height": "140 m"}).reason_at(0, 0)


def test_a_filter_picks_among_geozones(tmp_path):
    path = saved(tmp_path, ed269(), ed269(900, restriction="CONDITIONAL", name="Park"))
    zones = zones_of(path, filter={"restriction": "prohibited"})
    assert [region.name for region in zones.regions] == ["Strip"]


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (ed269(radius=-5), "radius"),
        (ed269(radius="wide"), "wide"),
        (ed269(unit="furlong"), "FURLONG"),
        (ed269() | {"geometry": []}, "no outline"),
        (ed318(type="Point", coordinates=[11, 50], layer={}), "extent"),
        (
            ed318(type="Polygon", coordinates=[[[5e5, 5e6], [6e5, 5e6], [6e5, 6e6]]], layer={}),
            "not lon",
        ),
    ],
)
def test_a_faulty_geozone_is_named_and_never_passed_over(tmp_path, zone, cause):
    with pytest.raises(InputError, match=f"Strip.*{cause}"):
        zones_of(saved(tmp_path, zone))
