"""The GeoPackage of a history. Users edit it too, so only rows are added and removed."""

from __future__ import annotations

import datetime as dt
import logging
import os
import shutil
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from filelock import FileLock, Timeout
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.history.matching import NEVER
from arcwing.geo.projection import PLANE_M
from arcwing.geo.readers.attributes import cell_text, listed
from arcwing.model.geometry import Floats

logger = logging.getLogger(__name__)

STRETCHES, POINTS = "stretches", "points"
LONGEST_WAIT_S = 600

_SHAPES = {STRETCHES: "LineString", POINTS: "Point"}
_VIEWS = {STRETCHES: ("offset_m", "REAL"), POINTS: ("view", "TEXT")}
_FAILURES = (OSError, sqlite3.Error, DataSourceError, DataLayerError, ProjError)


class Inspection(NamedTuple):
    """A path or a point in the plane, as it was last inspected."""

    points: Floats
    day: int
    view: Any  # a path's offset, or a point's view; NaN or empty if it counts for all
    asset: str = ""
    source: str = ""
    row: int | None = None  # of the file, if it is from there


class History(NamedTuple):
    stretches: list[Inspection]
    points: list[Inspection]


def read_history(path: Path, crs: str) -> History:
    """What lies in the plane and has a date."""
    try:
        tables = _tables(path)
        found = {name: list(_inspections(path, name, own, crs)) for name, own in tables.items()}
    except _FAILURES as error:
        raise InputError(f"history: cannot read {path}: {error}; restore it from a copy") from None
    return History(found.get(STRETCHES, []), found.get(POINTS, []))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=LONGEST_WAIT_S):
            yield
    except Timeout:
        raise InputError(
            f"history: another record has held {path} for {LONGEST_WAIT_S // 60} minutes; stop it"
        ) from None
    except _FAILURES as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"history: cannot write {path}: {reason}") from None


def change_history(
    path: Path, crs: str, removed: Mapping[str, Collection[int]], added: History
) -> None:
    """Replace the file in one step, under its lock. An added part of a row keeps its columns."""
    draft = path.with_name(f".{path.name}.draft.gpkg")
    for ending in ("", "-journal", "-wal", "-shm"):  # left by a record that was killed
        Path(f"{draft}{ending}").unlink(missing_ok=True)
    try:
        if path.exists():
            _require_closed(path)
            shutil.copy(path, draft)
        layers = _layer_names(draft) if path.exists() else {}
        for name, inspections in added._asdict().items():
            if name not in layers:
                _create(draft, name)
            _change(draft, name, layers.get(name, name), crs, removed[name], inspections)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _layer_names(path: Path) -> dict[str, str]:
    return {name.lower(): name for name, _ in pyogrio.list_layers(path)}


def _tables(path: Path) -> dict[str, gpd.GeoDataFrame]:
    with path.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise InputError(
                f"history: {path} is not a GeoPackage; restore it, or name a file that "
                "`arcwing record` may make"
            )
    if path.stat().st_size > limits.VECTOR_BYTES:
        raise InputError(
            f"history: {path} is above the limit of {limits.VECTOR_BYTES // limits.MB} MB; "
            "keep one for each region"
        )
    layers = _layer_names(path)
    if not layers.keys() & _SHAPES.keys():
        raise InputError(
            f"history: {path} is no history: it has neither the layer {STRETCHES} nor {POINTS}, "
            f"but {listed(layers.values()) or 'none'}"
        )
    return {name: _read(path, layers[name]) for name in _SHAPES if name in layers}


def _read(path: Path, layer: str, **which: Any) -> gpd.GeoDataFrame:
    return pyogrio.read_dataframe(path, layer=layer, fid_as_index=True, force_2d=True, **which)


