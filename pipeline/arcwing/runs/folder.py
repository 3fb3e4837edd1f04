"""Replacing the run in a folder all at once, and one writer at a time."""

from __future__ import annotations

import ctypes
import logging
import os
import shutil
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from filelock import FileLock, Timeout

from arcwing.errors import InputError
from arcwing.runs.table import STAGES
from arcwing.scenario.objects import KEPT_FILES

logger = logging.getLogger(__name__)

LOCK = ".arcwing.lock"
MANIFEST = "manifest.json"
SCENARIO = "scenario.json"
RECORD_FILES = (SCENARIO, KEPT_FILES, MANIFEST)
RUN_FILES = (*(name for stage in STAGES for name in stage.writes), *RECORD_FILES)
LONGEST_WAIT_S = 30 * 60
# A folder with more entries than this is somebody's workplace, and is not swapped.
MOST_ENTRIES = 20_000

# The file by which each folder of a run is told from a user's folder of that name.
_MARKS = {
    "raw": "source.json",
    "missions": "NOTICE.txt",
    "cases": "index.txt",
    KEPT_FILES: "index.json",
}
# What `arcwing photos` adds to a run, and how each file begins. It goes when the plan does.
PHOTO_FILES = {
    "photos.csv": b"file,asset,kind,shot,",
    "photos-missing.csv": b"asset,kind,shot,side,",
    "photos.geojson": b'{"type":"FeatureCollection","name":"photos",',
}


@contextmanager
def publishing(folder: Path, replaces: Collection[str] = RUN_FILES) -> Iterator[Path]:
    """Give an empty draft folder, whose content appears in `folder` if the block succeeds.

    Entries named in `replaces` go, even if the draft has no successor. All others stay.
    """
    folder = Path(folder).resolve()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _require_ours(folder, replaces)
            beside = _can_swap(folder)
            scratch = (folder.parent if beside else folder) / f".{folder.name[:200]}.arcwing-draft"
            shutil.rmtree(scratch, ignore_errors=True)  # left by a run that was killed
            try:
                (draft := scratch / "draft").mkdir(parents=True)
                yield draft
                names = {*replaces, *(entry.name for entry in draft.iterdir())}
                if "flights.json" in names:
                    names.update(_photo_files_in(folder))
                if not (beside and _swap_in(draft, folder, names)):
                    _move_in(draft, folder, names)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write to the folder {folder}: {reason}") from error


def copy_entry(source: Path, target: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, target, copy_function=shutil.copyfile)
    else:
        shutil.copyfile(source, target)


def remove_entry(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        logger.info("Waiting for another run on %s", folder)
        try:
            lock.acquire(LONGEST_WAIT_S)
        except Timeout:
            raise InputError(
                f"another run has held {folder} for {LONGEST_WAIT_S // 60} minutes; "
                "stop it, or choose another folder"
            ) from None
    try:
        yield
    finally:
        lock.release()


def _require_ours(folder: Path, replaces: Collection[str]) -> None:
    for name in replaces:
        path, mark = folder / name, _MARKS.get(name)
        if path.is_dir() and any(path.iterdir()) and not (mark and (path / mark).exists()):
            raise InputError(
                f"{path} was not written by arcwing and would be replaced; "
                "move it, or choose another output folder"
            )


def _photo_files_in(folder: Path) -> Iterator[str]:
    for name, start in PHOTO_FILES.items():
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                if file.read(len(start)) == start:
                    yield name


def _can_swap(folder: Path) -> bool:
    shared = folder.stat().st_mode & stat.S_ISVTX
    return not shared and not os.path.ismount(folder) and os.access(folder.parent, os.W_OK)


def _swap_in(draft: Path, folder: Path, names: Collection[str]) -> bool:
    """Show a complete stand-in while the folder is updated; False if the system cannot.

    The folder itself comes back afterwards, because shells and servers may be standing in it.
    """
    stand_in = draft.with_name("stand-in")
    if next(islice(folder.rglob("*"), MOST_ENTRIES, None), None):
        return False

    def replaced(parent: str, _: object) -> Collection[str]:
        return names if Path(parent) == folder else ()

    try:
        shutil.copytree(draft, stand_in, copy_function=os.link)
        shutil.copytree(folder, stand_in, True, replaced, os.link, dirs_exist_ok=True)
    except OSError:
        return False
    if not _exchange(stand_in, folder):
        return False
    _move_in(draft, stand_in, names)
    _exchange(stand_in, folder)
    return True


def _move_in(draft: Path, folder: Path, names: Collection[str]) -> None:
    """The manifest goes first and comes last: a folder that has one is whole."""
    (old := draft.with_name("old")).mkdir()
    ordered = sorted(names, key=lambda name: (name != MANIFEST, name))
    for source, target, order in ((folder, old, ordered), (draft, folder, ordered[::-1])):
        for name in order:
            if os.path.lexists(source / name):
                (source / name).replace(target / name)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, which Python's own functions cannot."""
    if sys.platform == "win32":
        return False
    library, swap, here = ctypes.CDLL(None), 2, -100  # RENAME_EXCHANGE or RENAME_SWAP; AT_FDCWD
    if hasattr(library, "renameat2"):
        return library.renameat2(here, bytes(one), here, bytes(other), swap) == 0
    return (
        hasattr(library, "renamex_np") and library.renamex_np(bytes(one), bytes(other), swap) == 0
    )
