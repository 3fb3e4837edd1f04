import numpy as np
import pytest

from arcwing.geo.zones import envelope
from tests.support.ground import write_field, write_raster
from tests.support.zones import ed269, ed318, restrictions_of, saved


def judged(folder, ground, lower=0, upper=9999, above="AGL", **options):
    layer = {"lower": lower, "upper": upper, "lowerReference": above, "upperReference": above}
    more = {"terrain": write_field(folder / "d.tif", ground)} if ground else {}
    return restrictions_of(saved(folder, ed318(layer=layer)), more=more, **options)


def plain(x, y):
    return 300


@pytest.mark.parametrize(
    ("limits", "flight", "pads"),
    [
        ((0, 40), False, True),
        ((0, 59), True, True),
        ((81, 500), True, True),
        ((90, 500), False, False),
        ((20, 40), False, True),
        ((0, 340, "AMSL"), False, True),
        ((0, 365, "AMSL"), True, True),
        ((0, 250, "AMSL"), False, False),
        ((375, 900, "AMSL"), True, True),
        ((390, 900, "AMSL"), False, False),
    ],
)
def test_a_zone_binds_where_the_flight_or_its_climb_can_touch_it(tmp_path, limits, flight, pads):
    found = judged(tmp_path, plain, *limits, margin="500 m")
    assert bool(found.flight.reason_at(0, 0)) == flight
    assert bool(found.pads.reason_at(0, 0)) == pads
    assert bool(found.layered) != flight


def test_a_high_zone_binds_only_beside_a_cliff(tmp_path):
    zones = judged(tmp_path, lambda x, y: np.where(x > 0, 400, 300), 120).flight
    assert zones.reason_at(-40, 0) and not zones.reason_at(-120, 0) and not zones.reason_at(60, 0)


def test_a_floor_above_the_sea_binds_where_the_ground_rises_to_it(tmp_path, monkeypatch):
    for most in (envelope.MOST_CELLS, 10):
        monkeypatch.setattr(envelope, "MOST_CELLS", most)
        zones = judged(tmp_path, lambda x, y: 400 + x / 10, 480, above="AMSL").flight
        assert zones.reason_at(0, 0) and zones.reason_at(400, 0) and not zones.reason_at(-100, 0)


def test_without_terrain_flights_pass_over_a_low_zone_and_under_none(tmp_path):
    low = judged(tmp_path, None, 0, 40)
    assert not low.flight.regions and "taken as flat" in low.notes[-1]
    for high in judged(tmp_path, None, 120), judged(tmp_path, None, 3000, above="AMSL"):
        assert high.flight.reason_at(0, 0) and "cannot be judged" in high.notes[-1]


def test_heights_can_be_set_aside(tmp_path):
    assert judged(tmp_path, plain, 0, 20, at_any_height=True).flight.reason_at(0, 0)


def test_a_zone_wider_than_terrain_in_degrees_still_binds(tmp_path):
    heights = np.where(np.arange(100) < 50, 400, 300) * np.ones((100, 1))
    dem = write_raster(
        tmp_path / "d.tif", heights, cell=0.001, corner=(10.95, 50.05), crs="EPSG:4326"
    )
    wide = ed269(radius=20_000, lowerLimit=120, lowerVerticalReference="AGL")
    zones = restrictions_of(saved(tmp_path, wide), more={"terrain": dem}).flight
    assert zones.reason_at(30, 0) and not zones.reason_at(500, 0) and not zones.reason_at(-500, 0)
