"""`manifest.json`: what a run was made from."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import os
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from arcwing.errors import InputError
from arcwing.geo.osm.request import Download
from arcwing.model.record import Document, Record
from arcwing.runs.folder import MANIFEST
from arcwing.runs.table import Stage, content_hash, settings_of, with_sidecars
from arcwing.scenario import Scenario
from arcwing.scenario.objects import is_kept


class StageRecord(Record):
    key: str  # a hash of all that went in
    outputs: dict[str, str]

    def holds_in(self, folder: Path) -> bool:
        """Whether the outputs are still as the stage left them."""
        return all(
            (folder / name).exists() and content_hash(folder / name) == expected
            for name, expected in self.outputs.items()
        )


class Manifest(Document):
    format: Literal["arcwing-manifest/1"] = "arcwing-manifest/1"
    version: str
    seed: int
    data_date: str | None
    downloaded: str | None
    warning: str | None
    inputs: dict[str, str]
    stages: dict[str, StageRecord]
    plan_date: dt.date | None = None  # of a scenario with a history


def stage_key(scenario: Scenario, stage: Stage, folder: Path) -> str:
    read = {name: content_hash(folder / name) for name in stage.reads}
    text = json.dumps([version("arcwing"), settings_of(scenario, stage), read])
    return hashlib.sha256(text.encode()).hexdigest()


def record_of(key: str, stage: Stage, folder: Path) -> StageRecord:
    return StageRecord(key=key, outputs={n: content_hash(folder / n) for n in stage.writes})


def records_in(folder: Path) -> dict[str, StageRecord]:
    with suppress(InputError):
        return dict(Manifest.read(folder / MANIFEST).stages)
    return {}


def date_in(folder: Path) -> dt.date | None:
    with suppress(InputError):
        return Manifest.read(folder / MANIFEST).plan_date
    return None


def write_manifest(
    scenario: Scenario,
    folder: Path,
    records: dict[str, StageRecord],
    home: Path,
    plan_date: dt.date | None,
) -> None:
    """Write it into the draft of `home`. With no time of day, equal runs give equal bytes."""
    record = folder / "raw" / "source.json"
    source = Download.read(record) if record.exists() else None
    fetched = source.fetched if source else None
    files = [file for path in scenario.input_files() for file in with_sidecars(path)]
    files = [scenario.path, *files] if scenario.path else files
    base = scenario.path.parent if scenario.path else home.resolve()
    Manifest(
        version=version("arcwing"),
        seed=scenario.solver.seed,
        data_date=source.data_date if source else None,
        downloaded=fetched.isoformat(timespec="seconds") if fetched else None,
        warning=source.warning if source else None,
        inputs={_listed(file, base): content_hash(file) for file in files if file.exists()},
        stages=records,
        plan_date=plan_date if scenario.history else None,
    ).write(folder / MANIFEST)


def relative_to(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder) if file.drive == folder.drive else file).as_posix()


def _listed(file: Path, base: Path) -> str:
    return relative_to(file, file.parents[2] if is_kept(file) else base)
