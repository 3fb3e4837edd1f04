"""The EXIF and XMP tags of a file. Its pixels are never read."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from PIL import ExifTags, Image, JpegImagePlugin, TiffImagePlugin

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.formats.markup import parse_xml

TAIL_BYTES = 8192
CUT_SHORT = "the file is cut short; copy it again"

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0")
_RDF = re.compile(rb"<(\w+):RDF\b")
# Within compressed pixels, FF is followed only by 00 or by a restart marker.
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7]")
_CONTAINERS = ("rdf", "description", "seq", "bag", "alt", "li")


class UnreadablePhotoError(Exception):
    """Says why, in the words of the table."""


class Header(NamedTuple):
    exif: dict[int, Any]
    gps: dict[int, Any]
    xmp: bytes


def read_header(path: Path) -> Header:
    """The content tells the format. DNG and most other raw files are TIFF."""
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            start = file.read(4)
            file.seek(0)
            if start.startswith(b"\xff\xd8\xff"):
                return _of_jpeg(file)
            if start in _TIFF_STARTS:
                return _of_tiff(file)
    except UnreadablePhotoError:
        raise
    except Exception as error:  # what Pillow raises for a broken file is not documented
        said = getattr(error, "strerror", None) or "it is damaged or cut short"
        raise UnreadablePhotoError(f"cannot be read: {said}") from None
    raise UnreadablePhotoError("not a JPEG, TIFF or DNG file" if start else "the file is empty")


def xmp_values(packet: bytes) -> dict[str, str]:
    """By name in lower case, with `outer.inner` for a structure. Makers differ in the prefixes.

    Only the RDF element is parsed, so a document type and its entities are never seen.
    """
    packet = packet[: limits.XMP_BYTES].replace(b"\0", b"")  # of padding, or of UTF-16
    if not (start := _RDF.search(packet)):
        return {}
    body, end, _ = packet[start.start() :].partition(b"</%s:RDF>" % start[1])
    try:
        root = parse_xml((body + end).decode(errors="replace"), "XMP")
        return dict(_flattened(root, ""))
    except (InputError, RecursionError):
        return {}


def _flattened(element: Element, outer: str) -> Iterator[tuple[str, str]]:
    if (name := element.tag.lower()) not in _CONTAINERS:
        outer = f"{outer}{name}."
    if text := (element.text or "").strip():
        yield outer.removesuffix("."), text
    for key, value in element.attrib.items():
        yield outer + key.rpartition(":")[2].lower(), value
    for child in element:
        yield from _flattened(child, outer)


def _of_jpeg(file: BinaryIO) -> Header:
    image = JpegImagePlugin.JpegImageFile(file)  # `Image.open` refuses large pictures
    if _ends_within_pixels(file):
        raise UnreadablePhotoError(CUT_SHORT)
    return _header(image.getexif(), image.info.get("xmp", b""))


def _ends_within_pixels(file: BinaryIO) -> bool:
    """Some cameras add data of their own after the picture, so a missing end mark is no proof."""
    pixels, size = file.tell(), os.fstat(file.fileno()).st_size
    begin = file.seek(max(pixels, size - TAIL_BYTES))
    tail = file.read(TAIL_BYTES)
    if begin == pixels:
        return b"\xff\xd9" not in tail
    return b"\xff\x00" in tail and not _MARKER.search(tail)


def _of_tiff(file: BinaryIO) -> Header:
    exif, base, start = Image.Exif(), ExifTags.Base, file.read(8)
    file.seek(0)
    exif.load_from_fp(file)
    if not len(exif):
        raise UnreadablePhotoError(CUT_SHORT)
    pictures: list[Any] = [exif]
    for offset in np.atleast_1d(exif.get(base.SubIFDs, ()))[:4].tolist():  # a DNG's raw data
        pictures.append(TiffImagePlugin.ImageFileDirectory_v2(start))
        file.seek(offset)
        pictures[-1].load(file)
    parts = ((base.StripOffsets, base.StripByteCounts), (base.TileOffsets, base.TileByteCounts))
    ends = (
        np.add(own.get(at, 0), own.get(size, 0)).max() for own in pictures for at, size in parts
    )
    if max(ends) > os.fstat(file.fileno()).st_size:
        raise UnreadablePhotoError(CUT_SHORT)
    xmp = exif.get(base.XMLPacket, b"")
    xmp = xmp[0] if isinstance(xmp, tuple) and len(xmp) == 1 else xmp
    return _header(exif, xmp.encode() if isinstance(xmp, str) else bytes(xmp))


def _header(exif: Image.Exif, xmp: bytes) -> Header:
    own = {tag: exif.get(tag) for tag in (ExifTags.Base.Model, ExifTags.Base.DateTimeOriginal)}
    return Header(own | exif.get_ifd(ExifTags.IFD.Exif), exif.get_ifd(ExifTags.IFD.GPSInfo), xmp)
