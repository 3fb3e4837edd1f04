import pytest

from arcwing.geo.osm.tags import matches, may_drive
from tests.support.osm import Sketch


@pytest.mark.parametrize(
    ("access", "allowed"),
    [
        ("agricultural;forestry", False),
        ("forestry, private;", False),
        ("agricultural; destination", True),
        ("", True),
    ],
)
def test_a_road_is_closed_if_every_listed_access_is(access, allowed):
    assert may_drive({"highway": "service", "motor_vehicle": access}) == allowed


def test_any_of_the_values_of_a_tag_matches():
    assert matches({"aeroway": "heliport; aerodrome"}, {"aeroway": ["aerodrome"]})
    assert not matches({"aeroway": "aerodrome_sign"}, {"aeroway": ["aerodrome"]})


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({"power": "line", "line": "busbar"}, "of busbars and bays"),
        ({"power": "line", "line": "bay"}, "of busbars and bays"),
        ({"highway": "service", "covered": "arcade"}, "under a roof"),
        ({"highway": "service", "area": "yes"}, "around squares and yards"),
    ],
)
def test_what_is_no_line_to_fly_is_left_out_with_a_note(tmp_path, tags, reason):
    sketch = Sketch()
    sketch.line((0, 0), (500, 0), covered="no")
    sketch.way((0, 50), (30, 50), (30, 90), (0, 50), **tags)
    _, site = sketch.marked(tmp_path, inspect=[{"osm": {"power": "line", "highway": "*"}}])
    assert site.required_m == pytest.approx(500, abs=0.1)
    assert f"120 m {reason}" in " ".join(site.notes)


def test_busbars_are_inspected_when_asked_for(tmp_path):
    sketch = Sketch()
    sketch.line((0, 0), (50, 0), line="busbar")
    _, site = sketch.marked(tmp_path, inspect=[{"osm": {"line": "busbar"}}])
    assert site.required_m == pytest.approx(50, abs=0.1)
