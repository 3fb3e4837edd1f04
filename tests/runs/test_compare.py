import csv
import json
import logging

import pytest
from distributed import LocalCluster
from typer.testing import CliRunner

import arcwing
from arcwing.cli import compare as _  # noqa: F401  registers the command
from arcwing.cli.app import app
from tests.support.scenarios import write_geojson

SCENARIO = """\
inspect: [{file: lines.geojson}]
depots: [{name: Yard, lat: 50, lon: 11}]
drones: {speed: 10 m/s, endurance: 10 min, recharge: 1 min}
separation: off
solver: {method: multi-trip}
"""


@pytest.fixture
def scenario(tmp_path):
    """Four spokes of 1.5 km, each of which takes a battery."""
    ends = ["11.021 50", "10.979 50", "11 50.0135", "11 49.9865"]
    write_geojson(tmp_path / "lines.geojson", [f"LINESTRING (11 50, {end})" for end in ends])
    (tmp_path / "spokes.yaml").write_text(SCENARIO)
    return tmp_path / "spokes.yaml"


def stages_run(caplog):
    stages = [record.stage for record in caplog.records if hasattr(record, "stage")]
    caplog.clear()
    return {stage: stages.count(stage) for stage in ("fetch", "network", "mark", "solve")}


def test_each_case_is_the_run_that_its_values_give(scenario, tmp_path):
    rows = arcwing.compare(scenario, {"drones.count": [1, 4]}, tmp_path / "out", threads=2)
    alone = arcwing.run(scenario, tmp_path / "alone", overrides={"drones.count": 4})
    assert rows[1] == {"drones.count": 4, **alone, "run": "cases/count-4", "error": ""}
    assert rows[0]["makespan_s"] > 4 * rows[1]["makespan_s"]
    page = tmp_path / "out" / "cases" / "count-4" / "map.html"
    assert page.read_bytes() == (tmp_path / "alone" / "map.html").read_bytes()
    table = csv.DictReader((tmp_path / "out" / "compare.csv").read_text().splitlines())
    assert [float(row["makespan_s"]) for row in table] == [row["makespan_s"] for row in rows]


def test_stages_that_do_not_change_run_once(scenario, tmp_path, caplog):
    caplog.set_level(logging.INFO, "arcwing")
    arcwing.compare(scenario, {"solver.seed": "1..2"}, tmp_path / "out")
    assert stages_run(caplog) == {"fetch": 1, "network": 1, "mark": 1, "solve": 2}
    arcwing.compare(scenario, {"solver.seed": "2..3"}, tmp_path / "out")
    assert stages_run(caplog)["solve"] == 1
    kept = {path.name for path in (tmp_path / "out" / "cases").iterdir() if path.is_dir()}
    assert kept == {"seed-2", "seed-3"}


def test_a_case_out_of_range_is_a_row_with_its_reason(scenario, tmp_path):
    short, long = arcwing.compare(scenario, {"drones.endurance": "3 min,1 h"}, tmp_path / "out")
    assert "range" in short["error"] or "reach" in short["error"]
    assert "makespan_s" not in short
    assert long["sorties"] == 1
    assert not (tmp_path / "out" / "cases" / "endurance-3-min").exists()


def test_if_no_case_has_a_plan_the_comparison_fails(scenario, tmp_path):
    with pytest.raises(
        arcwing.InfeasibleError, match=r"(?s)no case .*endurance=2 min.*landing alone"
    ):
        arcwing.compare(scenario, {"drones.endurance": "2..3 min"}, tmp_path / "out")


def test_a_wrong_key_is_refused_before_any_work(scenario, tmp_path):
    with pytest.raises(arcwing.InputError, match=r"cuont.*count"):
        arcwing.compare(scenario, {"drones.cuont": "1..2"}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_cluster_gives_the_same_table(scenario, tmp_path):
    vary = {"drones.count": "1..2"}
    here = arcwing.compare(scenario, vary, tmp_path / "here", threads=1)
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=False, **settings) as cluster:
        address = cluster.scheduler_address
        there = arcwing.compare(scenario, vary, tmp_path / "there", scheduler=address)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 2
    assert there == here


@pytest.fixture
def command(scenario, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("arcwing"), "handlers", [])
    caplog.set_level(logging.INFO, "arcwing")  # and back afterwards
    arguments = ["compare", str(scenario), "-o", str(tmp_path / "out")]
    return lambda *more: CliRunner().invoke(app, [*arguments, *more], catch_exceptions=False)


def test_the_command_prints_a_table_and_each_warning_once(command):
    result = command("--vary", "wind.speed=0..4:4 m/s", "-S", "wind.from=W")
    assert [line.split()[:2] for line in result.stdout.splitlines() if "m/s" in line] == [
        ["0", "m/s"],
        ["4", "m/s"],
    ]
    assert result.stdout.strip().endswith("compare.html")
    assert result.stderr.count("taken as flat") == 1


def test_with_json_logs_the_rows_come_as_json(command):
    result = command("--vary", "drones.count=2", "--log-format", "json")
    assert json.loads(result.stderr.splitlines()[-1])["metrics"][0]["drones_flying"] == 2
