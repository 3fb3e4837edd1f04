import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwing.geo.assets.beside import flanks
from arcwing.geo.strands import Strand, length_m, shapes, untangle
from arcwing.model.instance import View
from tests.support.flying import scenario_keys
from tests.support.ground import write_shapes
from tests.support.towers import Marked

NOTHING = shapely.Polygon()
HAIRPIN = [(0, 0), (400, 0), (410, 7), (400, 14), (0, 14)]


def beside(*lines, sides, offset=20.0, closed=NOTHING, depots=()):
    like = {"view": View(offset=offset), "sides": sides}
    strands = untangle([Strand(np.array(line, dtype=float), **like) for line in lines])
    return flanks(strands, closed, np.reshape(depots, (-1, 2)), as_one=False)


def points_of(found, step_m=2.0):
    return shapely.get_coordinates(shapely.segmentize(shapes(found.paths), step_m))


@pytest.mark.parametrize(
    ("sides", "norths"), [("left", {20}), ("right", {-20}), ("both", {20, -20})]
)
def test_a_side_is_seen_along_the_line_as_it_is_drawn(sides, norths):
    found = beside([(0, 0), (300, 0)], sides=sides)
    assert set(points_of(found)[:, 1]) == norths
    assert length_m(found.paths) == pytest.approx(300 * len(norths))
    assert (found.unseen, found.one_sided_m) == ([], 0)


def test_a_bend_is_rounded_outside_and_cut_inside():
    bend = [(0, 0), (300, 0), (300, 300)]
    assert length_m(beside(bend, sides="left").paths) == pytest.approx(560, abs=0.5)
    assert length_m(beside(bend, sides="right").paths) == pytest.approx(600 + 10 * np.pi, abs=0.5)


@pytest.mark.parametrize("sides", ["left", "both"])
def test_a_hairpin_with_no_room_inside_is_flown_outside_and_says_so(sides):
    found = beside(HAIRPIN, sides=sides)
    assert 800 < length_m(found.paths) < 920
    assert found.one_sided_m == pytest.approx(800, abs=40)
    assert not found.unseen


def test_no_path_crosses_a_road_at_a_junction():
    roads = [(0, 0), (200, 0), (400, 0)], [(200, 0), (200, 300)]
    found = beside(*roads, sides="both")
    away_m = shapely.distance(shapely.points(points_of(found)), shapely.MultiLineString(roads))
    assert away_m == pytest.approx(20, abs=0.2)
    assert length_m(found.paths) == pytest.approx(2 * 700 - 80, abs=1)
    assert found.one_sided_m == 0


def test_a_line_that_others_hem_in_is_named():
    found = beside(*([(0, y), (400, y)] for y in (0, 30, 60)), sides="both")
    assert [set(line.points[:, 1]) for line in found.unseen] == [{30}]


@pytest.mark.parametrize("north", [500, -500])
def test_either_takes_the_side_of_the_depot(north):
    found = beside([(0, 0), (300, 0)], sides="either", depots=[(100, north)])
    assert set(points_of(found)[:, 1]) == {np.sign(north) * 20}


def test_either_changes_sides_to_pass_zones():
    closed = shapely.MultiPolygon([shapely.box(100, 5, 400, 90), shapely.box(600, -90, 700, -5)])
    found = beside([(0, 0), (900, 0)], sides="either", closed=closed, depots=[(0, 500)])
    assert shapely.intersection(shapes(found.paths), closed).tolist() == [
        shapely.LineString()
    ] * len(found.paths)
    assert length_m(found.paths) == pytest.approx(900, abs=15)


@settings(max_examples=60, deadline=None)
@given(
    st.lists(
        st.lists(st.tuples(*[st.integers(0, 12)] * 2), min_size=2, max_size=6, unique=True),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["left", "right", "both", "either"]),
    st.sampled_from([3.0, 20.0]),
)
def test_any_path_keeps_its_offset_and_has_a_line_on_its_left(lines, sides, offset):
    lines = [30 * np.array(line) for line in lines]
    found, whole = beside(*lines, sides=sides, offset=offset), shapely.MultiLineString(lines)
    away_m = shapely.distance(shapely.points(points_of(found)), whole)
    assert away_m == pytest.approx(offset, rel=0.03, abs=0.1)
    for path in found.paths:
        assert shapely.is_simple(shapes([path])[0])
        steps = np.diff(path.points, axis=0) @ (1, 1j)
        sights = path.points[:-1] @ (1, 1j) + steps / 2 + offset * 1j * steps / np.abs(steps)
        seen = shapely.points(sights.real, sights.imag)[np.abs(steps) > 1]
        assert shapely.distance(seen, whole).max(initial=0) < 0.15 * offset
    looked_at = shapely.union_all(
        [
            *shapely.buffer(shapes(found.paths), 2.6 * offset),
            *shapely.buffer(shapes(found.unseen), 6),
        ]
    )
    assert whole.difference(looked_at).length < 1


def test_a_rule_s_lines_are_moved_and_the_others_stay(tmp_path):
    keys = scenario_keys(tmp_path, [[(100, 0), (500, 0)]])
    file = write_shapes(tmp_path / "b.geojson", [[(100, 300), (500, 300)]])
    keys["inspect"].append({"file": file, "offset": "8 m", "sides": "right", "height": "30 m"})
    marked = Marked(tmp_path, keys)
    assert [round(path.centroid.y) for path in marked.paths] == [0, 292]
    assert [(x.within, x.view.height) for x in marked.instance.lines] == [(5, None), (2, 30)]
