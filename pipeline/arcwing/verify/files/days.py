"""The archives of the days, whose copies must be those that the check has judged."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from arcwing import limits
from arcwing.errors import InputError
from arcwing.verify.files.schedule import Departure, Wall, read_schedule

SCHEDULE, ROUTE = "schedule.csv", "route.gpx"


def stale_copies(
    folder: Path, departures: Mapping[tuple[str, int], Departure], wall: Wall
) -> Iterator[str]:
    for path in sorted((folder / "missions" / "days").glob("[!.]*.zip")):
        name = path.relative_to(folder).as_posix()
        try:
            with zipfile.ZipFile(path) as archive:
                stale = list(_differing(archive, folder, departures, wall))
        except (
            zipfile.BadZipFile,
            zlib.error,
            OSError,
            KeyError,
            RuntimeError,
            InputError,
        ) as error:
            yield f"{name} cannot be judged: {error}"
            continue
        for member in stale:
            yield (
                f"{name}: its {member} differs from the run's own, and is not checked; "
                "put the run's in its place, or remove the archive"
            )


def _differing(
    archive: zipfile.ZipFile,
    folder: Path,
    departures: Mapping[tuple[str, int], Departure],
    wall: Wall,
) -> Iterator[str]:
    for entry in archive.infolist():
        name = entry.filename
        if name.startswith("missions/") and not entry.is_dir() and not name.endswith(ROUTE):
            own = folder / name
            known = ".." not in Path(name).parts and own.is_file()
            if (
                not known
                or own.stat().st_size != entry.file_size
                or own.read_bytes() != archive.read(entry)
            ):
                yield name
    with TemporaryDirectory() as scratch, archive.open(SCHEDULE) as table:
        (copy := Path(scratch) / SCHEDULE).write_bytes(table.read(limits.TABLE_BYTES + 1))
        rows = read_schedule(copy, wall)
    if departures and any(departures.get(key) != row for key, row in rows.items()):
        yield SCHEDULE
