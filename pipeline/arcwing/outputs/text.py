"""Names and numbers as text. A name may come from anyone, and must stay text everywhere."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

OSM_CREDIT = "© OpenStreetMap contributors"
OSM_LICENCE_URL = "https://www.openstreetmap.org/copyright"

LONGEST_FILE_NAME = 48
# Control characters and lone surrogates, which XML and UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def csv_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV file in which no spreadsheet reads a text cell as a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in (header, *rows))
    return buffer.getvalue()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    # Where the list separator is a semicolon, a spreadsheet starts a cell after each one.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", printable(value))


def file_names(names: Iterable[str]) -> list[str]:
    """A file name for each name: safe on every system, and distinct whatever the letter case."""
    taken: set[str] = set()
    result = []
    for name in names:
        stem = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", name))
        stem = stem[:LONGEST_FILE_NAME].strip("-") or "vehicle"
        if _WINDOWS_DEVICE.fullmatch(stem):
            stem += "_"
        candidate, count = stem, 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{stem}-{count}"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result


def duration(seconds: float) -> str:
    """`45 s`, `12 min 05 s` or `3 h 20 min`."""
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min" + (f" {whole % 60:02} s" if whole % 60 else "")
    minutes = round(whole / 60)
    return f"{minutes // 60} h {minutes % 60:02} min"


def distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km"
