import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arcwing.errors import InputError
from arcwing.scenario import Area, DroneSettings, Inspect, Scenario, Siting
from arcwing.scenario.views import sweep_spacing_m
from tests.support.scenarios import MINIMAL, minimal_scenario

FILE = __file__


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"inspect": []}, "nothing to do"),
        ({"depots": []}, "depots: is empty"),
        ({"area": {}}, "area: OpenStreetMap tags need an area"),
        ({"area.place": "Bayreuth"}, "area.place: cannot stand beside bbox"),
        ({"inspect.0.by": "truck"}, "there are no trucks"),
        ({"inspect.0.spacing": "5 m"}, "spacing: applies to areas only"),
        ({"inspect.0.crs": "EPSG:2193"}, "crs: applies to a file"),
        ({"inspect": [{"areas": FILE}]}, "give one of spacing, footprint"),
        ({"inspect.0.where": {"raster": FILE}}, "give at_least, at_most or both"),
        ({"drones.per_truck": 2}, "per_truck: needs trucks"),
        ({"drones.count": 2, "trucks": {}}, "count: does not apply to drones on trucks"),
        ({"drones.each": [{}, {}]}, "has 2 entries, but drones.count is 1"),
        ({"depots": {"choose": 0}}, "depots.choose: expected a number of depots from 1"),
        ({"depots": {"chose": 2}}, "did you mean 'choose'"),
        ({"depots": {"choose": 2}, "trucks": {}}, "trucks start from one yard"),
        ({"wind.speed": "4 m/s"}, "wind.from: is missing"),
        ({"terrain": {"dem": FILE, "tolerance": "60 m"}}, "would let the drone touch the ground"),
        ({"temperature": "-30 C"}, "below the coldest point"),
        ({"objective": "totl"}, "did you mean 'total'"),
    ],
)
def test_keys_that_contradict_each_other_or_would_have_no_effect_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        minimal_scenario(overrides)


def test_sweep_spacing_follows_from_footprint_and_overlap():
    areas = {"areas": FILE, "footprint": "100 m", "overlap": "60%"}
    scenario = minimal_scenario({"inspect": [areas]})
    assert sweep_spacing_m(scenario.inspect[0], scenario.drones) == pytest.approx(40)


def test_points_come_from_tags_or_from_a_file():
    entries = [{"points": {"power": "tower"}}, {"points": FILE, "crs": 2193}]
    towers, listed = minimal_scenario({"inspect": entries}).inspect
    assert (towers.kind, towers.tags, towers.source) == ("points", {"power": ("tower",)}, None)
    assert (listed.kind, listed.tags, listed.source.crs) == ("points", None, "2193")


def test_a_box_may_cross_the_antimeridian():
    assert minimal_scenario({"area.bbox": [179, -17, -179, -16]}).area.bbox == (179, -17, -179, -16)


SECTIONS = {"": Scenario, "area.": Area, "drones.": DroneSettings, "inspect.0.": Inspect}
KEYS = [prefix + key for prefix, section in SECTIONS.items() for key in section.known_keys()]
WORDS = st.sampled_from([*Siting.known_keys(), "file", "lat", "at_least", "speed", "qgc", FILE])
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8) | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        assert isinstance(minimal_scenario({key: value}), Scenario)
    except InputError as error:
        assert key.split(".")[0] in str(error)


def test_a_scenario_is_made_and_changed_with_the_checks_of_a_file():
    scenario = Scenario(**MINIMAL, temperature="5 C", start="07:30", export="qgc")
    changed = scenario.replace(wind={"speed": "3 m/s", "from": "W"}, start=None)
    assert changed == Scenario(**MINIMAL, temperature="5 C", export="qgc", wind=changed.wind)
    assert changed.wind.direction == 270
    with pytest.raises(InputError, match="did you mean 'wind'"):
        scenario.replace(wnid=None)
    with pytest.raises(InputError, match="depots: is missing"):
        Scenario(drones=MINIMAL["drones"])


def test_a_key_in_the_wrong_section_is_shown_its_own():
    for key, home in (("reserve", "drones"), ("dem", "terrain"), ("seed", "solver")):
        with pytest.raises(InputError, match=f"it belongs under {home}"):
            minimal_scenario({f"area.{key}": 1})
