import pytest

from arcwing.errors import InputError
from tests.support.missions import read_mission, wpml
from tests.support.reports import Land, drone, valley


def texts(path, tag, name="waylines.wpml"):
    return {element.text for element in wpml(path, name).iterfind(f".//{{*}}{tag}")}


def test_without_a_link_it_lands_where_the_sortie_ends(exported):
    assert texts(exported(valley(), "kmz"), "executeRCLostAction") == {"landing"}
    land = Land()
    home_again = land.report([drone(land.sortie((0, 0), [("transit", [(300, 0), (0, 0)])]))])
    assert texts(exported(home_again, "kmz"), "executeRCLostAction") == {"goBack"}


@pytest.mark.parametrize("extension", ["kmz", "csv"])
def test_speeds_keep_to_the_climb_rate_but_never_fall_under_one(exported, extension):
    land = Land(lambda x, y: 0.75 * max(x, 0))
    steps = [("transit", [(-100, 0)], {"speed_mps": 0.4}), ("transit", [(0, 0), (200, 0)])]
    report = land.report([drone(land.sortie((0, 0), steps))], **{"drones.climb_rate": "3 m/s"})
    assert [p.speed_mps for p in read_mission(exported(report, extension))][:3] == [1, 14, 5]


@pytest.mark.parametrize(
    ("settings", "codes", "lenses"),
    [
        ({"aircraft": "m4e"}, ("99", "0", "88"), "wide"),
        ({"aircraft": "M4T"}, ("99", "1", "89"), "wide,ir"),
        ({"aircraft": "m400", "camera": "h30t"}, ("103", "0", "83"), "wide,ir"),
    ],
)
def test_a_thermal_camera_takes_each_photo_with_both_lenses(exported, settings, codes, lenses):
    path = exported(valley(export={"dji": settings}), "kmz")
    tags = "droneEnumValue", "droneSubEnumValue", "payloadEnumValue"
    assert [texts(path, tag) for tag in tags] == [{code} for code in codes]
    assert texts(path, "imageFormat", "template.kml") == texts(path, "payloadLensIndex") == {lenses}
    assert texts(path, "fileSuffix")


def test_a_camera_that_cannot_be_mounted_is_refused():
    with pytest.raises(InputError, match="the m3e has its own"):
        valley(export={"dji": {"camera": "h20t"}})
