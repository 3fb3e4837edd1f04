"""`photos`: a run and a folder of photos to tables and a map layer."""

from __future__ import annotations

import json
import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from arcwing.files import write_atomically
from arcwing.geo.photos.ties import Tie, ties_of
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.photos import Photo
from arcwing.outputs.features import line_geometry
from arcwing.outputs.text import csv_table, printable
from arcwing.planning.replan.evidence import open_album
from arcwing.runs.afterwards.missing import Lack, lacks_of
from arcwing.runs.folder import PHOTO_FILES
from arcwing.runs.replan import read_earlier
from arcwing.runs.stored import stored_scenario

logger = logging.getLogger(__name__)

TABLE, MISSING, LAYER = PHOTO_FILES
MISSING_COLUMNS = ("asset", "kind", "shot", "side", "length_m", "lat", "lon", "reason")
Row = dict[str, Any]


def photos(
    run: str | PathLike[str], folder: str | PathLike[str], output: str | Path | None = None
) -> dict[str, Any]:
    """Tie each photo to its tower or span, and list what has none, as `arcwing photos` does.

    Parameters
    ----------
    run
        The folder or the `Run` of a run or a re-plan.
    folder
        It holds the photos, in any subfolders. None is changed.
    output
        The folder for `photos.csv`, `photos-missing.csv` and `photos.geojson`; `run` by default.

    Returns
    -------
    dict
        The counts `photos` and `tied`, then `missing_towers`, `missing_shots` and
        `missing_points`, and the metres of path `missing_m`.

    Raises
    ------
    InputError
        If `run` holds no plan, or `folder` no photo.
    """
    run, output = Path(run), Path(output or run)
    scenario, earlier = stored_scenario(run), read_earlier(run)
    album = open_album([Path(folder)], earlier, scenario.drones)
    ties = ties_of(album)
    lacks = lacks_of(album, ties, earlier)
    rows = list(_photo_rows(album.photos, ties))
    missing = [_lack_row(lack, album.frame) for lack in lacks]
    write_atomically(output / TABLE, csv_table(list(rows[0]), (list(r.values()) for r in rows)))
    table = ([row[column] for column in MISSING_COLUMNS] for row, _ in missing)
    write_atomically(output / MISSING, csv_table(MISSING_COLUMNS, table))
    write_atomically(output / LAYER, _layer(rows, missing))
    if astray := [row["file"] for row in rows if not row["asset"] and row["lat"] is not None]:
        names = listed((file.rpartition("/")[2] for file in astray), 5)
        logger.warning("%d photo(s) look away or lie far from the work: %s", len(astray), names)
    kinds = Counter(lack.kind for lack in lacks)
    return {
        "photos": len(ties),
        "tied": sum(bool(tie.kind) for tie in ties),
        **{f"missing_{kind}s": kinds[kind] for kind in ("tower", "shot", "point")},
        "missing_m": round(sum((lack.length_m for lack in lacks), 0.0), 1),
    }


def _photo_rows(found: Sequence[Photo], ties: Sequence[Tie]) -> Iterator[Row]:
    firsts: dict[Any, str] = {}
    for photo, tie in zip(found, ties, strict=True):
        lat, lon = _rounded(photo.lat, 7), _rounded(photo.lon, 7)
        # The lenses of one camera give positions that differ in the last digit.
        exposure = photo.time, tie, _rounded(photo.lat, 5), _rounded(photo.lon, 5)
        first = firsts.setdefault(exposure, photo.file) if photo.time and lat is not None else ""
        yield {
            "file": photo.file,
            **tie._asdict(),
            "time": photo.time.isoformat(" ", "seconds") if photo.time else None,
            "lat": lat,
            "lon": lon,
            "above_take_off_m": _rounded(photo.above_take_off_m, 1),
            "heading_deg": _rounded(photo.heading_deg, 1),
            "north": "" if math.isnan(photo.heading_deg) else ("true", "magnetic")[photo.magnetic],
            "gimbal_pitch_deg": _rounded(photo.pitch_deg, 1),
            "camera": photo.camera,
            "same_as": "" if first == photo.file else first,
        }


def _lack_row(lack: Lack, frame: Frame) -> tuple[Row, Row]:
    """Its properties, and its geometry."""
    points = frame.unproject(lack.points).round(7).tolist()
    (lon, lat), is_line = points[0], len(points) > 1
    length_m = round(lack.length_m, 1) if is_line else None
    values = lack.asset, lack.kind, lack.shot, lack.side, length_m, lat, lon, lack.reason
    row = dict(zip(MISSING_COLUMNS, values, strict=True))
    return row, line_geometry(points) if is_line else _point(row)


def _layer(rows: Sequence[Row], missing: Sequence[tuple[Row, Row]]) -> str:
    placed = (row for row in rows if row["lat"] is not None)
    features = [("tied" if row["kind"] else "untied", row, _point(row)) for row in placed]
    features += [("missing", row, geometry) for row, geometry in missing]
    texts = (
        json.dumps(
            {
                "type": "Feature",
                "properties": {"status": status}
                | {key: printable(v) if isinstance(v, str) else v for key, v in row.items()},
                "geometry": geometry,
            },
            separators=(",", ":"),
            allow_nan=False,
        )
        for status, row, geometry in features
    )
    return PHOTO_FILES[LAYER].decode() + '"features":[\n' + ",\n".join(texts) + "\n]}\n"


def _point(row: Row) -> Row:
    return {"type": "Point", "coordinates": [row["lon"], row["lat"]]}


def _rounded(number: float, digits: int) -> float | None:
    return None if math.isnan(number) else round(number, digits)
