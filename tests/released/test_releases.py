import json
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import arcwing
from arcwing.runs.chain import run_stages
from arcwing.scenario import load_scenario

RELEASE = Path(__file__).parent / "0.1.0"
RUNS = {"hills": "hills.yaml", "hills-replan": "hills.yaml", "trucks": "trucks.yaml"}


@pytest.fixture
def survey(tmp_path):
    with tarfile.open(RELEASE / "survey.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "survey"


def missions_in(run):
    return {path.relative_to(run) for path in (run / "missions").rglob("*.*")}


@pytest.mark.parametrize("run", RUNS)
def test_a_stored_plan_is_still_valid(survey, run):
    plan = arcwing.Plan.read(survey / run / "plan.json")
    instance = arcwing.Instance.read(survey / run / "planned.json")
    assert arcwing.check(instance, plan) == pytest.approx(plan.objective)


@pytest.mark.parametrize(("run", "scenario"), RUNS.items())
def test_a_stored_run_renders_and_exports_all_that_it_held(survey, run, scenario):
    folder = survey / run
    metrics, missions = json.loads((folder / "metrics.json").read_bytes()), missions_in(folder)
    legs = json.loads((folder / "plan.geojson").read_bytes())["features"]
    again = run_stages(load_scenario(survey / scenario), folder, first="render")
    assert {key: again[key] for key in metrics} == metrics
    assert missions <= missions_in(folder)
    drawn = json.loads((folder / "plan.geojson").read_bytes())["features"]
    assert [leg["geometry"] for leg in drawn] == [leg["geometry"] for leg in legs]


def test_a_program_written_against_the_release_still_runs(survey):
    script = subprocess.run(
        [sys.executable, RELEASE / "script.py"], cwd=survey, capture_output=True, text=True
    )
    assert script.returncode == 0, script.stderr
