import shutil

import pytest
from typer.testing import CliRunner

import arcwing
from arcwing.cli.solving import app
from arcwing.outputs.missions import mavlink
from arcwing.runs.chain import redo_stage, run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.edits import EditedRun, detour
from tests.support.flying import failed_checks, scenario_keys
from tests.support.ground import write_field
from tests.support.osm import files_in


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    terrain = write_field(folder / "ground.tif", lambda x, y: 200 + x / 100, half_m=900)
    keys = scenario_keys(folder, [[(0, 100), (300, 100)]], terrain=terrain, export="ardupilot")
    scenario = scenario_from_dict(keys, folder, {"solver.effort": 0.02})
    run_stages(scenario, folder / "run", threads=1)
    return scenario, folder / "run"


@pytest.fixture
def faulty_export(monkeypatch):
    """An exporter that writes every waypoint 30 m too low."""
    waypoint = mavlink._waypoint
    monkeypatch.setattr(mavlink, "_waypoint", lambda p, high, *rest: waypoint(p, high - 30, *rest))


def test_the_command_prints_a_line_for_each_finding_and_refuses_a_fault(planned, tmp_path):
    run = EditedRun(planned[1], tmp_path)
    done = CliRunner().invoke(app, ["check", str(run.folder)])
    assert done.exit_code == 0 and "\nok   clearance: at least " in done.output
    run.items(detour((0, 50), height=20))
    done = CliRunner().invoke(app, ["check", str(run.folder)])
    assert "\nFAIL clearance: drone-1, sortie 1 (.waypoints) is " in done.output
    assert isinstance(done.exception, arcwing.InvalidPlanError)


def test_a_run_without_a_flyable_format_is_checked_from_its_plan(planned, tmp_path):
    run = EditedRun(planned[1], tmp_path)
    run.json("scenario.json", lambda scenario: scenario.pop("export"))
    shutil.rmtree(run.folder / "missions")
    assert run.faults() == [] and "from flights.json" in run.findings("note", "files")[0]
    run.drones(height="80 m")
    assert "sortie 1 (flights.json) is " in run.faults("clearance")[0]


@pytest.mark.parametrize("way", ["run", "stage", "redo", "replan"])
def test_missions_that_fail_the_check_are_never_published(planned, tmp_path, faulty_export, way):
    scenario, folder = planned[0], EditedRun(planned[1], tmp_path).folder
    before = files_in(folder)
    with pytest.raises(arcwing.InvalidPlanError, match=r"nothing is written:\nFAIL clearance"):
        {
            "run": lambda: arcwing.run(scenario, folder, threads=1),
            "stage": lambda: run_stages(scenario, folder, first="export"),
            "redo": lambda: redo_stage("export", folder),
            "replan": lambda: arcwing.replan(folder, tmp_path / "next", threads=1),
        }[way]()
    assert files_in(folder) == before and not (tmp_path / "next/missions").exists()


def test_export_needs_no_render_before_it(planned, tmp_path):
    folder = EditedRun(planned[1], tmp_path).folder
    (folder / "schedule.csv").unlink()
    run_stages(planned[0], folder, first="export")
    assert not (folder / "schedule.csv").exists()
    assert "schedule.csv cannot be judged" in failed_checks(folder)[0]
