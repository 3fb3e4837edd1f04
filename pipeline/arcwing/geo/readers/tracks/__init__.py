"""Flight logs and tracks, as times, positions, heights and power."""

from __future__ import annotations

from pathlib import Path

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.tables import TABLES
from arcwing.geo.readers.tracks.autopilots import autopilot_reader
from arcwing.geo.readers.tracks.drawn import read_gpx, read_kml, read_lines
from arcwing.geo.readers.tracks.log_tables import read_log_table
from arcwing.geo.readers.tracks.recording import Recording
from arcwing.geo.readers.tracks.subtitles import read_subtitles

_FORMATS = "GPX, KML, CSV, ULog, DataFlash, tlog or DJI SRT"
LOG_SUFFIXES = (".ulg", ".bin", ".log", ".tlog", ".srt", ".gpx", ".kml", ".kmz", ".dat", *TABLES)


def read_recordings(
    path: Path, near: tuple[float, float] | None, notices: list[str]
) -> list[Recording]:
    """All that a file has recorded. `near` settles the order of coordinates that have no labels."""
    try:
        with path.open("rb") as file:
            start = file.read(200)
    except IsADirectoryError:
        return read_lines(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    suffix = path.suffix.lower()
    if reader := autopilot_reader(start, suffix):
        if path.stat().st_size > limits.LOG_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {limits.LOG_BYTES // limits.MB} MB"
            )
        return reader(path)
    if suffix == ".dat" or (suffix == ".txt" and b"\0\0\0" in start):
        raise InputError(f"{path} is in DJI's own format; convert it to CSV, or give the SRT file")
    if suffix in (".ulg", ".bin", ".log"):
        raise InputError(f"{path} does not begin like a log of PX4 or ArduPilot; give {_FORMATS}")
    if suffix == ".srt":
        return read_subtitles(path, near)
    if suffix == ".gpx":
        return read_gpx(path, notices)
    if suffix in (".kml", ".kmz"):
        return read_kml(path, notices)
    if suffix in (".plan", ".waypoints"):
        raise InputError(f"{path} is a planned route; give the log of the flight, as {_FORMATS}")
    return read_log_table(path) if suffix in TABLES else read_lines(path)
