"""The positions that DJI aircraft write as subtitles beside a video."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from arcwing import limits
from arcwing.geo.readers.coordinates import distance_m
from arcwing.geo.readers.tracks.recording import Recording
from arcwing.text import read_text

_CUE = re.compile(r"(\d+):(\d\d):(\d\d)[,.](\d{3}) *-->")
_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)"
_PAIR = re.compile(rf"\b(?:GPS|RTK) *\({_NUMBER}\s*([NSEW]?)\s*,{_NUMBER}\s*([NSEW]?)")
# Some models spell it "longtitude".
_LABELLED = [re.compile(rf"\b{axis}\s*:{_NUMBER}", re.I) for axis in ("longt?itude", "latitude")]
_HEIGHT = re.compile(rf"\b(?:rel_alt\s*:|altitude\s*:|BAROMETER\s*[:(]|H ){_NUMBER}")


def read_subtitles(path: Path, near: tuple[float, float] | None) -> list[Recording]:
    """Models differ in the order of the pair and in its unit, so the reading nearest wins."""
    cues = _CUE.split(read_text(path, limit=limits.TEXT_VECTOR_BYTES, encoding="latin-1").content)
    clock = np.array([cues[field::5] for field in range(1, 5)], dtype=float)
    time_s = np.array([3600, 60, 1, 1e-3]) @ clock
    pairs = np.array([_position(text) for text in cues[5::5]]).reshape(-1, 2)
    height_m = [float(h[1]) if (h := _HEIGHT.search(text)) else np.nan for text in cues[5::5]]
    readings = [
        Recording.of(points, time_s, height_m=height_m)
        for points in (pairs, pairs[:, ::-1], np.degrees(pairs))
    ]
    readings = [reading for reading in readings if reading.has_fix.any()]
    if near:
        readings.sort(key=lambda r: distance_m(r.lonlat[r.has_fix], np.array([near])))
    elif len(readings) > 2 or (len(readings) > 1 and not any(map(_LABELLED[0].search, cues))):
        doubt = "its positions were read as degrees, longitude first; if not so, speeds are wrong"
        return [replace(readings[0], doubts=(doubt,))]
    return readings[:1]


def _position(text: str) -> tuple[float, float]:
    lon, lat = (pattern.search(text) for pattern in _LABELLED)
    if lon and lat:
        return float(lon[1]), float(lat[1])
    if pair := _PAIR.search(text):
        first, second = (
            -abs(float(number)) if side in ("S", "W") else float(number)
            for number, side in (pair.group(1, 2), pair.group(3, 4))
        )
        return first, second
    return np.nan, np.nan
