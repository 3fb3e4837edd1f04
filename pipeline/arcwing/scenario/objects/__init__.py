"""Tables, shapes and graphs in memory, as the files that a scenario would name.

Equal objects give equal bytes, and a run keeps the files. So every stage reads files only, and
a run made from objects is as whole as any other.
"""

from __future__ import annotations

import hashlib
import sys
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from arcwing.files import write_atomically
from arcwing.scenario.section import KeyFaultError, as_list
from arcwing.text import fold

KEPT_FILES = "scenario.files"
# The tags that say what an edge of a graph is.
EDGE_KINDS = ("highway", "railway", "power", "waterway")

_CLASSES = {
    "pandas": "DataFrame",
    "geopandas": "GeoSeries",
    "shapely": "Geometry",
    "networkx": "Graph",
}
_WORK_KEYS = ("points", "file", "areas")  # by dimension


def kept_name(sha256: str, name: str) -> str:
    return f"{KEPT_FILES}/{sha256[:12]}/{name}"


def is_kept(path: Path) -> bool:
    """Whether the file is arcwing's own, so that a run cannot count on it to stay."""
    return path.parent.parent.name == KEPT_FILES


def is_object(value: Any, *libraries: str) -> bool:
    """Imports nothing: an object can only come from a library that is loaded."""
    loaded = (name for name in libraries or _CLASSES if name in sys.modules)
    return any(isinstance(value, getattr(sys.modules[n], _CLASSES[n], ())) for n in loaded)


def with_objects_saved(keys: Mapping[Any, Any]) -> dict[Any, Any]:
    """The keys of a scenario, with a path in place of each object."""
    keys = dict(keys)
    area, inspect = (next((k for k in keys if fold(str(k)) == n), n) for n in ("area", "inspect"))
    if is_object(whole := keys.get(area)):
        keys[area] = {"osm_file" if is_object(whole, "networkx") else "polygon": whole}
    if any(map(is_object, entries := as_list(keys.get(inspect)))):
        sources = list(keys[area].values()) if isinstance(keys.get(area), Mapping) else []
        keys[inspect] = [_as_work(e, sources) if is_object(e) else e for e in entries]
    return {key: _saved(value, (fold(str(key)),)) for key, value in keys.items()}


def _as_work(value: Any, area_sources: list[Any]) -> dict[str, Any]:
    if is_object(value, "networkx"):
        if any(value is source for source in area_sources):
            return {"osm": dict.fromkeys(EDGE_KINDS, "*")}
        return {"file": value}
    import shapely

    from arcwing.scenario.objects.frames import shapes_of

    shapes = shapes_of(value)
    dimension = 0 if shapes is None else shapely.get_dimensions(shapes).max(initial=0)
    return {_WORK_KEYS[dimension]: value}


def _saved(value: Any, at: tuple[str, ...]) -> Any:
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {key: _saved(part, (*at, fold(str(key)))) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_saved(part, (*at, str(index))) for index, part in enumerate(value)]
    if not is_object(value):
        return value
    from arcwing.scenario.objects import frames, graphs

    key = ".".join(at)
    try:
        if not is_object(value, "networkx"):
            suffix, content = frames.as_file(value, key)
        elif at[0] == "area":
            suffix, content = ".graphml", graphs.graphml(value)
        else:
            suffix, content = frames.as_file(graphs.edge_table(value), key)
    except ValueError as error:
        raise KeyFaultError(key, str(error)) from None
    # Messages quote the file's name, and features without a name are called after it.
    stem = "-".join(word for word in at if word.isidentifier() or word.isdecimal())
    stem = "roads" if suffix == ".graphml" else stem.removesuffix("-file")
    path = Path(_scratch().name, kept_name(hashlib.sha256(content).hexdigest(), stem + suffix))
    write_atomically(path, content)
    return path


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Lasts as long as the process, since a scenario may be run at any time."""
    return tempfile.TemporaryDirectory(prefix="arcwing-")
