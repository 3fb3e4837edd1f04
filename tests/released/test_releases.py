import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import arcwing
from arcwing.runs.chain import run_stages
from arcwing.runs.checking import check_folder
from arcwing.scenario import load_scenario

RELEASE = Path(__file__).parent / "0.1.0"
RUNS = {"hills": "hills.yaml", "hills-replan": "hills.yaml", "trucks": "trucks.yaml"}


def unpack(path, folder):
    with tarfile.open(path) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)


@pytest.fixture
def survey(tmp_path):
    unpack(RELEASE / "survey.tar.xz", tmp_path)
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


def command(*words):
    arguments = [sys.executable, "-m", "arcwing", *map(str, words)]
    return subprocess.run(arguments, capture_output=True, text=True)


def alone(survey, run):
    """The run's folder, far from the files that it was made from."""
    (elsewhere := survey.parent / "far/a/b/c").mkdir(parents=True)
    return (survey / run).rename(elsewhere / run)


@pytest.mark.parametrize("run", RUNS)
def test_the_commands_check_render_and_export_a_stored_run_that_is_moved_alone(survey, run):
    folder = alone(survey, run)
    metrics, missions = json.loads((folder / "metrics.json").read_bytes()), missions_in(folder)
    (folder / "metrics.json").unlink()
    shutil.rmtree(folder / "missions")
    for words in (
        ["check", folder / "planned.json", folder / "plan.json"],
        ["render", folder],
        ["export", folder / "scenario.json", "-o", folder],
    ):
        done = command(*words)
        assert done.returncode == 0, done.stderr
    assert metrics.items() <= arcwing.load(folder).metrics.items()
    assert missions <= missions_in(folder)


@pytest.mark.parametrize("run", RUNS)
def test_a_stored_run_loads_and_is_re_planned_without_its_vector_files(survey, run):
    for name in ("valley.osm", "depots.csv", "zone.geojson"):
        (survey / name).unlink()
    before = arcwing.load(survey / run)
    assert len(before.sorties) == before.metrics["sorties"] and before.graph.edges
    first = before.sorties.sort_values("end_s").iloc[0]
    done = command(
        "replan",
        survey / run,
        "-o",
        survey / "rest",
        "--threads",
        1,
        "--done",
        f"{first.vehicle}:1",
    )
    assert done.returncode == 0, done.stderr
    after = arcwing.load(survey / "rest").metrics
    assert after["done_m"] >= before.metrics["done_m"] + first.inspected_m - 1
    assert after["done_m"] + after["inspected_m"] == pytest.approx(after["required_m"], abs=1)


def test_a_stored_run_is_not_re_planned_over_another_terrain_of_the_same_name(survey):
    folder = alone(survey, "hills")
    (folder.parent / "ground.tif").write_bytes((survey / "ground.tif").read_bytes() + b" ")
    with pytest.raises(arcwing.InputError, match=r"terrain: found no copy of .*ground\.tif"):
        arcwing.replan(folder, threads=1)
    shutil.copy(survey / "ground.tif", folder)
    assert arcwing.replan(folder, threads=1)["sorties"] > 0


def test_a_program_written_against_the_release_still_runs(survey):
    script = subprocess.run(
        [sys.executable, RELEASE / "script.py"], cwd=survey, capture_output=True, text=True
    )
    assert script.returncode == 0, script.stderr


@pytest.mark.parametrize("run", RUNS)
def test_the_check_of_a_stored_run_says_what_it_was_planned_without(survey, run):
    found = {(f.verdict, f.topic): f.text for f in reversed(check_folder(survey / run))}
    assert "without return heights" in found["FAIL", "lost link"]
    assert "without separation" in found["note", "separation"]
    assert {("ok", "coverage"), ("ok", "zones"), ("ok", "clearance")} <= found.keys()


def test_the_check_of_a_stored_run_does_not_pass_what_needs_its_lost_terrain(survey):
    faults = {f.topic: f.text for f in reversed(check_folder(alone(survey, "hills"))) if f.failed}
    assert "found no copy" in faults["files"] and "cannot be judged" in faults["clearance"]


@pytest.fixture
def grid(tmp_path):
    unpack(RELEASE.with_name("0.2.0") / "grid.tar.xz", tmp_path)
    return tmp_path / "grid"


@pytest.mark.parametrize("run", ["towers", "storm"])
def test_a_stored_run_of_towers_or_days_is_checked_and_written_again(grid, run):
    folder = grid / run
    metrics, missions = json.loads((folder / "metrics.json").read_bytes()), missions_in(folder)
    assert not [finding for finding in check_folder(folder) if finding.failed]
    again = run_stages(load_scenario(grid / f"{run}.yaml"), folder, first="render")
    assert metrics.items() <= again.items() and missions <= missions_in(folder)


def test_a_program_for_photos_history_and_deadlines_still_runs(grid):
    script = RELEASE.with_name("0.2.0") / "script.py"
    done = subprocess.run([sys.executable, script], cwd=grid, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
