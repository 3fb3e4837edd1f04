import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import arcwing.cli.starting  # noqa: F401 (registers the commands)
from arcwing.cli.app import app
from arcwing.errors import InfeasibleError, InputError
from arcwing.runs.starter import write_starter
from arcwing.runs.validate import validate
from arcwing.scenario import load_scenario


@pytest.fixture
def starter(tmp_path):
    write_starter(tmp_path)
    return tmp_path / "scenario.yaml"


def test_a_new_project_runs_under_dvc(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path / "my project")]).exit_code == 0
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1", "DVC_TEST": "true"}
    for command in (["init", "--no-scm"], ["repro", "mark"]):
        dvc = [sys.executable, "-m", "dvc", *command]
        subprocess.run(dvc, cwd=tmp_path / "my project", env=environment, check=True)
    assert (tmp_path / "my project" / "data" / "instance.json").exists()


def test_init_keeps_what_the_user_wrote(starter):
    starter.write_text(text := starter.read_text().replace("count: 2", "count: 5"))
    (starter.parent / "dvc.yaml").unlink()
    written = write_starter(starter.parent)
    assert written == {"scenario.yaml": False, "scenario.schema.json": True, "dvc.yaml": True}
    assert starter.read_text() == text


def test_every_commented_example_of_the_starter_is_valid(starter):
    for name in ("lines.gpkg", "flooded.geojson", "towers.csv", "ground.tif", "zones.geojson"):
        (starter.parent / name).touch()
    text = starter.read_text()
    assert len(text.partition("\n\n")[0].splitlines()) < 15
    rules = "".join(f"  - {rule}\n" for rule in re.findall(r"^#   ({.*)", text, flags=re.M))
    text = re.sub(r"^#(?:(?=  )| )(?= *[a-z_]+: )", "", text, flags=re.M)
    starter.write_text(text.replace("inspect:\n", "inspect:\n" + rules, 1))
    scenario = load_scenario(starter)
    assert (len(scenario.inspect), len(scenario.no_fly), scenario.deadline) == (5, 2, 2400)
    assert scenario.drones.camera and scenario.shift


def test_validate_reports_the_work_and_leaves_no_file(starter):
    before = sorted(starter.parent.iterdir())
    assert "12.5 km to inspect" in validate(load_scenario(starter))
    assert sorted(starter.parent.iterdir()) == before


def test_validate_names_work_out_of_reach_and_where_a_depot_would_help(starter):
    far = [{"lat": 60.7, "lon": 26.95}]
    with pytest.raises(InfeasibleError, match=r"\{lat: 60\.\d+, lon: 26\.\d+\}"):
        validate(load_scenario(starter, {"depots": far}))


def test_validate_knows_the_methods(starter):
    with pytest.raises(InputError, match=r"solver\.method: 'alns' does not apply"):
        validate(load_scenario(starter, {"solver.method": "alns"}))


def test_validate_reads_the_files_but_downloads_nothing(starter, monkeypatch):
    monkeypatch.setattr("arcwing.geo.osm.overpass.download", lambda *_: pytest.fail("a download"))
    remote = {"area.osm_file": None}
    assert "after the download" in validate(load_scenario(starter, remote))
    (starter.parent / "zones.geojson").write_text("{")
    with pytest.raises(InputError, match=r"zones\.geojson"):
        validate(load_scenario(starter, remote | {"no_fly": "zones.geojson"}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": [{"lat": 60.53, "lon": 26.95, "pads": 1}], "drones.count": 3}, "1 pad"),
        ({"shift": "08:00-08:02"}, "any shift"),
        ({"shift": "10:00-12:00", "start": "08:00", "deadline": "1 h"}, "begins only 2.0 h after"),
    ],
)
def test_validate_knows_the_programme(starter, changes, message):
    with pytest.raises((InputError, InfeasibleError), match=message):
        validate(load_scenario(starter, changes))
