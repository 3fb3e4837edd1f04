"""What GDAL does not say of GeoJSON and Esri JSON: it skips what is malformed, in whole or part."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.formats.partial import require_whole_json

_LAST_COMMA = re.compile(r",(?=\s*[]}])")
_POSITIONS = ("coordinates", "rings", "paths", "points", "curveRings", "curvePaths")


def why_unreadable(path: Path) -> str | None:
    """A fault of syntax, or the explanation that ArcGIS sends in place of features."""
    try:
        said = json.loads(
            path.read_bytes(), object_hook=lambda o: o.get("error") or o.get("message")
        )
    except json.JSONDecodeError as error:
        return f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
    except RecursionError:
        return "it is nested too deeply"
    return f"it holds a server's error, {said[:200]!r}" if isinstance(said, str) else None


def malformed_rows(path: Path, wkb: Sequence[bytes | None], label: str) -> list[int]:
    """The features of which GDAL has read fewer positions than the file holds."""
    features = _features(path.read_text(encoding="utf-8"), label)
    if features is None:
        return []
    written = np.array(
        [_size(f.get("geometry", f)) if isinstance(f, dict) else 0 for f in features]
    )
    with np.errstate(invalid="ignore"):
        read = shapely.get_num_coordinates(shapely.from_wkb(wkb, on_invalid="fix"))
    if len(written) == len(read):
        return np.flatnonzero(written > read).tolist()
    if written.sum() > read.sum():
        raise malformed(label, max(1, int(np.count_nonzero(written) - np.count_nonzero(read))))
    return []


def malformed(label: str, count: int) -> InputError:
    return InputError(
        f"{label}: {count} of its features cannot be read; each needs "
        '"type": "Feature", a known type of geometry, and numbers as coordinates'
    )


def _features(content: str, label: str) -> list[Any] | None:
    """The features, with a count in place of each list of positions, to save memory."""
    decoder, at = json.JSONDecoder(object_hook=_counted, strict=False), 0
    features: list[Any] = []
    while (at := content.find("{", at)) >= 0:  # a sequence has one document a line
        try:
            document, at = decoder.raw_decode(content, at)
        except json.JSONDecodeError:  # GDAL forgives a comma after the last item
            if (mended := _LAST_COMMA.sub("", content)) == content:
                raise
            return _features(mended, label)
        require_whole_json(document, label)
        if document.get("type") == "Topology":
            return None
        features += document.get("features") or [document]
    return features


def _counted(value: dict[str, Any]) -> dict[str, Any]:
    return value | {key: _count(value[key]) for key in _POSITIONS if key in value}


def _count(positions: Any) -> int:
    if not isinstance(positions, list):
        return int(bool(positions))
    if any(isinstance(item, list) for item in positions):
        return sum(map(_count, positions))
    return int(bool(positions))


def _size(geometry: Any) -> int:
    if not isinstance(geometry, dict):
        return 0
    parts = geometry.get("geometries")
    own = sum(geometry.get(key, 0) for key in _POSITIONS)
    return own + sum(map(_size, parts if isinstance(parts, list) else ()))
