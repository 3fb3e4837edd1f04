import json
import logging
import sys

import pytest
import yaml

from arcwing.cli import main
from tests.support.osm import Reply, Sketch, serving


@pytest.fixture
def arcwing(tmp_path, monkeypatch, capsys):
    """Runs the command on a one-line scenario, and returns its status and what it printed."""
    sketch = Sketch()
    sketch.line((0, 0), (800, 0), name="Feeder \x9b2J")
    keys = sketch.keys(tmp_path, solver={"effort": 0.05})
    (tmp_path / "a.yaml").write_text(yaml.safe_dump(keys))
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("arcwing")
    monkeypatch.setattr(logger, "handlers", [])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["arcwing", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    yield run
    logger.setLevel(logging.NOTSET)


def test_a_run_logs_plain_lines_and_says_where_the_map_is(arcwing, tmp_path):
    status, out, log = arcwing("run", "a.yaml", "-o", "out", "-S", "drones.count=2", "--seed", "5")
    assert status == 0
    assert f"Map: {tmp_path / 'out' / 'map.html'}" in out
    assert "[4/6] solve" in log
    assert "\x1b" not in log
    stored = json.loads((tmp_path / "out/scenario.json").read_text())
    assert (stored["drones"]["count"], stored["solver"]["seed"]) == (2, 5)


def test_json_logs_end_with_the_metrics_or_the_error(arcwing):
    _, out, log = arcwing("run", "a.yaml", "--log-format", "json")
    lines = [json.loads(line) for line in log.splitlines()]
    assert (out, lines[0]["stage"], lines[-1]["metrics"]["sorties"]) == ("", "fetch", 1)
    status, _, log = arcwing("run", "missing.yaml", "--log-format", "json")
    assert status == json.loads(log)["exit_status"] == 2


def test_a_terminal_shows_the_running_stage(arcwing, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    _, _, log = arcwing("fetch", "a.yaml")
    assert "0:00:00" in log
    assert log.count("\x1b[?25l") == log.count("\x1b[?25h") == 1  # the cursor comes back


def test_each_stage_is_a_command(arcwing, tmp_path):
    for stage in ("fetch", "network", "mark", "solve", "render", "export"):
        assert arcwing(stage, "a.yaml", "-o", "out")[0] == 0
    assert (tmp_path / "out/map.html").exists()


def test_work_out_of_range_exits_3_and_its_name_stays_text(arcwing):
    status, _, log = arcwing("run", "a.yaml", "-S", "drones.endurance=3 min")
    assert status == 3
    assert "Feeder" in log
    assert "\x9b" not in log


def test_a_failed_service_exits_4(arcwing):
    with serving(Reply(status=500)) as server:
        changes = ["-S", "area.osm_file=", "-S", f"area.endpoint={server.url}"]
        status, _, log = arcwing("run", "a.yaml", *changes)
    assert status == 4
    assert "HTTP 500" in log


def test_a_change_needs_a_value(arcwing):
    status, _, log = arcwing("run", "a.yaml", "-S", "drones.count")
    assert (status, "expected KEY=VALUE" in log) == (2, True)
