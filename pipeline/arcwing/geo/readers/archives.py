"""Zip files (zipped shapefiles, KMZ, xlsx), opened within limits."""

from __future__ import annotations

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from arcwing import limits
from arcwing.errors import InputError

ARCHIVES = (".zip", ".kmz")


@contextmanager
def open_archive(path: Path, limit: int) -> Iterator[zipfile.ZipFile]:
    """Open a zip file that unpacks to at most `limit` bytes."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if size > limit or len(members) > limits.ARCHIVE_MEMBERS:
                raise InputError(
                    f"{path} unpacks to {size / limits.MB:,.0f} MB in {len(members):,} files, past "
                    f"the limit of {limit / limits.MB:g} MB and {limits.ARCHIVE_MEMBERS:,} files; "
                    "keep only what the plan needs"
                )
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{path} has a password; unpack it, and name the file inside")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
        raise InputError(f"cannot unpack {path}: {error}; save or download it again") from None


def unpack(path: Path, folder: Path) -> dict[Path, str]:
    """Unpack into `folder`, and return the files, each with its path within the archive.

    An archive in the archive, such as a zipped KMZ, is unpacked too.
    """
    files = _unpack(path, folder, limits.ARCHIVE_BYTES)
    for number, inner in enumerate([file for file in files if file.suffix.lower() in ARCHIVES]):
        room = limits.ARCHIVE_BYTES - sum(file.stat().st_size for file in files)
        name, members = files.pop(inner), _unpack(inner, folder / f"inner-{number}", room)
        if any(file.suffix.lower() in ARCHIVES for file in members):
            raise InputError(f"{path} holds archives within archives; unpack it")
        files |= {file: f"{name}/{member}" for file, member in members.items()}
        if len(files) > limits.ARCHIVE_MEMBERS:
            raise InputError(
                f"{path} holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files"
            )
    return dict(sorted(files.items()))


def _unpack(path: Path, folder: Path, limit: int) -> dict[Path, str]:
    """Only the last name of a member is trusted."""
    subfolders: dict[PurePosixPath, Path] = {}
    files = {}
    with open_archive(path, limit) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or name.name[:1] in ("", ".") or "__MACOSX" in name.parts:
                continue
            fresh = folder / f"{len(subfolders)}{name.parent.suffix.lower()}"
            target = subfolders.setdefault(name.parent, fresh) / name.name
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, target.open("wb") as file:
                shutil.copyfileobj(packed, file)
            files[target] = str(name)
    return files
