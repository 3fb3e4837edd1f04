"""What GDAL does not say of a GeoJSON file: it skips malformed features, and names no line."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

_GEOMETRY_KEY = re.compile(rb'"geometry"\s*:\s*\{')


def syntax_fault(path: Path) -> str | None:
    try:
        _outline(path)
    except json.JSONDecodeError as error:
        return f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
    return None


def unread_geometries(path: Path, read: int) -> int:
    """How many more features have coordinates than were read with some."""
    if len(_GEOMETRY_KEY.findall(path.read_bytes())) <= read:
        return 0
    try:
        document = _outline(path)
    except json.JSONDecodeError:  # one feature a line
        return 0
    features = document.get("features", [document]) if isinstance(document, dict) else []
    shapes = [feature.get("geometry") for feature in features if isinstance(feature, dict)]
    return max(0, sum(isinstance(s, dict) and s.get("coordinates", False) for s in shapes) - read)


def _outline(path: Path) -> Any:
    """The document with true or false for each list of coordinates, to save memory."""

    def shrink(value: dict[str, Any]) -> dict[str, Any]:
        if "coordinates" in value:
            return {"coordinates": bool(re.search(r"\d", str(value["coordinates"])))}
        return {key: value[key] for key in ("features", "geometry") if key in value}

    return json.loads(path.read_bytes(), object_hook=shrink)
