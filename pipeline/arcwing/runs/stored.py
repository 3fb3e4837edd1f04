"""The scenario that a run folder keeps, and its files wherever the folder goes.

Paths are stored relative to the folder, and each file is known by its hash. The folder holds
copies of the files that a re-plan reads, and of those that were made from objects in memory.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import logging
import math
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

from arcwing import limits
from arcwing.errors import InputError
from arcwing.files import write_atomically
from arcwing.model.record import Document, Record
from arcwing.runs.folder import MANIFEST, SCENARIO, copy_entry
from arcwing.runs.manifest import Manifest, date_in, records_in, relative_to
from arcwing.runs.table import NAMES, STAGES, content_hash, with_sidecars
from arcwing.scenario import Scenario, load_scenario
from arcwing.scenario.objects import KEPT_FILES, is_kept, kept_name

logger = logging.getLogger(__name__)

INDEX = f"{KEPT_FILES}/index.json"
REPLAN_KEYS = STAGES[NAMES.index("solve")].keys
MOST_COPIED_BYTES = 64 * limits.MB
# How far above a run folder its project's files are looked for.
PARENTS_SEARCHED = 3


class StoredFile(Record):
    sha256: str
    sidecars: tuple[str, ...] | None = ()  # their hashes, if these are known
    also_at: str | None = None  # where a file lay that could not be copied
    renewed_at: str | None = None  # of a forecast: the hash of the path at which it may change

    @classmethod
    def of(cls, path: Path) -> StoredFile:
        own, *others = map(content_hash, with_sidecars(path))
        return cls(sha256=own, sidecars=tuple(others))

    def is_at(self, path: Path) -> bool:
        with suppress(InputError, OSError):
            found = StoredFile.of(path)
            return found.sha256 == self.sha256 and self.sidecars in (None, found.sidecars)
        return False


class FileIndex(Document):
    """The files of `scenario.json`, by the paths that it gives them."""

    format: Literal["arcwing-files/1"] = "arcwing-files/1"
    files: dict[str, StoredFile]
    history: tuple[str, str] | None = None  # its stored path, and where it lay; it may change


def store_scenario(
    scenario: Scenario,
    folder: Path,
    *,
    home: Path | None = None,
    copies: bool = True,
    twin: Path | None = None,
) -> None:
    """Write the scenario into a folder, which may be the draft of the folder `home`.

    Copies that the run `twin` holds already share its disk space.
    """
    home, names, index = (home or folder).resolve(), {}, {}
    wanted = scenario.input_files(REPLAN_KEYS) if copies else []
    room: float = MOST_COPIED_BYTES
    for path in scenario.input_files():
        names[path] = relative_to(path, home)
        if path == scenario.history:
            continue
        if not path.exists() or home.is_relative_to(path):  # a folder that the run itself changes
            continue
        entry = StoredFile.of(path)
        copy = kept_name(entry.sha256, path.name)
        if is_kept(path):
            names[path] = copy
            _copy(path, folder / copy, twin and twin / copy)
        elif path in wanted and (size := _size(path)) <= room:
            room -= size
            _copy(path, folder / copy, twin and twin / copy)
        elif path in wanted:
            entry = entry.replace(also_at=str(path))
        if path in wanted and path in scenario.input_files(["wind"]) and not is_kept(path):
            entry = entry.replace(renewed_at=_path_hash(path))
        index[names[path]] = entry
    portable = scenario.with_files({path: Path(name) for path, name in names.items()})
    write_atomically(folder / SCENARIO, json.dumps(portable.to_dict(), indent=1) + "\n")
    history = (names[own], str(own)) if (own := scenario.history) and copies else None
    FileIndex(files=index, history=history).write(folder / INDEX)


def stored_scenario(
    run: Path, overrides: Mapping[str, Any] | None = None, *, needs: Collection[str] = ()
) -> Scenario:
    """The scenario that a run was made from. Only files under the keys `needs` must exist."""
    finder = _Finder(run.resolve(), scenario_folder(run).resolve())
    scenario = load_scenario(finder.home / SCENARIO, overrides, locate=finder.locate)
    for key in needs:
        for path in scenario.input_files([key]):
            if path in finder.lost:
                raise InputError(f"{key}: {finder.lost[path]}")
            if path in finder.doubts:
                logger.warning("%s: %s", key, finder.doubts[path])
    return scenario


def stored_date(run: Path) -> dt.date | None:
    """The day that a run with a history was planned for."""
    with suppress(InputError, OSError, ValueError, LookupError, TypeError):
        if (home := scenario_folder(run)) != run:
            return dt.date.fromisoformat(json.loads((home / "mark.json").read_bytes())["date"])
    return date_in(run)


def scenario_folder(run: Path) -> Path:
    """DVC carries `settings/` with the outputs; a manifest beside them may be an older run's."""
    records = records_in(run).values()
    if (run / "settings" / SCENARIO).is_file() and not (
        records and all(record.holds_in(run) for record in records)
    ):
        return run / "settings"
    if not (run / SCENARIO).is_file():
        remedy = f"; `arcwing settings SCENARIO.yaml -o {run}` adds it"
        by_dvc = (run / "settings").is_dir()
        raise InputError(f"{run} holds no run: it has no {SCENARIO}{remedy if by_dvc else ''}")
    return run


