"""Flight logs as CSV, from AirData, Litchi, DJI log converters or anything alike."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.headers import coordinate_columns, words
from arcwing.geo.readers.tables import NoHeaderError, read_table
from arcwing.geo.readers.tracks.drawn import read_lines
from arcwing.geo.readers.tracks.measurements import measured, numbers
from arcwing.geo.readers.tracks.recording import FIX_3D, Flags, Recording
from arcwing.model.geometry import Floats
from arcwing.scenario import Source
from arcwing.scenario.degrees import parse_degrees
from arcwing.text import parse_number

logger = logging.getLogger(__name__)

FEWEST_SATELLITES = 4
# Within this of the take-off's height, in metres or feet, the aircraft is taken to be down.
ON_THE_GROUND = 1.0

_OTHERS = {"home", "rc", "app", "appgps", "pilot", "operator", "tablet", "target", "poi", "gcs"}
_CLOCKS = re.compile(r"time|^t$|^t |date|elapsed|^utc|^(milli)?seconds$|zeit|^clock$|offset")
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "timems"), 1e-3),
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds", "timeus"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_LEAST = {
    r"(gps )?(num ?)?(n ?sats|sats|satellites)( used| visible)?|osd gps ?num": FEWEST_SATELLITES,
    r"(gps )?fix type": FIX_3D,
}
_HEIGHT = re.compile(r"height above takeoff|alt rel|rel(ative)? alt|osd height")
_FLYING = re.compile(r"(osd )?(is ?)?(flying|armed|motors? on)")


def read_log_table(path: Path) -> list[Recording]:
    source = Source.of(path)

    def position_columns(headers: list[str]) -> list[str]:
        own = [header for header in headers if not _OTHERS & set(words(header))]
        return [c for axis in ("lon", "lat") for c in coordinate_columns(own, axis)[:1]]

    try:
        frame = read_table(
            source, lambda h: len(set(position_columns(h))) == 2, [], limits.LOG_ROWS
        )
    except NoHeaderError as error:
        if re.search(r"wkt|geom", str(error), re.IGNORECASE):
            return read_lines(path)
        raise InputError(
            f"{path}: found no header with columns of latitude and longitude"
        ) from None
    if any(words(header)[:1] == ["curvesize"] for header in frame.columns):
        raise InputError(f"{path} is a Litchi mission, not a log; give the log of the flight")
    east, north = position_columns(list(frame.columns))
    lonlat = np.column_stack(
        [_degrees(frame[east], "longitude"), _degrees(frame[north], "latitude")]
    )
    if (np.abs(lonlat) > 1e5).sum() > (np.abs(lonlat) > 1e-3).sum() / 2:
        lonlat /= 1e7  # MAVLink's whole numbers
    clock, time_s = next(_clocks(frame), ("", np.full(len(frame), np.nan)))
    logger.info("%s: columns used: %s", path.name, ", ".join(filter(None, (north, east, clock))))
    return [Recording.of(lonlat, time_s, _has_fix(frame), _airborne(frame), **measured(frame))]


def _degrees(cells: pd.Series, axis: str) -> Floats:
    values = numbers(cells)
    for row in np.flatnonzero(np.isnan(values)):
        try:
            values[row] = parse_degrees(cells.iloc[row], axis)  # type: ignore[arg-type]
        except ValueError:
            continue
    return values


def _clocks(frame: pd.DataFrame) -> Iterator[tuple[str, Floats]]:
    """The columns that could be the time of each row, in seconds. Those with a unit come first."""
    units = {
        header: next((_SECONDS_IN[w] for w in words(header) if w in _SECONDS_IN), None)
        for header in frame.columns
        if _CLOCKS.search(" ".join(words(header)))
    }
    for header in sorted(units, key=lambda header: units[header] is None):
        values = _counts(frame[header])
        if np.isfinite(values).sum() > len(values) / 2:
            values *= units[header] or _likely_unit(values)
        else:
            values = _dates(frame[header])
        # A date, or the length of the whole flight, hardly ever changes.
        steps = np.diff(values[np.isfinite(values)])
        if len(steps) and (steps > 0).mean() > 0.02:
            yield header, values


def _counts(cells: pd.Series) -> Floats:
    def count(text: str) -> float:
        text = re.sub(r"(?<=\d) ?(m?s|sec)$", "", text)  # or it would pass for a time of day
        try:
            return parse_number(text, "," if re.fullmatch(r"\d+,\d+", text) else None)
        except ValueError:
            return np.nan

    return np.array([count(text) for text in cells], dtype=float)


def _likely_unit(values: Floats) -> float:
    """The largest unit that puts the rows less than 20 s apart, as any log has them."""
    steps = np.diff(values)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0
    if usual < 1e-3 and np.nanmax(values) < 1e5:  # a spreadsheet's days
        return 86_400
    return next((unit for unit in (1, 1e-3, 1e-6) if usual * unit < 20), 1e-9)


def _dates(cells: pd.Series) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the order of day and month, which hardly matters
        times = pd.to_datetime(cells, format="mixed", utc=True, errors="coerce")
    if times.isna().all():
        return np.full(len(cells), np.nan)
    return (times - times.min()).dt.total_seconds().to_numpy()


def _has_fix(frame: pd.DataFrame) -> Flags:
    has_fix = np.ones(len(frame), dtype=bool)
    for header in frame.columns:
        for pattern, least in _LEAST.items():
            # Some converters fill a column that they know nothing of with zeros.
            if (
                re.fullmatch(pattern, " ".join(words(header)))
                and (n := numbers(frame[header])).any()
            ):
                has_fix &= ~(n < least)
    return has_fix


def _airborne(frame: pd.DataFrame) -> Flags:
    airborne = np.ones(len(frame), dtype=bool)
    for header in frame.columns:
        name = " ".join(words(header))
        if _FLYING.fullmatch(name):
            airborne &= ~frame[header].str.lower().isin(("0", "false", "no")).to_numpy()
        elif _HEIGHT.match(name) and (height := np.abs(numbers(frame[header]))).any():
            airborne &= ~(height < ON_THE_GROUND)
    return airborne
