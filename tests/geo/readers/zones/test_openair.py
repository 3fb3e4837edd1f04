import math

import pytest
import shapely

from arcwing.errors import InputError
from tests.support.zones import openair_position as at
from tests.support.zones import zones_of

HEAD = "AC R\nAN Range * firing\nAL GND\nAH FL100\n"
CENTRE, MILE = "V X=50:00:00N 011:00:00E\n", 1852


def read(folder, text, **options):
    (folder / "air.txt").write_text(text)
    zones = zones_of(folder / "air.txt", **options).regions
    return shapely.union_all([shapely.Polygon(zone.rings[0]) for zone in zones])


@pytest.mark.parametrize(
    ("drawing", "area", "inside"),
    [
        (f"DP {at(0, 0)}\nDP {at(900, 0)} * gate\ndp {at(0, 900)}", 900**2 / 2, (9, 9)),
        (CENTRE + "DC 0.5", math.pi * (MILE / 2) ** 2, (0, -900)),
        (CENTRE + f"DP {at(0, 0)}\nDA 1, 0, 90", math.pi * MILE**2 / 4, (900, 900)),
        (CENTRE + f"V D=-\nDP {at(0, 0)}\nDA 1,0,90", math.pi * MILE**2 * 3 / 4, (-900, 900)),
        (CENTRE + f"DB {at(0, 900)}, {at(0, -900)}", math.pi * 900**2 / 2, (800, 0)),
        (CENTRE + f"V D=-\nDB {at(0, 900)},{at(0, -900)}", math.pi * 900**2 / 2, (-800, 0)),
        (f"V W=1\nDY {at(0, 0)}\nDY {at(900, 0)}", 900 * MILE + math.pi * MILE**2 / 4, (0, 900)),
    ],
)
def test_points_circles_arcs_and_airways_are_drawn(tmp_path, drawing, area, inside):
    shape = read(tmp_path, HEAD + drawing)
    assert shape.area == pytest.approx(area, rel=0.001) and shapely.contains_xy(shape, *inside)


def test_airspaces_are_told_apart_from_each_other_and_from_the_backdrop(tmp_path):
    half = f"{CENTRE}DB {at(0, 900)}, {at(0, -900)}\n"
    text = (
        "Airspace of the district\nAC Q\nSP 0,1,0,0,255\n"
        f"{HEAD}V D=-\n{half}"
        f"TC Lake\nDP {at(0, 0)}\nDP {at(5000, 0)}\nDP {at(0, 5000)}\n"
        f"AN Town\nAC D\nAY CTR\nAF 118.1\n{half}"
    )
    assert read(tmp_path, text).area == pytest.approx(math.pi * 900**2, rel=0.001)
    assert read(tmp_path, text, filter={"type": "ctr"}).bounds[0] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("drawing", "cause"),
    [
        ("DP 50:00:00 N", "line 5: expected"),
        ("DP 50:75:00 N 011:00:00 E", "not on the globe"),
        ("DC 2", "V X= is missing"),
        (CENTRE + "DC 1,5", "nautical miles"),
        (CENTRE + "DX 2", "DX is no command"),
        (f"DP {at(0, 0)}\nDP {at(9, 0)}", "fewer than three"),
        (CENTRE + "DC 1\nto be checked\nDC 2", "to is no command"),
        ("", "fewer than three"),
    ],
)
def test_a_faulty_airspace_stops_the_run_unless_it_is_filtered_out(tmp_path, drawing, cause):
    text = f"{HEAD}{drawing}\nAC P\nAN Sound\n{CENTRE}DC 1\n"
    with pytest.raises(InputError, match=f"'Range' cannot be read.*{cause}"):
        read(tmp_path, text)
    assert read(tmp_path, text, filter={"class": "P"}).area > 0
