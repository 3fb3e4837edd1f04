"""The files that a new project starts with."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from arcwing.files import write_atomically
from arcwing.runs.dvc import pipeline_text
from arcwing.scenario.schema import json_schema_text

SCENARIO = "scenario.yaml"
SCHEMA = "scenario.schema.json"


def write_starter(folder: Path) -> dict[str, bool]:
    """Write the files that are missing, and say of each name whether it was written.

    The schema belongs to the installed version, so it is always written.
    """
    package = files("arcwing")
    contents: dict[str, Callable[[], str | bytes]] = {}
    if not (folder / SCENARIO).exists():
        contents["example.osm.pbf"] = (package / "demo" / "test.osm.pbf").read_bytes
        contents["example.osm.NOTICE.md"] = (package / "demo" / "NOTICE.md").read_bytes
    contents[SCENARIO] = (package / "scenario" / "starter.yaml").read_bytes
    contents[SCHEMA] = json_schema_text
    contents["dvc.yaml"] = lambda: pipeline_text(folder / SCENARIO)
    written = {name: name == SCHEMA or not (folder / name).exists() for name in contents}
    for name, content in contents.items():
        if written[name]:
            write_atomically(folder / name, content())
    return written
