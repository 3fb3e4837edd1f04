"""What each stage reads and writes. `arcwing run` and `dvc.yaml` both follow this table."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from arcwing.errors import InputError
from arcwing.geo.readers.rasters.files import files_behind
from arcwing.scenario import Scenario, Siting
from arcwing.scenario.dates import is_recurring, plan_date
from arcwing.scenario.section import Section


class Stage(NamedTuple):
    name: str
    doing: str
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    keys: tuple[str, ...]  # of the scenario


_WORK = ("inspect", "deliver", "history")
_FLYING = ("drones", "trucks", "terrain", "wind", "temperature", "export")
_FLOWN = ("flights.json", "site.json")

STAGES = (
    Stage("fetch", "getting OpenStreetMap data", (), ("raw",), ("area",)),
    Stage("network", "building the network", ("raw",), ("network.gpkg",), ()),
    Stage(
        "mark",
        "marking the work",
        ("raw", "network.gpkg"),
        ("instance.json", "site.json"),
        (*_WORK, "name", "depots", "no_fly", "objective", "deadline", *_FLYING),
    ),
    Stage(
        "solve",
        "planning the flights",
        ("instance.json", "site.json"),
        ("planned.json", "plan.json", "flights.json"),
        ("solver", "unreachable", "separation", "deadline", "shift", *_FLYING),
    ),
    Stage(
        "render",
        "drawing the map and the briefing",
        (*_FLOWN, "network.gpkg"),
        (
            *("map.html", "plan.geojson", "metrics.json", "briefing.html", "schedule.csv"),
            *("plan.gpkg", "shots.csv"),
        ),
        ("name", "start", "shift", "map", *_FLYING),
    ),
    Stage(
        "export",
        "writing the mission files",
        (*_FLOWN, "instance.json", "planned.json", "network.gpkg"),  # for the check and the days
        ("missions",),
        ("name", "start", "shift", "drones", "export"),
    ),
)
NAMES = tuple(stage.name for stage in STAGES)

# A shapefile is several files under one name.
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg")


def settings_of(scenario: Scenario, stage: Stage) -> dict[str, Any]:
    """All that a stage takes from a scenario, with hashes in place of paths."""
    settings = {key: getattr(scenario, key) for key in stage.keys}
    if stage.name == "mark" and (history := settings.pop("history")):
        settings["date"] = plan_date(scenario)
        if is_recurring(scenario):
            settings["history"] = history if history.exists() else None
    if stage.name == "fetch":
        settings["tags"] = [pair for work in scenario.inspect for pair in work.fetched]
        settings["zones"] = [(zone.osm, zone.margin) for zone in scenario.no_fly if zone.osm]
        settings["needs_roads"] = scenario.needs_roads
    if stage.name == "mark" and isinstance(scenario.depots, Siting):
        settings |= {"solver": scenario.solver, "unreachable": scenario.unreachable}
    if "wind" in stage.keys and scenario.wind and scenario.wind.raster:
        settings["start"] = scenario.start  # picks the time of a forecast
    if scenario.shift and stage.name == "solve":
        settings["start"] = scenario.start
    if scenario.shift and stage.name == "export":  # each day has its own pages
        settings |= {key: getattr(scenario, key) for key in ("map", *_FLYING)}
    return _plain(settings)


def with_sidecars(path: Path) -> list[Path]:
    """A file or folder, and the other files that are read with it."""
    if path.is_dir():
        behind = (file for vrt in sorted(path.rglob("*.vrt")) for file in files_behind(vrt))
        return [path, *(file for file in behind if not file.is_relative_to(path))]
    if path.suffix.lower() != ".shp":
        return [path, *files_behind(path)]
    spellings = [path.with_suffix(s if path.suffix.islower() else s.upper()) for s in _SIDECARS]
    return [path, *filter(Path.exists, spellings)]


def content_hash(path: Path) -> str:
    """The SHA-256 of a file, or of the names and hashes of a folder's files."""
    try:
        if path.is_dir():
            files = sorted(file for file in path.rglob("*") if file.is_file())
            listing = (f"{content_hash(f)} {f.relative_to(path).as_posix()}\n" for f in files)
            return hashlib.sha256("".join(listing).encode(errors="replace")).hexdigest()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        hashes: dict[str, str] = {}
        for file in with_sidecars(value):  # tiles in different folders may share a name
            hashes[file.name] = hashes.get(file.name, "") + content_hash(file)
        return hashes
    if isinstance(value, Section | dict):
        return {str(key): _plain(part) for key, part in dict(value).items()}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return to_jsonable_python(value)
