"""`manifest.json`: what a run was made from."""

from __future__ import annotations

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


def write_manifest(scenario: Scenario, folder: Path, records: dict[str, StageRecord]) -> None:
    """Write the manifest. It holds no time of day, so that equal runs give equal bytes."""
    record = folder / "raw" / "source.json"
    source = Download.read(record) if record.exists() else None
    fetched = source.fetched if source else None
    files = [file for path in scenario.input_files() for file in with_sidecars(path)]
    files = [scenario.path, *files] if scenario.path and scenario.path.is_file() else files
    Manifest(
        version=version("arcwing"),
        seed=scenario.solver.seed,
        data_date=source.data_date if source else None,
        downloaded=fetched.isoformat(timespec="seconds") if fetched else None,
        warning=source.warning if source else None,
        inputs={_as_typed(file, scenario): content_hash(file) for file in files},
        stages=records,
    ).write(folder / MANIFEST)


def _as_typed(file: Path, scenario: Scenario) -> str:
    if scenario.path is None or file.drive != scenario.path.drive:
        return file.as_posix()
    return Path(os.path.relpath(file, scenario.path.parent)).as_posix()
