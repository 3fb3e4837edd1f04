"""The stages as a DVC pipeline.

DVC can only watch keys that a file already has, and knows nothing of the files that they name.
So a first step watches the whole scenario and writes each stage's own settings to a file, on
which that stage alone depends.
"""

from __future__ import annotations

import json
import logging
import os
import re
import shlex
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from arcwing.files import write_atomically
from arcwing.geo.readers.rasters.files import sources_of
from arcwing.runs.table import STAGES, Stage, settings_of, with_sidecars
from arcwing.scenario import Scenario, load_scenario

logger = logging.getLogger(__name__)

HEADER = "# `dvc repro` runs the stages whose inputs have changed.\n"
_OPTIONS: dict[str, dict[str, bool]] = {
    "raw": {"persist": True},  # DVC would delete the last good data before a download
    "metrics.json": {"cache": False},
}


def pipeline_text(scenario_file: Path, data: str = "data", *, root: Path | None = None) -> str:
    """A `dvc.yaml` for the folder `root`, which is the scenario's by default."""
    scenario, root = load_scenario(scenario_file), (root or scenario_file.parent).resolve()
    file = _relative(scenario_file.resolve(), root)
    arguments = f"{shlex.quote(file)} -o {shlex.quote(data)}"
    first = {
        "cmd": f"arcwing settings {arguments}",
        "always_changed": _is_ageing(scenario) or bool(scenario.history),
        "params": [{file: None}],
        "deps": [_relative(path, root) for path in _named_files(scenario)],
        "outs": [{f"{data}/settings": {"cache": False}}],
    }
    stages = {"settings": {key: value for key, value in first.items() if value}}
    stages |= {stage.name: _described(stage, arguments, data) for stage in STAGES}
    return HEADER + yaml.safe_dump({"stages": stages}, sort_keys=False, allow_unicode=True)


def write_settings(scenario: Scenario, folder: Path) -> None:
    for stage in STAGES:
        settings = {"version": version("arcwing"), **settings_of(scenario, stage)}
        if stage.name == "fetch" and _is_ageing(scenario):
            settings["asked"] = time.time()
        write_atomically(folder / "settings" / f"{stage.name}.json", json.dumps(settings) + "\n")
    _keep_watch(scenario, Path("dvc.yaml"))


def _is_ageing(scenario: Scenario) -> bool:
    """DVC has no clock, so with `max_age` every `dvc repro` must let fetch look at the date."""
    return scenario.area.max_age is not None and not scenario.area.osm_file


def _described(stage: Stage, arguments: str, data: str) -> dict[str, Any]:
    described: dict[str, Any] = {
        "cmd": f"arcwing {stage.name} {arguments}",
        "deps": [f"{data}/{name}" for name in (f"settings/{stage.name}.json", *stage.reads)],
    }
    for name in stage.writes:
        entry = {f"{data}/{name}": _OPTIONS[name]} if name in _OPTIONS else f"{data}/{name}"
        described.setdefault("metrics" if name == "metrics.json" else "outs", []).append(entry)
    return described


def _named_files(scenario: Scenario) -> list[Path]:
    """The history may not exist yet, which DVC would refuse."""
    paths = (path for path in scenario.input_files() if path != scenario.history)
    files = (file for path in paths for file in with_sidecars(path))
    return list(dict.fromkeys(files))


def _relative(path: Path, root: Path) -> str:
    return Path(os.path.relpath(path, root) if path.drive == root.drive else path).as_posix()


def _keep_watch(scenario: Scenario, pipeline: Path) -> None:
    """See to what a pipeline that was written for an earlier scenario would miss."""
    try:
        text = pipeline.read_bytes().decode()
        step = yaml.safe_load(text)["stages"]["settings"]
        watched = [Path(dependency).resolve() for dependency in step.get("deps", ())]
    except (OSError, ValueError, yaml.YAMLError, LookupError, TypeError, AttributeError):
        return  # not run by DVC, or by a pipeline of the user's own shape
    if step.get("always_changed"):
        return
    files = [f for f in _named_files(scenario) if not any(map(f.resolve().is_relative_to, watched))]
    # Nobody can be asked to list the tiles of a mosaic by hand.
    terrain = scenario.terrain.dem if scenario.terrain else ()
    tiles = terrain if isinstance(terrain, tuple) else ()
    tiles += tuple(tile for path in scenario.input_files() for tile in sources_of(path))
    if _is_ageing(scenario) or scenario.history or {*tiles} & {*files}:
        _run_always(pipeline, text, "always_changed" in step)
    elif files:
        logger.warning(
            "DVC will not notice changes to %s; add each to the deps of `settings` in dvc.yaml",
            ", ".join(_relative(file, Path.cwd()) for file in files),
        )


def _run_always(pipeline: Path, text: str, refused: bool) -> None:
    """Only this key outlasts `dvc commit`, which takes any state of the files as up to date."""
    command = r"^( +)cmd: arcwing settings .*?(\r?\n)"
    text, count = re.subn(command, r"\1always_changed: true\2\g<0>", text, flags=re.M)
    if refused or count != 1:
        logger.warning(
            "DVC will not notice the date, the history or changed tiles; give `settings` in "
            "dvc.yaml the key `always_changed: true`"
        )
        return
    write_atomically(pipeline, text)
    logger.warning(
        "dvc.yaml now has `always_changed: true`, so that DVC sees the date, the history and tiles"
    )