def _inspections(path: Path, name: str, table: Any, crs: str) -> Iterator[Inspection]:
    label, columns = f"history: {path}, layer {name}", {key.lower(): key for key in table.columns}
    if "inspected" not in columns:
        raise InputError(f"{label}: has no column 'inspected', but {listed(table.columns)}")
    if getattr(table, "crs", None) is None or table.crs.is_engineering:
        raise InputError(f"{label}: has no coordinate system; assign its own in your GIS")
    view_column = columns.get(_VIEWS[name][0])
    views = table[view_column] if view_column else [None] * len(table)
    rows = zip(
        table.index, table.geometry.to_crs(crs), table[columns["inspected"]], views, strict=True
    )
    blank = 0
    for row, shape, date, view in rows:
        day, parts = _day(date, f"{label}, feature {row}"), shapely.get_parts(shape)
        if any(part.geom_type != _SHAPES[name] for part in parts):
            raise InputError(f"{label}, feature {row}: is a {shape.geom_type}; remove it")
        view = cell_text(view).strip()
        if name == STRETCHES:
            view = _offset_m(view, f"{label}, feature {row}")
        curves = [shapely.get_coordinates(part) for part in parts if not part.is_empty]
        if day == NEVER or not curves:
            blank += 1
        elif all((np.abs(points) < PLANE_M).all() for points in curves):
            yield from (Inspection(points, day, view, row=row) for points in curves)
    if blank:
        logger.warning("%s: %d feature(s) without a date or a shape do not count", label, blank)


def _day(value: Any, label: str) -> int:
    if not (text := cell_text(value).strip()):
        return NEVER
    try:
        return dt.datetime.fromisoformat(text.replace("/", "-")).toordinal()
    except ValueError:
        raise InputError(f"{label}: inspected is {text!r:.40}; write it like 2027-01-15") from None


def _offset_m(text: str, label: str) -> float:
    with suppress(ValueError):
        if not text or 0 <= float(text) < PLANE_M:
            return float(text or "nan")
    raise InputError(f"{label}: offset_m is {text!r:.40}; give metres from 0, or leave it empty")


def _require_closed(path: Path) -> None:
    """A program that edits it keeps a log beside it, which would be applied to the new file."""
    with closing(sqlite3.connect(path)) as database:  # this settles the log of one that crashed
        database.execute("PRAGMA schema_version")
    if any(Path(f"{path}{ending}").exists() for ending in ("-wal", "-journal")):
        raise InputError(f"history: {path} is being edited; close it in your GIS, and record again")


def _create(path: Path, name: str) -> None:
    view, kind = _VIEWS[name]
    kinds = {
        "inspected": "datetime64[D]",
        "asset": object,
        view: float if kind == "REAL" else object,
    }
    kinds["source"] = object
    columns = [np.empty(0, dtype) for dtype in kinds.values()]
    options = {"driver": "GPKG", "geometry_type": _SHAPES[name], "crs": "EPSG:4326", "layer": name}
    pyogrio.raw.write(path, np.empty(0, object), columns, list(kinds), **options)


def _change(
    path: Path,
    name: str,
    layer: str,
    crs: str,
    removed: Collection[int],
    added: Sequence[Inspection],
) -> None:
    (view, kind), facts = _VIEWS[name], pyogrio.read_info(path, layer=layer)
    if view not in map(str.lower, facts["fields"]):
        _execute(path, f'ALTER TABLE "{layer}" ADD COLUMN {view} {kind}', [()])
    old = _read(path, layer)
    key = facts["fid_column"].replace('"', '""')
    _execute(path, f'DELETE FROM "{layer}" WHERE "{key}" = ?', [(int(row),) for row in removed])
    if not added:
        return
    columns = [column for column in old.columns if column != old.geometry.name]
    rows = []
    for own in added:
        values = {"asset": own.asset, view: own.view, "source": own.source}
        row = {c: values.get(c.lower()) if own.row is None else old.at[own.row, c] for c in columns}
        date = dt.date.fromordinal(own.day).isoformat()
        rows.append(row | {c: date for c in columns if c.lower() == "inspected"})
    shapes = [getattr(shapely, _SHAPES[name])(own.points) for own in added]
    table = gpd.GeoDataFrame(pd.DataFrame(rows), geometry=shapes, crs=crs).to_crs(old.crs)
    many = facts["geometry_type"].startswith("Multi")
    pyogrio.write_dataframe(table, path, layer, driver="GPKG", append=True, promote_to_multi=many)


def _execute(path: Path, statement: str, rows: Sequence[tuple[Any, ...]]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        for row in rows:
            database.execute(statement, row)
