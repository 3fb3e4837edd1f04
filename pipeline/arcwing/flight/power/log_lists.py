"""Which logs are meant, and their payloads: files, folders and tables of `log,payload_kg`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.headers import coordinate_columns, words
from arcwing.geo.readers.tables import SUMMARY, TABLES, NoHeaderError, read_table
from arcwing.geo.readers.tracks import LOG_SUFFIXES
from arcwing.scenario import Source
from arcwing.scenario.units import MASS
from arcwing.text import decimal_mark, parse_number

_LOG_WORDS = {"log", "logs", "logfile", "file", "filename", "path"}


def parse_payload(text: str, unit: str = "kg", decimal: str | None = None) -> float:
    """Kilograms from a weight, or from a bare number in `unit`."""
    if not text.rstrip(". ")[-1:].isalpha():
        text = f"{parse_number(text, decimal)!r} {unit}"
    return MASS.parse(text)


def find_logs(
    given: Sequence[Path], payload_kg: float | None, notices: list[str]
) -> dict[Path, float]:
    """Each log once, with its payload. A table's word comes before `payload_kg`."""
    tabled, bare = dict[Path, float](), list[Path]()
    for path in (file for entry in given for file in _files(entry, notices)):
        rows = _rows(path, payload_kg, notices)
        bare += [path] if rows is None else []
        for log, load_kg in rows or ():
            if log in tabled:
                if tabled[log] != load_kg:
                    raise InputError(
                        f"{path}: {log.name} is listed with {tabled[log]:g} kg and with "
                        f"{load_kg:g} kg; keep one"
                    )
                notices.append(f"{path.name}: {log.name} is listed twice, and counts once")
            tabled[log] = load_kg
    others = [log for log in map(Path.resolve, bare) if log not in tabled]
    if len(once := dict.fromkeys(others, payload_kg or 0.0)) < len(others):
        twice = (log.name for log in once if others.count(log) > 1)
        notices.append(f"given twice, and counted once: {listed(twice)}")
    if tabled and once and payload_kg is None:
        notices.append(f"in no table, so taken as without payload: {listed(p.name for p in once)}")
    if tabled and not once and payload_kg is not None:
        notices.append("--payload holds only where a table gives none")
    return tabled | once


def _files(path: Path, notices: list[str]) -> Iterator[Path]:
    if not os.path.exists(path):  # noqa: PTH110 (Path's raises on an overlong name)
        raise InputError(f"there is no file or folder {path}")
    if not path.is_dir():
        yield path
        return
    files = [f for f in sorted(path.rglob("*")) if f.is_file() and not f.name.startswith(".")]
    if others := [file.name for file in files if file.suffix.lower() not in LOG_SUFFIXES]:
        notices.append(f"{path}: these are no logs: {listed(others, 5)}")
    yield from (file for file in files if file.suffix.lower() in LOG_SUFFIXES)


def _columns(headers: list[str]) -> tuple[str, str] | None:
    logs = [header for header in headers if _LOG_WORDS & set(words(header))]
    loads = [header for header in headers if {"payload", "load"} & set(words(header))]
    if not logs or not loads or logs[0] == loads[0] or coordinate_columns(headers, "lat"):
        return None
    return logs[0], loads[0]


def _rows(
    table: Path, payload_kg: float | None, notices: list[str]
) -> list[tuple[Path, float]] | None:
    """The logs that a table lists; None if the file is no such table."""
    if table.suffix.lower() not in TABLES:
        return None
    own = list[str]()
    try:
        frame = read_table(Source.of(table), lambda headers: bool(_columns(headers)), own)
    except NoHeaderError:
        return None
    except InputError:
        if _may_list_logs(table):
            raise
        return None  # the reader of logs will name its fault
    notices += [f"{table.name}: {notice}" for notice in own]
    if frame.empty or not (columns := _columns(list(frame.columns))):
        raise InputError(f"{table} lists no logs")
    names, loads = (frame[column] for column in columns)
    said = words(f"{columns[1]} {frame.attrs.get('units', {}).get(columns[1], '')}")
    unit = next((word for word in said if word in MASS.units), "kg")
    decimal = next(filter(None, map(decimal_mark, loads)), None)
    rows = []
    for number, name, load in zip(frame.index, names, loads, strict=True):
        if SUMMARY.fullmatch(name):
            notices.append(f"{table.name}: took row {number} as a row of totals")
            continue
        try:
            load_kg = parse_payload(load, unit, decimal) if load else payload_kg
            if load_kg is None:
                raise ValueError("it has no payload; write 0 for none, or give --payload")
            rows.append((_beside(table, name), load_kg))
        except ValueError as error:
            raise InputError(f"{table}, row {number}: {error}") from None
    return rows


def _may_list_logs(table: Path) -> bool:
    try:
        with table.open("rb") as file:
            start = file.read(500).replace(b"\0", b"").lower()
    except OSError:
        return False
    return b"payload" in start and b"lat" not in start


def _beside(table: Path, name: str) -> Path:
    for spelling in (name, name.replace("\\", "/")):
        if os.path.isfile(path := table.parent / spelling):  # noqa: PTH113 (as above)
            return path.resolve()
    raise ValueError(f"there is no log {name!r}; paths are relative to the table")
