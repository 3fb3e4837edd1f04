"""Tables that hold each row's geometry in one cell: as WKT, hexadecimal WKB or GeoJSON."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd
import pyogrio
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import column_named, listed
from arcwing.geo.readers.formats import FAULT, Fault
from arcwing.geo.readers.tables import NoHeaderError, read_table
from arcwing.scenario import Source
from arcwing.text import fold

_HEADER = re.compile(
    r"wkt|wkb|astext|geom|shape|geojson|geography|linestring|^(line|path|route|polygon)$"
)
_WKT = re.compile(r"(?:SRID=(\d+);\s*)?([A-Z]{5,}[ ZM]*(?:\(.*|EMPTY))", re.IGNORECASE | re.DOTALL)
_OTHER = re.compile(r"0[01][\da-fA-F]{40,}|\{.*\"(coordinates|geometries)\".*", re.DOTALL)


def read_wkt_table(
    source: Source, scratch: Path, notices: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """The rows, with WKB in the column `geometry`, and the coordinate system that they name."""
    frame, column = _table(source, notices)
    texts, systems = zip(*map(_as_wkt, frame[column]), strict=True)
    if len(codes := set(systems) - {0}) > 1:
        raise InputError(f"{source.file} mixes the coordinate systems {listed(sorted(codes))}")
    # Unlike GEOS, GDAL turns curves into lines.
    pd.DataFrame({"row": frame.index, "WKT": texts}).to_csv(scratch / "shapes.csv", index=False)
    shapes = pyogrio.raw.read(scratch / "shapes.csv", force_2d=True, MAX_LINE_SIZE="-1")[2]
    faults = [
        Fault.MALFORMED if c and not s else None for c, s in zip(frame[column], shapes, strict=True)
    ]
    frame = frame.drop(columns=column).assign(geometry=shapes, **{FAULT: faults})
    return frame, f"EPSG:{codes.pop()}" if codes else None


def _table(source: Source, notices: list[str]) -> tuple[pd.DataFrame, str]:
    named = source.columns.geometry

    def fits(header: str) -> bool:
        return fold(header) == fold(named) if named else bool(_HEADER.search(fold(header)))

    def is_header(cells: list[str]) -> bool:
        # With the wrong separator, the whole header is one cell.
        return any(fits(cell) and not re.search(r"[,;\t|]|\w \w+ \w+ \w", cell) for cell in cells)

    remedy = "call it wkt, or name it with columns: {geometry: ...}"
    try:
        frame = read_table(source, is_header, notices)
    except NoHeaderError:
        raise InputError(f"{source.file}: found no column of geometries; {remedy}") from None
    if named:
        found = [column_named(frame, named, source, "columns.geometry")]
    else:
        found = [c for c in frame.columns if fits(c) and any(_as_wkt(v)[0] for v in frame[c])]
    if len(found) != 1 or frame.empty:
        fault = f"{listed(found)} could each hold" if found[1:] else "no column holds"
        raise InputError(f"{source.file}: {fault} the geometries, as WKT; {remedy}")
    return frame, found[0]


def _as_wkt(cell: str) -> tuple[str, int]:
    """The geometry and its EPSG code. Either is empty if the cell has none."""
    if text := _WKT.fullmatch(cell):
        return text[2], int(text[1] or 0)
    if not _OTHER.fullmatch(cell):
        return "", 0
    parse = shapely.from_geojson if cell.startswith("{") else shapely.from_wkb
    shape = parse(cell, on_invalid="ignore")
    return ("", 0) if shape is None else (shape.wkt, int(shapely.get_srid(shape)))
