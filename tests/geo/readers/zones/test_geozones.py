import zipfile

import numpy as np
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from tests.support.ground import write_shapes
from tests.support.zones import WORK, ed269, ed318, restrictions_of, saved, zones_of


@pytest.mark.parametrize(
    "zone",
    [
        ed269(),
        ed269(unit="FT"),
        ed318(),
        ed318(layer={"uom": "ft"}),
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


def test_the_larger_reading_of_a_radius_under_feet_is_named(tmp_path):
    assert "the larger, metres" in restrictions_of(saved(tmp_path, ed269(unit="FT"))).notes[-1]


def test_a_zone_without_restriction_may_be_entered(tmp_path):
    found = restrictions_of(saved(tmp_path, ed269(restriction="NO_RESTRICTION")))
    assert not found.flight.regions and "NO_RESTRICTION: Strip" in " ".join(found.notes)


@pytest.mark.parametrize(
    "zones",
    [
        [ed269(restriction="REQ_AUTHORISATION"), ed269(900, restriction="CONDITIONAL")],
        [ed318("REQ_AUTHORIZATION"), ed318("CONDITIONAL", extent={"radius": 900})],
        [ed318("REQ_AUTHORISATION"), ed318("CONDITIONAL", extent={"radius": "broken"})],
    ],
)
def test_a_filter_picks_by_restriction_in_either_spelling(tmp_path, zones):
    kept = zones_of(saved(tmp_path, *zones), filter={"restriction": "req_authorization"})
    assert kept.reason_at(490, 0) and not kept.reason_at(600, 0)


def test_a_null_geometry_is_legal_and_named(tmp_path):
    nowhere = ed318() | {"geometry": None}
    found = restrictions_of(saved(tmp_path, nowhere, ed318()))
    assert found.flight.reason_at(0, 0) and "no geometry" in " ".join(found.notes)
    assert not zones_of(saved(tmp_path, nowhere)).regions


def test_a_zipped_file_is_read_with_its_circles(tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(saved(tmp_path, ed318()), "data/zones.json")
        archive.writestr("readme.txt", "An export of the zones")
    assert zones_of(tmp_path / "z.zip").reason_at(490, 0)
    with zipfile.ZipFile(tmp_path / "z.zip", "a") as archive:
        archive.write(write_shapes(tmp_path / "more.geojson", [WORK]), "more.geojson")
    with pytest.raises(InputError, match=r"more\.geojson beside"):
        zones_of(tmp_path / "z.zip")


def test_one_page_of_a_download_is_refused(tmp_path):
    with pytest.raises(InputError, match="1 of 9"):
        zones_of(saved(tmp_path, ed318(), numberMatched=9))


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (ed269(radius=-5), "radius"),
        (ed269(radius="wide"), "wide"),
        (ed269(unit="furlong"), "FURLONG"),
        (ed269() | {"geometry": []}, "no outline"),
        (ed269() | {"geometry": None}, "no outline"),
        (ed318(type="Point", coordinates=[11, 50], layer={}), "extent"),
        (ed318(coordinates=[5e5, 5e6]), "not lon"),
        (ed318(type="Polygon", coordinates=[[[5e5, 5e6], [6e5, 5e6], [6e5, 6e6]]]), "not lon"),
    ],
)
def test_a_faulty_geozone_is_named_and_never_passed_over(tmp_path, zone, cause):
    with pytest.raises(InputError, match=f"Strip.*{cause}"):
        zones_of(saved(tmp_path, ed269(name="Sound"), zone))


def test_a_band_around_the_world_is_told_from_a_zone_across_the_antimeridian(tmp_path):
    band, narrow = shapely.box(-180, 40, 180, 60), shapely.box(-179.9, 40, 179.9, 60)
    for outline, lon, inside in ((band, 11, True), (narrow, 11, False), (narrow, -179.99, True)):
        path = saved(tmp_path, ed318(**outline.__geo_interface__, layer={}))
        assert bool(zones_of(path, frame=Frame.around([(lon, 50)])).reason_at(0, 0)) == inside
