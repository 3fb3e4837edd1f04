import json
from itertools import pairwise

from pytest import approx

from arcwing.outputs.features import geojson
from tests.support.reports import Land, convoy, drone, valley


def features(report):
    return json.loads(geojson(report))["features"]


def test_a_sorties_legs_run_from_take_off_to_landing():
    legs = [f["properties"] for f in features(valley()) if f["properties"]["sortie"] == 2]
    assert [leg["kind"] for leg in legs] == ["transit", "deliver", "transit", "inspect", "transit"]
    assert legs[0]["start_s"] == 660
    assert all(a["end_s"] == b["start_s"] for a, b in pairwise(legs))


def test_a_trucks_legs_have_no_sortie():
    legs = [f["properties"] for f in features(convoy()) if f["properties"]["vehicle"] == "truck-1"]
    assert [(leg["kind"], leg["sortie"]) for leg in legs] == [("drive", None)] * 3


def test_positions_are_longitude_first_and_a_stop_still_has_two():
    all_features = features(valley())
    assert all_features[0]["geometry"]["coordinates"][0] == [11.5, 50]
    stop = next(f for f in all_features if f["properties"]["kind"] == "deliver")
    first, second = stop["geometry"]["coordinates"]
    assert first == second


def test_a_leg_is_cut_where_it_crosses_the_antimeridian():
    land = Land(lon=179.999, lat=0)
    (leg,) = features(land.report([drone(land.sortie((0, 0), [("inspect", [(222.6, 0)])]))]))
    west, east = leg["geometry"]["coordinates"]
    assert west == [[179.999, 0], [180, 0]]
    assert [*east[0], *east[1]] == approx([-180, 0, -179.999, 0], abs=1e-6)
