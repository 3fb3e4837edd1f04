import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from arcwing.runs.dvc import pipeline_text, write_settings
from arcwing.scenario import load_scenario
from tests.support.flying import failed_checks
from tests.support.ground import write_raster, write_vrt
from tests.support.osm import Reply, Sketch, serving

ROOT = Path(__file__).parents[2]


@pytest.fixture
def project(tmp_path):
    """A copy of the repository's pipeline, and a function that runs a command in it."""
    folder = tmp_path / "project"
    for name in ("config", "pipeline/arcwing/demo"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("dvc.yaml", ".dvcignore", ".dvc/config", ".dvc/.gitignore", "data/.gitignore"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "DVC_SITE_CACHE_DIR": str(tmp_path / "site"),
        **{f"GIT_{who}_NAME": "test" for who in ("AUTHOR", "COMMITTER")},
        **{f"GIT_{who}_EMAIL": "test@localhost" for who in ("AUTHOR", "COMMITTER")},
    }

    def run(command, *, fails=False):
        done = subprocess.run(
            command.split(), cwd=folder, env=environment, capture_output=True, text=True
        )
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done.stdout

    run("git init")
    return folder, run


def stages_run(output):
    return re.findall(r"Running stage '(\w+)'", output)


def test_the_pipeline_file_follows_the_table_of_stages():
    expected = pipeline_text(ROOT / "config/scenario.yaml", root=ROOT)
    assert (ROOT / "dvc.yaml").read_text() == expected


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_the_examples_are_valid(path):
    assert load_scenario(path).inspect


def test_dvc_runs_everything_once_and_then_only_what_a_change_touches(project):
    folder, run = project
    path = folder / "config/scenario.yaml"
    path.write_text(path.read_text().replace("{seed: 0}", "{seed: 0, effort: 0.02}"))
    assert len(stages_run(run("dvc repro"))) == 7
    assert "Data and pipelines are up to date" in run("dvc repro")
    assert "makespan_s" in run("dvc metrics show --json")
    before = json.loads((folder / "data/metrics.json").read_text())

    run("git add --all")
    run("git commit --message baseline")
    output = run("dvc exp run -S config/scenario.yaml:drones.endurance=15min")
    assert stages_run(output) == ["settings", "mark", "solve", "render", "export"]
    assert json.loads((folder / "data/metrics.json").read_text())["sorties"] > before["sorties"]
    assert failed_checks(folder / "data") == []


def test_max_age_outlasts_dvc_commit_and_a_failed_download_keeps_the_data(project):
    (folder, run), sketch = project, Sketch()
    sketch.line((0, 0), (100, 0))
    with serving(sketch.reply(), Reply("<html>Down</html>")) as server:
        area = {"bbox": sketch.bbox(), "endpoint": server.url, "max_age": "0 s"}
        (folder / "config/scenario.yaml").write_text(yaml.safe_dump(sketch.keys(folder, area=area)))
        run("dvc repro fetch")
        run("dvc commit --force settings fetch")
        run("dvc repro fetch", fails=True)
    assert len(server.asked) == 2
    assert (folder / "data/raw/osm.json").read_text() == sketch.reply().body


def test_a_file_that_dvc_does_not_watch_is_pointed_out(project, monkeypatch, caplog):
    folder, _ = project
    monkeypatch.chdir(folder)
    write_settings(load_scenario("config/scenario.yaml"), Path("data"))
    assert not caplog.text
    shutil.copy("config/depots.csv", "config/pads.csv")
    write_settings(load_scenario("config/scenario.yaml", {"depots": "pads.csv"}), Path("data"))
    assert "DVC will not notice changes to config/pads.csv" in caplog.text


@pytest.mark.parametrize("dem", ["all.vrt", "tile-*.tif"])
@pytest.mark.parametrize("pipeline_is_older", [True, False])
def test_dvc_watches_the_tiles_behind_a_mosaic(project, dem, pipeline_is_older):
    folder, run = project
    tiles = [write_raster(folder / f"config/tile-{n}.tif", [[300]]) for n in range(2)]
    write_vrt(folder / "config/all.vrt", *tiles)
    path = folder / "config/scenario.yaml"
    path.write_text(f"{path.read_text()}terrain: {dem}\n")
    if not pipeline_is_older:
        (folder / "dvc.yaml").write_text(pipeline_text(path, root=folder))
    run("dvc repro settings")
    before = {file.stem: file.read_text() for file in (folder / "data/settings").glob("*.json")}
    write_raster(tiles[1], [[310]])
    run("dvc repro settings")
    after = {name: (folder / f"data/settings/{name}.json").read_text() for name in before}
    assert after["mark"] != before["mark"] and after["fetch"] == before["fetch"]
    assert ("always_changed" in (folder / "dvc.yaml").read_text()) == pipeline_is_older


def test_the_pipeline_file_gains_one_line_and_keeps_the_rest(project, monkeypatch):
    folder, _ = project
    monkeypatch.chdir(folder)
    path = folder / "dvc.yaml"
    text = path.read_text().replace("  fetch:", "\n  # Größe\n  fetch:  # slow")
    path.write_bytes(before := text.replace("\n", "\r\n").encode())
    area = {"bbox": [11, 50, 11.1, 50.1], "max_age": "1 h"}
    for _ in range(2):
        write_settings(load_scenario("config/scenario.yaml", {"area": area}), Path("data"))
    line = b"    always_changed: true\r\n"
    assert path.read_bytes().count(line) == 1 and path.read_bytes().replace(line, b"") == before


def test_dvc_plans_anew_when_the_history_changes_and_keeps_it(project):
    (folder, run), sketch = project, Sketch()
    sketch.line((0, 100), (500, 100))
    keys = sketch.keys(folder / "config", history="history.gpkg", export="qgc")
    keys["inspect"] = [{"osm": {"power": "line"}, "every": "90 days"}]
    (folder / "config/scenario.yaml").write_text(
        yaml.safe_dump(keys | {"solver": {"effort": 0.02}})
    )
    run("dvc repro")
    assert list(folder.glob("data/missions/*/*.plan"))
    run("arcwing record data --done all")
    assert stages_run(run("dvc repro")) == ["settings", "mark", "solve", "render", "export"]
    assert not list(folder.glob("data/missions/*/*.plan")) and not failed_checks(folder / "data")
    assert stages_run(run("dvc repro")) == ["settings"]
    assert (folder / "config/history.gpkg").exists()
    assert "date" in json.loads((folder / "data/settings/mark.json").read_text())
