"""Finding the files that may be photos, and reading each."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.photos.headers import UnreadablePhotoError, read_header, xmp_values
from arcwing.geo.readers.photos.tags import Photo, photo_of

logger = logging.getLogger(__name__)

# Not all can be read, but each earns a row that says so.
ENDINGS = (
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".rjpg", ".tif", ".tiff", ".dng", ".arw", ".nef"),
    *(".cr2", ".cr3", ".iiq", ".3fr", ".orf", ".raf", ".rw2", ".png", ".heic", ".heif", ".webp"),
    *(".avif", ".jxl", ".bmp"),
)
# Where systems keep deleted files and thumbnails.
_HIDDEN = (".", "$recycle.bin", "@eadir", "__macosx")


def read_photos(folder: Path) -> list[Photo]:
    """One for each file that may be a photo, in the folder and below it, by name."""
    if not folder.is_dir():
        said = "is not a folder" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {said}; give the folder that holds the photos")
    others = Counter[str]()
    paths = list(islice(_candidates(folder, others), limits.PHOTOS + 1))
    if len(paths) > limits.PHOTOS:
        raise InputError(f"{folder} holds more than the limit of {limits.PHOTOS:,} photos")
    kinds = listed(f"{count:,} {kind}" for kind, count in others.most_common())
    if not paths:
        raise InputError(f"{folder} holds no photo" + (f", but only {kinds}" if others else ""))
    if others:
        logger.info("Passed over files that are no photos: %s", kinds)
    logger.info("Reading %s photo(s)", f"{len(paths):,}", extra={"activity": "reading photos"})
    photos = [_read(path, path.relative_to(folder)) for path in paths]
    logger.debug("The photos are read", extra={"activity": ""})
    return photos


def _candidates(folder: Path, others: Counter[str]) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        logger.warning("Cannot look into %s: %s", error.filename, error.strerror)

    seen = set()
    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a link may lead in a circle
            folders.clear()
            continue
        seen.add(real)
        folders.sort()
        for path in (Path(parent, name) for name in sorted(names)):
            if path.name.startswith("._"):
                others["of macOS"] += 1
            elif path.suffix.lower() in ENDINGS:
                yield path
            else:
                others[path.suffix.lower() or "without an ending"] += 1


def _read(path: Path, name: Path) -> Photo:
    file = name.as_posix()
    if any(part.lower().startswith(_HIDDEN) for part in name.parts):
        return Photo(file, "hidden or deleted, and not read")
    if not os.path.isfile(path):  # noqa: PTH113 (it raises nothing)
        return Photo(file, "cannot be read: it is not a file, or is a broken link")
    try:
        header = read_header(path)
    except UnreadablePhotoError as error:
        return Photo(file, str(error))
    xmp = xmp_values(header.xmp)
    photo = photo_of(file, header, xmp)
    if photo.fault and (beside := _sidecar(path)):
        return photo_of(file, header._replace(gps={}), xmp | beside)
    return photo


def _sidecar(path: Path) -> dict[str, str]:
    """Programs that add positions to raw files write them beside the file."""
    for name in (stem + end for stem in (path.name, path.stem) for end in (".xmp", ".XMP")):
        with suppress(OSError):
            if path.with_name(name).is_file():
                with path.with_name(name).open("rb") as file:
                    return xmp_values(file.read(limits.XMP_BYTES))
    return {}
