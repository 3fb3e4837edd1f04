import hashlib
import json
import logging

import pytest
import yaml

import arcwing
from arcwing.errors import InfeasibleError, InputError
from arcwing.runs.chain import run_stages
from arcwing.runs.stored import stored_scenario
from arcwing.runs.table import NAMES
from arcwing.scenario import load_scenario
from tests.support.osm import DRONES, Sketch, files_in


@pytest.fixture
def path(tmp_path):
    """A star of three lines with a rim of road, for two drones."""
    sketch = Sketch()
    tips = [(900, 0), (-400, 700), (-400, -700)]
    for tip in tips:
        sketch.line((0, 0), tip)
    sketch.road(*tips, tips[0])
    keys = sketch.keys(tmp_path, drones=DRONES | {"count": 2}, solver={"effort": 0.05, "seed": 3})
    keys["export"] = ["qgc", "dji", "gpx"]
    (tmp_path / "star.yaml").write_text(yaml.safe_dump(keys))
    return tmp_path / "star.yaml"


def stages_in(caplog):
    return [record.stage for record in caplog.records if hasattr(record, "stage")]


def test_the_demo_covers_everything_with_several_recharges(demo_run):
    metrics = json.loads((demo_run / "metrics.json").read_text())
    plan = arcwing.Plan.read(demo_run / "plan.json")
    instance = arcwing.Instance.read(demo_run / "planned.json")
    arcwing.check(instance, plan)
    assert metrics["inspected_m"] == pytest.approx(metrics["required_m"], rel=1e-4)
    assert metrics["required_m"] > 45_000
    assert len(instance.depots) == len(plan.drones) == 3
    assert all(len(drone.trips) >= 3 for drone in plan.drones)


def test_equal_runs_give_equal_bytes_on_any_cores_and_stage_by_stage(path, tmp_path):
    arcwing.run(path, tmp_path / "whole", threads=2)
    for name in NAMES:
        run_stages(load_scenario(path), tmp_path / "apart", first=name, last=name, threads=1)
    assert files_in(tmp_path / "whole") == files_in(tmp_path / "apart")


@pytest.mark.parametrize("travel", ["direct", "roads"])
def test_a_lone_line_is_flown_out_and_back_once(tmp_path, travel):
    sketch = Sketch()
    sketch.road((0, 0), (100, 0), oneway="yes")
    keys = sketch.keys(tmp_path, inspect={"osm": {"highway": "*"}}, solver={"effort": 0.05})
    metrics = arcwing.run(keys, tmp_path / "run", overrides={"drones.travel": travel})
    assert (metrics["inspected_m"], metrics["transit_m"]) == pytest.approx((100, 100), abs=0.1)
    assert metrics["sorties"] == 1


def test_the_manifest_and_the_stored_scenario_tell_what_went_in(path, tmp_path):
    run_stages(load_scenario(path), tmp_path / "run", last="mark")
    manifest = json.loads((tmp_path / "run/manifest.json").read_text())
    assert manifest["seed"] == 3
    assert manifest["inputs"] == {
        name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        for name in ("star.yaml", "sketch.osm")
    }
    assert stored_scenario(tmp_path / "run").to_dict() == load_scenario(path).to_dict()


def test_work_out_of_range_is_named_and_the_earlier_run_stays(path, tmp_path):
    arcwing.run(path, tmp_path / "run")
    before = files_in(tmp_path / "run")
    with pytest.raises(InfeasibleError, match="power line, OSM way 1"):
        arcwing.run(path, tmp_path / "run", overrides={"drones.endurance": "3 min"})
    assert files_in(tmp_path / "run") == before


def test_unchanged_stages_are_copied_from_another_run(path, tmp_path, caplog):
    run_stages(load_scenario(path), tmp_path / "a", last="mark")
    caplog.set_level(logging.INFO, "arcwing")
    caplog.clear()
    changed = load_scenario(path, {"drones.count": 3})
    run_stages(changed, tmp_path / "b", last="mark", reuse=tmp_path / "a")
    assert stages_in(caplog) == ["mark"]
    assert len(arcwing.Instance.read(tmp_path / "b/instance.json").drones.starts) == 3


def test_a_stage_names_the_one_that_must_run_before_it(path, tmp_path, caplog):
    with pytest.raises(InputError, match="has no raw; run `arcwing fetch` first"):
        run_stages(load_scenario(path), tmp_path / "run", first="network", last="network")
    run_stages(load_scenario(path), tmp_path / "run", last="network")
    changed = load_scenario(path, {"area.bbox.0": 10.9})
    run_stages(changed, tmp_path / "run", first="mark", last="mark")
    assert "The inputs of `arcwing fetch` have changed" in caplog.text


def test_an_input_is_never_replaced_by_an_output(path, tmp_path):
    own = tmp_path / "scenario.json"
    own.write_text(json.dumps(yaml.safe_load(path.read_text())))
    with pytest.raises(InputError, match="is an input and would be replaced"):
        arcwing.run(own, tmp_path)
