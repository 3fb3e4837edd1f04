import pytest

from arcwing.geo.readers.zones.heights import with_heights
from arcwing.geo.readers.zones.volumes import Volume

ZONE = Volume("Strip", None)


def plain(limit):
    return limit and (round(limit.height_m), limit.above)


@pytest.mark.parametrize(
    ("text", "floor", "ceiling"),
    [
        ("GND", None, None),
        ("UNLIMITED", None, None),
        ("0 m AMSL", None, None),
        ("400' AGL", (122, "ground"), (122, "ground")),
        ("300m GND", (300, "ground"), (300, "ground")),
        ("2500MSL", (762, "sea"), (762, "sea")),
        ("1500 M AMSL", (1500, "sea"), (1500, "sea")),
        ("2,500 ft MSL", (762, "sea"), (762, "sea")),
        ("1.500 m AMSL", (2, "sea"), (1500, "sea")),
        ("1000F", (305, "sea"), (305, "ground")),
        ("FL 065", (1481, "sea"), (2481, "sea")),
        ("500 m WGS84", (390, "sea"), (610, "sea")),
        ("4500 ft MSL or 1000 ft AGL", None, None),
        ("by NOTAM", None, None),
        ("-9998 ft MSL", None, None),
    ],
)
def test_a_limit_is_read_so_that_doubt_widens_the_zone(text, floor, ceiling):
    assert plain(with_heights(ZONE, text, "", unit="ft").floor) == floor
    assert plain(with_heights(ZONE, "", text, unit="ft").ceiling) == ceiling


@pytest.mark.parametrize("limits", [("120", "150"), ("150 m AGL", "120 m AGL")])
def test_limits_without_a_unit_or_upside_down_are_dropped_with_a_note(limits):
    volume = with_heights(ZONE, *limits)
    assert volume.floor is None and volume.ceiling is None and volume.assumed
