"""Tracks in GPX, KML and other vector files, less the planned routes beside them."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.archives import unpack
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.formats.kml import positions
from arcwing.geo.readers.formats.markup import parse_xml, read_markup
from arcwing.geo.readers.tracks.recording import Recording
from arcwing.geo.readers.vectors import read_vectors
from arcwing.model.geometry import Floats
from arcwing.scenario import Source

# What ground stations call the route that was uploaded, as a path or as its folder.
_PLANNED = re.compile(
    r"((way ?points?|wps?|mission|(flight ?)?plan)( (path|route|line|plan))?|rally( points)?"
    r"|(geo)?fence)[\s\d]*|.*\bplanned\b.*",
    re.IGNORECASE,
)
_FLOWN = re.compile(r"(?!.*\bplan).*\b(flight ?path|track|flown|actual)\b", re.IGNORECASE)
# These name a plan beside a path that says it was flown, and a mere heading above one.
_VAGUE = re.compile(r"(mission|route)[\s\d]*", re.IGNORECASE)


def read_gpx(path: Path, notices: list[str]) -> list[Recording]:
    root = _root(path, path)
    if routes := [route.findtext("name") or "unnamed" for route in root.iter("rte")]:
        notices.append(f"planned routes are no coverage: {listed(routes, 3)}")
    recordings = []
    for segment in root.iter("trkseg"):
        points = segment.findall("trkpt")
        lonlat = [[_number(point.get(axis)) for axis in ("lon", "lat")] for point in points]
        has_fix = [(point.findtext("fix") or "").strip() != "none" for point in points]
        time_s = _seconds([point.findtext("time") for point in points])
        height_m = [_number(point.findtext("ele")) for point in points]
        recordings.append(Recording.of(lonlat, time_s, has_fix, height_m=height_m))
    return recordings


def read_kml(path: Path, notices: list[str]) -> list[Recording]:
    with tempfile.TemporaryDirectory() as scratch:
        files = unpack(path, Path(scratch)) if path.suffix.lower() == ".kmz" else [path]
        roots = [_root(file, path) for file in files if file.suffix.lower() == ".kml"]
    if any(root.find(".//missionConfig") is not None for root in roots):
        raise InputError(
            f"{path} is a DJI mission, not a log; give the log of the flight, "
            "or for `estimate` a .plan or .waypoints mission"
        )
    planned: list[str] = []
    beside_flown = any(map(_holds_flown_path, roots))
    marks = [mark for root in roots for mark in _flown_placemarks(root, beside_flown, planned)]
    if planned:
        notices.append(f"planned routes are no coverage: {listed(dict.fromkeys(planned), 3)}")
    timed = [_timed(track) for mark in marks for track in mark.iter("Track")]
    paths = [line for mark in marks for line in mark.iterfind(".//LineString/coordinates")]
    if timed:
        # A path beside a timed track is its plan, or a copy that hides its gaps.
        notices += ["only its timed tracks count, not its paths"] if paths else []
        return timed
    try:
        return [Recording.of(positions(line.text or "")) for line in paths]
    except ValueError as error:
        raise InputError(f"{path} has malformed coordinates ({error}); export it again") from None


def read_lines(path: Path) -> list[Recording]:
    lines = read_vectors(Source.of(path), "lines").frame.geometry
    return [Recording.of(shapely.get_coordinates(line)) for line in lines]


def _root(file: Path, label: Path) -> Element:
    return parse_xml(read_markup(file, str(label)).content, str(label))


def _name(element: Element) -> str:
    return (element.findtext("name") or "").replace("_", " ").strip()


def _holds_flown_path(element: Element) -> bool:
    return any(_FLOWN.match(_name(mark)) for mark in element.iter("Placemark"))


def _flown_placemarks(
    container: Element, beside_flown: bool, planned: list[str]
) -> Iterator[Element]:
    for child in container:
        name = _name(child)
        if beside_flown and _VAGUE.fullmatch(name):
            is_plan = not _holds_flown_path(child)
        else:
            is_plan = bool(_PLANNED.fullmatch(name))
        if is_plan and child.tag != "Document" and child.find(".//Track") is None:
            planned.append(name)
        elif child.tag == "Placemark":
            yield child
        elif child.tag in ("Document", "Folder"):
            yield from _flown_placemarks(child, beside_flown, planned)


def _timed(track: Element) -> Recording:
    triples = [(coord.text or "").replace(",", " ").split() for coord in track.iterfind("coord")]
    lonlat = [[_number(value) for value in [*triple, "", ""][:2]] for triple in triples]
    time_s = _seconds([when.text for when in track.iterfind("when")])
    height_m = [_number(triple[2] if triple[2:] else None) for triple in triples]
    return Recording.of(lonlat, time_s if len(time_s) == len(lonlat) else np.nan, height_m=height_m)


def _number(text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        return np.nan


def _seconds(stamps: Sequence[str | None]) -> Floats:
    texts = pd.Series([(stamp or "").strip() for stamp in stamps], dtype=object)
    times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    return (
        (times - times.min()).dt.total_seconds().to_numpy()
        if times.notna().any()
        else np.full(len(texts), np.nan)
    )
