import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.instances import on_a_line, random_instance


def arcwing(*arguments, python=()):
    command = [sys.executable, *python, "-m", "arcwing", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_solved_plan_passes_check_and_no_gis_library_is_imported(tmp_path):
    instance, plan = tmp_path / "instance.json", tmp_path / "plan.json"
    random_instance(1).write(instance)
    solved = arcwing("solve", instance, "-o", plan, python=["-X", "importtime"])
    assert "lower bound" in solved.stdout
    imported = {line.split("|")[-1].strip() for line in solved.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {"shapely", "geopandas", "pyproj", "rasterio", "osmnx", "folium"}
    assert arcwing("check", instance, plan).stdout.startswith("valid")
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"objective": 1}))
    refused = arcwing("check", instance, plan)
    assert (refused.returncode, "claims" in refused.stderr) == (2, True)


def test_with_a_deadline_solve_and_check_give_the_worth(tmp_path):
    instance, plan = tmp_path / "instance.json", tmp_path / "plan.json"
    stops = [{"node": 1, "worth": 3}, {"node": 2}]
    on_a_line([0, 4, -3], [], stops=stops).replace(deadline=10).write(instance)
    assert "worth 3 of 4 (75.0%)" in arcwing("solve", instance, "-o", plan).stdout
    assert arcwing("check", instance, plan).stdout == "valid: worth 3 of 4 (75.0%), objective 8\n"


def test_work_out_of_range_exits_3_and_writes_nothing(tmp_path):
    on_a_line([0, 50, 60], [(1, 2)], endurance=10).write(tmp_path / "instance.json")
    done = arcwing("solve", tmp_path / "instance.json", "-o", tmp_path / "plan.json")
    assert (done.returncode, "line 0" in done.stderr) == (3, True)
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.parametrize(
    ("option", "reason"),
    [
        (["--method", "magic"], "choose from search"),
        (["--method", "alns"], "needs trucks"),
        (["--time-limit", "nan"], "time limit"),
        (["--threads", "0"], "threads"),
    ],
)
def test_a_bad_option_exits_2(tmp_path, option, reason):
    random_instance(1).write(tmp_path / "instance.json")
    done = arcwing("solve", tmp_path / "instance.json", "-o", tmp_path / "plan.json", *option)
    assert (done.returncode, reason in done.stderr) == (2, True)


def test_a_published_file_is_solved_and_checked_with_the_same_vehicles(tmp_path):
    instance, plan = Path(__file__).parents[1] / "model/samples/windy.txt", tmp_path / "plan.json"
    assert "objective 40," in arcwing("solve", instance, "-o", plan, "--vehicles", 2).stdout
    assert arcwing("check", instance, plan, "--vehicles", 2).stdout == "valid: objective 40\n"
    assert arcwing("check", instance, plan).returncode == 2
    refused = arcwing("check", tmp_path, "--vehicles", 2)
    assert (refused.returncode, "not with a run" in refused.stderr) == (2, True)