class _Finder:
    """Finds the files of a stored scenario by their content."""

    def __init__(self, run: Path, home: Path) -> None:
        self.run, self.home = run, home
        self.lost: dict[Path, str] = {}
        self.doubts: dict[Path, str] = {}
        self._found: dict[str, Path] = {}
        index = FileIndex.read(home / INDEX) if (home / INDEX).exists() else FileIndex(files={})
        self._index = index.files
        if index.history:
            stored, origin = index.history
            self._found[stored] = _history_at(_joined(home, stored), Path(origin))
        self._listed: dict[str, str] = {}
        self._wind = None
        if not (home / INDEX).exists():
            with suppress(OSError, ValueError, LookupError, TypeError):
                self._wind = json.loads((home / SCENARIO).read_bytes())["wind"]["raster"]
            with suppress(InputError):
                self._listed = dict(Manifest.read(home / MANIFEST).inputs)

    def locate(self, stored: str) -> Path:
        """The file, or a path that leads nowhere. It is never another file of the same name."""
        if stored not in self._found:
            self._found[stored] = self._search(stored)
        return self._found[stored]

    def _search(self, stored: str) -> Path:
        named, name = _joined(self.home, stored), PureWindowsPath(stored).name
        entry = self._index.get(stored) or self._from_manifest(name)
        if entry is None:
            if named.exists():
                self.doubts[named] = f"the run has no hash of {named}, so it may have changed"
            else:
                self.lost[named] = f"there is no file {named}"
            return named
        copy = self.home / kept_name(entry.sha256, name)
        same = next(filter(entry.is_at, self._places(named, copy, entry)), None)
        if same != named and named.exists():
            changed = f"{named} is not the file that the run was made with"
            if stored == self._wind or entry.renewed_at == _path_hash(named):
                self.doubts[named] = f"{changed}, and is taken as the new wind"
                return named
            if same:
                self.doubts[same] = f"{changed}; {same} is, and is used"
                return same
            nowhere = copy.with_name(f"{name}.missing")
            self.lost[nowhere] = f"{changed}; put that one in {self.run}, or run the scenario again"
            return nowhere
        if not same:
            self.lost[named] = (
                f"found no copy of {stored} that is the file the run was made with "
                f"(SHA-256 {entry.sha256[:12]}); put it in {self.run} or beside it"
            )
        return same or named

    def _from_manifest(self, name: str) -> StoredFile | None:
        """Release 0.1.0 stored absolute paths, and listed the same files in the same order."""
        for listed in self._listed:
            if PureWindowsPath(listed).name == name:
                return StoredFile(sha256=self._listed.pop(listed), sidecars=None, also_at=listed)
        return None

    def _places(self, named: Path, copy: Path, entry: StoredFile) -> Iterator[Path]:
        yield from (named, copy)
        for base in (self.run, *self.run.parents[:PARENTS_SEARCHED], Path.cwd()):
            yield from (_joined(base, path) for path in (entry.also_at, copy.name) if path)


def _history_at(beside: Path, origin: Path) -> Path:
    """A run may have moved with its project, or alone. Before the first record neither exists."""
    is_left = origin.is_absolute() and origin.parent.is_dir()
    return origin if is_left and not beside.exists() else beside


def _path_hash(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()


def _joined(folder: Path, path: str) -> Path:
    return Path(os.path.normpath(folder / path.replace("\\", "/")))


def _size(path: Path) -> float:
    """The bytes to copy; infinite if a part lies outside the file's folder, as a VRT's may."""
    parts = with_sidecars(path)
    if not all(part.is_relative_to(path.parent) for part in parts):
        return math.inf
    return sum(file.stat().st_size for file in (*parts, *path.rglob("*")))


def _copy(path: Path, target: Path, twin: Path | None) -> None:
    """The user's own file is never linked, since it may be changed in place."""
    for file in with_sidecars(path):
        name = file.relative_to(path.parent)
        own, other = target.parent / name, twin and twin.parent / name
        own.parent.mkdir(parents=True, exist_ok=True)
        if other and other.is_file() and content_hash(other) == content_hash(file):
            with suppress(OSError):
                own.hardlink_to(other)
        if not own.exists():
            copy_entry(file, own)
