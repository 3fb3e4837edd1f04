import datetime as dt
import pickle

import pytest

from arcwing.errors import InputError
from arcwing.scenario import load_scenario, scenario_from_dict

TEXT = """\
area:
  bbox: [11.0, 50.0, 11.1, 50.1]
inspect:
  - osm: {power: [line], tunnel: no}
depots:
  - {name: Süd, lat: 50.05, lon: 11.05}
  - {name: 007, lat: 50.06, lon: 11.06}
drones:
  count: 2
  speed: 12.5 m/s
  endurance: 20 min
start: 7:30
export: [qgc]
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, overrides=None, encoding="utf-8"):
        (tmp_path / "day.yaml").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "day.yaml", overrides)

    return load_text


def test_values_mean_what_the_schema_says_and_not_what_yaml_guesses(load):
    scenario = load(TEXT)
    assert scenario.inspect[0].tags == {"power": ("line",), "tunnel": ("no",)}
    assert [depot.name for depot in scenario.depots] == ["Süd", "007"]
    assert scenario.start == dt.time(7, 30)
    assert scenario.name == "day"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_makes_no_difference(load, encoding):
    assert load(TEXT.replace("\n", "\r\n"), encoding=encoding) == load(TEXT)


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("drones:\n  count", "Drones:\n  COUNT"),
        ("[qgc]", "QGC"),
        ("[qgc]", "{qgc: }"),
        ("12.5 m/s", "12,5 M/S"),
        ("lat: 50.05, lon: 11.05", "lat: 50,05, lon: 11,05"),
        ("lat: 50.05, lon: 11.05", "Latitude: 50°03'N, lng: 11°03'E"),
        ("\n  ", "\n\t"),
        ("Süd", "\u201cSüd\u201d"),
        ("  count: 2", "  <<: {count: 2, speed: 1 m/s}"),
        ("start: 7:30", "start: 7:30 am\nwind:"),
    ],
)
def test_the_way_of_typing_makes_no_difference(load, plain, typed):
    assert load(TEXT.replace(plain, typed)) == load(TEXT)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("endurance", "endurence", "line 11: drones.endurence: unknown key; did you mean 'endur"),
        ("  speed", "speed", "line 11: not valid YAML"),
        ("start: 7:30", "reserve: 10%", "line 12: reserve: unknown key here; it belongs under dr"),
        ("  endurance: 20 min\n", "", "line 8: drones.endurance: is missing"),
        ("count: 2", "count: two", "line 9: drones.count: expected a whole number"),
        ("count: 2", "count: 2\n  count: 3", "line 10: the key 'count' is given twice"),
        ("count: 2", "count: 2\n  Count: 3", "drones.count: is given twice"),
        ("[qgc]", "[lichi]", "export.lichi: unknown key; did you mean 'litchi'"),
        ("lat: 50.06, lon: 11.06", "lat: 174, lon: -41", r"line 7: depots\[1\]: .* look swapped"),
        ("lat: 50.06, lon: 11.06", "lat: 5540000, lon: 650000", "looks like metres"),
        ("11.0, 50.0, 11.1", "11.1, 50.0, 11.0", "area.bbox: .* west, south, east, north"),
        ("7:30", "25:00", "start: expected a time like 07:30"),
    ],
)
def test_a_fault_is_told_with_file_line_key_and_remedy(load, right, wrong, message):
    with pytest.raises(InputError, match=rf"day\.yaml, .*{message}"):
        load(TEXT.replace(right, wrong))


def test_paths_are_relative_to_the_file_and_may_have_backslashes(load, tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "ground.tif").touch()
    scenario = load(TEXT + "terrain: maps\\ground.tif")
    assert scenario.input_files() == [tmp_path / "maps" / "ground.tif"]
    with pytest.raises(InputError, match=r"terrain\.dem: .* did you mean 'ground\.tif'"):
        load(TEXT + "terrain: maps/Ground.TIF")


def test_overrides_replace_add_and_remove_by_dotted_key(load):
    changes = {"drones.count": 5, "depots.1.name": "B", "solver.seed": "3", "start": None}
    scenario = load(TEXT, changes)
    assert (scenario.drones.count, scenario.depots[1].name) == (5, "B")
    assert (scenario.solver.seed, scenario.start) == (3, None)
    with pytest.raises(InputError, match="not a position in a list of 2"):
        load(TEXT, {"depots.2.name": "C"})


def test_a_scenario_survives_storing_and_pickling(load, tmp_path):
    (tmp_path / "sites.csv").touch()
    sites = {"file": "sites.csv", "filter": {"kv": {"at_least": 110}, "kind": "yard"}}
    scenario = load(
        TEXT,
        {
            "depots": {"choose": "fewest", "candidates": sites},
            "wind": {"speed": "8 kt", "from": "SW"},
            "drones.temperature_curve": {"0 F": "50%"},
            "inspect.0.osm": {"power": "*"},
        },
    )
    assert scenario_from_dict(scenario.to_dict()).model_dump() == scenario.model_dump()
    assert pickle.loads(pickle.dumps(scenario)) == scenario


ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 10)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 5000, "nested deeper than the limit"),
        ("a: &a [*a]", "nested deeper than the limit"),
        (ALIASES, "more than the limit of 200,000 values"),
        ("# " + "x" * 1_000_000, "larger than the limit of 1 MB"),
        ("", "expected keys such as"),
    ],
    ids=["deep", "circular", "aliases", "long", "empty"],
)
def test_a_file_past_the_limits_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
