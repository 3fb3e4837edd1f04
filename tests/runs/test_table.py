import pytest

from arcwing.runs.table import STAGES, settings_of
from arcwing.scenario import Scenario
from tests.support.scenarios import minimal_scenario

FLYING = {"mark", "solve", "render"}


def settings(overrides=None, folder="."):
    scenario = minimal_scenario(overrides, folder)
    return {stage.name: settings_of(scenario, stage) for stage in STAGES}


def differing(one, other):
    return {name for name in one if one[name] != other[name]}


def test_every_key_of_a_scenario_belongs_to_a_stage():
    assert {key for stage in STAGES for key in stage.keys} == set(Scenario.model_fields)


@pytest.mark.parametrize(
    ("key", "value", "stale"),
    [
        ("area.bbox", [11, 50, 11.2, 50.1], {"fetch"}),
        ("inspect.0.osm", {"power": "cable"}, {"fetch", "mark"}),
        ("no_fly", {"osm": {"aeroway": "*"}}, {"fetch", "mark"}),
        ("depots.0.lat", 50.06, {"mark"}),
        ("objective", "total", {"mark"}),
        ("drones.endurance", "25 min", {*FLYING, "export"}),
        ("drones.endurance", "1200 s", set()),
        ("wind", {"speed": "3 m/s", "from": "W"}, FLYING),
        ("solver.seed", 7, {"solve"}),
        ("unreachable", "skip", {"solve"}),
        ("map.attribution", "Us", {"render"}),
        ("start", "07:30", {"render", "export"}),
    ],
)
def test_adding_or_removing_a_key_changes_its_own_stages(key, value, stale):
    assert differing(settings(), settings({key: value})) == stale


def test_the_content_of_a_file_counts_and_so_do_the_parts_of_a_shapefile(tmp_path):
    def with_files(**contents):
        for suffix, content in contents.items():
            (tmp_path / f"lines.{suffix}").write_text(content)
        return settings({"inspect": {"file": "lines.shp"}}, tmp_path)

    first = with_files(shp="a", dbf="a")
    assert differing(first, with_files(shp="a")) == set()
    assert differing(first, with_files(dbf="b")) == {"mark"}
