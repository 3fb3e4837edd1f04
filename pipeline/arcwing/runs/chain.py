"""The chain of stages, from a scenario to a run folder."""

from __future__ import annotations

import importlib
import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from arcwing.errors import InputError
from arcwing.runs import manifest
from arcwing.runs.folder import (
    MANIFEST,
    RECORD_FILES,
    RUN_FILES,
    copy_entry,
    publishing,
    remove_entry,
)
from arcwing.runs.stored import scenario_folder, store_scenario, stored_date, stored_scenario
from arcwing.runs.table import NAMES, STAGES, Stage
from arcwing.scenario import Scenario
from arcwing.scenario.dates import plan_date
from arcwing.scenario.load import ScenarioLike, as_scenario
from arcwing.scenario.objects import is_kept

logger = logging.getLogger(__name__)

# The data of a run that failed later on. It spares the server a second download.
SPARE_DOWNLOAD = ".arcwing-download"


def run(
    scenario: ScenarioLike,
    output: str | Path = "run",
    *,
    overrides: Mapping[str, Any] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Run every stage, as `arcwing run` does.

    Parameters
    ----------
    scenario
        A `Scenario`, the path of a scenario file, or its keys as `Scenario` takes them.
    output
        The folder for the map and the other outputs. They replace an earlier run all at once.
    overrides
        Values that replace those of the scenario, by dotted key: `{"drones.count": 4}`.
    threads
        Cores to use; all of them by default.
    scheduler
        The address of a Dask scheduler to search on.

    Returns
    -------
    dict
        The content of `metrics.json`.

    Raises
    ------
    InputError
        If a file, key or option is wrong.
    InfeasibleError
        If some of the work cannot be done.
    ServiceError
        If a download fails.
    """
    scenario = as_scenario(scenario, overrides)
    return run_stages(scenario, Path(output), threads=threads, scheduler=scheduler)


def run_stages(
    scenario: Scenario,
    folder: Path,
    *,
    first: str = NAMES[0],
    last: str = NAMES[-1],
    reuse: Path | None = None,
    home: Path | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Run some stages on the outputs of the earlier ones, and return the metrics if any.

    A stage whose inputs equal those of the run in `reuse` is copied from there. `home` is
    where the folder will lie, if it is itself part of a draft.
    """
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    folder, stages = folder.resolve(), STAGES[NAMES.index(first) : NAMES.index(last) + 1]
    written = [name for stage in stages for name in stage.writes]
    _require_inputs_safe(scenario, folder)
    with publishing(folder, [*written, *RECORD_FILES]) as draft:
        borrowed = _borrow(stages, folder, draft)
        records = manifest.records_in(folder)
        date = plan_date(scenario) if "site.json" in written else stored_date(folder)
        _warn_of_stale(scenario, STAGES[: NAMES.index(first)], records, folder)
        options: dict[str, dict[str, Any]] = {
            "fetch": {"earlier": [folder / SPARE_DOWNLOAD, folder / "raw", *_raw_of(reuse)]},
            "solve": {"threads": threads, "scheduler": scheduler},
        }
        try:
            for stage in stages:
                records[stage.name] = _run(stage, scenario, draft, reuse, options)
            if last == "export":
                _check(scenario, draft, planned_now="flights.json" in written)
        except BaseException:
            if first == "fetch" and not scenario.area.osm_file:
                _keep_download(draft / "raw", folder / SPARE_DOWNLOAD)
            raise
        finally:
            logger.debug("No stage is running", extra={"activity": ""})
        if first == "fetch":
            remove_entry(folder / SPARE_DOWNLOAD)
        by_dvc = (folder / "settings" / "fetch.json").exists()  # DVC brings the files itself
        store_scenario(
            scenario, draft, home=home or folder, copies=not by_dvc, twin=reuse or folder
        )
        in_order = {name: records[name] for name in NAMES if name in records}
        manifest.write_manifest(scenario, draft, in_order, home or folder, date)
        for name in borrowed:
            remove_entry(draft / name)
        metrics = draft / "metrics.json"
        return json.loads(metrics.read_bytes()) if metrics.exists() else {}


def redo_stage(name: str, run: Path) -> None:
    """Write the outputs of `render` or `export` again, from the scenario that a run keeps."""
    stage = STAGES[NAMES.index(name)]
    scenario_folder(run)  # what holds no run must not be made a folder
    with publishing(run, stage.writes) as draft:
        scenario, borrowed = stored_scenario(run), _borrow([stage], run, draft)
        _call(stage, scenario, draft, {})
        if name == "export":
            _check(scenario, draft, planned_now=False)
        if name in (records := manifest.records_in(run)):
            records[name] = manifest.record_of(records[name].key, stage, draft)
            manifest.Manifest.read(run / MANIFEST).replace(stages=records).write(draft / MANIFEST)
        for entry in borrowed:
            remove_entry(draft / entry)
    logger.debug("No stage is running", extra={"activity": ""})


def _run(
    stage: Stage,
    scenario: Scenario,
    draft: Path,
    reuse: Path | None,
    options: Mapping[str, Mapping[str, Any]],
) -> manifest.StageRecord:
    key = manifest.stage_key(scenario, stage, draft)
    known = manifest.records_in(reuse).get(stage.name) if reuse else None
    if reuse and known and known.key == key and known.holds_in(reuse):
        for name in stage.writes:
            copy_entry(reuse / name, draft / name)
        return known
    _call(stage, scenario, draft, options.get(stage.name, {}))
    return manifest.record_of(key, stage, draft)


def _call(stage: Stage, scenario: Scenario, draft: Path, options: Mapping[str, Any]) -> None:
    logger.info(
        "[%d/%d] %s: %s",
        *(STAGES.index(stage) + 1, len(STAGES), stage.name, stage.doing),
        extra={"stage": stage.name, "activity": stage.doing},
    )
    function = getattr(importlib.import_module(f"arcwing.stages.{stage.name}"), stage.name)
    function(scenario, draft, **options)


def _check(scenario: Scenario, draft: Path, *, planned_now: bool) -> None:
    from arcwing.runs.checking import require_sound  # the earlier stages start quicker without it

    require_sound(scenario, draft, planned_now=planned_now)


def _raw_of(run: Path | None) -> list[Path]:
    return [run / "raw"] if run else []


def _borrow(stages: Sequence[Stage], folder: Path, draft: Path) -> list[str]:
    """Copy what the stages need from earlier ones into the draft."""
    needed, borrowed = {name for stage in stages for name in stage.reads}, []
    for maker in STAGES[: STAGES.index(stages[0])]:
        for name in maker.writes:
            if name in needed and not (folder / name).exists():
                raise InputError(f"{folder} has no {name}; run `arcwing {maker.name}` first")
            if name in {*needed, "raw"} and (folder / name).exists():  # raw dates the manifest
                copy_entry(folder / name, draft / name)
                borrowed.append(name)
    return borrowed


def _warn_of_stale(
    scenario: Scenario,
    stages: Sequence[Stage],
    records: Mapping[str, manifest.StageRecord],
    folder: Path,
) -> None:
    for stage in stages:
        record = records.get(stage.name)
        whole = (
            record and record.holds_in(folder) and all((folder / n).exists() for n in stage.reads)
        )
        if record and whole and record.key != manifest.stage_key(scenario, stage, folder):
            logger.warning("The inputs of `arcwing %s` have changed since it ran", stage.name)


def _keep_download(raw: Path, spare: Path) -> None:
    if (raw / "source.json").exists():
        remove_entry(spare)
        raw.replace(spare)


def _require_inputs_safe(scenario: Scenario, folder: Path) -> None:
    inputs = [path for path in scenario.input_files() if not is_kept(path)]
    if scenario.path and not (folder / MANIFEST).exists():
        inputs.append(scenario.path)
    for path in inputs:
        if any(path.resolve().is_relative_to(folder / name) for name in RUN_FILES):
            raise InputError(f"{path} is an input and would be replaced; choose another folder")
